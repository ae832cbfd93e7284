"""The formulas of a code's format that need no problem."""

import math
from typing import overload

import casadi as ca
import numpy as np
from scipy.special import log_ndtr

from ...models.arguments import positive, within
from ...models.distributions import Distribution
from ...models.errors import InputError
from ...models.expressions import Expression
from ...models.parts.arguments import law
from ...models.tracing import Tracer

_REACH = 60.0  # beyond the β of any ratio of two doubles


def design_value(distribution: Distribution, *, alpha: float, beta: float) -> float:
    """F⁻¹(Φ(−αβ)), [R] eq 70. `alpha` is positive for a resistance and negative for a load."""
    if names := [name for formula in law("distribution", distribution).formulas() for name in formula.names()]:
        raise InputError(f"distribution: its parameters must be numbers, but one holds {names[0]}")
    value = Tracer({}, {})
    distribution.check(value)
    z = -within("alpha", alpha, -1, 1) * within("beta", beta, -37, 37)
    return float(distribution.from_standard(ca.SX(z), value))


def equivalent_beta(
    rate: float, *, jump_rate: float = 0.0, central_frequency: float = 0.0, sorm_factor: float = 1.0
) -> float:
    """The β at which load processes cause failures at this `rate`, [R] eqs 73-77.

    `jump_rate` is the sum over the rectangular waves, `central_frequency` is the ω₀ of the Gaussian processes, and
    `sorm_factor` a second-order factor on the rate.
    """
    from scipy.optimize import brentq

    level = math.log(positive("rate", rate)) - math.log(positive("sorm_factor", sorm_factor))
    jumps, cycles = within("jump_rate", jump_rate, 0), within("central_frequency", central_frequency, 0) / (2 * math.pi)
    if not jumps + cycles:
        raise InputError("give the jump_rate or the central_frequency of the loads")

    def excess(beta: float) -> float:
        with np.errstate(divide="ignore"):
            return float(np.logaddexp(np.log(jumps) + log_ndtr(-beta), np.log(cycles) - beta**2 / 2)) - level

    if excess(0.0) < 0:
        most = sorm_factor * (jumps / 2 + cycles)
        raise InputError(f"rate: {rate:g} is more than the {most:g} at which these loads cross at β = 0")
    return float(brentq(excess, 0.0, _REACH, xtol=1e-14))


_Term = float | Expression


@overload
def rating_factor(
    *, capacity: float, dead: float, live: float, impact: float = 0.0, phi: float, gamma_dead: float, gamma_live: float
) -> float: ...
@overload
def rating_factor(
    *, capacity: _Term, dead: _Term, live: _Term, impact: _Term = 0.0, phi: _Term, gamma_dead: _Term, gamma_live: _Term
) -> _Term: ...
def rating_factor(
    *, capacity: _Term, dead: _Term, live: _Term, impact: _Term = 0.0, phi: _Term, gamma_dead: _Term, gamma_live: _Term
) -> _Term:
    """The multiple of its nominal live load that an existing bridge may carry, [B] eq 90.

    `impact` is a fraction of the live load, such as 0.33. Given a problem's symbols, this is an expression.
    """
    above_zero = {"capacity": capacity, "live": live, "phi": phi, "gamma_dead": gamma_dead, "gamma_live": gamma_live}
    for name, term in above_zero.items():
        if not isinstance(term, Expression):
            positive(name, term)
    if not isinstance(dead, Expression):
        within("dead", dead)
    if not isinstance(impact, Expression) and within("impact", impact, 0) > 1:
        raise InputError(f"impact: is a fraction of the live load, so 33 % is 0.33; got {impact:g}")
    return (phi * capacity - gamma_dead * dead) / (gamma_live * live * (1 + impact))
