"""The `--report` option of every command that gives a result."""

import os
import shlex
import sys
from typing import Annotated

import typer

from ..models.errors import InputError


def _writable(path: str | None) -> str | None:
    """As the options are read, so that no work is lost."""
    if path is not None:
        from .report.file import REPORT

        REPORT.target(path)
    return path


Report = Annotated[
    str | None,
    typer.Option("--report", metavar="FILE.html", callback=_writable, help="Write a page for a design file."),
]


def refuse_same(path: str | None, *others: str | os.PathLike[str] | None) -> None:
    """`others` are the files that the command is going to write as well."""
    if path is not None and os.path.realpath(path) in map(os.path.realpath, filter(None, others)):
        raise InputError(f"{path}: this command writes something else to that file; choose another name")


def deliver_report(result: object, path: str | None) -> None:
    if path is not None:
        from .report import write_report

        write_report(result, path, shlex.join(["betapoint", *sys.argv[1:]]))
