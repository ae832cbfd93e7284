"""The commands `lifetime` and `simulate`. Each returns its exit status."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import RenderableType

from ..models.errors import BetapointError, InputError, located
from ..studies import lifetime as lifetimes
from ..studies import simulate as simulations
from .commands import _print, setting
from .messages import say
from .problem_file import load
from .report_option import deliver_report
from .terminal import table, text


def lifetime(
    file: str, settings: Sequence[str], as_json: bool, report: str | None, ages: str | None, **options: Any
) -> int:
    problem, values = load(file), dict(map(setting, settings))
    try:
        listed = None if ages is None else [float(age) for age in ages.split(",")]
    except ValueError:
        raise InputError(f"--ages {ages}: expected numbers, as in --ages 10,50,100") from None
    try:
        with located(file):
            result = lifetimes.lifetime(problem, values, ages=listed, **options)
    except InputError:
        raise
    except BetapointError as error:
        say("error", str(error))
        return 1
    _print(as_json, result.to_dict(), lifetime_parts(result))
    say("warning", *result.warnings)
    deliver_report(result, report)
    return 0


def simulate(file: str, settings: Sequence[str], as_json: bool, report: str | None, **options: Any) -> int:
    problem, values = load(file), dict(map(setting, settings))
    with located(file):
        result = simulations.simulate(problem, values, **options)
    _print(as_json, result.to_dict(), simulation_parts(result))
    say("warning", *result.warnings)
    deliver_report(result, report)
    return 0


def simulation_parts(result: simulations.Simulation) -> Iterator[RenderableType]:
    terms = {**result.costs, "total": result.objective}
    rows = [[term.replace("_", " "), it.mean, it.standard_error, it.model] for term, it in terms.items()]
    title = f"{result.title or 'Simulation'}: {result.histories:,} histories, with lives from the {result.lives}"
    yield text(title, "bold")
    if result.design:
        yield table("Design", ["variable", "value"], result.design.items())
    yield table("Cost", ["term", "simulated", "standard error", "model"], rows)


def lifetime_parts(result: lifetimes.Lifetime) -> Iterator[RenderableType]:
    yield text(f"{result.title or 'Result'}: lifetime in years, by {result.method}", "bold")
    if result.design:
        yield table("Design", ["variable", "value"], result.design.items())
    lives = list(result.modes.items())
    if result.structure is not None and result.structure not in result.modes.values():
        lives.insert(0, ("the structure", result.structure))
    each = [life for _, life in lives]
    rows = {
        "mean": [it.mean for it in each],
        "mean by Laplace's method": [it.laplace_mean for it in each],
        "standard deviation": [it.std for it in each],
        **{f"{100 * level:g} % quantile": [it.quantiles[level] for it in each] for level in each[0].quantiles},
        "E[exp(−γT)]": [it.transform for it in each],
        "peak renewal density": [it.renewal_peak for it in each],
        "time of that peak": [it.renewal_peak_age for it in each],
    }
    given = ([label, *cells] for label, cells in rows.items() if any(cell is not None for cell in cells))
    yield table("Life", ["", *(name for name, _ in lives)], given)
    for name, life in lives:
        columns = result.ages, life.beta, life.pf, life.density, life.hazard, life.renewal_density
        header = ["age", "β", "F", "density", "hazard", "renewal density"]
        yield table(f"Over the age: {name}", header, zip(*columns, strict=True))
