"""The first-order reliability of one mode at its sites, for one design."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..formulations.mode_model import ModeModel
from ..formulations.model import Model
from ..formulations.search.bundle import find_together
from ..formulations.search.nearest import Search, find_points
from ..formulations.search.points import Points
from ..formulations.search.probes import Starts
from ..formulations.shifts import CERTAIN, stand_in
from ..formulations.sites import Sites
from ..models.errors import InputError
from ..solvers.mapping import Floats

_RISE = 1e-6
_MOMENTS = (1e-12, 1e-8, 1e-4)  # years

Hint = tuple[Sites, Points]
"""Points found at other ages or for another design, from which to search as well."""


@dataclass(frozen=True)
class Reliability:
    """Arrays by site. Where a site has several design points, each value is that of the worst.

    `shift` is the correction of β, with its standard `error`, and `recovers` says that β rose again with age.
    """

    sites: Sites
    search: Search
    p: Floats
    shift: Floats
    error: Floats
    log_intensity: Floats
    log_period_hazard: Floats
    margins: dict[str, Floats]
    lifts: dict[str, Floats]
    recovers: bool

    @property
    def beta(self) -> Floats:
        return self.search.beta

    @property
    def index(self) -> Floats:
        """−Φ⁻¹(Pf): β with its correction."""
        return np.where(self.shift != 0, stand_in(self.beta) + self.shift, self.beta) if self.shift.any() else self.beta


class Searches:
    """A source of lifts that searches for the β-points, and keeps what it has found by the name of the sites."""

    def __init__(self, model: Model, design: Floats, hints: Mapping[str, Hint], thorough: bool) -> None:
        self.model, self.design, self.thorough = model, design, thorough
        self.hints = dict(hints)
        self.found: dict[str, Reliability] = {}
        self._ahead: dict[str, tuple[Sites, Search]] = {}

    def expect(self, groups: Iterable[Sites]) -> None:
        """Sites that will be asked for. Those that are alone in their group, on a smooth g, share one search."""
        single = [it for it in groups if it.limited and len(it.data) == 1 and it.mode.limit_state.pieces is None]
        if len(single) > 1:
            starts = [None if (hint := self._hint(it)) is None else _moved(*hint, it) for it in single]
            p = self.model.p(self.design, np.concatenate([it.data for it in single]))
            found = find_together([it.mode.limit_state.smooth for it in single], p, starts, thorough=self.thorough)
            self._ahead = {it.name: (it, search) for it, search in zip(single, found, strict=True)}

    def __call__(self, sites: Sites) -> Mapping[str, Floats]:
        expected, search = self._ahead.pop(sites.name, (None, None))
        if search is None or expected is not sites:
            search = _search(self.model, self.design, sites, self._hint(sites), self.thorough)
        found = self.found[sites.name] = _measured(self.model, self.design, sites, search, self.thorough)
        self.hints[sites.name] = found.sites, found.search.points
        return found.lifts

    def _hint(self, sites: Sites) -> Hint | None:
        alike = (hint for hint in self.hints.values() if hint[0].mode is sites.mode and len(hint[0].ages) > 1)
        return self.hints.get(sites.name) or (next(alike, None) if sites.mode.behaviour.ageing else None)


def reliability(
    model: Model, design: Floats, sites: Sites, hint: Hint | None = None, *, thorough: bool = True
) -> Reliability:
    return _measured(model, design, sites, _search(model, design, sites, hint, thorough), thorough)


def _search(model: Model, design: Floats, sites: Sites, hint: Hint | None, thorough: bool) -> Search:
    state, starts = sites.mode.limit_state, None if hint is None else _moved(*hint, sites)
    return find_points(
        state.smooth, state.pieces, model.p(design, sites.data), starts, thorough=thorough, reach=sites.reach
    )


def _measured(model: Model, design: Floats, sites: Sites, search: Search, thorough: bool) -> Reliability:
    mode = sites.mode
    if not model.inputs.correction.numel() and model.traced.needs_shifts:
        raise InputError(
            "systems and dependent modes can be solved and analysed, but this study does not cover them; state the "
            "system as one mode, with min(...) in g for a series and max(...) for members in parallel, and leave out "
            "cost.dependent_modes"
        )
    if mode.behaviour.ageing and search.unresolved.any():
        sites, search = _a_moment_later(model, design, sites, search)
    sites, search, recovers = _least(model, design, sites, search, thorough) if sites.least else (sites, search, False)
    shift = error = np.zeros(len(sites.data))
    if model.correction is not None:
        shifts = model.correction(model, design, sites, search)
        shift, error, data = shifts.values[:, 0], shifts.errors, shifts.data(design)
        sites = replace(sites, data=np.hstack([sites.data[:, : -data.shape[1]], data]))
    p, points = model.p(design, sites.data), counted(mode, search, shift)
    bare = np.flatnonzero(~np.isfinite(search.beta))
    owners, beta, normal = points.site, points.beta, points.normal
    if len(bare):
        size = points.u.shape[1]
        missing = np.where(shift != 0, stand_in(search.beta), np.clip(search.beta, -CERTAIN, CERTAIN))
        owners, beta = np.append(owners, bare), np.append(beta, missing[bare])
        normal = np.vstack([normal, np.full((len(bare), size), size**-0.5)])
    _, intensity, hazard, margins, lifts = mode.measure(sites.lifts, sites.limited)(p[owners], beta[:, None], normal)
    worst = np.full((len(p), 2 + margins.shape[1] + lifts.shape[1]), -np.inf)
    with np.errstate(invalid="ignore"):
        np.maximum.at(worst, owners, np.hstack([intensity, hazard, -margins, lifts]))
    named_margins = dict(zip(mode.margins if sites.limited else (), -worst.T[2:], strict=False))
    named_lifts = dict(zip(sites.lifts, worst.T[2 + margins.shape[1] :], strict=True))
    return Reliability(sites, search, p, shift, error, worst[:, 0], worst[:, 1], named_margins, named_lifts, recovers)


def worst_site(found: Reliability) -> int:
    return int(found.index.argmin())  # which takes NaN for the least


def counted(mode: ModeModel, search: Search, shift: Floats) -> Points:
    """The points of which the worst governs. A shift has all of them in it, and belongs to the nearest."""
    rivals, own = search.rivals, search.beta[search.rivals.site]
    # Once the medians have failed, a further point is only another way back to safety, and no worse a failure.
    if (further := (own < 0) & (rivals.beta < own - _RISE)).any():
        rivals = rivals[~further]
    if not shift.any():
        return rivals
    alone = rivals.is_first | (mode.kind == "crossing")  # a further point may be crossed more often
    return rivals[(shift[rivals.site] == 0) | (alone & np.isfinite(search.beta[rivals.site]))]


def _moved(old: Sites, points: Points, new: Sites) -> Starts | None:
    """For each new site, the points of the old one nearest in age."""
    count, before = len(new.ages), len(old.ages)
    if len(new.data) // count != len(old.data) // before:
        return None
    if count == before == 1:
        return points.site, points.u
    nearest = np.rint(np.interp(np.log(new.ages + 1e-30), np.log(old.ages + 1e-30), np.arange(before))).astype(np.intp)
    points = points.of_sites((before * np.arange(len(new.data) // count)[:, None] + nearest).ravel())
    return points.site, points.u


def _a_moment_later(model: Model, design: Floats, sites: Sites, search: Search) -> tuple[Sites, Search]:
    """At birth a front, such as that of diffusion, is a step that has no design point. A moment later it has one."""
    clock = model.situations.shape[1]
    ages = sites.data[:, clock : clock + model.inputs.clock.numel()] @ model.anchors(design)
    for moment in _MOMENTS:
        if len(young := np.flatnonzero(search.unresolved & (ages < moment))):
            later = sites.data[young] + moment * np.eye(1, sites.data.shape[1], clock)
            again = _search(model, design, replace(sites, data=later), None, True)
            found, data = np.flatnonzero(~again.unresolved), sites.data.copy()
            data[young[found]] = later[found]
            sites, search = replace(sites, data=data), search.amended(young[found], again.of_sites(found))
    return sites, search


def _least(model: Model, design: Floats, sites: Sites, search: Search, thorough: bool) -> tuple[Sites, Search, bool]:
    count = len(sites.ages)
    beta = np.nan_to_num(search.beta, nan=-2 * CERTAIN, posinf=CERTAIN, neginf=-CERTAIN).reshape(-1, count)
    lowest = np.minimum.accumulate(beta, axis=1)
    risen = (beta > lowest + _RISE) & (lowest > -CERTAIN)
    recovers = bool((risen & (lowest < 8)).any())
    # Of equal values the latest stands, since it is the first to fall when the design changes.
    source = np.maximum.accumulate(np.where(risen | (lowest < -CERTAIN) & (beta > lowest), 0, np.arange(count)), axis=1)
    chosen = source + count * np.arange(len(beta))[:, None]
    if sites.least == "so far":
        if (source == np.arange(count)).all():
            return sites, search, False
        return replace(sites, data=sites.data[chosen.ravel()]), search.of_sites(chosen.ravel()), recovers
    last, clock = source[:, -1], model.situations.shape[1]
    data, search = sites.data[chosen[:, -1]], search.of_sites(chosen[:, -1])
    if ((last > 0) & (last < count - 1)).any() and np.ptp(sites.data[:count, clock]) > 1e-4 * sites.ages[-1]:
        # The least β lies between nodes, so look closer.
        ages = sites.data[:, clock].reshape(-1, count)
        lower, upper = (ages[np.arange(len(last)), np.clip(last + side, 0, count - 1)] for side in (-1, 1))
        closer = np.repeat(data, count, axis=0)
        closer[:, clock] = np.linspace(lower, upper, count).T.ravel()
        state, starts = sites.mode.limit_state, search.points.of_sites(np.repeat(np.arange(len(last)), count))
        again = find_points(
            state.smooth, state.pieces, model.p(design, closer), (starts.site, starts.u), thorough=thorough
        )
        return *_least(model, design, replace(sites, data=closer), again, thorough)[:2], recovers
    return replace(sites, data=data, ages=sites.ages[-1:]), search, recovers
