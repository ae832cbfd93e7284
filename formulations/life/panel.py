"""One panel of a cycle's time, with the inspection or the repair at its end."""

import math
import operator
from dataclasses import dataclass
from itertools import accumulate

import casadi as ca

from ...solvers.mapping import Mapped
from ..inputs import NOTHING
from ..mode_model import ModeModel
from .cycle import Cycle
from .timeline import DERIVATIVE, FRACTIONS, INTEGRAL, ORDER


@dataclass(frozen=True)
class _Life:
    """Of one mode at a panel's nodes. The density is per panel length; `hazard` is what a rate has added up to."""

    survival: ca.SX
    failed: ca.SX
    density: ca.SX
    hazard: ca.SX


class Panel:
    """`function` leads from what is carried in and the lifts at the nodes, to the totals and what is carried on.

    Its further data are the panel's two edges, and whether it ends in an inspection and in a repair. With the same
    arguments, `probe` gives three integrands at the nodes, and the share of cycles that outlast the panel.
    """

    def __init__(self, cycle: Cycle) -> None:
        self._cycle, self._prices = cycle, cycle.prices
        anchors = cycle.traced.inputs.anchors
        edges, events = ca.SX.sym("edge", anchors.numel(), 2), ca.SX.sym("event", 2)
        start, end = ca.vertsplit(ca.mtimes(edges.T, anchors))
        length, ages = end - start, start + (end - start) * ca.DM(FRACTIONS)
        carried = {key: ca.SX.sym(key) for key in cycle.carried}
        logarithms = [ca.SX.sym("log", ORDER + 1 if mode.behaviour.ageing else 1) for mode in cycle.in_time]
        intensities = {
            mode: ca.exp(it) * ca.DM.ones(ORDER + 1) for mode, it in zip(cycle.in_time, logarithms, strict=True)
        }
        ending = [mode for mode in cycle.in_time if cycle.ends(mode)]
        lives = [self._life(mode, intensities[mode], length, carried.get(f"modes.{mode.name}")) for mode in ending]
        weight = carried["unrepaired"] * ca.exp(-self._prices.decay * ages)
        before = list(accumulate((life.survival for life in lives), operator.mul, initial=weight))
        after = list(accumulate((life.survival for life in lives[:0:-1]), operator.mul, initial=ca.SX(1.0)))[::-1]
        alive = before[-1] * length

        flows = {key: flow * alive for key, flow in self._prices.yearly(ages).items()}
        rough, rough_money = 0 * alive, sum((flow for key, flow in flows.items() if key != "years"), 0 * alive)
        flows |= {"failures": 0 * alive, "failure": 0 * alive, "repair": 0 * alive, "square": 2 * ages * alive}
        for mode, life, first, rest in zip(ending, lives, before, after, strict=False):
            price = self._prices.failure(mode, ages) if cycle.course.priced else 0.0
            flows["failures"] += first * rest * life.density
            flows["failure"] += first * rest * life.density * price
            # Summed by parts, a cumulative mode's flow is as smooth as its F.
            smooth = (
                first * rest * (life.density if mode.behaviour.has_rate else self._prices.decay * length * life.failed)
            )
            rough, rough_money = rough + smooth, rough_money + smooth * price
        for key, price in self._prices.per_failure(ages).items():
            flows[key], rough_money = flows.get(key, 0.0) + flows["failures"] * price, rough_money + rough * price
        for mode in (mode for mode in cycle.in_time if not cycle.ends(mode)):
            flows["repair"] += self._prices.failure(mode, ages) * intensities[mode] * alive
        totals = {key: ca.dot(ca.SX(INTEGRAL[-1]), flows[key]) for key in cycle.totals if key in flows}

        following = carried | {f"modes.{mode.name}": life.hazard for mode, life in zip(ending, lives, strict=True)}
        standing = math.prod((life.survival[-1] for life in lives), start=ca.exp(-self._prices.decay * end))
        found = ca.SX.sym("log", int(cycle.indicator is not None))
        if cycle.course.inspected:
            totals |= self._inspect(following, standing, end, events, found)
        variables = ca.vertcat(*carried.values(), *logarithms, found)
        self.function = cycle.term(
            cycle.outputs(totals, [following[key] for key in cycle.carried]),
            variables,
            ca.vertcat(ca.vec(edges), events),
        )
        probed = [alive, rough, rough_money + flows["repair"], standing * following["unrepaired"]]
        self.probe = Mapped([self.function.variables, self.function.data], [cycle.weight * it for it in probed])

    def _life(self, mode: ModeModel, intensity: ca.SX, length: ca.SX, hazard: ca.SX | None) -> "_Life":
        if hazard is None:
            failed = -ca.expm1(-intensity)
            return _Life(ca.exp(-intensity), failed, ca.mtimes(ca.DM(DERIVATIVE), failed), NOTHING)
        hazards = hazard + length * ca.mtimes(ca.DM(INTEGRAL), intensity)
        cost = self._cycle.problem.costed
        if self._cycle.course.priced and cost is not None and cost.approximation == "bound":
            failed = ca.if_else(hazards < 1, hazards, 1)  # Streicher & Rackwitz, eq 30
            return _Life(1 - failed, failed, ca.mtimes(ca.DM(DERIVATIVE), failed), hazards[-1])
        survival = ca.exp(-ca.if_else(hazards > -1, hazards, -1))  # a panel that is too long may undershoot
        return _Life(survival, 1 - survival, length * intensity * survival, hazards[-1])

    def _inspect(
        self, carried: dict[str, ca.SX], standing: ca.SX, age: ca.SX, events: ca.SX, found: ca.SX
    ) -> dict[str, ca.SX]:
        """Updates what is carried, and returns the costs. A repair is `pending` from its inspection until done."""
        inspection = self._cycle.problem.inspected
        assert inspection is not None
        if self._cycle.indicator is not None:
            probability = -ca.expm1(-ca.exp(found))
        elif inspection.repair_probability is None:
            probability = ca.SX(1.0)
        else:
            stated = self._prices.at(inspection.repair_probability, age)
            probability = ca.if_else(stated > 1, 1, ca.if_else(stated < 0, 0, stated))
        inspected = events[0] * carried["unrepaired"]
        pending = carried["pending"] + ca.if_else(
            events[0], (carried["unrepaired"] - carried["pending"]) * probability, 0
        )
        repaired = events[1] * pending
        carried |= {"unrepaired": carried["unrepaired"] - repaired, "pending": pending - repaired}
        return {
            "inspection": standing * inspected * self._prices.at(inspection.cost, age),
            "preventive_repair": standing * repaired * self._prices.at(inspection.repair_cost, age),
        }
