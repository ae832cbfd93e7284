"""Events in standard normal space with known probabilities, for the sampling tests and benchmarks/coverage.py.

The first eight are from the TNO black-box reliability challenge, as collected in otbenchmark 0.2.1. Their
probabilities here are from closed forms or quadrature.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

ASKEW = np.cos(np.pi * np.outer([1, 2, 3], np.arange(100) + 0.5) / 100) / np.sqrt(50)


class Event(NamedTuple):
    g: Callable
    size: int
    pf: float
    points: tuple = ()


def four_branch(u):
    along, across = u.sum(axis=1) / np.sqrt(2), u[:, 0] - u[:, 1]
    return np.minimum(3 + 0.1 * across**2 - abs(along), 7 / np.sqrt(2) - abs(across))


def rp14(u):
    x1, x2, x4, x5 = 70 + 10 * ndtr(u[:, 0]), 39 + 0.1 * u[:, 1], 400 + 0.1 * u[:, 3], 250000 + 35000 * u[:, 4]
    x3 = 1500 - 350 * np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-log_ndtr(u[:, 2])))
    return x1 - 32 / (np.pi * x2**3) * np.hypot(x3 * x4 / 4, x5)


def rp25(u):
    return np.maximum(u[:, 0] ** 2 - 8 * u[:, 1] + 16, -16 * u[:, 0] + u[:, 1] + 32)


def rp28(u):
    return (78064 + 11710 * u[:, 0]) * (0.0104 + 0.00156 * u[:, 1]) - 146.14


def rp53(u):
    x1, x2 = 1.5 + u[:, 0], 2.5 + u[:, 1]
    return np.sin(2.5 * x1) + 2 - (x1**2 + 4) * (x2 - 1) / 20


def rp54(u):
    return -log_ndtr(-u).sum(axis=1) - 8.951


def rp63(u):
    return 0.1 * (u[:, 1:] ** 2).sum(axis=1) - 4.5 - u[:, 0]


def rp89(u):
    return np.minimum(8 - u[:, 0] ** 2 - u[:, 1], 6 - u[:, 0] / 5 - u[:, 1])


def plane(u):
    return 6 - u.sum(axis=1) / np.sqrt(u.shape[1])


def hidden(u):
    """The values of g lead away from the likelier region until it is reached."""
    return np.where(u[:, 1] < -5.5, -1.0, 6 - u[:, 0])


def steep(u):
    """Three planes at right angles, askew to the axes, of which the values of g show one."""
    v = u @ ASKEW.T
    return np.minimum(6 - v[:, 0], 1000 * (6 - v[:, 1:].max(axis=1)))


def indicator(u):
    return np.where(abs(u[:, 0]) > 5, -1.0, 1.0)


def series(u):
    return 6 - u.max(axis=1)


def parallel(u):
    return 2 - u[:, :5].min(axis=1)


def sphere(u):
    return 40 - (u**2).sum(axis=1)


def partly_undefined(u):
    return 4 - u[:, 0] + 0 * np.sqrt(4.2 + u[:, 1])


HARD = {
    "four-branch": Event(four_branch, 2, 2.2228e-03),
    "rp14": Event(rp14, 5, 7.7283e-04),
    "rp25": Event(rp25, 2, 4.1486e-05),
    "rp28": Event(rp28, 2, 1.4533e-07),
    "rp53": Event(rp53, 2, 3.1320e-02),
    "rp54": Event(rp54, 20, 9.9060e-04),
    "rp63": Event(rp63, 100, 3.7694e-04),
    "rp89": Event(rp89, 2, 5.4713e-03),
}

TRAPS = {
    "plane-100": Event(plane, 100, ndtr(-6)),
    "hidden": Event(hidden, 2, ndtr(-6) + ndtr(-5.5) * ndtr(6), ((6, 0),)),
    "steep-100": Event(steep, 100, -np.expm1(3 * log_ndtr(6)), (6 * ASKEW[0],)),
    "indicator": Event(indicator, 10, 2 * ndtr(-5)),
    "series-30": Event(series, 30, -np.expm1(30 * log_ndtr(6)), (6 * np.eye(30)[0],)),
    "parallel": Event(parallel, 20, ndtr(-2) ** 5),
    "sphere": Event(sphere, 4, 21 * np.exp(-20)),
    "undefined": Event(partly_undefined, 3, ndtr(-4) + ndtr(-4.2) * ndtr(4), ((4, 0, 0),)),
}
