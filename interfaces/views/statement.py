"""A problem in words, as it was understood. A new kind of quantity or part needs nothing here."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ...models.distributions import Distribution
from ...models.distributions.scipy_law import Scipy
from ...models.expressions import Comparison, Expression
from ...models.formula_text import formula_text, number_text
from ...models.modes import Mode
from ...models.problem import Problem
from ...models.quantities import Characteristic, Quantity, Solved
from ...models.situations import Column

Statement = Mapping[str, Mapping[str, Mapping[str, str]]]
"""By the table of a problem file, and by name, what is stated under each key."""

_LISTED = 24


def statement(problem: Problem) -> dict[str, dict[str, dict[str, str]]]:
    tables: dict[str, dict[str, dict[str, str]]] = {}
    for table, name, stated in _entries(problem):
        tables.setdefault(table, {})[name] = {key: words(it) for key, it in stated.items() if _given(it)}
    return tables


def _entries(problem: Problem) -> Iterator[tuple[str, str, Mapping[str, object]]]:
    for name, quantity in problem.quantities.items():
        if quantity.table != "situations" and not _stands_in(problem, name):
            yield _quantity(name, quantity)
    for it in problem.correlations.values():
        yield "correlation", f"{it.first}, {it.second}", {"rho": it.rho}
    for index, table in enumerate(problem.situations.tables, 1):
        for name, column in table.items():
            group = index if len(problem.situations.tables) > 1 else None
            yield "situations", name, {"list": group, "count": len(column), "values": _column(column)}
    for key, part in problem.tables().items():
        kind, _, name = key.partition(".")
        stated = _state(part)
        if isinstance(part, Mode) and part.assigned:
            del stated["g"]
        if stated.get("repair_if") is not None:
            stated["repair_if"] = f"{words(stated['repair_if'])} <= 0"
        if kind == "calibration" and stated["penalty"] != "asymmetric":
            del stated["k"]
        yield kind, name, stated
    yield from (("constraints", name, {"condition": it}) for name, it in problem.constraints.items())
    if problem.grid is not None:
        yield "time_grid", "", _state(problem.grid)
    if problem.reported_age is not None:
        yield "reported", "", {"age": problem.reported_age}


def _stands_in(problem: Problem, name: str) -> bool:
    """Whether it only stands in for the g of a mode with an assigned life or rate."""
    mode, _, own = name.rpartition(".")
    return own in ("u", "life") and mode in problem.modes and problem.modes[mode].assigned


def _quantity(name: str, quantity: Quantity) -> tuple[str, str, Mapping[str, object]]:
    if isinstance(quantity, Characteristic):
        return "characteristic", name, {"of": quantity.variable, quantity.rule: quantity.formula}
    stated = _state(quantity)
    if isinstance(quantity, Solved):
        stated = {"equation": f"{words(stated.pop('margin'))} == 0", **stated}
    if quantity.table == "parts":  # of many kinds, each with keys of its own
        stated = {"definition": quantity}
    return quantity.table, name, stated


def words(value: Any) -> str:
    if isinstance(value, Expression):
        return formula_text(value)
    if isinstance(value, Comparison):
        return f"{words(value.left)} {value.relation} {words(value.right)}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, str | int | None):
        return str(value)
    if isinstance(value, Mapping):
        given = (
            (key, f"{{{words(it)}}}" if isinstance(it, Mapping) else words(it))
            for key, it in value.items()
            if _given(it)
        )
        return ", ".join(f"{key} = {text}" for key, text in given)
    if isinstance(value, np.ndarray) and value.ndim == 1:
        return f"[{_column(value)}]"
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(words, value))}]"
    if isinstance(value, Distribution):
        return _distribution(value)
    if is_dataclass(value) or type(value).__module__.startswith("betapoint."):
        stated = value.formulas() if hasattr(value, "key") and hasattr(value, "formulas") else _state(value)
        return f"{type(value).__name__.lstrip('_')}({words(stated)})"
    return str(getattr(value, "__name__", type(value).__name__))


def _distribution(law: Any) -> str:
    if hasattr(law, "parent") and hasattr(law, "own"):
        return f"{words(law.parent)}, {law.key}({words(law.own)})"
    if isinstance(law, Scipy):
        source = law.source
        if hasattr(source, "dist"):  # frozen, with its own parameters
            given = [*map(words, source.args), *filter(None, [words(source.kwds)])]
            return f"scipy.{source.dist.name}({', '.join(given)})"
        return f"scipy.{source.name}({words(law.parameters)})" if hasattr(source, "name") else f"scipy.{source}"
    return f"{type(law).__name__.lstrip('_')}({words(getattr(law, 'parameters', None) or _state(law))})"


def _column(column: Column) -> str:
    """A long one by its ends, and by a hash that tells it from any other."""
    if len(column) <= _LISTED:
        return ", ".join(map(words, column.tolist()))
    digest = hashlib.sha256(repr(column.tolist()).encode(errors="backslashreplace")).hexdigest()[:12]
    span = (
        f"least {words(column.min().item())}, greatest {words(column.max().item())}; " if column.dtype == float else ""
    )
    return f"{', '.join(map(words, column[:3].tolist()))}, …, {words(column[-1:].tolist()[0])} ({span}hash {digest})"


def _state(value: Any) -> dict[str, Any]:
    names = [it.name for it in fields(value)] if is_dataclass(value) else vars(value)
    return {name: getattr(value, name) for name in names if not name.startswith("_")}


def _given(value: object) -> bool:
    return value is not None and value is not False and not (isinstance(value, Mapping | tuple) and not value)
