"""The tables of any result. A terminal, a notebook and a report all show these same ones."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from rich.console import RenderableType

from ...studies.comparing.rows import Comparison
from ...studies.existing.appraisal import Appraisal
from ...studies.lifetime import Lifetime
from ...studies.results import Result
from ...studies.sensitivities import Sensitivities
from ...studies.simulate import Simulation
from ...studies.sweep import SweepResult
from . import terminal
from .appraisal import appraisal_parts
from .calibration import calibration_parts
from .comparison import comparison_parts
from .lifetime import lifetime_parts, simulation_parts
from .sensitivities import sensitivity_parts
from .sweep import grouped

SHOWN_ROWS = 40


def body(result: object, most_rows: int = SHOWN_ROWS) -> Iterator[RenderableType]:
    """Without the heading and the warnings."""
    match result:
        case Result():
            yield from islice(terminal.result_parts(result, points=True), 1, None)
            yield from calibration_parts(result)
        case Comparison():
            yield from comparison_parts(result)
        case SweepResult():
            yield from _sweep(result, most_rows)
        case Sensitivities():
            yield from islice(sensitivity_parts(result), 1, None)
        case Lifetime():
            yield from islice(lifetime_parts(result), 1, None)
        case Simulation():
            yield from islice(simulation_parts(result), 1, None)
        case Appraisal():
            yield from appraisal_parts(result.studies)
        case _:
            raise NotImplementedError(f"{type(result).__name__} has no view")


def title(result: object) -> str:
    return str(getattr(result, "title", "") or type(result).__name__)


def warnings(result: Any) -> list[str]:
    if isinstance(result, SweepResult):
        return list(grouped((warning, row) for row in result.rows for warning in row.warnings))
    return list(getattr(result, "warnings", ()))


def _sweep(result: SweepResult, most: int) -> Iterator[RenderableType]:
    rows = result.rows
    design = dict.fromkeys(name for row in rows for name in row.design)
    failed = [row for row in rows if row.status != "optimal"]
    if failed:
        cells: list[list[terminal.Cell]] = [[*it.values.values(), it.status, it.message] for it in failed[:most]]
        yield terminal.table("Points with no answer", [*rows[0].values, "status", "cause"], cells)
        yield from _rest(len(failed), most)
    if answered := [row for row in rows if row.status == "optimal"]:
        cells = []
        for row in answered[:most]:
            least = min(((beta, name) for name, beta in row.beta.items() if beta is not None), default=(None, None))
            cells.append([*row.values.values(), row.objective, *map(row.design.get, design), *least])
        yield terminal.table("Optima", [*rows[0].values, "objective", *design, "least β", "of mode"], cells)
        yield from _rest(len(answered), most)


def _rest(count: int, most: int) -> Iterator[RenderableType]:
    if count > most:
        yield terminal.text(f"and {count - most:,} more rows")
