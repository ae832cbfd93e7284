"""What each command does. Each returns its exit status."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from functools import partial
from itertools import chain
from typing import Any

from rich.console import Console, RenderableType

from ..models.errors import InputError, located
from ..models.problem import Problem
from ..models.quantities import DesignVariable
from ..studies import analyze as analysis
from ..studies.optimize import optimize
from ..studies.results import NoAnswerError, Result, plain
from ..studies.workers import workers
from . import export_command, terminal
from .calibration_view import calibration_parts, refuse_unwritable, write_table
from .cases import locate, shipped
from .messages import say
from .problem_file import load, read
from .progress import progress
from .references import Comparison, compare_with_references
from .report_option import deliver_report
from .text import decode, read_bytes


def solve(
    file: str,
    settings: Sequence[str],
    as_json: bool,
    solver: str,
    formulation: str | None,
    options: Sequence[str],
    out: str | None,
    allow_code: bool,
    report: str | None,
    **chosen: Any,
) -> int:
    verb = partial(optimize, solver=solver, formulation=formulation, options=dict(map(solver_option, options)))
    return _run(partial(verb, **chosen), file, settings, as_json, out, allow_code, report)


def analyze(
    file: str,
    settings: Sequence[str],
    as_json: bool,
    out: str | None,
    jobs: int,
    scheduler: str | None,
    allow_code: bool,
    report: str | None,
    **chosen: Any,
) -> int:
    def verb(problem: Problem) -> Result:
        if chosen["method"] != "sampling":
            return analysis.analyze(problem, **chosen)
        with workers(jobs, scheduler) as executor, progress("Sampling") as tell:
            return analysis.analyze(problem, executor=executor, progress=tell, **chosen)

    return _run(verb, file, settings, as_json, out, allow_code, report)


def sensitivities(
    file: str, settings: Sequence[str], as_json: bool, fixed: bool, allow_code: bool, report: str | None
) -> int:
    from ..studies import sensitivities as study
    from .sensitivity_view import sensitivity_parts

    with redirect_stdout(sys.stderr):
        problem = load(file, allow_code=allow_code)
    with located(file), redirect_stdout(sys.stderr):
        problem = problem.with_values(dict(map(setting, settings)))
        solved = not fixed and problem.named(DesignVariable) and (problem.cost or problem.calibrated)
        found = study.sensitivities(problem, optimize(problem) if solved else None)
    _print(as_json, found.to_dict(), sensitivity_parts(found))
    say("warning", *found.warnings)
    deliver_report(found, report)
    return 0


def export(file: str, settings: Sequence[str], out: str, solve_first: bool) -> int:
    return export_command.export(file, dict(map(setting, settings)), out, solve_first)


def cases(names: Sequence[str], as_json: bool) -> int:
    if names and not as_json:
        print("\n".join(decode(read_bytes(locate(name))) for name in names), end="")
        return 0
    files = {name: read(locate(name)) for name in names or shipped()}
    rows = [{"name": name, "title": file.title} for name, file in files.items()]
    _print(as_json, rows, [terminal.table("Cases", ["name", "title"], [list(row.values()) for row in rows])])
    return 0


def check_cases(names: Sequence[str], as_json: bool) -> int:
    comparisons: list[Comparison] = []
    for path in [locate(name) for name in names] or shipped().values():
        with located(path.name):
            comparisons += compare_with_references(path)
    failed = sum(not it.passed for it in comparisons)
    rows = [
        [it.case, it.quantity, it.expected, terminal.figure(it.found), "ok" if it.passed else "FAILED"]
        for it in comparisons
    ]
    grid = terminal.table("Reference values", ["case", "quantity", "expected", "found", "outcome"], rows)
    _print(as_json, plain(comparisons), [grid, f"{len(comparisons) - failed} passed, {failed} failed"])
    return int(failed > 0)


def _run(
    verb: Callable[[Problem], Result],
    file: str,
    settings: Sequence[str],
    as_json: bool,
    out: str | None,
    allow_code: bool = False,
    report: str | None = None,
) -> int:
    values = dict(map(setting, settings))
    with redirect_stdout(sys.stderr):  # what the user's code prints is no part of the result
        problem, failure = load(file, allow_code=allow_code), None
    if out is not None:
        refuse_unwritable(out, problem, file)
    try:
        with located(file), redirect_stdout(sys.stderr):
            result = verb(problem.with_values(values))
    except NoAnswerError as error:
        result, failure = error.result, error
    parts = terminal.result_parts(result, points=result.solver is None)
    _print(as_json, result.to_dict() if as_json else None, chain(parts, calibration_parts(result.calibration)))
    say("warning", *result.warnings)
    if out is not None and result.calibration is not None:
        write_table(out, result.calibration)
    if failure is not None:
        say("error", str(failure))
    deliver_report(result, report)
    return int(failure is not None)


def setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value.replace("−", "-"))
    except ValueError:
        raise InputError(f"--set {text}: expected NAME=VALUE with a number, as in --set h=20.5") from None


def solver_option(option: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in option.partition("="))
    if not key or not value:
        raise InputError(f"--option {option}: expected KEY=VALUE, as in --option max_iterations=50")
    return key, value


def _print(as_json: bool, value: object, parts: Iterable[RenderableType]) -> None:
    if as_json:
        print(json.dumps(value, indent=2, allow_nan=False))
    else:
        terminal.show(Console(highlight=False), parts)
