"""The half of a problem that gives names their meaning."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from .arguments import chosen, whole_number
from .distributions import Distribution
from .errors import InputError, located
from .expectation import Expectation, ExpectationMethod
from .expressions import Comparison, Expression, Symbol, number
from .formulas import Formula, comparison, expression
from .processes import Process
from .quantities import (
    AGE,
    Characteristic,
    Constant,
    Derived,
    DesignVariable,
    Quantity,
    RandomVariable,
    SituationColumn,
    Solved,
)
from .situations import Column, Situations, numbers, table_columns
from .statements import parsed, refuse_second

_NAME = re.compile(r"[^\W\d]\w*")
_RESERVED = {"pi": "the number π", AGE: "the structure's age"}

age = Symbol(AGE)
"""The years since the structure was last new."""


@dataclass(frozen=True, eq=False)
class Correlation:
    first: str
    second: str
    rho: Expression

    @property
    def key(self) -> str:
        return f"correlation of {self.first} and {self.second}"


class Variables:
    def __init__(self) -> None:
        self.quantities: dict[str, Quantity] = {}
        self.correlations: dict[frozenset[str], Correlation] = {}
        self.situations = Situations()

    def constant(self, name: str, value: float) -> Symbol:
        """A named number, which `with_values` can change."""
        with located(f"constants.{name}"):
            return self.define(name, Constant(number(value)))

    def derived(self, name: str, formula: Formula) -> Symbol:
        """A named formula."""
        with located(f"derived.{name}"):
            return self.define(name, Derived(expression(formula)))

    def solved(self, name: str, equation: Comparison | str, lower: Formula, upper: Formula) -> Symbol:
        """The value of `name` between the bounds that meets an equation, as a member's size meets a code's."""
        bounds = parsed(f"solved.{name}", lower=lower, upper=upper)
        with located(f"solved.{name}"):
            return self.define(name, Solved(comparison(equation).margin, **bounds))

    def expectation(
        self, name: str, formula: Formula, *, method: ExpectationMethod = "sampling", samples: int = 1024
    ) -> Symbol:
        """The mean of a formula over all its random variables. It may depend on the design and on the age."""
        with located(f"expectations.{name}"):
            whole_number("samples", samples, 16, 2**16)
            method = chosen("method", method, {it: it for it in get_args(ExpectationMethod)})
            return self.define(name, Expectation(expression(formula), method, samples, self.correlations))

    def design(
        self, name: str, lower: Formula | None = None, upper: Formula | None = None, *, start: Formula | None = None
    ) -> Symbol:
        """A variable for the optimiser to choose. It needs a `start` only if it lacks a bound."""
        variable = DesignVariable(**parsed(f"design.{name}", lower=lower, upper=upper, start=start))
        with located(f"design.{name}"):
            if start is None and (lower is None or upper is None):
                raise InputError("give lower and upper, or a start")
            return self.define(name, variable)

    def random(
        self, name: str, distribution: Distribution, *, process: Process | None = None, kept: bool = False
    ) -> Symbol:
        """A random variable or, with a `process`, a load that varies in time.

        A failure rate is averaged over its variables, as if each were drawn anew for every state of the sea, wind
        or traffic. One that is `kept` is drawn once for a whole life instead.
        """
        with located(f"random.{name}"):
            if not isinstance(distribution, Distribution):
                raise InputError("expected a distribution such as bp.Normal(...); wrap SciPy's in bp.Scipy(...)")
            if not isinstance(process, Process | None):
                raise InputError("process must be a bp.RectangularWave or a bp.GaussianProcess")
            if kept and process is not None:
                raise InputError("a process varies in time, so it cannot be kept")
            return self.define(name, RandomVariable(distribution, process, kept))

    def characteristic(
        self,
        variable: Symbol | str,
        *,
        quantile: Formula | None = None,
        bias: Formula | None = None,
        value: Formula | None = None,
    ) -> Symbol:
        """NAME_k of a random variable: a `quantile`, the mean divided by a `bias`, or a `value`."""
        name = variable if isinstance(variable, str) else variable.name
        rules = parsed(f"random.{name}.characteristic", quantile=quantile, bias=bias, value=value)
        with located(f"random.{name}.characteristic"):
            if not isinstance(self.quantities.get(name), RandomVariable):
                raise InputError("there is no such random variable")
            if len(given := [item for item in rules.items() if item[1] is not None]) != 1:
                raise InputError("give one of quantile, bias and value")
            return self.define(f"{name}_k", Characteristic(name, *given[0]))

    def correlation(self, first: Symbol | str, second: Symbol | str, rho: Formula) -> None:
        """Pearson's correlation of two random variables, in physical space."""
        if not isinstance(first, Symbol | str) or not isinstance(second, Symbol | str):
            raise InputError("correlation: expected two random variables, or their names")
        a, b = (variable if isinstance(variable, str) else variable.name for variable in (first, second))
        with located(f"correlation of {a} and {b}"):
            if a == b:
                raise InputError("name two different variables")
            refuse_second(self.correlations.get(frozenset((a, b))))
            self.correlations[frozenset((a, b))] = Correlation(a, b, expression(rho))

    def situation(self, name: str, values: Iterable[float]) -> Symbol:
        """A number that differs between design situations. Each value is combined with all situations so far."""
        with located(f"situations.{name}"):
            self._check_free(name)
            return self._cross({name: numbers(values)})[name]

    def situation_table(self, table: Any) -> dict[str, Symbol]:
        """Design situations as the rows of a DataFrame, of a mapping of columns, or of a list of mappings.

        Columns of text, and those whose heading is no name, only label the situations.
        """
        with located("situations"):
            return self._cross(table_columns(table))

    def named(self, kind: type[Quantity]) -> list[str]:
        """The names of one kind, in the order stated."""
        return [name for name, quantity in self.quantities.items() if isinstance(quantity, kind)]

    def define(self, name: str, quantity: Quantity) -> Symbol:
        """Name a quantity of any kind. The methods above do so for the usual ones."""
        self._check_free(name)
        self.quantities[name] = quantity
        return Symbol(name)

    def _cross(self, table: Mapping[str, Column]) -> dict[str, Symbol]:
        names = [name for name, column in table.items() if column.dtype == float and _NAME.fullmatch(name)]
        for name in names:
            with located(name):
                self._check_free(name)
        self.situations = self.situations.crossed(table)
        return {name: self.define(name, SituationColumn()) for name in names}

    def _check_free(self, name: str) -> None:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError("a name is made of letters, digits and _, and does not begin with a digit")
        if name in _RESERVED:
            raise InputError(f"{name} is {_RESERVED[name]}; choose another name")
        if name in self.quantities:
            raise InputError(f"the name is taken by {self.quantities[name].table}.{name}")
