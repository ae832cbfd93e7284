"""The cost-optimal design."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..analysis.assessment import Assessment, assess
from ..analysis.options import Method, Sampler
from ..formulations.catalogue import default_formulation, formulation_named
from ..formulations.model import Model
from ..models.errors import InputError
from ..models.problem import Problem
from ..solvers.catalogue import solver_named
from ..solvers.mapping import Floats
from ..solvers.options import OptionError
from ..solvers.solution import SolutionError, Solver, Vetted
from .analyze import refuse_undefined
from .calibration.finish import refined, with_comparison
from .origin import recorded
from .results import NoAnswerError, Result, SolverReport, Status
from .solving.check import SIGN, on_bounds
from .solving.corrected import beside_first_order, confirmed, continued, model_for, stages
from .solving.external_slopes import refuse_rough
from .solving.intervals import best_interval, without_inspection
from .solving.rounds import Outcome, Rounds
from .solving.summary import summarise

_PLATEAU_BETA = 1.0
_RANDOM_STARTS = 2


@recorded
def optimize(
    problem: Problem,
    *,
    solver: str | Solver = "sqp",
    formulation: str | None = None,
    options: Mapping[str, object] | None = None,
    correction: Method | None = None,
    seed: int = 0,
    cov: float = 0.02,
) -> Result:
    """The checked optimum. Raises NoAnswerError, which carries the partial result, if there is none.

    `options` go to the solver under its own names. With the `correction` "sorm" or "sampling", limits and costs rest on
    probabilities by that method; sampled ones reach the coefficient of variation `cov`.
    """
    began = time.perf_counter()
    model = model_for(problem, "correction", correction or "form", Sampler(seed=seed, cov=cov), sloped=True)
    refuse_aimless(model)
    refuse_rough(model)
    formulation = default_formulation(model) if formulation is None else formulation
    try:
        rounds = Rounds(model, formulation_named(formulation), Vetted(chosen_solver(solver, options)))
        start = assess(model.uncorrected(), next(_starts(model)), thorough=False)
        outcome, first_order, inspects = None, None, model.inspects and model.traced.priced
        for stage in stages(model):
            rounds, first_order = replace(rounds, model=stage), outcome
            outcome = _best_outcome(rounds, start) if outcome is None else continued(rounds, outcome)
            outcome = best_interval(rounds, outcome) if inspects else outcome
        assert outcome is not None
        uninspected = without_inspection(rounds, outcome) if outcome.passed and inspects else None
        outcome, refinement = refined(rounds, outcome)
        compared = beside_first_order(rounds, outcome, first_order)
    except (OptionError, SolutionError) as error:
        raise InputError(str(error)) from None
    report = SolverReport(
        name=rounds.solver.name,
        formulation=rounds.formulation.name,
        status=outcome.solution.status,
        message=outcome.solution.message,
        runs=len(rounds.solutions),
        iterations=sum(solution.iterations or 0 for solution in rounds.solutions),
        seconds=time.perf_counter() - began,
        log=list(outcome.solution.log),
    )
    result = summarise(outcome.assessment, status_of(outcome), outcome.checks, report)
    if not outcome.passed:
        raise NoAnswerError(_explanation(result, outcome.assessment) + model.externals.advice, result)
    result = with_comparison(result, outcome.assessment, start, refinement)
    result = confirmed(replace(result, correction=compared), outcome.assessment)
    return result if uninspected is None or not uninspected.passed else _compared(result, uninspected.assessment)


def refuse_aimless(model: Model) -> None:
    if not model.bounds.names:
        raise InputError("design: there is no design variable to optimise; use analyze for a fixed design")
    if model.problem.costed is None and model.problem.calibrated is None:
        raise InputError("cost: there is nothing to minimise; give at least the construction cost, or a calibration")


def chosen_solver(solver: str | Solver, options: Mapping[str, object] | None) -> Solver:
    if isinstance(solver, str):
        return solver_named(solver, options)
    if not isinstance(solver, Solver):
        raise InputError(f"solver: expected a name, or an object with a name and a solve method, not {solver!r}")
    if options:
        raise InputError("options: they go to a solver that is chosen by name; set up a solver object itself")
    return solver


def _compared(result: Result, uninspected: Assessment) -> Result:
    assert result.life_cycle is not None
    assert result.objective is not None
    warnings, model = list(result.warnings), uninspected.model
    if uninspected.objective < result.objective - 1e-9 * abs(result.objective):
        named = zip(model.bounds.names, uninspected.design, model.timing, strict=True)
        design = "".join(f", {name} = {value:.6g}" for name, value, timing in named if not timing)
        warnings.append(f"not inspecting at all is cheaper: objective = {uninspected.objective:.8g}{design}")
    return replace(
        result, warnings=warnings, life_cycle=replace(result.life_cycle, without_inspection=uninspected.objective)
    )


def _best_outcome(rounds: Rounds, start: Assessment) -> Outcome:
    refuse_undefined(start)
    outcomes: list[Outcome] = []
    for design in _starts(rounds.model):
        outcomes.append(rounds.run(assess(rounds.model, design, thorough=False) if outcomes else start))
        if outcomes[-1].passed and not _on_plateau(outcomes[-1].assessment):
            break
    return min(outcomes, key=lambda outcome: outcome.rank)


def _starts(model: Model) -> Iterator[Floats]:
    """The user's start and, in case that leads to no answer, others across the bounds."""
    bounds, count = model.bounds, len(model.bounds.names)
    yield np.clip(bounds.start, bounds.lower, bounds.upper)
    for fractions in (np.full(count, 0.75), *np.random.default_rng(0).uniform(0.1, 0.9, (_RANDOM_STARTS, count))):
        yield bounds.at(fractions)


def _on_plateau(assessment: Assessment) -> bool:
    """Once failure is likely its cost stops growing, so the cheapest structure is a local minimum of its own."""
    own = (
        it
        for it in assessment.groups.values()
        if "cost" in it.lifts and it.sites.limited and it.sites.mode.kind != "rate"
    )
    return any((found.beta < _PLATEAU_BETA).any() for found in own)


def status_of(outcome: Outcome) -> Status:
    if outcome.passed:
        return "optimal"
    if outcome.solution.status == "infeasible" and not outcome.checks["limits"].passed:
        return "infeasible"
    return "check_failed" if outcome.solution.status == "converged" else "not_converged"


def _explanation(result: Result, assessment: Assessment) -> str:
    faults = "; ".join(check.detail for check in result.checks.values() if not check.passed)
    assert result.solver is not None
    if result.status == "infeasible":
        advice = f"Widen the bounds of {', '.join(held)}, or relax" if (held := on_bounds(assessment)) else "Relax"
        failed = any((found.beta < 0).all() for found in assessment.groups.values())
        sign = f" It fails even at the medians, so {SIGN}." * failed
        return f"no design was found that meets every limit. At the nearest, {faults}.{sign} {advice} the limit."
    if not result.checks["objective"].passed and assessment.model.problem.calibrated is not None:
        return f"no checked optimum: {faults}."
    governing = min(result.modes, key=lambda name: -(result.modes[name].pf or 0.0))
    advice = "Try another start, narrower bounds or another solver."
    if assessment.model.modes[governing].limit_state.divisors:
        advice += " If its g has a pole, multiply g by the divisor."
    return (
        f"no checked optimum: {faults}. {result.solver.name} ended with '{result.solver.message}', and the least safe "
        f"mode is {governing}. {advice}"
    )
