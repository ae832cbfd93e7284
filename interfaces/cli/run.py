"""What all commands do before and after their work."""

import json
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

import typer

from ...models.errors import located
from ...models.problem import Problem
from ..files.problem_file import load
from ..views.messages import say
from ..views.terminal import show
from ..views.view import R, View
from .options import setting


def opened(file: str, settings: Sequence[str] | None, allow_code: bool) -> Problem:
    values = dict(map(setting, settings or ()))
    with redirect_stdout(sys.stderr):
        problem = load(file, allow_code=allow_code)
    with located(file):
        return problem.with_values(values)


@contextmanager
def working_on(file: str, settings: Sequence[str] | None, allow_code: bool) -> Iterator[Problem]:
    """Mistakes are put down to the file, and what the user's code prints is no part of the result."""
    problem = opened(file, settings, allow_code)
    with redirect_stdout(sys.stderr), located(file):
        yield problem


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def deliver(
    view: View[R],
    result: R,
    as_json: bool,
    report: str | None,
    errors: Sequence[str] = (),
    write_tables: Callable[[], None] = lambda: None,
) -> None:
    """What was reached is shown also if it is no answer. Then `errors` say why, and the exit status is 1."""
    try:
        if as_json:
            print_json(view.as_json(result))
        else:
            show(view.on_screen(result))
    finally:  # a reader that stops early, as `head` does, must cost neither the warnings nor the files
        say("warning", *view.warnings(result))
        say("error", *errors)
        write_tables()
        if report is not None:
            from ..report import write_report

            write_report(result, report, shlex.join(["betapoint", *sys.argv[1:]]))
    if errors:
        raise typer.Exit(1)
