"""Runs a solver again and again, until the target points that it was given are those of the design it returns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...solvers.mapping import Floats
from ...solvers.program import Program
from ...solvers.solution import Solution, Solver
from ..draft import Draft
from .targets import SETTLED, design_of

_CYCLES = 50
_FAILURES = 3


def cycles(
    draft: Draft, solver: Solver, current: Callable[[], Program], update: Callable[[Floats], float]
) -> tuple[Floats, list[Solution]]:
    """`update` moves the points for a design, and returns by how much: NaN if it could not."""
    solutions: list[Solution] = []
    for _ in range(_CYCLES):
        program = current()
        solutions.append(solver.solve(replace(program, start=solutions[-1].x) if solutions else program))
        last, design = solutions[-1], design_of(draft, program, solutions[-1])
        change = update(design)
        if change <= SETTLED or sum(it.status != "converged" for it in solutions[-_FAILURES:]) == _FAILURES:
            return design, solutions
        if np.isnan(change):
            last = replace(last, status="failed", message="no point was found at the target β")
            return design, [*solutions[:-1], last]
    last = replace(last, status="iteration_limit", message=f"the points still move after {_CYCLES} cycles")
    return design, [*solutions[:-1], last]
