"""The Life Quality Index: what a society can afford to pay for safety.

Equation numbers are those of Pandey's chapter in Faber et al. (eds.), Aspects of Structural Reliability (2007).
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ...models.arguments import positive, within
from ...models.errors import InputError

Floats = NDArray[np.float64]

_NODES = 48
_NEGLIGIBLE_HAZARD = 40.0  # nobody survives it: exp(-40) is below rounding


class LifeTable:
    """`mortality[i]` is the yearly death rate from `ages[i]` to the next age. The last one holds up to `max_age`."""

    def __init__(self, ages: Sequence[float], mortality: Sequence[float], *, max_age: float = 110.0) -> None:
        self._edges = _edges(ages, max_age)
        self._rates = _numbers("mortality", mortality, len(self._edges) - 1)
        if (self._rates < 0).any():
            raise InputError(f"mortality: is negative at age {self._edges[np.argmin(self._rates)]:g}")

    @classmethod
    def from_probabilities(cls, ages: Sequence[float], deaths: Sequence[float], *, max_age: float = 110.0) -> Self:
        """From each age's probability of dying before the next: a table's column qx.

        A last probability of 1 marks an open age group and tells no rate, so the rate before it is carried on.
        """
        widths = np.diff(_edges(ages, max_age))
        q = _numbers("deaths", deaths, len(widths))
        closed = q[:-1] if len(q) > 1 and q[-1] == 1 else q
        if ((closed < 0) | (closed >= 1)).any():
            raise InputError("deaths: expected probabilities from 0 to below 1; only the last may be 1")
        widths[-1] = widths[-2] if len(widths) > 1 else widths[-1]  # the last group is as long as the one before
        rates = -np.log1p(-closed) / widths[: len(closed)]
        return cls(ages, np.pad(rates, (0, len(q) - len(closed)), mode="edge").tolist(), max_age=max_age)

    def with_added_mortality(self, change: float | Sequence[float]) -> Self:
        """The table with `change` added to the rate of every age, or of each (eq 8). A gain in safety is negative."""
        added = np.full(len(self._rates), change) if np.ndim(change) == 0 else change
        rates = self._rates + _numbers("change", added, len(self._rates))
        return type(self)(self._edges[:-1].tolist(), rates.tolist(), max_age=self._edges[-1])

    def survival(self, age: float) -> float:
        """The probability of reaching `age` (eq 3)."""
        if within("age", age, 0) > self._edges[-1]:
            return 0.0
        return float(np.exp(-self._rates @ np.diff(np.minimum(self._edges, age))))

    def expectancy(self, age: float = 0.0, *, discount_rate: float = 0.0) -> float:
        """The years that remain at `age` (eq 7), discounted continuously."""
        widths = np.diff(np.maximum(self._edges, within("age", age, 0, self._edges[-1])))
        decay = (self._rates + within("discount_rate", discount_rate, 0, 1)) * widths
        return float(np.exp(decay - np.cumsum(decay)) @ (widths * special.exprel(-decay)))

    def mean_expectancy(self, *, discount_rate: float = 0.0) -> float:
        """The remaining years, averaged over the ages of a stationary population."""
        return self._moment(0, discount_rate) / self.expectancy()

    def mortality_sensitivity(self, *, discount_rate: float = 0.0) -> float:
        """−(de/e)/dm in years, for the mean expectancy e and a small change dm of the mortality at every age."""
        return self._moment(1, discount_rate) / self._moment(0, discount_rate)

    def _moment(self, power: int, discount_rate: float) -> float:
        """∫∫ S(t) s^power exp(−γs) ds dt over 0 < s < t: s years from now, those who are t − s today are t."""
        rate, order = within("discount_rate", discount_rate, 0, 1), power + 1
        widths = np.diff(self._edges)
        hazards = self._rates * widths
        spans = (widths / np.maximum(1, hazards / _NEGLIGIBLE_HAZARD))[:, None]
        nodes, weights = special.roots_sh_legendre(_NODES)
        ages = self._edges[:-1, None] + spans * nodes
        alive = np.exp((hazards - np.cumsum(hazards))[:, None] - self._rates[:, None] * spans * nodes)
        inner = ages**order / order * special.hyp1f1(order, order + 1, -rate * ages)
        return float(np.sum(spans * weights * alive * inner))


@dataclass(frozen=True)
class LifeQuality:
    """A society with a real `gdp` a person and year, which trades income against lifetime by the `exponent` q."""

    gdp: float
    _: KW_ONLY
    exponent: float = 0.2

    def __post_init__(self) -> None:
        positive("gdp", self.gdp)
        positive("exponent", self.exponent, 1)

    @classmethod
    def from_work(cls, gdp: float, *, work_fraction: float, labour_share: float) -> Self:
        """q = w / (β (1 − w)), from the part w of life spent at work and labour's share β of the GDP.

        Eq 2 misprints the numerator as 1 − w.
        """
        work = positive("work_fraction", work_fraction, 0.5)
        return cls(gdp, exponent=work / (positive("labour_share", labour_share, 1) * (1 - work)))

    def index(self, expectancy: float) -> float:
        """g^q e (eq 1)."""
        return float(self.gdp**self.exponent * positive("expectancy", expectancy))

    @property
    def per_life_year(self) -> float:
        """What can be afforded to save one year of life (eq 11)."""
        return self.gdp / self.exponent

    def capacity(self, expectancy: float, gain: float, *, population: float = 1.0) -> float:
        """What a `population` can afford each year for a small `gain` in its life expectancy (eqs 10, 12 and 13)."""
        relative_gain = within("gain", gain) / positive("expectancy", expectancy)
        return positive("population", population) * self.per_life_year * relative_gain

    def per_life(self, table: LifeTable, *, discount_rate: float = 0.0) -> float:
        """What can be afforded to save one life from a hazard that strikes all ages alike.

        Lowering the mortality of N people by dm saves N dm lives a year; this is eq 13 divided by that number.
        """
        return self.per_life_year * table.mortality_sensitivity(discount_rate=discount_rate)


def _numbers(name: str, values: ArrayLike, count: int | None = None) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected a list of numbers") from None
    if array.ndim != 1 or not len(array) or not np.isfinite(array).all():
        raise InputError(f"{name}: expected a list of finite numbers")
    if count is not None and len(array) != count:
        raise InputError(f"{name}: has {len(array)} values for {count} ages")
    return array


def _edges(ages: ArrayLike, max_age: float) -> Floats:
    edges = np.append(_numbers("ages", ages), within("max_age", max_age))
    if edges[0] != 0 or (np.diff(edges[:-1]) <= 0).any():
        raise InputError("ages: must start at 0 and increase")
    if edges[-1] <= edges[-2]:
        raise InputError(f"max_age: must be above the last age, {edges[-2]:g}")
    return edges
