"""A sweep's table and messages."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rich.console import RenderableType

from ...models.quantities import DesignVariable
from ...studies.sweep import Sweep, SweepResult, SweepRow
from . import terminal

_SHOWN_ROWS = 40
_SHOWN_MESSAGES = 10


def sweep_parts(study: Sweep, result: SweepResult, failed: int, out: str) -> Iterator[RenderableType]:
    rows, design = result.rows, study.problem.named(DesignVariable)
    if len(rows) <= _SHOWN_ROWS:
        yield terminal.table(
            result.title or "Sweep",
            [*study.grid.axes, "status", "objective", *design, "least β"],
            [
                [*row.values.values(), row.status, row.objective, *map(row.design.get, design), _least_beta(row)]
                for row in rows
            ],
        )
    yield terminal.text(f"{len(rows) - failed} of {len(rows)} points have a checked answer. The table is in {out}")


def _least_beta(row: SweepRow) -> float | None:
    return min((beta for beta in row.beta.values() if beta is not None), default=None)


def grouped(messages: Iterable[tuple[str, SweepRow]]) -> Iterator[str]:
    """Each message once, with the first point that it is about."""
    groups = defaultdict(list)
    for message, row in messages:
        groups[message].append(row)
    for message, (first, *others) in list(groups.items())[:_SHOWN_MESSAGES]:
        point = ", ".join(f"{name} = {value:.12g}" for name, value in first.values.items())
        yield f"at {point}{f' and {len(others)} more' if others else ''}: {message}"
    if len(groups) > _SHOWN_MESSAGES:
        yield f"and {len(groups) - _SHOWN_MESSAGES} more; the same command with --json gives all"
