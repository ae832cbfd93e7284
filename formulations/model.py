"""A problem, validated and traced: what every formulation, the analysis and the check start from."""

from functools import cached_property

import casadi as ca
import numpy as np

from ..models.bounds import design_bounds
from ..models.dependencies import Dependencies
from ..models.problem import Problem
from ..models.validation import validate
from ..solvers.blocks import SymbolicFunction
from ..solvers.mapping import Floats, Mapped
from .costs import CostSplit, life_cycle_costs
from .inputs import Inputs
from .limit_state import LimitState
from .mode_model import ModeModel, column
from .rates import log_sum

_NUDGE = 0.1


class Model:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        dependencies = Dependencies(problem)
        self.bounds = design_bounds(problem)
        validate(problem, dependencies, dict(zip(self.bounds.names, self.bounds.start, strict=True)))
        self.inputs = Inputs(problem, self.bounds)
        self.parameters = self.inputs.parameter_values()
        self.modes = {
            name: ModeModel(problem, name, LimitState(problem, mode.g, dependencies.random(mode.g), self.inputs))
            for name, mode in problem.modes.items()
        }
        self._objectives: dict[tuple[str, ...], SymbolicFunction] = {}

    def sites(self, design: Floats) -> Floats:
        """The values of a limit state's p, with a row for each site."""
        return np.concatenate([design, self.parameters])[None]

    def objective(self, names: tuple[str, ...]) -> SymbolicFunction:
        """Of the design and the log intensities of these modes."""
        if names not in self._objectives:
            logarithms = ca.SX.sym("log_intensity", len(names))
            split = self._split(names, ca.exp(logarithms))
            self._objectives[names] = self._function(split.total, logarithms)
        return self._objectives[names]

    def costs(self, design: Floats, intensities: dict[str, float]) -> tuple[dict[str, float], dict[str, float]]:
        """The terms of the objective, and the share of each priced mode."""
        split, function = self._costs
        terms, shares = function([design], [self.parameters], [[intensities[name] for name in split.by_mode]])
        named = zip((split.terms, split.by_mode), (terms[0].tolist(), shares[0].tolist()), strict=True)
        by_term, by_mode = (dict(zip(names, values, strict=True)) for names, values in named)
        return by_term, by_mode

    @cached_property
    def constraints(self) -> SymbolicFunction:
        """The margins of the deterministic constraints."""
        margins = {name: self.inputs.value(it.margin) for name, it in self.problem.constraints.items()}
        return self._function(column(margins))

    @cached_property
    def construction(self) -> SymbolicFunction:
        assert self.problem.cost is not None
        return self._function(self.inputs.value(self.problem.cost.construction))

    def summed_rate_margin(self, count: int) -> SymbolicFunction:
        """Of the design and of `count` log rates."""
        limits = self.problem.system_limits
        assert limits is not None
        assert limits.max_rate is not None
        logarithms = ca.SX.sym("log_rate", count)
        return self._function(
            ca.log(self.inputs.value(limits.max_rate)) - log_sum(ca.vertsplit(logarithms)), logarithms
        )

    def sizes(self, function: SymbolicFunction, design: Floats) -> Floats:
        """How much each value of a function of the design changes with it, in its own units; zero if not at all.

        Unlike the value, this ignores a large fixed part; unlike the gradient, it does not vanish at a minimum.
        """
        steps = _NUDGE * np.diag(self.bounds.scale(design))
        designs = design + np.vstack([np.zeros(len(design)), steps, -steps])
        values = function.values(designs, np.tile(self.parameters, (len(designs), 1)))
        with np.errstate(invalid="ignore"):
            changes = np.nan_to_num(abs(values[1:] - values[0]), nan=0.0, posinf=0.0) / _NUDGE
        largest: Floats = changes.max(axis=0, initial=0.0)
        return largest

    @cached_property
    def _costs(self) -> tuple[CostSplit, Mapped]:
        names = tuple(name for name, mode in self.modes.items() if mode.priced)
        intensities = ca.SX.sym("intensity", len(names))
        split = self._split(names, intensities)
        outputs = [ca.densify(column(part)) for part in (split.terms, split.by_mode)]
        return split, Mapped([self.inputs.design, self.inputs.parameters, intensities], outputs)

    def _split(self, names: tuple[str, ...], intensities: ca.SX) -> CostSplit:
        named = {name: intensities[i] for i, name in enumerate(names)}
        return life_cycle_costs(self.problem, self.inputs.value, self.modes, named)

    def _function(self, outputs: ca.SX, *variables: ca.SX) -> SymbolicFunction:
        return SymbolicFunction(ca.vertcat(self.inputs.design, *variables), outputs, self.inputs.parameters)
