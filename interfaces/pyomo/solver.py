"""`SolverFactory("betapoint")`. It loads with Pyomo, so the numerical libraries wait until there is a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from pyomo.common.collections import Bunch
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition

from ...models.errors import InputError, suggestion
from . import embedding  # noqa: F401  (lets distributions take Pyomo expressions)

if TYPE_CHECKING:
    from ...studies.results import Result
    from .reading import Reading

_NO_EFFECT = ("keepfiles", "symbolic_solver_labels", "warmstart")  # no file is written, and values are always starts
_BY_VARIABLE = ("design", "design_point", "alpha", "first_order_design", "design_error")


@SolverFactory.register("betapoint", doc="Reliability-based structural design")
class Betapoint:
    """Its `options` are the keywords of `betapoint.optimize`, such as `solver`."""

    name = "betapoint"

    def __init__(self, options: Mapping[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**{**(options or {}), **more})

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> Any:
        """Only a checked optimum is loaded into the model. What cannot be translated raises InputError."""
        from ...studies.optimize import optimize
        from ...studies.origin import attach
        from ...studies.results import NoAnswerError
        from ..views.provenance import provenance
        from .declarations import declarations_of
        from .reading import Reading

        declarations = declarations_of(model)
        declarations.result = None
        chosen = {**self.options, **(options or {}), **{key: more[key] for key in more if key not in _NO_EFFECT}}
        suffixes = list(chosen.pop("suffixes", None) or ())
        if chosen.pop("timelimit", None) is not None:
            raise InputError(
                "timelimit: betapoint has no time limit; limit the iterations of each run instead, "
                "as with options={'options': {'max_iterations': 50}}"
            )
        _check_options(optimize, chosen)
        reading = Reading(model)
        suffixes += [name for name, _ in active_import_suffix_generator(model)]
        reading.warnings += [
            f"the suffix {name} is not filled: betapoint returns no duals or other suffixes"
            for name in dict.fromkeys(suffixes)
        ]
        try:
            with reading.in_pyomo_names():
                result, message = optimize(reading.problem, **chosen), "a checked local optimum"
        except NoAnswerError as error:
            result, message = error.result, reading.renamed(str(error))
        results = _results(reading, result, message)
        named = replace(_renamed(result, reading), warnings=[*reading.warnings, *map(reading.renamed, result.warnings)])
        if result.status == "optimal":
            origin = provenance(result)  # in words alone, since its problem has other names for the variables
            declarations.result = named if origin is None else attach(named, origin)
            if load_solutions:
                for name, value in result.design.items():
                    reading.components[name].set_value(value, skip_validation=True)
            else:
                _attach_solution(results, reading, result)
        _tell(named, message, tee)
        return results

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        from importlib.metadata import version

        return tuple(int(part) for part in version("betapoint").split(".") if part.isdigit())

    def set_options(self, text: str) -> None:
        """From `name=value name=value`. Pyomo calls it for `SolverFactory("betapoint:sqp")`."""
        for setting in text.split():
            name, _, value = setting.partition("=")
            self.options[name] = value

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        pass


def _check_options(verb: Callable[..., object], chosen: Mapping[str, Any]) -> None:
    from inspect import signature

    known = list(signature(verb).parameters)[1:]
    if unknown := [key for key in chosen if key not in known]:
        raise InputError(*(f"unknown option {key!r}{suggestion(key, known)}" for key in unknown))


def _results(reading: Reading, result: Result, message: str) -> Any:
    assert result.solver is not None
    results = SolverResults()
    if result.status == "optimal":
        status, condition = SolverStatus.ok, TerminationCondition.optimal
    elif result.status == "infeasible":
        status, condition = SolverStatus.warning, TerminationCondition.infeasible
    elif result.solver.status == "iteration_limit":
        status, condition = SolverStatus.warning, TerminationCondition.maxIterations
    else:
        status, condition = SolverStatus.error, TerminationCondition.solverFailure
    results.solver.name, results.solver.message = "betapoint", message
    results.solver.status, results.solver.termination_condition = status, condition
    results.solver.wallclock_time = result.solver.seconds
    results.problem.name, results.problem.sense = reading.model.name, "maximize" if reading.maximises else "minimize"
    results.problem.number_of_variables = len(result.design)
    results.problem.number_of_constraints = len(result.margins)
    if result.status == "optimal" and result.objective is not None:  # A local optimum bounds one side only.
        if reading.maximises:
            results.problem.lower_bound = -result.objective
        else:
            results.problem.upper_bound = result.objective
    return results


def _attach_solution(results: Any, reading: Reading, result: Result) -> None:
    """For `model.solutions.load_from(results)`."""
    solution, results._smap = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal
    for name, value in result.design.items():
        variable = reading.components[name]
        results._smap.addSymbol(variable, variable.name)
        solution.variable[variable.name] = {"Value": value}
    results.solution.insert(solution)


def _renamed(part: Any, reading: Reading, by_variable: bool = False) -> Any:
    """A result with Pyomo's names for the variables."""
    if is_dataclass(part) and not isinstance(part, type):
        parts = {it.name: _renamed(getattr(part, it.name), reading, it.name in _BY_VARIABLE) for it in fields(part)}
        return replace(part, **parts)
    if isinstance(part, Mapping):
        return {reading.renamed(key) if by_variable else key: _renamed(item, reading) for key, item in part.items()}
    return [_renamed(item, reading) for item in part] if isinstance(part, list) else part


def _tell(result: Result, message: str, tee: bool) -> None:
    import logging

    from ..views.messages import harmless

    if tee:
        from ..views.design import VIEW
        from ..views.terminal import show

        show(VIEW.on_screen(result))
    for line in result.warnings if result.status == "optimal" else [f"{message} The model keeps its values."]:
        logging.getLogger("pyomo.solvers").warning("betapoint: %s", harmless(line))
