"""What a repair does and costs."""

from collections.abc import Mapping, Sequence
from typing import Literal

from ..arguments import within
from ..errors import InputError, located
from ..expressions import Symbol
from .arguments import name_of


class Repair:
    """It restarts the age, and draws anew the variables that it `renews`: a list of them, or "all". The rest persist.

    A variable that is drawn anew loses the evidence that `update` gave it.

    `values` replace constants of the problem from then on, which makes it partial, or a strengthening. The owner pays
    `cost`, and the public `user_cost`. A `proven` repair cannot fail at the moment when it is done.
    """

    def __init__(
        self,
        name: str,
        *,
        cost: float,
        renews: Sequence[Symbol | str] | Literal["all"],
        values: Mapping[str, float] | None = None,
        user_cost: float = 0.0,
        proven: bool = False,
    ) -> None:
        with located(f"repairs.{name}"):
            self.name, self.cost, self.user_cost = name, within("cost", cost, 0), within("user_cost", user_cost, 0)
            if not isinstance(renews, list | tuple) and not (isinstance(renews, str) and renews == "all"):
                raise InputError('renews: expected "all", or a list of random variables, which may be empty')
            if not isinstance(values, Mapping | None) or not isinstance(proven, bool):
                raise InputError("values must be numbers by their names, and proven true or false")
        self.renews = renews if isinstance(renews, str) else sorted(set(map(name_of, renews)))
        self.values, self.proven = dict(values or {}), proven

    def __repr__(self) -> str:
        return f"<Repair {self.name!r}>"


def draws_anew(repair: Repair, variable: str) -> bool:
    return repair.renews == "all" or variable in repair.renews
