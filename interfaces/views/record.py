"""The view of a result that has none of its own: the same tables as its DataFrames."""

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType

from ...studies.results import Result, plain
from . import frames, terminal
from .view import Verdict, View

_MOST_ROWS = 40  # on a screen
_MOST_COLUMNS = 9  # beyond which a table is turned, if that makes it narrower
_OF_AN_INNER_RESULT = ("design", "modes", "costs")


def _verdict(record: Any) -> Verdict:
    if not getattr(record, "meets_target", True):
        return Verdict("mixed", "Computed, but the target is missed")
    return Verdict("good", "Computed")


def _inner_results(record: Any) -> dict[str, Result]:
    return {name: value for name, value in vars(record).items() if isinstance(value, Result)}


def _warnings(record: Any) -> list[str]:
    inner = (warning for result in _inner_results(record).values() for warning in result.warnings)
    return list(dict.fromkeys([*getattr(record, "warnings", ()), *inner]))


def _tables(record: Any, whole: bool) -> Iterator[RenderableType]:
    inner = _inner_results(record)

    def is_shown(name: str) -> bool:
        owner, _, part = name.partition(".")
        return name != "warnings" and (owner not in inner or part in _OF_AN_INNER_RESULT)

    for name, (columns, _) in frames.tables(record).items():
        if name == "summary":
            yield terminal.table(
                "Summary", ["", ""], ([key, _cell(it[0])] for key, it in columns.items() if is_shown(key))
            )
        elif is_shown(name):
            shown = {key: column for key, column in columns.items() if not key.startswith(frames.OF_A_POINT)}
            rows = [list(map(_cell, row)) for row in (shown, *zip(*shown.values(), strict=True))]
            if len(shown) > max(_MOST_COLUMNS, len(rows)):
                rows = list(map(list, zip(*rows, strict=True)))
            header, rows = rows[0], rows[1:]
            cut = not whole and len(rows) > _MOST_ROWS
            title = f"{name} (the first {_MOST_ROWS} of {len(rows):,})" if cut else name
            yield terminal.table(title, list(map(terminal.figure, header)), rows[:_MOST_ROWS] if cut else rows)


def _cell(value: Any) -> terminal.Cell:
    return ("yes" if value else "no") if isinstance(value, bool) else value


VIEW = View(_verdict, _tables, _warnings, plain)
