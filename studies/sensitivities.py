"""The derivatives of β, Pf and the optimum in the constants and in the distributions' parameters."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from ..analysis.assessment import Assessment, assess
from ..analysis.corrections.corrector import Corrector
from ..analysis.form import Reliability, worst_site
from ..analysis.options import Sampler
from ..formulations.model import Model
from ..formulations.one_level import formulate
from ..models.behaviour import needs_shifts
from ..models.distributions import Distribution
from ..models.errors import InputError
from ..models.expressions import Number, Symbol
from ..models.problem import Problem
from ..models.quantities import Constant, DesignVariable, RandomVariable
from ..solvers.mapping import Floats, Mapped
from ..solvers.parametric import optimum_slopes
from . import differences
from .analyze import analyze
from .origin import recorded
from .results import FORMAT, Result, finite, plain
from .solving.screening import start_from
from .solving.summary import reported

_SAME, _SAME_INTEGRAL = 1e-5, 2e-3  # relative, by which a result may differ from a fresh assessment

Slopes = Mapping[str, float | None]
"""By the parameter's name, such as "h" or "R.mean"."""


@dataclass(frozen=True, kw_only=True)
class Sensitivities:
    """First-order derivatives. Those of `beta` and `pf` are by mode, at the fixed design, and in its variables too.

    A system's `beta` holds those of its index. Those of the `objective` and of the `design` belong to an optimum,
    which moves with the parameter. `values` has the parameters themselves.
    """

    title: str
    values: Mapping[str, float]
    beta: Mapping[str, Slopes]
    pf: Mapping[str, Slopes]
    objective: Slopes
    design: Mapping[str, Slopes]
    warnings: Sequence[str]

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON holds it."""
        return {"format": FORMAT, **plain(self)}


@recorded
def sensitivities(problem: Problem, result: Result | None = None) -> Sensitivities:
    """The derivatives in each constant, and in each number among the distributions' parameters.

    - `result`: a first-order one of `optimize` or `analyze` for this problem, at whose design they are taken. Without
      it they are taken at the starts of the design variables. Only an optimum has those of the objective and design.
    """
    result = analyze(problem) if result is None else result
    model = _model_at(problem, result)
    assessment, constants = assess(model, model.bounds.start), model.inputs.constants
    shown = {name: reported(assessment, mode) for name, mode in model.modes.items()}
    _refuse_other(result, assessment, shown)
    for found in shown.values():
        differences.refuse_sampled(model, found)
    names, first = [*model.bounds.names, *constants], len(model.parameters) - len(constants)
    values, hidden = model.parameters[first:], _entering_as_numbers(model)
    symbols = model.inputs.parameters[first:, 0]
    warnings = [f"{name} sets a bound, an age, a weight or a fitted shape; sweep it instead" for name in sorted(hidden)]
    beta, pf = {}, {}
    for name, found in shown.items():
        if (mode := found.sites.mode).kind != "rate":
            of_mode = differences.of_system if mode.mode.cut_sets else _beta_slopes
            slopes, index = of_mode(model, found), found.index[worst_site(found)]
            beta[name] = _named(names, slopes, hidden)
            pf[name] = _named(names, -np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi) * slopes, hidden)
    objective, design = {}, {}
    if result.status == "optimal" and constants:
        of_design: Floats | None
        if model.correction is None:
            of_objective, of_design = _optimum_slopes(assessment, symbols, values)
        else:
            of_objective, of_design = differences.of_optimum(assessment, hidden)
        objective = _named(constants, of_objective, hidden)
        if of_design is None:
            warnings.append("the optimum is flat or has more active limits than variables, so its design has no slopes")
        else:
            design = {
                name: _named(constants, row, hidden) for name, row in zip(model.bounds.names, of_design, strict=True)
            }
    if model.correction is not None and (objective or any(it.cut_sets for it in problem.modes.values())):
        warnings.append(differences.CAUTION)
    return Sensitivities(
        title=problem.title,
        values=dict(zip(names, [*assessment.design.tolist(), *values.tolist()], strict=True)),
        beta=beta,
        pf=pf,
        objective=objective,
        design=design,
        warnings=warnings,
    )


def _model_at(problem: Problem, result: Result) -> Model:
    is_checked = isinstance(result, Result) and result.status in ("optimal", "analyzed")
    if not is_checked or set(result.design) != set(problem.named(DesignVariable)):
        raise InputError("result: expected a checked one of optimize or analyze for this problem")
    if result.method != "form":
        raise InputError(f"sensitivities are first-order, and this result is by {result.method}; sweep it instead")
    corrector = Corrector("form", Sampler(), sloped=False) if needs_shifts(problem) else None
    return Model(_named_parameters(problem.with_values(result.design)), corrector, symbolic=True)


def _refuse_other(result: Result, assessment: Assessment, shown: Mapping[str, Reliability]) -> None:
    """A result for other constants would pass its design off as this problem's optimum."""
    tolerance = _SAME_INTEGRAL if assessment.model.correction or assessment.runs else _SAME
    pairs = {"the objective": (result.objective, assessment.objective)}
    for name, found in shown.items():
        if found.sites.mode.kind != "rate":
            theirs = result.modes[name].index if name in result.modes else np.inf
            pairs[f"β of mode {name}"] = theirs, found.index[worst_site(found)]
    for key, margin in assessment.margins.items():
        pairs[f"the margin of {key}"] = result.margins.get(key, np.inf), margin
    for what, (theirs, ours) in pairs.items():
        least = 1e-9 + tolerance * (sum(map(abs, assessment.ledger.costs.values())) if what == "the objective" else 1)
        if theirs is not None and not math.isclose(theirs, ours, rel_tol=tolerance, abs_tol=least):
            raise InputError(
                f"result: it belongs to another problem or other values, since {what} is {ours:.6g} here and "
                f"{theirs:.6g} there; give the same values by problem.with_values"
            )


