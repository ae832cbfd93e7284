"""Derivatives of a user's function by differences. Only the entries that are asked for cost calls."""

import math
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import InputError
from .batches import Postponed
from .runs import Floats, Runs

_NEAR = 0.1  # of a step
_NOISE = 5.0  # times step³, the relative precision that a step suits


@dataclass(frozen=True)
class Sizes:
    """A step is a fraction of its argument, taken as no less than `least` and no more than `most`."""

    least: Floats
    most: Floats
    varies: Floats
    """Zero for an argument that depends on no variable."""
    positive: Floats
    """One for an argument that was never seen below zero, such as the age. No step takes it there."""

    @classmethod
    def unknown(cls, count: int) -> "Sizes":
        return cls(np.zeros(count), np.full(count, np.inf), np.ones(count), np.zeros(count))

    def at(self, x: Floats) -> Floats:
        size = np.clip(abs(x), self.least, self.most)
        return np.where(size > 0, size, 1.0)

    def widened(self, x: Floats, step: float) -> Floats:
        """For a step of a hundredth, within a twentieth of the argument's spread, but of well over the usual one."""
        size = self.at(x)
        return np.maximum(np.e * size, np.minimum(1e-2 * size, 5e-4 * self.most) / step)


class Stencil:
    """The first and second derivatives at one point, each with an entry for every output."""

    def __init__(
        self, values: Runs, gradients: Runs | None, x: Floats, size: Floats, step: float, positive: Floats
    ) -> None:
        self._values, self._gradients, self._step = values, gradients, step
        self.x, self.size = x, size
        self._h = (x + step * size) - x
        self._other = np.where(positive * (x >= 0) * (x <= self._h), 2 * self._h, -self._h)
        (self.value,) = values.at(x)
        self.slopes: dict[int, Floats] = {}
        self._bends: dict[tuple[int, int], Floats] = {}
        self._beside: dict[int, tuple[float, Floats]] = {}

    def slope(self, i: int) -> Floats:
        if i not in self.slopes and self._gradients is not None:
            self.slopes.update(enumerate(self._gradients.at(self.x)[0].T))
        elif i not in self.slopes:
            self._fit_parabola(i)
        return self.slopes[i]

    def bend(self, i: int, j: int) -> Floats:
        if (i, j) not in self._bends and self._gradients is not None:
            self._difference_gradients(self._gradients, j)
        elif (i, j) not in self._bends:
            _together(partial(self.slope, k) for k in (i, j))
            if i != j:
                (a, along_i), (b, along_j) = self._beside[i], self._beside[j]
                (corner,) = self._values.at(self._moved({i: a, j: b}))
                self._bends[i, j] = self._bends[j, i] = (corner - along_i - along_j + self.value) / (a * b)
        return self._bends[i, j]

    def turn(self, i: int, move: Floats) -> Floats:
        """The change of a slope along a move."""
        moved = np.flatnonzero(move).tolist()
        bends = _together(partial(self.bend, i, j) for j in moved)
        return sum((bend * move[j] for j, bend in zip(moved, bends, strict=True)), np.zeros(len(self.value)))

    def predict(self, x: Floats) -> Floats:
        move = x - self.x
        moved = np.flatnonzero(move).tolist()
        turns = _together(partial(self.turn, i, move) for i in moved)
        changes = ((self.slope(i) + turn / 2) * move[i] for i, turn in zip(moved, turns, strict=True))
        return sum(changes, self.value)

    @property
    def noise(self) -> Floats:
        """A value may be a small difference of large terms, and the slopes show how large those are."""
        terms = (np.nan_to_num(abs(slope)) * max(self.size[i], abs(self.x[i])) for i, slope in self.slopes.items())
        return _NOISE * self._step**3 * sum(terms, abs(self.value))

    def _moved(self, moves: dict[int, float]) -> Floats:
        point = self.x.copy()
        for i, move in moves.items():
            point[i] += move
        return point

    def _fit_parabola(self, i: int) -> None:
        """Central, or one-sided at the edge of the function's domain."""
        a, b = self._h[i], self._other[i]
        first, second = self._values.at(self._moved({i: a}), self._moved({i: b}))
        if (gaps := np.count_nonzero(np.isnan(first)) - np.count_nonzero(np.isnan(second))) > 0:
            a, first, second = b, second, first
        if gaps:
            b = 2 * a if a * b < 0 else a / 4
            (second,) = self._values.at(self._moved({i: b}))
        to_first, to_second = (first - self.value) / a, (second - self.value) / b
        self._bends[i, i] = 2 * (to_first - to_second) / (a - b)
        self.slopes[i], self._beside[i] = to_first - self._bends[i, i] * a / 2, (a, first)

    def _difference_gradients(self, gradients: Runs, j: int) -> None:
        """A wrong gradient would move the optimum unnoticed, so each is also held against the values."""
        self.slope(j)
        for h in (self._h[j], -self._h[j]):
            point = self._moved({j: h})
            if not np.isnan(value := self._values.at(point)[0]).all():
                break
        here, there = gradients.at(self.x, point)
        measured, stated, change = (value - self.value) / h, here[:, j], abs(there[:, j] - here[:, j])
        wrong = abs(measured - stated) > 2 * change + self._step * abs(stated) + 10 * self.noise / abs(h)
        if wrong.any():
            raise InputError(
                f"the gradient of {self._values.describe(self.x)} has {stated[wrong][0]:.6g} for argument {j + 1}, but "
                f"the values change by {measured[wrong][0]:.6g}; mend it, or raise step if the values are rounded"
            )
        self._bends.update({(i, j): bend for i, bend in enumerate((there - here).T / h)})


