"""Where paraboloids may say little about a limit state, and by how much sampling shows that they miss."""

from dataclasses import replace

import numpy as np

from ...analysis.corrections.sampled import estimate_at
from ...analysis.form import Reliability
from ...analysis.geometry import curvatures, important, on_kink
from ...analysis.options import Sampler
from ...analysis.sampling.estimate import Estimate

NOTABLE, WRONG = 1.05, 1.3  # factors on Pf, beyond the sampling error
_FLAT = 0.35  # of 1 + βκ
_CLOSE = 0.3  # the cosine between two design points
_NEGLIGIBLE_BETA = 8.0
_BUDGET = 300_000


def doubt(found: Reliability, site: int) -> str | None:
    """Why SORM may not hold at this site."""
    points, mode = important(found.search.of_sites(np.array([site]))), found.sites.mode
    if mode.mode.assigned or not len(points) or abs(points.beta[0]) > _NEGLIGIBLE_BETA:
        return None
    points = points[~on_kink(points) & (abs(points.beta) < abs(points.beta[0]) + 1)]
    if not len(points):
        return None
    least = (1 + points.beta[:, None] * curvatures(mode.limit_state, found.p[[site]], points)).min(initial=1)
    if least < _FLAT:
        return f"its surface bends around the origin (1 + βκ = {max(least, 0):.2f})"
    if not mode.mode.cut_sets and (np.triu(points.normal @ points.normal.T, 1) > _CLOSE).any():
        return "its design points lie close together"
    return None


def sampled(sampler: Sampler, found: Reliability, site: int) -> Estimate | None:
    """A short run, or None if that does not settle."""
    points = important(found.search.of_sites(np.array([site])))
    short = replace(sampler, cov=0.02, method="auto", budget=_BUDGET, progress=None)
    estimate = estimate_at(found.sites.mode.limit_state, found.p[site], points.u, short)
    return estimate if estimate.converged and 0 < estimate.pf < 1 else None


def factor(pf: float, estimate: Estimate) -> float:
    """The least by which `pf` is off, either way."""
    return float(np.exp(abs(np.log(max(pf, 1e-300) / estimate.pf)) - 3 * estimate.cov))
