"""A limit state as the search sees it: batches of values and derivatives in u."""

from functools import cached_property

import casadi as ca
import numpy as np

from ...solvers.blocks import dense
from ...solvers.mapping import Floats, Indices, Mapped


class Smooth:
    """g(u, p) with its derivatives in u. Each is compiled when it is first used."""

    def __init__(self, g: ca.SX, u: ca.SX, p: ca.SX) -> None:
        self.g, self.u, self.p = dense(g), u, p

    @cached_property
    def gradient(self) -> ca.SX:
        return dense(ca.gradient(self.g, self.u))

    @cached_property
    def value(self) -> Mapped:
        return Mapped([self.u, self.p], [self.g])

    @cached_property
    def first(self) -> Mapped:
        return Mapped([self.u, self.p], [self.g, self.gradient])

    @cached_property
    def second(self) -> Mapped:
        hessian = ca.jacobian(self.gradient, self.u, {"symmetric": True})
        return Mapped([self.u, self.p], [self.g, self.gradient, dense(hessian)])


class Pieces:
    """A limit state with kinks or jumps, as smooth branches.

    Each abs, min, max and where that depends on u is a switch, and a branch is a choice (0 or 1) for each.
    A branch holds where the margins of the switches chosen 1 are >= 0, and the others' < 0. `faces` has g on
    the branch and then those margins: the surfaces on which a design point can lie.
    """

    def __init__(self, faces: ca.SX, u: ca.SX, p: ca.SX, choices: ca.SX) -> None:
        self.faces, self.u, self.p, self.choices = dense(faces), u, p, choices
        self.count = choices.numel()

    @cached_property
    def branch(self) -> Smooth:
        """g on a branch, whose choices follow p."""
        return Smooth(self.faces[0], self.u, ca.vertcat(self.p, self.choices))

    @cached_property
    def first(self) -> Mapped:
        """(u, p, choices) -> the faces, and their gradients one after the other."""
        return Mapped([self.u, self.p, self.choices], [self.faces, dense(ca.jacobian(self.faces, self.u).T)])

    @cached_property
    def sensitivity(self) -> Mapped:
        """(u, p, choices) -> the gradient in p of the branch's β."""
        slopes = ca.gradient(self.faces[0], self.p) / ca.norm_2(self.branch.gradient)
        return Mapped([self.u, self.p, self.choices], [dense(slopes)])

    @cached_property
    def _margins(self) -> Mapped:
        return Mapped([self.u, self.p, self.choices], [self.faces[1:]])

    def choices_at(self, u: Floats, p: Floats) -> Floats:
        """The branch that holds at each point. A margin depends only on earlier choices, so this settles."""
        choices = np.zeros((len(u), self.count))
        while not np.array_equal(choices, updated := (self._margins(u, p, choices)[0] >= 0).astype(float)):
            choices = updated
        return choices


class Surface:
    """A limit state at several sites, which keeps what its evaluations prove.

    Any point whose g has the other sign than the origin's is a witness: the nearest design point is no further
    away. A search that ends beyond a witness has missed something.
    """

    def __init__(self, smooth: Smooth, p: Floats) -> None:
        self._smooth, self.p = smooth, p
        self.size, self.costly = smooth.u.numel(), bool(smooth.value.drivers)
        self.at_origin = smooth.value(np.zeros((len(p), self.size)), p)[0][:, 0]
        self.side = np.where(self.at_origin < 0, -1.0, 1.0)
        self.witness = np.zeros((len(p), self.size))
        self.witness_distance: Floats = np.full(len(p), np.inf)
        self.undefined_distance = np.full(len(p), np.inf)

    def value(self, sites: Indices, u: Floats) -> Floats:
        return self._observed(sites, u, self._smooth.value(u, self.p[sites])[0])

    def first(self, sites: Indices, u: Floats) -> tuple[Floats, Floats]:
        g, gradient = self._smooth.first(u, self.p[sites])
        return self._observed(sites, u, g), gradient

    def second(self, sites: Indices, u: Floats) -> tuple[Floats, Floats, Floats]:
        g, gradient, hessian = self._smooth.second(u, self.p[sites])
        return self._observed(sites, u, g), gradient, hessian.reshape(len(u), self.size, self.size)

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
        self._offset = 1e-8 / surface.at_origin

    def value(self, sites: Indices, u: Floats) -> Floats:
        return 1 / super().value(sites, u) + self._offset[sites]

    def second(self, sites: Indices, u: Floats) -> tuple[Floats, Floats, Floats]:
        g, gradient, hessian = super().second(sites, u)
        relative = gradient / g[:, None]
        bent = 2 * relative[:, :, None] * relative[:, None, :] - hessian / g[:, None, None]
        return 1 / g + self._offset[sites], -relative / g[:, None], bent / g[:, None, None]


def dot(a: Floats, b: Floats) -> Floats:
    """Row by row."""
    products: Floats = np.vecdot(a, b) if a.size < 400 else np.einsum("...i,...i->...", a, b)
    return products


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))
