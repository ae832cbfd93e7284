"""Counts the evaluations of g in one run, splits its time, and ends it when that is up."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ...formulations.formulation import Attempt, Formulation, Start
from ...formulations.model import Model
from ...solvers.blocks import BlockFunction, Pattern
from ...solvers.mapping import Floats, Mapped
from ...solvers.program import Family, Program
from ...solvers.solution import Solution, Solver

Phase = Literal["build", "start", "solve", "check"]

# The highest derivative of g in a block's values, Jacobian and Hessian, unless its function has `orders` of its own.
_OF_CONDITIONS, _OF_G, _OF_OTHERS = (1, 2, 3), (0, 1, 2), (None, None, None)


class TimeUp(BaseException):
    """No Exception, so that a solver does not take it for a failed evaluation."""


class Meter:
    def __init__(self, timeout: float | None) -> None:
        self.phase: Phase = "build"
        self.seconds = dict.fromkeys(("build", "start", "solve", "check"), 0.0)
        self.points: Counter[tuple[Phase, int]] = Counter()
        """By the phase and by the order of the derivative."""
        self.sites: set[str] = set()
        """The names of the families that evaluate g."""
        self.solutions: list[Solution] = []
        self.moved = False
        """Whether any of those left its start."""
        self.attempts: list[Attempt] = []
        self._since = time.perf_counter()
        self._deadline = None if timeout is None else self._since + timeout

    def enter(self, phase: Phase) -> None:
        now = time.perf_counter()
        self.seconds[self.phase] += now - self._since
        self.phase, self._since = phase, now

    @contextmanager
    def building(self) -> Iterator[None]:
        """Derivatives are made when a solver first asks for them, which is no part of solving."""
        phase = self.phase
        self.enter("build" if phase == "solve" else phase)
        try:
            yield
        finally:
            self.enter(phase)

    def count(self, order: int | None, points: int) -> None:
        if self._deadline is not None and time.perf_counter() > self._deadline:
            raise TimeUp
        if order is not None:
            self.points["solve" if self.phase == "build" else self.phase, order] += points

    def total(self, phase: Phase) -> int:
        return sum(points for (during, _), points in self.points.items() if during == phase)

    def iterations(self) -> int | None:
        """None if the solver keeps no count: it has moved, and yet reports no iteration."""
        count = sum(int(solution.iterations or 0) for solution in self.solutions)
        return None if self.moved and not count else count

    def watch(self, model: Model) -> None:
        """Count what every search evaluates. This alters the model's trace, which must therefore be its own."""
        traced = model.traced
        self.sites |= set(traced.modes)
        for mode in filter(None, [*traced.modes.values(), *traced.conditional.values(), traced.indicator]):
            state = mode.limit_state
            for smooth in [state.smooth] if state.pieces is None else [state.smooth, state.pieces.branch]:
                for order, name in enumerate(("value", "first", "second")):
                    setattr(smooth, name, _CountedCall(self, smooth, name, order))
            for name in ("first", "sensitivity") if state.pieces is not None else ():
                setattr(state.pieces, name, _CountedCall(self, state.pieces, name, 1))


@dataclass(frozen=True)
class MeteredFormulation:
    meter: Meter
    formulation: Formulation

    @property
    def name(self) -> str:
        return self.formulation.name

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt:
        self.meter.sites |= set(start.sites)
        self.meter.enter("build")  # until it first calls the solver
        self.meter.attempts.append(self.formulation.solve(model, start, solver))
        self.meter.enter("check")
        return self.meter.attempts[-1]


@dataclass(frozen=True)
class MeteredSolver:
    meter: Meter
    solver: Solver

    @property
    def name(self) -> str:
        return self.solver.name

    def solve(self, program: Program) -> Solution:
        meter, start = self.meter, program.start.copy()
        meter.enter("solve" if meter.phase == "build" else meter.phase)
        solution = self.solver.solve(replace(program, families=[self._counted(it) for it in program.families]))
        meter.count(None, 0)
        if meter.phase == "solve":
            meter.solutions.append(solution)
            meter.moved |= not np.array_equal(solution.x, start)
        return solution

    def _counted(self, family: Family) -> Family:
        # Before any formulation, the solver may be asked for a design at which g is positive at the medians.
        usual = _OF_CONDITIONS if self.meter.phase == "solve" else _OF_G
        orders = getattr(family.function, "orders", usual if family.name in self.meter.sites else _OF_OTHERS)
        self.meter.count(2, getattr(family.function, "hessians_taken", 0))  # beforehand, to estimate others from
        return replace(family, function=_CountedFunction(self.meter, family.function, orders))


class _CountedCall:
    """Stands in for a function that its owner compiles on first use."""

    def __init__(self, meter: Meter, owner: object, name: str, order: int) -> None:
        self._meter, self._owner, self._name, self._order = meter, owner, name, order

    @cached_property
    def _function(self) -> Mapped:
        with self._meter.building():
            delattr(self._owner, self._name)
            function: Mapped = getattr(self._owner, self._name)
            setattr(self._owner, self._name, self)
        return function

    @property
    def drivers(self) -> object:
        return self._function.drivers

    def __call__(self, u: Floats, *others: Floats) -> list[Floats]:
        self._meter.count(self._order, len(u))
        return self._function(u, *others)


class _CountedFunction:
    def __init__(self, meter: Meter, function: BlockFunction, orders: Sequence[int | None]) -> None:
        self._meter, self._function, self._orders = meter, function, orders

    @cached_property
    def jacobian_pattern(self) -> Pattern:
        with self._meter.building():
            return self._function.jacobian_pattern

    @cached_property
    def hessian_pattern(self) -> Pattern | None:
        with self._meter.building():
            return self._function.hessian_pattern

    def values(self, variables: Floats, data: Floats) -> Floats:
        self._meter.count(self._orders[0], len(variables))
        return self._function.values(variables, data)

    def jacobian(self, variables: Floats, data: Floats) -> Floats:
        self._meter.count(self._orders[1], len(variables))
        _ = self.jacobian_pattern
        return self._function.jacobian(variables, data)

    def hessian(self, variables: Floats, data: Floats, weights: Floats) -> Floats:
        self._meter.count(self._orders[2], len(variables))
        _ = self.hessian_pattern
        return self._function.hessian(variables, data, weights)
