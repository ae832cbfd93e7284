"""The nearest design point of a limit state at each of its sites, and the other local ones met on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...solvers.mapping import Floats, Indices
from . import probes
from .corners import nearest_corner
from .descent import descend, hasten
from .points import Flags, Points, first_of_kind
from .probes import Starts
from .smooth import Pieces, Smooth
from .surface import Reciprocal, Surface, length

REACH = 37.0
"""Φ(−37) is about the smallest probability that a double holds."""

_INSIDE = np.array([0.3, 0.55, 0.8, 0.98])  # where rays are tested, as fractions of the nearest distance so far
_OUTWARD = np.geomspace(0.25, REACH + 1e-9, 24)
_DIRECTIONS, _MORE_DIRECTIONS, _DIRECTIONS_WHEN_LOST = 16, 96, 256  # the second for a few sites
_FEW_SITES = 4
_MOST_CORNERS = 8  # tried at a site in one go
_WITNESS_ROUNDS = 6
_SLACK = 1e-6
_COORDINATES_AT_ONCE = 2**14  # sites times variables; bounds the memory


@dataclass(frozen=True)
class Search:
    """`beta` is by site: the signed distance, ±inf where g never changes sign, NaN where the search failed.

    `rivals` are the `points` and, further, the points of single branches that lie within the failure domain.
    Such a point takes over when the design changes and its branch of a min becomes the least.
    """

    points: Points
    rivals: Points
    beta: Floats
    at_origin: Floats
    undefined_distance: Floats

    @property
    def unresolved(self) -> Flags:
        return np.isnan(self.beta)

    def of_sites(self, sites: Indices) -> "Search":
        by_site = (values[sites] for values in (self.beta, self.at_origin, self.undefined_distance))
        return Search(self.points.of_sites(sites), self.rivals.of_sites(sites), *by_site)

    def amended(self, sites: Indices, other: "Search") -> "Search":
        """With the other's sites in the place of these."""
        order = np.arange(len(self.beta))
        order[sites] = len(order) + np.arange(len(sites))
        return _joined([self, other]).of_sites(order)


def _joined(parts: Sequence[Search]) -> Search:
    firsts = np.cumsum([0, *(len(it.beta) for it in parts)])

    def joined(own: list[Points]) -> Points:
        return Points.joined(*(replace(it, site=it.site + first) for it, first in zip(own, firsts, strict=False)))

    by_site = ([getattr(part, key) for part in parts] for key in ("beta", "at_origin", "undefined_distance"))
    return Search(
        joined([it.points for it in parts]), joined([it.rivals for it in parts]), *map(np.concatenate, by_site)
    )


