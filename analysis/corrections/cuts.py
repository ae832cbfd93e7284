"""Cut sets whose members are planes in standard space: the probability that one fails, and bounds on it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...solvers.mapping import Floats, Indices
from ..multinormal import cut_set_union, intersection, union
from ..sampling.lines import sample_lines
from ..system_bounds import ditlevsen_bounds, parallel_bounds, series_bounds

Bounds = tuple[float, float]

WORST = 0.02
"""The largest relative error of a probability that is accepted."""
_TOLERANCE = 3e-4
_FEW = 10  # planes, or cut sets: more have too many disjoint events, or pairs
_LINES = (256, 1024, 4096)
_LIKELY = 0.02  # of the likeliest cut set; a less likely one is left to the lines of the others


@dataclass(frozen=True)
class Cut:
    """Fails beyond all its planes. `beta` and `normal` are of its joint design point, which may be `cornered`."""

    beta: float
    normal: Floats
    betas: Floats
    normals: Floats
    pf: float
    cornered: bool

    @classmethod
    def of(cls, beta: float, normal: Floats, betas: Floats, normals: Floats, *, cornered: bool = False) -> "Cut":
        pf = (
            ndtr(-betas[0]) if len(betas) == 1 else intersection(betas, normals @ normals.T, tolerance=_TOLERANCE).value
        )
        return cls(beta, normal, betas, normals, float(pf), cornered)


def any_cut(cuts: list[Cut]) -> tuple[float, float]:
    """The probability and its error."""
    betas, normals, sets = _distinct_planes(cuts)
    if needs_lines(cuts):
        return _along_lines(cuts, betas, normals, sets)
    if len(betas) == 2 and _in_series(cuts):  # for which Ditlevsen's bounds are exact, and far quicker
        return ditlevsen_bounds(betas, normals @ normals.T)[1], 0.0
    if len(betas) <= _FEW or len(cuts) == 1:
        found = cut_set_union(betas, normals @ normals.T, [it.tolist() for it in sets], tolerance=_TOLERANCE)
    else:
        found = union(betas, normals @ normals.T, tolerance=10 * _TOLERANCE)
    return found.value, found.error


def needs_lines(cuts: list[Cut]) -> bool:
    """Whether they split into too many disjoint events, so that their probability is only sampled."""
    return len(cuts) > 1 and not _in_series(cuts) and len(_distinct_planes(cuts)[0]) > _FEW


def bounds(cuts: list[Cut]) -> tuple[Bounds | None, Bounds | None]:
    """The simple bounds, and Ditlevsen's, which need several cut sets."""
    if not cuts:
        return None, None
    betas, normals = np.concatenate([it.betas for it in cuts]), np.vstack([it.normals for it in cuts])
    if len(cuts) == 1:
        return parallel_bounds(betas, normals @ normals.T), None
    if _in_series(cuts):
        return series_bounds(betas, normals @ normals.T), ditlevsen_bounds(betas, normals @ normals.T)
    cuts = sorted(cuts, key=lambda it: -it.pf)
    pf = np.array([it.pf for it in cuts])
    pairs = np.zeros((len(cuts), len(cuts)))
    for i, j in zip(*np.tril_indices(min(len(cuts), _FEW), -1), strict=True):
        both = np.vstack([cuts[i].normals, cuts[j].normals])
        pairs[i, j] = intersection(np.append(cuts[i].betas, cuts[j].betas), both @ both.T, tolerance=1e-2).value
    # The less likely cut sets count in full in the upper bound, and not at all in the lower.
    upper = min(float((pf - pairs.max(axis=1)).sum()), 1.0)
    lower = min(float(np.maximum(pf - pairs.sum(axis=1), 0)[:_FEW].sum()), upper)
    return (float(pf[0]), min(float(pf.sum()), 1.0)), (lower, upper)


def _in_series(cuts: list[Cut]) -> bool:
    return all(len(cut.betas) == 1 for cut in cuts)


def _distinct_planes(cuts: list[Cut]) -> tuple[Floats, Floats, list[Indices]]:
    """Their β and normals, and each cut set's places among them."""
    planes = np.vstack([np.column_stack([cut.betas, cut.normals]) for cut in cuts])
    same = (abs(planes[:, None] - planes).max(axis=2) < 1e-7).argmax(axis=1)
    kept, places = np.unique(same, return_inverse=True)
    return planes[kept, 0], planes[kept, 1:], np.split(places, np.cumsum([len(cut.betas) for cut in cuts])[:-1])


def _along_lines(cuts: list[Cut], betas: Floats, normals: Floats, sets: list[Indices]) -> tuple[float, float]:
    width = max(map(len, sets))
    members = np.array([np.resize(it, width) for it in sets])
    likely = [it for it in cuts if it.pf >= _LIKELY * max(cut.pf for cut in cuts)]
    for lines in _LINES:
        found = sample_lines(
            lambda _, u: (betas[:, None] + normals @ u.T)[members].max(axis=1).min(axis=0),
            1,
            np.zeros(len(likely), dtype=np.intp),
            np.array([it.beta for it in likely]),
            np.array([it.normal for it in likely]),
            lines=lines,
        )
        pf = float(ndtr(-found.index[0]))
        if (error := float(ndtr(3 * found.error[0] - found.index[0])) - pf) <= WORST * pf:
            break
    return pf, error
