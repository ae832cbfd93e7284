"""A cheap estimate of how wrong a first-order probability is, from the curvatures at the point that is known."""

from collections.abc import Iterator

import numpy as np

from ...analysis.form import Reliability
from ...analysis.geometry import curvatures, on_kink
from ...analysis.sorm import hohenbichler_rackwitz, tvedt
from ...solvers.mapping import Floats

_NOTABLE = 1.3  # a factor on Pf
_NEGLIGIBLE_BETA = 6.0
ADVICE = "analyze with the method, or solve with the correction, sorm or sampling"


def first_order_error(found: Reliability, site: int, whose: str = "Pf") -> Iterator[str]:
    if not -np.inf < found.beta[site] <= 1.5 * _NEGLIGIBLE_BETA or found.shift[site] or found.sites.mode.mode.assigned:
        return
    points = found.search.points[found.search.points.site.searchsorted([site])]
    if on_kink(points)[0]:
        if abs(points.beta[0]) < _NEGLIGIBLE_BETA:
            yield "its design point lies on a kink, where the first-order Pf may be far off; use sampling"
        return
    bends = curvatures(found.sites.mode.limit_state, found.p, points)
    if _may_matter(float(points.beta[0]), bends[0]):
        yield from _by_second_order(points.beta, bends, whose)


def _may_matter(beta: float, bends: Floats) -> bool:
    """By the factors of Hohenbichler and Rackwitz, with an upper bound in place of φ(β)/Φ(−β), which needs no SciPy."""
    factors = np.maximum(1 + np.copysign((abs(beta) + np.hypot(beta, 2)) / 2, beta) * bends, 0)
    lessens = beta < _NEGLIGIBLE_BETA and np.maximum(factors, 1).prod() >= _NOTABLE**2
    return bool(lessens or not np.minimum(factors, 1).prod() > _NOTABLE**-2)


def _by_second_order(beta: Floats, bends: Floats, whose: str) -> Iterator[str]:
    from scipy.special import log_ndtr

    is_mild = beta[0] > 1 and (beta[0] * bends > -0.5).all()
    index = hohenbichler_rackwitz(beta, bends).index
    if not abs(log_ndtr(-index[0]) - log_ndtr(-beta[0])) < np.log(_NOTABLE) and not is_mild:
        index = tvedt(beta, bends).index  # slower, but it always holds
    excess = float(log_ndtr(-beta[0]) - log_ndtr(-index[0]))
    if abs(excess) > np.log(_NOTABLE) and min(index[0], beta[0]) < _NEGLIGIBLE_BETA:
        verb, factor = "overstates" if excess > 0 else "understates", np.exp(min(abs(excess), 700))
        yield f"by its curvatures, FORM {verb} {whose} by a factor of about {factor:.2g}; {ADVICE}"
