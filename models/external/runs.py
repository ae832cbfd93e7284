"""Calls a user's function: each point once, in batches, and with NaN for a call that fails."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .batches import Postponed, agenda

Floats = NDArray[np.float64]

_KEPT_POINTS = 2**20  # only sampling gets this far, and it does not return to a point


@dataclass(eq=False)
class Runs:
    """What a function has returned in one run. A result has the `shape`, and is NaN where the call failed."""

    name: str
    function: Callable[..., Any]
    shape: tuple[int, ...]
    vectorized: bool
    arguments: Sequence[str]

    def __post_init__(self) -> None:
        self.calls, self.failures, self.last_failure = 0, 0, ""
        self._known: dict[bytes, Floats] = {}

    def at(self, *points: Floats) -> list[Floats]:
        keys = [(point + 0.0).tobytes() for point in points]  # -0.0 is the same point as 0.0
        if missing := {key: None for key in keys if key not in self._known}:
            if agenda.waiting is not None:
                agenda.waiting.setdefault(self, {}).update(missing)
                raise Postponed
            self.compute(list(missing))
        return [self._known[key] for key in keys]

    def compute(self, keys: Sequence[bytes]) -> None:
        points = np.frombuffer(b"".join(keys)).reshape(len(keys), -1)
        results = self._call(points) if self.vectorized else [self._call(point[None])[0] for point in points]
        self.calls += len(keys)
        self._known.update(zip(keys, results, strict=True))

    def trim(self) -> None:
        """Forget the oldest points if there are very many."""
        if len(self._known) > _KEPT_POINTS:
            self._known = dict(islice(self._known.items(), len(self._known) - _KEPT_POINTS // 2, None))

    def describe(self, point: Floats) -> str:
        labels = [f"{name}=" for name in self.arguments] + [""] * len(point)
        listed = ", ".join(f"{label}{value!r}" for label, value in zip(labels, point.tolist(), strict=False))
        return f"{self.name}({listed})"

    def _call(self, points: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                returned = self.function(*(points.T.copy() if self.vectorized else points[0].tolist()))
        except (Exception, SystemExit) as error:  # a script that gives up may call sys.exit
            if len(points) > 1:  # one bad point must not spoil the others
                return np.concatenate([self._call(half) for half in np.array_split(points, 2)])
            self._failed(points, f"raised {type(error).__name__}: {str(error)[:300]}")
            return np.full((1, *self.shape), np.nan)
        results = self._shaped(returned, points)
        if (sound := np.isfinite(results)).all():
            return results
        bad = ~sound.reshape(len(points), -1).all(axis=1)
        self._failed(points[bad], f"returned {results[~sound][-1]}")
        return np.where(sound, results, np.nan)

    def _failed(self, points: Floats, how: str) -> None:
        self.failures += len(points)
        self.last_failure = f"{self.describe(points[-1])} {how}"

    def _shaped(self, returned: Any, points: Floats) -> Floats:
        count = len(points)
        if isinstance(returned, float) and self.shape == (1,) and not self.vectorized:  # the usual case, quickly
            return np.array([[returned]])
        wanted = (*self.shape, count) if self.vectorized else self.shape
        try:
            array = np.asarray(_stacked(returned, count, math.prod(self.shape)) if self.vectorized else returned)
            if array.dtype.kind == "c":  # as Python's power of a negative number is
                array = np.where(array.imag == 0, array.real, np.nan)
            if array.dtype.kind in "fiu" and array.squeeze().shape == tuple(size for size in wanted if size != 1):
                return np.moveaxis(array.astype(float).reshape(*self.shape, count), -1, 0)
            got = f"the shape {array.shape}" if array.dtype.kind in "fiu" else repr(returned)[:80]
        except (TypeError, ValueError):
            got = repr(returned)[:80]
        expected = " × ".join(str(size) for size in wanted if size != 1)
        raise InputError(
            f"{self.describe(points[0])} must return {f'{expected} numbers' if expected else 'one number'}"
            f"{f' for {count} points' * self.vectorized}, but returned {got}; see outputs and vectorized"
        )


def _stacked(returned: Any, count: int, wanted: int) -> Any:
    """In a sequence of outputs or slopes, a number stands for all points, as the slope of a linear term does."""
    if not isinstance(returned, list | tuple) or wanted == 1:
        return returned
    share = wanted // max(len(returned), 1)
    return [np.full(count, part) if np.isscalar(part) else _stacked(part, count, share) for part in returned]
