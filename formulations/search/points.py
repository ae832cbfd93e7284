"""Design points of one limit state, as arrays with one row for each point."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...solvers.mapping import Floats, Indices
from .surface import length

Flags = NDArray[np.bool_]

_SAME_POINT = 1e-3
_SAME_BETA = 1e-7


@dataclass(frozen=True)
class Points:
    """Each point has u = −beta·normal, with a unit normal that points to the safe side.

    A site is one instance of the limit state: a design situation or a time node. It may have several points.
    Where the limit state has pieces, `choices` is the point's branch, and the normal is the sum of the faces'
    unit gradients with these `weights`. A point off every kink has the weights (1, 0, 0, ...). One on a pole of g has
    none, and no program can follow it.
    """

    site: Indices
    u: Floats
    beta: Floats
    normal: Floats
    choices: Floats
    weights: Floats

    @classmethod
    def regular(cls, site: Indices, u: Floats, beta: Floats, normal: Floats, choices: Floats) -> Self:
        """Points that lie on no kink."""
        weights = np.zeros((len(site), choices.shape[1] + 1))
        weights[:, 0] = 1
        return cls(site, u, beta, normal, choices, weights)

    def __len__(self) -> int:
        return len(self.site)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*[values[rows] for values in vars(self).values()])

    def joined(self, *others: Self) -> Self:
        if len(others) == 1 and not len(self):
            return others[0]
        return type(self)(*(np.concatenate([vars(it)[key] for it in (self, *others)]) for key in vars(self)))

    def of_sites(self, sites: Indices) -> Self:
        """The points of these sites, which may repeat, numbered by their place in the list. Needs sorted points."""
        first, last = np.searchsorted(self.site, sites), np.searchsorted(self.site, sites, side="right")
        owners = np.repeat(np.arange(len(sites)), last - first)
        return replace(self[first[owners] + np.arange(len(owners)) - np.searchsorted(owners, owners)], site=owners)

    def distinct(self) -> Self:
        """Each point once, sorted by site and then nearest first."""
        if len(self) < 2:
            return self
        # Rounding keeps the order of mirror points from depending on noise.
        ordered = self[np.lexsort((np.round(abs(self.beta) / _SAME_BETA), self.site))]
        return ordered[first_of_kind(ordered.site, ordered.u, _SAME_POINT * np.maximum(1, abs(ordered.beta)))]

    @property
    def is_first(self) -> Flags:
        """Marks the first point of each site: after `distinct`, the nearest."""
        return _leads(self.site)

    def by_site(self, values: Floats, default: Floats) -> Floats:
        """For each site, the value at its first point, or the default where it has none."""
        spread = default.copy()
        spread[self.site[::-1]] = values[::-1]
        return spread


def _leads(site: Indices) -> Flags:
    leads = np.ones(len(site), dtype=bool)
    leads[1:] = site[1:] != site[:-1]
    return leads


def first_of_kind(site: Indices, vectors: Floats, radius: Floats) -> Flags:
    """Keeps each row that no earlier kept row of its site lies within `radius` of. The sites are sorted."""
    kept = np.zeros(len(site), dtype=bool)
    left = np.arange(len(site))
    while len(left):
        leads = _leads(site[left])
        kept[left[leads]] = True
        leader = left[leads][np.cumsum(leads) - 1]
        left = left[length(vectors[left] - vectors[leader]) > radius[leader]]
    return kept
