"""What a plot shows around a result: the cost of nearby designs, and β over the age. All of it is first-order."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..analysis.assessment import Assessment, assess
from ..analysis.form import reliability
from ..formulations.life.course import at_ages
from ..formulations.mode_model import STANDING
from ..formulations.model import Model
from ..models.errors import BetapointError
from ..models.problem import Problem
from ..solvers.mapping import Floats
from .solving.check import FEASIBILITY
from .solving.intervals import scan

_REACH = 0.2  # of a variable's size, to each side
# Work is counted, so that a usual report is the same on every machine. One unit takes about 3 ms.
_BUDGET, _SITES_A_UNIT = 1200, 100
_MOST_SECONDS = 15.0  # for one plot; the count does not see what a large system or a crack's integral costs
_AGES, _STEP = 60, 1e-4


@dataclass(frozen=True)
class Landscape:
    """The objective and each limit's margin on the grid of the `axes`; NaN where undefined."""

    axes: Mapping[str, Floats]
    objective: Floats
    margins: Mapping[str, Floats]

    @property
    def least_margin(self) -> Floats:
        return np.asarray(np.min([np.full(self.objective.shape, np.inf), *self.margins.values()], axis=0) + FEASIBILITY)


class Surroundings:
    def __init__(self, problem: Problem, design: Mapping[str, float]) -> None:
        self.model = Model(problem)
        bounds = self.model.bounds
        self.design = np.array([design[name] for name in bounds.names])
        free = bounds.upper > bounds.lower
        self.intervals = [name for name, it in zip(bounds.names, free & self.model.timing, strict=True) if it]
        self.sizes = [name for name, it in zip(bounds.names, free & ~self.model.timing, strict=True) if it]

    @cached_property
    def _base(self) -> Assessment:
        return assess(self.model, self.design)

    @cached_property
    def affordable(self) -> int:
        """How many designs one plot may assess."""
        if len(self.model.situations) * len(self.model.modes) > _BUDGET * _SITES_A_UNIT / 5:
            return 0
        groups = self._base.groups.values()
        units = 1 + sum(1 + len(it.beta) / _SITES_A_UNIT for it in groups) + 2 * len(self._base.runs)
        began = time.process_time()
        self._outcome(self.design, [])
        return int(min(_BUDGET / units, _MOST_SECONDS / max(time.process_time() - began, 1e-3)))

    def landscape(self, names: Sequence[str], count: int) -> Landscape:
        """About `count` values of each of these variables, with the others held."""
        places = [self.model.bounds.names.index(name) for name in names]
        axes = [self._axis(place, count) for place in places]
        keys = [key for key in self._base.margins if not key.endswith(f".{STANDING}")]
        rows = []
        for values in product(*axes):
            design = self.design.copy()
            design[places] = values
            rows.append(self._outcome(design, keys))
        table = np.array(rows).T.reshape(1 + len(keys), *map(len, axes))
        return Landscape(dict(zip(names, axes, strict=True)), table[0], dict(zip(keys, table[1:], strict=True)))

    def over_interval(self, name: str) -> Landscape:
        """Across its whole range, as the optimiser's own scan estimates it."""
        place = self.model.bounds.names.index(name)
        designs, objective, margins = scan(self._base, place)
        return Landscape({name: designs[:, place]}, objective, {"limits": margins})

    def over_age(self, name: str, last: float) -> tuple[Floats, Floats, Floats]:
        """Ages, and the β and the hazard rate of a mode that is left alone, each in its worst situation."""
        mode, ages = self.model.modes[name], np.linspace(0, last, _AGES + 1)[1:]
        sites = at_ages(self.model, mode, np.outer(ages, [1 - _STEP, 1 + _STEP]).ravel())
        found = reliability(self.model, self.design, sites)
        intensity = np.exp(found.log_intensity).reshape(-1, 2 * _AGES)
        with np.errstate(invalid="ignore"):
            beta, hazard = (it.reshape(-1, _AGES, 2).mean(axis=2) for it in (found.beta, intensity))
            if not mode.behaviour.has_rate:  # then it is −log(1 − F), which never falls, since damage does not heal
                hazard = np.diff(np.maximum.accumulate(intensity, axis=1))[:, ::2] / (2 * _STEP * ages)
        return ages, np.where(mode.kind == "rate", np.nan, beta.min(axis=0)), hazard.max(axis=0)

    def _axis(self, place: int, count: int) -> Floats:
        bounds, here = self.model.bounds, self.design[place]
        reach = _REACH * max(bounds.scale(self.design)[place], 1e-300)
        lower, upper = max(bounds.lower[place], here - reach), min(bounds.upper[place], here + reach)
        values = np.linspace(min(lower, here), max(upper, here), count)
        values[np.argmin(abs(values - here))] = here
        return values

    def _outcome(self, design: Floats, keys: Sequence[str]) -> list[float]:
        try:
            found = assess(self.model, design, self._base, thorough=False)
        except BetapointError:
            return [np.nan] * (1 + len(keys))
        # A crossing rate means nothing once β < 0.
        fallen = any(not margin >= 0 for key, margin in found.margins.items() if key.endswith(f".{STANDING}"))
        objective = found.objective if np.isfinite(found.objective) and not fallen else np.nan
        return [objective, *(found.margins.get(key, np.nan) for key in keys)]
