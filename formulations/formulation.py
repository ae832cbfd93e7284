"""What a formulation is given, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..solvers.mapping import Floats
from ..solvers.solution import Solution, Solver
from .ledger import Ledger
from .model import Model
from .search.points import Points
from .sites import Sites


@dataclass(frozen=True)
class Start:
    """A design, the box that the next one must lie in, and the β-points to follow, by the name of their sites."""

    design: Floats
    lower: Floats
    upper: Floats
    points: Mapping[str, Points]
    sites: Mapping[str, Sites]
    ledger: Ledger
    objective_scale: float


@dataclass(frozen=True)
class Attempt:
    """Where a formulation ended, and where it takes the β-points to be. None of it is checked yet."""

    design: Floats
    points: Mapping[str, Points]
    solutions: Sequence[Solution]


class Formulation(Protocol):
    @property
    def name(self) -> str: ...

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt: ...
