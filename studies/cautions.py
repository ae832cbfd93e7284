"""The warnings of a result: what its numbers do not cover."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import ndtr

from ..analysis.assessment import Assessment
from ..analysis.form import Reliability
from ..formulations.mode_model import ModeModel
from ..formulations.search.nearest import REACH
from ..models.problem import Problem
from .results import ModeResult

_NOTABLE_SHARE = 0.05


def cautions(assessment: Assessment, modes: Mapping[str, ModeResult]) -> Iterator[str]:
    model = assessment.model
    yield from _unused_costs(model.problem)
    for name, value, lower, upper in zip(
        model.bounds.names, assessment.design, model.bounds.lower, model.bounds.upper, strict=True
    ):
        if not lower <= value <= upper:
            yield f"{name} = {value:g} lies outside its bounds, {lower:g} to {upper:g}"
    for name, found in assessment.modes.items():
        yield from (f"mode {name}: {caution}" for caution in _of_mode(model.modes[name], found, modes[name]))


def _unused_costs(problem: Problem) -> Iterator[str]:
    if problem.cost is not None and problem.cost.failure is not None:
        return
    unused = ["cost.benefit"] * (problem.cost is not None and problem.cost.benefit is not None)
    unused += ["obsolescence"] * (problem.obsolescent is not None)
    for name, mode in problem.modes.items():
        unused += [f"modes.{name}.{key}" for key in ("failure_cost", "repair_cost") if getattr(mode, key) is not None]
    if unused:
        yield f"without cost.failure only the construction cost counts, so the objective leaves out {', '.join(unused)}"


def _of_mode(mode: ModeModel, found: Reliability, result: ModeResult) -> Iterator[str]:
    beta, space = found.beta, mode.limit_state.space
    if np.isposinf(beta).all():
        yield f"no failure was found out to β = {REACH:g}, so Pf is taken as 0"
    if np.isneginf(beta).all():
        yield f"no safe state was found out to β = -{REACH:g}, so Pf is taken as 1"
    if mode.kind == "crossing" and (beta < 0).any():
        yield "it has failed at the medians, and below β = 0 the crossing rate is no failure rate"
    if mode.kind == "disturbance" and (space.waves or space.gaussians):
        yield "it has an occurrence_rate, so its processes act with their value at a disturbance; no crossings count"
    undefined = found.search.undefined_distance
    if (undefined < np.minimum(abs(beta) + 0.5, 8.0)).any():
        yield (
            f"g is undefined at a distance of {undefined.min():.3g} in standard space, which Pf does not "
            "account for; truncate the variable that leaves the formula's domain"
        )
    if result.beta is not None and (pf := ndtr(-abs(result.beta))) > 1e-12:
        others = [point.beta for point in result.other_points if ndtr(-abs(point.beta)) > _NOTABLE_SHARE * pf]
        if others:
            listed = ", ".join(f"{other:.3f}" for other in others[:4]) + ", ..." * (len(others) > 4)
            yield f"there are other design points (β = {listed}), and the first-order Pf counts only the nearest"
