"""The parts of a result that go beyond the nearest design point."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class SecondOrderValue:
    """By one formula. Where that does not hold there is a `reason` instead."""

    pf: float | None
    index: float | None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class SamplingReport:
    """`interval` holds the true Pf with 95 % confidence, and `cov` is the standard error over `pf`.

    Samples where g is undefined count as failures: `pf` includes `undefined_pf`.
    """

    pf: float
    cov: float | None
    interval: tuple[float, float]
    method: str
    evaluations: int
    undefined: int
    undefined_pf: float


@dataclass(frozen=True, kw_only=True)
class SystemReport:
    """First-order values: the multinormal `pf`, and the bounds from single cut sets and from pairs of them."""

    pf: float | None
    simple_bounds: tuple[float, float] | None
    ditlevsen_bounds: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class CorrectionReport:
    """The first-order result beside the corrected one, and the standard errors that sampling leaves in the latter."""

    first_order_objective: float | None
    first_order_design: Mapping[str, float]
    objective_error: float | None = None
    design_error: Mapping[str, float] = field(default_factory=dict)
