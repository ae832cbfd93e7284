"""Everything about one design, computed afresh from its design points."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..formulations.model import Model
from ..formulations.search.points import Points
from ..solvers.mapping import Floats
from .form import Reliability, reliability


@dataclass(frozen=True)
class Assessment:
    model: Model
    design: Floats
    modes: dict[str, Reliability]

    @cached_property
    def costs(self) -> tuple[dict[str, float], dict[str, float]]:
        """The terms of the objective, and the share of each priced mode."""
        if self.model.problem.cost is None:
            return {}, {}
        intensities = {
            name: float(np.exp(it.lifts["cost"][0])) for name, it in self.modes.items() if "cost" in it.lifts
        }
        return self.model.costs(self.design, intensities)

    @property
    def objective(self) -> float:
        return sum(self.costs[0].values()) if self.costs[0] else np.nan

    @cached_property
    def margins(self) -> dict[str, float]:
        """By its key in a problem file, each limit and constraint: it holds where this is >= 0. Free of units."""
        model, margins = self.model, {}
        for name, mode in self.modes.items():
            margins |= {f"modes.{name}.{key}": float(values.min()) for key, values in mode.margins.items()}
        if rates := [mode.lifts["rate"][0] for mode in self.modes.values() if "rate" in mode.lifts]:
            variables = np.concatenate([self.design, rates])[None]
            margin = model.summed_rate_margin(len(rates)).values(variables, model.parameters[None])
            margins["system.max_rate"] = float(margin[0, 0])
        if constraints := model.problem.constraints:
            values = model.constraints.values(self.design[None], model.parameters[None])[0]
            sizes = model.sizes(model.constraints, self.design)
            for (name, constraint), value, size in zip(constraints.items(), values, sizes, strict=True):
                margins[f"constraints.{name}"] = float(-abs(value) if constraint.relation == "==" else value) / (
                    size or 1
                )
        return margins

    @property
    def violation(self) -> float:
        """By how much the worst limit is missed; inf where one is undefined."""
        misses = -np.array(list(self.margins.values()))
        return np.inf if np.isnan(misses).any() else float(misses.max(initial=0.0))


def assess(
    model: Model, design: Floats, hints: Mapping[str, Points] | None = None, *, thorough: bool = True
) -> Assessment:
    """`hints` are points from which to search as well."""
    p, starts = model.sites(design), {name: (points.site, points.u) for name, points in (hints or {}).items()}
    modes = {name: reliability(mode, p, starts.get(name), thorough=thorough) for name, mode in model.modes.items()}
    return Assessment(model, design, modes)
