"""A family of distributions: loc + scale·S(z; shapes), stated by its moments or by its own parameters."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cache, reduce
from typing import Any, ClassVar

import casadi as ca

from ..errors import InputError, located, suggestion
from ..expressions import Expression
from ..formulas import Formula, expression
from ..special import magnitude, traced
from .base import OUTSIDE, Distribution, Resolve, finite

Given = Mapping[str, ca.SX]
Native = tuple[ca.SX | float, ...]
"""Location, scale, and then the shape parameters."""
Rule = tuple[Any, str]
"""A condition on the parameters, of numbers or of symbols, and its words."""

MOMENTS = ("mean std", "mean cov")
_POSITIVE = ("std", "cov", "scale", "shape", "rate", "log_std", "median", "a", "b")


class Law(Distribution):
    """A new family states its `forms`, and the three abstract methods."""

    forms: ClassVar[tuple[str, ...]]
    """Each set of keys by which it can be stated."""
    optional: ClassVar[tuple[str, ...]] = ()
    support: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    """Of S."""

    def __init__(self, **parameters: Formula) -> None:
        known = list(dict.fromkeys([*" ".join(self.forms).split(), *self.optional]))
        if unknown := [key for key in parameters if key not in known]:
            raise InputError(*(f"unknown parameter {key!r}{suggestion(key, known)}" for key in unknown))
        if not any({*form.split()} <= parameters.keys() <= {*form.split(), *self.optional} for form in self.forms):
            forms = ", or ".join(form.replace(" ", " and ") for form in self.forms)
            raise InputError(f"{type(self).__name__} takes {forms}; got {' and '.join(parameters) or 'nothing'}")
        self.parameters: dict[str, Expression] = {}
        for key, formula in parameters.items():
            with located(key):
                self.parameters[key] = expression(formula)

    @classmethod
    @abstractmethod
    def native(cls, given: Given) -> Native: ...

    @classmethod
    @abstractmethod
    def standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        """S."""

    @classmethod
    @abstractmethod
    def inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        """The z of a value of S within the support."""

    @classmethod
    def place(cls, z: ca.SX, loc: ca.SX, scale: ca.SX, *shapes: ca.SX) -> ca.SX:
        return loc + scale * cls.standard(z, *shapes)

    @classmethod
    def rules(cls, given: Mapping[str, Any]) -> Iterator[Rule]:
        yield from ((given[key] > 0, f"{key} must be positive") for key in given if key in _POSITIVE)
        if "lower" in given and "upper" in given:
            yield given["lower"] < given["upper"], "lower must lie below upper"
        if "cov" in given:
            yield given["mean"] != 0, "a mean of zero has no cov; give std"

    def formulas(self) -> list[Expression]:
        return list(self.parameters.values())

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self._replay("_from_standard", z, value)

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        return self._replay("_to_standard", x, value)

    def shape(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self._replay("_shape", z, value)

    def ends(self, value: Resolve) -> list[ca.SX | None]:
        loc, scale, *_ = self.native({key: value(formula) for key, formula in self.parameters.items()})
        return [ca.SX(loc + scale * end) if math.isfinite(end) else None for end in self.support]

    def mean(self, value: Resolve) -> ca.SX:
        return value(self.parameters["mean"]) if "mean" in self.parameters else super().mean(value)

    def check(self, value: Resolve) -> None:
        given = {key: finite(key, formula, value) for key, formula in self.parameters.items()}
        for holds, words in self.rules(given):
            if not holds:
                raise InputError(f"{words}; got {', '.join(f'{key} = {it:g}' for key, it in given.items())}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} by {' and '.join(self.parameters)}>"

    def _replay(self, method: str, argument: ca.SX, value: Resolve) -> ca.SX:
        return _traced(getattr(self, method), tuple(self.parameters))(argument, *map(value, self.parameters.values()))

    @classmethod
    def _from_standard(cls, z: ca.SX, given: Given) -> ca.SX:
        return cls.place(z, *map(ca.SX, cls.native(given))) + cls._undefined(given)

    @classmethod
    def _to_standard(cls, x: ca.SX, given: Given) -> ca.SX:
        loc, scale, *shapes = map(ca.SX, cls.native(given))
        s = (x - loc) / scale
        z = ca.if_else(s <= cls.support[0], -OUTSIDE, ca.if_else(s >= cls.support[1], OUTSIDE, cls.inverse(s, *shapes)))
        return ca.if_else(z < -OUTSIDE, -OUTSIDE, ca.if_else(z > OUTSIDE, OUTSIDE, z)) + cls._undefined(given)

    @classmethod
    def _shape(cls, z: ca.SX, given: Given) -> ca.SX:
        return cls.standard(z, *map(ca.SX, cls.native(given)[2:]))

    @classmethod
    def _undefined(cls, given: Given) -> ca.SX:
        mark: ca.SX = ca.if_else(reduce(ca.logic_and, (holds for holds, _ in cls.rules(given))), 0, math.nan)
        return mark


@cache
def _traced(method: Callable[[ca.SX, Given], ca.SX], keys: tuple[str, ...]) -> Callable[..., ca.SX]:
    return traced(lambda argument, *values: method(argument, dict(zip(keys, values, strict=True))))


def deviation(given: Mapping[str, Any]) -> ca.SX:
    return ca.SX(given["std"] if "std" in given else given["cov"] * magnitude(ca.SX(given["mean"])))


class PositiveLaw(Law):
    """S > 0, with one shape parameter. The moments are those of the whole variable, `loc` included."""

    forms: ClassVar[tuple[str, ...]] = (*MOMENTS, "shape scale")
    optional = ("loc",)
    support = (0.0, math.inf)

    @classmethod
    @abstractmethod
    def from_cov(cls, cov: ca.SX) -> tuple[ca.SX, ca.SX]:
        """The shape, and the mean of S."""

    @classmethod
    def native(cls, given: Given) -> Native:
        loc = given.get("loc", 0.0)
        if "mean" not in given:
            return loc, given["scale"] if "scale" in given else 1 / given["rate"], given["shape"]
        excess = given["mean"] - loc
        shape, mean = cls.from_cov(given["cov"] if given.keys() == {"mean", "cov"} else deviation(given) / excess)
        return loc, excess / mean, shape

    @classmethod
    def rules(cls, given: Mapping[str, Any]) -> Iterator[Rule]:
        yield from super().rules(given)
        if "mean" in given:
            yield given["mean"] > given.get("loc", 0), f"mean must be {'above loc' if 'loc' in given else 'positive'}"
