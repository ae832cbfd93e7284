"""A cheap estimate of how wrong a first-order probability is, from the curvatures at the point that is known."""

from collections.abc import Iterator

import numpy as np
from scipy.special import log_ndtr

from ...analysis.form import Reliability
from ...analysis.geometry import curvatures, on_kink
from ...analysis.sorm import hohenbichler_rackwitz, tvedt

_NOTABLE = 1.3  # a factor on Pf
_NEGLIGIBLE_BETA = 6.0
_ADVICE = "analyze with the method, or solve with the correction, sorm or sampling"


def first_order_error(found: Reliability, site: int) -> Iterator[str]:
    points = found.search.points.of_sites(np.array([site]))[:1]
    if not len(points) or found.shift[site] or not np.isfinite(found.beta[site]) or found.sites.mode.mode.assigned:
        return
    if points.beta[0] > 1.5 * _NEGLIGIBLE_BETA:
        return
    if on_kink(points)[0]:
        if abs(points.beta[0]) < _NEGLIGIBLE_BETA:
            yield "its design point lies on a kink, where the first-order Pf may be far off; use sampling"
        return
    bends = curvatures(found.sites.mode.limit_state, found.p[[site]], points)
    is_mild = points.beta[0] > 1 and (points.beta[0] * bends > -0.5).all()
    index = hohenbichler_rackwitz(points.beta, bends).index
    if not abs(log_ndtr(-index[0]) - log_ndtr(-points.beta[0])) < np.log(_NOTABLE) and not is_mild:
        index = tvedt(points.beta, bends).index  # slower, but it always holds
    excess = float(log_ndtr(-points.beta[0]) - log_ndtr(-index[0]))
    if abs(excess) > np.log(_NOTABLE) and min(index[0], points.beta[0]) < _NEGLIGIBLE_BETA:
        verb, factor = "overstates" if excess > 0 else "understates", np.exp(min(abs(excess), 700))
        yield f"by its curvatures, FORM {verb} Pf by a factor of about {factor:.2g}; {_ADVICE}"
