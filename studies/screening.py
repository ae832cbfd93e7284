"""Which β-points a program follows. Far ones are ill-posed and worthless to the optimum, so they are left out."""

from collections.abc import Set

import numpy as np

from ..analysis.assessment import Assessment
from ..analysis.form import Reliability
from ..formulations.formulation import Start
from ..formulations.mode_model import STANDING, ModeModel
from ..formulations.search.points import Flags, Points

_NEGLIGIBLE_BETA = 12.0  # Φ(−12) is 2e-33: no cost makes that count
_FAR_MARGIN = 6.0
_RIVAL = 3.0  # how much further than the nearest a design point may lie and still be followed


def start_from(assessment: Assessment, kept: Set[str] = frozenset(), crowded: Set[str] = frozenset()) -> Start:
    """Modes that are `kept` are never screened out. Of the `crowded` ones, several design points are followed."""
    model, points = assessment.model, {}
    for name, mode in model.modes.items():
        if mode.matters:
            several = name in crowded or mode.limit_state.pieces is not None
            if len(followed := _followed(mode, assessment.modes[name], name in kept, several)):
                points[name] = followed
    return Start(assessment.design, model.bounds.lower, model.bounds.upper, points, _objective_scale(assessment))


def relevant(mode: ModeModel, found: Reliability) -> Flags:
    """The sites that are near a limit or add to a cost."""
    near = np.zeros(len(found.beta), dtype=bool)
    if mode.lifts or STANDING in mode.margins or mode.mode.max_rate is not None or mode.mode.period is not None:
        near |= found.beta < _NEGLIGIBLE_BETA
    for margin in found.margins.values():
        near |= margin < _FAR_MARGIN
    return near


def _followed(mode: ModeModel, found: Reliability, kept: bool, several: bool) -> Points:
    points = found.search.rivals
    wanted = points.beta <= found.beta[points.site] + _RIVAL if several else points.is_first
    return points[wanted if kept else wanted & relevant(mode, found)[points.site]]


def _objective_scale(assessment: Assessment) -> float:
    """At an optimum the risk's slope balances the construction cost's, so that sets the scale wherever it varies."""
    model = assessment.model
    size = model.sizes(model.construction, assessment.design)[0]
    risk = sum(abs(value) for term, value in assessment.costs[0].items() if term not in ("construction", "benefit"))
    return float(size or (risk if 0 < risk < np.inf else 1.0))
