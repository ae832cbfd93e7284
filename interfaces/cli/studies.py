"""The commands that run many solves."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from ...models.errors import InputError
from .options import (
    AllowCode,
    Commands,
    Correction,
    Cov,
    File,
    Formulation,
    Jobs,
    Json,
    Options,
    Report,
    Scheduler,
    Seed,
    Settings,
    Solver,
    setting,
    solver_option,
)

_ALL = "Repeat it, or separate names by commas."


def compare(
    files: Annotated[list[str], typer.Argument(metavar="FILE|CASE...", help="Problem files, or shipped cases.")],
    formulations: Annotated[
        list[str] | None, typer.Option("--formulation", metavar="NAME", help=f"By default, all. {_ALL}")
    ] = None,
    solvers: Annotated[
        list[str] | None,
        typer.Option("--solver", metavar="NAME", help=f"By default ipopt, sqp, slsqp and trust-constr. {_ALL}"),
    ] = None,
    options: Annotated[
        list[str] | None, typer.Option("--option", metavar="SOLVER.KEY=VALUE", help="Pass an option to one solver.")
    ] = None,
    starts: Annotated[int, typer.Option(metavar="N", help="The problem's own start, and N - 1 random ones.")] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the random starts.")] = 0,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="For each row.")] = 60.0,
    out: Annotated[str | None, typer.Option(metavar="FILE.csv", help="Write the rows.")] = None,
    profiles: Annotated[str | None, typer.Option(metavar="FILE.csv", help="Write the performance profiles.")] = None,
    resume: Annotated[
        str | None, typer.Option(metavar="FILE", help="Keep finished rows here, and skip those that it holds.")
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a constant or a start, in the problems that have it."),
    ] = None,
    as_json: Json = False,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Compare formulations and solvers, under the same check."""
    from ...studies.compare import SOLVERS
    from ...studies.compare import compare as study
    from ...studies.parallel.workers import workers
    from ..files.output import refuse_same
    from ..tables.comparison_tables import PROFILES, ROWS, write_profiles, write_rows
    from ..views.comparison import VIEW, unanswered
    from . import comparison_arguments as given
    from .progress import progress
    from .run import deliver

    refuse_same(out, profiles, resume, report)
    for kind, path in ((ROWS, out), (PROFILES, profiles)):
        if path is not None:
            kind.target(path)
    problems, chosen = given.problems(files, settings or [], allow_code), given.names(solvers) or list(SOLVERS)
    with workers(jobs, scheduler) as executor, progress("Comparison") as tell, redirect_stdout(sys.stderr):
        comparison = study(
            problems,
            formulations=given.names(formulations) or None,
            solvers=chosen,
            options=given.solver_options(options or [], chosen),
            starts=starts,
            seed=seed,
            timeout=timeout,
            executor=executor,
            resume=resume,
            progress=tell,
        )

    def write_tables() -> None:
        if out is not None:
            write_rows(out, comparison)
        if profiles is not None:
            write_profiles(profiles, comparison)

    errors = [f"{problem}: no row has a checked optimum" for problem in unanswered(comparison)]
    deliver(VIEW, comparison, as_json, report, errors, write_tables)


def sweep(
    file: File,
    vary: Annotated[
        list[str], typer.Option(metavar="NAME=FROM:TO:COUNT", help="A constant's values; or NAME=A,B,C. Repeatable.")
    ],
    out: Annotated[str, typer.Option(metavar="FILE.csv", help="The table. The same command goes on with it.")],
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    warm_start: Annotated[bool, typer.Option(help="Start each point from a neighbour's optimum.")] = True,
    solver: Solver = "sqp",
    formulation: Formulation = None,
    options: Options = None,
    correction: Correction = None,
    seed: Seed = 0,
    cov: Cov = 0.02,
    settings: Settings = None,
    as_json: Json = False,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Find the optimum at each point of a grid of constants."""
    from ...studies.parallel.workers import WorkersError, workers
    from ..files.output import refuse_same
    from ..tables.sweeps import sweep
    from ..views.messages import say
    from ..views.sweep import VIEW, failures
    from .progress import progress
    from .ranges import parsed_range
    from .run import deliver, opened

    refuse_same(out, report)
    fixed, axes = dict(map(setting, settings or ())), dict[str, list[float]]()
    for name, axis in map(parsed_range, vary):
        if name in axes or name in fixed:
            raise InputError(f"--vary {name}: it is {'varied twice' if name in axes else 'also given by --set'}")
        axes[name] = axis
    problem, given = opened(file, settings, allow_code), dict(map(solver_option, options or ()))
    try:
        with workers(jobs, scheduler) as executor, progress("Sweep") as tell, redirect_stdout(sys.stderr):
            result = sweep(
                problem,
                axes,
                out=out,
                executor=executor,
                warm_start=warm_start,
                progress=tell,
                solver=solver,
                formulation=formulation,
                options=given or None,
                correction=correction,
                seed=seed,
                cov=cov,
            )
    except (KeyboardInterrupt, WorkersError) as error:
        say("error", f"{str(error) or 'interrupted'}. The finished rows are saved, and the same command goes on")
        raise typer.Exit(1 if isinstance(error, WorkersError) else 130) from None
    deliver(VIEW, result, as_json, report, failures(result))


COMMANDS: Commands = (compare, sweep)
