"""A calibration's summary as tables."""

from collections.abc import Iterator

from rich.console import RenderableType

from ...studies.calibration.results import FactorSet
from ...studies.results import Result
from .terminal import Cell, table


def calibration_tables(result: Result) -> Iterator[RenderableType]:
    if (report := result.calibration) is None:
        return
    method = "" if result.method == "form" else f" (β by {result.method})"
    named = {"before": report.before, "after" if report.before else "value": report.after, "rounded": report.rounded}
    sets = {name: it for name, it in named.items() if it is not None}
    columns = [dict(_figures(it)) for it in sets.values()]
    rows = [[key, *(column.get(key) for column in columns)] for key in columns[-1]]
    count = len(next(iter(report.table.values())))
    title = f"Over {count:,} situation{'s' * (count != 1)}{method}"
    yield table(title, ["", *sets], [row for row in rows if any(cell is not None for cell in row[1:])])
    for name, found in sets.items():
        if name != "before" and found.worst:
            title = "Worst situations" + " with the rounded factors" * (name == "rounded") + method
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
