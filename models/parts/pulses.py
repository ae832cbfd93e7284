"""Trains of pulses: a known number on an ageing capacity, and intermittent ones with Erlang times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import casadi as ca

from ..distributions.base import OUTSIDE, Distribution, Resolve, finite
from ..errors import InputError
from ..expressions import Expression, Number
from ..special import from_log_hazard, held, log_hazard, newton


class WorstPulse(Distribution):
    """The largest of Qᵢ/dᵢ, where dᵢ is the share of the capacity left at pulse i: F(x) = Π F_Q(x·dᵢ)."""

    def __init__(self, load: Distribution, shares: Sequence[Expression]) -> None:
        self.load, self.shares = load, list(shares)

    def formulas(self) -> list[Expression]:
        return [*self.load.formulas(), *self.shares]

    def fixed_formulas(self) -> list[Expression]:
        return self.load.fixed_formulas()

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        # The unknown is the standard value of the pulse at the weakest moment, in which the equation is near linear.
        least = reduce(ca.fmin, map(value, self.shares))
        weakest, unknown = held(least), ca.SX.sym("w")
        miss = self._index(self.load.from_standard(unknown, value) / weakest, value) - z
        start = from_log_hazard(log_hazard(z) - math.log(len(self.shares)))
        root = newton(lambda at: ca.substitute(miss, unknown, at), start, 4)
        solved = ca.logic_and(least > 0, ca.fabs(ca.substitute(miss, unknown, held(root))) < 1e-6)
        return ca.if_else(solved, self.load.from_standard(root, value) / weakest, math.nan)

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        z = self._index(x, value)
        return ca.if_else(z < -OUTSIDE, -OUTSIDE, z)

    def check(self, value: Resolve) -> None:
        self.load.check(value)
        if not min(finite("capacity", share, value) for share in self.shares) > 0:
            raise InputError("capacity must be positive at every pulse")

    def _index(self, x: ca.SX, value: Resolve) -> ca.SX:
        hazards = [log_hazard(self.load.to_standard(x * value(share), value)) for share in self.shares]
        largest = held(reduce(ca.fmax, hazards))
        return from_log_hazard(largest + ca.log(ca.sum1(ca.exp(ca.vertcat(*hazards) - largest))))


@dataclass(frozen=True, eq=False)
class PulseTrain:
    """Pulses that end after their duration, or at the next arrival. Each time is a sum of exponential phases."""

    rate: Expression
    duration: Expression
    arrival_phases: int
    duration_phases: int

    @property
    def on(self) -> Expression:
        """The stationary probability of the chain's "on" states (Iwankiewicz, section 2.5).

        Every arrival enters the state (0, 0). It reaches (i, j), with i phases of the arrival and j of the duration
        over, by binomial(i + j, i) paths, and stays in each state for the same mean time.
        """
        arriving, ending = self.rate * self.arrival_phases, self.duration_phases / self.duration
        leaving = arriving + ending
        p, q = arriving / leaving, ending / leaving
        states = [(i, j) for i in range(self.arrival_phases) for j in range(self.duration_phases)]
        visits = sum((math.comb(i + j, i) * p**i * q**j for i, j in states[1:]), start=Number(1.0))
        return self.rate * visits / leaving
