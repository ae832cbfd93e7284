"""Finds the failure regions, and fits an importance density that covers them all.

Failures come from two searches with different blind spots. Subset simulation follows the values of g, and finds
small regions that g points to. Widened normal densities ignore those values, and find regions behind a steep, flat
or misleading g. Each failure that the density covers badly then starts a cloud of Markov chains, and the cloud
becomes a new component. No search is complete: a small island far out, of which g gives no hint, can be missed,
and so can a few among a hundred regions where no points are given and the allowance runs out.
"""

from functools import partial

import numpy as np

from ...solvers.mapping import Floats
from .mixture import Mixture
from .run import Batch, Run
from .subset import CHAIN, move, pilot

_WIDTHS = (0.5, 1.5, 2.0, 3.0, 4.0)
_ACCEPTANCE = 0.25
_ROUNDS = 12
_MOST_COMPONENTS = 256
_COVERED = 100.0  # a failure is covered if some component gives it a weight below this many times Pf
_AMPLE = 1_000_000  # an allowance from which on every search runs at full size


def explore(run: Run, points: Floats, allowance: int) -> Mixture:
    """Spends at most `allowance` evaluations."""
    end = run.evaluations + allowance
    effort = min(1.0, allowance / _AMPLE)
    count = CHAIN * max(2, int(min(200, allowance / 500)))
    searches = max(1, min(4, allowance // (60 * count)))
    ladders = run.do([partial(pilot, count, allowance // (4 * searches))] * searches)
    steps = int(np.clip(20 + run.size, 30, 100) * max(0.4, effort**0.25))
    kept = max(1, min(300, allowance // (5 * len(_WIDTHS) * steps)))
    draws = min(run.batch_size, allowance // (10 * len(_WIDTHS)))
    scouts = run.do(partial(_scout, width, draws, kept, steps) for width in _WIDTHS)

    mixture = Mixture.around(points)
    descended = np.concatenate([ladder.failures for ladder in ladders])
    if len(descended) >= 2 * CHAIN:
        mixture = mixture.with_cloud(descended, len(descended) / (5 * CHAIN))
    witnesses = np.concatenate([descended[:: 1 + len(descended) // 1000], *scouts])
    rng = np.random.default_rng([int(run.sampler.seed), 0, 1])
    clones = int(np.clip(2 * run.size * effort, 12, 64))
    for round_ in range(_ROUNDS):
        draws = min(max(8000, 400 * len(mixture)), (end - run.evaluations) // 6)
        mixture, pf, heavy = _adapted(run, mixture, draws)
        witnesses = np.concatenate([witnesses, heavy])
        uncovered = np.flatnonzero(_is_uncovered(mixture, witnesses, pf))
        room = min(2 << round_, _MOST_COMPONENTS - len(mixture), (end - run.evaluations) // (2 * clones * steps))
        # The last round only adapts, so that every component gets its due share.
        chosen = rng.permutation(uncovered)[: max(0, room) if round_ < _ROUNDS - 1 else 0]
        if not len(chosen) and round_ >= 2:
            break
        for cloud in run.do(partial(_cloud, start, clones, steps) for start in witnesses[chosen]):
            mixture = mixture.with_cloud(cloud, clones)
        witnesses = np.delete(witnesses, chosen, axis=0)
    return mixture


def _adapted(run: Run, mixture: Mixture, draws: int) -> tuple[Mixture, float, Floats]:
    """The mixture refitted to a sample of its own, that sample's Pf, and its heaviest failures."""
    nothing = mixture, 0.0, np.empty((0, run.size))
    if not draws:
        return nothing
    batches = -(-draws // min(4096, run.batch_size))
    found = run.do([partial(_failures, mixture.defended(), draws // batches)] * batches)
    u, weights = (np.concatenate(part) for part in zip(*found, strict=True))
    if not weights.any():
        return nothing
    # One freak weight must neither make every region look covered nor drag a component away.
    capped = np.minimum(weights, np.sort(weights)[-1 - min(5, int(np.count_nonzero(weights)) // 10)])
    refitted = mixture.refitted(u, capped) if len(mixture) else mixture
    return refitted, float(capped.sum() / draws), u[np.argsort(weights)[-5:]]


def _is_uncovered(mixture: Mixture, u: Floats, pf: float) -> Floats:
    best = mixture.defended().log_ratios(u)[:, : 2 * len(mixture)].max(axis=1, initial=-np.inf)
    return np.asarray(best < -np.log(_COVERED * max(pf, 1e-300)))


def _failures(density: Mixture, count: int, batch: Batch) -> tuple[Floats, Floats]:
    u = density.draw(count, batch)
    u = u[batch.g(u) <= 0]
    return u, density.weights(u)


def _scout(width: float, draws: int, kept: int, steps: int, batch: Batch) -> Floats:
    """Failures of a widened density, each moved by a Markov chain towards the likely part of its own region."""
    u = width * batch.normals(draws)
    u = u[batch.g(u) <= 0][:kept] if draws else u
    step, values = np.full((len(u), 1), 0.4), np.zeros(len(u))
    for _ in range(steps if len(u) else 0):
        accepted = move(batch, u, values, 0.0, step)
        step = np.minimum(0.8, step * np.exp(0.4 * (accepted[:, None] - _ACCEPTANCE)))
    return u


def _cloud(start: Floats, clones: int, steps: int, batch: Batch) -> Floats:
    """Samples of the region around one failure, from chains that have forgotten where they started.

    Far out, only short steps stay in the region, and they forget slowly. So the chains learn from their rejections
    which way the region lies, and every other step is a long one at right angles to that.
    """
    u = np.tile(start, (clones, 1))
    inward, lengths, states = np.zeros(batch.size), [0.4, 0.4], []
    for count in range(steps):
        across = count % 2
        axis = inward / np.linalg.norm(inward) if across and inward.any() else np.zeros(batch.size)
        noise = batch.normals(clones)
        change = (np.sqrt(1 - lengths[across] ** 2) - 1) * u + lengths[across] * noise
        change -= np.outer(change @ axis, axis)
        accepted = batch.g(u + change) <= 0
        u = u + accepted[:, None] * change
        hint = (accepted - accepted.mean()) @ noise
        inward += hint - (hint @ axis) * axis
        lengths[across] = min(0.9, lengths[across] * np.exp(accepted.mean() - _ACCEPTANCE))
        if 3 * count >= 2 * steps:
            states.append(u)
    return np.concatenate(states)
