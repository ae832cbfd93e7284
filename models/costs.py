"""What a structure costs and earns. The methods of `Problem` that make these explain their fields."""

from dataclasses import dataclass
from typing import Literal

from .distributions import Distribution
from .expressions import Expression

AfterFailure = Literal["rebuild", "abandon"]
Approximation = Literal["none", "bound", "mean", "normal", "gamma", "availability"]

COUNTS = ("years", "failures", "square")
"""The totals of a cycle that are no money. `square` is the second moment of its length."""
BUILT_IN = (
    "construction",
    "failure",
    "repair",
    "obsolescence",
    "inspection",
    "preventive_repair",
    "benefit",
    "penalty",
)
"""The terms of an objective that need no `cost_term`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Costs:
    construction: Expression
    failure: Expression | None = None
    benefit: Expression | None = None
    discount_rate: Expression | None = None
    after_failure: AfterFailure = "rebuild"
    initial_failure: bool = False
    rebuild_time: Distribution | None = None
    first_life: Distribution | Literal["equilibrium"] | None = None
    approximation: Approximation = "none"
    dependent_modes: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class CostTerm:
    """Paid for each year that a structure stands, and at each failure that ends one."""

    per_year: Expression | None = None
    per_failure: Expression | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Obsolescence:
    rate: Expression
    cost: Expression


@dataclass(frozen=True, eq=False, kw_only=True)
class Inspection:
    interval: Expression
    cost: Expression
    repair_cost: Expression
    repair_probability: Expression | None
    repair_if: Expression | None
    """A repair follows where this is <= 0, as a failure does where g is."""
    delay: Expression | None


@dataclass(frozen=True, kw_only=True)
class TimeGrid:
    horizon: float | None = None
    nodes: int | None = None
    tolerance: float = 1e-6
    histories: int | None = None
