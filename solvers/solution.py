"""What a solver is, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

from .mapping import Floats
from .program import Program

SolverStatus = Literal["converged", "infeasible", "stalled", "iteration_limit", "failed"]


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Where a solver stopped, in the program's scaled units, and what it says of that point."""

    x: Floats
    status: SolverStatus
    message: str = ""
    iterations: int = 0
    log: Sequence[Mapping[str, object]] = ()
    overruled: bool = False
    """The solver itself claimed success, which its point does not bear out."""


@runtime_checkable
class Solver(Protocol):
    """Any object with a `name` and a `solve` method is a solver."""

    @property
    def name(self) -> str: ...

    def solve(self, program: Program) -> Solution: ...
