"""The law of a fixed design's life, on time nodes that are refined until it is accurate at every age.

Given the kept variables the modes are independent, so their cumulative hazards add up. Of dependent modes, what
each keeps in the costs adds up in the same way.
"""

from collections.abc import Iterator, Sequence

import casadi as ca
import numpy as np
from scipy.special import log_ndtr

from ...formulations.life.histories import Histories, kept_histories
from ...formulations.life.refinement import LONGEST, TYPICAL_LIFE, most_panels, pieces_for
from ...formulations.life.timeline import BIRTH, DELAY, DERIVATIVE, INTEGRAL, Timeline, quadrature_error
from ...formulations.limit_state import LimitState
from ...formulations.mode_model import ModeModel
from ...formulations.model import Model
from ...formulations.shifts import stand_in
from ...formulations.sites import Sites
from ...models.behaviour import counted_modes
from ...models.costs import TimeGrid
from ...solvers.mapping import Floats, Mapped
from ..corrections.overlap import partners
from ..form import Reliability, reliability
from .curve import Curve

_PASSES = 30
_CORRECTED_TOLERANCE, _CORRECTED_PASSES = 1e-5, 8  # a correction is dear, and need not be smooth in the age
_LARGEST = 200.0  # of a log hazard


class Survival:
    """`curves` has each mode's, and `together` is the sum of the `shares` of the modes that are `ending` the life.

    `error` is that of the nodes. `undefined` has the modes that lack a β at an age which lives still reach.
    `groups` has each mode's largest search, which in a corrected model is at all the nodes.
    """

    def __init__(
        self,
        model: Model,
        design: Floats,
        modes: Sequence[ModeModel],
        *,
        initial_failure: bool,
        histories: Histories | None = None,
    ) -> None:
        self.model, self.design, self.initial_failure = model, design, initial_failure
        self.modes = [model.traced.conditional.get(mode.name, mode) for mode in modes]
        self.histories = histories or kept_histories(model.problem, self.modes)
        self.curves: dict[str, Curve] = {}
        self.shares: dict[str, Curve] = {}
        self.groups: dict[str, Reliability] = {}
        counted = counted_modes(model.problem)
        self.ending = [mode for mode in self.modes if mode.name in counted and mode.mode.collapses]
        self._overlapping = [
            it for it in self.ending if model.correction and model.traced.priced and partners(model, it)
        ]
        self.error = 0.0
        self.undefined: dict[str, float] = {}
        self.recovering: set[str] = set()
        self._found: dict[str, dict[float, Floats]] = {mode.name: {} for mode in self.modes}
        ends = model.anchors(design)[DELAY + 1 :] if model.inputs.clock.numel() else np.empty(0)
        self._edges = np.unique([0.0, *_doubling(TYPICAL_LIFE / 2, 32 * TYPICAL_LIFE), *ends[ends > 0]])

    @property
    def together(self) -> Curve | None:
        ending = list(self.shares.values())
        return sum(ending[1:], ending[0]) if ending else None

    def refine(self, ages: Floats, discount_rates: Sequence[float] = (), *, whole: bool = True) -> None:
        """The `ages` become edges. Unless the `whole` life is wanted, it ends at the last of them."""
        tolerance, passes = 1e-2 * (self.model.problem.grid or TimeGrid()).tolerance, _PASSES
        if self.model.correction is not None:
            tolerance, passes = max(tolerance, _CORRECTED_TOLERANCE), _CORRECTED_PASSES
        edges = np.unique([*self._edges, *ages, *_doubling(self._edges[-1], ages.max(initial=0.0))])
        edges = edges if whole else edges[edges <= ages.max()]
        for _ in range(passes):
            self._edges, self.undefined = edges, {}
            if self.model.correction is not None:  # which learns from each age, and so changes at the others
                self._found = {name: {} for name in self._found}
            with np.errstate(all="ignore"):
                self.curves = {mode.name: self._curve(mode) for mode in self.modes}
                self.shares = {mode.name: self.curves[mode.name] for mode in self.ending}
                self.shares |= {mode.name: self._curve(mode, shared=True) for mode in self._overlapping}
                errors = np.max(list(self._errors(discount_rates, whole)), axis=0)
            self.error = float(errors.sum())
            if not self.error < tolerance and len(errors) < most_panels(len(self.histories.weights)):
                edges = _timeline(edges).split(pieces_for(errors, tolerance)).edges[:, 0]
            if whole and edges[-1] < LONGEST and any(it.moment(2)[1] > tolerance for it in self.curves.values()):
                edges = np.append(edges, _doubling(2 * edges[-1], 256 * edges[-1]))
            if len(edges) == len(self._edges):
                break
            edges = np.unique(edges)

    def _errors(self, discount_rates: Sequence[float], whole: bool) -> Iterator[Floats]:
        lengths, together = np.diff(self._edges), self.together
        for curve in [*self.curves.values(), *([together] if together and len(self.curves) > 1 else [])]:
            standing = np.exp(-curve.hazard)
            rough = curve.weights @ quadrature_error(standing)
            yield rough
            for order in (1, 2) if whole else ():
                yield rough * lengths * order * self._edges[1:] ** (order - 1) / (curve.moment(order)[0] + 1e-300)
            for rate in discount_rates:
                rough = quadrature_error(np.exp(-rate * curve.ages) * curve.failed)
                yield rough * lengths * rate / max(curve.transform(rate), 1e-30)
        for mode in (mode for mode in self.modes if mode.behaviour.has_rate):
            curve = self.curves[mode.name]
            # A mode that is only repaired goes on failing, so its rate matters after its first failure too.
            counts = np.exp(-curve.hazard[..., 0]) if whole or mode.mode.collapses else 1 / (1 + curve.hazard[..., 0])
            yield curve.weights @ (quadrature_error(curve.rate) * lengths * counts)

    def _curve(self, mode: ModeModel, *, shared: bool = False) -> Curve:
        timeline, lengths = _timeline(self._edges), np.diff(self._edges)[:, None]
        ages, nodes = timeline.clocks[:, 0], timeline.panel_nodes
        values = self._values(mode, ages)[[4, 1, 5, 3] if shared else [0, 1, 2, 3]]
        lost = np.logical_or.accumulate(np.isnan(values[0]), axis=1)
        intensity, beta, shift, drift = np.nan_to_num(values)
        intensity, index = np.where(lost, 0.0, np.exp(np.minimum(intensity, _LARGEST))), beta + shift
        if mode.behaviour.has_rate:
            rate = intensity[:, nodes]
            within = lengths * (rate @ INTEGRAL.T)
            before = np.cumsum(np.insert(within[:, :-1, -1], 0, 0.0, axis=1), axis=1)
            hazard = np.maximum(before[..., None] + within, before[..., None])
            if mode.kind == "crossing" and self.initial_failure and mode.mode.collapses:
                hazard -= log_ndtr(index[:, :1, None])
        else:  # Damage does not heal, so the least β so far stands.
            worst = np.maximum.accumulate(intensity, axis=1)
            healed, hazard = (intensity < worst * (1 - 1e-6)) & ~lost, worst[:, nodes]
            if ((beta > np.minimum.accumulate(beta, axis=1) + 1e-6) & ~lost & (worst > 1e-15) & (worst < 30)).any():
                self.recovering.add(mode.name)
            # On a corner of g, no single branch gives dβ/dt.
            slope = np.where(np.isnan(values[3])[:, nodes], beta[:, nodes] @ DERIVATIVE.T / lengths, drift[:, nodes])
            slope += shift[:, nodes] @ DERIVATIVE.T / lengths
            mills = np.where(healed, 0.0, np.exp(-(index**2) / 2 - log_ndtr(index)) / np.sqrt(2 * np.pi))
            rate = np.maximum(-slope, 0.0) * mills[:, nodes]  # Streicher & Rackwitz (2004), eq 34
        hazard = np.where(lost[:, nodes], np.inf, hazard)
        if lost.any():
            last = np.where(lost[:, nodes], 0.0, hazard).max(axis=(1, 2))
            if self.histories.weights @ (np.exp(-last) * lost[:, -1]) > 1e-9:
                self.undefined[mode.name] = float(ages[lost.any(axis=0).argmax()])
        return Curve(self._edges, ages[nodes], self.histories.weights, hazard, rate)

    def _values(self, mode: ModeModel, ages: Floats) -> Floats:
        """The log intensity, β, its correction and dβ/dt, and the first and third of its share, by history and age."""
        found, keys = self._found[mode.name], (ages * mode.behaviour.ageing).tolist()
        if new := sorted(set(keys) - found.keys()):
            found.update(zip(new, self._searched(mode, np.array(new)).transpose(2, 0, 1), strict=True))
        values = np.stack([found[age] for age in keys], axis=-1)
        return np.broadcast_to(values, (len(values), len(self.histories.weights), len(ages)))

    def _searched(self, mode: ModeModel, ages: Floats) -> Floats:
        model, state = self.model, mode.limit_state
        clocks = np.maximum(ages, BIRTH)[:, None] * np.eye(1, model.inputs.clock.numel())
        data = model.inputs.sites(model.situations, clocks, self.histories.u if mode.behaviour.kept else None)
        lifts = ("cost",) if mode in self._overlapping else ()
        found = reliability(model, self.design, Sites(mode.name, mode, data, ages=ages, lifts=lifts))
        if len(ages) >= len(self.groups.get(mode.name, found).sites.ages):
            self.groups[mode.name] = found
        drift = np.zeros(len(data))
        if mode.kind == "cumulative":
            points = found.search.points
            slopes = mode.once("drift", lambda: _drift(state))
            on_one_face = np.count_nonzero(points.weights[:, 1:], axis=1) == 0
            drift = points.by_site(
                np.where(on_one_face, slopes(points.u, found.p[points.site])[0][:, 0], np.nan), drift
            )
        intensity = np.where(np.isnan(found.index), np.nan, found.log_intensity)
        share = _share(found) if lifts else (intensity, found.shift)
        return np.array([intensity, stand_in(found.beta), found.shift, drift, *share]).reshape(6, -1, len(ages))


