"""Partial factors and ψ factors from load cases, in each of which one variable load is at its maximum."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import casadi as ca
import numpy as np

from ...formulations.model import Model
from ...models.arguments import chosen
from ...models.behaviour import random_variable
from ...models.distributions import Distribution
from ...models.errors import InputError, located, suggestion
from ...models.expressions import Expression, Symbol
from ...models.parts.arguments import law, name_of
from ...models.problem import Problem
from ...models.quantities import Characteristic
from ...models.tracing import Tracer
from ...solvers.mapping import Floats
from ..analyze import analyze
from ..origin import recorded
from ..results import NoAnswerError
from .design_point import Factor, Factors, at_design_point, known_numbers, one_mode
from .inverse import inverse_form, root_near


@dataclass(frozen=True, kw_only=True)
class LoadCase:
    """The `value` of the parameter that just meets the target, with the factors there and the ψ that they imply.

    `required` is the value that the common factors ask for in this case, and `beta` is at the governing value.
    """

    value: float
    variables: Mapping[str, Factor]
    psi: Mapping[str, float]
    required: float
    beta: float | None


@dataclass(frozen=True, kw_only=True)
class CommonFactors:
    """The `factors` and `psi` of all cases together, and the governing `value` of the parameter that they give.

    `cases` are by their leading load. `meets_target` says whether each has at least the target β at that value.
    """

    factors: Mapping[str, float]
    psi: Mapping[str, float]
    value: float
    meets_target: bool
    cases: Mapping[str, LoadCase]


@recorded
def from_load_cases(
    problem: Problem,
    parameter: Symbol | str,
    *,
    target_beta: float,
    point_in_time: Mapping[str, Distribution],
    method: Literal["coefficients", "matrix"] = "coefficients",
    mode: str | None = None,
) -> CommonFactors:
    """The problem has each variable load's maximum, and `point_in_time` its law while another load leads.

    The `parameter` sizes the member. A load's factor is that of the case that it leads. Its ψ is the largest of the
    "coefficients" that its design values imply, or follows from the "matrix" of all cases' design equations.
    """
    name, parameter = one_mode(problem, mode), name_of(parameter)
    simultaneous = chosen("method", method, {"coefficients": False, "matrix": True})
    _check(Model(problem), name, point_in_time)
    loads = list(point_in_time)
    problems = {lead: _load_case(problem, lead, point_in_time) for lead in loads}
    sizes = {
        lead: inverse_form(it, parameter, target_beta=target_beta, mode=name).value for lead, it in problems.items()
    }
    points = {lead: at_design_point(it, {parameter: sizes[lead]}, mode=name) for lead, it in problems.items()}
    own = _own_factors(points)
    factors = {it: own[it][it] if it in loads else max(case[it] for case in own.values()) for it in own[loads[0]]}
    implied = {lead: {load: own[lead][load] / factors[load] for load in loads} for lead in loads}
    equation = _Equation(problem, name, parameter, points[loads[0]].variables)
    psi = {load: max(implied[lead][load] for lead in loads if lead != load) for load in loads}
    if simultaneous:
        psi = _simultaneous(equation, points, own, sizes, psi)
    required = {}
    for lead in loads:
        if (root := equation.size(_combined(factors, psi, lead), sizes[lead])) is None:
            raise NoAnswerError(f"no {parameter} meets the design equation that {lead} leads", points[lead].result)
        required[lead] = root
    value = max(required.values(), key=lambda it: min(equation(it, _combined(factors, psi, lead)) for lead in loads))
    reached = {lead: analyze(it, {parameter: value}).modes[name].beta for lead, it in problems.items()}
    cases = {
        it: LoadCase(
            value=sizes[it], variables=points[it].variables, psi=implied[it], required=required[it], beta=found
        )
        for it, found in reached.items()
    }
    meets = all(found is not None and found >= target_beta - 1e-5 for found in reached.values())
    return CommonFactors(factors=factors, psi=psi, value=value, meets_target=meets, cases=cases)


class _Equation:
    """g with each variable at its characteristic value, times its factor if a load and over it if a resistance."""

    def __init__(self, problem: Problem, mode: str, parameter: str, variables: Mapping[str, Factor]) -> None:
        size, factors = ca.SX.sym("size"), {name: ca.SX.sym(name) for name in variables}
        value = Tracer(problem.quantities, known_numbers(Model(problem)) | {parameter: size})
        powers = {name: 1 if it.role == "load" else -1 for name, it in variables.items()}
        design = {name: value(Symbol(f"{name}_k")) * factors[name] ** power for name, power in powers.items()}
        g: Expression = problem.modes[mode].g
        self._names, self._g = list(factors), ca.Function("g", [size, *factors.values()], [value.given(design)(g)])

    def __call__(self, size: float, factors: Mapping[str, float]) -> float:
        return float(self._g(size, *(factors[name] for name in self._names)))

    def size(self, factors: Mapping[str, float], near: float) -> float | None:
        return root_near(lambda size: self(size, factors), near, -math.inf, math.inf)


def _combined(factors: Mapping[str, float], psi: Mapping[str, float], lead: str) -> dict[str, float]:
    return {name: factor * (1.0 if name == lead else psi.get(name, 1.0)) for name, factor in factors.items()}


def _simultaneous(
    equation: _Equation,
    points: Mapping[str, Factors],
    own: Mapping[str, Mapping[str, float]],
    sizes: Mapping[str, float],
    start: Mapping[str, float],
) -> dict[str, float]:
    """One ψ for each load, with which each case's design equation gives that case's own size."""
    from scipy.optimize import root

    leading = {load: own[load][load] for load in start}

    def gaps(psi: Floats) -> list[float]:
        named = dict(zip(start, psi.tolist(), strict=True))
        return [equation(sizes[lead], _combined({**own[lead], **leading}, named, lead)) for lead in start]

    found = root(gaps, list(start.values()), tol=1e-12)
    if not np.max(np.abs(found.fun)) <= 1e-8 * np.max(np.abs(gaps(np.zeros(len(start))))):
        result = next(iter(points.values())).result
        raise NoAnswerError('no ψ factors solve all design equations together; try method="coefficients"', result)
    return dict(zip(start, found.x.tolist(), strict=True))


def _own_factors(points: Mapping[str, Factors]) -> dict[str, dict[str, float]]:
    own: dict[str, dict[str, float]] = {lead: {} for lead in points}
    first = next(iter(points.values())).variables
    for lead, point in points.items():
        for name, it in point.variables.items():
            if it.role != ("load" if name in points else first[name].role):
                raise InputError(f"random.{name}: is favourable in one load case, so no one factor suits them all")
            if it.factor is None:
                raise InputError(f"random.{name}: has no factor while {lead} leads; its design value has another sign")
            own[lead][name] = it.factor
    return own


def _load_case(problem: Problem, lead: str, point_in_time: Mapping[str, Distribution]) -> Problem:
    """The other loads take their point-in-time laws, but keep the characteristic values of their maxima."""
    case = problem.with_values({})
    for name in (name for name in point_in_time if name != lead):
        maximum, nominal = random_variable(problem, name), problem.quantities[f"{name}_k"]
        assert isinstance(nominal, Characteristic)
        case.quantities[f"{name}.maximum"] = maximum
        case.quantities[f"{name}_k"] = replace(nominal, variable=f"{name}.maximum")
        case.quantities[name] = replace(maximum, distribution=point_in_time[name])
    with located(f"point_in_time, while {lead} leads"):
        Model(case)
    return case


def _check(model: Model, mode: str, point_in_time: Mapping[str, Distribution]) -> None:
    behaviour = model.modes[mode].behaviour
    if behaviour.kind != "construction":
        raise InputError(f"modes.{mode}: load cases stand in for time, so the mode may hold no process, rate or age")
    if not isinstance(point_in_time, Mapping) or len(point_in_time) < 2:
        raise InputError("point_in_time: give the distributions of two or more variable loads, by name")
    for name, stated in point_in_time.items():
        if name not in behaviour.random:
            raise InputError(f"point_in_time: mode {mode} holds no {name!r}{suggestion(str(name), behaviour.random)}")
        law(f"point_in_time.{name}", stated)
    for name in behaviour.random:
        if not isinstance(model.problem.quantities.get(f"{name}_k"), Characteristic):
            raise InputError(f"random.{name}: needs a characteristic value, to which its factor refers")
