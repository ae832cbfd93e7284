"""Directional sampling, for a limit state that wraps around the origin so that parallel lines mostly graze it.

The rays are the same for every site and call with one seed, and the probability along each is exact, so the estimate
moves smoothly with g. Two roots between neighbouring nodes of the scan are both missed.
"""

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr, ndtri

from ...formulations.limit_state import LimitState
from ...solvers.mapping import Floats
from ..sampling.sobol import sobol_points
from .planes import Indexed

_NODES = np.linspace(0, 1, 10) ** 2  # from the nearest design point's distance outwards
_LEFT_OUT = 1e-6  # beyond the scan, as a share of the first-order probability
_HUGE = 1e100


def along_rays(state: LimitState, p: Floats, beta: Floats, rays: int, copies: int, seed: int) -> Indexed:
    """`beta` is each site's signed distance to its nearest design point."""
    size, rng = state.u.numel(), np.random.default_rng(seed)
    directions = ndtri(np.concatenate([sobol_points(rays, size, rng) for _ in range(copies)]))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    found = Indexed.exact(np.full(len(p), np.nan))
    for site in np.flatnonzero(np.isfinite(beta)):
        masses, found.undefined[site] = _beyond(state, p[site], beta[site], directions)
        means = masses.reshape(copies, rays).mean(axis=1)
        found.index[site] = index = -np.copysign(1, beta[site]) * ndtri(means.mean())
        if np.isfinite(index):
            found.error[site] = means.std(ddof=1) * np.sqrt(2 * np.pi / copies) * np.exp(index**2 / 2)
    found.reason[~np.isfinite(found.index)] = "no ray from the origin crosses the limit state"
    return found


def _beyond(state: LimitState, p: Floats, beta: float, directions: Floats) -> tuple[Floats, int]:
    """Each ray's probability on the far side of the limit state, and how often g was undefined, which fails."""
    from scipy.optimize.elementwise import find_root

    (count, size), undefined = directions.shape, 0

    def g(radii: Floats, rows: Floats) -> Floats:
        nonlocal undefined
        u = radii[:, None] * directions[rows.astype(np.intp)]
        values = state.smooth.value(u, np.broadcast_to(p, (len(u), len(p))))[0][:, 0]
        undefined += int(np.isnan(values).sum())
        return np.where(values == 0, -1 / _HUGE, np.clip(np.nan_to_num(values, nan=-_HUGE), -_HUGE, _HUGE))

    near, far = 0.99 * abs(beta), np.sqrt(chdtri(size, max(_LEFT_OUT * ndtr(-abs(beta)), 1e-300)))
    nodes, rows = np.append(0.0, near + (far - near) * _NODES), np.arange(count, dtype=float)
    across = np.column_stack([g(np.full(count, it), rows) <= 0 for it in nodes]) != np.signbit(beta)
    masses = across[:, 0].astype(float)
    ray, gap = np.nonzero(across[:, 1:] != across[:, :-1])
    if len(ray):
        roots = find_root(g, (nodes[gap], nodes[gap + 1]), args=(rows[ray],), tolerances={"xatol": 1e-10}).x
        np.add.at(masses, ray, np.where(across[ray, gap], -1, 1) * chdtrc(size, roots**2))
    return masses, undefined