def _drift(state: LimitState) -> Mapped:
    """dβ/dt at the very age. `LimitState.drift` is a moment later, and at birth φ(β) times that is no density."""
    slope = ca.jacobian(state.smooth.g, state.inputs.clock[0])
    return Mapped([state.u, state.p], [slope / ca.norm_2(state.smooth.gradient)])


def _share(found: Reliability) -> tuple[Floats, Floats]:
    """The log intensity and the correction of β that leave out the failures in which a dearer mode fails too."""
    mode, points = found.sites.mode, found.search.points
    inputs, size = mode.limit_state.inputs, points.u.shape[1]
    overlap = inputs.shift(1)
    assert overlap is not None, "only a corrected model has dependent modes"
    shift = mode.once("overlap shift", lambda: Mapped([inputs.p], [overlap]))(found.p)[0][:, 0]
    normal = points.by_site(points.normal, np.full((len(shift), size), size**-0.5))
    beta = stand_in(found.beta)
    whole, part = (mode.measure((), False)(found.p, it[:, None], normal)[1][:, 0] for it in (beta, beta + shift))
    intensity = found.log_intensity + np.where(np.isfinite(whole), part - whole, 0.0)
    return np.where(np.isnan(found.index), np.nan, intensity), found.shift + shift


def _doubling(first: float, last: float) -> Floats:
    return np.asarray(first * 2.0 ** np.arange(np.floor(np.log2(max(last, first) / first)) + 1))


def _timeline(edges: Floats) -> Timeline:
    return Timeline(edges[:, None], np.zeros((len(edges) - 1, 2)))
