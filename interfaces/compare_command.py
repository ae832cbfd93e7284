"""The options of `betapoint compare`. The work is in `comparison_io`, which loads only when there is some."""

from pathlib import Path
from typing import Annotated

import typer

from .report_option import Report, deliver_report, refuse_same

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
    jobs: Annotated[int, typer.Option(metavar="N", help="Run this many rows at once.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a constant or a start, in the problems that have it."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    report: Report = None,
) -> None:
    """Compare formulations and solvers, under the same check."""
    from ..studies.compare import SOLVERS
    from ..studies.compare import compare as study
    from ..studies.workers import workers
    from . import comparison_io as io
    from .progress import progress

    problems, chosen = io.problems(files, settings or []), io.names(solvers) or list(SOLVERS)
    io.refuse_clashes(files, [out, profiles], resume)
    refuse_same(report, out, profiles, resume)
    with workers(jobs, scheduler) as executor, progress("compare") as tell:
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
