"""Reads a TOML problem file by calling the Python API."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...models.distributions import Distribution, distribution_named
from ...models.errors import InputError, Mistakes, located
from ...models.examination import further_mistakes
from ...models.formulas import knowing
from ...models.problem import Problem
from ...models.processes import GaussianProcess, Process, RectangularWave
from . import schema
from .cases import locate
from .schema_mistakes import checked_file, checked_law
from .text import decode, read_bytes
from .toml_text import parse


def load(path: str | PathLike[str], *, allow_code: bool = False) -> Problem:
    """The problem in a TOML file, or the shipped case of that name. `allow_code` lets it run the code it names."""
    file = locate(path)
    with located(str(path)):
        mistakes = Mistakes()
        content = parse(decode(read_bytes(file)))
        tabulated = _has_table(content.get("situations"))
        tables, meant = checked_file(content, mistakes)
        problem = Problem(tables.title)
        functions = {}
        if stated := {name: table.given() for name, table in tables.functions.items()}:
            from .code import functions_named  # few files have any, and they take long to import

            functions = functions_named(stated, file.parent, allow_code)
        for call in _calls(problem, tables, file.parent):
            with mistakes.gather(), knowing(functions):
                call()
        columns_unknown = tabulated and any(it.startswith("situations") for it in mistakes.found)
        if mistakes.found and not columns_unknown:
            further_mistakes(problem, mistakes, meant - set(problem.quantities))
        mistakes.raise_any()
        return problem


def read(path: Path) -> schema.ProblemFile:
    """Raises InputError if a table or a key is wrong; `load` tells of the other mistakes too."""
    mistakes = Mistakes()
    file, _ = checked_file(parse(decode(read_bytes(path))), mistakes)
    mistakes.raise_any()
    return file


def _has_table(situations: object) -> bool:
    """Whether some names may come from a file or from rows, and so be no keys of `situations`."""
    return not isinstance(situations, dict) or any(
        isinstance(it, str) or (isinstance(it, list) and dict in map(type, it)) for it in situations.values()
    )


def _calls(problem: Problem, file: schema.ProblemFile, folder: Path) -> Iterator[Callable[[], object]]:
    yield from (partial(problem.constant, *item) for item in file.constants.items())
    yield from (partial(problem.derived, *item) for item in file.derived.items())
    yield from (partial(problem.solved, name, **table.given()) for name, table in file.solved.items())
    yield from (partial(problem.expectation, name, **table.given()) for name, table in file.expectations.items())
    yield from (partial(problem.design, name, **table.given()) for name, table in file.design.items())
    yield from (partial(_situations, problem, name, file.situations, folder) for name in file.situations)
    yield from (partial(_random, problem, *item) for item in file.random.items())
    yield from (partial(problem.correlation, *row) for row in file.correlation)
    if file.parts:  # few files have any, and they take long to import
        from .parts import part_calls

        yield from part_calls(problem, file.parts, lambda table: _distribution(checked_law(table)))
    yield from (partial(_call, partial(problem.mode, name), f"modes.{name}", it) for name, it in file.modes.items())
    yield from (partial(problem.constraint, *item) for item in file.constraints.items())
    yield from (partial(problem.cost_term, name, **table.given()) for name, table in file.cost_terms.items())
    for key in ("structure", "cost", "obsolescence", "inspection", "time_grid", "calibration"):
        if (table := getattr(file, key)) is not None:
            yield partial(_call, problem.costs if key == "cost" else getattr(problem, key), key, table)


def _call(method: Callable[..., object], place: str, table: schema.Table) -> None:
    arguments = table.given()
    for key, value in arguments.items():
        if isinstance(value, schema.Law):
            with located(f"{place}.{key}"):
                arguments[key] = _distribution(value)
    method(**arguments)


def _situations(problem: Problem, name: str, stated: Mapping[str, Any], folder: Path) -> None:
    values = stated[name]
    if isinstance(values, schema.Range):
        problem.situation(name, np.linspace(values.first, values.to, values.count))
    elif isinstance(values, list) and values and isinstance(values[0], dict):
        problem.situation_table(values)
    elif isinstance(values, list):
        problem.situation(name, values)
    elif name == "file":
        from ..tables.reading import read_table

        with located("situations.file"):
            table = read_table(folder / values, sheet if isinstance(sheet := stated.get("sheet"), str) else None)
        problem.situation_table(table)
    elif name != "sheet" or "file" not in stated:
        raise InputError(f'situations.{name}: expected a list, or {{ from, to, count }}; a table is file = "name.csv"')


def _random(problem: Problem, name: str, table: schema.Random) -> None:
    with located(f"random.{name}"):
        distribution = _distribution(table)
    with located(f"random.{name}.process"):
        process = None if table.process is None else _process(table.process)
    problem.random(name, distribution, process=process, kept=table.kept)
    if table.characteristic is not None:
        problem.characteristic(name, **table.characteristic.given())


def _distribution(table: schema.Law) -> Distribution:
    distribution = distribution_named(table.distribution, table.model_extra or {})
    if table.shift is not None:
        distribution = distribution.shifted(table.shift)
    if table.truncate is not None:
        distribution = distribution.truncated(**table.truncate.given())
    return distribution if table.max_of is None else distribution.max_of(table.max_of)


def _process(table: schema.Process) -> Process:
    if table.kind == "gaussian":
        if table.rate is not None:
            raise InputError("a Gaussian process takes autocorrelation or central_frequency, not rate")
        return GaussianProcess(autocorrelation=table.autocorrelation, central_frequency=table.central_frequency)
    if table.rate is None or table.given().keys() != {"kind", "rate"}:
        raise InputError("a rectangular wave takes its jump rate, and nothing else")
    return RectangularWave(rate=table.rate)
