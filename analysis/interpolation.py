"""Costs at other inspection intervals, from one curve of β over the age."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ..formulations.accounts import Accounts
from ..formulations.life.timeline import Timeline
from ..formulations.sites import Sites
from ..solvers.mapping import Floats
from .assessment import Assessment
from .form import Searches

_UNIT, _STEP = 0.5, 0.25  # the ages are evenly spaced in arsinh(age/unit)
_AGES = np.maximum(_UNIT * np.sinh(_STEP * np.arange(44)), 1e-30)
_TOLERANCE = 1e-2


class Interpolation:
    """A source of lifts that takes the structure of an assessment to stay as it is, whatever its time nodes."""

    def __init__(self, assessment: Assessment) -> None:
        self._assessment = assessment
        self._timelines: dict[str, Timeline] = {}
        self._curves: dict[str, dict[str, Floats]] = {}

    def expect(self, groups: Iterable[Sites]) -> None:
        """There is no search to share."""

    def __call__(self, sites: Sites) -> Mapping[str, Floats]:
        if not sites.mode.behaviour.ageing or sites.limited:
            return self._assessment.groups[sites.name].lifts
        if sites.name not in self._curves:
            self._curves[sites.name] = self._fitted(sites)
        return {key: _cubic(curve, sites.ages).ravel() for key, curve in self._curves[sites.name].items()}

    def outcome(self, design: Floats) -> tuple[dict[str, float], float]:
        """The costs, and the least margin of the limits that the intervals affect. Quickest near the last design."""
        accounts = Accounts(self._assessment.model, design, self, self._timelines, _TOLERANCE)
        self._timelines = {name: run.timeline for name, run in accounts.runs.items() if run.timeline is not None}
        return accounts.ledger.costs, min(accounts.ledger.margins.values(), default=np.inf)

    def _fitted(self, sites: Sites) -> dict[str, Floats]:
        model, clock = self._assessment.model, self._assessment.model.situations.shape[1]
        data = np.repeat(sites.data[:: len(sites.ages)], len(_AGES), axis=0)
        data[:, clock : clock + model.inputs.clock.numel()] = 0.0
        data[:, clock] = np.resize(_AGES, len(data))
        search = Searches(model.uncorrected(), self._assessment.design, self._assessment.hints, thorough=False)
        lifts = search(replace(sites, data=data, ages=_AGES))
        # An age at which g is undefined is taken to have failed.
        return {key: np.clip(np.nan_to_num(it, nan=5.0), -80, 10).reshape(-1, len(_AGES)) for key, it in lifts.items()}


def _cubic(curves: Floats, ages: Floats) -> Floats:
    """Through the four nearest values, but never beyond the two nearest."""
    place = np.minimum(np.arcsinh(ages / _UNIT) / _STEP, len(_AGES) - 1.001)
    left = place.astype(np.intp)
    a, b, c, d = (curves[:, np.minimum(np.maximum(left + offset, 0), len(_AGES) - 1)] for offset in (-1, 0, 1, 2))
    t = place - left
    bent = b + t * (c - b) + t * (t - 1) / 6 * ((2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d))
    return np.asarray(np.minimum(np.maximum(bent, np.minimum(b, c)), np.maximum(b, c)))
