"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from ..views.messages import harmless


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call with the number of tasks done and their total. Only a terminal is shown anything."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    columns = TextColumn(harmless(label).replace("{", "{{").replace("}", "}}"), markup=False), BarColumn()
    counts = MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, *counts, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
