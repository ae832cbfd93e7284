"""Writes β of every design situation."""

from ...models.errors import InputError
from ...models.problem import Problem
from ...studies.calibration.results import CalibrationReport
from ..files.cases import locate
from ..files.output import target
from ..files.problem_file import read
from .csv_output import write_csv


def refuse_unwritable(out: str, problem: Problem, file: str) -> None:
    """Before the work, so that none of it is lost."""
    if not problem.situations.tables and problem.calibrated is None:
        raise InputError("--out: writes the table of design situations, and this problem has none")
    path, source = target(out, ".csv"), read(locate(file)).situations.get("file")
    if path.exists() and isinstance(source, str) and path.samefile(locate(file).parent / source):
        raise InputError(f"--out {out}: the situations are read from this file; choose another name")


def write_table(path: str, report: CalibrationReport) -> None:
    write_csv(path, report.table, zip(*(column.tolist() for column in report.table.values()), strict=True))
