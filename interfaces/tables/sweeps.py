"""A sweep with its files: the table that the user asked for, and the journal beside it."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...models.errors import InputError
from ...models.problem import Problem
from ...studies.origin import attach, origin_from
from ...studies.parallel.journal import journal
from ...studies.sweep import Sweep, SweepResult
from ..files.output import target
from .sweep_table import SweepTable


def sweep(
    problem: Problem,
    vary: Mapping[str, Iterable[float]],
    *,
    out: str | Path | None = None,
    executor: Executor | None = None,
    warm_start: bool = True,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> SweepResult:
    """The checked optimum for every combination of the constants' values in `vary`, with the `options` of `optimize`.

    A point without an answer raises nothing: see its row's `status`. Rows are saved to the CSV file `out` as they
    come, and the same call goes on where an earlier one stopped. The results do not depend on the `executor`.
    Without `warm_start`, every point starts from the problem's own start instead of a neighbour's optimum.
    `progress` is called with the number of finished points and their total.
    """
    study = Sweep(problem, vary, warm_start, options)
    # Past any links, so that one file has one journal and one lock.
    path, points = None if out is None else target(out, ".csv"), study.grid.points
    report = progress or (lambda done, total: None)
    identity = {} if path is None else study.identity()
    # Whoever deletes the table wants it computed again.
    with journal(path and f"{path}.journal", identity, afresh=not (path and path.exists())) as saved:
        table = SweepTable(path, study, saved)
        kept, rest = study.resume(saved, executor)
        table.rewrite(kept)
        try:
            report(len(table.rows), len(points))
            for row in rest:
                table.add(row)
                report(len(table.rows), len(points))
            rows = [table.rows[point] for point in points]
            if all(row.status == "invalid" for row in rows):  # the mistake is not in the values
                saved.clear()
                raise InputError(*rows[0].message.splitlines())
        except BaseException:
            with suppress(InputError, OSError):
                table.rewrite() if saved.rows else table.remove()
            raise
        table.rewrite()
    origin = origin_from(
        "sweep", study.problem, {"vary": study.grid.axes, "warm_start": study.warm_start, **study.options}
    )
    return attach(SweepResult(title=study.problem.title, rows=rows), origin)
