"""A limit state as the search sees it: batches of values and derivatives in u."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...solvers.mapping import Floats, Indices
from .smooth import Smooth

Order = Literal["value", "first", "second"]


class Surface:
    """A limit state at several sites, which keeps what its evaluations prove.

    Any point whose g has the other sign than the origin's is a witness: the nearest design point is no further
    away. A search that ends beyond a witness has missed something.
    """

    alike = True
    """Whether its sites are instances of one limit state."""

    def __init__(self, smooth: Smooth, p: Floats) -> None:
        self._smooth, self.costly = smooth, bool(smooth.value.drivers)
        self._begin(p, np.full(len(p), smooth.size), smooth.size)

    def value(self, sites: Indices, u: Floats) -> Floats:
        return self._observed(sites, u, self._evaluated("value", sites, u)[0])

    def first(self, sites: Indices, u: Floats) -> tuple[Floats, Floats]:
        g, gradient = self._evaluated("first", sites, u)
        return self._observed(sites, u, g), gradient

    def second(self, sites: Indices, u: Floats) -> tuple[Floats, Floats, Floats]:
        g, gradient, hessian = self._evaluated("second", sites, u)
        return self._observed(sites, u, g), gradient, hessian.reshape(len(u), self.size, self.size)

    def padded(self, sites: Indices, parts: Sequence[Floats]) -> Floats:
        """The rows of these matrices, which belong to the sites and are as long as their own u."""
        points = np.zeros((len(sites), self.size))
        points[np.arange(self.size) < self.sizes[sites, None]] = np.concatenate([part.ravel() for part in parts])
        return points

    def _begin(self, p: Floats, sizes: Indices, size: int) -> None:
        self.p, self.sizes, self.size = p, sizes, size
        self.witness = np.zeros((len(p), size))
        self.witness_distance: Floats = np.full(len(p), np.inf)
        self.undefined_distance = np.full(len(p), np.inf)
        self.at_origin = self._evaluated("value", np.arange(len(p)), self.witness)[0][:, 0]
        self.side = np.where(self.at_origin < 0, -1.0, 1.0)

    def _evaluated(self, order: Order, sites: Indices, u: Floats) -> list[Floats]:
        outputs: list[Floats] = getattr(self._smooth, order)(u, self.p[sites])
        return outputs

    def _observed(self, sites: Indices, u: Floats, column: Floats) -> Floats:
        g = column[:, 0]
        signed = g * self.side[sites]
        if signed.min(initial=0.0) >= 0:
            return g
        distance = length(u)
        if len(nearer := ((signed < 0) & (distance < self.witness_distance[sites])).nonzero()[0]):
            nearer = nearer[(-distance[nearer]).argsort()]  # of several at one site, the last is kept
            self.witness[sites[nearer]], self.witness_distance[sites[nearer]] = u[nearer], distance[nearer]
        if (undefined := np.isnan(g)).any():
            undefined &= np.isfinite(distance)
            np.minimum.at(self.undefined_distance, sites[undefined], distance[undefined])
        return g


class Reciprocal(Surface):
    """1/g of a surface, which is smooth where g changes sign through a pole. Its zero lies just beyond the pole."""

    def __init__(self, surface: Surface) -> None:
        vars(self).update(vars(surface))
        self._surface, self._offset = surface, 1e-8 / surface.at_origin

    def value(self, sites: Indices, u: Floats) -> Floats:
        return 1 / self._surface.value(sites, u) + self._offset[sites]

    def second(self, sites: Indices, u: Floats) -> tuple[Floats, Floats, Floats]:
        g, gradient, hessian = self._surface.second(sites, u)
        relative = gradient / g[:, None]
        bent = 2 * relative[:, :, None] * relative[:, None, :] - hessian / g[:, None, None]
        return 1 / g + self._offset[sites], -relative / g[:, None], bent / g[:, None, None]


def dot(a: Floats, b: Floats) -> Floats:
    """Row by row."""
    products: Floats = np.vecdot(a, b) if a.size < 400 else np.einsum("...i,...i->...", a, b)
    return products


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))
