"""Failure modes and the limits on them."""

from dataclasses import dataclass
from typing import Literal

from .distributions import Distribution
from .expressions import Expression


@dataclass(frozen=True, eq=False, kw_only=True)
class Mode:
    """One way to fail: where g <= 0. `Problem.mode` explains the fields.

    A mode with an assigned `life` or `failure_rate` has a g too, in one standard normal variable of its own.
    """

    g: Expression
    life: Distribution | None = None
    failure_rate: Expression | None = None
    min_beta: Expression | None = None
    max_pf: Expression | None = None
    max_rate: Expression | None = None
    target_beta: Expression | None = None
    period: Expression | None = None
    occurrence_rate: Expression | None = None
    interarrival: Distribution | None = None
    first_arrival: Distribution | Literal["equilibrium"] | None = None
    failure_cost: Expression | None = None
    repair_cost: Expression | None = None
    cut_sets: tuple[tuple[Expression, ...], ...] | None = None
    members: tuple[str, ...] | None = None
    """The modes that a system is made of."""

    @property
    def assigned(self) -> bool:
        return self.life is not None or self.failure_rate is not None

    @property
    def disturbed(self) -> bool:
        return self.occurrence_rate is not None or self.interarrival is not None

    @property
    def limited(self) -> bool:
        return any(limit is not None for limit in (self.min_beta, self.max_pf, self.max_rate))

    @property
    def collapses(self) -> bool:
        """Whether a failure ends the structure's life. A serviceability failure is only repaired."""
        return self.repair_cost is None


@dataclass(frozen=True, eq=False, kw_only=True)
class Structure:
    """Limits on the modes together."""

    max_rate: Expression | None = None
