"""A problem, validated and traced: what every formulation, the analysis and the check start from."""

import copy
from functools import cached_property
from typing import Protocol, Self

import casadi as ca
import numpy as np

from ..models.errors import InputError
from ..models.examination import examine
from ..models.expressions import Expression, Symbol
from ..models.external.batches import CALLBACK, in_batches
from ..models.external.usage import Externals
from ..models.parts.base import approximations
from ..models.problem import Problem
from ..models.quantities import SituationColumn
from ..models.tracing import Tracer
from ..solvers.blocks import SymbolicFunction
from ..solvers.mapping import DRIVERS, Floats
from .inputs import SHARP
from .search.nearest import Search
from .search.points import Flags
from .shifts import Shifts
from .sites import Sites
from .traced import traced

_NUDGE = 0.1

DRIVERS[CALLBACK] = in_batches


class Correction(Protocol):
    """Measures the first-order error of β-points, and gives it as two shifts of β; see `Inputs.shift`."""

    @property
    def method(self) -> str: ...

    def first_order(self) -> "Correction":
        """For systems and dependent modes alone."""

    def shaken(self) -> "Correction":
        """Lowers every sampled index by its standard error."""

    def __call__(self, model: "Model", design: Floats, sites: Sites, search: Search) -> Shifts: ...


class Model:
    """A `symbolic` one keeps even the constants of correlated variables as symbols, for their derivatives."""

    def __init__(self, problem: Problem, correction: Correction | None = None, *, symbolic: bool = False) -> None:
        self.problem, self.correction = problem, correction
        self.externals = Externals(problem)
        try:
            dependencies, behaviours, bounds = examine(problem)
        except InputError as error:
            raise InputError(*error.mistakes, *self.externals.failures) from None
        if correction is not None and (faults := list(approximations(problem))):
            raise InputError(*faults)
        self.bounds = bounds
        self.externals.size_steps(bounds, constants_vary=symbolic)
        self.traced = traced(problem, dependencies, behaviours, correction is not None, symbolic)
        self.inputs, self.modes = self.traced.inputs, self.traced.modes
        self.number = Tracer(problem.quantities, {}).number
        """The value of a formula of constants."""
        constants = [self.number(Symbol(name)) for name in self.inputs.constants]
        self.parameters = np.array([SHARP, *bounds.scale(bounds.start), *constants])
        columns = [problem.situations.columns[name] for name in problem.named(SituationColumn)]
        self.situations = np.array(columns, dtype=float).reshape(len(columns), len(problem.situations)).T
        self.inspects = problem.inspected is not None

    @property
    def method(self) -> str:
        """By which its probabilities are computed."""
        return "form" if self.correction is None else self.correction.method

    def with_rounding(self, rounding: float) -> Self:
        blunt = copy.copy(self)
        blunt.parameters = np.append(rounding, self.parameters[1:])
        return blunt

    def uninspected(self) -> Self:
        changed = copy.copy(self)
        changed.inspects = False
        return changed

    def corrected_by(self, correction: Correction | None) -> Self:
        changed = copy.copy(self)
        changed.correction = correction
        return changed

    def uncorrected(self) -> Self:
        return self.corrected_by(None)

    @cached_property
    def timing(self) -> Flags:
        """Marks the design variables that the inspection interval depends on."""
        inspection = self.problem.inspected
        held = self.traced.dependencies.of(None if inspection is None else inspection.interval)
        return np.array([name in held for name in self.bounds.names], dtype=bool)

    def data(self, own: Floats) -> Floats:
        """The parameters before each row."""
        return _prefixed(self.parameters, own)

    def p(self, design: Floats, sites: Floats) -> Floats:
        """The values of a limit state's p, with a row for each site."""
        return _prefixed(np.concatenate([design, self.parameters]), sites)

    def in_situations(self, formula: Expression | ca.SX, design: Floats) -> Floats:
        """The value in each situation of a formula that holds no random variable and no age."""
        value = self.inputs.value(formula) if isinstance(formula, Expression) else formula
        function = self.traced.term(value, data=self.inputs.situation)
        return function.values(np.tile(design, (len(self.situations), 1)), self.data(self.situations))[:, 0]

    @cached_property
    def weights(self) -> Floats:
        """Of the situations. They add up to one."""
        weight = self.problem.calibrated.weight if self.problem.calibrated else None
        if weight is None and isinstance(self.problem.quantities.get("weight"), SituationColumn):
            weight = Symbol("weight")
        weights = np.ones(len(self.situations)) if weight is None else self.in_situations(weight, self.bounds.start)
        if len(bad := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))):
            where = self.problem.situations.describe(int(bad[0]))
            raise InputError(f"calibration.weight: must be zero or more, got {weights[bad[0]]:g} in {where}")
        if not weights.any():
            raise InputError("calibration.weight: is zero in every situation")
        return np.asarray(weights / weights.sum())

    def anchors(self, design: Floats) -> Floats:
        function = self.traced.once("anchors", lambda: self.traced.term(self.inputs.anchors))
        return np.asarray(function.values(design[None], self.parameters[None])[0])

    def sizes(self, function: SymbolicFunction, design: Floats, own: Floats | None = None) -> Floats:
        """How much each value of a function of the design changes with it, in its own units; zero if not at all.

        Unlike the value, this ignores a large fixed part; unlike the gradient, it does not vanish at a minimum.
        """
        steps = _NUDGE * np.diag(self.bounds.scale(design))
        designs = design + np.vstack([np.zeros(len(design)), steps, -steps])
        data = np.append(self.parameters, [] if own is None else own)
        values = function.values(designs, np.tile(data, (len(designs), 1)))
        with np.errstate(invalid="ignore"):
            changes = abs(values[1:] - values[0]) / _NUDGE
        return np.asarray(np.where(np.isfinite(changes), changes, 0.0).max(axis=0, initial=0.0))


def _prefixed(shared: Floats, rows: Floats) -> Floats:
    joined = np.empty((len(rows), len(shared) + rows.shape[1]))
    joined[:, : len(shared)], joined[:, len(shared) :] = shared, rows
    return joined
