"""The values of the kept variables over which a whole life is averaged."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...models.behaviour import random_variable
from ...models.problem import Problem
from ...models.quantities import RandomVariable
from ...solvers.mapping import Floats
from ..mode_model import ModeModel

_RADIUS = 7.5
_COUNTS = {1: 61, 2: 1100}
_SAMPLES, _WIDENING = 2048, 1.5


@dataclass(frozen=True)
class Histories:
    """Points in standard space with their weights. Each column of `coarser` reweights half, to estimate the error."""

    u: Floats
    weights: Floats
    coarser: Floats


def kept_histories(problem: Problem, modes: Iterable[ModeModel]) -> Histories:
    """Over the kept variables that these modes hold, and those that are correlated with them."""
    held = {name for mode in modes for name in mode.behaviour.kept}
    kept = [name for name in problem.named(RandomVariable) if random_variable(problem, name).kept]
    while linked := {name for pair in problem.correlations if pair & held for name in pair} - held:
        held |= linked
    used = tuple(i for i, name in enumerate(kept) if name in held)
    return _histories(len(kept), used, problem.grid and problem.grid.histories)


@cache
def _histories(size: int, used: tuple[int, ...], count: int | None) -> Histories:
    """Of `size` kept variables, only some are `used`: one or two by the trapezoidal rule, more by Sobol sampling."""
    if not used:
        return Histories(np.zeros((1, size)), np.ones(1), np.ones((1, 1)))
    if len(used) in _COUNTS:
        wanted = count or _COUNTS[len(used)]
        half = wanted // 2 if len(used) == 1 else round((wanted / np.pi) ** 0.5)
        steps = np.indices([2 * half + 1] * len(used)).reshape(len(used), -1).T - half
        steps = steps[(steps**2).sum(axis=1) <= half**2]
        # A chequerboard alone is blind to an edge along an axis.
        u, parts, spread = steps * (_RADIUS / half), np.column_stack([steps, steps.sum(axis=1)]) % 2 == 0, np.inf
    else:
        from scipy.special import ndtri
        from scipy.stats import qmc

        spread = 1 + (_WIDENING - 1) * min(1.0, (4 / len(used)) ** 0.5)  # failures come from the tails
        u = spread * ndtri(qmc.Sobol(len(used), rng=0).random_base2(round(np.log2(count or _SAMPLES))))
        parts = np.arange(len(u))[:, None] < len(u) // 2
    weights = np.exp(-0.5 * (u**2).sum(axis=1) * (1 - spread**-2))
    whole = np.zeros((len(u), size))
    whole[:, used] = u
    return Histories(whole, weights / weights.sum(), parts * weights.sum() / (weights @ parts))
