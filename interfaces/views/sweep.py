"""The result of `sweep`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rich.console import RenderableType

from ...studies.sweep import SweepResult, SweepRow
from .terminal import Cell, table, text
from .view import Verdict, View, verdict_on_many

_ROWS_ON_SCREEN, _ROWS_IN_ALL = 40, 1000
_SHOWN_MESSAGES = 10


def failures(result: SweepResult) -> list[str]:
    return list(_grouped((row.message, row) for row in result.rows if row.status != "optimal"))


def _warnings(result: SweepResult) -> list[str]:
    return list(_grouped((warning, row) for row in result.rows for warning in row.warnings))


def _verdict(result: SweepResult) -> Verdict:
    return verdict_on_many(sum(row.status == "optimal" for row in result.rows), len(result.rows), "points")


def _tables(result: SweepResult, whole: bool) -> Iterator[RenderableType]:
    rows, most = result.rows, _ROWS_IN_ALL if whole else _ROWS_ON_SCREEN
    if failed := [row for row in rows if row.status != "optimal"]:
        cells: list[list[Cell]] = [[*it.values.values(), it.status, it.message] for it in failed[:most]]
        yield table("Points with no answer", [*rows[0].values, "status", "cause"], cells)
        yield from _rest(len(failed), most)
    if answered := [row for row in rows if row.status == "optimal"]:
        cells = []
        for row in answered[:most]:
            least = min(((beta, name) for name, beta in row.beta.items() if beta is not None), default=(None, None))
            cells.append([*row.values.values(), row.objective, *map(row.design.get, answered[0].design), *least])
        yield table("Optima", [*rows[0].values, "objective", *answered[0].design, "least β", "of mode"], cells)
        yield from _rest(len(answered), most)


def _rest(count: int, most: int) -> Iterator[RenderableType]:
    if count > most:
        yield text(f"and {count - most:,} more rows")


def _grouped(messages: Iterable[tuple[str, SweepRow]]) -> Iterator[str]:
    """Each message once, with the first point that it is about."""
    groups = defaultdict(list)
    for message, row in messages:
        groups[message].append(row)
    for message, (first, *others) in list(groups.items())[:_SHOWN_MESSAGES]:
        point = ", ".join(f"{name} = {value:.12g}" for name, value in first.values.items())
        yield f"at {point}{f' and {len(others)} more' if others else ''}: {message}"
    if len(groups) > _SHOWN_MESSAGES:
        yield f"and {len(groups) - _SHOWN_MESSAGES} more; the same command with --json gives all"


VIEW = View(_verdict, _tables, _warnings)
