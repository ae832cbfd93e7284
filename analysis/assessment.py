"""Everything about one design, computed afresh from its design points."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..formulations.accounts import Accounts
from ..formulations.ledger import Ledger
from ..formulations.life.course import Run
from ..formulations.life.cycle import Course
from ..formulations.life.refinement import follow
from ..formulations.model import Model
from ..formulations.search.points import Points
from ..solvers.mapping import Floats
from .form import Hint, Reliability, Searches
from .poles import Pole, pole_in_design


@dataclass(frozen=True)
class Assessment:
    """`groups` are by the name of their sites. A mode that has limits of its own has a group of its own name."""

    model: Model
    design: Floats
    groups: dict[str, Reliability]
    ledger: Ledger
    runs: dict[str, Run]

    @cached_property
    def objective(self) -> float:
        costs = self.ledger.costs
        return sum(costs.values()) if costs else np.nan

    @cached_property
    def margins(self) -> dict[str, float]:
        """By its key in a problem file, each limit and constraint: it holds where this is >= 0. Free of units."""
        of_modes = ((name, *item) for name, found in self.groups.items() for item in found.margins.items())
        return {f"modes.{name}.{key}": float(values.min()) for name, key, values in of_modes} | self.ledger.margins

    @property
    def violation(self) -> float:
        """By how much the worst limit is missed; inf where one is undefined."""
        misses = -np.array(list(self.margins.values()))
        return np.inf if np.isnan(misses).any() else float(misses.max(initial=0.0))

    @cached_property
    def pole(self) -> Pole | None:
        """One behind which an optimum must not lie, if this design does."""
        poles = (pole_in_design(self.model, self.design, it) for it in self.groups.values() if it.sites.matters)
        return next((it for it in poles if it is not None and it.before is not None), None)

    @property
    def hints(self) -> dict[str, Hint]:
        return {name: (found.sites, found.search.points) for name, found in self.groups.items()}

    def totals(self, course: Course) -> tuple[dict[str, Floats], Run]:
        """Of a course by situation, also of one that the design problem has no use for."""
        ledger, run = self.ledger, self.runs.get(course.name)
        if run is None:
            source = Searches(self.model, self.design, self.hints, thorough=False)
            alike = (it.timeline for it in self.runs.values() if course.inspected and it.course.inspected)
            ledger, run = follow(ledger, course, source, next(alike, None))
        return {key: ledger.values[places] for key, places in run.totals.items()}, run


def assess(
    model: Model,
    design: Floats,
    earlier: Assessment | None = None,
    points: Mapping[str, Points] | None = None,
    *,
    thorough: bool = True,
) -> Assessment:
    """The search also starts from the points of an `earlier` assessment, or from other `points` at its sites."""
    if earlier is None and thorough and model.inputs.clock.numel():  # a quick search will do to choose the nodes
        earlier = assess(model, design, thorough=False)
    hints, timelines = {}, {}
    if earlier is not None:
        hints = earlier.hints | {name: (earlier.groups[name].sites, it) for name, it in (points or {}).items()}
        alike = (run for run in earlier.runs.values() if earlier.model.inspects == model.inspects)
        timelines = {run.course.name: run.timeline for run in alike if run.timeline is not None}
    searches = Searches(model, design, hints, thorough)
    accounts = Accounts(model, design, searches, timelines)
    return Assessment(model, design, searches.found, accounts.ledger, accounts.runs)
