"""One search for the design points of several limit states.

A search at one site is mostly NumPy calls on tiny arrays, and a bundle needs hardly more of them than one member.
"""

from collections.abc import Sequence

import numpy as np

from ...solvers.mapping import Floats, Indices
from .nearest import REACH, Finder, Search, find_points
from .points import Points
from .probes import Starts
from .smooth import Smooth
from .surface import Order, Surface

_BUNDLED, _LONGEST_BUNDLED = 64, 24  # limit states in one search, and the variables of each


def find_together(
    smooths: Sequence[Smooth], p: Floats, hints: Sequence[Starts | None], *, thorough: bool = True
) -> list[Search]:
    """As `find_points` would for each of these limit states, which have no kinks and one row of `p` each."""
    found: dict[int, Search] = {}
    fitting = [k for k, it in enumerate(smooths) if it.size <= _LONGEST_BUNDLED and not it.value.drivers]
    fitting.sort(key=lambda k: smooths[k].size)
    for members in (fitting[first : first + _BUNDLED] for first in range(0, len(fitting) - 1, _BUNDLED)):
        own = [np.empty((0, 0)) if (hint := hints[k]) is None else hint[1] for k in members]
        with np.errstate(all="ignore"):
            bundle = Bundle([smooths[k] for k in members], p[members])
            sites = np.repeat(np.arange(len(members)), [len(it) for it in own])
            finder = Finder(bundle, None, REACH)
            finder.run((sites, bundle.padded(sites, own)), thorough)
            search = finder.result()
        found |= {k: _member(search, site, smooths[k].size) for site, k in enumerate(members)}
    return [found.get(k) or find_points(it, None, p[[k]], hints[k], thorough=thorough) for k, it in enumerate(smooths)]


def _member(search: Search, site: int, size: int) -> Search:
    """One site of a bundle, without its padding."""
    it, rows, own = search.points, slice(*search.points.site.searchsorted([site, site + 1])), slice(site, site + 1)
    points = Points(
        it.site[rows] - site,
        it.u[rows, :size],
        it.beta[rows],
        it.normal[rows, :size],
        it.choices[rows],
        it.weights[rows],
    )
    return Search(points, points, search.beta[own], search.at_origin[own], search.undefined_distance[own])


class Bundle(Surface):
    """Each member is one site. Points are as long as the longest u; a member ignores the zeros that pad its own."""

    alike = False

    def __init__(self, members: Sequence[Smooth], p: Floats) -> None:
        self._members, self.costly = members, False
        sizes = [member.size for member in members]
        self._begin(p, np.array(sizes), max(sizes))

    def _evaluated(self, order: Order, sites: Indices, u: Floats) -> list[Floats]:
        by_member = sites.argsort(kind="stable")
        u, p, count = u[by_member], self.p[sites[by_member]], len(sites)
        shapes = [(count, 1), (count, self.size), (count, self.size, self.size)]
        outputs = [np.zeros(shape) for shape in shapes[: {"value": 1, "first": 2, "second": 3}[order]]]
        first = 0
        for member, last in zip(self._members, np.bincount(sites).cumsum().tolist(), strict=False):
            if last > first:
                size = member.size
                g, *slopes = getattr(member, order)(u[first:last, :size], p[first:last])
                outputs[0][first:last] = g
                if slopes:
                    outputs[1][first:last, :size] = slopes[0]
                if len(slopes) > 1:
                    outputs[2][first:last, :size, :size] = slopes[1].reshape(-1, size, size)
            first = last
        back = by_member.argsort()
        return [output[back] for output in outputs]
