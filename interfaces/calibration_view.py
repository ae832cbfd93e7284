"""A calibration's summary for a terminal, and its whole table as CSV."""

from collections.abc import Iterator
from pathlib import Path

from rich.console import RenderableType

from ..models.errors import InputError
from ..models.problem import Problem
from ..studies.calibration.results import CalibrationReport, FactorSet
from .cases import locate
from .csv_output import write_csv
from .problem_file import read
from .terminal import Cell, table


def calibration_parts(report: CalibrationReport | None) -> Iterator[RenderableType]:
    if report is None:
        return
    named = {"before": report.before, "after" if report.before else "value": report.after, "rounded": report.rounded}
    sets = {name: it for name, it in named.items() if it is not None}
    columns = [dict(_figures(it)) for it in sets.values()]
    rows = [[key, *(column.get(key) for column in columns)] for key in columns[-1]]
    count = len(next(iter(report.table.values())))
    title = f"Over {count:,} situation{'s' * (count != 1)}"
    yield table(title, ["", *sets], [row for row in rows if any(cell is not None for cell in row[1:])])
    for name, found in sets.items():
        if name != "before" and found.worst:
            title = "Worst situations" + " with the rounded factors" * (name == "rounded")
            worst: list[list[Cell]] = [[it.situation, it.mode, it.beta, it.target] for it in found.worst]
            yield table(title, ["situation", "mode", "β", "target"], worst)


def _figures(found: FactorSet) -> Iterator[tuple[str, Cell]]:
    yield from found.design.items()
    yield "objective value", found.objective
    yield "limits met", "yes" if found.meets_limits else "NO"
    for mode, spread in found.beta.items():
        yield from ((f"β of {mode}: {key}", value) for key, value in vars(spread).items())
    for name, amount in found.material.items():
        yield f"mean {name}", amount
        if (change := found.material_change.get(name)) is not None:
            yield f"change in {name}", f"{100 * change:+.2f} %"


def refuse_unwritable(out: str, problem: Problem, file: str) -> None:
    """Before the work, so that none of it is lost."""
    path = Path(out)
    if not problem.situations.tables and problem.calibrated is None:
        raise InputError("--out: writes the table of design situations, and this problem has none")
    if path.suffix.casefold() != ".csv":
        raise InputError(f"--out {path}: the table is written as CSV, so its name must end in .csv")
    if not path.parent.is_dir():
        raise InputError(f"--out {path}: there is no folder {path.parent}")
    source = read(locate(file)).situations.get("file")
    if path.exists() and isinstance(source, str) and path.samefile(locate(file).parent / source):
        raise InputError(f"--out {path}: the situations are read from this file; choose another name")


def write_table(path: str, report: CalibrationReport) -> None:
    write_csv(path, report.table, zip(*(column.tolist() for column in report.table.values()), strict=True))
