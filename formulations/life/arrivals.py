"""Laplace transforms of stated times: between disturbances, of rebuilding, of a first life."""

import casadi as ca
import numpy as np

from ...models.costs import Costs
from ...models.distributions.base import Distribution, at_nodes
from ...models.modes import Mode
from ...models.tracing import Tracer

_NODES = np.linspace(-7.5, 7.5, 101)


def discount_loss(time: Distribution, rate: ca.SX, value: Tracer) -> ca.SX:
    """1 − E[exp(−rate·T)], without the subtraction."""
    weights = np.exp(-(_NODES**2) / 2)
    times = at_nodes(lambda z: time.from_standard(z, value), _NODES)
    # A fitted transform may end before the outermost nodes, which weigh next to nothing.
    beyond = ca.logic_and(ca.ne(times * 0 + times, times), ca.DM((abs(_NODES) > 5).astype(float)))
    return ca.dot(ca.SX(weights / weights.sum()), ca.if_else(beyond, 0, -ca.expm1(-rate * times)))


def discounted_rate(mode: Mode, cost: Costs, value: Tracer, pf: ca.SX) -> ca.SX:
    """The rate of the Poisson disturbances that cost as much as these do: Rackwitz (2000), eqs 30-37."""
    assert mode.interarrival is not None
    assert cost.discount_rate is not None
    discount = value(cost.discount_rate)
    loss = discount_loss(mode.interarrival, discount, value)
    if mode.first_arrival is None:
        first = 1 - loss
    elif isinstance(mode.first_arrival, Distribution):
        first = 1 - discount_loss(mode.first_arrival, discount, value)
    else:
        first = loss / (discount * mode.interarrival.mean(value))  # eq 17
    ends = cost.after_failure == "abandon" and mode.collapses
    return discount * first / (loss + pf * (1 - loss - first) if ends else loss)
