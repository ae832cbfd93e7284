"""One self-contained page about a result, for a design file."""

from os import PathLike

from ..views.kinds import checked
from .file import REPORT


def report(result: object, path: str | PathLike[str]) -> None:
    """Write an HTML page with the result, its plots, the problem as understood and what is needed to repeat the run.

    `result` may also be a NoAnswerError. The only file that a report replaces is an earlier report.
    """
    write_report(result, path)


def write_report(result: object, path: str | PathLike[str], command: str = "") -> None:
    from .page import page

    result = checked(result)
    REPORT.target(path)
    REPORT.write(path, page(result, command))
