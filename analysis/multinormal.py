"""First-order probabilities of systems, accurate relative to their own size however far out in the tail.

Mode i fails where Zᵢ ≥ βᵢ, for standard normal Z with the given correlation: that of design points is
`normal @ normal.T`, and may be singular. A system is split into disjoint polyhedra, so only positive terms are summed.
They are integrated with Sobol points of a fixed scrambling, so equal input gives equal output.

SciPy's `multivariate_normal.cdf` controls only the absolute error. A union as 1 − cdf drowns in that error, and a deep
intersection is sampled without tilting.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from ..models.errors import InputError
from ..solvers.mapping import Floats
from .polyhedron import Polyhedron
from .sampling.sobol import sobol_points

_SCRAMBLINGS = 10
_FIRST_POINTS = 2**8
_MOST_POINTS = 2**15
_MOST_TERMS = 5000
_SURE = 40.0  # Φ(−40) is zero in floating point

_Term = dict[int, bool]  # whether each of some modes fails


@dataclass(frozen=True)
class Probability:
    """`error` is three standard errors of the integration. It exceeds the tolerance where that was out of reach."""

    value: float
    error: float


def intersection(beta: ArrayLike, correlation: ArrayLike, *, tolerance: float = 1e-4) -> Probability:
    """All modes fail: a parallel system. The tolerance is relative."""
    return cut_set_union(beta, correlation, [range(np.size(beta))], tolerance=tolerance)


def union(beta: ArrayLike, correlation: ArrayLike, *, tolerance: float = 1e-4) -> Probability:
    """Some mode fails: a series system. The tolerance is relative."""
    return cut_set_union(beta, correlation, [[mode] for mode in range(np.size(beta))], tolerance=tolerance)


def cut_set_union(
    beta: ArrayLike, correlation: ArrayLike, cut_sets: Iterable[Iterable[int]], *, tolerance: float = 1e-4
) -> Probability:
    """All modes of some cut set fail. A cut set lists the positions of its modes. The tolerance is relative."""
    indices, matrix = checked_modes(beta, correlation)
    cuts = {frozenset(cut) for cut in cut_sets}
    if not cuts or not all(cut and cut <= set(range(len(indices))) for cut in cuts):
        raise InputError(f"a system needs cut sets, each of one or more of the modes 0 to {len(indices) - 1}")
    values, vectors = np.linalg.eigh(matrix)
    kept = values > 1e-14 * values[-1]
    faces = vectors[:, kept] * np.sqrt(values[kept])
    faces /= np.linalg.norm(faces, axis=1, keepdims=True)
    parts = []
    likeliest_first = sorted(cuts, key=lambda cut: (np.square(np.maximum(indices[list(cut)], 0)).sum(), sorted(cut)))
    for count, term in enumerate(_disjoint_terms(likeliest_first)):
        if count == _MOST_TERMS:
            raise InputError(f"the cut sets split into more than {_MOST_TERMS} disjoint events; use sampling instead")
        modes, signs = list(term), np.where(list(term.values()), 1.0, -1.0)
        if part := Polyhedron.of(signs[:, None] * faces[modes], signs * indices[modes]):
            parts.append(part)
    return _total(parts, tolerance)


def checked_modes(beta: ArrayLike, correlation: ArrayLike) -> tuple[Floats, Floats]:
    """The indices, with infinite ones made finite to the same effect, and their correlation matrix."""
    indices, matrix = np.asarray(beta, dtype=float), np.asarray(correlation, dtype=float)
    if indices.ndim != 1 or not indices.size or np.isnan(indices).any():
        raise InputError("a system needs one or more modes, each with a reliability index")
    if matrix.shape != indices.shape * 2 or not np.isfinite(matrix).all():
        raise InputError(f"the modes' correlation must be a finite {len(indices)} by {len(indices)} matrix")
    if max(abs(matrix - matrix.T).max(), abs(matrix.diagonal() - 1).max(), -np.linalg.eigvalsh(matrix)[0]) > 1e-8:
        raise InputError("the modes' correlation must be symmetric and positive semidefinite, with a unit diagonal")
    return np.clip(indices, -_SURE, _SURE), np.clip(matrix, -1, 1)


def _disjoint_terms(cuts: list[frozenset[int]]) -> Iterator[_Term]:
    """Shannon's expansion: a mode of the first cut set either fails, or holds and so voids its cut sets."""
    stack: list[tuple[_Term, list[frozenset[int]]]] = [({}, cuts)]
    while stack:
        term, left = stack.pop()
        if not all(left):
            yield term
        elif left:
            mode = min(left[0])
            stack.append((term | {mode: False}, [cut for cut in left if mode not in cut]))
            stack.append((term | {mode: True}, [cut - {mode} for cut in left]))


def _total(parts: list[Polyhedron], tolerance: float) -> Probability:
    """Gives more points to the part with the largest error, until the sum is good enough."""
    if not parts:
        return Probability(0.0, 0.0)
    points = np.full(len(parts), _FIRST_POINTS)
    contents = np.array([_contents(part, _FIRST_POINTS) for part in parts])
    # Where no point has met a part, all that is known is that it lies beyond its nearest point.
    ceilings = ndtr([-part.distance if part.distance else np.inf for part in parts])
    unmet = ceilings * [part.size > 1 for part in parts]
    while True:
        value = contents.sum(axis=0).mean()
        scale = value or 1.0  # squares of the contents themselves might underflow
        spread = 3 * scale / np.sqrt(_SCRAMBLINGS)
        missed = np.where(contents.any(axis=1), 0, unmet / points)
        error = spread * (contents.sum(axis=0) / scale).std(ddof=1) + missed.sum()
        errors = spread * (contents / scale).std(axis=1, ddof=1) + missed
        errors[points >= _MOST_POINTS] = 0
        if error <= tolerance * value or errors.sum() <= 0.1 * error:
            return Probability(min(float(value), 1.0), float(error))
        worst = errors.argmax()
        points[worst] = min(4 * points[worst], _MOST_POINTS)
        contents[worst] = _contents(parts[worst], int(points[worst]))


def _contents(part: Polyhedron, count: int) -> Floats:
    size = -(-part.size // 16) * 16  # few sizes, so that the first points can be kept
    nets = _first_nets(size) if count == _FIRST_POINTS else _nets(count, part.size)
    return np.exp([part.log_content(net) for net in nets])


def _nets(count: int, size: int) -> Iterator[Floats]:
    return (sobol_points(count, size, np.random.default_rng(seed)) for seed in range(_SCRAMBLINGS))


@lru_cache(maxsize=4)
def _first_nets(size: int) -> list[Floats]:
    return list(_nets(_FIRST_POINTS, size))
