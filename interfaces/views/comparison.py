"""The result of `compare`."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from rich.console import RenderableType

from ...studies.comparing.rows import Comparison, Row
from . import terminal
from .view import Verdict, View, verdict_on_many

_RATIOS = (1, 2, 4, 10)


def unanswered(comparison: Comparison) -> list[str]:
    """The problems for which no row has a checked optimum."""
    answered = {row.problem for row in comparison.rows if row.status == "optimal"}
    return list(dict.fromkeys(row.problem for row in comparison.rows if row.problem not in answered))


def _verdict(comparison: Comparison) -> Verdict:
    total = len({row.problem for row in comparison.rows})
    found = verdict_on_many(total - len(unanswered(comparison)), total, "problems")
    return found._replace(detail="Only a row whose status is optimal has passed the check.")


def _tables(comparison: Comparison, whole: bool) -> Iterator[RenderableType]:
    """A table for each problem, with the reasons of its failures, and then each method's record."""
    solved, several = {id(row) for row in comparison.solved()}, any(row.start for row in comparison.rows)
    header = ["formulation", "solver", "start", "status", "objective", "violation", "rounds", "runs", "iter."]
    header += ["g", "∇g", "∇²g", "∇³g", "build ms", "solve ms"]
    for problem, group in groupby(comparison.rows, lambda row: row.problem):
        rows = list(group)
        cells = [_cells(row, several, id(row) in solved) for row in rows if row.status != "not_applicable"]
        yield terminal.table(problem, header, cells) if cells else terminal.text(problem, "bold")
        if notes := dict.fromkeys(_note(row, several) for row in rows if row.message):
            yield terminal.text("").join(terminal.text(note).append("\n") for note in notes)[:-1]
    if len({(row.problem, row.start) for row in comparison.rows}) > 1:
        yield _records(comparison)


def _cells(row: Row, several: bool, solved: bool) -> list[terminal.Cell]:
    status = "optimal, but not the best" if row.status == "optimal" and not solved else row.status.replace("_", " ")
    violation = row.violation and float(f"{row.violation:.2g}")
    return [
        *(row.formulation, row.solver, row.start if several else None, status, row.objective, violation),
        *(row.rounds, row.runs, row.iterations, row.g_values, row.g_gradients, row.g_hessians, row.g_third_derivatives),
        *(seconds and math.ceil(1000 * seconds) for seconds in (row.build_seconds, row.solve_seconds)),
    ]


def _note(row: Row, several: bool) -> str:
    if row.status == "not_applicable":
        return row.message
    return f"{row.formulation}, {row.solver}{f', start {row.start}' * several}: {row.message}"


def _records(comparison: Comparison) -> RenderableType:
    applicable = [row for row in comparison.rows if row.status != "not_applicable"]
    groups = applicable, comparison.solved(), comparison.solved(unaided=True)
    counts = [Counter((row.formulation, row.solver) for row in rows) for rows in groups]
    rows: list[list[terminal.Cell]] = [
        [
            *(method := (it.formulation, it.solver)),
            *(count[method] for count in counts),
            *(round(it.at(ratio), 2) for ratio in _RATIOS),
        ]
        for it in comparison.profiles()
    ]
    header = ["formulation", "solver", "applies", "solved", "in one round", *(f"≤ {ratio}×" for ratio in _RATIOS)]
    return terminal.table("Share of all instances solved within a multiple of the fewest evaluations", header, rows)


VIEW = View(_verdict, _tables, warnings=lambda comparison: (), as_json=Comparison.to_list)
