"""What all commands do before and after their work."""

import json
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

from rich.console import Console, RenderableType

from ...models.errors import located
from ...models.problem import Problem
from ..files.problem_file import load
from ..views import terminal
from .options import setting


@contextmanager
def working_on(file: str, settings: Sequence[str] | None, allow_code: bool) -> Iterator[Problem]:
    """Mistakes are put down to the file, and what the user's code prints is no part of the result."""
    values = dict(map(setting, settings or ()))
    with redirect_stdout(sys.stderr):
        problem = load(file, allow_code=allow_code)
        with located(file):
            yield problem.with_values(values)


def show(as_json: bool, value: Callable[[], object], parts: Iterable[RenderableType]) -> None:
    if as_json:
        print(json.dumps(value(), indent=2, allow_nan=False))
    else:
        terminal.show(Console(highlight=False), parts)


def deliver_report(result: object, path: str | None) -> None:
    if path is not None:
        from ..report import write_report

        write_report(result, path, shlex.join(["betapoint", *sys.argv[1:]]))
