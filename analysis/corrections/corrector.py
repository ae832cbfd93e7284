"""The correction that a model calls at every assessment."""

import copy
from collections.abc import Hashable
from functools import partial
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from ...formulations.mode_model import ModeModel
from ...formulations.model import Model
from ...formulations.search.nearest import Search
from ...formulations.search.points import Points
from ...formulations.shifts import CERTAIN, Shifts, stand_in
from ...formulations.sites import Sites
from ...solvers.mapping import Floats
from ..geometry import beta_slopes, important
from ..options import Method, Sampler
from ..sampling.estimate import Estimate
from ..sorm import tvedt
from .knots import Knots
from .overlap import Overlap, partners
from .planes import Indexed, as_series, second_order
from .rays import along_rays
from .sampled import FEWEST_LINES, MOST_LINES, along_lines, estimate_at
from .survey import Measure, Survey
from .systems import System

_ONE_BY_ONE = 8  # sites of a fixed design, up to which each is sampled on its own
_TOLERANCE = {"form": 3e-4, "sorm": 3e-4, "sampling": 3e-3}  # of the interpolation, in β
_MOST_KNOTS = {"form": 150, "sorm": 400, "sampling": 150}
_EVERY = 2048
_RADIUS = {"form": 0.03, "sorm": 0.03, "sampling": 0.3}


