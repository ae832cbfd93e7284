"""The result of `sensitivities`."""

from collections.abc import Iterator, Mapping

from rich.console import RenderableType

from ...studies.sensitivities import Sensitivities, Slopes
from .terminal import table
from .view import Verdict, View, by_method

_COLUMNS = 4


def _verdict(found: Sensitivities) -> Verdict:
    return Verdict("good", "Derivatives at a checked result", by_method("form"))


def _tables(found: Sensitivities, whole: bool) -> Iterator[RenderableType]:
    optimum = ({"objective": found.objective} if found.objective else {}) | {
        f" {key}": it for key, it in found.design.items()
    }
    yield from _in_columns("Derivatives of the optimum", optimum, found.values)
    yield from _in_columns("Derivatives of β at this design", found.beta, found.values)


def _in_columns(title: str, columns: Mapping[str, Slopes], values: Mapping[str, float]) -> Iterator[RenderableType]:
    """A few columns at a time, without the parameters that none of them depends on."""
    for first in range(0, len(columns), _COLUMNS):
        shown = list(columns)[first : first + _COLUMNS]
        rows = [[name, value, *(columns[key].get(name) for key in shown)] for name, value in values.items()]
        yield table(title, ["parameter", "value", *shown], [row for row in rows if any(row[2:])])


VIEW = View(_verdict, _tables)
