"""First-order failure rates, as logarithms, which stay of order one and never underflow.

Equation numbers are those of Streicher & Rackwitz (2004).
"""

import math
from collections.abc import Sequence
from functools import cache, reduce

import casadi as ca
import numpy as np

_TINY = 1e-60  # keeps logarithms and roots differentiable where a process takes no part
_OWEN_NODES = 16
_OWEN_RANGE = 8.0  # exp(−x²/2) is below rounding from here on


def log_crossing_rate(beta: ca.SX, jump_rates: Sequence[ca.SX], alphas: Sequence[ca.SX], velocity: ca.SX) -> ca.SX:
    """Eq 25: Σ λᵢ·Φ₂(β, −β; αᵢ² − 1) + ω₀·φ(β)/√(2π), where ω₀ is the length of `velocity`."""
    jumps = sum(rate * _scaled_jump_probability()(beta, alpha) for rate, alpha in zip(jump_rates, alphas, strict=True))
    smooth = ca.sqrt(ca.sumsqr(velocity) + _TINY) / (2 * math.pi) if velocity.numel() else 0.0
    return ca.log(jumps + smooth) - beta**2 / 2


@cache
def _scaled_jump_probability() -> ca.Function:
    """exp(β²/2)·P(safe before a jump, failed after it). That probability is 2·T(β, |α|/√(2 − α²)), with Owen's T."""
    beta, alpha = ca.SX.sym("beta"), ca.SX.sym("alpha")
    square = ca.fmin(alpha**2, 1.5)  # an iterate need not have a unit normal yet
    end = ca.sqrt((square + _TINY) / (2 - square))
    end = ca.if_else((beta * end) ** 2 < _OWEN_RANGE**2, end, _OWEN_RANGE / ca.fabs(beta))
    nodes, weights = np.polynomial.legendre.leggauss(2 * _OWEN_NODES)  # the integrand is even
    x2 = end**2 * ca.DM(nodes[_OWEN_NODES:] ** 2)
    integral = end * ca.dot(ca.SX(weights[_OWEN_NODES:]), ca.exp(-(beta**2) / 2 * x2) / (1 + x2))
    return ca.Function("jump_probability", [beta, alpha], [integral / math.pi])


def log_sum(logarithms: Sequence[ca.SX]) -> ca.SX:
    if len(logarithms) == 1:
        return logarithms[0]
    largest = reduce(lambda a, b: ca.if_else(a >= b, a, b), logarithms)
    return largest + ca.log(ca.sum1(ca.exp(ca.vertcat(*logarithms) - largest)))
