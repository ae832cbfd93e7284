"""What each formula of a problem depends on, and whether it may."""

from collections.abc import Iterator
from dataclasses import fields
from graphlib import CycleError, TopologicalSorter
from typing import Any

from .errors import InputError, Mistakes, suggestion
from .expressions import Expression
from .problem import Problem
from .processes import LAG
from .quantities import AGE, Constant, Derived, DesignVariable, RandomVariable

# What a formula may depend on besides constants: tables of the problem file, and the reserved names.
FIXED: frozenset[str] = frozenset()
DESIGN = frozenset({DesignVariable.table})
ANYTHING = DESIGN | {RandomVariable.table}

_MAY_HOLD = {
    "modes": {"g": ANYTHING, "occurrence_rate": DESIGN, "failure_cost": DESIGN, "repair_cost": DESIGN},
    "cost": {"construction": DESIGN, "failure": DESIGN, "benefit": DESIGN},
    "obsolescence": {"rate": DESIGN, "cost": DESIGN},
}
_WORDS = {DesignVariable.table: "the design variable {}", RandomVariable.table: "the random variable {}"}


class Dependencies:
    """Raises InputError for unknown names, circular definitions, and formulas that hold what they may not."""

    def __init__(self, problem: Problem) -> None:
        self._quantities = problem.quantities
        formulas = list(_formulas(problem))
        mistakes = Mistakes()
        for key, formula, allowed in formulas:
            for name in formula.names():
                if name not in self._quantities and name not in allowed | {AGE}:
                    mistakes.found.append(f"{key}: unknown name {name!r}{suggestion(name, self._quantities)}")
        mistakes.raise_any()
        self._reached = self._reach()
        for key, formula, allowed in formulas:
            for name in sorted(self.of(formula)):
                if (kind := self._kind(name)) not in allowed:
                    mistakes.found.append(f"{key}: must not depend on {_WORDS.get(kind, '{}').format(name)}")
        mistakes.raise_any()

    def of(self, *formulas: Expression) -> set[str]:
        """The variables that the formulas hold, directly or through other names. Constants are left out."""
        return set().union(*(self._reached.get(name, {name}) for formula in formulas for name in formula.names()))

    def random(self, *formulas: Expression) -> list[str]:
        """The random variables that the formulas hold, in the order stated."""
        held = self.of(*formulas)
        return [name for name in self._quantities if name in held and self._kind(name) == RandomVariable.table]

    def _kind(self, name: str) -> str:
        return self._quantities[name].table if name in self._quantities else name

    def _reach(self) -> dict[str, set[str]]:
        uses = {
            name: [used for formula in quantity.formulas() for used in formula.names()]
            for name, quantity in self._quantities.items()
        }
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise InputError(f"{self._kind(cycle[0])}.{cycle[0]}: circular definition {' -> '.join(cycle)}") from None
        reached: dict[str, set[str]] = {}
        for name in order:
            itself = set() if isinstance(self._quantities.get(name), Constant | Derived) else {name}
            reached[name] = itself.union(*(reached[used] for used in uses.get(name, ())))
        return reached


def _formulas(problem: Problem) -> Iterator[tuple[str, Expression, frozenset[str]]]:
    """Every formula, with its key in a problem file and what it may hold."""
    for name, quantity in problem.quantities.items():
        key = f"{quantity.table}.{name}"
        yield from ((key, formula, ANYTHING) for formula in quantity.formulas())
        if isinstance(quantity, DesignVariable):
            yield from _fields(key, quantity)
        if isinstance(quantity, RandomVariable) and quantity.process is not None:
            for part, formula in quantity.process.formulas().items():
                yield f"{key}.process.{part}", formula, DESIGN | {LAG} if part == "autocorrelation" else DESIGN
    for correlation in problem.correlations.values():
        yield correlation.key, correlation.rho, DESIGN
    for name, mode in problem.modes.items():
        yield from _fields(f"modes.{name}", mode)
    for name, constraint in problem.constraints.items():
        yield f"constraints.{name}", constraint.margin, DESIGN
    for key, part in [("cost", problem.cost), ("obsolescence", problem.obsolescent), ("system", problem.system_limits)]:
        if part is not None:
            yield from _fields(key, part)


def _fields(key: str, part: Any) -> Iterator[tuple[str, Expression, frozenset[str]]]:
    allowed = _MAY_HOLD.get(key.partition(".")[0], {})
    for field in fields(part):
        if isinstance(formula := getattr(part, field.name), Expression):
            yield f"{key}.{field.name}", formula, allowed.get(field.name, FIXED)
