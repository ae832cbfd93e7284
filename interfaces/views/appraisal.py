"""The studies of an existing structure as tables."""

from collections.abc import Iterator, Mapping

from rich.console import RenderableType

from ...studies.existing.maintenance import Plan, Ranking
from ...studies.existing.remaining import Outlook
from . import terminal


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
