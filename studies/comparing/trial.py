"""One row of a study: one formulation and one solver, from one start."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.assessment import assess
from ...formulations.catalogue import formulation_named
from ...formulations.model import Model
from ...formulations.rivals.followed import NotApplicableError
from ...models.bounds import Bounds, design_bounds
from ...models.errors import InputError, Mistakes, located
from ...models.problem import Problem
from ...solvers.mapping import Floats
from ...solvers.options import OptionError
from ...solvers.solution import Solution, Solver, Vetted
from ..analyze import refuse_undefined
from ..optimize import status_of
from ..results import finite
from ..solving.rounds import Outcome, Rounds
from .meter import Meter, MeteredFormulation, MeteredSolver, TimeUp
from .rows import Row, RowStatus


@dataclass(frozen=True, kw_only=True)
class Trial:
    """Start 0 is the problem's own. Any other depends on its number and the seed alone."""

    problem_name: str
    problem: Problem
    formulation: str
    solver_name: str
    solver: Solver
    start: int
    seed: int
    timeout: float | None

    def row(self, status: RowStatus, message: str) -> Row:
        names = {"problem": self.problem_name, "formulation": self.formulation, "solver": self.solver_name}
        bounds = design_bounds(self.problem, Mistakes())
        start = dict(zip(bounds.names, self.design(bounds).tolist(), strict=True))
        return Row(**names, start=self.start, start_design=start, status=status, message=message)  # type: ignore[arg-type]

    def timed_out(self) -> Row:
        return self.row("timed_out", f"stopped after {self.timeout:g} s")

    def design(self, bounds: Bounds) -> Floats:
        if not self.start:
            return np.clip(bounds.start, bounds.lower, bounds.upper)
        return bounds.at(np.random.default_rng([self.seed, self.start]).uniform(size=len(bounds.names)))


def run(trial: Trial) -> Row:
    """Only bad input is raised, since it would spoil every row alike."""
    meter = Meter(trial.timeout)
    try:
        outcome = _solve(trial, meter)
    except NotApplicableError as error:
        return trial.row("not_applicable", str(error))
    except OptionError as error:
        raise InputError(str(error)) from None
    except TimeUp:
        return _measured(trial.timed_out(), meter)
    except (Exception, SystemExit) as error:
        if isinstance(error, InputError) and not trial.start and meter.phase == "start":
            with located(trial.problem_name):
                raise
        return _measured(trial.row("crashed", f"{type(error).__name__}: {error}".removesuffix(": ")), meter)
    assessment, status = outcome.assessment, status_of(replace(outcome, solution=_own_word(outcome.solution)))
    assert status != "analyzed"
    faults = [check.detail for check in outcome.checks.values() if not check.passed]
    said = [f"the solver said '{outcome.solution.message or outcome.solution.status}'"] if faults else []
    claimed = _own_word(meter.attempts[0].solutions[-1]).status == "converged"
    first: RowStatus = "check_failed" if claimed else "not_converged"
    return replace(
        _measured(trial.row(status, "; ".join(faults + said)), meter),
        first_round=status if len(meter.attempts) == 1 else first,
        solver_status=_own_word(outcome.solution).status,
        objective=finite(assessment.objective),
        violation=finite(assessment.violation + 0.0),
        design=dict(zip(assessment.model.bounds.names, map(finite, assessment.design), strict=True)),
    )


def _own_word(solution: Solution) -> Solution:
    return replace(solution, status="converged") if solution.overruled and solution.status == "stalled" else solution


def _solve(trial: Trial, meter: Meter) -> Outcome:
    # Traces are kept by thread, so a new thread makes every run pay for its own, and keeps the meter out of others'.
    with ThreadPoolExecutor(1) as fresh:
        model = fresh.submit(Model, trial.problem).result()
    meter.watch(model)
    meter.enter("start")
    base = assess(model, trial.design(model.bounds), thorough=False)
    if not trial.start:
        refuse_undefined(base)
    formulation = MeteredFormulation(meter, formulation_named(trial.formulation))
    return Rounds(model, formulation, MeteredSolver(meter, Vetted(trial.solver))).run(base)


def _measured(row: Row, meter: Meter) -> Row:
    meter.enter(meter.phase)
    seconds = meter.seconds
    return replace(
        row,
        rounds=len(meter.attempts),
        runs=len(meter.solutions),
        iterations=meter.iterations(),
        evaluations=meter.total("solve"),
        g_values=meter.points["solve", 0],
        g_gradients=meter.points["solve", 1],
        g_hessians=meter.points["solve", 2],
        g_third_derivatives=meter.points["solve", 3],
        start_evaluations=meter.total("start"),
        check_evaluations=meter.total("check"),
        seconds=seconds["build"] + seconds["solve"],
        build_seconds=seconds["build"],
        solve_seconds=seconds["solve"],
        start_seconds=seconds["start"],
        check_seconds=seconds["check"],
    )
