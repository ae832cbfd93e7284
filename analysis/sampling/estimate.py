"""From batches of samples to a probability, its error and its 95 % interval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri, stdtrit

from ...solvers.mapping import Floats
from .run import Batch, Run, is_undefined

_TAIL = 0.025
_FEW = 30  # with fewer hits than this, a sample's variance is no guide to its error
_ROUND = 64  # batches between two looks at the estimate, at most


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A failure probability by sampling.

    Samples where g is undefined count as failures: `pf` includes `undefined_pf`. `undefined` and `evaluations` count
    all calls of g, those that explored far from the origin too. `cov` is the standard error over `pf`, and infinite
    where no failure was seen. Where `converged` is false the budget ran out first: rely on `interval`, not on `pf`.
    """

    pf: float
    cov: float
    interval: tuple[float, float]
    converged: bool
    method: str
    evaluations: int
    undefined: int
    undefined_pf: float

    @property
    def beta(self) -> float:
        """The generalised index −Φ⁻¹(pf)."""
        return float(-ndtri(self.pf))


class Tally(NamedTuple):
    """Sums over one batch. A hit is a sample in the event; the other fields sum or bound the hits' weights."""

    samples: int
    hits: int
    total: float
    squares: float
    largest: float
    undefined: float

    @classmethod
    def of(cls, values: Floats, weights: Floats | float = 1.0, *, safe: bool = False) -> Self:
        weights = np.broadcast_to(weights, values.shape)
        hit = weights[(values > 0) == safe]
        undefined = weights[is_undefined(values)].sum()
        return cls(len(values), len(hit), hit.sum(), hit @ hit, hit.max(initial=0), undefined)

    @classmethod
    def joined(cls, tallies: Sequence["Tally"]) -> Self:
        samples, hits, total, squares, largest, undefined = zip(*tallies, strict=True)
        return cls(sum(samples), sum(hits), sum(total), sum(squares), max(largest), sum(undefined))


@dataclass(frozen=True)
class Summary:
    """`trusted` is false while there are too few hits for `error` to be believed."""

    pf: float
    error: float
    low: float
    high: float
    trusted: bool = True

    def complement(self) -> "Summary":
        return Summary(1 - self.pf, self.error, 1 - self.high, 1 - self.low, self.trusted)


def counted(tallies: Sequence[Tally]) -> Summary:
    """Independent samples of equal weight: Clopper and Pearson's exact interval."""
    n, hits, *_ = Tally.joined(tallies)
    low = betaincinv(hits, n - hits + 1, _TAIL) if hits else 0.0
    high = betaincinv(hits + 1, n - hits, 1 - _TAIL) if hits < n else 1.0
    shrunk = (hits + 1) / (n + 2)  # so that a run in which every sample fails does not claim to be exact
    return Summary(hits / n, np.sqrt(shrunk * (1 - shrunk) / n), float(low), float(high), hits >= _FEW)


def weighted(tallies: Sequence[Tally], bound: float) -> Summary:
    """Independent samples with weights up to `bound`: a gamma interval, whose upper end allows for one more hit.

    That hit has the largest weight seen or, while the hits are few in effect, the largest possible.
    """
    n, _, total, squares, largest, _ = Tally.joined(tallies)
    variance = max(squares - total**2 / n, largest**2)
    trusted = squares > 0 and total**2 >= _FEW * squares
    extra = largest if trusted else bound
    low = _gamma_quantile(total, variance, _TAIL) if variance > 0 else 0.0
    high = _gamma_quantile(total + extra, variance + extra**2, 1 - _TAIL)
    return Summary(min(total / n, 1), np.sqrt(variance) / n, min(low / n, 1), min(high / n, 1), trusted)


def replicated(tallies: Sequence[Tally], *, wild: bool = False) -> Summary:
    """Batches that are each an unbiased estimate: Student's interval, on the logit scale for the skew.

    A few `wild` ones mostly understate their spread, and a run stops just when they do. So the furthest counts twice.
    """
    values = np.array([tally.total / tally.samples for tally in tallies])
    pf = values.mean()
    if len(values) < 2 or np.ptp(values) == 0:
        return Summary(pf, np.inf, 0, 1, trusted=False)
    squares = (values - pf) ** 2
    error = np.sqrt((squares.sum() + wild * squares.max()) / (len(values) * (len(values) - 1)))
    odds = np.exp(stdtrit(len(values) - 1, 1 - _TAIL) * error / (pf * (1 - pf)))
    low, high = pf / (pf + (1 - pf) * odds), pf / (pf + (1 - pf) / odds)
    return Summary(pf, error, low, high, len(values) >= 16 and error < 0.25 * pf)


def stratified(tallies: Sequence[Tally]) -> Summary:
    """Scrambled nets. Where their counts are too few or too alike to show a spread, the binomial interval stands in."""
    n, hits, *_ = Tally.joined(tallies)
    usual = np.median([tally.hits for tally in tallies])
    if min(hits, n - hits) < _FEW or sum(tally.hits != usual for tally in tallies) < 8:
        return counted(tallies)
    return replicated(tallies)


def levelled(tallies: Sequence[Tally], ceiling: float) -> Summary:
    """Subset simulations. Few or wild ones mostly fall short, so then only `ceiling` bounds the probability."""
    summary = replicated(tallies, wild=True)
    return summary if summary.trusted else replace(summary, high=max(ceiling, summary.pf))


def converge(
    run: Run,
    method: str,
    task: Callable[[int, Batch], Tally],
    summarise: Callable[[Sequence[Tally]], Summary],
    *,
    count: int,
    first: int,
    cost: int | None = None,
) -> Estimate:
    """Works batches of `count` samples, `first` of them at first, until the target or the budget is reached."""
    tallies: list[Tally] = []
    cost, wanted = cost or count, first
    while True:
        tallies += run.do([partial(task, count)] * min(wanted, run.left // cost))
        summary = summarise(tallies)
        run.cov = float(summary.error / summary.pf) if summary.pf > 0 else np.inf
        run.report()
        converged = bool(summary.trusted and run.cov <= run.sampler.cov)
        if converged or run.left < cost:
            break
        # Aiming past the target makes it rare to stop just because the variance happens to look small.
        growth = min(1.1 * (run.cov / run.sampler.cov) ** 2 - 1, 3) if summary.trusted else 1
        wanted = min(int(np.ceil(growth * len(tallies))), _ROUND)
    everything = Tally.joined(tallies)
    return Estimate(
        pf=float(summary.pf),
        cov=run.cov,
        interval=(float(summary.low), float(summary.high)),
        converged=converged,
        method=method,
        evaluations=run.evaluations,
        undefined=run.undefined,
        undefined_pf=float(min(everything.undefined / everything.samples, summary.pf)),
    )


def _gamma_quantile(mean: float, variance: float, probability: float) -> float:
    return float(gammaincinv(mean**2 / variance, probability) * variance / mean)
