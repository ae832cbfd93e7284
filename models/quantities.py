"""What a name in a formula can stand for."""

from dataclasses import dataclass
from typing import ClassVar

from .distributions import Distribution
from .expressions import Expression
from .processes import Process

AGE = "age"


@dataclass(frozen=True)
class Constant:
    table: ClassVar[str] = "constants"
    value: float

    def formulas(self) -> list[Expression]:
        return []


@dataclass(frozen=True, eq=False)
class Derived:
    table: ClassVar[str] = "derived"
    formula: Expression

    def formulas(self) -> list[Expression]:
        return [self.formula]


@dataclass(frozen=True, eq=False)
class DesignVariable:
    table: ClassVar[str] = "design"
    lower: Expression | None
    upper: Expression | None
    start: Expression | None

    def formulas(self) -> list[Expression]:
        return []


@dataclass(frozen=True, eq=False)
class RandomVariable:
    table: ClassVar[str] = "random"
    distribution: Distribution
    process: Process | None

    def formulas(self) -> list[Expression]:
        return self.distribution.formulas()


Quantity = Constant | Derived | DesignVariable | RandomVariable
"""`table` is where a problem file states it; `formulas()` are those that its value is computed from."""