class Differences:
    """A function with its derivatives.

    Rounding errors in the values would keep Newton's method from settling. So close to an earlier stencil, that
    stencil's parabola stands in, provided that the function's own value confirms it to within the rounding.
    """

    def __init__(self, values: Runs, gradients: Runs | None, step: float, wide: bool = False) -> None:
        self.values, self.gradients, self._step, self._wide = values, gradients, step, wide
        self._stencils: list[Stencil] = []
        self._serving: dict[bytes, Stencil] = {}
        self._boxes = _Boxes()

    def widened(self) -> "Differences":
        """A second opinion on the slopes, from the values alone."""
        return Differences(self.values, None, self._step, wide=True)

    def value(self, x: Floats) -> Floats:
        (value,) = self.values.at(x)
        stencil = self._near(x, value)
        return value if stencil is None or stencil.x.tobytes() == x.tobytes() else stencil.predict(x)

    def slope(self, x: Floats, sizes: Sizes, i: int) -> Floats:
        if (stencil := self._stencil(x, sizes)) is None:
            return self.values.at(x)[0]
        if stencil.x.tobytes() == x.tobytes():
            return stencil.slope(i)
        slope, turn = _together([partial(stencil.slope, i), partial(stencil.turn, i, x - stencil.x)])
        return slope + turn

    def bends(self, x: Floats, sizes: Sizes, i: int, wanted: Floats) -> Floats:
        """Row i of each output's Hessian, with zeros where it is not `wanted`."""
        row = np.zeros((len(x), *self.values.shape))
        if (stencil := self._stencil(x, sizes)) is None:
            return row + np.nan
        if columns := np.flatnonzero(wanted * sizes.varies).tolist():
            row[columns] = _together(partial(stencil.bend, i, j) for j in columns)
        return row

    def _stencil(self, x: Floats, sizes: Sizes) -> Stencil | None:
        if (stencil := self._serving.get(x.tobytes())) is not None:
            return stencil
        (value,) = self.values.at(x)
        if np.isnan(value).all():
            return None
        if (stencil := self._near(x, value)) is None:
            size = sizes.widened(x, self._step) if self._wide else sizes.at(x)
            stencil = Stencil(self.values, self.gradients, x.copy(), size, self._step, sizes.positive)
            reach = _NEAR * self._step * size * sizes.varies * (not self._wide)
            self._boxes.add(x - reach, x + reach, size)
            self._stencils.append(stencil)
            self._serving[x.tobytes()] = stencil
        return stencil

    def _near(self, x: Floats, value: Floats) -> Stencil | None:
        if (key := x.tobytes()) in self._serving or not self._stencils:
            return self._serving.get(key)
        for index in self._boxes.around(x):
            stencil = self._stencils[index]
            if (abs(stencil.predict(x) - value) <= stencil.noise).all():
                return self._serving.setdefault(key, stencil)
        return None


class _Boxes:
    """Sorted by a weighted sum of the coordinates, since an ageing mode has tens of thousands."""

    def __init__(self) -> None:
        self._corners: list[tuple[Floats, Floats]] = []
        self._sorted: list[tuple[float, int]] = []
        self._weights, self._widest = np.empty(0), 0.0

    def add(self, lower: Floats, upper: Floats, size: Floats) -> None:
        if not self._corners:
            self._weights = np.sqrt(np.arange(2, len(size) + 2)) / size
        self._widest = max(self._widest, self._sum(upper) - self._sum(lower))
        insort(self._sorted, (self._sum(lower), len(self._corners)))
        self._corners.append((lower, upper))

    def around(self, x: Floats) -> list[int]:
        """Those that hold x, in the order in which they were added."""
        level = self._sum(x)
        first, last = (bisect_left(self._sorted, it) for it in ((level - 2 * self._widest, 0), (level, math.inf)))
        found = ((index, *self._corners[index]) for _, index in self._sorted[first:last])
        return sorted(index for index, lower, upper in found if ((lower <= x) & (x <= upper)).all())

    def _sum(self, x: Floats) -> float:
        return math.fsum((self._weights * x).tolist())


def _together(tasks: Iterable[Callable[[], Floats]]) -> list[Floats]:
    """Lets every task ask for its points before any has to wait, so that they come in one batch."""
    listed, results = list(tasks), []
    for task in listed:
        with suppress(Postponed):
            results.append(task())
    if len(results) < len(listed):
        raise Postponed
    return results
