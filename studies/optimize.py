"""The cost-optimal design."""

import time
from collections.abc import Iterator

import numpy as np

from ..analysis.assessment import Assessment, assess
from ..formulations.model import Model
from ..formulations.one_level import OneLevel
from ..models.errors import InputError
from ..models.problem import Problem
from ..solvers.catalogue import solver_named
from ..solvers.mapping import Floats
from ..solvers.options import OptionError
from ..solvers.solution import Solver
from .analyze import refuse_undefined
from .results import NoAnswerError, Result, SolverReport, Status
from .rounds import Outcome, Rounds
from .summary import summarise

_PLATEAU_BETA = 1.0
_RANDOM_STARTS = 2


def optimize(problem: Problem, *, solver: str | Solver = "ipopt") -> Result:
    """The checked optimum. Raises NoAnswerError, which carries the partial result, if there is none."""
    began = time.perf_counter()
    model = Model(problem)
    if not model.bounds.names:
        raise InputError("design: there is no design variable to optimise; use analyze for a fixed design")
    if problem.cost is None:
        raise InputError("cost: there is nothing to minimise; give at least the construction cost")
    try:
        rounds = Rounds(model, OneLevel(), solver_named(solver) if isinstance(solver, str) else solver)
        outcome = _best_outcome(rounds)
    except OptionError as error:
        raise InputError(str(error)) from None
    report = SolverReport(
        name=rounds.solver.name,
        formulation=rounds.formulation.name,
        status=outcome.solution.status,
        message=outcome.solution.message,
        runs=len(rounds.solutions),
        iterations=sum(solution.iterations for solution in rounds.solutions),
        seconds=time.perf_counter() - began,
        log=list(outcome.solution.log),
    )
    result = summarise(outcome.assessment, _status(outcome), outcome.checks, report)
    if not outcome.passed:
        raise NoAnswerError(_explanation(result, outcome.assessment), result)
    return result


def _best_outcome(rounds: Rounds) -> Outcome:
    outcomes: list[Outcome] = []
    for design in _starts(rounds.model):
        base = assess(rounds.model, design, thorough=False)
        if not outcomes:
            refuse_undefined(base)
        outcomes.append(rounds.run(base))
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
    modes = assessment.model.modes
    return any(modes[name].priced and (found.beta < _PLATEAU_BETA).any() for name, found in assessment.modes.items())


def _status(outcome: Outcome) -> Status:
    if outcome.passed:
        return "optimal"
    if outcome.solution.status == "infeasible" and not outcome.checks["limits"].passed:
        return "infeasible"
    return "check_failed" if outcome.solution.status == "converged" else "not_converged"


def _explanation(result: Result, assessment: Assessment) -> str:
    faults = "; ".join(check.detail for check in result.checks.values() if not check.passed)
    assert result.solver is not None
    if result.status == "infeasible":
        bounds = assessment.model.bounds
        room = np.minimum(assessment.design - bounds.lower, bounds.upper - assessment.design)
        held = np.array(bounds.names)[room < 1e-4 * bounds.scale(assessment.design)]
        advice = f"Widen the bounds of {', '.join(held)}, or relax" if len(held) else "Relax"
        return f"no design was found that meets every limit. At the nearest, {faults}. {advice} the limit."
    governing = min(assessment.modes, key=lambda name: np.nan_to_num(assessment.modes[name].beta, nan=-np.inf).min())
    return (
        f"no checked optimum: {faults}. {result.solver.name} ended with '{result.solver.message}', and the least safe "
        f"mode is {governing}. Try another start, narrower bounds or another solver."
    )
