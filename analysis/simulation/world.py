"""A problem's formulas as functions of arrays, and what the simulation asks of a source of failures."""

from collections.abc import Callable
from typing import Protocol

import casadi as ca
import numpy as np

from ...formulations.mode_model import ModeModel
from ...formulations.model import Model
from ...formulations.search.points import Flags
from ...models.behaviour import counted_modes
from ...models.distributions import Distribution
from ...models.errors import InputError
from ...models.expressions import Expression, Number
from ...models.quantities import AGE, RandomVariable, SituationColumn
from ...models.standard_space import StandardSpace
from ...solvers.mapping import Floats, Indices, Mapped

INSTANT = 1e-30
"""Failures at age zero are spread over this time, which decides the one that is paid for."""
MOST_EVENTS = 20_000
"""Of one kind, in one history."""
PILOT = 1000
"""The draws from which a mean time is roughly estimated."""
_NORMALS = np.linspace(-6.5, 6.5, 4095)

Events = tuple[Indices, Floats]
"""Which structure, and at what age."""


class World:
    """One design. A structure is a row u of all the random variables in standard space.

    `modes` are those whose failures are paid for, so a system stands for its members.
    """

    def __init__(self, model: Model, design: Floats, seed: int) -> None:
        self.model, self.design, self.problem = model, design, model.problem
        self.modes = [model.modes[name] for name in counted_modes(model.problem)]
        self.rng = np.random.default_rng(seed)
        names = [*model.bounds.names, *self.problem.named(SituationColumn)]
        known = dict(zip(names, map(ca.SX, [*design, *model.situations[0]]), strict=True))
        self._age, self._z = ca.SX.sym(AGE), ca.SX.sym("z")
        self.space = StandardSpace(self.problem, self.problem.named(RandomVariable), known | {AGE: self._age})
        self._value = self.space.tracer()
        self._compiled: dict[object, Mapped] = {}
        self._tables: dict[Distribution, Floats] = {}

    def at(self, formula: Expression, ages: Floats, u: Floats | None = None) -> Floats:
        if isinstance(formula, Number):
            return np.full(len(ages), formula.value)
        if formula not in self._compiled:
            self._compile(formula, self._value(formula), self._age)
        return self._call(formula, np.maximum(ages, INSTANT), u)

    def over_age(self, formula: Expression, u: Floats) -> Callable[[Floats, Indices], Floats]:
        """`at`, for some of these structures at a time. What does not change with the age is computed once."""
        if (formula, "rest") not in self._compiled:
            rest, symbols, parts = ca.extract_parametric(self._value(formula), self.space.u, {"extract_trivial": True})
            self._compile((formula, "parts"), ca.vertcat(ca.SX(0, 1), *parts), self._age)
            self._compiled[formula, "rest"] = Mapped([self._age, ca.vertcat(ca.SX(0, 1), *symbols)], [ca.densify(rest)])
        fixed, function = self._compiled[formula, "parts"](np.ones((len(u), 1)), u)[0], self._compiled[formula, "rest"]
        return lambda ages, which: function(np.maximum(ages, INSTANT)[:, None], fixed[which])[0][:, 0]

    def number(self, formula: Expression) -> float:
        return float(self.at(formula, np.zeros(1))[0])

    def times(self, law: Distribution, count: int, u: Floats | None = None) -> Floats:
        """Fresh draws. Unless the parameters depend on the structures, they come from a fine table, which is quick."""
        if law not in self._compiled:
            self._compile(law, law.from_standard(self._z, self._value), self._z)
            self._tables[law] = self._call(law, _NORMALS, None)
        z = self.rng.standard_normal(count)
        varies = self.model.traced.dependencies.random(*law.formulas())
        return np.maximum(self._call(law, z, u) if varies else np.interp(z, _NORMALS, self._tables[law]), 0.0)

    def long_ago(self, mean: float, count: int) -> Floats:
        """When a renewal process must have begun, for its phase to be forgotten by time zero."""
        return np.asarray(-mean * (10 + self.rng.uniform(0, 10, (3, count)).sum(axis=0)))

    def _compile(self, key: object, value: ca.SX, argument: ca.SX) -> None:
        self._compiled[key] = Mapped([argument, self.space.u], [ca.densify(value)])

    def _call(self, key: object, argument: Floats, u: Floats | None) -> Floats:
        u = np.zeros((len(argument), len(self.space.names))) if u is None else u
        return self._compiled[key](argument[:, None], u)[0][:, 0]


class Source(Protocol):
    """Says when structures fail. Each has a row of its own in what `build` returns."""

    def build(self, count: int) -> Floats: ...

    def failures(self, mode: ModeModel, structures: Floats, until: Floats) -> Events:
        """All up to these ages, or only the first of a mode that ends the structure. Later ones may be among them."""

    def overloaded(self, mode: ModeModel, count: int) -> Flags:
        """At each of so many disturbances, of a mode with an interarrival time."""

    def damaged(self, structures: Floats, age: float) -> Flags:
        """Whether an inspection finds its `repair_if` to hold."""


def joined(events: list[Events]) -> Events:
    who, ages = zip((np.empty(0, dtype=np.intp), np.empty(0)), *events, strict=True)
    return np.concatenate(who), np.concatenate(ages)


def too_many(what: str) -> InputError:
    return InputError(f"{what} more than {MOST_EVENTS:,} times in one history, which is too often to simulate")
