"""What the verbs return."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

import numpy as np

from ..models.errors import BetapointError
from .calibration.results import CalibrationReport
from .solving.estimates import CorrectionReport, SamplingReport, SecondOrderValue, SystemReport

FORMAT = 1

Status = Literal["optimal", "analyzed", "infeasible", "not_converged", "check_failed"]


@dataclass(frozen=True, kw_only=True)
class DesignPoint:
    beta: float
    design_point: Mapping[str, float]
    alpha: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class ModeResult:
    """`beta` is the signed distance to the nearest design point, or None if there is none.

    `pf` and `rate` are by the result's method, and `index` is −Φ⁻¹(pf).
    `alpha` is positive for a variable that resists, and negative for a load. `rate` is in failures a year and, for
    an ageing mode, in the long run; its other values are those at the `age`. Of several situations the worst is shown.
    """

    kind: str
    beta: float | None
    pf: float | None
    index: float | None = None
    rate: float | None = None
    period: float | None = None
    period_pf: float | None = None
    period_pf_bound: float | None = None
    period_beta: float | None = None
    age: float | None = None
    situation: str | None = None
    design_point: Mapping[str, float] = field(default_factory=dict)
    alpha: Mapping[str, float] = field(default_factory=dict)
    other_points: Sequence[DesignPoint] = ()
    sorm: Mapping[str, SecondOrderValue] | None = None
    sampling: SamplingReport | None = None
    system: SystemReport | None = None


@dataclass(frozen=True, kw_only=True)
class Check:
    """It is true if it has passed."""

    passed: bool
    detail: str

    def __bool__(self) -> bool:
        return bool(self.passed)


@dataclass(frozen=True, kw_only=True)
class SolverReport:
    """`status` is the solver's own word on its last run. It proves nothing; the checks do."""

    name: str
    formulation: str
    status: str
    message: str
    runs: int
    iterations: int
    seconds: float
    log: Sequence[Mapping[str, object]] = ()


@dataclass(frozen=True, kw_only=True)
class LifeCycle:
    """How the costs were integrated over time, and the estimated relative `error` of that.

    `without_inspection` is the objective of the best design that is never inspected.
    """

    averaging: str
    approximation: str
    horizon: float | None
    nodes: int
    histories: int
    error: float | None
    without_inspection: float | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """`costs` add up to the `objective`. `margins` has each limit and constraint: it holds if that is >= 0."""

    title: str
    status: Status
    objective: float | None
    design: Mapping[str, float]
    modes: Mapping[str, ModeResult]
    costs: Mapping[str, float | None]
    margins: Mapping[str, float | None]
    checks: Mapping[str, Check]
    solver: SolverReport | None
    warnings: Sequence[str]
    life_cycle: LifeCycle | None = None
    calibration: CalibrationReport | None = None
    method: str = "form"
    correction: CorrectionReport | None = None
    calls: Mapping[str, int] = field(default_factory=dict)
    """By name, at how many points each external function was evaluated."""

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON holds it: no NaN and no infinity."""
        return {"format": FORMAT, **plain(self), "solver": plain(self.solver) or {}}


class NoAnswerError(BetapointError):
    """No checked answer was found. `result` has what was reached, and must not be used to size anything."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.message, self.result = message, result

    def __str__(self) -> str:
        return self.message


def failure_probability(index: float) -> float:
    """Φ(−index)."""
    return math.erfc(index / math.sqrt(2)) / 2


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def plain(value: Any) -> Any:
    if is_dataclass(value):
        return {part.name: plain(getattr(value, part.name)) for part in fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return (
            np.where(np.isfinite(value), value.astype(object), np.array(None)) if value.dtype == float else value
        ).tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return finite(value) if isinstance(value, float) else value
