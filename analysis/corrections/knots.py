"""Values that are dear to measure, at a few sites, and interpolated to the many others."""

from collections.abc import Callable

import numpy as np

from ...solvers.mapping import Floats, Indices

_ALL_UP_TO, _FIRST = 12, 6
_SAME = 1e-7
_CHUNK = 4096


class Knots:
    """A cubic radial interpolant over the sites' `features`, which are of order one.

    Knots are added where the others are furthest. Each batch is predicted before it is measured, and `miss` is the
    worst error of the last prediction in the first column: an overestimate, since that batch then joins the knots.
    """

    def __init__(self, tolerance: float, most: int) -> None:
        self.tolerance, self.most = tolerance, most
        self.features = self.values = self._coefficients = np.empty((0, 0))
        self.miss, self._reach = 0.0, _SAME

    def __len__(self) -> int:
        return len(self.features)

    def cover(self, features: Floats, weights: Floats, measure: Callable[[Indices], Floats]) -> None:
        """Adds knots until the error, times its weight, is within the tolerance. Weight zero needs no value."""
        rows = np.flatnonzero(weights > 0)
        features, weights = features[rows], weights[rows]
        gaps, factors = np.full(len(rows), 1e3), np.cbrt(weights)
        for knot in self.features:
            gaps = np.minimum(gaps, _distances(features, knot))
        while len(rows) and (widest := float((gaps * factors).max())) > self._reach:
            few = len(rows) <= _ALL_UP_TO
            batch: list[int] = []
            while len(batch) < (len(rows) if few else max(_FIRST, len(self) // 2)) and (gaps * factors).max() > _SAME:
                batch.append(int((gaps * factors).argmax()))
                gaps = np.minimum(gaps, _distances(features, features[batch[-1]]))
            values = measure(rows[batch])
            if len(self) >= _FIRST and not few:
                miss = float((abs(self(features[batch])[:, 0] - values[:, 0]) * weights[batch]).max())
                if miss <= self.tolerance or (len(self) + len(batch) >= self.most and gaps.max() > _SAME):
                    self.miss, self._reach = max(self.miss, miss), max(self._reach, widest)
            self._add(features[batch], values)

    def __call__(self, features: Floats) -> Floats:
        """Beyond the knots the values stay as they are at the edge."""
        inside = np.clip(features, self.features.min(axis=0), self.features.max(axis=0))
        chunks = np.array_split(inside, 1 + len(inside) // _CHUNK)
        return np.vstack([self._basis(chunk) @ self._coefficients for chunk in chunks])

    def _add(self, features: Floats, values: Floats) -> None:
        if len(self):
            features, values = np.vstack([self.features, features]), np.vstack([self.values, values])
        self.features, self.values = features, values
        basis = self._basis(features)
        tail = basis[:, len(self) :].T
        matrix = np.vstack([basis, np.hstack([tail, np.zeros((len(tail), len(tail)))])])
        self._coefficients = np.linalg.lstsq(matrix, np.vstack([values, np.zeros((len(tail), values.shape[1]))]))[0]

    def _basis(self, features: Floats) -> Floats:
        centred = features - self.features.mean(axis=0)
        return np.column_stack([_distances(features[:, None], self.features) ** 3, np.ones(len(features)), centred])


def _distances(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(one - other).sum(axis=-1)))
