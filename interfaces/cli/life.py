"""The commands on the life of a fixed design."""

from typing import TYPE_CHECKING, Annotated, cast

import typer

from ...models.errors import InputError
from .options import (
    AllowCode,
    Commands,
    Cov,
    File,
    Json,
    Method,
    Report,
    Seed,
    Settings,
)

if TYPE_CHECKING:
    from ...analysis.options import Method as MethodName
    from ...studies.simulate import Lives


def lifetime(
    file: File,
    ages: Annotated[str | None, typer.Option(metavar="A,B,C", help="The ages to show, in years.")] = None,
    method: Method = "form",
    seed: Seed = 0,
    cov: Cov = 0.02,
    laplace_mean: Annotated[bool, typer.Option("--laplace-mean", help="Add Laplace's estimate of the mean.")] = False,
    settings: Settings = None,
    as_json: Json = False,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Give the distribution of a fixed design's life."""
    from ...studies.lifetime import lifetime
    from ..views.lifetime import VIEW
    from .run import deliver, working_on

    try:
        listed = None if ages is None else [float(age) for age in ages.split(",")]
    except ValueError:
        raise InputError(f"--ages {ages}: expected numbers, as in --ages 10,50,100") from None
    with working_on(file, settings, allow_code) as problem:
        result = lifetime(
            problem, ages=listed, method=cast("MethodName", method), seed=seed, cov=cov, laplace_mean=laplace_mean
        )
    deliver(VIEW, result, as_json, report)


def simulate(
    file: File,
    lives: Annotated[str, typer.Option(metavar="model|variables", help="What the lives are drawn from.")] = "model",
    histories: Annotated[int, typer.Option(metavar="N", help="How many to simulate.")] = 50_000,
    seed: Seed = 0,
    settings: Settings = None,
    as_json: Json = False,
    allow_code: AllowCode = False,
    report: Report = None,
) -> None:
    """Confirm a fixed design's costs by simulation."""
    from ...studies.simulate import simulate
    from ..views.simulation import VIEW
    from .run import deliver, working_on

    with working_on(file, settings, allow_code) as problem:
        result = simulate(problem, lives=cast("Lives", lives), histories=histories, seed=seed)
    deliver(VIEW, result, as_json, report)


def assess(
    file: File, settings: Settings = None, as_json: Json = False, allow_code: AllowCode = False, report: Report = None
) -> None:
    """Give an existing structure's remaining life and repairs."""
    from ...studies.appraisal import Appraisal
    from ...studies.origin import attach, origin_from
    from ...studies.results import NoAnswerError
    from ..files.assess import assessments
    from ..files.cases import locate
    from ..files.problem_file import read
    from ..views.appraisal import VIEW
    from .run import deliver, working_on

    results, failure = {}, ""
    with working_on(file, settings, allow_code) as problem:
        stated = read(locate(file))
        try:
            results = assessments(problem, stated.assess, stated.repairs)
        except NoAnswerError as error:
            failure = str(error)
    asked = stated.model_dump(include={"assess", "repairs"}, exclude_unset=True)
    appraisal = attach(Appraisal(title=problem.title, studies=results), origin_from("assess", problem, asked, failure))
    deliver(VIEW, appraisal, as_json, report, [failure] if failure else [])


COMMANDS: Commands = (lifetime, simulate, assess)
