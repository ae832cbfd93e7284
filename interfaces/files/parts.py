"""The table `parts` of a problem file."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from ...models.errors import located
from ...models.parts import deterioration, loads, predictive, updating
from ...models.problem import Problem
from .keywords import ReadLaw, Table, argument, bound, of_kind

PARTS: dict[str, Callable[..., object]] = {
    # In the order in which they are stated, since some need the variables of others.
    "predictive": predictive.predictive,
    **{kind: getattr(deterioration, kind) for kind in deterioration.__all__},
    **{kind: getattr(loads, kind) for kind in ("combination", "worst_pulse", "intermittent")},
    "update": updating.update,
    "turkstra": loads.turkstra,
    "coincidences": loads.coincidences,
}


def part_calls(problem: Problem, tables: Mapping[str, Table], read_law: ReadLaw) -> Iterator[Callable[[], object]]:
    def state(name: str, table: Table) -> None:
        with located(f"parts.{name}"):
            arguments = {key: argument(key, value, read_law) for key, value in table.items()}
            call = bound(*of_kind(arguments, PARTS), problem, name)
        call()

    order = {kind: place for place, kind in enumerate(PARTS)}
    for name in sorted(tables, key=lambda name: order.get(str(tables[name].get("kind")).casefold(), 0)):
        yield partial(state, name, tables[name])
