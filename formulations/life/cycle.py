"""What happens in one renewal cycle, as small functions: its opening, and then each panel of time or all the rest.

They add up to the cycle's expected, discounted totals: its `years`, its `failures`, and each kind of money. With the
other modes' survival inside each integral, these are the f** forms of Streicher & Rackwitz (2004), eqs 19-24.
"""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import casadi as ca

from ...models.expressions import Expression
from ...models.quantities import AGE
from ...solvers.blocks import SymbolicFunction
from ...solvers.mapping import Mapped
from ..inputs import NOTHING
from ..mode_model import ModeModel, column
from ..model import Model
from ..traced import Traced
from .timeline import DERIVATIVE, FRACTIONS, INTEGRAL, ORDER

COUNTS = ("years", "failures", "square")
"""The totals that are no money. `square` is the second moment of the cycle's length."""


@dataclass(frozen=True)
class Course:
    """One cycle under these modes. Unless it is `priced`, any failure ends it and nothing becomes obsolete."""

    name: str
    modes: tuple[str, ...]
    timed: bool = True
    priced: bool = False
    discounted: bool = False
    inspected: bool = False
    initial_failure: bool = False
    with_square: bool = False
    period: Expression | None = None

    @property
    def key(self) -> tuple[object, ...]:
        return tuple(value for value in vars(self).values() if not isinstance(value, Expression))


def long_run(model: Model, *modes: str) -> Course:
    initial = model.problem.cost is not None and model.problem.cost.initial_failure
    return Course(f"{modes[0]}.long_run", modes, inspected=model.inspects, initial_failure=initial)


def over_period(model: Model, mode: str) -> Course:
    return Course(f"{mode}.period", (mode,), initial_failure=True, period=model.problem.modes[mode].period)


