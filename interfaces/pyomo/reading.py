"""A Pyomo model and its declarations as a `Problem`."""

import re
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent, ComponentBase
from pyomo.core.expr.base import ExpressionBase

from ...models.distributions import Distribution
from ...models.errors import InputError, Mistakes, located
from ...models.expressions import Comparison, Expression, Symbol, operand
from ...models.problem import Problem
from ...models.processes import LAG, Process
from ...models.quantities import AGE
from .declarations import Statement, at_index, existing, is_indexed
from .embedding import resolved
from .functions import CHARACTERISTIC
from .translation import translated

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


class Reading:
    """`components` has what each of the problem's names stands for. As for any solver, unused ones are left out."""

    def __init__(self, model: Any) -> None:
        if not isinstance(model, BlockData):
            raise InputError(f"expected a Pyomo model, got {type(model).__name__}")
        if not model.parent_component().is_constructed():
            raise InputError(f"{model.name} is abstract; solve the model that create_instance returns")
        self.model, self.problem = model, Problem("" if model.name == "unknown" else model.name)
        self.components: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.maximises = False
        self._symbols, self._subjects = ComponentMap(), ComponentMap()
        self._undefined: deque[str] = deque()
        self._mistakes = Mistakes()
        with self.in_pyomo_names():
            self._refuse_other_components()
            self._statements()
            for constraint in model.component_data_objects(pyo.Constraint, active=True):
                with self._mistakes.gather():
                    self._constraint(constraint)
            self._define_all()
            self._mistakes.raise_any()

    def renamed(self, text: str) -> str:
        """With Pyomo's names for the problem's."""
        return re.sub(
            r"\w+", lambda word: self.components[word[0]].name if word[0] in self.components else word[0], text
        )

    @contextmanager
    def in_pyomo_names(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(*map(self.renamed, error.mistakes)) from None

    def _refuse_other_components(self) -> None:
        for component in self.model.component_objects(active=True):
            kind = component.ctype.__name__
            restricts = isinstance(component, ActiveComponent) or kind in ("DerivativeVar", "Integral")
            if restricts and component.ctype not in _UNDERSTOOD:
                self._mistakes.found.append(f"{component.name}: a {kind} cannot be translated")

    def _statements(self) -> None:
        """What is random stays so, even if it was declared on a block that takes no part."""
        active = {id(block) for block in self.model.block_data_objects(active=True)}
        blocks = (self.model.model() or self.model).block_data_objects(active=None)
        stated = [(block, it) for block in blocks if (found := existing(block)) for it in found.statements]
        for _, statement in stated:
            subject = statement.subject
            if subject is not None and self._subjects.setdefault(subject, statement) is not statement:
                self._mistakes.found.append(f"{subject.name}: declared twice")
        costs = []
        for block, statement in stated:
            if id(block) in active or statement.method in ("correlation", CHARACTERISTIC):
                with self._mistakes.gather():
                    if statement.method == "costs":
                        costs.append(statement.options)
                    else:
                        self._statement(block, statement)
        for options in costs or [{}]:
            with self._mistakes.gather():
                self._costs(options)

    def _statement(self, block: Any, statement: Statement) -> None:
        if statement.method == "mode":
            self._modes(block, statement)
        elif statement.subject is None:
            if statement.method == CHARACTERISTIC:  # its variable must come first
                self._argument(statement.arguments)
                self._define_all()
            self._call(statement.method, *statement.arguments, **statement.options)
        elif statement.method != "random":  # Situations count, and keep their order, whether they are used or not.
            self._symbol(statement.subject)
            self._define_all()

    def _modes(self, block: Any, statement: Statement) -> None:
        name, g = statement.arguments
        if name is None:
            name = g.name
        elif block.parent_block() is not None:
            name = f"{block.name}.{name}"
        if not is_indexed(g):
            self._call("mode", name, g, **statement.options)
            return
        if not len(g):
            raise InputError(f"modes.{name}: has no member")
        for index in g:
            options = {key: at_index(value, index, name) for key, value in statement.options.items()}
            label = ",".join(map(str, index)) if isinstance(index, tuple) else index
            self._call("mode", f"{name}[{label}]", g[index], **options)

    def _costs(self, options: Mapping[str, Any]) -> None:
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"{', '.join(it.name for it in objectives)}: only one objective may be active")
        if not objectives:
            if options and "construction" not in options:
                raise InputError("costs: give the construction cost, or make it the model's objective")
            if options:
                self._call("costs", **options)
            return
        (objective,) = objectives
        self.maximises = objective.sense == pyo.maximize
        if "construction" in options:
            raise InputError(f"{objective.name}: the objective is the construction cost, which costs states again")
        if self.maximises and options:
            raise InputError(
                f"{objective.name}: with life-cycle costs the objective is what it costs to build, and to rebuild, "
                "so it must be minimised; state what is earned as the benefit"
            )
        with located(objective.name):
            construction = self._expression(objective.expr)
        self._call("costs", construction=-construction if self.maximises else construction, **options)

    def _constraint(self, constraint: Any) -> None:
        name = constraint.name
        with located(name):
            sides = constraint.to_bounded_expression()
            lower, body, upper = (None if _is_open(side) else self._expression(side) for side in sides)
        assert body is not None
        if constraint.equality and upper is not None:
            self.problem.constraint(name, body == upper)
            return
        if lower is not None:
            self.problem.constraint(name if upper is None else f"{name}.lower", body >= lower)
        if upper is not None:
            self.problem.constraint(name if lower is None else f"{name}.upper", body <= upper)

    def _call(self, method: str, /, *arguments: Any, **options: Any) -> None:
        with located(arguments[0] if arguments and isinstance(arguments[0], str) else method):
            values, keywords = self._argument(arguments), self._argument(options)
        getattr(self.problem, method)(*values, **keywords)

    def _argument(self, value: Any) -> Any:
        if isinstance(value, ComponentBase | ExpressionBase):
            return translated(value, self._symbol)
        if isinstance(value, dict):
            return {key: self._argument(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._argument(item) for item in value]
        holds_formulas = isinstance(value, Distribution | Process | Expression | Comparison)
        return resolved(value, self._expression) if holds_formulas else value

    def _expression(self, value: Any) -> Expression:
        return operand(translated(value, self._symbol))  # type: ignore[arg-type]

    def _symbol(self, component: Any) -> Symbol:
        if component not in self._symbols:
            if component.name == AGE:
                raise InputError(
                    f"{AGE} is the structure's age: use declare(model).age for it, or rename the component"
                )
            name = re.sub(r"\W+", "_", component.name).rstrip("_" if component.name.endswith("]") else "")
            name = name if re.match(r"[^\W\d]", name) else f"_{name}"
            while name in self.components or name in (AGE, LAG, "pi") or self._is_taken(name, component):
                name += "_"
            self.components[name], self._symbols[component] = component, Symbol(name)
            self._undefined.append(name)
        symbol: Symbol = self._symbols[component]
        return symbol

    def _is_taken(self, name: str, component: Any) -> bool:
        """A component whose name needs no change keeps it."""
        return name != component.name and self.model.component(name) is not None

    def _define_all(self) -> None:
        while self._undefined:
            with self._mistakes.gather():
                self._define(self._undefined.popleft())

    def _define(self, name: str) -> None:
        component = self.components[name]
        variable = component.is_variable_type()
        free = variable and not component.fixed
        if variable and component.fixed and component in self._subjects:
            raise InputError(
                f"{name}: is both fixed and declared {self._subjects[component].method}; "
                "unfix it, or leave out the declaration to hold it at its value"
            )
        if free and not (component.ctype is pyo.Var and component.is_continuous()):
            raise InputError(f"{name}: only continuous variables can be translated; fix it, or relax its domain")
        if (statement := self._subjects.get(component)) is not None:
            if variable and component.bounds != (None, None):
                self.warnings.append(f"the bounds of {component.name} are ignored: it is declared {statement.method}")
            self._call(statement.method, name, *statement.arguments, **statement.options)
        elif component.is_named_expression_type():
            if component.expr is None:
                raise InputError(f"{name}: the expression is empty")
            self._call("derived", name, component.expr)
        elif free:
            lower, upper = (None if _is_open(side) else side for side in (component.lower, component.upper))
            self._call("design", name, lower, upper, start=_start(component))
        elif (value := pyo.value(component, exception=False)) is None:
            raise InputError(f"{name}: has no value")
        else:
            self.problem.constant(name, value)


def _is_open(bound: Any) -> bool:
    """Whether it is absent or infinite."""
    if bound is None or (isinstance(bound, ComponentBase | ExpressionBase) and bound.is_potentially_variable()):
        return bound is None
    return pyo.value(bound, exception=False) in (float("inf"), float("-inf"))


def _start(variable: Any) -> float | None:
    """Without a value: the middle of the bounds, or a step inside the only one."""
    lower, upper = variable.bounds
    if variable.value is not None or None not in (lower, upper):
        return None if variable.value is None else float(variable.value)
    if lower is not None:
        return float(lower + (abs(lower) or 1))
    return 1.0 if upper is None else float(upper - (abs(upper) or 1))
