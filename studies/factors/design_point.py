"""Design values and partial factors at a mode's design point, [R] eqs 69-72."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import casadi as ca

from ...formulations.model import Model
from ...models.behaviour import random_variable
from ...models.errors import InputError
from ...models.expressions import Symbol
from ...models.parts.arguments import mode_named
from ...models.problem import Problem
from ...models.quantities import AGE, Characteristic, SituationColumn
from ...models.tracing import Tracer
from ..analyze import analyze
from ..origin import recorded
from ..results import NoAnswerError, Result, finite

Role = Literal["load", "resistance"]


@dataclass(frozen=True, kw_only=True)
class Factor:
    """`factor` is the design value over the characteristic one for a load, and its inverse for a resistance.

    `alpha` is the representative one, with which F⁻¹(Φ(−αβ)) is the design value even among correlated variables.
    """

    role: Role
    design_value: float
    characteristic: float | None
    factor: float | None
    alpha: float | None = None


@dataclass(frozen=True, kw_only=True)
class Factors:
    """`result` is the analysis behind them."""

    beta: float
    variables: Mapping[str, Factor]
    result: Result


@recorded
def at_design_point(problem: Problem, values: Mapping[str, float] | None = None, *, mode: str | None = None) -> Factors:
    """At the design variables' starts, or at the `values` given for them or for constants."""
    name, problem = one_mode(problem, mode), problem.with_values(values or {})
    result = analyze(problem)
    found = result.modes[name]
    if found.beta is None or not found.design_point:
        raise NoAnswerError(f"mode {name} has no design point, and so no partial factors", result)
    model = Model(problem)
    value = Tracer(problem.quantities, known_numbers(model, found.age))
    variables = {}
    for variable, x in found.design_point.items():
        law, alpha = random_variable(problem, variable).distribution, None
        if found.beta and not model.traced.dependencies.random(*law.formulas()):  # else its marginal law is unknown
            alpha = finite(-float(law.to_standard(ca.SX(x), value)) / found.beta)
        variables[variable] = factor_of(
            variable, "load" if found.alpha[variable] < 0 else "resistance", x, value, alpha
        )
    return Factors(beta=found.beta, variables=variables, result=result)


def factor_of(name: str, role: Role, x: float, value: Tracer, alpha: float | None = None) -> Factor:
    """There is no factor where the two values differ in sign, or one is zero."""
    stated = isinstance(value.quantities.get(f"{name}_k"), Characteristic)
    nominal, factor = value.number(Symbol(f"{name}_k")) if stated else None, None
    if nominal is not None and nominal * x > 0:
        factor = x / nominal if role == "load" else nominal / x
    return Factor(role=role, design_value=x, characteristic=nominal, factor=factor, alpha=alpha)


def one_mode(problem: Problem, mode: str | None) -> str:
    """The name of the mode that is meant, in a problem of one design."""
    if len(problem.situations) > 1:
        raise InputError("situations: these factors are of one design; calibrate over several situations by optimize")
    return mode_named(problem, mode)


def known_numbers(model: Model, age: float | None = None) -> dict[str, ca.SX]:
    """The starts, the only situation and the age."""
    names = [*model.bounds.names, *model.problem.named(SituationColumn), AGE]
    numbers = [*model.bounds.start, *model.situations[0], age or 0.0]
    return {name: ca.SX(number) for name, number in zip(names, numbers, strict=True)}
