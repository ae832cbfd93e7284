"""The `betapoint` command and its options. The work is in `commands`, which loads only when there is some."""

import io
import os
import sys
from typing import Annotated

import typer

from .compare_command import compare
from .report_option import Report

app = typer.Typer(
    help="Reliability-based structural design.\n\nExit status: 0 a checked answer, 1 none, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

File = Annotated[str, typer.Argument(metavar="FILE|CASE", help="A problem file, or the name of a shipped case.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a constant, or a design variable's value or start."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Out = Annotated[str | None, typer.Option("--out", metavar="FILE.csv", help="Write β of every design situation.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Of the random numbers for sampling.")]
Cov = Annotated[float, typer.Option(metavar="X", help="The coefficient of variation that sampling is to reach.")]
Formulation = Annotated[str | None, typer.Option(metavar="NAME", help="How the β-points enter the program.")]
AllowCode = Annotated[bool, typer.Option("--allow-code", help="Run the Python code that the file names.")]


@app.command()
def solve(
    file: File,
    solver: Annotated[str, typer.Option(metavar="NAME", help="The solver of the nonlinear program.")] = "sqp",
    formulation: Formulation = None,
    options: Annotated[
        list[str] | None, typer.Option("--option", metavar="KEY=VALUE", help="Pass an option to the solver.")
    ] = None,
    correction: Annotated[
        str | None, typer.Option(metavar="sorm|sampling", help="Remove the first-order error from the optimum.")
    ] = None,
    seed: Seed = 0,
    cov: Cov = 0.02,
    settings: Settings = None,
    as_json: Json = False,
    out: Out = None,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Find the optimal design, and check it."""
    from . import commands

    chosen = {"correction": correction, "seed": seed, "cov": cov}
    raise typer.Exit(
        commands.solve(
            file, settings or [], as_json, solver, formulation, options or [], out, allow_code, report, **chosen
        )
    )


@app.command()
def analyze(
    file: File,
    method: Annotated[str, typer.Option(metavar="form|sorm|sampling", help="How probabilities are computed.")] = "form",
    seed: Seed = 0,
    cov: Cov = 0.02,
    sampler: Annotated[
        str, typer.Option(metavar="NAME", help="auto, monte-carlo, quasi-monte-carlo, importance or subset.")
    ] = "auto",
    samples: Annotated[int, typer.Option(metavar="N", help="The most evaluations of g for one Pf.")] = 10_000_000,
    jobs: Annotated[int, typer.Option(metavar="N", help="Sample in this many processes.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Sample on this Dask cluster.")] = None,
    settings: Settings = None,
    as_json: Json = False,
    out: Out = None,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Give β, Pf, rates, design points and costs of a fixed design."""
    from . import commands

    chosen = {"method": method, "seed": seed, "cov": cov, "sampler": sampler, "samples": samples}
    raise typer.Exit(
        commands.analyze(file, settings or [], as_json, out, jobs, scheduler, allow_code, report, **chosen)
    )


app.command()(compare)


@app.command()
def sensitivities(
    file: File,
    fixed: Annotated[bool, typer.Option("--fixed", help="At the starts or --set values, without optimising.")] = False,
    settings: Settings = None,
    as_json: Json = False,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Give the derivatives of β, Pf and the optimum in the constants and parameters."""
    from . import commands

    raise typer.Exit(commands.sensitivities(file, settings or [], as_json, fixed, allow_code, report))


@app.command()
def assess(
    file: File, settings: Settings = None, as_json: Json = False, allow_code: AllowCode = False, report: Report = None
) -> None:
    """Give an existing structure's reliability, remaining life and best repairs."""
    from . import assess_command, commands

    raise typer.Exit(
        assess_command.assess(file, dict(map(commands.setting, settings or [])), as_json, allow_code, report)
    )


@app.command()
def lifetime(
    file: File,
    ages: Annotated[str | None, typer.Option(metavar="A,B,C", help="The ages to show, in years.")] = None,
    method: Annotated[str, typer.Option(metavar="form|sorm|sampling", help="How probabilities are computed.")] = "form",
    laplace_mean: Annotated[bool, typer.Option("--laplace-mean", help="Add Laplace's estimate of the mean.")] = False,
    settings: Settings = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Give the distribution of a fixed design's life."""
    from . import lifetime_command as command

    raise typer.Exit(
        command.lifetime(file, settings or [], as_json, report, ages, method=method, laplace_mean=laplace_mean)
    )


@app.command()
def simulate(
    file: File,
    lives: Annotated[str, typer.Option(metavar="model|variables", help="What the lives are drawn from.")] = "model",
    histories: Annotated[int, typer.Option(metavar="N", help="How many to simulate.")] = 50_000,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the random numbers.")] = 0,
    settings: Settings = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Confirm a fixed design's costs by simulating whole histories."""
    from . import lifetime_command as command

    raise typer.Exit(
        command.simulate(file, settings or [], as_json, report, lives=lives, histories=histories, seed=seed)
    )


@app.command()
def sweep(
    file: File,
    vary: Annotated[
        list[str], typer.Option(metavar="NAME=FROM:TO:COUNT", help="A constant's values; or NAME=A,B,C. Repeatable.")
    ],
    out: Annotated[str, typer.Option(metavar="FILE.csv", help="The table. The same command goes on with it.")],
    jobs: Annotated[int, typer.Option(metavar="N", help="Processes on this machine.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster's scheduler.")] = None,
    warm_start: Annotated[bool, typer.Option(help="Start each point from a neighbour's optimum.")] = True,
    solver: Annotated[str, typer.Option(metavar="NAME", help="The solver of the nonlinear program.")] = "sqp",
    formulation: Formulation = None,
    options: Annotated[
        list[str] | None, typer.Option("--option", metavar="KEY=VALUE", help="Pass an option to the solver.")
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Find the optimum at each point of a grid of constants."""
    from . import commands, sweep_command

    status = sweep_command.sweep(
        file,
        vary,
        out,
        values=dict(map(commands.setting, settings or [])),
        jobs=jobs,
        scheduler=scheduler,
        warm_start=warm_start,
        as_json=as_json,
        allow_code=allow_code,
        page=report,
        solver=solver,
        formulation=formulation,
        options=dict(map(commands.solver_option, options or [])) or None,
    )
    raise typer.Exit(status)


@app.command()
def export(
    file: File,
    out: Annotated[str, typer.Option(metavar="FILE.nl", help="The file to write; FILE.row and FILE.col join it.")],
    solve_first: Annotated[bool, typer.Option(help="Start at betapoint's optimum, not at the problem's start.")] = True,
    settings: Settings = None,
) -> None:
    """Write the one-level program for an AMPL-interface solver."""
    from . import commands

    raise typer.Exit(commands.export(file, settings or [], out, solve_first))


@app.command()
def new(
    kind: Annotated[str, typer.Argument(help="analysis, design, life-cycle, ageing or calibration.")],
    file: Annotated[str | None, typer.Argument(help="The file to write; KIND.toml unless given.")] = None,
) -> None:
    """Write a commented problem file to begin with."""
    from .starters import write_starter

    print(f"Wrote {write_starter(kind, file)}. Its first lines say how to run it.")


@app.command()
def schema() -> None:
    """Print the JSON Schema of problem files, for an editor."""
    from .starters import json_schema

    print(json_schema(), end="")


@app.command()
def cases(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Print these cases.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Solve them and compare with their references.")] = False,
    as_json: Json = False,
) -> None:
    """List the shipped cases, print one to copy, or check them."""
    from . import commands

    raise typer.Exit(commands.check_cases(names or [], as_json) if check else commands.cases(names or [], as_json))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a terminal without Greek letters is no reason to fail
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        if os.environ.get("BETAPOINT_DEBUG"):
            raise
        from ..models.errors import BetapointError, InputError
        from .messages import say

        if isinstance(error, InputError):
            say("error", *error.mistakes)
            sys.exit(2)
        if isinstance(error, BetapointError):
            say("error", str(error))
            sys.exit(1)
        say("error", f"betapoint itself failed ({type(error).__name__}: {error}). BETAPOINT_DEBUG=1 shows where.")
        sys.exit(1)
