"""The largest sum of Ferry Borges–Castanheta loads, reduced two at a time from the fastest to the slowest.

Each step adds a load's pulse to the maximum, during that pulse, of the sum of all faster loads (Ditlevsen, eqs 2-4).
That is a problem in a plane of two standard normal variables, u of the load and v of the maximum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import casadi as ca
import numpy as np

from ..distributions.base import Distribution, Resolve, finite
from ..errors import InputError
from ..expressions import Expression
from .quantiles import NODES, Floats, Quantiles

Method = Literal["exact", "form", "sorm"]

_ACROSS = np.linspace(-14, 14, 281)
_WIDE = np.linspace(-24, 24, 481)


class Combination(Distribution):
    """`pulses` counts those of each load in the reference period. All parameters are constants."""

    def __init__(
        self, loads: Sequence[Distribution], pulses: Sequence[Expression], effects: Sequence[Expression], method: Method
    ) -> None:
        self.loads, self.pulses, self.effects, self.method = list(loads), list(pulses), list(effects), method
        self._tables: dict[tuple[float, ...], Quantiles] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tables": {}}

    @property
    def approximate(self) -> bool:
        return self.method != "exact"

    def formulas(self) -> list[Expression]:
        return [*(formula for load in self.loads for formula in load.formulas()), *self.pulses, *self.effects]

    def fixed_formulas(self) -> list[Expression]:
        return self.formulas()

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self._table(value).forward(z)

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        return self._table(value).backward(x)

    def check(self, value: Resolve) -> None:
        self._table(value)

    def _table(self, value: Resolve) -> Quantiles:
        key = tuple(float(value(formula)) for formula in self.formulas())
        if key not in self._tables:
            for load in self.loads:
                load.check(value)
            pulses = np.array([finite("pulses", formula, value) for formula in self.pulses])
            effects = [finite("effects", formula, value) for formula in self.effects]
            if pulses.min() < 1 or 0 in effects:
                raise InputError("each load needs at least one pulse, and an effect that is not zero")
            order = np.argsort(pulses, kind="stable")
            ratios = pulses[order] / np.append(1, pulses[order][:-1])
            if (abs(ratios - ratios.round()) > 1e-9 * ratios)[1:].any():
                raise InputError("pulses: each count must be a whole multiple of the next smaller one")
            loads = [_effect(Quantiles.of(self.loads[i], value), effects[i]) for i in order]
            self._tables[key] = _combined(loads, ratios, self.method)
        return self._tables[key]


@dataclass(frozen=True)
class _Sum:
    """`log_factor` has the product of Breitung's factors so far, at the `NODES`."""

    quantiles: Quantiles
    log_factor: Floats

    def factor_at(self, z: Floats) -> Floats:
        return Quantiles(NODES, self.log_factor).derivative(z, 0)

    def repeated(self, count: float) -> "_Sum":
        return _Sum(Quantiles(_WIDE, self.quantiles(_single(_WIDE, count))), self.factor_at(_single(NODES, count)))


def _effect(load: Quantiles, effect: float) -> Quantiles:
    z = np.unique(load.spline.x)
    return Quantiles(z, effect * load(z)) if effect > 0 else Quantiles(-z[::-1], effect * load(z[::-1]))


def _combined(loads: Sequence[Quantiles], ratios: Floats, method: Method) -> Quantiles:
    from scipy.special import log_ndtr, ndtri_exp

    total = _Sum(loads[-1], np.zeros(len(NODES))).repeated(ratios[-1])
    for load, ratio in zip(loads[-2::-1], ratios[-2::-1], strict=True):
        u, v = _design_points(load, total.quantiles)
        levels = load(u) + total.quantiles(v)
        if method == "exact":
            # Next to a bound of the sum, the levels differ by rounding alone.
            levels = levels[np.gradient(levels) > 1e-10 * np.maximum(abs(levels), levels[68] - levels[58])]
            total = _Sum(Quantiles(_convolved(load, total.quantiles, levels), levels), total.log_factor)
        else:
            log_factor = total.factor_at(v) + _log_breitung(load, total.quantiles, u, v) * (method == "sorm")
            total = _Sum(Quantiles(NODES, levels), log_factor)
        total = total.repeated(ratio)
    z = NODES
    if method == "sorm":
        # The factors are those of the upper tail, so they fade out from β = 1 down to β = −2.
        share = np.clip((NODES + 2) / 3, 0, 1)
        log_pf = log_ndtr(-NODES) + total.log_factor * share**4 * (35 - share * (84 - share * (70 - 20 * share)))
        z = -ndtri_exp(np.minimum(log_pf, 0))
    if not (np.diff(z) > 0).all() or not (table := Quantiles(z, total.quantiles(NODES))).rises:
        advice = 'use method = "exact"' if method != "exact" else "a load's distribution is too irregular"
        raise InputError(f"the method {method!r} gives no rising distribution function for these loads; {advice}")
    return table


def _single(z: Floats, count: float) -> Floats:
    """Φ⁻¹(Φ(z)^(1/count))."""
    from scipy.special import log_ndtr, ndtri_exp

    return np.asarray(ndtri_exp(log_ndtr(z) / count))


def _design_points(load: Quantiles, rest: Quantiles) -> tuple[Floats, Floats]:
    """For each β of the `NODES`, the point at which the iteration of Rackwitz and Fiessler comes to rest.

    There the sum is extreme on the circle of radius β. A search of the whole arc cannot stop at a lesser extreme.
    """
    beta, best, width = NODES[:, None], np.full(len(NODES), math.pi / 4), math.pi / 4
    for _ in range(4):
        angles = best[:, None] + np.linspace(-width, width, 101)
        sums = np.sign(beta) * (load(beta * np.cos(angles)) + rest(beta * np.sin(angles)))
        best, width = angles[np.arange(len(NODES)), sums.argmax(axis=1)], width / 50
    return NODES * np.cos(best), NODES * np.sin(best)


def _log_breitung(load: Quantiles, rest: Quantiles, u: Floats, v: Floats) -> Floats:
    first, second = load.derivative(u, 1), rest.derivative(v, 1)
    bending = load.derivative(u, 2) * second**2 + rest.derivative(v, 2) * first**2
    curvature = -bending / np.maximum(np.hypot(first, second), 1e-90) ** 3
    return np.asarray(-np.log(np.maximum(1 + NODES * curvature, 1e-12)) / 2)


def _convolved(load: Quantiles, rest: Quantiles, levels: Floats) -> Floats:
    """Φ⁻¹(F) of the sum. Seen along the diagonal, a level's contour has a slope below one, whatever the two laws."""
    from scipy.special import log_ndtr, logsumexp, ndtri_exp

    along, step = np.zeros((len(levels), len(_ACROSS))), 32.0
    for _ in range(32):
        step /= 2
        sums = load((along + _ACROSS) / math.sqrt(2)) + rest((along - _ACROSS) / math.sqrt(2))
        along += np.where(sums > levels[:, None], -step, step)
    weights = -(_ACROSS**2) / 2 - logsumexp(-(_ACROSS**2) / 2)
    below, above = (logsumexp(weights + log_ndtr(side * along), axis=1) for side in (1, -1))
    return np.asarray(np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above)))
