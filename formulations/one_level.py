"""The signed one-level form: each β-point is a block of Kuhn–Tucker conditions in one program.

    g/‖∇g‖ = 0,    u + β·∇g/‖∇g‖ = 0

β is a variable of its own, so it may be negative, and no gradient row has to be dropped.
"""

from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from ..solvers.blocks import SymbolicFunction
from ..solvers.mapping import Floats, Indices
from ..solvers.program import Program
from ..solvers.solution import Solver
from .draft import Draft
from .formulation import Attempt, Start
from .mode_model import ModeModel
from .model import Model
from .search.points import Points


@dataclass(frozen=True)
class OneLevelProgram:
    """The program, and the columns of the design and of each mode's u and β."""

    program: Program
    design: Indices
    blocks: dict[str, tuple[Indices, Indices]]


class OneLevel:
    name = "one-level"

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt:
        formulated = formulate(model, start)
        solution = solver.solve(formulated.program)
        x = solution.x * formulated.program.variables.scale
        points = {
            name: replace(start.points[name], u=x[u], beta=x[beta[:, 0]])
            for name, (u, beta) in formulated.blocks.items()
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


def _block(mode: ModeModel, faces: tuple[int, ...]) -> SymbolicFunction:
    """On a kink the point lies on several faces, and the normal is a unit combination of theirs."""
    state = mode.limit_state
    inputs, u, pieces = state.inputs, state.u, state.pieces
    if pieces is None:
        values, gradients, data = [state.smooth.g], [state.smooth.gradient], inputs.data
    else:
        values, data = [pieces.faces[i] for i in faces], ca.vertcat(inputs.data, pieces.choices)
        gradients = [ca.gradient(value, u) for value in values]
    slopes = [ca.norm_2(gradient) for gradient in gradients]
    gaps = [value / slope for value, slope in zip(values, slopes, strict=True)]
    normals = ca.horzcat(*(gradient / slope for gradient, slope in zip(gradients, slopes, strict=True)))
    weights = ca.SX.sym("weights", 0 if faces == (0,) else len(faces))
    normal = ca.mtimes(normals, weights) if weights.numel() else normals
    rows = [u + mode.beta * normal, gaps[0], mode.components - mode.components_of(normal), *gaps[1:]]
    if weights.numel():
        rows.append(ca.sumsqr(normal) - 1)
    variables = ca.vertcat(inputs.design, u, mode.beta, mode.components, weights)
    return SymbolicFunction(variables, ca.vertcat(*rows), data)