def _beta_slopes(model: Model, found: Reliability) -> Floats:
    """In the worst situation: ∂g/∂θ over ‖∇g‖ at the design point, summed over the faces that it lies on."""
    state, site = found.sites.mode.limit_state, worst_site(found)
    symbols = state.p[differences.columns(model).tolist(), 0]
    point = found.search.points[found.search.points.site == site][:1]
    if not len(point) or not point.weights.any():
        return np.full(symbols.numel(), np.nan)
    faces, choices = (
        (state.smooth.g, ca.SX(0, 1)) if state.pieces is None else (state.pieces.faces, state.pieces.choices)
    )
    used = np.flatnonzero(point.weights[0]).tolist()
    slopes: Any = sum(
        point.weights[0, i] * ca.gradient(faces[i], symbols) / ca.norm_2(ca.gradient(faces[i], state.u)) for i in used
    )
    function = Mapped([state.u, state.p, choices], [ca.densify(slopes)])
    return np.asarray(function(point.u, found.p[[site]], point.choices)[0][0])


def _optimum_slopes(assessment: Assessment, symbols: ca.SX, values: Floats) -> tuple[Floats, Floats | None]:
    model = assessment.model
    start = start_from(assessment, crowded=set(assessment.groups))
    formulated = formulate(model, start)
    objective, variables = optimum_slopes(formulated.program, symbols, values)
    return objective, None if variables is None else variables[formulated.design]


def _named(names: Iterable[str], slopes: Floats, hidden: set[str]) -> dict[str, float | None]:
    return {name: None if name in hidden else finite(slope + 0.0) for name, slope in zip(names, slopes, strict=True)}


def _entering_as_numbers(model: Model) -> set[str]:
    """The constants that shape the program itself, so that its derivatives do not see all of their effect."""
    problem = model.problem
    formulas = [
        it for name in model.bounds.names for key, it in vars(problem.quantities[name]).items() if key != "start"
    ]
    formulas += [mode.mode.period for mode in model.modes.values() if mode.behaviour.ageing or mode.behaviour.kept]
    formulas += [problem.calibrated.weight] if problem.calibrated else []
    return model.traced.dependencies.constants(*formulas) | set(problem.named(Constant)) - set(model.inputs.constants)


def _named_parameters(problem: Problem) -> Problem:
    """Changes a problem so that each number among its distributions' parameters is a constant."""
    for name, quantity in list(problem.quantities.items()):
        if isinstance(quantity, RandomVariable) and "." not in name:
            problem.quantities[name] = replace(quantity, distribution=_renamed(quantity.distribution, name, problem))
    return problem


def _renamed(distribution: Distribution, variable: str, problem: Problem) -> Distribution:
    changed, fixed = copy.copy(distribution), set(distribution.fixed_formulas())
    prefix = f"{variable}.{distribution.key}" if hasattr(distribution, "key") else variable
    for attribute, part in vars(distribution).items():
        if isinstance(part, Distribution):
            setattr(changed, attribute, _renamed(part, variable, problem))
        elif attribute in ("parameters", "own"):
            numbers = {key: it.value for key, it in part.items() if isinstance(it, Number) and it not in fixed}
            names = {key: prefix if key in ("by", "count") else f"{prefix}.{key}" for key in numbers}
            problem.quantities.update({names[key]: Constant(value) for key, value in numbers.items()})
            setattr(changed, attribute, part | {key: Symbol(name) for key, name in names.items()})
    return changed
