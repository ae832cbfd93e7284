"""Line sampling of many sites at once, smooth enough to be differenced.

Lines run parallel to a design point's normal through scrambled Sobol points, the same for every site and call with
one seed. Along each line the normal probability of its failing stretches is exact, so the estimate moves smoothly
with g and with the points. A site with several points is split into the cells nearest to each, and each point's lines
count only its own cell: nothing is counted twice. The points need not be exact; poor ones only add variance.

Limits: roots are bracketed by a scan, so two that fall between neighbouring nodes are both missed. A line that gains a
pair of roots, or meets a cell's edge, puts a small kink in the estimate. A rare region far from every line is not
seen; `sample` looks for those.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtri, ndtri_exp

from ...solvers.mapping import Floats, Indices
from ..truncated_normal import log_between
from .sobol import sobol_points

_NEAR = np.array([-1.0, -0.25, 0.25, 1.0, 2.5])  # nodes of the scan around the design point, away from the origin
_EVEN = np.linspace(-1, 1, 5)  # further nodes, over the whole scan
_MARGIN = 7.0  # the scan ends where the density is exp(−7²/2) of that at the design point
_HUGE = 1e100


@dataclass(frozen=True)
class LineEstimate:
    """One row for each site. A site without a point has NaN; one where no line fails has an infinite index.

    `error` is a standard error. `undefined` counts the evaluations where g was NaN, which are taken as failures.
    """

    index: Floats
    error: Floats
    undefined: Indices


def sample_lines(
    g: Callable[[Indices, Floats], Floats],
    sites: int,
    site: Indices,
    beta: Floats,
    normal: Floats,
    *,
    lines: int = 512,
    copies: int = 8,
    seed: int = 0,
) -> LineEstimate:
    """The generalised index of each of the sites, from design points u = −beta·normal that belong to `site`.

    g takes a site for each row of u. Each point gets `lines` lines, a power of two, in each of the randomised `copies`.
    """
    assert np.isfinite(beta).all()
    assert np.allclose(np.linalg.norm(normal, axis=1), 1, atol=1e-6)
    order = np.argsort(site, kind="stable")
    site, beta = site[order], beta[order]
    axis = -normal[order] / np.linalg.norm(normal[order], axis=1, keepdims=True)
    size = axis.shape[1]
    rng = np.random.default_rng(seed)
    cloud = ndtri(np.concatenate([sobol_points(lines, size, rng) for _ in range(copies)]))
    undefined = np.zeros(sites, dtype=np.intp)
    logs = np.full((2, sites, copies), -np.inf)  # of the failing and the safe probability

    def along(t: Floats, point: Indices, feet: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = np.asarray(g(site[point], feet + t[:, None] * axis[point]), dtype=float)
        if (missing := np.isnan(values)).any():
            np.add.at(undefined, site[point[missing]], 1)
        # Zero fails too, and a stretch of zeros must not pass for the root at its edge.
        return np.where(missing, -_HUGE, np.where(values == 0, -1 / _HUGE, np.clip(values, -_HUGE, _HUGE)))

    step = max(1, min(2**15, 2**20 // size) // lines)
    for start in range(0, len(site) * copies, step):
        points, copy = np.divmod(np.arange(start, min(start + step, len(site) * copies)), copies)
        point = np.repeat(points, lines)
        # Projecting, unlike any choice of a basis across the lines, is smooth for every normal.
        feet = cloud.reshape(copies, lines, size)[copy].reshape(-1, size)
        feet -= np.einsum("ij,ij->i", feet, axis[point])[:, None] * axis[point]
        low, high = _cell(site, beta, axis, point, feet)
        nodes = np.clip(np.repeat(_nodes(beta[points]), lines, axis=0), low[:, None], high[:, None])
        masses = _log_masses(along, point, feet, nodes, low, high).reshape(2, len(points), lines)
        np.logaddexp.at(logs, (np.arange(2)[:, None], site[points], copy), logsumexp(masses, axis=2) - np.log(lines))
    return _summary(logs, undefined)


def _nodes(beta: Floats) -> Floats:
    even = np.hypot(beta, _MARGIN)[:, None] * _EVEN
    return np.sort(np.hstack([even, beta[:, None] + np.copysign(1, beta)[:, None] * _NEAR]), axis=1)


def _cell(site: Indices, beta: Floats, axis: Floats, point: Indices, feet: Floats) -> tuple[Floats, Floats]:
    """The stretch of each line that is nearer to its own point than to any other of the site."""
    low, high = np.full(len(point), -np.inf), np.full(len(point), np.inf)
    first = np.searchsorted(site, site[point])
    count = np.searchsorted(site, site[point], side="right") - first
    for offset in range(count.max()):
        rows = np.flatnonzero((offset < count) & (first + offset != point))
        own, other = point[rows], first[rows] + offset
        mine, theirs = beta[own, None] * axis[own], beta[other, None] * axis[other]
        apart = mine - theirs
        # The own point is the nearer where lead + t·slope > 0. Of two equal points, the first takes all.
        lead, slope = ((feet[rows] - (mine + theirs) / 2) * apart).sum(axis=1), (axis[own] * apart).sum(axis=1)
        wins = (lead > 0) | ((lead == 0) & (own < other))
        edge = np.divide(-lead, slope, out=np.where(wins, -np.inf, np.inf), where=slope != 0)
        low[rows] = np.where(slope >= 0, np.maximum(low[rows], edge), low[rows])
        high[rows] = np.where(slope < 0, np.minimum(high[rows], edge), high[rows])
    far = np.hypot(beta[point], _MARGIN) + 10
    return np.clip(low, -far, far), np.clip(np.maximum(low, high), -far, far)


def _log_masses(
    along: Callable[[Floats, Indices, Floats], Floats],
    point: Indices,
    feet: Floats,
    nodes: Floats,
    low: Floats,
    high: Floats,
) -> Floats:
    """log of the failing and of the safe probability on each line. Beyond the scan, g keeps its sign."""
    from scipy.optimize.elementwise import find_root

    fails = np.column_stack([along(t, point, feet) <= 0 for t in nodes.T])
    line, gap = np.nonzero(fails[:, 1:] != fails[:, :-1])
    roots = np.empty(0)
    if len(line):
        roots = find_root(  # type: ignore[call-overload]
            lambda t, rows: along(t, point[rows], feet[rows]),
            (nodes[line, gap], nodes[line, gap + 1]),
            args=(line,),
            tolerances={"xatol": 1e-12, "xrtol": 1e-13, "fatol": 0},
        ).x
    # A line's pieces run from its low end, through its roots, to its high end.
    before = np.searchsorted(line, np.arange(len(point)))
    starts = np.insert(roots, before, low)
    ends = np.insert(roots, np.append(before[1:], len(line)), high)
    failing = np.insert(fails[line, gap + 1], before, fails[:, 0])
    masses = log_between(starts, ends)
    firsts = before + np.arange(len(point))
    return np.array([np.logaddexp.reduceat(np.where(it, masses, -np.inf), firsts) for it in (failing, ~failing)])


def _summary(logs: Floats, undefined: Indices) -> LineEstimate:
    count = logs.shape[2]
    with np.errstate(all="ignore"):
        means = logsumexp(logs, axis=2) - np.log(count)
        side = np.where(means[0] <= means[1], 1.0, -1.0)  # work with the smaller probability
        smaller, mean = np.where(side[:, None] > 0, logs[0], logs[1]), means.min(axis=0)
        side[np.isneginf(means).all(axis=0)] = np.nan
        index = -side * ndtri_exp(mean)
        cov = np.exp(smaller - mean[:, None]).std(axis=1, ddof=1) / np.sqrt(count)
        error = cov * np.exp(mean + index**2 / 2) * np.sqrt(2 * np.pi)
        return LineEstimate(index, error, undefined)
