"""A life with repairs, by sampling: the probability of failure in each spell, given that it was reached."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from ...analysis.ageing import UnresolvedError
from ...analysis.conditional import CHECK, Conditional, all_of, lower_bound
from ...analysis.options import Sampler
from ...analysis.sampling.estimate import Estimate
from ...solvers.mapping import Floats


@dataclass(frozen=True)
class Stretch:
    """A spell that ends at the age `until`, and is known to have been safe up to the age `since`, unless that is None.

    `draws` counts, for each variable, how often it has been renewed.
    """

    g: Conditional
    draws: Floats
    since: float | None
    until: float


class SampledLife:
    def __init__(self, stretches: Sequence[Stretch], sampler: Sampler) -> None:
        self._stretches, self._sampler = stretches, sampler
        places: dict[tuple[int, float], int] = {}
        self._columns = [[places.setdefault(key, len(places)) for key in enumerate(it.draws)] for it in stretches]
        check = replace(CHECK, seed=sampler.seed)
        self._open = [i for i, it in enumerate(stretches) if it.since is None or it.until > it.since]
        self._given = {i: self._estimate(i, check, None) for i in self._open}
        self._rough = {i: self._estimate(i, check, 0.0) for i in self._open}

    def at_least(self) -> float:
        """A lower bound of the probability of failure."""
        bounds = (lower_bound(self._rough[i], self._given[i]) for i in self._open)
        return 1 - math.prod(1 - it for it in bounds)

    def hazards(self, discount: float) -> tuple[Floats, Floats, float | None]:
        """Each spell's probability, the same discounted to its `since`, and the relative error of the sum, if any."""
        plain, discounted, errors = np.zeros((3, len(self._stretches)))
        rough = {i: it.pf / max(self._given[i].pf, 1e-300) for i, it in self._rough.items()}
        if not (total := sum(rough.values())) > 0:
            return plain, discounted, None
        # Each spell gets the accuracy that its share of the whole calls for.
        for i in (i for i in self._open if rough[i] > 0):
            if (cov := self._sampler.cov * math.sqrt(total / rough[i])) > 0.5:
                plain[i] = discounted[i] = rough[i]  # too small for its discount to matter
                continue
            given = self._confirmed(i, 0.4 * cov, None)
            both = self._confirmed(i, 0.9 * cov, 0.0)
            plain[i] = min(1.0, both.pf / given.pf)
            discounted[i] = (
                min(plain[i], self._confirmed(i, 0.9 * cov, discount).pf / given.pf) if discount else plain[i]
            )
            errors[i] = plain[i] * math.hypot(both.cov, given.cov)
        return plain, discounted, float(np.linalg.norm(errors) / plain.sum())

    def _confirmed(self, spell: int, cov: float, discount: float | None) -> Estimate:
        found = self._estimate(spell, replace(self._sampler, cov=cov), discount)
        if not found.converged:
            raise UnresolvedError(f"sampling did not converge after {spell} of the repairs; raise cov")
        if found.undefined_pf > 0.01 * found.pf:
            raise UnresolvedError("g is undefined for a notable share of the samples")
        return found

    def _estimate(self, spell: int, sampler: Sampler, discount: float | None) -> Estimate:
        """Of reaching the spell and, with a `discount`, of failing in it.

        E[exp(−γT)] is the probability that T comes before an exponential time of the rate γ: one more variable.
        """
        own, columns = self._stretches[spell], self._columns[spell]
        first = own.since or 0.0

        def margins(u: Floats) -> Floats:
            earlier = zip(self._stretches[:spell], self._columns, strict=False)
            parts = [-it.g.least(u[:, places], 0.0, it.until) for it, places in earlier]
            parts += [] if own.since is None else [-own.g.least(u[:, columns], 0.0, first)]
            if discount is not None:
                last = np.minimum(own.until, first - log_ndtr(u[:, -1]) / discount) if discount else own.until
                parts.append(own.g.least(u[:, columns], first, last))
            return np.column_stack(parts or [np.full(len(u), -1.0)])

        return all_of(margins, 1 + max(map(max, self._columns[: spell + 1])) + bool(discount), sampler)
