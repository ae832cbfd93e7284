"""A system's probability from the joint design point of each cut set, where its members are taken as planes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from ...formulations.limit_state import LimitState
from ...formulations.mode_model import ModeModel
from ...formulations.model import Model
from ...formulations.search.nearest import REACH, Search, find_points
from ...formulations.search.points import Points
from ...formulations.search.smooth import Smooth
from ...formulations.search.surface import length
from ...models.expressions import Expression
from ...models.fingerprint import fingerprint
from ...models.systems import all_of
from ...solvers.mapping import Floats
from ..geometry import important
from .cuts import WORST, Cut, any_cut
from .planes import KINK, Formula, Indexed, of_points

_FAR = 2.5  # a cut set this much further out than the nearest gets no lines of its own
_NEGLIGIBLE = 1e-7  # of the likeliest cut set


@dataclass(frozen=True)
class _Member:
    """At one site: its own design points, and the index of each."""

    state: LimitState
    beta: float
    points: Points
    indices: Floats
    reason: str | None

    @classmethod
    def of(cls, state: LimitState, p: Floats, search: Search, formula: Formula | None) -> "_Member":
        points = important(search)[: 1 if search.beta[0] < 0 else None]
        found = of_points(state, p, points, formula)
        return cls(state, float(search.beta[0]), points, found.index, next(filter(None, found.reason), None))


def traced_in(model: Model, mode: ModeModel, g: Expression, names: Sequence[str]) -> LimitState:
    """A limit state over the variables `names`, for the sites of the mode."""
    inputs, conditional = model.inputs, mode is model.traced.conditional.get(mode.name)
    return LimitState(model.traced.problem, g, names, inputs.conditional if conditional else inputs.known, inputs)


class System:
    """The members and the cut sets of a mode, traced in its own standard space."""

    def __init__(self, model: Model, mode: ModeModel) -> None:
        self._trace = partial(traced_in, model, mode, names=mode.limit_state.space.names)
        self._cuts = mode.mode.cut_sets or ()
        self._keys = [[fingerprint(g) for g in cut] for cut in self._cuts]
        formulas = {
            key: g for keys, cut in zip(self._keys, self._cuts, strict=True) for key, g in zip(keys, cut, strict=True)
        }
        self._members = {key: self._trace(g) for key, g in formulas.items()}
        self._plain = model.inputs.p.numel() - model.inputs.correction.numel()
        self._joined: dict[int, LimitState] = {}
        self._known: dict[tuple[bytes, Formula | None], tuple[list[list[Cut]], Indexed]] = {}

    @staticmethod
    def of(model: Model, mode: ModeModel) -> "System":
        return mode.once("system", lambda: System(model, mode))

    def points(self, p: Floats, whole: Search) -> Points:
        """For sampling: those of the cut sets or, where the origin fails, those of the system as a `whole`."""
        cuts = [(site, it) for site, own in enumerate(self.cuts(p)[0]) if not whole.beta[site] < 0 for it in own]
        cuts = [(site, it) for site, it in cuts if not it.beta > whole.beta[site] + _FAR]
        sites, beta = np.array([site for site, _ in cuts], dtype=np.intp), np.array([it.beta for _, it in cuts])
        own = important(whole)
        own = own[~np.isin(own.site, sites)]
        normal = np.vstack([own.normal, *(it.normal for _, it in cuts)])
        sites, beta = np.append(own.site, sites), np.append(own.beta, beta)
        return Points.regular(sites, -beta[:, None] * normal, beta, normal, normal[:, :0]).distinct()

    def cuts(self, p: Floats, formula: Formula | None = None) -> tuple[list[list[Cut]], Indexed]:
        """Of each site. The indices are NaN where a search has failed, −inf where failure is certain, and else inf."""
        if (key := (p[:, : self._plain].tobytes(), formula)) not in self._known:
            self._known = dict(list(self._known.items())[-4:]) | {key: self._searched(p, formula)}
        cuts, outcome = self._known[key]
        return cuts, Indexed.exact(outcome.index.copy(), outcome.reason.copy())

    def _searched(self, p: Floats, formula: Formula | None) -> tuple[list[list[Cut]], Indexed]:
        cuts: list[list[Cut]] = [[] for _ in p]
        outcome = Indexed.exact(np.full(len(p), np.inf))
        searches = {key: find_points(it.smooth, it.pieces, p) for key, it in self._members.items()}
        for site, own in enumerate(cuts):
            rows = np.array([site])
            members = {
                key: _Member.of(self._members[key], p[rows], it.of_sites(rows), formula) for key, it in searches.items()
            }
            for number, keys in enumerate(self._keys):
                live = [members[key] for key in keys if members[key].beta != -np.inf]
                if any(it.beta == np.inf for it in live):
                    continue
                found = self._cut(number, live, p[site]) if live else None
                if found is None:
                    outcome.index[site] = np.minimum(outcome.index[site], np.nan if live else -np.inf)
                own += found or []
                reasons = [it.reason for it in live] + [KINK for it in found or () if it.cornered and formula]
                outcome.reason[site] = next(filter(None, reasons), outcome.reason[site])
            if np.isnan(outcome.index[site]):
                outcome.reason[site] = "the design point of a cut set was not found"
        return [[it for it in own if it.pf > _NEGLIGIBLE * max(cut.pf for cut in own)] for own in cuts], outcome

    def _cut(self, number: int, members: list["_Member"], p: Floats) -> list[Cut] | None:
        """One for each joint design point, or None if that is lost."""
        if any(np.isnan(it.beta) or np.isnan(it.indices).any() for it in members):
            return None
        if len(members) == 1:
            (it,) = members
            own = zip(it.points.beta, it.points.normal, it.indices, strict=True)
            return [Cut.of(beta, normal, np.array([index]), normal[None]) for beta, normal, index in own]
        last = max(members, key=lambda it: it.beta)
        if last.beta <= 0:  # All fail at the origin, and each at its own point first becomes safe.
            normals = np.array([it.points.normal[0] for it in members])
            return [Cut.of(last.beta, last.points.normal[0], np.array([it.indices[0] for it in members]), normals)]
        smooths = [it.state.smooth for it in members]
        u = _joint_point(smooths, last.points.u[0], p) if all(len(it.points) == 1 for it in members) else None
        joint = None if u is None else u[None]
        if joint is None:  # the slow and general way
            if number not in self._joined:
                self._joined[number] = self._trace(all_of(self._cuts[number]))
            search = find_points(self._joined[number].smooth, self._joined[number].pieces, p[None])
            if search.unresolved[0]:
                return None
            joint = search.points.u
        cuts = []
        for u in joint:
            (betas, normals), beta = _planes(smooths, u, p), float(length(u))
            if alone := bool(length(u - last.points.u[0]) < 1e-4):  # The others have failed there with room to spare.
                betas += np.where(normals @ last.points.normal[0] > 1 - 1e-6, last.indices[0] - last.beta, 0)
            cuts.append(Cut.of(beta, -u / beta, betas, normals, cornered=not alone))
        return cuts

    def indices(self, p: Floats, whole: Search, formula: Formula | None = None) -> Indexed:
        cuts, outcome = self.cuts(p, formula)
        for site in np.flatnonzero(np.isposinf(outcome.index)):
            pf, error = any_cut(cuts[site]) if cuts[site] else (0.0, 0.0)
            # Where Pf or its complement is lost to rounding, the nearest point stands.
            outcome.index[site] = -ndtri(pf) if 0 < pf < 1 - 1e-12 else whole.beta[site]
            if error > WORST * pf:
                outcome.index[site], outcome.reason[site] = np.nan, "the multinormal integral did not converge"
        certain = np.isneginf(outcome.index)
        outcome.index[certain] = whole.beta[certain]
        return outcome


def _joint_point(members: list[Smooth], start: Floats, p: Floats) -> Floats | None:
    """The nearest point at which all the members fail, from the design point of the safest."""
    from scipy.optimize import minimize

    slopes = length(_linearised(members, start, p)[1])
    if not (np.isfinite(slopes) & (slopes > 0)).all():
        return None
    failing = {
        "type": "ineq",
        "fun": lambda u: -_linearised(members, u, p)[0] / slopes,
        "jac": lambda u: -_linearised(members, u, p)[1] / slopes[:, None],
    }
    options = {"ftol": 1e-12, "maxiter": 100}
    found = minimize(lambda u: (u @ u / 2, u), start, jac=True, method="SLSQP", constraints=failing, options=options)  # type: ignore[call-overload]
    return np.asarray(found.x) if found.success else None


def _linearised(members: list[Smooth], u: Floats, p: Floats) -> tuple[Floats, Floats]:
    values, gradients = zip(*(member.first(u[None], p[None]) for member in members), strict=True)
    return np.ravel(values), np.vstack(gradients)


def _planes(members: list[Smooth], u: Floats, p: Floats) -> tuple[Floats, Floats]:
    """The members that have failed with room to spare count too. One that is flat at the point has failed there."""
    values, gradients = _linearised(members, u, p)
    slopes = length(gradients)
    usable = (slopes > 0) & np.isfinite(slopes)
    normals = gradients[usable] / slopes[usable, None]
    if not usable.any():  # all of them jump at the point
        return length(u[None]), -u[None] / length(u)
    return np.clip(values[usable] / slopes[usable] - normals @ u, -REACH, REACH), normals
