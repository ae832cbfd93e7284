"""A family of distributions: loc + scale·S(z; shapes), stated by its moments or by its own parameters."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cache, reduce
from typing import Any, ClassVar, Never

import casadi as ca

from ..errors import InputError
from ..expressions import Expression
from ..formulas import Formula
from ..special import magnitude, traced
from .base import OUTSIDE, Distribution, Resolve, expressions, finite, refuse_unknown

Given = Mapping[str, ca.SX]
Native = tuple[ca.SX | float, ...]
"""Location, scale, and then the shape parameters."""
Rule = tuple[Any, str]
"""A condition on the parameters, of numbers or of symbols, and its words."""

MOMENTS = ("mean std", "mean cov")
_POSITIVE = ("std", "cov", "scale", "shape", "rate", "log_std", "median", "a", "b")


class Law(Distribution):
    """A new family is one subclass: its `_spellings` and `_forms`, and the three abstract methods."""

    _spellings: ClassVar[tuple[str, ...]] = ()
    """Its names in a problem file. The first is the manual's."""
    _forms: ClassVar[tuple[str, ...]]
    """Each set of keys by which it can be stated."""
    _optional: ClassVar[tuple[str, ...]] = ()
    _support: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    """Of S."""

    def __init__(self, *unnamed: Never, **parameters: Formula) -> None:
        if unnamed:
            raise InputError(
                f"{type(self).__name__} takes its parameters by name: {self._forms[0].replace(' ', '=, ')}="
            )
        if not any({*it} <= parameters.keys() <= {*it, *self._optional} for it in map(str.split, self._forms)):
            known = list(dict.fromkeys([*" ".join(self._forms).split(), *self._optional]))
            refuse_unknown(parameters, known)
            forms = ", or ".join(form.replace(" ", " and ") for form in self._forms)
            raise InputError(f"{type(self).__name__} takes {forms}; got {' and '.join(parameters) or 'nothing'}")
        self.parameters = expressions(parameters)

    @classmethod
    @abstractmethod
    def _native(cls, given: Given) -> Native: ...

    @classmethod
    @abstractmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        """S."""

    @classmethod
    @abstractmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        """The z of a value of S within the support."""

    @classmethod
    def _place(cls, z: ca.SX, loc: ca.SX, scale: ca.SX, *shapes: ca.SX) -> ca.SX:
        return loc + scale * cls._standard(z, *shapes)

    @classmethod
    def _rules(cls, given: Mapping[str, Any]) -> Iterator[Rule]:
        yield from ((given[key] > 0, f"{key} must be positive") for key in given if key in _POSITIVE)
        if "lower" in given and "upper" in given:
            yield given["lower"] < given["upper"], "lower must lie below upper"
        if "cov" in given:
            yield given["mean"] != 0, "a mean of zero has no cov; give std"

    def formulas(self) -> list[Expression]:
        return list(self.parameters.values())

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self._replay(self._quantile, z, value)

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        return self._replay(self._standardised, x, value)

    def shape(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self._replay(self._shape, z, value)

    def native(self, value: Resolve) -> Native:
        """Its own parameters, however it was stated."""
        return self._native({key: value(formula) for key, formula in self.parameters.items()})

    def ends(self, value: Resolve) -> list[ca.SX | None]:
        loc, scale, *_ = self.native(value)
        return [ca.SX(loc + scale * end) if math.isfinite(end) else None for end in self._support]

    def mean(self, value: Resolve) -> ca.SX:
        return value(self.parameters["mean"]) if "mean" in self.parameters else super().mean(value)

    def check(self, value: Resolve) -> None:
        given = {key: finite(key, formula, value) for key, formula in self.parameters.items()}
        for holds, words in self._rules(given):
            if not holds:
                raise InputError(f"{words}; got {', '.join(f'{key} = {it:g}' for key, it in given.items())}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} by {' and '.join(self.parameters)}>"

    def _replay(self, method: Callable[[ca.SX, Given], ca.SX], argument: ca.SX, value: Resolve) -> ca.SX:
        return _traced(method, tuple(self.parameters))(argument, *map(value, self.parameters.values()))

    @classmethod
    def _quantile(cls, z: ca.SX, given: Given) -> ca.SX:
        return cls._place(z, *map(ca.SX, cls._native(given))) + cls._undefined(given)

    @classmethod
    def _standardised(cls, x: ca.SX, given: Given) -> ca.SX:
        loc, scale, *shapes = map(ca.SX, cls._native(given))
        s = (x - loc) / scale
        z = ca.if_else(
            s <= cls._support[0], -OUTSIDE, ca.if_else(s >= cls._support[1], OUTSIDE, cls._inverse(s, *shapes))
        )
        return ca.if_else(z < -OUTSIDE, -OUTSIDE, ca.if_else(z > OUTSIDE, OUTSIDE, z)) + cls._undefined(given)

    @classmethod
    def _shape(cls, z: ca.SX, given: Given) -> ca.SX:
        return cls._standard(z, *map(ca.SX, cls._native(given)[2:]))

    @classmethod
    def _undefined(cls, given: Given) -> ca.SX:
        mark: ca.SX = ca.if_else(reduce(ca.logic_and, (holds for holds, _ in cls._rules(given))), 0, math.nan)
        return mark


@cache
def _traced(method: Callable[[ca.SX, Given], ca.SX], keys: tuple[str, ...]) -> Callable[..., ca.SX]:
    return traced(lambda argument, *values: method(argument, dict(zip(keys, values, strict=True))))


def deviation(given: Mapping[str, Any]) -> ca.SX:
    return ca.SX(given["std"] if "std" in given else given["cov"] * magnitude(ca.SX(given["mean"])))


class LocationScale(Law):
    """S has no shape parameter."""

    _forms: ClassVar[tuple[str, ...]] = (*MOMENTS, "loc scale")
    _moments: ClassVar[tuple[float, float]]
    """The mean and the standard deviation of S."""

    @classmethod
    def _native(cls, given: Given) -> Native:
        loc, (mean, std) = given.get("loc", 0.0), cls._moments
        if "mean" not in given:
            return loc, given["scale"] if "scale" in given else 1 / given["rate"]
        if len(given) == 1:
            return loc, given["mean"] / mean
        scale = deviation(given) / std
        return given["mean"] - mean * scale, scale

    @classmethod
    def _rules(cls, given: Mapping[str, Any]) -> Iterator[Rule]:
        yield from super()._rules(given)
        if given.keys() == {"mean"}:
            yield given["mean"] > 0, "mean must be positive"


class PositiveLaw(Law):
    """S > 0, with one shape parameter. The moments are those of the whole variable, `loc` included."""

    _forms: ClassVar[tuple[str, ...]] = (*MOMENTS, "shape scale")
    _optional = ("loc",)
    _support = (0.0, math.inf)

    @classmethod
    @abstractmethod
    def _from_cov(cls, cov: ca.SX) -> tuple[ca.SX, ca.SX]:
        """The shape, and the mean of S."""

    @classmethod
    def _native(cls, given: Given) -> Native:
        loc = given.get("loc", 0.0)
        if "mean" not in given:
            return loc, given["scale"] if "scale" in given else 1 / given["rate"], given["shape"]
        excess = given["mean"] - loc
        shape, mean = cls._from_cov(given["cov"] if given.keys() == {"mean", "cov"} else deviation(given) / excess)
        return loc, excess / mean, shape

    @classmethod
    def _rules(cls, given: Mapping[str, Any]) -> Iterator[Rule]:
        yield from super()._rules(given)
        if "mean" in given:
            yield given["mean"] > given.get("loc", 0), f"mean must be {'above loc' if 'loc' in given else 'positive'}"


def families(base: type[Law] = Law) -> Iterator[tuple[type[Law], tuple[str, ...]]]:
    """Every family that has been defined, with its own spellings."""
    for law in base.__subclasses__():
        if "_spellings" in vars(law):
            yield law, law._spellings
        yield from families(law)
