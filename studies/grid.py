"""The points of a sweep, and which of them starts from which."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product

from ..models.arguments import within
from ..models.errors import InputError

MAX_POINTS = 100_000

Point = tuple[float, ...]


class Grid:
    """All combinations of the values, the last name changing fastest.

    The warm starts form a tree that is fixed in advance, so no result depends on what happened to finish first. It
    bisects each axis: the middle comes first, then the middles of both halves, and so on. That keeps the tree
    shallow, which is what lets many workers share it, while most points still start within two steps of their own.
    """

    def __init__(self, vary: Mapping[str, Iterable[float]]) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError("vary: expected the values of at least one constant, as in {'h': [16, 20, 24]}")
        self.axes = {name: _axis(name, values) for name, values in vary.items()}
        if (count := math.prod(map(len, self.axes.values()))) > MAX_POINTS:
            raise InputError(f"vary: the grid has {count:,} points, and at most {MAX_POINTS:,} are allowed")
        self.points: list[Point] = list(product(*self.axes.values()))
        self.children: dict[Point | None, list[Point]] = {point: [] for point in (None, *self.points)}
        trees = [dict(_bisection(sorted(values))) for values in self.axes.values()]
        for point in self.points:
            links = [tree[value] for tree, value in zip(trees, point, strict=True)]
            axis = max(range(len(links)), key=lambda axis: links[axis][0])  # the deepest has the shortest step
            value = links[axis][1]
            self.children[None if value is None else (*point[:axis], value, *point[axis + 1 :])].append(point)

    def values(self, point: Point) -> dict[str, float]:
        return dict(zip(self.axes, point, strict=True))


def _axis(name: str, values: Iterable[float]) -> list[float]:
    place = f"cannot vary {name}"
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{place}: expected a list of numbers, not {values!r}")
    numbers: dict[float, None] = {}
    for value in values:
        if (number := within(place, value) + 0.0) in numbers:  # adding 0 turns -0 into 0
            raise InputError(f"{place}: the value {number:g} comes twice")
        if len(numbers) == MAX_POINTS:
            raise InputError(f"{place}: at most {MAX_POINTS:,} values are allowed")
        numbers[number] = None
    if not numbers:
        raise InputError(f"{place}: there are no values")
    return list(numbers)


def _bisection(
    values: list[float], depth: int = 0, parent: float | None = None
) -> Iterator[tuple[float, tuple[int, float | None]]]:
    """Each of the sorted values with its depth and its parent."""
    if values:
        middle = len(values) // 2
        yield values[middle], (depth, parent)
        yield from _bisection(values[:middle], depth + 1, values[middle])
        yield from _bisection(values[middle + 1 :], depth + 1, values[middle])
