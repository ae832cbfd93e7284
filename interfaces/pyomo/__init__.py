"""Pyomo, both ways. `import betapoint` loads this file, so each function imports what it needs when it is called."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...models.problem import Problem
    from .declarations import Declarations


def declare(block: Any) -> Declarations:
    """The random components, failure modes and costs of a Pyomo model or block. Each call gives the same object."""
    from . import solver  # noqa: F401  (registers it, even without pyomo.environ)
    from .declarations import declarations_of

    return declarations_of(block)


def from_pyomo(model: Any) -> Problem:
    """The problem that `SolverFactory("betapoint")` would solve. In it, `x[1]` is called `x_1`."""
    from .reading import Reading

    return Reading(model).problem


def to_pyomo(problem: Problem, *, solve_first: bool = True) -> Any:
    """The whole one-level program as a `ConcreteModel`, which an .nl file can hold.

    It starts at betapoint's own optimum or, without `solve_first`, at the problem's start. Its `doc` says which.
    """
    from .source import source_of
    from .writing import concrete_model

    return concrete_model(source_of(problem, solve_first))
