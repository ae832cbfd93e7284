"""First-order failure rates, as logarithms, which stay of order one and never underflow.

Equation numbers are those of Streicher & Rackwitz (2004).
"""

import math
from collections.abc import Sequence
from functools import reduce

import casadi as ca
import numpy as np

from ..models.special import ndtr, traced

_ROOT_2PI = math.sqrt(2 * math.pi)
_TINY = 1e-60  # keeps logarithms and roots differentiable where a process takes no part
_OWEN_NODES = 16
_OWEN_RANGE = 8.0  # exp(−x²/2) is below rounding from here on


def log_crossing_rate(
    beta: ca.SX, jump_rates: Sequence[ca.SX], alphas: Sequence[ca.SX], velocity: Sequence[ca.SX], drift: ca.SX | None
) -> ca.SX:
    """Eq 25: Σ λᵢ·Φ₂(β, −β; αᵢ² − 1) + ω₀·φ(β)·Ψ(β′/ω₀), where ω₀ is the length of `velocity`, and β′ the `drift`.

    With no Gaussian process the last term is φ(β)·max(0, −β′): the threshold falls below a standing load.
    """
    terms = [rate * _scaled_jump_probability(beta, alpha) for rate, alpha in zip(jump_rates, alphas, strict=True)]
    if velocity:
        frequency = ca.sqrt(ca.sumsqr(ca.vertcat(*velocity)) + _TINY)
        terms.append(
            frequency / (2 * math.pi) if drift is None else frequency * _overshoot(drift / frequency) / _ROOT_2PI
        )
    elif drift is not None:
        terms.append(ca.if_else(drift < 0, -drift, 0) / _ROOT_2PI)
    return ca.log(sum(terms[1:], terms[0]) + _TINY) - beta**2 / 2


@traced
def _overshoot(z: ca.SX) -> ca.SX:
    """Ψ(z) = φ(z) − z·Φ(−z)."""
    return ca.exp(-(z**2) / 2) / _ROOT_2PI - z * ndtr(-z)


@traced
def _scaled_jump_probability(beta: ca.SX, alpha: ca.SX) -> ca.SX:
    """exp(β²/2)·P(safe before a jump, failed after it). That probability is 2·T(β, |α|/√(2 − α²)), with Owen's T."""
    square = ca.fmin(alpha**2, 1.5)  # an iterate need not have a unit normal yet
    end = ca.sqrt((square + _TINY) / (2 - square))
    end = ca.if_else((beta * end) ** 2 < _OWEN_RANGE**2, end, _OWEN_RANGE / ca.fabs(beta))
    nodes, weights = np.polynomial.legendre.leggauss(2 * _OWEN_NODES)  # the integrand is even
    x2 = end**2 * ca.DM(nodes[_OWEN_NODES:] ** 2)
    integral = end * ca.dot(ca.SX(weights[_OWEN_NODES:]), ca.exp(-(beta**2) / 2 * x2) / (1 + x2))
    return integral / math.pi


def log_sum(logarithms: Sequence[ca.SX]) -> ca.SX:
    if len(logarithms) == 1:
        return logarithms[0]
    largest = reduce(lambda a, b: ca.if_else(a >= b, a, b), logarithms)
    return largest + ca.log(ca.sum1(ca.exp(ca.vertcat(*logarithms) - largest)))
