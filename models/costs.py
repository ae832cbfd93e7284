"""What a structure costs and earns."""

from dataclasses import dataclass
from typing import Literal

from .expressions import Expression

AfterFailure = Literal["rebuild", "abandon"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Costs:
    """`Problem.costs` explains the fields."""

    construction: Expression
    failure: Expression | None = None
    benefit: Expression | None = None
    discount_rate: Expression | None = None
    after_failure: AfterFailure = "rebuild"
    initial_failure: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Obsolescence:
    rate: Expression
    cost: Expression
