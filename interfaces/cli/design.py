"""The commands on one design."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, cast

import typer

from .options import (
    AllowCode,
    Commands,
    Correction,
    Cov,
    File,
    Formulation,
    Jobs,
    Json,
    Method,
    Options,
    Report,
    Scheduler,
    Seed,
    Settings,
    Solver,
    solver_option,
)

if TYPE_CHECKING:
    from ...analysis.options import Method as MethodName
    from ...models.problem import Problem
    from ...studies.results import Result

Out = Annotated[str | None, typer.Option("--out", metavar="FILE.csv", help="Write β of every design situation.")]


def solve(
    file: File,
    solver: Solver = "sqp",
    formulation: Formulation = None,
    options: Options = None,
    correction: Correction = None,
    seed: Seed = 0,
    cov: Cov = 0.02,
    settings: Settings = None,
    as_json: Json = False,
    out: Out = None,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Find the optimal design, and check it."""
    from ...studies.optimize import optimize

    given = dict(map(solver_option, options or ()))
    work = partial(
        optimize,
        solver=solver,
        formulation=formulation,
        options=given,
        correction=cast("MethodName | None", correction),
        seed=seed,
        cov=cov,
    )
    _answer(work, file, settings, as_json, out, allow_code, report)


def analyze(
    file: File,
    method: Method = "form",
    seed: Seed = 0,
    cov: Cov = 0.02,
    sampler: Annotated[
        str, typer.Option(metavar="NAME", help="auto, monte-carlo, quasi-monte-carlo, importance or subset.")
    ] = "auto",
    samples: Annotated[int, typer.Option(metavar="N", help="The most evaluations of g for one Pf.")] = 10_000_000,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    settings: Settings = None,
    as_json: Json = False,
    out: Out = None,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Give β, Pf, rates and costs of a fixed design."""
    from ...studies.analyze import analyze

    def work(problem: "Problem") -> "Result":
        verb = partial(
            analyze, problem, method=cast("MethodName", method), seed=seed, cov=cov, sampler=sampler, samples=samples
        )
        if method != "sampling":
            return verb()
        from ...studies.parallel.workers import workers
        from .progress import progress

        with workers(jobs, scheduler) as executor, progress("Sampling") as tell:
            return verb(executor=executor, progress=tell)

    _answer(work, file, settings, as_json, out, allow_code, report)


def sensitivities(
    file: File,
    fixed: Annotated[bool, typer.Option("--fixed", help="At the starts or --set values, without optimising.")] = False,
    settings: Settings = None,
    as_json: Json = False,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Give the derivatives of β, Pf and the optimum."""
    from ...models.quantities import DesignVariable
    from ...studies.optimize import optimize
    from ...studies.sensitivities import sensitivities
    from ..views.sensitivities import VIEW
    from .run import deliver, working_on

    with working_on(file, settings, allow_code) as problem:
        solved = not fixed and problem.named(DesignVariable) and (problem.costed or problem.calibrated)
        result = sensitivities(problem, optimize(problem) if solved else None)
    deliver(VIEW, result, as_json, report)


def export(
    file: File,
    out: Annotated[str, typer.Option(metavar="FILE.nl", help="The file to write; FILE.row and FILE.col join it.")],
    solve_first: Annotated[bool, typer.Option(help="Start at betapoint's optimum, not at the problem's start.")] = True,
    settings: Settings = None,
    allow_code: AllowCode = False,
) -> None:
    """Write the one-level program as an .nl file."""
    from ..pyomo import to_pyomo
    from ..pyomo.nl_file import nl_files, write_nl
    from ..views.messages import say
    from .run import working_on

    paths = nl_files(out)
    with working_on(file, settings, allow_code) as problem:
        model = to_pyomo(problem, solve_first=solve_first)
    write_nl(model, paths)
    start, *warnings = model.doc.splitlines()
    say("warning", *warnings)
    say("note", f"wrote {out}, with its names in {paths['.row'].name} and {paths['.col'].name}. {start}")


def _answer(
    work: "Callable[[Problem], Result]",
    file: str,
    settings: list[str] | None,
    as_json: bool,
    out: str | None,
    allow_code: bool,
    report: str | None,
) -> None:
    from ...studies.results import NoAnswerError
    from ..views.design import VIEW
    from .run import deliver, working_on

    if out is not None:
        from ..tables.situation_table import refuse_unwritable, write_table

    errors = []
    try:
        with working_on(file, settings, allow_code) as problem:
            if out is not None:
                refuse_unwritable(out, problem, file)
            result = work(problem)
    except NoAnswerError as error:
        result, errors = error.result, [str(error)]

    def write_tables() -> None:
        if out is not None and result.calibration is not None and not errors:  # a table bears no verdict
            write_table(out, result.calibration)

    deliver(VIEW, result, as_json, report, errors, write_tables)


COMMANDS: Commands = (solve, analyze, sensitivities, export)
