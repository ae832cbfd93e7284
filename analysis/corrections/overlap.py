"""Dependent modes in the costs: a failure in several modes at once is paid once, as the dearest of them.

This is Appendix B of Streicher & Rackwitz (2004), derived anew for modes that are planes, Fₖ = {Zₖ ≥ βₖ}. With the
modes in order of falling cost, and Sₖ the event that all before k are safe, mode k keeps

- at disturbances that it shares with others, the probability P(Fₖ ∩ Sₖ), so the rates add up to λ·P(∪Fₖ);
- at construction and in ageing, P(Fₖ | Sₖ), so the product of the survival probabilities is 1 − P(∪Fₖ) at every age;
- of its Gaussian crossings, the share P(all others are safe | Zₖ = βₖ);
- of its crossings at a jump, those where all modes were safe before it, and Sₖ holds after it.

Independent modes keep all but the product of their probabilities.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ...formulations.mode_model import ModeModel
from ...formulations.model import Model
from ...formulations.search.nearest import Search, find_points
from ...formulations.search.points import Flags
from ...models.behaviour import counted_modes
from ...models.fingerprint import fingerprint
from ...models.quantities import RandomVariable
from ...solvers.mapping import Floats, Mapped
from ..multinormal import intersection
from .planes import Indexed
from .systems import traced_in

_TOLERANCE = 1e-3
_LEAST_SHARE = 1e-4  # keeps the shift of a mode that lies within another finite
_APART = 5.0  # a mode that is safe by this many standard deviations, given that the other fails, is left out


def partners(model: Model, mode: ModeModel) -> list[ModeModel]:
    """The modes that can fail together with this one, itself among them, dearest first."""
    conditional = mode is model.traced.conditional.get(mode.name)
    alike = [it for it in coinciding(model, mode) if bool(it.behaviour.kept) == conditional]
    return alike if len(alike) > 1 and mode.name in [it.name for it in alike] else []


def coinciding(model: Model, mode: ModeModel) -> list[ModeModel]:
    """Its partners, and those that differ from it only in whether they hold kept variables."""
    problem = model.problem
    if (
        problem.costed is None
        or not problem.costed.dependent_modes
        or mode.name not in model.modes
        or mode.kind == "rate"
    ):
        return []
    modes = [model.modes[name] for name in counted_modes(problem)]
    alike = [it for it in modes if _occasion(it) == _occasion(mode)]
    if len(alike) < 2 or mode.name not in [it.name for it in alike]:
        return []
    stated = [it.mode.repair_cost if not it.mode.collapses else it.mode.failure_cost for it in alike]
    prices = [model.inputs.value(problem.costed.failure if it is None else it) for it in stated]  # type: ignore[arg-type]
    first = model.inputs.sites(model.situations[:1], np.eye(1, model.inputs.clock.numel()))
    function = mode.once("prices", lambda: Mapped([model.inputs.p], prices))
    costs = dict(zip(alike, (it.sum() for it in function(model.p(model.bounds.start, first))), strict=True))
    return sorted(alike, key=lambda it: (not it.mode.collapses, it.kind != "construction", -costs[it]))


def _occasion(mode: ModeModel) -> object:
    """Modes with the same occurrence rate, as written, meet the same disturbances."""
    if mode.kind == "disturbance":
        return fingerprint([mode.mode.occurrence_rate, mode.mode.interarrival])
    return mode.kind if mode.behaviour.has_rate else "once"


class Overlap:
    """The mode's partners in one standard space."""

    def __init__(self, model: Model, mode: ModeModel, modes: list[ModeModel]) -> None:
        self.mode, self.own = mode, [it.name for it in modes].index(mode.name)
        if mode.kind != "crossing":
            modes = modes[: self.own + 1]
        held = {name for it in modes for name in it.behaviour.random}
        if mode is model.traced.conditional.get(mode.name):
            held -= {name for it in modes for name in it.behaviour.kept}
        names = [name for name in model.problem.named(RandomVariable) if name in held]
        self.states = [traced_in(model, mode, it.mode.g, names) for it in modes]
        self.ends = np.array([it.mode.collapses for it in modes])
        self.waves = list(self.states[0].space.waves)
        rates = [self.states[0].value(wave.rate) for wave in self.states[0].space.waves.values()]
        self._rates = Mapped([model.inputs.p], rates) if rates and mode.kind == "crossing" else None

    def indices(self, p: Floats, search: Search) -> Indexed:
        """The β at which the mode alone would fail as often as it does first among its partners."""
        searches = [find_points(state.smooth, state.pieces, p) for state in self.states]
        size = self.states[0].u.numel()
        betas = np.column_stack([it.beta for it in searches])
        normals = np.stack([it.points.by_site(it.points.normal, np.zeros((len(p), size))) for it in searches], axis=1)
        outcome = Indexed.exact(search.beta.copy())
        lost = np.isnan(betas).any(axis=1)
        outcome.index[lost], outcome.reason[lost] = np.nan, "the design point of a dependent mode was not found"
        for site in np.flatnonzero(~lost & np.isfinite(betas[:, self.own])):
            beta = betas[site, self.own]
            share = self._share(
                np.clip(betas[site], -30, 30), normals[site], p[site], search.of_sites(np.array([site]))
            )
            if self.mode.kind == "crossing":  # whose rate falls with exp(−β²/2)
                shift = np.sqrt(max(beta, 0.0) ** 2 - 2 * np.log(share)) - max(beta, 0.0)
            else:
                shift = -ndtri(min(share * ndtr(-beta), 1 - 1e-12)) - beta if abs(beta) < 30 else 0.0
            outcome.index[site] += shift
        return outcome

    def _share(self, betas: Floats, normals: Floats, p: Floats, search: Search) -> float:
        own, rows = self.own, np.arange(len(betas))
        correlation = normals @ normals.T
        np.fill_diagonal(correlation, 1.0)
        rho = correlation[own]
        spread = np.sqrt(np.maximum(1 - rho**2, 1e-12))
        # A mode that is only repaired hides no failure, and is hidden by collapses alone.
        near = (rows != own) & self.ends & (betas - rho * (max(betas[own], 0) + (rho > 0)) < _APART * spread)
        if not near.any():
            return 1.0
        if self.mode.kind == "crossing":
            share = self._of_crossings(betas, normals, correlation, near, p, search)
        else:
            share = _within(betas, correlation, own, near) / ndtr(-betas[own])
            if not self.mode.behaviour.has_rate:
                earlier = near | ((rows != own) & self.ends & (betas < _APART))
                safe = intersection(-betas[earlier], correlation[np.ix_(earlier, earlier)], tolerance=_TOLERANCE).value
                share = _within(betas, correlation, own, earlier) / ndtr(-betas[own]) / max(safe, 1e-300)
        return float(share * (1 - _LEAST_SHARE) + _LEAST_SHARE)

    def _of_crossings(
        self, betas: Floats, normals: Floats, correlation: Floats, near: Flags, p: Floats, search: Search
    ) -> float:
        own, count, rho = self.own, len(betas), correlation[self.own]
        earlier = near & (np.arange(count) < own)
        jumps = kept = 0.0
        for wave, rate in zip(self.waves, self._rates(p[None]) if self._rates else (), strict=False):
            across = correlation - np.outer(normals[:, wave], normals[:, wave])
            both, twice = np.block([[correlation, across], [across, correlation]]), np.tile(betas, 2)
            before = np.arange(count) == own
            if abs(normals[own, wave]) > 1e-6:
                jumps += rate.sum() * _within(twice, both, count + own, np.append(before, 0 * near).astype(bool))
                kept += rate.sum() * _within(twice, both, count + own, np.append(before | near, earlier))
        spread = np.sqrt(np.maximum(1 - rho[near] ** 2, 1e-12))
        given = (correlation[np.ix_(near, near)] - np.outer(rho[near], rho[near])) / np.outer(spread, spread)
        np.fill_diagonal(given, 1.0)
        # Of two modes with the same surface, the earlier takes the crossings.
        gaps = (betas[near] - rho[near] * betas[own] + np.where(earlier[near], -1e-5, 1e-5)) / spread
        on_surface = intersection(-gaps, _nearest_correlation(given), tolerance=_TOLERANCE).value
        points = search.points[:1]
        total = float(np.exp(self.mode.measure((), False)(p[None], points.beta[:, None], points.normal)[1][0, 0]))
        return (kept + max(total - jumps, 0.0) * on_surface) / max(total, jumps, 1e-300)


def _within(betas: Floats, correlation: Floats, failing: int, safe: Floats) -> float:
    """The probability that one mode fails while the marked ones are safe."""
    rows = np.append(failing, np.flatnonzero(safe))
    signs = np.where(rows == failing, 1.0, -1.0)
    matrix = correlation[np.ix_(rows, rows)] * np.outer(signs, signs)
    return intersection(signs * betas[rows], matrix, tolerance=_TOLERANCE).value


def _nearest_correlation(matrix: Floats) -> Floats:
    """Conditioning on a nearly parallel plane magnifies rounding errors."""
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.maximum(values, 0))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return np.asarray(root @ root.T)
