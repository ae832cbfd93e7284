"""What each formula of a problem depends on, and whether it may."""

from collections.abc import Iterator, Set
from dataclasses import fields
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any

from .distributions import Distribution
from .errors import MOST_MISTAKES, InputError, suggestion
from .expressions import Expression, Symbol
from .problem import Problem
from .processes import LAG
from .quantities import AGE, Characteristic, Constant, DesignVariable, RandomVariable, SituationColumn, Solved

# What a formula may depend on besides constants: tables of the problem file, and the reserved names.
FIXED: frozenset[str] = frozenset()
DESIGN = frozenset({DesignVariable.table})
SITUATION = frozenset({SituationColumn.table})
STRUCTURE = DESIGN | SITUATION
AGEING = STRUCTURE | {AGE}
ANYTHING = AGEING | {RandomVariable.table}

_MAY_HOLD = {
    "modes": dict.fromkeys(["g", "life", "failure_rate"], ANYTHING)
    | dict.fromkeys(["occurrence_rate", "failure_cost", "repair_cost"], AGEING)
    | dict.fromkeys(["interarrival", "first_arrival"], STRUCTURE)
    | dict.fromkeys(["min_beta", "max_pf", "max_rate", "target_beta"], SITUATION),
    "cost": dict.fromkeys(["failure", "benefit"], AGEING)
    | dict.fromkeys(["construction", "rebuild_time", "first_life"], STRUCTURE),
    "cost_terms": dict.fromkeys(["per_year", "per_failure"], AGEING),
    "obsolescence": {"rate": STRUCTURE, "cost": AGEING},
    "inspection": dict.fromkeys(["cost", "repair_cost", "repair_probability"], AGEING)
    | {"interval": DESIGN, "delay": DESIGN, "repair_if": ANYTHING},
    "structure": {"max_rate": SITUATION},
    "calibration": dict.fromkeys(["target_beta", "target_rate", "weight", "max_shortfall"], SITUATION),
}
_WORDS = {
    DesignVariable.table: "the design variable {}",
    RandomVariable.table: "the random variable {}",
    SituationColumn.table: "{}, which differs between situations",
}


class Dependencies:
    """`mistakes` are the unknown names but for the `excused`, and the formulas that hold what they may not.

    A circular definition raises InputError, with those mistakes too.
    """

    def __init__(self, problem: Problem, excused: Set[str] = frozenset()) -> None:
        self._problem, self._quantities, self.excused = problem, problem.quantities, excused
        self._order = {name: index for index, name in enumerate(self._quantities)}
        self._uses = {name: it.uses(name, self._quantities) for name, it in self._quantities.items()}
        held = [(f"{self._kind(name)}.{name}", names, ANYTHING) for name, names in self._uses.items()]
        held += [(key, formula.names(), allowed) for key, formula, allowed in _formulas(problem)]
        unknown = (
            (key, name)
            for key, names, allowed in held
            for name in names
            if name not in self._quantities and name not in allowed and name not in excused and name != AGE
        )
        self.mistakes = [f"{key}: {self._unknown(name)}" for key, name in islice(unknown, MOST_MISTAKES)]
        self._reached = self._reach()
        for key, names, allowed in (it for it in held if it[2] != ANYTHING):
            for name in sorted(name for name in self._behind(names) if name in self._quantities or name == AGE):
                if (kind := self._kind(name)) not in allowed | {Constant.table}:
                    self.mistakes.append(f"{key}: must not depend on {_WORDS.get(kind, '{}').format(name)}")

    def of(self, *formulas: Expression | None) -> set[str]:
        """The variables that the formulas hold, directly or through other names. Constants are left out."""
        return {name for name in self._held(formulas) if self._kind(name) != Constant.table}

    def constants(self, *formulas: Expression | None) -> set[str]:
        return {name for name in self._held(formulas) if self._kind(name) == Constant.table}

    def random(self, *formulas: Expression | None) -> list[str]:
        """The random variables that the formulas hold, in the order stated."""
        held = (name for name in self._held(formulas) if self._kind(name) == RandomVariable.table)
        return sorted(held, key=self._order.__getitem__)

    def _held(self, formulas: tuple[Expression | None, ...]) -> set[str]:
        return self._behind([name for formula in formulas if formula is not None for name in formula.names()])

    def _behind(self, names: list[str]) -> set[str]:
        return set().union(*(self._reached.get(name, {name}) for name in names))

    def _kind(self, name: str) -> str:
        return self._quantities[name].table if name in self._quantities else name

    def _unknown(self, name: str) -> str:
        if name in self._problem.situations.columns:
            return f"the column {name!r} of the situations holds text, not numbers"
        if name.endswith("_k") and isinstance(self._quantities.get(name[:-2]), RandomVariable):
            return f"unknown name {name!r}; give random.{name[:-2]} a characteristic value"
        return f"unknown name {name!r}{suggestion(name, [it for it in [*self._quantities, AGE] if '.' not in it])}"

    def _reach(self) -> dict[str, set[str]]:
        try:
            order = list(TopologicalSorter(self._uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            path = " -> ".join(cycle if len(cycle) < 12 else [*cycle[:10], "...", cycle[-1]])
            raise InputError(*self.mistakes, f"{self._kind(cycle[0])}.{cycle[0]}: circular definition {path}") from None
        reached: dict[str, set[str]] = {}
        for name in order:
            quantity = self._quantities.get(name)
            itself = {name} if quantity is None or quantity.varies or isinstance(quantity, Constant) else set()
            reached[name] = itself.union(*(reached[used] for used in self._uses.get(name, ())))
        return reached


def _formulas(problem: Problem) -> Iterator[tuple[str, Expression, frozenset[str]]]:
    """Every formula that may not hold just anything, with its key in a problem file and what it may hold."""
    for name, quantity in problem.quantities.items():
        key = f"{quantity.table}.{name}"
        yield from ((key, formula, FIXED) for formula in quantity.fixed_formulas())
        if isinstance(quantity, Characteristic | Solved):
            yield key, Symbol(name), AGEING
        if isinstance(quantity, DesignVariable):
            yield from _fields(key, quantity)
        if isinstance(quantity, RandomVariable) and quantity.process is not None:
            for part, formula in quantity.process.formulas().items():
                yield f"{key}.process.{part}", formula, AGEING | {LAG} if part == "autocorrelation" else AGEING
    for correlation in problem.correlations.values():
        yield correlation.key, correlation.rho, STRUCTURE
    for name, constraint in problem.constraints.items():
        yield f"constraints.{name}", constraint.margin, DESIGN
    for key, part in problem.tables().items():
        yield from _fields(key, part)


def _fields(key: str, part: Any) -> Iterator[tuple[str, Expression, frozenset[str]]]:
    allowed = _MAY_HOLD.get(key.partition(".")[0], {})
    for field in fields(part):
        stated, place = getattr(part, field.name), f"{key}.{field.name}"
        if isinstance(stated, Distribution):
            yield from ((place, formula, allowed[field.name] - {AGE}) for formula in stated.formulas())
            yield from ((place, formula, FIXED) for formula in stated.fixed_formulas())
        elif isinstance(stated, Expression):
            yield place, stated, allowed.get(field.name, FIXED)
