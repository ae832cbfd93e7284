"""What a name in a formula can stand for. A new kind of quantity is one more subclass."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import casadi as ca

from .distributions import Distribution
from .distributions.base import OUTSIDE
from .errors import InputError
from .expressions import Expression, Symbol
from .processes import Process
from .special import ndtri_exp, newton

if TYPE_CHECKING:
    from .tracing import Tracer

AGE = "age"
_AGE = Symbol(AGE)  # one object, since the tracer knows its formulas by identity
_BISECTIONS = 24


class Quantity:
    table: ClassVar[str]
    """Where a problem file states it."""
    varies: ClassVar[bool] = False
    """Whether it is a variable of its own, and no mere function of other names."""

    def formulas(self) -> list[Expression]:
        """Those that the tracer evaluates before it calls `trace`."""
        return []

    def fixed_formulas(self) -> list[Expression]:
        """Those that must be numbers when it is traced."""
        return []

    def uses(self, name: str, quantities: Mapping[str, Quantity]) -> list[str]:
        """The names that its value depends on."""
        return [used for formula in self.formulas() for used in formula.names()]

    def trace(self, name: str, value: Tracer) -> ca.SX:
        raise LookupError(f"the tracer was given no value for {name}")

    def check(self, name: str, value: Tracer) -> None:
        """Raise InputError if it makes no sense with these numbers."""


@dataclass(frozen=True)
class Constant(Quantity):
    table = "constants"
    value: float

    def trace(self, name: str, value: Tracer) -> ca.SX:
        return ca.SX(self.value)


@dataclass(frozen=True, eq=False)
class Derived(Quantity):
    table = "derived"
    formula: Expression

    def formulas(self) -> list[Expression]:
        return [self.formula]

    def trace(self, name: str, value: Tracer) -> ca.SX:
        return value(self.formula)


@dataclass(frozen=True, eq=False)
class DesignVariable(Quantity):
    table, varies = "design", True
    lower: Expression | None
    upper: Expression | None
    start: Expression | None


@dataclass(frozen=True)
class SituationColumn(Quantity):
    table, varies = "situations", True


@dataclass(frozen=True, eq=False)
class RandomVariable(Quantity):
    table, varies = "random", True
    distribution: Distribution
    process: Process | None = None
    kept: bool = False

    def formulas(self) -> list[Expression]:
        return self.distribution.formulas()

    def fixed_formulas(self) -> list[Expression]:
        return self.distribution.fixed_formulas()

    def trace(self, name: str, value: Tracer) -> ca.SX:
        return self.distribution.from_standard(value.normals[name], value)

    def check(self, name: str, value: Tracer) -> None:
        self.distribution.check(value)


@dataclass(frozen=True, eq=False)
class Characteristic(Quantity):
    """A random variable's `quantile`, its mean over a `bias`, or a stated `value`."""

    table = "random"
    variable: str
    rule: str
    formula: Expression

    def formulas(self) -> list[Expression]:
        return [self.formula]

    def uses(self, name: str, quantities: Mapping[str, Quantity]) -> list[str]:
        parameters = [] if self.rule == "value" else quantities[self.variable].uses(self.variable, quantities)
        return [*self.formula.names(), *parameters]

    def trace(self, name: str, value: Tracer) -> ca.SX:
        variable, given = value.quantities[self.variable], value(self.formula)
        assert isinstance(variable, RandomVariable)
        if self.rule == "quantile":
            return variable.distribution.from_standard(ndtri_exp(ca.log(given)), value)
        return variable.distribution.mean(value) / given if self.rule == "bias" else given

    def check(self, name: str, value: Tracer) -> None:
        given = value.number(self.formula)
        if self.rule == "quantile" and not 0 < given < 1:
            raise InputError(f"quantile must be between 0 and 1, as 0.05 is for 5 %; got {given:g}")
        if self.rule == "bias" and not given > 0:
            raise InputError(f"bias must be positive, got {given:g}")


@dataclass(frozen=True, eq=False)
class Solved(Quantity):
    """The value between two bounds at which a margin, such as a design equation's, changes sign."""

    table = "solved"
    margin: Expression
    lower: Expression
    upper: Expression

    def formulas(self) -> list[Expression]:
        return [self.lower, self.upper]

    def uses(self, name: str, quantities: Mapping[str, Quantity]) -> list[str]:
        return [*super().uses(name, quantities), *(set(names_behind(self.margin, quantities, Derived)) - {name})]

    def trace(self, name: str, value: Tracer) -> ca.SX:
        unknown = ca.SX.sym(name)
        margin = value.with_unknown(name, unknown)(self.margin)

        def margin_at(point: ca.SX) -> ca.SX:
            return ca.substitute(margin, unknown, point)

        lower, width = value(self.lower), value(self.upper) - value(self.lower)
        # The share of the range that is bisected grows as a fourth power, since sizes span decades.
        side, share = margin_at(lower + width) > 0, ca.SX(0.5)
        for step in range(2, _BISECTIONS + 2):
            share += ca.if_else((margin_at(lower + width * share**4) > 0) == side, -(0.5**step), 0.5**step)
        bisected = lower + width * share**4
        root = newton(margin_at, bisected, 1)
        # A margin also changes sign at a jump, from which Newton's steps lead away, and at a pole, where it is huge.
        stayed = ca.fabs(root - bisected) <= width * (1e-5 * share**3 + 1e-12) + 1e-12 * ca.fabs(root)
        pole = ca.fabs(margin_at(bisected)) > ca.fabs(margin_at(lower)) + ca.fabs(margin_at(lower + width))
        return ca.if_else(stayed * (1 - pole) * (root >= lower) * (root <= lower + width), root, math.nan)

    def check(self, name: str, value: Tracer) -> None:
        if not math.isfinite(value.number(Symbol(name))):
            raise InputError(
                "the equation has no solution between lower and upper at the starting design; "
                "its two sides must cross once there, without a jump"
            )


@dataclass(frozen=True, eq=False)
class LifeUsed(Quantity):
    """Φ⁻¹(F(age)) of a mode's assigned life."""

    table = "modes"
    life: Distribution

    def formulas(self) -> list[Expression]:
        return [_AGE, *self.life.formulas()]

    def fixed_formulas(self) -> list[Expression]:
        return self.life.fixed_formulas()

    def trace(self, name: str, value: Tracer) -> ca.SX:
        age = value(_AGE)
        z = self.life.to_standard(age, value)
        # Time nodes lie on the ends of the support, and rounding must not move them inside.
        for end, sign in zip(self.life.ends(value), (-1, 1), strict=True):
            z = z if end is None else ca.if_else(sign * (age - end) >= -1e-12 * ca.fabs(end), sign * OUTSIDE, z)
        return z

    def check(self, name: str, value: Tracer) -> None:
        self.life.check(value)


def names_behind(formula: Expression, quantities: Mapping[str, Quantity], *through: type[Quantity]) -> list[str]:
    """The names that a formula holds, with those of some kinds replaced by the names that they hold in turn."""
    seen, stack = dict[str, None](), formula.names()
    while stack:
        if (name := stack.pop()) not in seen:
            seen[name] = None
            if isinstance(quantities.get(name), through):
                stack += quantities[name].uses(name, quantities)
    return [name for name in seen if not isinstance(quantities.get(name), through)]
