"""Reads a TOML problem file by calling the Python API."""

import re
import tomllib
from collections.abc import Callable, Iterator
from functools import partial
from os import PathLike
from pathlib import Path

from ..models.distributions import Distribution, distribution_named
from ..models.errors import InputError, Mistakes, located
from ..models.problem import Problem
from ..models.processes import GaussianProcess, Process, RectangularWave
from . import schema
from .cases import locate
from .text import decode, read_bytes


def load(path: str | PathLike[str]) -> Problem:
    """The problem in a TOML file, or the shipped case of that name."""
    file = locate(path)
    with located(str(path)):
        return to_problem(read(file))


def read(path: Path) -> schema.ProblemFile:
    text = decode(read_bytes(path))
    try:
        return schema.problem_file(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_mistake(str(error), text)) from None
    except RecursionError:
        raise InputError("its tables or lists are nested too deeply") from None
    except InputError:
        raise
    except ValueError as error:  # Python's own limit on the digits of an integer
        raise InputError(f"is not valid TOML: {str(error).partition(';')[0]}") from None


def to_problem(file: schema.ProblemFile) -> Problem:
    problem, mistakes = Problem(file.title), Mistakes()
    for call in _calls(problem, file):
        with mistakes.gather():
            call()
    mistakes.raise_any()
    return problem


def _calls(problem: Problem, file: schema.ProblemFile) -> Iterator[Callable[[], object]]:
    yield from (partial(problem.constant, *item) for item in file.constants.items())
    yield from (partial(problem.derived, *item) for item in file.derived.items())
    yield from (partial(problem.design, name, **table.given()) for name, table in file.design.items())
    yield from (partial(_random, problem, *item) for item in file.random.items())
    yield from (partial(problem.correlation, *row) for row in file.correlation)
    yield from (partial(problem.mode, name, **table.given()) for name, table in file.modes.items())
    yield from (partial(problem.constraint, *item) for item in file.constraints.items())
    if file.system:
        yield partial(problem.system, **file.system.given())
    if file.cost:
        yield partial(problem.costs, **file.cost.given())
    if file.obsolescence:
        yield partial(problem.obsolescence, **file.obsolescence.given())


def _random(problem: Problem, name: str, table: schema.Random) -> None:
    with located(f"random.{name}"):
        distribution = _distribution(table)
    with located(f"random.{name}.process"):
        process = table.process and _process(table.process)
    problem.random(name, distribution, process=process)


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


def _syntax_mistake(message: str, text: str) -> str:
    if not (place := re.search(r"at line (\d+)", message)):
        return f"is not valid TOML: {message}"
    line = text.split("\n")[int(place[1]) - 1].strip()
    hint = ""
    if re.search(r"=\s*[-+]?\d+,\d", line):
        hint = "; write decimals with a point, as in 1.5"
    elif re.search("[“”„‘’]", line):
        hint = '; use straight quotes (")'
    elif re.search(r"=\s*[−–]", line):
        hint = "; outside quotes, write a minus as -"
    elif re.search(r"=\s*(?!true|false)[^\W\d]|=\s*[\d.]+\s*[*/^]", line):
        hint = "; put a formula or a word in quotes"
    return f"is not valid TOML: {message}, in {line[:120]!r}{hint}"
