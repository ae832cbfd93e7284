"""The result of `assess`: the studies of an existing structure."""

from collections.abc import Iterator

from rich.console import RenderableType

from ...studies.appraisal import Appraisal, Outlook, Plan, Ranking
from ...studies.origin import origin_of
from ...studies.results import FORMAT, plain
from . import terminal
from .view import Verdict, View


def _verdict(appraisal: Appraisal) -> Verdict:
    if appraisal.studies:
        return Verdict("good", "Studies of an existing structure")
    return Verdict("none", "NOT AN ANSWER", origin.failure if (origin := origin_of(appraisal)) else "")


def _as_json(appraisal: Appraisal) -> dict[str, object]:
    """The studies are under the name of their table in the file."""
    return {
        "format": FORMAT,
        "title": appraisal.title,
        "status": "analyzed" if appraisal.studies else "check_failed",
        "assess": plain(appraisal.studies),
        "warnings": appraisal.warnings,
    }


def _tables(appraisal: Appraisal, whole: bool) -> Iterator[RenderableType]:
    results = appraisal.studies
    if outlooks := {name: it for name, it in results.items() if isinstance(it, Outlook)}:
        rows = [
            (name, it.mode, it.years, it.min_beta, it.yearly_beta, it.beta, it.pf, it.method, it.cov)
            for name, it in outlooks.items()
        ]
        header = ["study", "mode", "years", "min β", "last year's β", "β of all years", "Pf", "method", "cov"]
        yield terminal.table("Reliability", header, rows)
    for name, ranking in results.items():
        if isinstance(ranking, Ranking):
            options: list[tuple[terminal.Cell, ...]] = [
                (it.name, it.pf, it.risk_reduction, it.ratio) for it in ranking.options
            ]
            header = ["repair", "Pf", "risk reduction", "benefit/cost"]
            options.append(("(none)", ranking.pf, None, None))
            yield terminal.table(f"{name}, by {ranking.method}", header, options)
    if plans := {name: it for name, it in results.items() if isinstance(it, Plan)}:
        steps = {name: ", ".join(f"{repair} at {age:.4g}" for age, repair in it.repairs) for name, it in plans.items()}
        lines = [(name, steps[name] or "none", it.beta, it.pf, it.method, it.cov) for name, it in plans.items()]
        yield terminal.table("Plans", ["study", "repairs", "β", "Pf", "method", "cov"], lines)
        terms = [term for term in next(iter(plans.values())).costs if any(it.costs[term] for it in plans.values())]
        costs: list[tuple[terminal.Cell, ...]] = [
            (name, *(it.costs[term] for term in terms), it.total) for name, it in plans.items()
        ]
        yield terminal.table("Expected costs", ["study", *terms, "total"], costs)
    if names := list(dict.fromkeys(name for it in results.values() for name in it.design)):
        designs: list[tuple[terminal.Cell, ...]] = [
            (name, *(it.design[name] for it in results.values())) for name in names
        ]
        yield terminal.table("Design", ["variable", *results], designs)


VIEW = View(_verdict, _tables, as_json=_as_json)
