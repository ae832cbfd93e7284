"""Results as flat tables. They follow from the dataclasses, so a new field needs nothing here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ...models.errors import BetapointError
from ...studies.lifetime import Lifetime
from ...studies.results import Result
from .kinds import checked

Columns = dict[str, Any]
KEY = "name"

OF_A_POINT = ("design_point.", "alpha.")
_BY_AGE = ("beta", "pf", "density", "hazard", "renewal_density")


def frames(result: object) -> dict[str, Any]:
    """The result's tables as pandas DataFrames, by the names of its fields. `summary` has its single values."""
    found = tables(checked(result))
    try:
        import pandas
    except ImportError:
        raise BetapointError("DataFrames need pandas: pip install pandas") from None
    made = {}
    for name, (columns, keyed) in found.items():
        frame = pandas.DataFrame({key: _typed(column) for key, column in columns.items()})
        made[name] = frame.set_index(list(columns)[:keyed]) if keyed else frame
    return made


def tables(result: object) -> dict[str, tuple[Columns, int]]:
    """Each with the number of its first columns that name a row."""
    summary: dict[str, Any] = {}
    found = {name: (columns, keyed) for name, columns, keyed in _tables(result, "", summary)}
    if isinstance(result, Result):
        found["modes"] = {key: it for key, it in found["modes"][0].items() if not key.startswith(OF_A_POINT)}, 1
        points = [
            {"mode": name, "variable": key, "value": value, "alpha": mode.alpha[key]}
            for name, mode in result.modes.items()
            for key, value in mode.design_point.items()
        ]
        found |= {"design_points": (_columns(points), 2)} if points else {}
    if isinstance(result, Lifetime):
        lives = {f"modes.{name}": it for name, it in result.modes.items()} | {"structure": result.structure}
        found = {
            key: it for key, it in found.items() if key != "ages" and key.removeprefix("structure.") not in _BY_AGE
        }
        curves = {f"{name}.{key}": getattr(it, key) for name, it in lives.items() if it is not None for key in _BY_AGE}
        found["ages"] = {"age": result.ages, **curves}, 1
    return ({"summary": (_columns([summary]), 0)} if summary else {}) | found


def _tables(record: Any, prefix: str, summary: dict[str, Any]) -> Iterator[tuple[str, Columns, int]]:
    for part in fields(record):
        name, value = prefix + part.name, getattr(record, part.name)
        if is_dataclass(value):
            yield from _tables(value, f"{name}.", summary)
        elif isinstance(value, Mapping) and value:
            if all(isinstance(it, np.ndarray) for it in value.values()):
                yield name, dict(value), 0
            else:
                rows = [dict(_cells(it, "" if _has_parts(it) else "value")) for it in value.values()]
                yield name, {KEY: list(value)} | {key + "_" * (key == KEY): it for key, it in _columns(rows).items()}, 1
        elif _is_list(value) and len(value):
            yield name, _columns([dict(_cells(it, "" if _has_parts(it) else "value")) for it in value]), 0
        elif value is not None and not isinstance(value, Mapping) and not _is_list(value):
            summary[name] = value


def _cells(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """One row, with the parts of a part under dotted names."""
    if _has_parts(value):
        items = (
            value.items()
            if isinstance(value, Mapping)
            else ((it.name, getattr(value, it.name)) for it in fields(value))
        )
        for key, item in items:
            yield from _cells(item, f"{name}.{key}" if name else str(key))
    elif not _is_list(value):
        yield name, value
    elif all(isinstance(it, str) for it in value):
        yield name, "; ".join(value) or None
    elif isinstance(value, tuple) and len(value) == 2 and not _has_parts(value[0]):
        keys = ("age", "repair") if isinstance(value[1], str) else (f"{name}.lower", f"{name}.upper")
        yield from zip(keys, value, strict=True)


def _columns(rows: Sequence[Mapping[str, Any]]) -> Columns:
    keys = dict.fromkeys(key for row in rows for key in row)
    columns = {key: [row.get(key) for row in rows] for key in keys}
    parents = {key.rpartition(".")[0] for key in keys}  # a row that lacks such a part has None under its name
    return {
        key: column for key, column in columns.items() if key not in parents or any(it is not None for it in column)
    }


def _typed(column: Any) -> Any:
    """A missing number is NaN, also in a column that has no other."""
    return np.full(len(column), np.nan) if isinstance(column, list) and all(it is None for it in column) else column


def _has_parts(value: object) -> bool:
    return is_dataclass(value) or isinstance(value, Mapping)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray)
