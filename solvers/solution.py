"""What a solver is, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal, Protocol, get_args, runtime_checkable

import numpy as np

from .mapping import Floats
from .program import Program

SolverStatus = Literal["converged", "infeasible", "stalled", "iteration_limit", "failed"]


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Where a solver stopped, in the program's scaled units, and what it says of that point."""

    x: Floats
    status: SolverStatus
    message: str = ""
    iterations: int | None = None
    log: Sequence[Mapping[str, object]] = ()
    overruled: bool = False
    """The solver itself claimed success, which its point does not bear out."""


@runtime_checkable
class Solver(Protocol):
    """Any object with a `name` and a `solve` method is a solver."""

    @property
    def name(self) -> str: ...

    def solve(self, program: Program) -> Solution: ...


class SolutionError(ValueError):
    """A solver returned something else than a solution of its program."""


@dataclass(frozen=True)
class Vetted:
    """A solver whose slips are named where they happen."""

    solver: Solver

    @property
    def name(self) -> str:
        return self.solver.name

    def solve(self, program: Program) -> Solution:
        found, statuses = self.solver.solve(program), get_args(SolverStatus)
        if not isinstance(found, Solution):
            fault = f"a {type(found).__name__}, not a Solution"
        elif np.shape(found.x) != program.start.shape:
            fault = f"an x of shape {np.shape(found.x)}, and program.start has {program.start.shape}"
        elif found.status not in statuses:
            fault = f"the status {found.status!r}, which is none of {', '.join(statuses)}"
        elif not isinstance(found.iterations, Integral | None):
            fault = f"{found.iterations!r} iterations, which is no whole number"
        else:
            return replace(found, x=np.asarray(found.x, dtype=float), message=str(found.message))
        raise SolutionError(f"the solver {self.name} returned {fault}")
