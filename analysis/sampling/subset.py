"""Subset simulation: a rare event as a chain of likelier ones, g ≤ level, each sampled by Markov chains.

A pilot run picks the levels and step lengths. Runs that keep them fixed are unbiased, which adaptive runs are not,
and their spread gives an error that includes every correlation between chains and levels.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...solvers.mapping import Floats
from .estimate import Tally
from .run import Batch

CHAIN = 10  # states in a chain, and the odds against reaching the next level
MOST_LEVELS = 20
ACCEPTANCE = 0.4


@dataclass(frozen=True)
class Ladder:
    """The levels above zero, with the chains' step on each. `pf` is rough; `failures` may be empty."""

    levels: list[tuple[float, float]]
    pf: float
    failures: Floats
    first: Tally


def move(batch: Batch, u: Floats, values: Floats, level: float, step: Floats | float) -> NDArray[np.bool_]:
    """One Crank–Nicolson step in place. It keeps the normal law given g ≤ level, in any dimension."""
    proposed = np.sqrt(1 - step**2) * u + step * batch.normals(len(u))
    found = batch.g(proposed)
    accepted = found <= level
    u[accepted], values[accepted] = proposed[accepted], found[accepted]
    return accepted


def pilot(count: int, allowance: int, batch: Batch) -> Ladder:
    """Descends with `count` samples on each level, until failure, a plateau of g or the end of the allowance."""
    u = batch.normals(count)
    values = batch.g(u)
    first = Tally.of(values)
    levels: list[tuple[float, float]] = []
    share, step = 1.0, 0.6
    while len(levels) < MOST_LEVELS and batch.evaluations + count <= allowance:
        level = np.sort(values)[count // CHAIN]
        if level == values.max():  # a plateau: go on from whatever lies below it
            level = values[values < level].max(initial=-np.inf)
        if level <= 0:
            break
        share *= float(np.mean(values <= level))
        levels.append((float(level), step))
        u, values, accepted = _spread(batch, u, values, level, step)
        step = min(1.0, step * np.exp(2 * (accepted - ACCEPTANCE)))
    return Ladder(levels, share * float(np.mean(values <= 0)), u[values <= 0], first)


def replicate(levels: list[tuple[float, float]], count: int, batch: Batch) -> Tally:
    u = batch.normals(count)
    values = batch.g(u)
    share = 1.0
    for level, step in levels:
        share *= float(np.mean(values <= level))
        if share == 0:
            break
        u, values, _ = _spread(batch, u, values, level, step)
    return Tally.of(values, share)


def _spread(batch: Batch, u: Floats, values: Floats, level: float, step: float) -> tuple[Floats, Floats, float]:
    """A new population below the level, from chains that start at the old one's members there."""
    chains = len(u) // CHAIN
    inside = batch.rng.permutation(np.flatnonzero(values <= level))
    starts = np.resize(inside, chains)
    u, values = u[starts], values[starts]
    states, found, accepted = [], [], 0.0
    for _ in range(CHAIN):
        accepted += float(move(batch, u, values, level, step).mean()) / CHAIN
        states.append(u.copy())
        found.append(values.copy())
    return np.concatenate(states), np.concatenate(found), accepted