class Cycle:
    """The functions of a course. Each has a situation and then a weight as its first data."""

    def __init__(self, traced: Traced, course: Course) -> None:
        self.traced, self.course, self.problem = traced, course, traced.problem
        self.modes = [traced.conditional.get(name, traced.modes[name]) for name in course.modes]
        self.lift = "cost" if course.priced else "intensity"
        self.in_time = [mode for mode in self.modes if mode.kind != "construction"]
        self.at_birth = [(mode, self.lift) for mode in self.modes if not mode.behaviour.has_rate]
        """What can fail at age zero, and the lift that has its log hazard."""
        if course.initial_failure:  # Other crossing modes have it as a factor on their cost.
            starting = [mode for mode in self.in_time if mode.kind == "crossing" and self._ends(mode)]
            self.at_birth += [(mode, "hazard") for mode in starting if mode.in_course or not course.priced]
        self.indicator = traced.indicator if course.inspected else None
        self._weight = ca.SX.sym("weight")
        cost, value = self.problem.cost, traced.inputs.value
        discount = cost.discount_rate if cost is not None and course.discounted else None
        self._obsolete = self.problem.obsolescent if course.priced else None
        self._obsolescence = value(self._obsolete.rate) if self._obsolete else ca.SX(0.0)
        # Without a discount rate nothing happens after construction, and any rate gives the same.
        self._decay = self._obsolescence + (float(course.discounted) if discount is None else value(discount))
        money = {
            "failure": True,
            "repair": not all(mode.mode.collapses for mode in self.modes),
            "obsolescence": self._obsolete is not None,
            "inspection": course.inspected,
            "preventive_repair": course.inspected,
            "benefit": cost is not None and cost.benefit is not None,
        }
        self.totals = [*COUNTS[: 2 + course.with_square], *(key for key, it in money.items() if it and course.priced)]
        self.carried = ["unrepaired", *["pending"] * course.inspected]
        self.carried += [f"modes.{mode.name}" for mode in self.in_time if mode.behaviour.has_rate and self._ends(mode)]

    @cached_property
    def sums(self) -> tuple[list[str], SymbolicFunction]:
        """Of the log hazards at birth and, if the course is not timed, the log rates. No two modes meet in a term."""
        events = [(mode, "hazard") for mode, _ in self.at_birth]
        events += [] if self.course.timed else [(mode, "rate") for mode in self.in_time]
        logarithms, sums = ca.SX.sym("log", len(events)), dict[str, ca.SX]()
        for i, (mode, kind) in enumerate(events):
            amount = ca.SX.unary(ca.OP_EXP, logarithms.nz[i])
            if not self._ends(mode):
                parts = {f"repair_{kind}": self._price(mode) * (amount if kind == "rate" else -ca.expm1(-amount))}
            else:
                parts = {kind: amount} | ({"aged": amount} if mode.kind == "cumulative" else {})
                parts |= (
                    {f"failure_{kind}": ca.SX.binary(ca.OP_MUL, self._price(mode), amount)}
                    if self.course.priced
                    else {}
                )
            sums |= {key: ca.SX.binary(ca.OP_ADD, sums[key], it) if key in sums else it for key, it in parts.items()}
        return list(sums), self._term(column(sums.values()), logarithms)

    @cached_property
    def opening(self) -> SymbolicFunction:
        """From the sums to the totals and, if the course is timed, to what is carried into its first panel."""
        names = self.sums[0]
        variables = ca.SX.sym("sum", len(names))
        sums = dict.fromkeys(["hazard", "aged", "rate"], ca.SX(0.0)) | {
            key: variables.nz[i] for i, key in enumerate(names)
        }
        hazard, stands = sums["hazard"], ca.exp(-sums["hazard"])
        share = ca.if_else(hazard > 1e-8, -ca.expm1(-hazard) / hazard, 1 - hazard / 2)
        totals = {"failures": hazard * share, "failure": sums.get("failure_hazard", 0.0) * share}
        totals["repair"] = sums.get("repair_hazard", 0.0) * stands
        carried = []
        if self.course.timed:  # A cumulative mode's F(0) is part of its F(t).
            carried = [ca.exp(sums["aged"] - hazard), *[ca.SX(0.0)] * (len(self.carried) - 1)]
        else:
            years = stands / (self._decay + sums["rate"])
            flows = {"failures": sums["rate"], "failure": sums.get("failure_rate"), "repair": sums.get("repair_rate")}
            for key, flow in (flows | self._flows(None)).items():
                if flow is not None:
                    totals[key] = totals.get(key, 0.0) + flow * years
        return self._term(self._outputs(totals, carried), variables)

    @property
    def panel(self) -> SymbolicFunction:
        """From what is carried in and the lifts at the nodes, to the totals and what is carried on.

        Its further data are the panel's two edges, and whether it ends in an inspection and in a repair.
        """
        return self._panel[0]

    @property
    def probe(self) -> Mapped:
        """With the panel's arguments: three integrands at its nodes, and the share of cycles that outlast it."""
        return self._panel[1]

    @cached_property
    def _panel(self) -> tuple[SymbolicFunction, Mapped]:
        anchors = self.traced.inputs.anchors
        edges, events = ca.SX.sym("edge", anchors.numel(), 2), ca.SX.sym("event", 2)
        start, end = ca.vertsplit(ca.mtimes(edges.T, anchors))
        length, ages = end - start, start + (end - start) * ca.DM(FRACTIONS)
        carried = {key: ca.SX.sym(key) for key in self.carried}
        logarithms = [ca.SX.sym("log", ORDER + 1 if mode.behaviour.ageing else 1) for mode in self.in_time]
        intensities = {
            mode: ca.exp(it) * ca.DM.ones(ORDER + 1) for mode, it in zip(self.in_time, logarithms, strict=True)
        }
        ending = [mode for mode in self.in_time if self._ends(mode)]
        lives = [self._life(mode, intensities[mode], length, carried.get(f"modes.{mode.name}")) for mode in ending]
        weight = carried["unrepaired"] * ca.exp(-self._decay * ages)
        before = list(accumulate((life.survival for life in lives), operator.mul, initial=weight))
        after = list(accumulate((life.survival for life in lives[:0:-1]), operator.mul, initial=ca.SX(1.0)))[::-1]
        alive = before[-1] * length

        flows = {key: flow * alive for key, flow in self._flows(ages).items()}
        flows |= {"failures": 0 * alive, "failure": 0 * alive, "repair": 0 * alive, "square": 2 * ages * alive}
        rough, rough_money = 0 * alive, sum((flows.get(key, 0.0) for key in ("benefit", "obsolescence")), 0 * alive)
        for mode, life, first, rest in zip(ending, lives, before, after, strict=False):
            price = self._price(mode, ages) if self.course.priced else 0.0
            flows["failures"] += first * rest * life.density
            flows["failure"] += first * rest * life.density * price
            # Summed by parts, a cumulative mode's flow is as smooth as its F.
            smooth = first * rest * (life.density if mode.behaviour.has_rate else self._decay * length * life.failed)
            rough, rough_money = rough + smooth, rough_money + smooth * price
        for mode in (mode for mode in self.in_time if not self._ends(mode)):
            flows["repair"] += self._price(mode, ages) * intensities[mode] * alive
        totals = {key: ca.dot(ca.SX(INTEGRAL[-1]), flows[key]) for key in self.totals if key in flows}

        following = carried | {f"modes.{mode.name}": life.hazard for mode, life in zip(ending, lives, strict=True)}
        standing = math.prod((life.survival[-1] for life in lives), start=ca.exp(-self._decay * end))
        found = ca.SX.sym("log", int(self.indicator is not None))
        if self.course.inspected:
            totals |= self._inspect(following, standing, end, events, found)
        variables = ca.vertcat(*carried.values(), *logarithms, found)
        function = self._term(
            self._outputs(totals, [following[key] for key in self.carried]),
            variables,
            ca.vertcat(ca.vec(edges), events),
        )
        probed = [alive, rough, rough_money + flows["repair"], standing * following["unrepaired"]]
        return function, Mapped([function.variables, function.data], [self._weight * it for it in probed])

    def _life(self, mode: ModeModel, intensity: ca.SX, length: ca.SX, hazard: ca.SX | None) -> "_Life":
        if hazard is None:
            failed = -ca.expm1(-intensity)
            return _Life(ca.exp(-intensity), failed, ca.mtimes(ca.DM(DERIVATIVE), failed), NOTHING)
        hazards = hazard + length * ca.mtimes(ca.DM(INTEGRAL), intensity)
        if self.course.priced and self.problem.cost is not None and self.problem.cost.approximation == "bound":
            failed = ca.if_else(hazards < 1, hazards, 1)  # Streicher & Rackwitz, eq 30
            return _Life(1 - failed, failed, ca.mtimes(ca.DM(DERIVATIVE), failed), hazards[-1])
        survival = ca.exp(-ca.if_else(hazards > -1, hazards, -1))  # a panel that is too long may undershoot
        return _Life(survival, 1 - survival, length * intensity * survival, hazards[-1])

    def _inspect(
        self, carried: dict[str, ca.SX], standing: ca.SX, age: ca.SX, events: ca.SX, found: ca.SX
    ) -> dict[str, ca.SX]:
        """Updates what is carried, and returns the costs. A repair is `pending` from its inspection until done."""
        inspection = self.problem.inspected
        assert inspection is not None
        if self.indicator is not None:
            probability = -ca.expm1(-ca.exp(found))
        elif inspection.repair_probability is None:
            probability = ca.SX(1.0)
        else:
            stated = self._at(inspection.repair_probability, age)
            probability = ca.if_else(stated > 1, 1, ca.if_else(stated < 0, 0, stated))
        inspected = events[0] * carried["unrepaired"]
        pending = carried["pending"] + ca.if_else(
            events[0], (carried["unrepaired"] - carried["pending"]) * probability, 0
        )
        repaired = events[1] * pending
        carried |= {"unrepaired": carried["unrepaired"] - repaired, "pending": pending - repaired}
        return {
            "inspection": standing * inspected * self._at(inspection.cost, age),
            "preventive_repair": standing * repaired * self._at(inspection.repair_cost, age),
        }

    def _flows(self, ages: ca.SX | None) -> dict[str, ca.SX]:
        """What each year of a standing structure adds, whatever its modes."""
        cost, flows = self.problem.cost, {"years": ca.SX(1.0)}
        if cost is not None and cost.benefit is not None and self.course.priced:
            flows["benefit"] = -self._at(cost.benefit, ages)
        if cost is not None and self._obsolete is not None:
            flows["obsolescence"] = self._obsolescence * (
                self._at(cost.construction) + self._at(self._obsolete.cost, ages)
            )
        return flows

    def _ends(self, mode: ModeModel) -> bool:
        return mode.mode.collapses or not self.course.priced

    def _price(self, mode: ModeModel, ages: ca.SX | None = None) -> ca.SX:
        cost, stated = self.problem.cost, mode.mode
        assert cost is not None
        assert cost.failure is not None
        if stated.repair_cost is not None:
            return self._at(stated.repair_cost, ages)
        loss = self._at(cost.failure if stated.failure_cost is None else stated.failure_cost, ages)
        return ca.SX.binary(ca.OP_ADD, loss, self._at(cost.construction)) if cost.after_failure == "rebuild" else loss

    def _at(self, formula: Expression, ages: ca.SX | None = None) -> ca.SX:
        """At each of the ages, or else at birth."""
        value = self.traced.inputs.value
        if AGE not in self.traced.dependencies.of(formula):
            return value(formula)
        return column(
            value.given({AGE: age})(formula) for age in ([ca.SX(1e-30)] if ages is None else ca.vertsplit(ages))
        )

    def _outputs(self, totals: Mapping[str, ca.SX], carried: Sequence[ca.SX]) -> ca.SX:
        return ca.vertcat(self._weight * ca.vertcat(NOTHING, *(totals.get(key, 0.0) for key in self.totals)), *carried)

    def _term(self, outputs: ca.SX, variables: ca.SX, data: ca.SX = NOTHING) -> SymbolicFunction:
        return self.traced.term(outputs, variables, ca.vertcat(self.traced.inputs.situation, self._weight, data))


@dataclass(frozen=True)
class _Life:
    """Of one mode at a panel's nodes. The density is per panel length; `hazard` is what a rate has added up to."""

    survival: ca.SX
    failed: ca.SX
    density: ca.SX
    hazard: ca.SX
