"""A problem as CasADi expressions. Problems that differ only in their numbers share one."""

import threading
from collections.abc import Mapping, Sequence
from functools import cached_property

import casadi as ca

from ..models.behaviour import Behaviour, counted_modes, is_priced, needs_shifts, prices_age
from ..models.dependencies import Dependencies
from ..models.external.calls import calls_in
from ..models.fingerprint import fingerprint
from ..models.modes import Mode
from ..models.problem import Problem
from ..models.quantities import Constant, DesignVariable
from ..solvers.blocks import SymbolicFunction
from .inputs import NOTHING, Inputs, column
from .limit_state import LimitState
from .memo import Memo
from .mode_model import ModeModel

INDICATOR = "inspection.repair_if"
_KEPT_TRACES = 8
_recent = threading.local()  # a compiled function's buffers serve one thread


class Traced(Memo):
    """`modes` are averaged over all their variables. Those with kept variables are also there `conditional` on them."""

    def __init__(
        self,
        problem: Problem,
        dependencies: Dependencies,
        behaviours: Mapping[str, Behaviour],
        constants: Sequence[str],
        corrected: bool,
    ) -> None:
        super().__init__()
        self.problem, self.dependencies = problem, dependencies
        self.priced, self.prices_age = is_priced(problem), prices_age(problem, dependencies)
        self.counted, self.needs_shifts = set(counted_modes(problem)), needs_shifts(problem)
        self.summed = problem.structure_limits is not None and problem.structure_limits.max_rate is not None
        timed = self.prices_age or any(it.ageing or it.kept for it in behaviours.values())
        timed |= problem.costed is not None and problem.costed.approximation != "none"
        timed |= problem.costed is not None and problem.costed.first_life == "equilibrium"
        self.inputs = Inputs(problem, constants, timed=timed, corrected=corrected)
        self.modes = {name: self._mode(name, problem.modes[name], it) for name, it in behaviours.items()}
        self.conditional = {
            name: self._mode(name, problem.modes[name], it, conditional=True)
            for name, it in behaviours.items()
            if it.kept
        }

    @cached_property
    def indicator(self) -> ModeModel | None:
        """The event that an inspection calls for a repair, as a mode."""
        if self.problem.inspected is None or (g := self.problem.inspected.repair_if) is None:
            return None
        return self._mode(INDICATOR, Mode(g=g), Behaviour("cumulative", True, self.dependencies.random(g), []))

    def term(self, outputs: ca.SX, variables: ca.SX = NOTHING, data: ca.SX = NOTHING) -> SymbolicFunction:
        """A function of the design and more variables, with the parameters and more data."""
        inputs = self.inputs
        return SymbolicFunction(column([inputs.design, variables]), outputs, column([inputs.parameters, data]))

    def _mode(self, name: str, mode: Mode, behaviour: Behaviour, conditional: bool = False) -> ModeModel:
        random = [variable for variable in behaviour.random if not (conditional and variable in behaviour.kept)]
        known = self.inputs.conditional if conditional else self.inputs.known
        state = LimitState(self.problem, mode.g, random, known, self.inputs)
        counted = (self.priced and not behaviour.kept) or (self.summed and mode.collapses)
        return ModeModel(self.problem, name, mode, behaviour, state, counted)


def traced(
    problem: Problem, dependencies: Dependencies, behaviours: Mapping[str, Behaviour], corrected: bool, symbolic: bool
) -> Traced:
    constants = _free_constants(problem, dependencies, symbolic)
    if calls_in(problem):  # the user's code may have changed since the last run
        return Traced(problem.with_values({}), dependencies, behaviours, constants, corrected)
    free = {*constants, *problem.named(DesignVariable)}
    structure = vars(problem) | {"title": None, "reported_age": None, "situations": None, "grid": None}
    structure["quantities"] = {name: it.table if name in free else it for name, it in problem.quantities.items()}
    key, recent = fingerprint([structure, corrected]), vars(_recent).setdefault("traces", {})
    found: Traced = recent.pop(key, None) or Traced(
        problem.with_values({}), dependencies, behaviours, constants, corrected
    )
    recent[key] = found
    if len(recent) > _KEPT_TRACES:
        del recent[next(iter(recent))]
    return found


def _free_constants(problem: Problem, dependencies: Dependencies, symbolic: bool) -> list[str]:
    """Those that stay symbols. The others enter a fit or a Nataf correlation, which is best computed beforehand."""
    fixed = [formula for quantity in problem.quantities.values() for formula in quantity.fixed_formulas()]
    for names, pair in () if symbolic else problem.correlations.items():
        fixed += [pair.rho, *(formula for name in names for formula in problem.quantities[name].formulas())]
    for part in problem.tables().values():
        fixed += [
            formula for it in vars(part).values() if hasattr(it, "fixed_formulas") for formula in it.fixed_formulas()
        ]
    baked = dependencies.constants(*fixed)
    return [name for name in problem.named(Constant) if name not in baked]
