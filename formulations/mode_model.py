"""What follows from a mode's β-point: its rate, its probability over a period, and its distance from its limits."""

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from typing import Any, Literal, TypeVar

import casadi as ca

from ..models.problem import Problem
from ..models.special import log_hazard, log_ndtr, ndtr, ndtri_exp
from ..models.tracing import Tracer
from ..solvers.mapping import Mapped
from .limit_state import LimitState
from .rates import log_crossing_rate, log_sum

Kind = Literal["construction", "disturbance", "crossing"]
T = TypeVar("T")

STANDING = "standing"
"""The key of the limit β >= 0 that every crossing mode has: below it the crossing rate falls again."""


class ModeModel:
    """Expressions in the inputs, in `beta`, and in the `components` that a crossing rate needs of the normal.

    `priced` says that the mode enters the objective, and `summed` that it enters the limit on the summed rate.
    """

    def __init__(self, problem: Problem, name: str, limit_state: LimitState) -> None:
        self.name, self.limit_state = name, limit_state
        self.mode = mode = problem.modes[name]
        space = limit_state.space
        processes = len(space.waves) + len(space.gaussians)
        self.kind: Kind = (
            "disturbance" if mode.occurrence_rate is not None else "crossing" if processes else "construction"
        )
        self.priced = problem.cost is not None and problem.cost.failure is not None
        self._initial_failure = problem.cost is not None and problem.cost.initial_failure
        summed = problem.system_limits is not None and problem.system_limits.max_rate is not None
        self.summed = summed and mode.collapses and self.kind != "construction"
        self.beta = ca.SX.sym("beta")
        self.components = ca.SX.sym("components", processes if self.kind == "crossing" else 0)
        self._compiled: dict[Hashable, Any] = {}

    @property
    def matters(self) -> bool:
        """Whether the optimum depends on it."""
        return self.priced or self.summed or self.mode.limited

    @property
    def _value(self) -> Tracer:
        return self.limit_state.inputs.value

    def once(self, key: Hashable, build: Callable[[], T]) -> T:
        """Keeps a function of this mode, so that it is traced and differentiated once for all rounds."""
        if key not in self._compiled:
            self._compiled[key] = build()
        compiled: T = self._compiled[key]
        return compiled

    def components_of(self, normal: ca.SX) -> ca.SX:
        return self.limit_state.process_components(normal) if self.kind == "crossing" else ca.SX(0, 1)

    @cached_property
    def log_intensity(self) -> ca.SX:
        """The logarithm of the failure rate or, for a failure at construction, of the hazard."""
        if self.mode.occurrence_rate is not None:
            return ca.log(self._value(self.mode.occurrence_rate)) + log_ndtr(-self.beta)
        if self.kind == "construction":
            return log_hazard(self.beta)
        jump_rates = [self._value(wave.rate) for wave in self.limit_state.space.waves.values()]
        parts = ca.vertsplit(self.components)
        count = len(jump_rates)
        return log_crossing_rate(self.beta, jump_rates, parts[:count], ca.vertcat(ca.SX(0, 1), *parts[count:]))

    @cached_property
    def log_period_hazard(self) -> ca.SX:
        """log(−log(1 − Pf)) over the period: eq 28 of Streicher & Rackwitz, with Pf(0) for crossings as in eq 30."""
        if self.mode.period is None or self.kind == "construction":
            return log_hazard(self.beta)
        events = self.log_intensity + ca.log(self._value(self.mode.period))
        return log_sum([events, log_hazard(self.beta)]) if self.kind == "crossing" else events

    @cached_property
    def margins(self) -> dict[str, ca.SX]:
        """Each limit holds where its margin is >= 0. A margin is a difference of β or of logarithms."""
        mode, value, margins = self.mode, self._value, {}
        instant = mode.period is None or self.kind == "construction"
        if mode.min_beta is not None:
            least = value(mode.min_beta)
            margins["min_beta"] = self.beta - least if instant else log_hazard(least) - self.log_period_hazard
        if mode.max_pf is not None:
            most = value(mode.max_pf)
            margins["max_pf"] = (
                self.beta + ndtri_exp(ca.log(most)) if instant else ca.log(-ca.log1p(-most)) - self.log_period_hazard
            )
        if mode.max_rate is not None:
            margins["max_rate"] = ca.log(value(mode.max_rate)) - self.log_intensity
        if self.kind == "crossing" and ("max_rate" in margins or not instant or self.priced or self.summed):
            margins[STANDING] = self.beta
        return margins

    @cached_property
    def lifts(self) -> dict[str, ca.SX]:
        """The logarithms that the rest of the program needs of this mode: for the cost, and for the summed rate."""
        lifts = {}
        if self.priced:
            # Rackwitz (2000), eq 46
            counted = self._initial_failure and self.kind == "crossing" and self.mode.collapses
            lifts["cost"] = self.log_intensity + ca.log1p(ndtr(-self.beta)) if counted else self.log_intensity
        if self.summed:
            lifts["rate"] = self.log_intensity
        return lifts

    @cached_property
    def measure(self) -> Mapped:
        """(p, β, normal) -> the components, the log intensity, the log hazard over the period, margins and lifts."""
        normal = ca.SX.sym("normal", self.limit_state.u.numel())
        outputs = [
            self.components,
            self.log_intensity,
            self.log_period_hazard,
            *map(column, (self.margins, self.lifts)),
        ]
        if self.components.numel():
            outputs = list(ca.substitute(outputs, [self.components], [self.components_of(normal)]))
        return Mapped([self.limit_state.p, self.beta, normal], [ca.densify(output) for output in outputs])


def column(named: Mapping[str, ca.SX]) -> ca.SX:
    return ca.vertcat(ca.SX(0, 1), *named.values())
