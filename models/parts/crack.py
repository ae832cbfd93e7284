"""The cycles that a crack needs to reach a depth (Vrouwenvelder, eqs 1-7), integrated over the logarithm of the depth.

The steps are fixed shares of that range, so the result is a smooth function of every parameter.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import casadi as ca
import numpy as np

from ..errors import InputError
from ..expressions import Expression
from ..problem import Problem
from ..quantities import Quantity, RandomVariable
from ..special import magnitude
from ..tracing import Kink, Tracer
from .base import Part, ageing_faults, require
from .power_law import PowerLaw

NEVER = 1e30
"""The life, in cycles, of a crack that stops."""
_GRADING = 0.7  # the first steps, where most of the life is spent, are shorter by this share
_TOLERANCE = 2e-3
_PROBED = 3.0


class CrackSize(Part):
    """The depth or the half length of a growing crack."""

    def trace(self, name: str, value: Tracer) -> ca.SX:
        raise InputError(f"{name} is the size of a growing crack, and has a value only in that crack's geometry")


@dataclass(frozen=True, eq=False)
class CrackLife(Part):
    """`factors` are Y·Mk·U at the deepest point and, of a semi-elliptical crack, at the surface.

    `running` are the names of the depth and the half length in them.
    """

    law: PowerLaw
    sizes: Mapping[str, Expression]
    factors: tuple[Expression, ...]
    running: tuple[str, ...]
    steps: int

    def formulas(self) -> list[Expression]:
        return [*self.law.formulas(), *self.sizes.values()]

    def fixed_formulas(self) -> list[Expression]:
        return self.law.fixed_formulas()

    def uses(self, name: str, quantities: Mapping[str, Quantity]) -> list[str]:
        return [*super().uses(name, quantities), *(used for factor in self.factors for used in factor.names())]

    def faults(self, problem: Problem) -> Iterator[str]:
        yield from ageing_faults(problem, [*self.law.formulas(), *self.factors])

    def trace(self, name: str, value: Tracer) -> ca.SX:
        cycles, excess = self._integrated(value, self.steps)
        return cycles if excess is None else value.switch(Kink(excess, cycles, ca.SX(NEVER), None))

    def check(self, name: str, value: Tracer) -> None:
        """Halves the steps, at the medians and with each variable in turn three standard deviations out."""
        self.law.check(value)
        require(value, self.sizes)
        names = [key for key, it in value.quantities.items() if isinstance(it, RandomVariable)]
        z = ca.SX.sym("z", len(names))
        free = value.given({}, {key: z[i] for i, key in enumerate(names)})
        lives = ca.vertcat(*(self._integrated(free, steps)[0] for steps in (self.steps, 2 * self.steps)))
        points = _PROBED * np.hstack([np.zeros((len(names), 1)), np.eye(len(names)), -np.eye(len(names))])
        coarse, fine = ca.Function("lives", [z], [lives])(points).full()
        if not math.isfinite(coarse[0]):
            raise InputError("the geometry is undefined or not positive somewhere between the initial and final depth")
        relevant = (fine > 0) & (fine < 1e13)
        if (error := np.max(abs(coarse[relevant] / fine[relevant] - 1), initial=0.0)) > _TOLERANCE:
            raise InputError(f"with {self.steps} steps the life is {error:.1%} off; give more steps")

    def _integrated(self, value: Tracer, steps: int) -> tuple[ca.SX, ca.SX | None]:
        """By the classical Runge–Kutta method. Also the least log(ΔK/threshold), if the crack can stop."""
        state = ca.SX.sym("log_size", len(self.running))
        slopes = self._slopes(value, state)
        first = ca.log(value(self.sizes["initial"]))
        span = ca.log(value(self.sizes["final"])) - first
        length = [ca.log(value(self.sizes["initial_half_length"]))] if len(self.running) == 2 else []

        def at(depth: ca.SX, length: list[ca.SX]) -> ca.SX:
            return ca.substitute(slopes, state, ca.vertcat(depth, *length))

        shares = np.linspace(0, 1, steps + 1)
        shares *= 1 - _GRADING + _GRADING * shares
        k1 = start = at(first, length)
        ahead, cycles, excesses = ca.if_else(span > 0, span, 0), ca.SX(0.0), [k1[2]]
        for share, following in pairwise(shares):
            step, middle, end = (
                ahead * (following - share),
                first + ahead * (share + following) / 2,
                first + ahead * following,
            )
            k2 = at(middle, [it + step / 2 * k1[1] for it in length])
            k3 = at(middle, [it + step / 2 * k2[1] for it in length]) if length else k2
            k4 = at(end, [it + step * k3[1] for it in length])
            change = step / 6 * (k1 + 2 * (k2 + k3) + k4)
            cycles, length = cycles + change[0], [it + change[1] for it in length]
            k1 = at(end, length) if length else k4
            excesses += [k2[2], k1[2]]
        # A crack that is too deep from the start has a negative life, which keeps a limit state's slope.
        cycles = ca.if_else(span > 0, cycles, span * start[0])
        if not self._can_stop:
            return cycles, None
        return cycles, ca.if_else(span > 0, reduce(ca.fmin, excesses), 1)

    @property
    def _can_stop(self) -> bool:
        return isinstance(self.law.ranges, Expression) and "threshold" in self.law.parameters

    def _slopes(self, value: Tracer, state: ca.SX) -> ca.SX:
        """dN/dlog a, dlog c/dlog a, and log(ΔK/threshold) at the deepest point."""
        inside = value.given({name: ca.exp(state[i]) for i, name in enumerate(self.running)})
        log_root = (math.log(math.pi) + state[0]) / 2
        if len(self.running) == 2:
            log_root -= ca.log1p(1.46 * ca.exp(-1.65 * magnitude(state[0] - state[1]))) / 2  # Q, of the shorter axis
        log_factors = [ca.log(inside(factor)) + log_root for factor in self.factors]
        rounding = 0.8 / self.steps
        log_rates = list(map(self.law.log_rate(value, rounding), log_factors))
        excesses = [ca.SX(0.0)]
        if self._can_stop:
            assert isinstance(self.law.ranges, Expression)
            excesses = [
                it + ca.log(value(self.law.ranges) / value(self.law.parameters["threshold"])) for it in log_factors
            ]
        widening = ca.SX(0.0)
        if len(self.running) == 2:
            widening = ca.exp(state[0] - state[1] + log_rates[1] - log_rates[0])
            if self._can_stop:
                widening *= (1 + ca.tanh(excesses[1] / rounding)) / 2
        return ca.vertcat(ca.exp(state[0] - log_rates[0]), widening, excesses[0])
