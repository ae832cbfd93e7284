"""The check that the slopes of external functions are real, and not made by rounding, noise or a kink.

Every other check takes its derivatives on trust, so it would pass a point that only wrong slopes make stationary.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import casadi as ca
import numpy as np

from ...analysis.assessment import Assessment
from ...analysis.form import Reliability
from ...formulations.draft import Draft
from ...formulations.model import Model
from ...models.errors import InputError
from ...solvers.mapping import Floats, Mapped
from ..results import Check
from .screening import start_from

_AGREEMENT = 2e-3  # a normal that is off by this much moves β by 2e-6 of itself
_TRUNCATION = 20.0  # times step², what the wider step may be off by on a smooth function
_ROUGH = 0.01
_NEGLIGIBLE_BETA = 12.0


def check_slopes(assessment: Assessment, *, in_design: bool) -> dict[str, Check]:
    """In u and, if the design is said to be optimal, `in_design` too. There is no such check without a function."""
    externals = assessment.model.externals
    if not externals.names:
        return {}
    faults, worst = [], 0.0
    for name, slopes in _subjects(assessment, in_design):
        miss = _miss(assessment.model, slopes, 1e-300 if name.startswith("mode") else 1.0)
        worst = max(worst, miss)
        if miss > _AGREEMENT + _TRUNCATION * externals.step**2:
            faults.append(f"the slopes of {name} change by {miss:.0e} of their size when the step is widened")
    detail = "; ".join(dict.fromkeys(faults)) or f"differences with a wider step agree to {worst:.0e}"
    return {"slopes": Check(passed=not faults, detail=detail)}


def _subjects(assessment: Assessment, in_design: bool) -> Iterator[tuple[str, Callable[[], Floats]]]:
    """Each gives its gradients as rows, free of units."""
    model = assessment.model
    for found in assessment.groups.values():
        name = f"mode {found.sites.mode.name}"
        yield name, partial(_of_mode, found, None)
        if in_design and found.sites.matters:
            yield name, partial(_of_mode, found, model.bounds.scale(assessment.design))
    if in_design:
        program = Draft(model, replace(start_from(assessment), points={})).finish()

        def of_ledger() -> Floats:
            gradient, jacobian = program.derivatives(program.start)
            columns = len(assessment.design)  # the design comes first
            return np.vstack([gradient[:columns], jacobian[:, :columns].toarray()])

        yield "the costs or constraints", of_ledger


def _of_mode(found: Reliability, scale: Floats | None) -> Floats:
    """With the `scale` of the design, the slopes in it follow those in u."""
    mode, points = found.sites.mode, found.search.points
    state, points = mode.limit_state, points[abs(points.beta) < _NEGLIGIBLE_BETA]
    p = found.p[points.site]
    _, gradient = state.smooth.first(points.u, p)
    if scale is None:
        return gradient
    in_design = mode.once(
        "slopes in the design",
        lambda: Mapped([state.u, state.p], [ca.densify(ca.gradient(state.smooth.g, state.inputs.design))]),
    )
    return np.hstack([gradient, in_design(points.u, p)[0] * scale])


def refuse_rough(model: Model) -> None:
    """Slopes that are mostly rounding would cost a search thousands of calls, so try them first.

    One point may lie beside a kink, but hardly all three.
    """
    if not model.externals.names:
        return
    design = np.clip(model.bounds.start, model.bounds.lower, model.bounds.upper)
    p = model.p(design, model.inputs.sites(model.situations[:1]))
    for name, mode in model.modes.items():
        state = mode.limit_state
        points = 0.5 * np.random.default_rng(0).standard_normal((3, 1, state.u.numel()))
        misses = (_miss(model, lambda u=u, it=state: it.smooth.first(u, p)[1], 1e-300) for u in points)  # type: ignore[misc]
        if all(_ROUGH + _TRUNCATION * model.externals.step**2 < miss < np.inf for miss in misses):
            raise InputError(
                f"modes.{name}.g: its slopes change with the step of the differences. If "
                f"{' or '.join(model.externals.names)} is rounded or noisy, raise its step to the cube root of its "
                "relative precision, which is 0.01 for six digits; if it has a gradient, check that"
            )


def _miss(model: Model, slopes: Callable[[], Floats], least: float) -> float:
    """Relative to each row's largest slope, or to the `least` size."""
    usual = slopes()
    with model.externals.wider_steps():
        wider = slopes()
    size = np.maximum(np.maximum(abs(usual), abs(wider)).max(axis=1, keepdims=True, initial=0.0), least)
    return float(np.nan_to_num(abs(wider - usual) / size, nan=np.inf).max(initial=0.0))
