"""The probability of one event, g(u) ≤ 0, by sampling."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ...solvers.mapping import Floats
from ..options import Sampler
from . import subset
from .estimate import Estimate, Tally, converge, counted, levelled, stratified, weighted
from .exploration import explore
from .mixture import PLAIN_SHARE, Mixture
from .run import Batch, Event, Run, power_of_two
from .sobol import sobol_points

_CHEAP = 500_000  # crude samples that are preferred to any cleverness


def sample(g: Event, size: int, points: ArrayLike, sampler: Sampler) -> Estimate:
    """Estimates P(g ≤ 0) by the sampler's method. `points` holds the known design points u, one in each row.

    - "auto" uses crude Monte Carlo where that is cheap. Otherwise it searches for failure regions, fits an importance
      density to them and to the points, and estimates from fresh samples. The search takes up to half of the budget,
      and below some 20,000 evaluations it is too thin to rely on.
    - "monte-carlo" and "quasi-monte-carlo" assume nothing about g.
    - "importance" samples around the points. Its interval does not allow for a rare region that they do not show.
      Without a point it is "auto".
    - "subset" needs no points, but values of g that lead to the failure regions.
    """
    known, run = np.array(points, dtype=float).reshape(-1, size), Run(g, size, sampler)
    match sampler.method:
        case "monte-carlo":
            return _monte_carlo(run)
        case "quasi-monte-carlo":
            count = min(run.batch_size, power_of_two(run.left // 32))
            return converge(run, sampler.method, _quasi_random, stratified, count=count, first=32)
        case "importance" if len(known):
            return _around_points(run, known)
        case "subset":
            return _subset(run)
    return _automatic(run, known)


def _automatic(run: Run, points: Floats) -> Estimate:
    trial = _trial(run)
    if trial.hits >= 10 and (trial.samples / trial.hits - 1) / run.sampler.cov**2 <= min(_CHEAP, 0.7 * run.left):
        return _monte_carlo(run)
    if trial.hits > trial.samples / 4:  # no density would do much better
        return _monte_carlo(run)
    mixture = explore(run, points, run.left // 2)
    return _importance(run, mixture, "adaptive-importance") if len(mixture) else _monte_carlo(run)


def _trial(run: Run) -> Tally:
    return run.do([partial(_crude, min(run.batch_size, run.left // 20))])[0]


def _monte_carlo(run: Run) -> Estimate:
    return converge(run, "monte-carlo", _crude, counted, count=min(run.batch_size, run.left // 16), first=1)


def _around_points(run: Run, points: Floats) -> Estimate:
    trial = _trial(run)
    # Where failure is the rule, the points mark the safe domain, and that is the rare event to sample.
    return _importance(run, Mixture.around(points), "importance", safe=trial.hits > trial.samples / 2)


def _importance(run: Run, mixture: Mixture, method: str, *, safe: bool = False) -> Estimate:
    summarise = partial(weighted, bound=1 / PLAIN_SHARE)
    return converge(
        run,
        method,
        partial(mixture.defended().tally, safe=safe),
        (lambda tallies: summarise(tallies).complement()) if safe else summarise,
        count=min(4096, run.batch_size, run.left // 16),
        first=8,
    )


def _subset(run: Run) -> Estimate:
    count = subset.CHAIN * int(np.clip(run.left // 3000, 2, min(500, max(2, run.batch_size // subset.CHAIN))))
    (ladder,) = run.do([partial(subset.pilot, count, run.left // 4)])
    if not ladder.levels:
        return _monte_carlo(run)
    task = partial(subset.replicate, ladder.levels)
    summarise = partial(levelled, ceiling=counted([ladder.first]).high)
    return converge(run, "subset", task, summarise, count=count, first=24, cost=count * (len(ladder.levels) + 1))


def _crude(count: int, batch: Batch) -> Tally:
    return Tally.of(batch.g(batch.normals(count)))


def _quasi_random(count: int, batch: Batch) -> Tally:
    return Tally.of(batch.g(ndtri(sobol_points(count, batch.size, batch.rng))))
