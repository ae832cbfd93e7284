"""What a distribution offers, and the three ways to derive one from another."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache

import casadi as ca
import numpy as np

from ..errors import InputError, located, suggestion
from ..expressions import Expression, Number
from ..formulas import Formula, expression
from ..special import from_log_hazard, log_hazard, log_ndtr, logaddexp, ndtri_exp, traced

Resolve = Callable[[Expression], ca.SX]

OUTSIDE = 40.0
"""The standard normal value that stands for ±inf, beyond the ends of the support."""


class Distribution(ABC):
    """The law of a random variable. Any parameter may be a formula.

    `shifted`, `truncated` and `max_of` are public. The other methods serve the package's tracing, and may change.
    """

    @property
    def approximate(self) -> bool:
        """Whether it stands in for another law, with an error that no later method could undo."""
        return False

    @abstractmethod
    def formulas(self) -> list[Expression]:
        """All its parameters."""

    @abstractmethod
    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        """The x with F(x) = Φ(z), or NaN where the parameters are not valid."""

    @abstractmethod
    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        """The z with Φ(z) = F(x)."""

    @abstractmethod
    def check(self, value: Resolve) -> None:
        """Raise InputError unless the parameters, which `value` gives as numbers, are valid."""

    def fixed_formulas(self) -> list[Expression]:
        """The parameters that must be numbers when the transform is traced."""
        return []

    def shape(self, z: ca.SX, value: Resolve) -> ca.SX:
        """`from_standard` up to location and scale, which a correlation does not depend on."""
        return self.from_standard(z, value)

    def ends(self, value: Resolve) -> list[ca.SX | None]:
        """The lower and the upper end of the support, or None for one that is infinite."""
        return [None, None]

    def mean(self, value: Resolve) -> ca.SX:
        """NaN if it has none."""
        return expected(lambda z: self.from_standard(z, value))

    def shifted(self, by: Formula) -> "Distribution":
        """This variable plus `by`."""
        return Shifted(self, by)

    def truncated(self, *, lower: Formula | None = None, upper: Formula | None = None) -> "Distribution":
        """This variable, given that it lies between the bounds. The parameters stay those of the parent."""
        return Truncated(self, lower, upper)

    def max_of(self, count: Formula) -> "Distribution":
        """The largest of `count` independent repeats."""
        return Maximum(self, count)


@cache
def hermite_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for an expectation over a standard normal variable."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


def at_nodes(transform: Callable[[ca.SX], ca.SX], nodes: np.ndarray) -> ca.SX:
    z = ca.SX.sym("z")
    x = transform(z)
    others = [symbol for symbol in ca.symvar(x) if not ca.is_equal(symbol, z)]
    return ca.SX(ca.Function("transform", [z, *others], [x]).call([ca.DM(nodes).T, *others])[0]).T


def expected(function: Callable[[ca.SX], ca.SX]) -> ca.SX:
    """Over a standard normal variable. NaN if the outermost nodes still count, as they do where there is no mean."""
    nodes, weights = hermite_rule(48)
    terms = ca.SX(weights) * at_nodes(function, nodes)
    sizes = ca.fabs(terms)
    return ca.sum1(terms) + ca.if_else(sizes[0] + sizes[-1] <= 1e-5 * ca.sum1(sizes), 0, math.nan)


def expressions(formulas: Mapping[str, Formula]) -> dict[str, Expression]:
    """A mistake is reported under its key."""
    parsed = {}
    for key, formula in formulas.items():
        with located(key):
            parsed[key] = expression(formula)
    return parsed


def refuse_unknown(keys: Iterable[str], known: Collection[str]) -> None:
    if unknown := [key for key in keys if key not in known]:
        raise InputError(*(f"unknown parameter {key!r}{suggestion(key, known)}" for key in unknown))


def finite(key: str, formula: Expression, value: Resolve) -> float:
    if not math.isfinite(number := formula.value if isinstance(formula, Number) else float(value(formula))):
        raise InputError(f"{key} is undefined or overflows")
    return number


class _Derived(Distribution):
    def __init__(self, parent: Distribution, key: str, **formulas: Formula | None) -> None:
        self.parent, self.key = parent, key
        with located(key):
            self.own = {name: expression(formula) for name, formula in formulas.items() if formula is not None}

    @property
    def approximate(self) -> bool:
        return self.parent.approximate

    def formulas(self) -> list[Expression]:
        return [*self.parent.formulas(), *self.own.values()]

    def fixed_formulas(self) -> list[Expression]:
        return self.parent.fixed_formulas()

    def ends(self, value: Resolve) -> list[ca.SX | None]:
        return self.parent.ends(value)

    def check(self, value: Resolve) -> None:
        self.parent.check(value)
        for formula in self.own.values():
            finite(self.key, formula, value)


class Shifted(_Derived):
    def __init__(self, parent: Distribution, by: Formula) -> None:
        super().__init__(parent, "shift", by=by)

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self.parent.from_standard(z, value) + value(self.own["by"])

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        return self.parent.to_standard(x - value(self.own["by"]), value)

    def shape(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self.parent.shape(z, value)

    def ends(self, value: Resolve) -> list[ca.SX | None]:
        return [None if end is None else end + value(self.own["by"]) for end in self.parent.ends(value)]


class Maximum(_Derived):
    def __init__(self, parent: Distribution, count: Formula) -> None:
        super().__init__(parent, "max_of", count=count)

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self.parent.from_standard(_repeated(z, 1 / value(self.own["count"])), value)

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        z = self.parent.to_standard(x, value)
        return ca.if_else(ca.fabs(z) == OUTSIDE, z, _repeated(z, value(self.own["count"])))

    def shape(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self.parent.shape(_repeated(z, 1 / value(self.own["count"])), value)

    def check(self, value: Resolve) -> None:
        super().check(value)
        if not (count := float(value(self.own["count"]))) > 0:
            raise InputError(f"max_of must be positive, got {count:g}")


@traced
def _repeated(z: ca.SX, count: ca.SX) -> ca.SX:
    """Φ⁻¹(Φ(z)^count)."""
    return from_log_hazard(log_hazard(z) + ca.log(count))


class Truncated(_Derived):
    def __init__(self, parent: Distribution, lower: Formula | None, upper: Formula | None) -> None:
        if lower is None and upper is None:
            raise InputError("truncate: give lower, upper or both")
        super().__init__(parent, "truncate", lower=lower, upper=upper)

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        ends = self._normal_ends(value)
        x = self.parent.from_standard(_within(z, *ends), value)
        free = ca.SX.sym("z")
        slope = ca.jacobian(self.parent.from_standard(free, value), free)
        for key, end, sign in zip(("lower", "upper"), ends, (1, -1), strict=True):
            if key in self.own:
                # So near a bound that the parent's value would be rounding alone, its tangent takes over.
                gap = math.sqrt(2 * math.pi) * ca.exp(log_ndtr(sign * z) + _log_mass(*ends) + end**2 / 2)
                x = ca.if_else(gap < 1e-8, value(self.own[key]) + sign * gap * ca.substitute(slope, free, end), x)
        return ca.if_else(ends[0] < ends[1], x, math.nan)

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        (lower, upper), z = self._normal_ends(value), self.parent.to_standard(x, value)
        whole = _log_mass(lower, upper)
        inside = _from_tails(_log_mass(lower, z) - whole, _log_mass(z, upper) - whole)
        return ca.if_else(z <= lower + 1e-14, -OUTSIDE, ca.if_else(z >= upper - 1e-14, OUTSIDE, inside))

    def check(self, value: Resolve) -> None:
        super().check(value)
        lower, upper = map(float, self._normal_ends(value))
        if not lower < upper or max(lower, -upper) > 37:
            raise InputError("truncate leaves no probability: lower must lie below upper, and within the distribution")

    def ends(self, value: Resolve) -> list[ca.SX | None]:
        ends = self.parent.ends(value)
        for side, (key, tighter) in enumerate([("lower", ca.fmax), ("upper", ca.fmin)]):
            if key in self.own:
                end = ends[side]
                ends[side] = value(self.own[key]) if end is None else tighter(value(self.own[key]), end)
        return ends

    def _normal_ends(self, value: Resolve) -> tuple[ca.SX, ca.SX]:
        lower, upper = (
            self.parent.to_standard(value(self.own[key]), value) if key in self.own else ca.SX(far)
            for key, far in (("lower", -OUTSIDE), ("upper", OUTSIDE))
        )
        return lower, upper


@traced
def _within(z: ca.SX, lower: ca.SX, upper: ca.SX) -> ca.SX:
    """The parent's probabilities are those at the ends, mixed in the ratio Φ(−z) : Φ(z)."""
    below, above = log_ndtr(z), log_ndtr(-z)
    tails = (logaddexp(log_ndtr(sign * lower) + above, log_ndtr(sign * upper) + below) for sign in (1, -1))
    return _from_tails(*tails)


@traced
def _log_mass(lower: ca.SX, upper: ca.SX) -> ca.SX:
    mirrored = lower + upper > 0
    large, small = log_ndtr(ca.if_else(mirrored, -lower, upper)), log_ndtr(ca.if_else(mirrored, -upper, lower))
    return large + ca.log(-ca.expm1(small - large))


@traced
def _from_tails(log_below: ca.SX, log_above: ca.SX) -> ca.SX:
    low = log_below < log_above
    return ca.if_else(low, 1, -1) * ndtri_exp(ca.if_else(low, log_below, log_above))
