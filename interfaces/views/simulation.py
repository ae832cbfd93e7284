"""The result of `simulate`."""

from collections.abc import Iterator

from rich.console import RenderableType

from ...studies.simulate import Simulation
from .terminal import table
from .view import Verdict, View


def _verdict(result: Simulation) -> Verdict:
    detail = f"{result.histories:,} histories, with lives from the {result.lives}."
    if all(it.agrees for it in (result.objective, *result.costs.values())):
        return Verdict("good", "The simulation agrees with the cost model", detail)
    return Verdict("mixed", "The simulation DOES NOT CONFIRM the cost model", detail)


def _tables(result: Simulation, whole: bool) -> Iterator[RenderableType]:
    if result.design:
        yield table("Design", ["variable", "value"], result.design.items())
    terms = {**result.costs, "total": result.objective}
    rows = [[term.replace("_", " "), it.mean, it.standard_error, it.model] for term, it in terms.items()]
    yield table("Cost", ["term", "simulated", "standard error", "model"], rows)


VIEW = View(_verdict, _tables)
