"""Finds all that is wrong with a problem, so that a user hears of it at once."""

from collections.abc import Set

from .behaviour import Behaviour, behaviour
from .bounds import Bounds, design_bounds
from .coherence import incoherences
from .dependencies import Dependencies
from .errors import Mistakes
from .parts.base import part_faults
from .problem import Problem
from .quantities import DesignVariable
from .validation import validate

MAX_NAMES, MAX_MODES, MAX_DESIGN_VARIABLES, MAX_VARIABLES_OF_A_MODE = 50_000, 10_000, 1_000, 500


def examine(problem: Problem) -> tuple[Dependencies, dict[str, Behaviour], Bounds]:
    """Raises InputError unless all is well."""
    mistakes = Mistakes()
    dependencies, bounds = examined(problem, mistakes, frozenset())
    behaviours = {name: behaviour(problem, dependencies, mode) for name, mode in problem.modes.items()}
    if not dependencies.mistakes:
        mistakes.found += [*incoherences(problem, dependencies, behaviours), *part_faults(problem)]
    for name, it in behaviours.items():
        mistakes.found += _too_many(f"modes.{name}.g", "random variables", len(it.random), MAX_VARIABLES_OF_A_MODE)
    mistakes.raise_any()
    return dependencies, behaviours, bounds


def further_mistakes(problem: Problem, mistakes: Mistakes, excused: Set[str]) -> None:
    """Add those of a problem that could be stated only in part. The `excused` names were meant to be there."""
    with mistakes.gather():
        examined(problem, mistakes, excused)


def examined(problem: Problem, mistakes: Mistakes, excused: Set[str]) -> tuple[Dependencies, Bounds]:
    sizes = _too_many("the problem", "names", len(problem.quantities), MAX_NAMES)
    sizes += _too_many("modes", "modes", len(problem.modes), MAX_MODES)
    sizes += _too_many("design", "variables", len(problem.named(DesignVariable)), MAX_DESIGN_VARIABLES)
    if sizes:
        mistakes.found += sizes
        mistakes.raise_any()
    dependencies = Dependencies(problem, excused)
    mistakes.found += dependencies.mistakes
    bounds = design_bounds(problem, mistakes)
    validate(problem, dependencies, dict(zip(bounds.names, bounds.start, strict=True)), mistakes)
    return dependencies, bounds


def _too_many(key: str, what: str, count: int, most: int) -> list[str]:
    return [f"{key}: has {count:,} {what}; the limit is {most:,}"] if count > most else []
