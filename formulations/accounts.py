"""Draws up the ledger of a design: its constraints, its limits over time, and its objective."""

from collections.abc import Mapping
from dataclasses import replace

import casadi as ca
import numpy as np

from ..models.behaviour import counted_modes
from ..models.special import ndtr
from ..solvers.blocks import SymbolicFunction
from ..solvers.mapping import Floats, Indices
from .inputs import column
from .ledger import Ledger
from .life.course import Run, own_sites
from .life.cycle import Course, long_run, over_period
from .life.refinement import follow
from .life.renewal import cost_courses, renewal
from .life.timeline import Timeline
from .mode_model import ModeModel
from .model import Model
from .rates import log_sum
from .sites import Source


class Accounts:
    """`timelines` are those of an earlier design, to go on from."""

    def __init__(
        self,
        model: Model,
        design: Floats,
        source: Source,
        timelines: Mapping[str, Timeline],
        tolerance: float | None = None,
    ) -> None:
        self.model, self.ledger = model, Ledger(model, design)
        self.runs: dict[str, Run] = {}
        self._source, self._timelines, self._tolerance = source, timelines, tolerance
        post_constraints(self.ledger)
        own = {
            name: own_sites(model, mode)
            for name, mode in model.modes.items()
            if not mode.behaviour.ageing or (mode.kind == "cumulative" and mode.mode.period is not None)
        }
        source.expect(own.values())
        for name, mode in model.modes.items():
            if name in own:
                self.ledger.lift(own[name], source)
            self._limits_in_time(mode)
        if model.traced.summed:
            self._summed_rate()
        if model.problem.calibrated is not None and model.problem.calibrated.penalty != "cost":
            self._penalties()
        elif model.problem.costed is not None:
            self._costs()

    def _follow(self, course: Course) -> dict[str, Indices]:
        self.ledger, run = follow(self.ledger, course, self._source, self._timelines.get(course.name), self._tolerance)
        self.runs[course.name] = run
        return run.totals

    def _limits_in_time(self, mode: ModeModel) -> None:
        value, stated = self.model.inputs.value, mode.mode
        if stated.max_rate is not None and mode.behaviour.ageing:
            totals = self._follow(long_run(self.model, mode.name))
            self._limit(f"modes.{mode.name}.max_rate", value(stated.max_rate), totals["failures"], totals["years"])
        if mode.has_period_course and (stated.min_beta is not None or stated.max_pf is not None):
            failures = self._follow(over_period(self.model, mode.name))["failures"]
            if stated.min_beta is not None:
                self._limit(f"modes.{mode.name}.min_beta", ndtr(-value(stated.min_beta)), failures)
            if stated.max_pf is not None:
                self._limit(f"modes.{mode.name}.max_pf", value(stated.max_pf), failures)

    def _limit(self, name: str, most: ca.SX, *fraction: Indices) -> None:
        """On a number, or on the ratio of two, in each situation."""
        parts = ca.SX.sym("total", len(fraction))
        share = parts[0] / (most * parts[1] if len(fraction) == 2 else most)
        margin = -ca.log(share + 1e-12)  # which stays finite where nothing fails
        self._require(name, margin, parts, np.column_stack(fraction))

    def _require(self, name: str, margin: ca.SX, variables: ca.SX, reads: Indices) -> None:
        traced, situations = self.model.traced, self.model.situations
        function = traced.once(name, lambda: traced.term(margin, variables, traced.inputs.situation))
        self.ledger.post(name, function, self.ledger.entry(name, (len(situations), 1), "inequality"), reads, situations)

    def _summed_rate(self) -> None:
        model, limits = self.model, self.model.problem.structure_limits
        assert limits is not None
        assert limits.max_rate is not None
        most = model.inputs.value(limits.max_rate)
        counted = (model.modes[name] for name in counted_modes(model.problem))
        modes = [mode for mode in counted if mode.mode.collapses and mode.kind != "construction"]
        if any(mode.behaviour.ageing for mode in modes):
            totals = self._follow(replace(long_run(model, *(mode.name for mode in modes)), name="structure"))
            self._limit("structure.max_rate", most, totals["failures"], totals["years"])
            return
        logarithms = ca.SX.sym("log_rate", len(modes))
        reads = np.column_stack([self.ledger.lifts[mode.name]["intensity"] for mode in modes])
        self._require("structure.max_rate", ca.log(most) - log_sum(ca.vertsplit(logarithms)), logarithms, reads)

    def _costs(self) -> None:
        model, traced = self.model, self.model.traced
        totals = [self._follow(course) for course in cost_courses(model)] if traced.priced else []
        keys = tuple(tuple(part) for part in totals)
        names, function = traced.once(("renewal", keys), lambda: renewal(traced, keys))
        terms = np.array([self.ledger.entry(name, (), "objective") for name in names])
        reads = np.column_stack([places for part in totals for places in part.values()]) if totals else None
        data = np.column_stack([model.situations, model.weights])
        self.ledger.post("cost", function, np.tile(terms, (len(data), 1)), reads, data)

    def _penalties(self) -> None:
        model = self.model
        function = model.traced.once("penalty", lambda: _penalty(model))
        reads = np.concatenate([self.ledger.lifts[name]["shortfall"] for name in model.modes])[:, None]
        weights = np.tile(model.weights / len(model.modes), len(model.modes))[:, None]
        self.ledger.post(
            "penalty", function, np.full(reads.shape, self.ledger.entry("penalty", (), "objective")), reads, weights
        )


def _penalty(model: Model) -> SymbolicFunction:
    calibration = model.problem.calibrated
    assert calibration is not None
    shortfall, weight = ca.SX.sym("shortfall"), ca.SX.sym("weight")
    scaled = model.inputs.value(calibration.k) * shortfall
    penalty = shortfall**2 if calibration.penalty == "squared" else ca.expm1(scaled) - scaled
    return model.traced.term(weight * penalty, shortfall, weight)


def post_constraints(ledger: Ledger) -> None:
    """The deterministic ones."""
    model, traced, inspection = ledger.model, ledger.model.traced, ledger.model.problem.inspected
    stated = {f"constraints.{name}": it for name, it in model.problem.constraints.items()}
    if inspection is not None and inspection.delay is not None and model.inspects:
        stated["inspection.delay"] = inspection.delay <= inspection.interval
    if not stated:
        return
    margins = (traced.inputs.value(it.margin) for it in stated.values())
    function = traced.once(("constraints", len(stated)), lambda: traced.term(column(margins)))
    places = [
        ledger.entry(name, (), "equality" if constraint.relation == "==" else "inequality", size or 1.0)
        for (name, constraint), size in zip(stated.items(), model.sizes(function, ledger.design), strict=True)
    ]
    ledger.post("constraints", function, places)
