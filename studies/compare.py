"""A solver study: problems × starts × formulations × solvers, all judged by the same check."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from itertools import product
from numbers import Integral, Real
from pathlib import Path
from typing import TypeVar, cast

from ..formulations.catalogue import formulation_named, formulation_names
from ..formulations.model import Model
from ..models.errors import InputError, located, suggestion
from ..models.fingerprint import fingerprint
from ..models.problem import Problem
from ..solvers.options import OptionError
from ..solvers.solution import Solver
from .comparing.isolation import isolated, release
from .comparing.rows import Comparison, Row
from .comparing.trial import Trial
from .optimize import chosen_solver, refuse_aimless
from .origin import recorded
from .parallel.journal import described, journal
from .parallel.workers import Lost, completed, workers
from .results import FORMAT, plain

T = TypeVar("T")

SOLVERS = ("ipopt", "sqp", "slsqp", "trust-constr")
_LONGEST = 1e6


@recorded
def compare(
    problems: Problem | Iterable[Problem] | Mapping[str, Problem],
    *,
    formulations: Sequence[str] | None = None,
    solvers: Sequence[str | Solver] | Mapping[str, str | Solver] = SOLVERS,
    options: Mapping[str, Mapping[str, object]] | None = None,
    starts: int = 1,
    seed: int = 0,
    timeout: float | None = 60.0,
    jobs: int = 1,
    executor: Executor | None = None,
    resume: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Run every combination. A mapping gives problems or solvers the names that their rows have.

    `options` are by the solver's name. Of the `starts`, the first is the problem's own and the others are random.
    `timeout` is in seconds for each row. Finished rows are kept in the file `resume`, and not run again.
    `progress` is called with the number of rows done and their total.
    """
    _refuse_bad_numbers(starts, seed, timeout)
    if executor is not None and jobs != 1:
        raise InputError("give jobs or an executor, not both; an executor has its own number of workers")
    stated, chosen = _problems(problems), _solvers(solvers, options or {})
    if jobs != 1:
        _refuse_unimportable(chosen)
    forms = _named("formulations", formulation_names() if formulations is None else formulations, _formulation_name)
    trials = [
        Trial(
            problem_name=name, problem=stated[name], formulation=form, solver_name=solver, solver=chosen[solver],
            start=start, seed=int(seed), timeout=timeout and float(timeout),
        )
        for name, start, form, solver in product(stated, range(starts), forms, chosen)
    ]  # fmt: skip
    keys = _keys(trials, lasting=resume is not None)
    report = progress or (lambda done, total: None)
    with journal(resume, {"kind": "compare", "format": FORMAT}) as kept:
        left = [(key, trial) for key, trial in zip(keys, trials, strict=True) if key not in kept.rows]
        report(done := len(trials) - len(left), len(trials))
        lost: dict[str, Row] = {}  # no fault of the trial's, so not kept
        try:
            with workers(jobs) if executor is None else nullcontext(executor) as pool:
                for (key, trial), row in completed(pool, _row, left):
                    if isinstance(row, Lost):
                        lost[key] = trial.row("crashed", row.message)
                    else:
                        kept.add(key, plain(row))
                    report(done := done + 1, len(trials))
        finally:
            release()
        return Comparison([lost.get(key) or Row(**kept.rows[key]) for key in keys])


def _row(task: tuple[str, Trial]) -> Row:
    return isolated(task[1])


def _keys(trials: Sequence[Trial], lasting: bool) -> list[str]:
    """A lasting key holds all that its row depends on, so that a study can be changed or widened and then resumed."""
    if not lasting:
        return [str(index) for index in range(len(trials))]
    marks = {name: fingerprint(problem) for name, problem in {it.problem_name: it.problem for it in trials}.items()}
    return [fingerprint(described(vars(it) | {"problem": marks[it.problem_name]})) for it in trials]


def _problems(given: Problem | Iterable[Problem] | Mapping[str, Problem]) -> dict[str, Problem]:
    problems = _named("problems", given, lambda it: getattr(it, "title", None) if isinstance(it, Problem) else str(it))
    for name, problem in problems.items():
        if not isinstance(problem, Problem):
            raise InputError(f"problems: expected a Problem, not {problem!r}; read a file or a case with load")
        with located(name):
            refuse_aimless(Model(problem))
    return problems


def _solvers(
    given: Sequence[str | Solver] | Mapping[str, str | Solver], options: Mapping[str, Mapping[str, object]]
) -> dict[str, Solver]:
    solvers: dict[str, str | Solver] = _named("solvers", given, lambda it: str(getattr(it, "name", it)))
    for name, own in options.items():
        if name not in solvers or not isinstance(own, Mapping):
            raise InputError(
                f"options: expected a solver of this study and its options, not {name!r}{suggestion(name, solvers)}"
            )
    try:
        return {name: chosen_solver(solver, options.get(name)) for name, solver in solvers.items()}
    except OptionError as error:
        raise InputError(str(error)) from None


def _refuse_unimportable(solvers: Mapping[str, Solver]) -> None:
    for name, solver in solvers.items():
        kind = type(solver)
        if kind.__module__ == "__main__" or getattr(sys.modules.get(kind.__module__), kind.__name__, None) is not kind:
            raise InputError(f"jobs: other processes cannot import the solver {name}; put its class in a module")


def _formulation_name(name: str) -> str:
    return formulation_named(name).name


def _named(what: str, given: T | Iterable[T] | Mapping[str, T], name_of: Callable[[T], str | None]) -> dict[str, T]:
    if isinstance(given, Mapping):
        pairs = [(str(name), item) for name, item in given.items()]
    else:
        items = cast(list[T], list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given])
        pairs = [(name_of(item) or f"{what[:-1]} {number}", item) for number, item in enumerate(items, 1)]
    if not pairs:
        raise InputError(f"{what}: give at least one")
    if twice := [name for name, count in Counter(name for name, _ in pairs).items() if count > 1]:
        raise InputError(f"{what}: two have the name {twice[0]!r}, so their rows could not be told apart")
    return dict(pairs)


def _refuse_bad_numbers(starts: object, seed: object, timeout: object) -> None:
    for name, value, least in (("starts", starts, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name}: expected a whole number of at least {least}, not {value!r}")
    if timeout is not None and (not isinstance(timeout, Real) or not 0 < float(timeout) <= _LONGEST):
        raise InputError(f"timeout: expected a number of seconds above 0 and up to {_LONGEST:,.0f}, not {timeout!r}")