class Corrector:
    """Only a corrector that is `sloped` serves an optimiser. It remembers all that it has measured."""

    def __init__(self, method: Method, sampler: Sampler, *, sloped: bool) -> None:
        self.method, self.sampler, self.sloped = method, sampler, sloped
        self._surveys: dict[Hashable, list[Survey]] = {}
        self._used: dict[bytes, dict[Hashable, Survey]] = {}
        self._estimates: dict[tuple[ModeModel, bytes], Estimate] = {}
        self._lines: dict[ModeModel, int] = {}
        self._by_rays: set[ModeModel] = set()
        self._errors = 0.0

    def first_order(self) -> Self:
        return type(self)("form", self.sampler, sloped=self.sloped)

    def shaken(self) -> Self:
        """Lowers every sampled index by its standard error, to show what that does to a result."""
        other = copy.copy(self)
        other._errors, other._used = 1.0, {}
        return other

    def surveys(self, design: Floats) -> list[Survey]:
        """Those behind the latest shifts at this design."""
        return list(self._used.get(design.tobytes(), {}).values())

    def one_by_one(self, sites: Sites) -> bool:
        return self.method == "sampling" and not self.sloped and len(sites.data) <= _ONE_BY_ONE

    def estimate(self, model: Model, mode: ModeModel, p: Floats, search: Search, site: int) -> Estimate:
        """Of one site, by the sampling that also looks for regions which no design point shows."""
        row = p[site].copy()
        row[len(row) - model.inputs.correction.numel() :] = 0
        if (key := (mode, row.tobytes())) not in self._estimates:
            points = self._points(model, mode, row[None], search.of_sites(np.array([site])))
            self._estimates[key] = estimate_at(mode.limit_state, row, points.u, self.sampler)
        return self._estimates[key]

    def __call__(self, model: Model, design: Floats, sites: Sites, search: Search) -> Shifts:
        shifts, mode = Shifts.none(len(sites.data), len(design)), sites.mode
        if "cost" in sites.lifts and (modes := partners(model, mode)):
            self._overlapped(model, design, sites, search, shifts, modes)
        if mode.mode.assigned:  # whose β is exact
            return shifts
        if self.one_by_one(sites):
            p = model.p(design, sites.data)
            for site in np.flatnonzero(~np.isnan(search.at_origin)):
                found = self.estimate(model, mode, p, search, int(site))
                if 0 < found.pf < 1:
                    shifts.errors[site] = found.cov / hazard(found.beta)
                if 0 < found.pf < 1 or np.isnan(search.beta[site]):  # else the design point is the better guide
                    shifts.values[site, 0] = np.clip(found.beta, -CERTAIN, CERTAIN) - stand_in(search.beta)[site]
        elif self.method != "form" or mode.mode.cut_sets:
            self._surveyed(model, design, sites, search, shifts)
        shifts.values[:, 0] -= self._errors * shifts.errors
        return shifts

    def _overlapped(
        self, model: Model, design: Floats, sites: Sites, search: Search, shifts: Shifts, modes: list[ModeModel]
    ) -> None:
        order = ("overlap", *(it.name for it in modes))
        overlap = sites.mode.once(order, lambda: Overlap(model, sites.mode, modes))
        held = model.traced.dependencies.of(*(it.mode.g for it in modes)) | _correlated_by(model)
        if len(overlap.states) > 1:
            survey = self._survey(model, design, sites, search, 1, lambda p, found, _: overlap.indices(p, found), held)
            shifts.values[:, 1], _, shifts.slopes[:, 1], _ = survey(design, sites, search)

    def _surveyed(self, model: Model, design: Floats, sites: Sites, search: Search, shifts: Shifts) -> None:
        mode = sites.mode
        held = model.traced.dependencies.of(mode.mode.g) | _correlated_by(model)
        survey = self._survey(model, design, sites, search, 0, partial(self._measure, model, mode), held)
        shifts.values[:, 0], shifts.errors[:], shifts.slopes[:, 0], shifts.bending[:] = survey(design, sites, search)
        index, points, shares = as_series(search)
        if not survey.in_series or points.is_first.all():
            return
        np.add.at(
            shifts.values[:, 0], points.site[points.is_first], (index[points.site] - points.beta)[points.is_first]
        )
        if survey.sloped:
            slopes = beta_slopes(mode.limit_state, model.p(design, sites.data), points, model.bounds.scale(design))
            np.add.at(shifts.slopes[:, 0], points.site, (shares - points.is_first)[:, None] * slopes)
            # The index bends away from the least β by about its size times the scatter of the points' slopes.
            weights = shares / np.bincount(points.site, shares)[points.site]
            mean = np.zeros_like(shifts.slopes[:, 0])
            np.add.at(mean, points.site, weights[:, None] * slopes)
            apart = (slopes - mean[points.site]) * np.sqrt(shares * hazard(points.beta))[:, None]
            np.add.at(shifts.bending, points.site, -apart[:, :, None] * apart[:, None, :])

    def _survey(
        self, model: Model, design: Floats, sites: Sites, search: Search, which: int, measure: Measure, held: set[str]
    ) -> Survey:
        in_series, sloped = len(sites.ages) == 1 and which == 0, self.sloped and sites.matters
        role = (sites.mode, which, in_series, sloped)
        # A search that has found further points has another base.
        known = self._surveys.setdefault((*role, np.bincount(important(search).site).max(initial=0)), [])
        if self._errors and known:
            survey = min(known, key=lambda it: float((abs(design - it.design) / it.steps).max(initial=0)))
        elif (serving := next((it for it in known[::-1] if it.serves(design)), None)) is not None:
            survey = serving
        else:
            # Over kept variables the shift has a ridge where two members change places, so it may need every site.
            every = self.method != "sampling" and in_series and sites.mode.behaviour.kept and len(sites.data) <= _EVERY
            most = 2 * _EVERY if every else _MOST_KNOTS[self.method]
            knots, radius = Knots(_TOLERANCE[self.method], most), _RADIUS[self.method]
            survey = Survey(
                model, sites.mode, design, measure, knots, radius, sloped, in_series, held, known[-1] if known else None
            )
            known.append(survey)
        self._used.setdefault(design.tobytes(), {})[role] = survey
        return survey

    def _measure(self, model: Model, mode: ModeModel, p: Floats, search: Search, weights: Floats | None) -> Indexed:
        state = mode.limit_state
        if self.method != "sampling" and mode.mode.cut_sets:
            return System.of(model, mode).indices(p, search, tvedt if self.method == "sorm" else None)
        if self.method != "sampling":
            return second_order(state, p, search)
        points = self._points(model, mode, p, search)

        def sampled(by_rays: bool, count: int, copies: int = 8) -> Indexed:
            if by_rays:
                return along_rays(state, p, search.beta, count, copies, self.sampler.seed)
            return along_lines(state, p, points, count, copies, self.sampler.seed)

        if weights is None:
            return sampled(mode in self._by_rays, max(FEWEST_LINES // 2, self._lines[mode] // 4), 4)

        def poor(found: Indexed) -> bool:
            return bool((found.error * hazard(found.index) * weights > 0.75 * self.sampler.cov).any())

        while True:
            found = sampled(mode in self._by_rays, lines := self._lines.setdefault(mode, FEWEST_LINES))
            if poor(found) and mode not in self._by_rays:
                other = sampled(True, lines)
                if np.isfinite(other.index).all() and not poor(other):
                    self._by_rays.add(mode)
                    return other
            if lines >= MOST_LINES or not poor(found):
                return found
            self._lines[mode] = 4 * lines

    def _points(self, model: Model, mode: ModeModel, p: Floats, search: Search) -> Points:
        if mode.mode.cut_sets:
            return System.of(model, mode).points(p, search)
        return important(search) if not search.unresolved.any() else search.rivals


def hazard(index: Floats | float) -> Floats:
    """−d log Pf / dβ, which turns an error of β into a relative one of Pf."""
    index = np.clip(index, -CERTAIN, CERTAIN)
    return np.asarray(np.exp(-(index**2) / 2 - log_ndtr(-index)) / np.sqrt(2 * np.pi) + 1e-300)


def _correlated_by(model: Model) -> set[str]:
    return model.traced.dependencies.of(*(pair.rho for pair in model.problem.correlations.values()))
