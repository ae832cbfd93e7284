"""What happens in one renewal cycle, as small functions: its opening, and then all the rest or each `Panel`.

They add up to the cycle's expected, discounted totals: its `years`, its `failures`, and each kind of money. With the
other modes' survival inside each integral, these are the f** forms of Streicher & Rackwitz (2004), eqs 19-24.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import casadi as ca

from ...models.costs import COUNTS
from ...models.expressions import Expression
from ...solvers.blocks import SymbolicFunction
from ..inputs import NOTHING, column
from ..mode_model import ModeModel
from ..model import Model
from ..traced import Traced
from .prices import Prices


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
    initial = model.problem.costed is not None and model.problem.costed.initial_failure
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
            starting = [mode for mode in self.in_time if mode.kind == "crossing" and self.ends(mode)]
            self.at_birth += [(mode, "hazard") for mode in starting if mode.in_course or not course.priced]
        self.indicator = traced.indicator if course.inspected else None
        self.weight = ca.SX.sym("weight")
        self.prices = Prices(traced, course.priced, course.discounted)
        money = {
            "failure": True,
            "repair": not all(mode.mode.collapses for mode in self.modes),
            "obsolescence": self.prices.obsolete is not None,
            "inspection": course.inspected,
            "preventive_repair": course.inspected,
            **dict.fromkeys(self.prices.terms, True),
        }
        self.totals = [*COUNTS[: 2 + course.with_square], *(key for key, it in money.items() if it and course.priced)]
        self.carried = ["unrepaired", *["pending"] * course.inspected]
        self.carried += [f"modes.{mode.name}" for mode in self.in_time if mode.behaviour.has_rate and self.ends(mode)]

    @cached_property
    def sums(self) -> tuple[list[str], SymbolicFunction]:
        """Of the log hazards at birth and, if the course is not timed, the log rates. No two modes meet in a term."""
        events = [(mode, "hazard") for mode, _ in self.at_birth]
        events += [] if self.course.timed else [(mode, "rate") for mode in self.in_time]
        logarithms, sums = ca.SX.sym("log", len(events)), dict[str, ca.SX]()
        for i, (mode, kind) in enumerate(events):
            amount = ca.SX.unary(ca.OP_EXP, logarithms.nz[i])
            if not self.ends(mode):
                parts = {
                    f"repair_{kind}": self.prices.failure(mode) * (amount if kind == "rate" else -ca.expm1(-amount))
                }
            else:
                parts = {kind: amount} | ({"aged": amount} if mode.kind == "cumulative" else {})
                if self.course.priced:
                    parts[f"failure_{kind}"] = ca.SX.binary(ca.OP_MUL, self.prices.failure(mode), amount)
            sums |= {key: ca.SX.binary(ca.OP_ADD, sums[key], it) if key in sums else it for key, it in parts.items()}
        return list(sums), self.term(column(sums.values()), logarithms)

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
            years = stands / (self.prices.decay + sums["rate"])
            flows = {"failures": sums["rate"], "failure": sums.get("failure_rate"), "repair": sums.get("repair_rate")}
            for key, flow in (flows | self.prices.yearly(None)).items():
                if flow is not None:
                    totals[key] = totals.get(key, 0.0) + flow * years
        for key, price in self.prices.per_failure(None).items():
            totals[key] = totals.get(key, 0.0) + price * totals["failures"]
        return self.term(self.outputs(totals, carried), variables)

    def ends(self, mode: ModeModel) -> bool:
        return mode.mode.collapses or not self.course.priced

    def outputs(self, totals: Mapping[str, ca.SX], carried: Sequence[ca.SX]) -> ca.SX:
        return ca.vertcat(self.weight * ca.vertcat(NOTHING, *(totals.get(key, 0.0) for key in self.totals)), *carried)

    def term(self, outputs: ca.SX, variables: ca.SX, data: ca.SX = NOTHING) -> SymbolicFunction:
        return self.traced.term(outputs, variables, column([self.traced.inputs.situation, self.weight, data]))
