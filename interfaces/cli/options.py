"""The options that several commands share."""

from collections.abc import Callable
from typing import Annotated

import typer

from ...models.errors import InputError


def _writable(path: str | None) -> str | None:
    """As the options are read, so that no work is lost."""
    if path is not None:
        from ..report.file import REPORT

        REPORT.target(path)
    return path


Commands = tuple[Callable[..., None], ...]

File = Annotated[str, typer.Argument(metavar="FILE|CASE", help="A problem file, or the name of a shipped case.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a constant, a design value or start, or age."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Of the random numbers for sampling.")]
Cov = Annotated[float, typer.Option(metavar="X", help="The coefficient of variation that sampling is to reach.")]
Formulation = Annotated[str | None, typer.Option(metavar="NAME", help="How the β-points enter the program.")]
AllowCode = Annotated[bool, typer.Option("--allow-code", help="Run the Python code that the file names.")]
Solver = Annotated[str, typer.Option(metavar="NAME", help="The solver of the nonlinear program.")]
Options = Annotated[
    list[str] | None, typer.Option("--option", metavar="KEY=VALUE", help="Pass an option to the solver.")
]
Method = Annotated[str, typer.Option(metavar="form|sorm|sampling", help="How probabilities are computed.")]
Correction = Annotated[
    str | None, typer.Option(metavar="sorm|sampling", help="Remove the first-order error from the optimum.")
]
Jobs = Annotated[int, typer.Option(metavar="N", help="Work in this many processes.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")]
Report = Annotated[
    str | None,
    typer.Option("--report", metavar="FILE.html", callback=_writable, help="Write a page for a design file."),
]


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
