"""From an assessment to the result that a user reads."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr, ndtri_exp

from ..analysis.assessment import Assessment
from ..analysis.form import Reliability
from ..formulations.mode_model import ModeModel
from .cautions import cautions
from .results import Check, DesignPoint, ModeResult, Result, SolverReport, Status, finite

_IMPORTANT = 2.0  # another design point is reported if its β is within this of the nearest


def summarise(
    assessment: Assessment, status: Status, checks: Mapping[str, Check], solver: SolverReport | None = None
) -> Result:
    model, (terms, shares) = assessment.model, assessment.costs
    modes = {name: _mode(model.modes[name], found, shares.get(name)) for name, found in assessment.modes.items()}
    return Result(
        title=model.problem.title,
        status=status,
        objective=finite(assessment.objective),
        design=dict(zip(model.bounds.names, assessment.design.tolist(), strict=True)),
        modes=modes,
        costs={term: finite(value) for term, value in terms.items()},
        margins={key: finite(margin) for key, margin in assessment.margins.items()},
        checks=checks,
        solver=solver,
        warnings=list(cautions(assessment, modes)),
    )


def _mode(mode: ModeModel, found: Reliability, cost: float | None) -> ModeResult:
    beta = float(found.beta[0])
    points = _design_points(mode, found) if np.isfinite(beta) else []
    rate = None if mode.kind == "construction" else float(np.exp(found.log_intensity[0]))
    return ModeResult(
        kind=mode.kind,
        beta=finite(beta),
        pf=finite(ndtr(-beta)),
        rate=None if rate is None else finite(rate),
        cost=None if cost is None else finite(cost),
        design_point=points[0].design_point if points else {},
        alpha=points[0].alpha if points else {},
        other_points=points[1:],
        **_over_period(mode, found, rate),
    )


def _over_period(mode: ModeModel, found: Reliability, rate: float | None) -> dict[str, float | None]:
    if mode.mode.period is None:
        return {}
    period, beta = mode.limit_state.inputs.value.number(mode.mode.period), found.beta[0]
    log_hazard = found.log_period_hazard[0]
    hazard = np.exp(log_hazard)
    at_once = 0.0 if mode.kind == "disturbance" else ndtr(-beta)
    return {
        "period": period,
        "period_pf": finite(-np.expm1(-hazard)),
        "period_pf_bound": finite(np.minimum(1.0, at_once + (rate or 0.0) * period)),
        "period_beta": finite(ndtri_exp(-hazard) if hazard > 1e-16 else -ndtri_exp(log_hazard))
        if np.isfinite(beta)
        else None,
    }


def _design_points(mode: ModeModel, found: Reliability) -> list[DesignPoint]:
    points = found.search.points
    points = points[abs(points.beta) <= abs(points.beta[0]) + _IMPORTANT]
    x, alpha, _ = mode.limit_state.describe(points.u, found.p[points.site], points.normal)
    names = mode.limit_state.space.names
    return [
        DesignPoint(
            beta=beta,
            design_point=dict(zip(names, values, strict=True)),
            alpha=dict(zip(names, cosines, strict=True)),
        )
        for beta, values, cosines in zip(points.beta.tolist(), x.tolist(), alpha.tolist(), strict=True)
    ]
