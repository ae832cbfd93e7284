"""What has been seen of an existing structure. Each piece of evidence is a likelihood of the problem's variables."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import casadi as ca

from ..distributions.base import OUTSIDE
from ..errors import InputError, located
from ..expressions import Comparison, Expression, Symbol
from ..formulas import Formula, comparison
from ..quantities import Quantity, RandomVariable
from ..special import log_ndtr
from ..tracing import Tracer
from .arguments import formulas, listed_of, name_of, numbers
from .base import require


class Evidence(ABC):
    """`age` is that of the structure when it was seen. The errors of different pieces are independent."""

    if_undefined = ""
    """A clause on the likely cause."""

    def __init__(self, age: Formula | None, **stated: Formula | None) -> None:
        self.age, self.stated = formulas(age=age).get("age"), formulas(**stated)

    def formulas(self, quantities: Mapping[str, Quantity]) -> list[Expression]:
        return list(self.stated.values())

    @abstractmethod
    def log_likelihood(self, value: Tracer) -> ca.SX:
        """At most zero, unless there is no `margin`."""

    def margin(self, value: Tracer, z: ca.SX) -> ca.SX:
        """At most zero with the probability of the likelihood, where z is a standard normal variable of its own."""
        return log_ndtr(z) - self.log_likelihood(value)

    def check(self, value: Tracer) -> None:
        require(value, {key: it for key, it in self.stated.items() if key == "error"})


class Observed(Evidence):
    """A `condition` held, as "R > 1200" does after a proof load. `error` is the standard deviation of its margin."""

    def __init__(
        self, condition: Comparison | str, *, error: Formula | None = None, age: Formula | None = None
    ) -> None:
        with located("condition"):
            self.condition = comparison(condition)
            if self.condition.relation in ("==", "!="):
                raise InputError("compare with <, <=, > or >=; a value that was read is a measurement")
        super().__init__(age, margin=self.condition.margin, error=error)

    def log_likelihood(self, value: Tracer) -> ca.SX:
        return log_ndtr(value(self.stated["margin"]) / value(self.stated["error"]))

    def margin(self, value: Tracer, z: ca.SX) -> ca.SX:
        return (z * value(self.stated["error"]) if "error" in self.stated else 0) - value(self.stated["margin"])


class Measured(Evidence):
    """A `quantity` was read as `value`, with a normal error whose standard deviation is the constant `error`."""

    def __init__(self, quantity: Formula, *, value: Formula, error: Formula, age: Formula | None = None) -> None:
        super().__init__(age, quantity=quantity, value=value, error=error)

    def log_likelihood(self, value: Tracer) -> ca.SX:
        return (
            -(((value(self.stated["quantity"]) - value(self.stated["value"])) / value(self.stated["error"])) ** 2) / 2
        )


class NotDetected(Evidence):
    """An inspection found nothing, although it finds a flaw with this `probability`, a formula in the flaw's size."""

    if_undefined = "; a probability of detection must stay between 0 and 1 for every size, so 90 % is 0.9"

    def __init__(self, probability: Formula, *, age: Formula | None = None) -> None:
        super().__init__(age, probability=probability)

    def log_likelihood(self, value: Tracer) -> ca.SX:
        found = value(self.stated["probability"])
        return ca.if_else(found == 1, -1e3, ca.if_else(found < 0, math.nan, ca.log1p(-found)))

    def check(self, value: Tracer) -> None:
        if not 0 <= (found := value.number(self.stated["probability"])) <= 1:
            raise InputError(f"probability must be between 0 and 1, got {found:g} at the medians; 90 % is 0.9")


class Specimens(Evidence):
    """The `results` of tests on independent specimens of a `variable` whose distribution has a random parameter."""

    def __init__(self, variable: Symbol | str, *, results: Sequence[float]) -> None:
        super().__init__(None)
        self.variable = name_of(variable)
        self.results = numbers("results", results)

    def formulas(self, quantities: Mapping[str, Quantity]) -> list[Expression]:
        return self._variable(quantities).formulas()

    def log_likelihood(self, value: Tracer) -> ca.SX:
        x = ca.SX.sym("x")
        z = self._variable(value.quantities).distribution.to_standard(x, value)
        log_density = ca.if_else(ca.fabs(z) >= OUTSIDE, -math.inf, ca.log(ca.jacobian(z, x)) - z**2 / 2)
        return sum((ca.substitute(log_density, x, ca.SX(result)) for result in self.results), start=ca.SX(0.0))

    def margin(self, value: Tracer, z: ca.SX) -> ca.SX:
        raise InputError("tests of specimens inform a distribution's parameter; give them to update")

    def _variable(self, quantities: Mapping[str, Quantity]) -> RandomVariable:
        if not isinstance(variable := quantities.get(self.variable), RandomVariable):
            raise InputError(f"{self.variable!r} is no random variable")
        return variable


def pieces(evidence: Sequence[Evidence]) -> list[Evidence]:
    words = "Observed, Measured, NotDetected or Specimens"
    return listed_of("evidence", evidence, Evidence, words)  # type: ignore[type-abstract]
