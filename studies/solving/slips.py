"""Warnings of statements that are allowed, but are more often a slip than meant."""

from collections.abc import Iterator

import numpy as np

from ...formulations.model import Model
from ...models.behaviour import random_variable
from ...models.expressions import Number
from ...models.external.calls import formulas_in
from ...models.problem import Problem
from ...models.quantities import Characteristic, Derived, RandomVariable, Solved


def likely_slips(model: Model) -> Iterator[str]:
    problem = model.problem
    yield from _unused_costs(problem)
    yield from _of_variables(model)
    yield from _of_numbers(model)
    yield from _of_periods(model)
    if problem.calibrated is not None:
        yield from _of_calibration(model)


def _unused_costs(problem: Problem) -> Iterator[str]:
    if problem.costed is not None and problem.costed.failure is not None:
        return
    unused = ["cost.benefit"] * (problem.costed is not None and problem.costed.benefit is not None)
    unused += [f"cost_terms.{name}" for name in problem.cost_terms]
    unused += ["obsolescence"] * (problem.obsolescent is not None)
    unused += ["the costs of inspection"] * (problem.inspected is not None)
    for name, mode in problem.modes.items():
        unused += [f"modes.{name}.{key}" for key in ("failure_cost", "repair_cost") if getattr(mode, key) is not None]
    if unused:
        yield f"without cost.failure only the construction cost counts, so the objective leaves out {', '.join(unused)}"


def _of_variables(model: Model) -> Iterator[str]:
    problem, bounds = model.problem, model.bounds
    in_modes = {name for mode in model.modes.values() for name in mode.behaviour.random}
    if idle := set(problem.named(RandomVariable)) - in_modes:
        idle -= {name.removesuffix("_k") for formula in formulas_in(problem) for name in formula.names()}
    if idle := {name for name in idle if name.isidentifier()}:
        yield f"no formula holds the random variable{'s' * (len(idle) > 1)} {', '.join(sorted(idle)[:10])}"
    for name in sorted(in_modes):
        cov = getattr(random_variable(problem, name).distribution, "parameters", {}).get("cov")
        if isinstance(cov, Number) and cov.value >= 3:
            yield f"random.{name}: cov = {cov.value:g} is a ratio, so 7 % is 0.07"
    is_open = np.isinf(bounds.upper - bounds.lower) & ~model.timing
    if problem.costed is not None and problem.calibrated is None and is_open.any():
        margins = (it.margin for it in problem.constraints.values())
        held = model.traced.dependencies.of(problem.costed.construction, *margins)
        for name in (name for name, it in zip(bounds.names, is_open, strict=True) if it and name not in held):
            yield f"design variable {name} costs nothing to build and lacks a bound; is it meant to be random?"


def _of_numbers(model: Model) -> Iterator[str]:
    problem = model.problem
    if problem.costed is not None and (rate := problem.costed.discount_rate) is not None and model.number(rate) > 0.5:
        yield f"cost.discount_rate = {model.number(rate):g} is a rate a year, so 3 % is 0.03"
    for place, table in problem.tables().items():
        for key in ("min_beta", "target_beta"):
            if isinstance(beta := getattr(table, key, None), Number) and 0 < beta.value <= 0.1:
                yield f"{place}.{key} = {beta.value:g} is a β, not a probability; it allows a Pf of nearly one half"


def _of_periods(model: Model) -> Iterator[str]:
    for name, mode in model.modes.items():
        if mode.mode.period is not None and mode.kind == "construction":
            yield f"mode {name}: it has no occurrence_rate, process or age, so its Pf is the same over any period"
        elif mode.mode.period is not None and mode.behaviour.ageing and model.inspects:
            yield (
                f"mode {name}: its Pf over the period is that of a structure that is never repaired; "
                "max_rate limits the failure rate with inspections"
            )


def _of_calibration(model: Model) -> Iterator[str]:
    problem, calibration = model.problem, model.problem.calibrated
    assert calibration is not None
    used = {name for formula in formulas_in(problem) for name in formula.names()}
    factors, sizing = set(model.bounds.names), set[str]()
    for name in problem.named(Derived) + problem.named(Solved):
        names = problem.quantities[name].uses(name, problem.quantities)
        sizing.update(names if factors.intersection(names) else ())
    for name in problem.named(Characteristic):
        if name not in used and (variable := name.removesuffix("_k")) in sizing:
            yield f"a formula of the factors holds the random {variable}, and none holds {name}; is {name} meant there?"
    shortfall, target = calibration.max_shortfall, calibration.target_beta
    most = target.value / 2 if isinstance(target, Number) else 2.0
    if isinstance(shortfall, Number) and not 0 <= shortfall.value < most:
        yield (
            f"calibration.max_shortfall = {shortfall.value:g} is how far a β may lie below its target; "
            "a floor at a given β is the mode's min_beta"
        )
    in_modes = model.traced.dependencies.of(*(mode.g for mode in problem.modes.values()))
    if calibration.weight is None and "weight" in in_modes & problem.situations.columns.keys():
        yield "the column weight enters a mode, and also weights the situations; rename it, or give calibration.weight"
