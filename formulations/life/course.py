"""Posts one cycle to a ledger, on given time nodes, and estimates the errors of its totals."""

from dataclasses import dataclass, replace

import numpy as np

from ...models.costs import COUNTS
from ...solvers.mapping import Floats, Indices
from ..ledger import Ledger, Role
from ..mode_model import ModeModel
from ..model import Model
from ..sites import Sites, Source
from .cycle import Course, Cycle
from .histories import kept_histories
from .panel import Panel
from .timeline import BIRTH, Timeline, quadrature_error

_NEGLIGIBLE = 1e-9  # a probability of failure below this is resolved only as finely as this one
_PERIOD_NODES = 13


@dataclass(frozen=True)
class Run:
    """`totals` are places in the ledger, one for each situation. The errors are estimates, relative to the totals."""

    course: Course
    totals: dict[str, Indices]
    histories: int
    history_error: float
    timeline: Timeline | None = None
    horizon: float = np.inf
    node_error: float = 0.0
    horizon_error: float = 0.0


def own_sites(model: Model, mode: ModeModel) -> Sites:
    """One for each situation. For cumulative damage, at the worst age of the period."""
    traced, calibration = model.traced, model.problem.calibrated
    lifts: tuple[str, ...] = ("shortfall",) if calibration is not None and calibration.penalty != "cost" else ()
    if mode.behaviour.ageing:
        assert mode.mode.period is not None
        ages = np.linspace(BIRTH, model.number(mode.mode.period), _PERIOD_NODES)
        return replace(at_ages(model, mode, ages), lifts=lifts, limited=True, least="of all")
    stays, counted = not mode.behaviour.kept, mode.name in traced.counted
    lifts += ("cost",) * (traced.priced and stays and counted)
    summed = traced.summed and counted and mode.mode.collapses and mode.behaviour.has_rate
    lifts += ("intensity",) * summed
    return Sites(mode.name, mode, model.inputs.sites(model.situations), lifts, limited=True)


def at_ages(model: Model, mode: ModeModel, ages: Floats) -> Sites:
    clocks = np.maximum(ages, BIRTH)[:, None] * np.eye(1, model.inputs.clock.numel())
    return Sites(mode.name, mode, model.inputs.sites(model.situations, clocks), ages=ages)


