"""What the parts share."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import casadi as ca

from ..errors import InputError
from ..expressions import Expression, Symbol
from ..problem import Problem
from ..quantities import AGE, Derived, Quantity, RandomVariable, names_behind
from ..tracing import Tracer


class Part(Quantity):
    table = "parts"

    def faults(self, problem: Problem) -> Iterator[str]:
        """What else in the finished problem contradicts its assumptions."""
        yield from ()


@dataclass(frozen=True, eq=False)
class Restated(Part):
    """A formula in which some names stand for something else, also inside the names that it holds."""

    formula: Expression
    instead: Mapping[str, Expression]

    def formulas(self) -> list[Expression]:
        return list(self.instead.values())

    def uses(self, name: str, quantities: Mapping[str, Quantity]) -> list[str]:
        kept = [it for it in names_behind(self.formula, quantities, Derived, Part) if it not in self.instead]
        return [*super().uses(name, quantities), *kept]

    def trace(self, name: str, value: Tracer) -> ca.SX:
        known = {**value.known, **{key: value(formula) for key, formula in self.instead.items()}}
        return Tracer(value.quantities, known, value.normals, value.switch)(self.formula)


def hidden(problem: Problem, name: str, quantity: Quantity) -> Symbol:
    """Its name has a dot, so no user's formula can hold it."""
    if name in problem.quantities:
        raise InputError("stated twice")
    problem.quantities[name] = quantity
    return Symbol(name)


def require(value: Tracer, parameters: Mapping[str, Expression], *, zero: bool = False) -> None:
    """Each must be positive, or else may be `zero`."""
    for key, formula in parameters.items():
        if not ((number := value.number(formula)) > 0 or (zero and number == 0)):
            raise InputError(f"{key} must be {'zero or more' if zero else 'positive'}, got {number:g}")


def ageing_faults(problem: Problem, held: Iterable[Expression]) -> Iterator[str]:
    """Damage that is summed over a whole life at one rate."""
    names = {name for formula in held for name in formula.names()}
    while more := {it for name in names & problem.quantities.keys() for it in _uses(problem, name)} - names:
        names |= more
    if AGE in names or any(getattr(problem.quantities.get(name), "process", None) for name in names):
        yield "its stress ranges and its material hold for the whole life, so they cannot vary with age or time"


def _uses(problem: Problem, name: str) -> list[str]:
    return problem.quantities[name].uses(name, problem.quantities)


def part_faults(problem: Problem) -> Iterator[str]:
    for name, quantity in problem.quantities.items():
        if isinstance(quantity, Part):
            yield from (f"parts.{name}: {fault}" for fault in quantity.faults(problem))


def approximations(problem: Problem) -> Iterator[str]:
    """Why no method could find the true probability of this problem."""
    for name, quantity in problem.quantities.items():
        if isinstance(quantity, RandomVariable) and quantity.distribution.approximate:
            yield f'parts.{name}: its distribution is an approximation that nothing corrects; use method = "exact"'
