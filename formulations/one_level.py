"""The signed one-level form: each β-point is a block of Kuhn–Tucker conditions in one program.

    g/‖∇g‖ = 0,    u + β·∇g/‖∇g‖ = 0

β is a variable of its own, so it may be negative, and no gradient row has to be dropped.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import casadi as ca
import numpy as np

from ..solvers.mapping import Floats, Indices
from ..solvers.program import Program
from ..solvers.solution import Solver
from .curvature import Block, Curvature, with_curvature
from .draft import Draft
from .formulation import Attempt, Start
from .inputs import column
from .mode_model import ModeModel
from .model import Model
from .search.points import Points

_RESTARTS = 8
_AGREEMENT = 1e-6
_divided = partial(ca.SX.binary, ca.OP_DIV)  # several times quicker than the operator


@dataclass(frozen=True)
class OneLevelProgram:
    """The program, and the columns of the design and of each mode's u and β."""

    program: Program
    design: Indices
    blocks: dict[str, tuple[Indices, Indices]]


@dataclass(frozen=True)
class OneLevel:
    """`curvature` says where the blocks' derivatives get the Hessian of g from."""

    curvature: Literal["exact", "frozen", "secant"] = "exact"

    @property
    def name(self) -> str:
        return "one-level" if self.curvature == "exact" else f"one-level-{self.curvature}"

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt:
        attempt = _run(model, start, solver, "zero" if self.curvature == "frozen" else self.curvature)
        # A crossing rate depends on the normal too, so there the optimum itself depends on the Hessian.
        turns = any(start.sites[name].mode.components.numel() for name in start.points)
        if self.curvature == "frozen" or (self.curvature == "secant" and turns):
            return _restarted(model, start, solver, attempt)
        return attempt


def _restarted(model: Model, start: Start, solver: Solver, attempt: Attempt) -> Attempt:
    """Freeze the Hessian where the last run ended, until two runs agree (Streicher & Rackwitz 2004, section 4)."""
    solutions = list(attempt.solutions)
    for _ in range(_RESTARTS):
        last = attempt
        attempt = _run(model, start, solver, "frozen", last.solutions[-1].x)
        solutions += attempt.solutions
        if not abs(solutions[-1].x - solutions[-2].x).max() > _AGREEMENT:
            break
    return replace(attempt, solutions=solutions)


def _run(model: Model, start: Start, solver: Solver, curvature: Curvature, x: Floats | None = None) -> Attempt:
    """`x` is where an earlier run from the same start ended."""
    formulated = formulate(model, start)
    program = formulated.program if x is None else replace(formulated.program, start=x)
    solution = solver.solve(program if curvature == "exact" else with_curvature(program, curvature))
    x = solution.x * program.variables.scale
    points = {
        name: replace(start.points[name], u=x[u], beta=x[beta[:, 0]]) for name, (u, beta) in formulated.blocks.items()
    }
    return Attempt(x[formulated.design], points, [solution])


def formulate(model: Model, start: Start) -> OneLevelProgram:
    draft, blocks = Draft(model, start), {}
    for name, points in start.points.items():
        u, beta, components = add_blocks(draft, name, points)
        draft.limits(name, points, beta, components)
        blocks[name] = u, beta
    return OneLevelProgram(draft.finish(), draft.design, blocks)


def add_blocks(draft: Draft, name: str, points: Points) -> tuple[Indices, Indices, Indices]:
    """One family for the points off every kink, and one for each set of faces that the others lie on."""
    mode = draft.start.sites[name].mode
    starts = {"u": points.u, "beta": points.beta[:, None]}
    starts["components"] = draft.measured(name, points)[0] if mode.components.numel() else points.u[:, :0]
    states = [draft.states(f"{name}.{key}", values) for key, values in starts.items()]
    data = np.hstack([draft.data(name, points), points.choices])
    for faces, members in _by_faces(points.weights):
        own = [(variables[members], rows[members]) for variables, rows in states]
        if faces != (0,):
            own.append(draft.states(f"{name}.weights", points.weights[members][:, faces]))
        function = mode.once(("block", faces), lambda faces=faces: _block(mode, faces))  # type: ignore[misc]
        variables, rows = zip(*own, strict=True)
        draft.family(name, function, [draft.design, *variables], rows, data[members])
    return states[0][0], states[1][0], states[2][0]


def _by_faces(weights: Floats) -> list[tuple[tuple[int, ...], Indices]]:
    if weights.shape[1] == 1:
        return [((0,), np.arange(len(weights)))]
    kinds, which = np.unique(weights != 0, axis=0, return_inverse=True)
    return [(tuple(np.flatnonzero(kind).tolist()), np.flatnonzero(which == k)) for k, kind in enumerate(kinds)]


def _block(mode: ModeModel, faces: tuple[int, ...]) -> Block:
    """On a kink the point lies on several faces, and the normal is a unit combination of theirs."""
    state = mode.limit_state
    inputs, u, pieces = state.inputs, state.u, state.pieces
    weights = ca.SX.sym("weights", 0 if faces == (0,) else len(faces))

    def rows(values: Sequence[ca.SX], gradients: Sequence[ca.SX]) -> ca.SX:
        slopes = [ca.norm_2(gradient) for gradient in gradients]
        gaps, normals = (list(map(_divided, parts, slopes)) for parts in (values, gradients))
        normal = ca.mtimes(ca.horzcat(*normals), weights) if weights.numel() else normals[0]
        parts = [ca.SX.binary(ca.OP_ADD, u, ca.SX.binary(ca.OP_MUL, mode.beta, normal)), gaps[0]]
        if mode.components.numel():
            parts.append(mode.components - mode.components_of(normal))
        return column([*parts, *gaps[1:], *([ca.sumsqr(normal) - 1] if weights.numel() else [])])

    if pieces is None:
        values, gradients, data = [state.smooth.g], [state.smooth.gradient], inputs.data
    else:
        values, data = [pieces.faces[i] for i in faces], ca.vertcat(inputs.data, pieces.choices)
        gradients = [ca.gradient(value, u) for value in values]
    variables = column([inputs.design, u, mode.beta, mode.components, weights])
    return Block(variables, data, u, values, gradients, rows)
