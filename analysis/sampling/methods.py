"""The probability of one event, g(u) ≤ 0, by sampling."""

from collections.abc import Callable
from functools import partial
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ...models.errors import InputError, suggestion
from ...solvers.mapping import Floats
from . import subset
from .estimate import Estimate, Tally, converge, counted, levelled, stratified, weighted
from .exploration import explore
from .mixture import PLAIN_SHARE, Mixture
from .run import Batch, LimitState, Map, Progress, Run, power_of_two
from .sobol import sobol_points

METHODS = ("auto", "monte-carlo", "quasi-monte-carlo", "importance", "subset")

_LEAST_BUDGET = 200
_CHEAP = 500_000  # crude samples that are preferred to any cleverness


def sample(
    g: LimitState,
    size: int,
    points: ArrayLike = (),
    *,
    method: str = "auto",
    cov: float = 0.02,
    budget: int = 10_000_000,
    seed: int = 0,
    map: Map = map,
    progress: Callable[[Progress], None] | None = None,
) -> Estimate:
    """Estimates P(g ≤ 0) to the coefficient of variation `cov`, in at most `budget` evaluations of g.

    g takes rows of `size` standard normal variables and gives one value for each, NaN where it is undefined.
    `points` holds the known design points u, one in each row. `map(function, items)` must give the results in order;
    the estimate is then the same for any executor.

    - "auto" uses crude Monte Carlo where that is cheap. Otherwise it searches for failure regions, fits an importance
      density to them and to the points, and estimates from fresh samples. The search takes up to half of the budget,
      and below some 20,000 evaluations it is too thin to rely on.
    - "monte-carlo" and "quasi-monte-carlo" assume nothing about g.
    - "importance" samples around the points. Its interval does not allow for a rare region that they do not show.
    - "subset" needs no points, but values of g that lead to the failure regions.
    """
    if method not in METHODS:
        raise InputError(f"unknown sampling method {method!r}{suggestion(str(method), METHODS)}")
    if not (isinstance(cov, Real) and 0 < cov < 1):
        raise InputError(f"the target coefficient of variation must lie between 0 and 1, not {cov!r}")
    for name, value, least in (("size", size, 1), ("sample budget", budget, _LEAST_BUDGET), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"the {name} must be a whole number of at least {least}, not {value!r}")
    known = np.array(points, dtype=float, ndmin=2) if np.size(points) else np.empty((0, size))
    if known.shape[1:] != (size,) or not np.isfinite(known).all():
        raise InputError(f"each design point must be a row of {size} finite numbers")
    run = Run(g, int(size), cov, int(budget), int(seed), map, progress)
    match method:
        case "monte-carlo":
            return _monte_carlo(run)
        case "quasi-monte-carlo":
            count = min(run.batch_size, power_of_two(run.left // 32))
            return converge(run, method, _quasi_random, stratified, count=count, first=32)
        case "importance":
            return _around_points(run, known)
        case "subset":
            return _subset(run)
    return _automatic(run, known)


def _automatic(run: Run, points: Floats) -> Estimate:
    trial = _trial(run)
    if trial.hits >= 10 and (trial.samples / trial.hits - 1) / run.target**2 <= min(_CHEAP, 0.7 * run.left):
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
    if not len(points):
        raise InputError("importance sampling needs a design point; the method 'auto' needs none")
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
