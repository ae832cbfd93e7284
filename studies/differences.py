"""Sensitivities by central differences, for systems and dependent modes, whose probabilities are integrals."""

from collections.abc import Callable, Iterable, Sequence, Set
from contextlib import suppress

import casadi as ca
import numpy as np

from ..analysis.assessment import Assessment
from ..analysis.corrections.cuts import needs_lines
from ..analysis.corrections.systems import System
from ..analysis.form import Reliability, worst_site
from ..analysis.geometry import beta_slopes, carried, important
from ..formulations.model import Model
from ..models.errors import BetapointError, InputError
from ..solvers.mapping import Floats, Indices
from .optimize import optimize

CAUTION = (
    "the derivatives of a system, and of an optimum with systems or dependent modes, are differences: they may be "
    "off by a few per cent, and one is left out where its two sides disagree"
)
_STEP, _BETA_STEP = 1e-2, 0.03  # the most in a parameter, relative, and in β
_AGREEMENT = 0.05  # by which a one-sided difference may depart from the central one
_INDEX_NOISE, _OBJECTIVE_NOISE, _DESIGN_NOISE = 1e-4, 1e-6, 2e-5  # in β; relative; relative


def columns(model: Model) -> Indices:
    """Of the design and the constants in a limit state's p."""
    count, end = len(model.bounds.names), len(model.bounds.names) + len(model.parameters)
    return np.append(np.arange(count), np.arange(end - len(model.inputs.constants), end))


def refuse_sampled(model: Model, found: Reliability) -> None:
    mode, p = found.sites.mode, found.p[[worst_site(found)]]
    if mode.mode.cut_sets and needs_lines(System.of(model, mode).cuts(p)[0][0]):
        raise InputError(
            f"modes.{mode.name}: its many cut sets are integrated by sampling, which is too rough for derivatives; "
            "analyze or sweep it at values that lie well apart"
        )


def of_system(model: Model, found: Reliability) -> Floats:
    """Of its index in the worst situation, in the design and the constants."""
    mode, varied, site = found.sites.mode, columns(model), worst_site(found)
    state, slopes = mode.limit_state, np.zeros(len(varied))
    held = np.flatnonzero(np.array(ca.which_depends(state.smooth.g, state.p, 1, False))[varied])

    def indices(which: Indices, changes: Floats) -> Floats:
        p = found.p[site] + changes[:, None] * np.eye(found.p.shape[1])[varied[held[which]]]
        search = carried(state, p, found.search.of_sites(np.full(len(p), site)))
        return System.of(model, mode).indices(p, search).index[:, None]

    steps = _steps(model, [found])[held]
    slopes[held] = _central(indices, steps, (1, 1 / 4, 1e-2, 1e-4), np.array([_INDEX_NOISE]))[:, 0]
    return slopes


def of_optimum(assessment: Assessment, left_out: Set[str]) -> tuple[Floats, Floats]:
    """Of the objective and of each design variable in the constants, by solving again on both sides."""
    model, count = assessment.model, len(assessment.design)
    constants, values = model.inputs.constants, model.parameters[columns(model)[count:] - count]
    varied = np.flatnonzero([name not in left_out for name in constants])

    def optima(which: Indices, changes: Floats) -> Floats:
        found = np.full((len(which), 1 + count), np.nan)
        for row, i, change in zip(found, varied[which], changes, strict=True):
            with suppress(BetapointError):
                result = optimize(model.problem.with_values({constants[i]: values[i] + change}))
                row[:] = [result.objective, *result.design.values()]
        return found

    sizes = model.bounds.scale(assessment.design)
    noise = np.append(_OBJECTIVE_NOISE * abs(assessment.objective), _DESIGN_NOISE * sizes)
    steps = _steps(model, assessment.groups.values())[count + varied]
    slopes = np.full((len(constants), 1 + count), np.nan)
    slopes[varied] = _central(optima, steps, (1, 1 / 4), noise)
    return slopes[:, 0], slopes[:, 1:].T


def _central(f: Callable[[Indices, Floats], Floats], steps: Floats, shares: Sequence[float], noise: Floats) -> Floats:
    """`f` gives a row of values for each change of one parameter. The slopes have a row for each parameter.

    The `shares` of the steps are tried in turn. A slope is NaN if the two sides disagree at each, as on a kink.
    """
    slopes = np.full((len(steps), len(noise)), np.nan)
    middle = f(np.zeros(1, dtype=np.intp), np.zeros(1)) if len(steps) else slopes
    for share in shares:
        if not len(left := np.flatnonzero(np.isnan(slopes).any(axis=1))):
            break
        sizes = share * steps[left]
        with np.errstate(invalid="ignore"):
            up, down = np.split(f(np.tile(left, 2), np.append(sizes, -sizes)) - middle, 2)
            agree = abs(up + down) <= _AGREEMENT * abs(up - down) + share * noise
        slopes[left] = np.where(agree & np.isnan(slopes[left]), (up - down) / (2 * sizes[:, None]), slopes[left])
    return slopes


def _steps(model: Model, groups: Iterable[Reliability]) -> Floats:
    """Large against the integrals' error, and small against the change of any β."""
    varied, design = columns(model), model.bounds.start
    values = abs(np.append(design, model.parameters))
    sizes, steepest = np.where(values > 0, values, 1.0), np.zeros(len(values))
    for found in groups:
        slopes = beta_slopes(found.sites.mode.limit_state, found.p, important(found.search), sizes)
        steepest = np.maximum(steepest, abs(slopes).max(axis=0, initial=0.0))
    by_value = np.where((values > 0) | (steepest == 0), _STEP * sizes, np.inf)
    return np.asarray(np.minimum(by_value, _BETA_STEP / (steepest + 1e-300))[varied])
