"""Mixtures of normal densities with diagonal covariances, as importance densities."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...solvers.mapping import Floats
from .estimate import Tally
from .run import Batch

PLAIN_SHARE = 0.05  # of the standard normal density itself, which bounds every weight by its inverse
_WIDE_SHARE = 0.05
_LEAST_VARIANCE = 0.15


@dataclass(frozen=True)
class Mixture:
    """One row for each component. `evidence` is the number of samples that a component's fit is worth."""

    shares: Floats
    means: Floats
    variances: Floats
    evidence: Floats

    @classmethod
    def around(cls, points: Floats) -> Self:
        """Unit normals on the points, in proportion to the density there."""
        squares = (points**2).sum(axis=1)
        shares = np.exp((squares.min(initial=np.inf) - squares) / 2)
        return cls(shares / shares.sum(), points, np.ones_like(points), np.full(len(points), 10.0 * points.shape[1]))

    def __len__(self) -> int:
        return len(self.shares)

    def with_cloud(self, cloud: Floats, evidence: float) -> "Mixture":
        """One more component, fitted to points that are worth `evidence` independent ones."""
        worth = np.array([evidence])
        variances = _smoothed(cloud.var(axis=0)[None], worth)
        return Mixture(
            np.append(self.shares * len(self), 1) / (len(self) + 1),
            np.vstack([self.means, cloud.mean(axis=0)]),
            np.vstack([self.variances, variances]),
            np.append(self.evidence, worth),
        )

    def defended(self) -> "Mixture":
        """The density to sample from: no component is starved, and each has a twin with tails no lighter than φ's."""
        size = self.means.shape[1]
        shares = (0.75 * self.shares + 0.25 / max(1, len(self))) * (1 - PLAIN_SHARE - _WIDE_SHARE)
        shares = np.concatenate([0.6 * shares, 0.4 * shares, [PLAIN_SHARE, _WIDE_SHARE]])
        plain = np.ones(size)
        return Mixture(
            shares / shares.sum(),
            np.vstack([self.means, self.means, np.zeros((2, size))]),
            np.vstack([self.variances, np.maximum(self.variances, 1), plain, plain * (1 + 8 / size)]),
            np.zeros(len(shares)),
        )

    def draw(self, count: int, batch: Batch) -> Floats:
        chosen = batch.rng.choice(len(self), count, p=self.shares)
        return np.asarray(self.means[chosen] + np.sqrt(self.variances)[chosen] * batch.normals(count))

    def log_ratios(self, u: Floats) -> Floats:
        """log of each component's density over the standard normal one: a column for each component."""
        constant = (self.means**2 / self.variances + np.log(self.variances)).sum(axis=1)
        return np.asarray(u**2 @ (1 - 1 / self.variances).T / 2 + u @ (self.means / self.variances).T - constant / 2)

    def weights(self, u: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(1 / (np.exp(self.log_ratios(u)) @ self.shares))

    def refitted(self, u: Floats, weights: Floats) -> "Mixture":
        """One step of expectation–maximisation towards the weighted failures, tempered by the evidence so far."""
        logs = self.log_ratios(u) + np.log(self.shares + 0.01 / len(self))
        parts = np.exp(logs - logs.max(axis=1, keepdims=True))
        parts *= (weights / weights.max() / parts.sum(axis=1))[:, None]
        parts += 1e-100
        masses = parts.sum(axis=0)
        # A component learns only from samples that it drew or might have: others would pull it from its region.
        own = parts * (logs >= logs.max(axis=1, keepdims=True) - 5)
        totals = np.maximum(own.sum(axis=0), 1e-300)
        own /= totals
        worth = own.sum(axis=0) / np.maximum((own**2).sum(axis=0), 1e-300)
        evidence = worth + self.evidence
        new = (worth / evidence)[:, None]
        means = new * (own.T @ u) + (1 - new) * self.means
        squares = new * (own.T @ u**2) + (1 - new) * (self.variances + self.means**2)
        return Mixture(masses / masses.sum(), means, _smoothed(squares - means**2, evidence), evidence)

    def tally(self, count: int, batch: Batch, *, safe: bool = False) -> Tally:
        u = self.draw(count, batch)
        values = batch.g(u)
        needed = np.full(count, True) if safe else values <= 0
        weights = np.zeros(count)
        weights[needed] = self.weights(u[needed])
        return Tally.of(values, weights, safe=safe)


def _smoothed(variances: Floats, evidence: Floats) -> Floats:
    """Pools the variances that differ by no more than noise, which in many dimensions would ruin the weights."""
    variances = np.maximum(variances, _LEAST_VARIANCE)
    noise = np.sqrt(2 / evidence)[:, None]
    alike = abs(np.log(variances / np.median(variances, axis=1, keepdims=True))) <= 3 * noise
    pooled = (variances * alike).sum(axis=1, keepdims=True) / np.maximum(1, alike.sum(axis=1, keepdims=True))
    return np.where(alike, pooled, variances)
