"""Failure modes and the limits on them."""

from dataclasses import dataclass

from .expressions import Expression


@dataclass(frozen=True, eq=False, kw_only=True)
class Mode:
    """One way to fail: where g <= 0. `Problem.mode` explains the fields."""

    g: Expression
    min_beta: Expression | None = None
    max_pf: Expression | None = None
    max_rate: Expression | None = None
    period: Expression | None = None
    occurrence_rate: Expression | None = None
    failure_cost: Expression | None = None
    repair_cost: Expression | None = None

    @property
    def limited(self) -> bool:
        return any(limit is not None for limit in (self.min_beta, self.max_pf, self.max_rate))

    @property
    def collapses(self) -> bool:
        """Whether a failure ends the structure's life. A serviceability failure is only repaired."""
        return self.repair_cost is None


@dataclass(frozen=True, eq=False, kw_only=True)
class System:
    """Limits on the modes together."""

    max_rate: Expression | None = None
