"""Sensitivities as tables for a terminal."""

from collections.abc import Iterator, Mapping

from rich.console import RenderableType

from ...studies.sensitivities import Sensitivities, Slopes
from .terminal import table, text

_COLUMNS = 4


def sensitivity_parts(found: Sensitivities) -> Iterator[RenderableType]:
    yield text(f"{found.title or 'Result'}: sensitivities", "bold")
    optimum = ({"objective": found.objective} if found.objective else {}) | {
        f" {key}": it for key, it in found.design.items()
    }
    yield from _tables("Derivatives of the optimum", optimum, found.values)
    yield from _tables("Derivatives of β at this design", found.beta, found.values)


def _tables(title: str, columns: Mapping[str, Slopes], values: Mapping[str, float]) -> Iterator[RenderableType]:
    """A few columns at a time, without the parameters that none of them depends on."""
    for first in range(0, len(columns), _COLUMNS):
        shown = list(columns)[first : first + _COLUMNS]
        rows = [[name, value, *(columns[key].get(name) for key in shown)] for name, value in values.items()]
        yield table(title, ["parameter", "value", *shown], [row for row in rows if any(row[2:])])
