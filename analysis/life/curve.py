"""The law of a life, as its cumulative hazard at time nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...formulations.life.timeline import INTEGRAL, interpolation
from ...solvers.mapping import Floats


@dataclass(frozen=True)
class Curve:
    """The cumulative `hazard` and its `rate`, by history, panel and node."""

    edges: Floats
    ages: Floats
    weights: Floats
    hazard: Floats
    rate: Floats

    def __add__(self, other: "Curve") -> "Curve":
        return Curve(self.edges, self.ages, self.weights, self.hazard + other.hazard, self.rate + other.rate)

    @cached_property
    def failed(self) -> Floats:
        return np.tensordot(self.weights, -np.expm1(-self.hazard), 1)

    @cached_property
    def survival(self) -> Floats:
        return np.tensordot(self.weights, np.exp(-self.hazard), 1)

    @cached_property
    def density(self) -> Floats:
        return np.tensordot(self.weights, self.rate * np.exp(-self.hazard), 1)

    def integral(self, values: Floats) -> float:
        return float(np.diff(self.edges) @ values @ INTEGRAL[-1])

    def moment(self, order: int) -> tuple[float, float]:
        """Up to the horizon, and about what share of it the later lives would add."""
        moment = self.integral(order * self.ages ** (order - 1) * self.survival)
        return moment, float(self.survival[-1, -1] * self.edges[-1] ** order / (moment + 1e-300))

    def transform(self, rate: float) -> float:
        """E[exp(−rate·T)], summed by parts so that F(0) counts."""
        beyond = self.failed[-1, -1] * np.exp(-rate * self.edges[-1])
        return rate * self.integral(np.exp(-rate * self.ages) * self.failed) + float(beyond)

    def between(self, values: Floats, ages: Floats) -> Floats:
        """Interpolates values that are given by panel and node."""
        panel = np.clip(np.searchsorted(self.edges, ages) - 1, 0, len(self.ages) - 1)
        fractions = np.clip((ages - self.edges[panel]) / np.diff(self.edges)[panel], 0, 1)
        return np.asarray(np.einsum("...an,an->...a", values[..., panel, :], interpolation(fractions)))

    def at_edges(self, values: Floats, ages: Floats) -> Floats:
        """The values at ages that are edges."""
        every = np.concatenate([values[..., 0], values[..., -1:, -1]], axis=-1)
        return every[..., np.searchsorted(self.edges, ages)]

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """NaN where F never gets that far."""
        wanted, ends = np.array(levels, dtype=float), np.maximum.accumulate(self.failed[:, -1])
        panel = np.minimum(np.searchsorted(ends, wanted), len(ends) - 1)
        lower, upper = self.edges[panel], self.edges[panel + 1]
        for _ in range(50):
            middle = (lower + upper) / 2
            reached = self.between(self.failed, middle) >= wanted
            lower, upper = np.where(reached, lower, middle), np.where(reached, middle, upper)
        return np.where(wanted > ends[-1], np.nan, np.where(wanted <= self.failed[0, 0], 0.0, upper))