def find_points(
    smooth: Smooth,
    pieces: Pieces | None,
    p: Floats,
    hints: Starts | None = None,
    *,
    thorough: bool = True,
    reach: float = REACH,
) -> Search:
    """Search every site, which is a row of `p`. `hints` are further starts, such as an earlier design's points.

    Unless `thorough`, the first local design point will do: that is enough to start a solver, not to check it.
    With a shorter `reach`, the sites are taken to be steps of one path, and a point beyond it may be left unfound.
    """
    sites, starts = hints or (np.empty(0, dtype=np.intp), np.empty((0, smooth.size)))
    batch, parts = max(1, _COORDINATES_AT_ONCE // smooth.size), []
    with np.errstate(all="ignore"):
        for first in range(0, len(p), batch):
            own = (sites >= first) & (sites < first + batch)
            finder = Finder(Surface(smooth, p[first : first + batch]), pieces, reach)
            finder.run((sites[own] - first, starts[own]), thorough)
            parts.append(finder.result())
    return parts[0] if len(parts) == 1 else _joined(parts)


class Finder:
    """One search over all the sites of a surface."""

    def __init__(self, surface: Surface, pieces: Pieces | None, reach: float) -> None:
        self.surface, self.pieces, self.reach = surface, pieces, reach
        self.few = len(surface.p) < _FEW_SITES or not surface.alike
        self.within = reach + 2 if reach < REACH else np.inf
        self.defined = ~np.isnan(surface.at_origin)
        nothing = np.empty((0, surface.size))
        self.points = self._regular(np.empty(0, dtype=np.intp), nothing, np.empty(0), nothing)
        self.branch_points = self.points
        self.distance = np.full(len(surface.p), np.inf)

    def run(self, hints: Starts, thorough: bool) -> None:
        surface, on_path = self.surface, self.reach < REACH
        self._descend(*hints, hasty=not thorough)
        if len(lost := self._lost()) and not (on_path and len(self.points)):
            self._descend(lost, np.zeros((len(lost), surface.size)), hasty=True)
        self._borrow()
        if self.pieces is not None:
            self.branch_points, branches = probes.branch_points(surface, self.pieces, np.flatnonzero(self.defined))
            self._descend(self.branch_points.site, self.branch_points.u)
        if len(self._lost()):
            self._cast_widely(thorough or not on_path)
        if thorough:
            self._look_around()
            if self.pieces is not None:
                self._search_branches(self.pieces, branches)
        for _ in range(_WITNESS_ROUNDS):
            if not self._follow_witnesses():
                break

    def result(self) -> Search:
        surface, points = self.surface, self.points
        beta = points.by_site(points.beta, surface.side * np.inf)
        beta[self._contradicted() | ~self.defined] = np.nan
        return Search(points, self._rivals(), beta, surface.at_origin, surface.undefined_distance)

    def _rivals(self) -> Points:
        if self.pieces is None:
            return self.points
        others = self.branch_points
        g, gradient = self.surface.first(others.site, others.u)
        # A branch that fails at safe medians, as one of a max may, has its point where safety begins again.
        entering = (others.beta > 0) | (self.surface.side[others.site] < 0)
        failing = others[entering & (g <= _SLACK * length(gradient))]
        return probes.without_twins(self.points.joined(failing), self.pieces, self.surface.p)

    def _lost(self) -> Indices:
        return np.flatnonzero(np.isinf(self.distance) & self.defined)

    def _contradicted(self) -> Flags:
        reach: Floats = np.minimum(self.distance * (1 - _SLACK) - _SLACK, self.within)
        return self.surface.witness_distance < reach

    def _borrow(self) -> None:
        """A lost site starts from the point of the next site that has one."""
        if self.surface.alike and len(self.points) and len(lost := self._lost()):
            nearest = self.points[self.points.is_first]
            self._descend(lost, nearest.u[np.minimum(np.searchsorted(nearest.site, lost), len(nearest) - 1)])

    def _cast_widely(self, densely: bool) -> None:
        """For sites whose gradient at the origin is zero or leads nowhere."""
        surface, outward = self.surface, _OUTWARD[: np.searchsorted(_OUTWARD, self.reach) + 1]
        for extra in (_DIRECTIONS, _DIRECTIONS_WHEN_LOST)[: 1 + densely]:
            lost = self._lost()
            for group in np.array_split(lost, 1 + len(lost) * extra // 4096) if len(lost) else ():
                radii = np.tile(outward, (len(group), 1))
                self._descend(*probes.first_crossings(surface, group, radii, probes.rays(surface, group, extra), 4))
        if len(lost := self._lost()) and densely and (self.reach == REACH or not len(self.points)):
            radii = np.tile([1.0, 4.0], (len(lost), 1))
            self._descend(*probes.on_spheres(lost, radii, probes.rays(surface, lost, _DIRECTIONS, axes=False)))

    def _look_around(self) -> None:
        surface, nearest = self.surface, self.points[self.points.is_first]
        rays = probes.rays(surface, nearest.site, _MORE_DIRECTIONS if self.few and not surface.costly else _DIRECTIONS)
        radii = np.minimum(abs(nearest.beta), REACH)[:, None] * _INSIDE
        self._descend(*probes.first_crossings(surface, nearest.site, radii, rays, 8), cautious=True)
        own_ray = (nearest.u[:, None, :] * _INSIDE[:, None]).reshape(-1, surface.size)
        surface.value(np.repeat(nearest.site, len(_INSIDE)), own_ray)
        self._descend(*probes.other_valleys(surface, self.points[self.points.is_first], rays))

    def _search_branches(self, pieces: Pieces, branches: Points) -> None:
        """A branch whose own point is nearer than the best, but does not hold there, may have one on its edge."""
        surface = self.surface
        bound = branches.beta * surface.side[branches.site]
        starts, few = branches.u + 1e-3, self.few
        if few:  # A branch that is flat at the origin has shown no point of its own, which proves nothing.
            nearest = self.points.by_site(self.points.u, np.ones((len(surface.p), surface.size)))
            starts[np.isposinf(bound)], bound[np.isposinf(bound)] = nearest[branches.site[np.isposinf(bound)]], 0.0
        tried = np.zeros(len(surface.p), dtype=int)
        open_rows = np.flatnonzero(bound < np.minimum(self.distance[branches.site], self.reach) - 1e-4)
        for row in open_rows[np.argsort(bound[open_rows], kind="stable")]:
            site, choices = int(branches.site[row]), branches.choices[row]
            within = min(self.distance[site], self.reach) - 1e-4
            if bound[row] < within and tried[site] < (4 * _MOST_CORNERS if few else _MOST_CORNERS):
                tried[site] += 1
                corner = nearest_corner(pieces, site, surface.p[site], surface.side[site], starts[row], choices, within)
                if corner is not None:
                    self._add(corner)

    def _follow_witnesses(self) -> bool:
        surface = self.surface
        if not len(sites := np.flatnonzero(self._contradicted())):
            return False
        outer, before = surface.witness_distance[sites], self.distance[sites]
        unit = surface.witness[sites] / outer[:, None]
        starts = probes.bisect(surface, sites, unit, 0 * outer, outer)[:, None] * unit
        pole = abs(surface.value(sites, starts)) > 10 * abs(surface.at_origin[sites])
        if pole.any():
            ends = descend(Reciprocal(surface), sites[pole], starts[pole], cautious=True)
            found = self._regular(sites[pole], ends.u, ends.beta, ends.normal)[ends.converged]
            pole[pole] = ends.converged & (
                abs(surface.value(sites[pole], ends.u)) > 1e6 * abs(surface.at_origin[sites[pole]])
            )
            self._add(replace(found, weights=0 * found.weights)[np.isin(found.site, sites[pole])])
        self._descend(sites[~pole], starts[~pole], cautious=True)
        return bool(((self.distance[sites] < before) | (surface.witness_distance[sites] < 0.99 * length(starts))).any())

    def _descend(self, sites: Indices, starts: Floats, cautious: bool = False, hasty: bool = False) -> None:
        if not len(sites):
            return
        ends = descend(
            self.surface, sites, hasten(self.surface, sites, starts) if hasty else starts, cautious, self.within
        )
        good = ends.converged
        found = self._regular(sites[good], ends.u[good], ends.beta[good], ends.normal[good])
        if self.pieces is not None:
            stuck = np.flatnonzero(
                ~good & (length(ends.u) < np.minimum(self.surface.witness_distance[sites] + 3, REACH))
            )
            stuck = stuck[np.isfinite(self.surface.witness_distance[sites[stuck]])]
            stuck = stuck[np.lexsort((length(ends.u[stuck]), sites[stuck]))]
            stuck = stuck[first_of_kind(sites[stuck], ends.u[stuck], np.full(len(stuck), 0.1))]
            for row in stuck[np.arange(len(stuck)) - np.searchsorted(sites[stuck], sites[stuck]) < _MOST_CORNERS]:
                site = sites[row]
                corner = nearest_corner(self.pieces, site, self.surface.p[site], self.surface.side[site], ends.u[row])
                found = found if corner is None else found.joined(corner)
        self._add(found)

    def _add(self, found: Points) -> None:
        self.points = self.points.joined(found).distinct()
        self.distance = self.points.by_site(abs(self.points.beta), self.distance)

    def _regular(self, sites: Indices, u: Floats, beta: Floats, normal: Floats) -> Points:
        choices = np.empty((len(u), 0)) if self.pieces is None else self.pieces.choices_at(u, self.surface.p[sites])
        return Points.regular(sites, u, beta, normal, choices)
