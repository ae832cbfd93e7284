"""The one way to state a problem. The file reader calls these methods and nothing else."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, get_args

from .costs import AfterFailure, Costs, Obsolescence
from .distributions import Distribution
from .errors import InputError, located, suggestion
from .expressions import Comparison, Expression, Number, Symbol, number
from .formulas import Formula, comparison, expression
from .modes import Mode, System
from .processes import Process
from .quantities import AGE, Constant, Derived, DesignVariable, Quantity, RandomVariable

_NAME = re.compile(r"[^\W\d]\w*")
_RESERVED = {"pi": "the number π", AGE: "the structure's age"}


@dataclass(frozen=True, eq=False)
class Correlation:
    first: str
    second: str
    rho: Expression

    @property
    def key(self) -> str:
        return f"correlation of {self.first} and {self.second}"


class Problem:
    """Variables, failure modes and costs.

    Wherever a value is asked for, give a number, an expression in the symbols that these methods return,
    or a formula's text. Text may use names that are stated later.
    """

    def __init__(self, title: str = "") -> None:
        self.title = title
        self.quantities: dict[str, Quantity] = {}
        self.correlations: dict[frozenset[str], Correlation] = {}
        self.modes: dict[str, Mode] = {}
        self.constraints: dict[str, Comparison] = {}
        self.cost: Costs | None = None
        self.obsolescent: Obsolescence | None = None
        self.system_limits: System | None = None

    def constant(self, name: str, value: float) -> Symbol:
        """A named number, which `with_values` can change."""
        with located(f"constants.{name}"):
            return self._define(name, Constant(number(value)))

    def derived(self, name: str, formula: Formula) -> Symbol:
        """A named formula."""
        with located(f"derived.{name}"):
            return self._define(name, Derived(expression(formula)))

    def design(
        self, name: str, lower: Formula | None = None, upper: Formula | None = None, *, start: Formula | None = None
    ) -> Symbol:
        """A variable for the optimiser to choose. It needs a `start` only if it lacks a bound."""
        variable = DesignVariable(**_parsed(f"design.{name}", lower=lower, upper=upper, start=start))
        with located(f"design.{name}"):
            if start is None and (lower is None or upper is None):
                raise InputError("give lower and upper, or a start")
            return self._define(name, variable)

    def random(self, name: str, distribution: Distribution, *, process: Process | None = None) -> Symbol:
        """A random variable or, with a `process`, a load that varies in time."""
        with located(f"random.{name}"):
            if not isinstance(distribution, Distribution):
                raise InputError("expected a distribution such as bp.Normal(...); wrap SciPy's in bp.Scipy(...)")
            if not isinstance(process, Process | None):
                raise InputError("process must be a bp.RectangularWave or a bp.GaussianProcess")
            return self._define(name, RandomVariable(distribution, process))

    def correlation(self, first: Symbol | str, second: Symbol | str, rho: Formula) -> None:
        """Pearson's correlation of two random variables, in physical space."""
        if not isinstance(first, Symbol | str) or not isinstance(second, Symbol | str):
            raise InputError("correlation: expected two random variables, or their names")
        a, b = (variable if isinstance(variable, str) else variable.name for variable in (first, second))
        with located(f"correlation of {a} and {b}"):
            if a == b:
                raise InputError("name two different variables")
            _refuse_second(self.correlations.get(frozenset((a, b))))
            self.correlations[frozenset((a, b))] = Correlation(a, b, expression(rho))

    def mode(
        self,
        name: str,
        g: Formula,
        *,
        min_beta: Formula | None = None,
        max_pf: Formula | None = None,
        max_rate: Formula | None = None,
        period: Formula | None = None,
        occurrence_rate: Formula | None = None,
        failure_cost: Formula | None = None,
        repair_cost: Formula | None = None,
    ) -> None:
        """A failure mode, which fails where g <= 0.

        It fails at disturbances if they have an `occurrence_rate`, else by crossings if g holds a process, else at
        construction or never. `min_beta` and `max_pf` refer to one instant or event, or to the `period` in years;
        `max_rate` is in failures a year. `failure_cost` replaces the problem's cost of failure for this mode.
        With a `repair_cost` instead, a failure needs only that repair and no rebuilding.
        """
        key = f"modes.{name}"
        limits = _parsed(key, min_beta=min_beta, max_pf=max_pf, max_rate=max_rate, period=period)
        costs = _parsed(key, failure_cost=failure_cost, repair_cost=repair_cost)
        mode = Mode(**_parsed(key, g=g, occurrence_rate=occurrence_rate), **limits, **costs)
        with located(key):
            _refuse_second(self.modes.get(name))
            if failure_cost is not None and repair_cost is not None:
                raise InputError("give failure_cost (the structure is lost) or repair_cost (it is not), not both")
        self.modes[name] = mode

    def system(self, *, max_rate: Formula | None = None) -> None:
        """Limit the summed failure rate of the modes that have no `repair_cost`."""
        with located("system"):
            _refuse_second(self.system_limits)
        self.system_limits = System(**_parsed("system", max_rate=max_rate))

    def constraint(self, name: str, condition: Comparison | str) -> None:
        """A deterministic condition on the design, with `<=`, `>=` or `==`."""
        with located(f"constraints.{name}"):
            _refuse_second(self.constraints.get(name))
            parsed = comparison(condition)
            if parsed.relation not in ("<=", ">=", "=="):
                raise InputError(f"an optimum cannot keep a strict {parsed.relation}; use <=, >= or ==")
            self.constraints[name] = parsed

    def costs(
        self,
        *,
        construction: Formula,
        failure: Formula | None = None,
        benefit: Formula | None = None,
        discount_rate: Formula | None = None,
        after_failure: AfterFailure = "rebuild",
        initial_failure: bool = False,
    ) -> None:
        """What is minimised: `construction` alone or, given a cost of `failure`, all discounted costs less benefit.

        `failure` is paid on top of rebuilding, `benefit` is earned each year, and `discount_rate` is continuous.
        `initial_failure` multiplies each crossing rate's cost by 1 + Pf(0), for failures right after rebuilding.
        """
        with located("cost"):
            _refuse_second(self.cost)
        if after_failure not in get_args(AfterFailure):
            hint = suggestion(str(after_failure), get_args(AfterFailure))
            raise InputError(f"cost.after_failure: unknown choice {after_failure!r}{hint}")
        amounts = _parsed(
            "cost", construction=construction, failure=failure, benefit=benefit, discount_rate=discount_rate
        )
        self.cost = Costs(**amounts, after_failure=after_failure, initial_failure=initial_failure)

    def obsolescence(self, *, rate: Formula, cost: Formula = 0.0) -> None:
        """The structure is replaced `rate` times a year on average, at `cost` on top of the new construction."""
        with located("obsolescence"):
            _refuse_second(self.obsolescent)
        self.obsolescent = Obsolescence(**_parsed("obsolescence", rate=rate, cost=cost))

    def with_values(self, values: Mapping[str, float]) -> Self:
        """A copy with other values of constants, or other starts of design variables."""
        changed = copy.copy(self)
        vars(changed).update({key: dict(part) for key, part in vars(self).items() if isinstance(part, dict)})
        for name, value in values.items():
            with located(f"cannot set {name}"):
                match self.quantities.get(name):
                    case Constant():
                        changed.quantities[name] = Constant(number(value))
                    case DesignVariable() as variable:
                        changed.quantities[name] = replace(variable, start=Number(number(value)))
                    case _:
                        settable = [*self.named(Constant), *self.named(DesignVariable)]
                        raise InputError(f"it is no constant or design variable{suggestion(name, settable)}")
        return changed

    def named(self, kind: type[Quantity]) -> list[str]:
        """The names of one kind, in the order stated."""
        return [name for name, quantity in self.quantities.items() if isinstance(quantity, kind)]

    def __repr__(self) -> str:
        counts = f"{len(self.named(DesignVariable))} design variables, {len(self.named(RandomVariable))} random"
        return f"<Problem {self.title!r}: {counts}, {len(self.modes)} modes>"

    def _define(self, name: str, quantity: Quantity) -> Symbol:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError("a name is made of letters, digits and _, and does not begin with a digit")
        if name in _RESERVED:
            raise InputError(f"{name} is {_RESERVED[name]}; choose another name")
        if name in self.quantities:
            raise InputError(f"the name is taken by {self.quantities[name].table}.{name}")
        self.quantities[name] = quantity
        return Symbol(name)


def _parsed(place: str, **formulas: Formula | None) -> dict[str, Any]:
    parsed: dict[str, Expression | None] = {}
    for key, formula in formulas.items():
        with located(f"{place}.{key}"):
            parsed[key] = None if formula is None else expression(formula)
    return parsed


def _refuse_second(existing: object) -> None:
    if existing is not None:
        raise InputError("stated twice")
