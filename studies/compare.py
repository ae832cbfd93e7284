"""A solver study: problems × starts × formulations × solvers, all judged by the same check."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from itertools import product
from pathlib import Path
from typing import TypeVar, cast

from ..analysis.options import Progress
from ..formulations.catalogue import formulation_named, formulation_names
from ..formulations.model import Model
from ..models.arguments import positive, whole_number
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
from .parallel.workers import Lost, completed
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
    executor: Executor | None = None,
    resume: str | Path | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """One row for every combination. A crash or a time-out is a row too, and raises nothing.

    - `problems`, `solvers`: a mapping gives them the names that their rows have.
    - `formulations`: by default all.
    - `options`: for each solver's name, those that `optimize` would pass to it.
    - `starts`, `seed`: the first start is the problem's own, and the others are random within the bounds.
    - `timeout`: in seconds for each row, or None for no limit.
    - `executor`: any `concurrent.futures.Executor`. Each row runs in a child process, so threads will do.
    - `resume`: a file in which finished rows are kept, so that they are not run again.
    - `progress`: is called with the number of rows done and their total.
    """
    starts, seed = whole_number("starts", starts, 1), whole_number("seed", seed, 0)
    timeout = None if timeout is None else positive("timeout", timeout, _LONGEST)
    stated, chosen = _problems(problems), _solvers(solvers, options or {})
    forms = _named("formulations", formulation_names() if formulations is None else formulations, _formulation_name)
    trials = [
        Trial(
            problem_name=name, problem=stated[name], formulation=form, solver_name=solver, solver=chosen[solver],
            start=start, seed=seed, timeout=timeout,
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
            for (key, trial), row in completed(executor, _row, left):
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
