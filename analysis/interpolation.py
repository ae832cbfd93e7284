"""Costs at other inspection intervals, from one curve of β over the age."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..formulations.accounts import Accounts
from ..formulations.sites import Sites
from ..solvers.mapping import Floats
from .assessment import Assessment
from .form import Searches

_AGES = np.append(1e-30, np.geomspace(1e-2, 1e4, 48))
_TOLERANCE = 1e-2


class Interpolation:
    """A source of lifts that takes the structure of an assessment to stay as it is, whatever its time nodes."""

    def __init__(self, assessment: Assessment) -> None:
        self._assessment = assessment
        self._curves: dict[str, dict[str, Callable[[Floats], Floats]]] = {}

    def __call__(self, sites: Sites) -> Mapping[str, Floats]:
        if not sites.mode.behaviour.ageing or sites.limited:
            return self._assessment.groups[sites.name].lifts
        if sites.name not in self._curves:
            self._curves[sites.name] = self._fitted(sites)
        scaled = np.arcsinh(np.minimum(sites.ages, _AGES[-1]) / _AGES[1])
        return {key: curve(scaled).ravel() for key, curve in self._curves[sites.name].items()}

    def outcome(self, design: Floats) -> tuple[float, float]:
        """The objective, and the least margin of the limits that the intervals affect."""
        ledger = Accounts(self._assessment.model, design, self, {}, _TOLERANCE).ledger
        return sum(ledger.costs.values()), min(ledger.margins.values(), default=np.inf)

    def _fitted(self, sites: Sites) -> dict[str, Callable[[Floats], Floats]]:
        from scipy.interpolate import PchipInterpolator

        model, clock = self._assessment.model, self._assessment.model.situations.shape[1]
        data = np.repeat(sites.data[:: len(sites.ages)], len(_AGES), axis=0)
        data[:, clock : clock + model.inputs.clock.numel()] = 0.0
        data[:, clock] = np.resize(_AGES, len(data))
        search = Searches(model.uncorrected(), self._assessment.design, self._assessment.hints, thorough=False)
        lifts = search(replace(sites, data=data, ages=_AGES))
        # An age at which g is undefined is taken to have failed.
        known = {key: np.clip(np.nan_to_num(it, nan=5.0), -80, 10).reshape(-1, len(_AGES)) for key, it in lifts.items()}
        return {key: PchipInterpolator(np.arcsinh(_AGES / _AGES[1]), it, axis=1) for key, it in known.items()}
