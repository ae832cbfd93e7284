"""From an assessment to the result that a user reads."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypedDict

import numpy as np

from ...analysis.assessment import Assessment
from ...analysis.form import Reliability, reliability, worst_site
from ...formulations.life.course import at_ages
from ...formulations.life.cycle import long_run, over_period
from ...formulations.life.renewal import COST
from ...formulations.life.timeline import INTERVAL
from ...formulations.mode_model import ModeModel
from ..results import (
    Check,
    DesignPoint,
    LifeCycle,
    ModeResult,
    Result,
    SolverReport,
    Status,
    failure_probability,
    finite,
)
from .cautions import cautions
from .check import TIME_ERROR

_IMPORTANT = 2.0  # another design point is reported if its β is within this of the nearest
_USUAL_AGE = 50.0
_SHOWN = "{} as shown"


def summarise(
    assessment: Assessment, status: Status, checks: Mapping[str, Check], solver: SolverReport | None = None
) -> Result:
    model = assessment.model
    found = {name: reported(assessment, mode) for name, mode in model.modes.items()}
    modes = {name: _mode(assessment, it) for name, it in found.items()}
    return Result(
        title=model.problem.title,
        status=status,
        objective=finite(assessment.objective),
        design=dict(zip(model.bounds.names, assessment.design.tolist(), strict=True)),
        modes=modes,
        costs={term: finite(value) for term, value in assessment.ledger.costs.items()},
        margins={key: finite(margin) for key, margin in assessment.margins.items()},
        checks=checks,
        solver=solver,
        warnings=list(dict.fromkeys(cautions(assessment, found, modes, status))),
        life_cycle=_life_cycle(assessment),
        method=model.method,
        calls=model.externals.counts,
    )


def with_reported(assessment: Assessment) -> Assessment:
    """With a group for each age that is shown, so that the check covers it too."""
    shown = {name: reported(assessment, mode) for name, mode in assessment.model.modes.items()}
    new = {_SHOWN.format(name): it for name, it in shown.items() if it is not assessment.groups.get(name)}
    return replace(assessment, groups=assessment.groups | new) if new else assessment


def reported(assessment: Assessment, mode: ModeModel) -> Reliability:
    """By situation. An ageing mode is shown at the age asked for, else over its period, at its inspection or at 50."""
    model, age = assessment.model, assessment.model.problem.reported_age
    if _SHOWN.format(mode.name) in assessment.groups:
        return assessment.groups[_SHOWN.format(mode.name)]
    if mode.name in assessment.groups and (age is None or not mode.behaviour.ageing):
        return assessment.groups[mode.name]
    if age is None and mode.mode.period is not None:
        age = model.number(mode.mode.period)
    elif age is None:
        age = model.anchors(assessment.design)[INTERVAL] if model.inspects else _USUAL_AGE
    hint = next((hint for hint in assessment.hints.values() if hint[0].mode is mode), None)
    return reliability(model, assessment.design, at_ages(model, mode, np.array([age])), hint)


def _mode(assessment: Assessment, found: Reliability) -> ModeResult:
    """In its worst situation."""
    mode, situations = found.sites.mode, assessment.model.problem.situations
    site = worst_site(found)
    beta, index = (np.nan, np.nan) if mode.kind == "rate" else (found.beta[site], found.index[site])
    points = _design_points(found, site) if np.isfinite(beta) and not mode.mode.assigned else []
    rate = _rate(assessment, found, site)
    return ModeResult(
        kind=mode.kind,
        beta=finite(beta),
        index=finite(index),
        pf=finite(failure_probability(index)),
        rate=finite(rate),
        age=float(np.round(found.sites.ages[0], 12)) if mode.behaviour.ageing else None,
        situation=situations.describe(site) if situations.tables else None,
        design_point=points[0].design_point if points else {},
        alpha=points[0].alpha if points else {},
        other_points=points[1:],
        **_over_period(assessment, found, site, rate),
    )


def _rate(assessment: Assessment, found: Reliability, site: int) -> float:
    mode = found.sites.mode
    if mode.behaviour.ageing:
        totals, run = assessment.totals(long_run(assessment.model, mode.name))
        settled = run.node_error + run.horizon_error < TIME_ERROR and totals["years"][site] > 0
        return float(totals["failures"][site] / totals["years"][site]) if settled else np.nan
    has_one = mode.behaviour.has_rate and not (mode.kind == "rate" and mode.behaviour.kept)
    return float(np.exp(found.log_intensity[site])) if has_one else np.nan


class _OverPeriod(TypedDict, total=False):
    period: float
    period_pf: float | None
    period_pf_bound: float | None
    period_beta: float | None


def _over_period(assessment: Assessment, found: Reliability, site: int, rate: float) -> _OverPeriod:
    model, mode = assessment.model, found.sites.mode
    if mode.mode.period is None:
        return {}
    from scipy.special import ndtri, ndtri_exp

    period, bound = model.number(mode.mode.period), np.nan
    if mode.has_period_course:
        pf = min(1.0, assessment.totals(over_period(model, mode.name))[0]["failures"][site])
        beta: float = -ndtri(pf)
    else:
        found = assessment.groups[mode.name]
        log_hazard = found.log_period_hazard[site]
        hazard = np.exp(log_hazard)
        pf, beta = -np.expm1(-hazard), ndtri_exp(-hazard) if hazard > 1e-16 else -ndtri_exp(log_hazard)
        beta = beta if np.isfinite(found.index[site]) else np.nan
        if mode.behaviour.has_rate:
            bound = np.minimum(1.0, rate * period + (mode.kind == "crossing") * failure_probability(found.index[site]))
    return {"period": period, "period_pf": finite(pf), "period_pf_bound": finite(bound), "period_beta": finite(beta)}


def _design_points(found: Reliability, site: int) -> list[DesignPoint]:
    state, points = found.sites.mode.limit_state, found.search.points
    points = points[(points.site == site) & (abs(points.beta) <= abs(found.beta[site]) + _IMPORTANT)]
    x, alpha = state.describe(points.u, found.p[points.site], points.normal)
    return [
        DesignPoint(
            beta=beta,
            design_point=dict(zip(state.space.names, values, strict=True)),
            alpha=dict(zip(state.space.names, cosines, strict=True)),
        )
        for beta, values, cosines in zip(points.beta.tolist(), x.tolist(), alpha.tolist(), strict=True)
    ]


def _life_cycle(assessment: Assessment) -> LifeCycle | None:
    if (run := assessment.runs.get(COST)) is None or not assessment.model.problem.costed:
        return None
    return LifeCycle(
        averaging="kept variables once for each life" if run.histories > 1 else "rates over all variables",
        approximation=assessment.model.problem.costed.approximation,
        horizon=finite(run.horizon),
        nodes=0 if run.timeline is None else len(run.timeline.clocks),
        histories=run.histories,
        error=finite(run.node_error + run.horizon_error + run.history_error),
    )
