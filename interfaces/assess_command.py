"""The `assess` command: a file's studies of an existing structure."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout
from typing import Any

from rich.console import Console, RenderableType

from ..models.errors import located
from ..studies.appraisal import Appraisal
from ..studies.maintenance import Plan, Ranking
from ..studies.origin import attach, origin_from
from ..studies.remaining import Outlook
from ..studies.results import FORMAT, NoAnswerError, plain
from . import terminal
from .cases import locate
from .messages import say
from .parts_file import assessments
from .problem_file import load, read
from .report_option import deliver_report


def assess(file: str, values: Mapping[str, float], as_json: bool, allow_code: bool, report: str | None) -> int:
    with redirect_stdout(sys.stderr):  # what the user's code prints is no part of the result
        problem, stated = load(file, allow_code=allow_code), read(locate(file))
    results: dict[str, Any] = {}
    failure = ""
    try:
        with located(file), redirect_stdout(sys.stderr):
            results = assessments(problem.with_values(values), stated.assess, stated.repairs)
    except NoAnswerError as error:
        say("error", failure := str(error))
    if as_json:
        whole = {"format": FORMAT, "status": "analyzed" if results else "check_failed", "assess": plain(results)}
        print(json.dumps(whole, indent=2, allow_nan=False))
    else:
        terminal.show(Console(highlight=False), appraisal_parts(results))
    appraisal = Appraisal(title=problem.title, studies=results)
    say("warning", *appraisal.warnings)
    asked = stated.model_dump(include={"assess", "repairs"}, exclude_unset=True)
    deliver_report(attach(appraisal, origin_from("assess", problem, {"values": values, **asked}, failure)), report)
    return int(not results)


def appraisal_parts(results: Mapping[str, Outlook | Ranking | Plan]) -> Iterator[RenderableType]:
    if outlooks := {name: it for name, it in results.items() if isinstance(it, Outlook)}:
        rows = [(name, it.mode, it.years, it.beta, it.pf, it.method, it.cov) for name, it in outlooks.items()]
        yield terminal.table("Reliability", ["study", "mode", "years", "β", "Pf", "method", "cov"], rows)
    for name, ranking in results.items():
        if isinstance(ranking, Ranking):
            options: list[tuple[terminal.Cell, ...]] = [
                (it.name, it.pf, it.risk_reduction, it.ratio) for it in ranking.options
            ]
            header = ["repair", "Pf", "risk reduction", "benefit/cost"]
            options.append(("(none)", ranking.pf, None, None))
            yield terminal.table(name, header, options)
    if plans := {name: it for name, it in results.items() if isinstance(it, Plan)}:
        steps = {name: ", ".join(f"{repair} at {age:.4g}" for age, repair in it.repairs) for name, it in plans.items()}
        lines = [(name, steps[name] or "none", it.beta, it.pf) for name, it in plans.items()]
        yield terminal.table("Plans", ["study", "repairs", "β", "Pf"], lines)
        terms = [term for term in next(iter(plans.values())).costs if any(it.costs[term] for it in plans.values())]
        costs: list[tuple[terminal.Cell, ...]] = [
            (name, *(it.costs[term] for term in terms), it.total) for name, it in plans.items()
        ]
        yield terminal.table("Expected costs", ["study", *terms, "total"], costs)
