"""Which β-points a program follows. Far ones are ill-posed and worthless to the optimum, so they are left out."""

from collections.abc import Set

import numpy as np

from ...analysis.assessment import Assessment
from ...analysis.form import Reliability, counted
from ...formulations.formulation import Start
from ...formulations.search.points import Flags, Points

_NEGLIGIBLE_BETA = 12.0  # Φ(−12) is 2e-33: no cost makes that count
_FAR_MARGIN = 6.0
_RIVAL = 3.0  # how much further than the nearest a design point may lie and still be followed


def start_from(assessment: Assessment, kept: Set[str] = frozenset(), crowded: Set[str] = frozenset()) -> Start:
    """Groups that are `kept` are not screened out. Of the `crowded` ones, several design points are followed."""
    model, points = assessment.model, {}
    for name, found in assessment.groups.items():
        if found.sites.matters:
            several = name in crowded or found.sites.mode.limit_state.pieces is not None
            if len(followed := _followed(found, name in kept, several)):
                points[name] = followed
    sites, bounds = {name: assessment.groups[name].sites for name in points}, model.bounds
    scale = _objective_scale(assessment)
    return Start(assessment.design, bounds.lower, bounds.upper, points, sites, assessment.ledger, scale)


def relevant(found: Reliability) -> Flags:
    """The sites that are near a limit or add to the objective."""
    sites = found.sites
    if sites.mode.in_course and not sites.limited:
        return abs(found.beta) < sites.reach
    near = (found.beta < _NEGLIGIBLE_BETA) | ("shortfall" in sites.lifts)
    for margin in found.margins.values():
        near |= margin < _FAR_MARGIN
    return near


def _followed(found: Reliability, kept: bool, several: bool) -> Points:
    points = counted(found.sites.mode, found.search, found.shift)
    wanted = points.beta <= found.beta[points.site] + _RIVAL if several else points.is_first
    wanted &= points.weights.any(axis=1)
    return points[wanted if kept and found.sites.limited else wanted & relevant(found)[points.site]]


def _objective_scale(assessment: Assessment) -> float:
    """At an optimum the risk's slope balances the construction cost's, so that sets the scale wherever it varies."""
    model, costs = assessment.model, assessment.ledger.costs
    if "construction" not in costs or (cost := model.problem.costed) is None:
        return 1.0
    traced = model.traced
    construction = traced.once(
        "construction", lambda: traced.term(traced.inputs.value(cost.construction), data=traced.inputs.situation)
    )
    size = model.sizes(construction, assessment.design, model.situations[model.weights.argmax()])[0]
    risk = assessment.ledger.later_costs
    return float(size or (risk if 0 < risk < np.inf else 1.0))
