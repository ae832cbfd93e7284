"""The commands that run many solves."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from ...models.errors import InputError
from .options import (
    AllowCode,
    Commands,
    Correction,
    File,
    Formulation,
    Jobs,
    Json,
    Options,
    Report,
    Scheduler,
    Settings,
    Solver,
    refuse_same,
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
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the rows.")] = None,
    profiles: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the performance profiles.")] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep finished rows here, and skip those that it holds.")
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
    from . import comparison_io as io
    from .progress import progress
    from .run import deliver_report

    with redirect_stdout(sys.stderr):  # what the user's code prints is no part of the result
        problems = io.problems(files, settings or [], allow_code)
    chosen = io.names(solvers) or list(SOLVERS)
    io.refuse_clashes(files, [out, profiles], resume)
    refuse_same(report, out, profiles, resume)
    with workers(jobs, scheduler) as executor, progress("compare") as tell, redirect_stdout(sys.stderr):
        comparison = study(
            problems,
            formulations=io.names(formulations) or None,
            solvers=chosen,
            options=io.solver_options(options or [], chosen),
            starts=starts,
            seed=seed,
            timeout=timeout,
            executor=executor,
            resume=resume,
            progress=tell,
        )
    status = io.deliver(comparison, as_json, out, profiles)
    deliver_report(comparison, report)
    raise typer.Exit(status)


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
    settings: Settings = None,
    as_json: Json = False,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Find the optimum at each point of a grid of constants."""
    from ...studies.parallel.workers import WorkersError, workers
    from ...studies.sweep import Sweep
    from ..tables.sweeps import run
    from ..views.messages import say
    from ..views.sweep import grouped, sweep_parts
    from .progress import progress
    from .ranges import parsed_range
    from .run import deliver_report, show, working_on

    refuse_same(report, out)
    fixed, axes = dict(map(setting, settings or ())), dict[str, list[float]]()
    for name, axis in map(parsed_range, vary):
        if name in axes or name in fixed:
            raise InputError(f"--vary {name}: it is {'varied twice' if name in axes else 'also given by --set'}")
        axes[name] = axis
    chosen = {"solver": solver, "formulation": formulation, "options": dict(map(solver_option, options or ())) or None}
    with working_on(file, settings, allow_code) as problem:
        study = Sweep(problem, axes, warm_start, chosen | {"correction": correction})
    try:
        with workers(jobs, scheduler) as executor, progress("Sweep") as tell, redirect_stdout(sys.stderr):
            result = run(study, out, executor, tell)
    except (KeyboardInterrupt, WorkersError) as error:
        say("error", f"{str(error) or 'interrupted'}. The finished rows are saved, and the same command goes on")
        raise typer.Exit(1 if isinstance(error, WorkersError) else 130) from None
    failed = [row for row in result.rows if row.status != "optimal"]
    show(as_json, result.to_dict, sweep_parts(study, result, len(failed), out))
    say("warning", *grouped((warning, row) for row in result.rows for warning in row.warnings))
    say("error", *grouped((row.message, row) for row in failed))
    deliver_report(result, report)
    raise typer.Exit(int(bool(failed)))


COMMANDS: Commands = (compare, sweep)
