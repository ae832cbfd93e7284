"""The value of a formula in a problem."""

from collections.abc import Mapping

import casadi as ca

from ..errors import InputError, Mistakes
from ..examination import examined
from ..external.calls import begin_run
from ..formulas import Formula, expression
from ..problem import Problem
from ..quantities import AGE, Derived, RandomVariable, SituationColumn
from ..tracing import Tracer
from .base import hidden, part_faults


def evaluate(problem: Problem, formula: Formula, values: Mapping[str, float] | None = None) -> float:
    """With every random variable at its median, and the design at its starts. `values` may set these, and the age."""
    problem = problem.with_values(values or {})
    symbol = hidden(problem, "formula.value", Derived(expression(formula)))
    begin_run(problem)
    mistakes = Mistakes()
    dependencies, bounds = examined(problem, mistakes, frozenset())
    mistakes.found += () if dependencies.mistakes else part_faults(problem)
    mistakes.raise_any()
    start = dict(zip(bounds.names, bounds.start, strict=True))
    start |= {} if problem.reported_age is None else {AGE: problem.reported_age}
    if missing := dependencies.of(symbol) & {AGE, *problem.named(SituationColumn)} - start.keys():
        raise InputError(f"the formula holds {min(missing)}, which has no single value here")
    medians = dict.fromkeys(problem.named(RandomVariable), ca.SX(0.0))
    return Tracer(problem.quantities, {name: ca.SX(it) for name, it in start.items()}, medians).number(symbol)