class Posting:
    def __init__(self, ledger: Ledger, course: Course, source: Source) -> None:
        self.ledger, self.course, self.source, self.model = ledger, course, source, ledger.model
        traced = self.model.traced
        self.cycle = traced.once(("cycle", course.key), lambda: Cycle(traced, course))
        self.histories = kept_histories(self.model.problem, self.cycle.modes)
        self.lanes = len(self.model.situations), len(self.histories.weights)
        self.anchors = self.model.anchors(ledger.design) if course.timed else np.empty(0)

    @property
    def _panel(self) -> Panel:
        return self.model.traced.once(("panel", self.course.key), lambda: Panel(self.cycle))

    def posted(self, timeline: Timeline | None) -> tuple[Ledger, Run, Floats, Floats]:
        """Also each panel's error, and the error of ending after it."""
        cycle, name, ledger = self.cycle, self.course.name, self.ledger.copy()
        situations, count = self.lanes[0], self.lanes[0] * self.lanes[1]
        floor = 1e-3 if self.course.priced else _NEGLIGIBLE
        totals = {
            key: ledger.entry(f"{name}.{key}", (situations,), "state" if key in COUNTS else "money", floor)
            for key in cycle.totals
        }
        summed = np.repeat(np.column_stack(list(totals.values())), self.lanes[1], axis=0)
        data = np.column_stack(
            [np.repeat(self.model.situations, self.lanes[1], axis=0), np.tile(self.histories.weights, situations)]
        )
        lifts = {mode: self._lifts(ledger, mode, timeline) for mode in cycle.modes}
        names, function = cycle.sums
        reads = [lifts[mode][key][:, 0] for mode, key in cycle.at_birth]
        reads += [lifts[mode][cycle.lift][:, 0] for mode in cycle.in_time if timeline is None]
        sums = np.empty((count, 0), dtype=np.intp)
        if names:
            roles: list[Role] = ["money" if "_" in key else "state" for key in names]
            sums = np.column_stack(
                [ledger.entry(f"{name}.{key}", (count,), role, floor) for key, role in zip(names, roles, strict=True)]
            )
            ledger.post(f"{name}.sums", function, sums, np.column_stack(reads), data)
        if timeline is None:
            outputs = ledger.post(f"{name}.cycle", cycle.opening, summed, sums, data)
            return ledger, self._run(totals, outputs[:, 1]), np.empty(0), np.empty(0)

        panels = len(timeline)
        carried = ledger.entry(f"{name}.carried", (panels + 1, count, len(cycle.carried)))
        outputs = ledger.post(f"{name}.opening", cycle.opening, np.hstack([summed, carried[0]]), sums, data)
        reads = [carried[:-1]]
        for mode in cycle.in_time:
            nodes = timeline.panel_nodes if mode.behaviour.ageing else np.zeros((panels, 1), dtype=np.intp)
            reads.append(lifts[mode][cycle.lift][:, nodes].transpose(1, 0, 2))
        if cycle.indicator is not None:
            found = self._lifts(ledger, cycle.indicator, timeline)["intensity"]
            reads.append(found.T[:, :, None])
        own = np.hstack([timeline.edges[:-1], timeline.edges[1:], timeline.events])
        data = np.hstack([np.tile(data, (panels, 1)), np.repeat(own, count, axis=0)])
        writes = np.hstack([np.tile(summed, (panels, 1)), carried[1:].reshape(panels * count, -1)])
        read = np.concatenate(reads, axis=2).reshape(panels * count, -1)
        failures = ledger.post(f"{name}.panels", self._panel.function, writes, read, data, turns=panels)[:, 1]
        run = self._run(totals, outputs[:, 1] + failures.reshape(panels, count).sum(axis=0))
        ends = timeline.edges[1:] @ self.anchors
        errors, beyond = self._errors(ledger, totals, ends)
        cut = 0.0 if self.course.period is not None else float(beyond[-1])
        run = replace(
            run, timeline=timeline, horizon=float(ends[-1]), node_error=float(errors.sum()), horizon_error=cut
        )
        return ledger, run, errors, beyond

    def _errors(self, ledger: Ledger, totals: dict[str, Indices], ends: Floats) -> tuple[Floats, Floats]:
        step, values = ledger.steps[-1], {key: abs(ledger.values[places]) for key, places in totals.items()}
        *integrands, outlasting = self._panel.probe(ledger.variables(step), self.model.data(step.data))
        failures = np.maximum(values["failures"], _NEGLIGIBLE)
        money = sum((value for key, value in values.items() if key not in COUNTS), np.full(self.lanes[0], 1e-300))
        with np.errstate(all="ignore"):
            flows = any(term.per_year is not None for term in self.cycle.prices.terms.values())
            sizes = [values["years"] + 1e-300, failures, np.where(flows | (failures > _NEGLIGIBLE), money, np.inf)]
            by_lane = (quadrature_error(it).reshape(len(ends), *self.lanes).sum(axis=2) for it in integrands)
            errors = np.max([error / size for error, size in zip(by_lane, sizes, strict=True)], axis=(0, 2))
            left = abs(outlasting).reshape(len(ends), *self.lanes).sum(axis=2)
            lasting = ends[:, None] ** 2 / values["square"] if "square" in values else ends[:, None] / sizes[0]
            return errors, (left * np.maximum(1 / failures, lasting)).max(axis=1)

    def _run(self, totals: dict[str, Indices], failures: Floats) -> Run:
        by_history = failures.reshape(self.lanes)
        whole, coarse = by_history.sum(axis=1, keepdims=True), by_history @ self.histories.coarser
        with np.errstate(invalid="ignore"):
            error = float((abs(coarse - whole) / np.maximum(whole, _NEGLIGIBLE)).max())
        return Run(self.course, totals, self.lanes[1], error)

    def _lifts(self, ledger: Ledger, mode: ModeModel, timeline: Timeline | None) -> dict[str, Indices]:
        """With a row for each situation and history, and a column for each age."""
        model, cycle = self.model, self.cycle
        is_kept = mode is model.traced.conditional.get(mode.name)
        if mode.in_course or is_kept:
            clocks = None
            if timeline is not None and mode.behaviour.ageing:
                clocks = timeline.edges[1:] if mode is cycle.indicator else timeline.clocks
            keys = [
                "intensity" if mode is cycle.indicator else cycle.lift,
                *(key for it, key in cycle.at_birth if it is mode),
            ]
            sites = Sites(
                f"{mode.name} in {self.course.name}",
                mode,
                model.inputs.sites(model.situations, clocks, self.histories.u if is_kept else None),
                tuple(dict.fromkeys(keys)),
                ages=np.zeros(1) if clocks is None else clocks @ self.anchors,
                least="so far" if mode.kind == "cumulative" and mode is not cycle.indicator else None,
            )
        else:
            sites = own_sites(model, mode)
            if missing := {cycle.lift, *(key for it, key in cycle.at_birth if it is mode)} - set(sites.lifts):
                sites = replace(
                    sites, name=f"{mode.name} in {self.course.name}", lifts=(*sites.lifts, *missing), limited=False
                )
        shape = (self.lanes[0], -1, len(sites.ages))
        spread = {key: places.reshape(shape) for key, places in ledger.lift(sites, self.source).items()}
        return {
            key: np.broadcast_to(it, (*self.lanes, it.shape[2])).reshape(-1, it.shape[2]) for key, it in spread.items()
        }
