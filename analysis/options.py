"""How probabilities are to be computed. A first-order run checks these options too, so they import nothing heavy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from ..models.arguments import whole_number
from ..models.errors import InputError, suggestion

Method = Literal["form", "sorm", "sampling"]
Map = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]
Progress = Callable[[int, int], None]
"""Is told how much is done, and how much is expected in all."""

SAMPLERS = ("auto", "monte-carlo", "quasi-monte-carlo", "importance", "subset")


@dataclass(frozen=True, kw_only=True)
class Sampler:
    """`cov` is the coefficient of variation that a probability is to reach within `budget` evaluations of g.

    `map(function, items)` must give the results in order; an estimate is then the same for any executor.
    """

    seed: int = 0
    cov: float = 0.02
    method: str = "auto"
    budget: int = 10_000_000
    map: Map = map
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.method not in SAMPLERS:
            raise InputError(f"sampler: expected one of {', '.join(SAMPLERS)}{suggestion(str(self.method), SAMPLERS)}")
        if not (isinstance(self.cov, Real) and 0 < self.cov < 1):
            raise InputError(f"cov: must lie between 0 and 1, not {self.cov!r}")
        whole_number("seed", self.seed, 0)
        whole_number("samples", self.budget, 200)
