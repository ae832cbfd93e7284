"""Sampling of a mode's limit state: along lines at many sites, or with a search for regions at one."""

import copy
import threading

import numpy as np

from ...formulations.limit_state import LimitState
from ...formulations.search.points import Points
from ...solvers.mapping import Floats, Indices, Mapped
from ..options import Sampler
from ..sampling.estimate import Estimate
from ..sampling.lines import sample_lines
from ..sampling.methods import sample
from .planes import Indexed

FEWEST_LINES, MOST_LINES = 128, 8192


def estimate_at(state: LimitState, p: Floats, points: Floats, sampler: Sampler) -> Estimate:
    """At one site, whose known design points are the rows of `points`."""
    return sample(_Event(state.smooth.value, p), state.u.numel(), points, sampler)


def along_lines(state: LimitState, p: Floats, points: Points, lines: int, copies: int, seed: int) -> Indexed:
    def g(sites: Indices, u: Floats) -> Floats:
        return state.smooth.value(u, p[sites])[0][:, 0]

    found = sample_lines(g, len(p), points.site, points.beta, points.normal, lines=lines, copies=copies, seed=seed)
    reason = np.full(len(p), None, dtype=object)
    reason[~np.isfinite(found.index)] = "no line through its design point crosses the limit state"
    return Indexed(found.index, found.error, found.undefined, reason)


class _Event:
    """g(u) at one site. It can be sent to other processes, and each thread evaluates a copy of its own."""

    def __init__(self, g: Mapped, p: Floats) -> None:
        self._g, self._p, self._own = g, p, threading.local()

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._g, self._p)

    def __call__(self, u: Floats) -> Floats:
        if not hasattr(self._own, "g"):
            self._own.g = copy.copy(self._g)
        return np.asarray(self._own.g(u, np.broadcast_to(self._p, (len(u), len(self._p))))[0][:, 0])
