"""How a program's optimum moves with some of its data, from its derivatives and multipliers."""

from dataclasses import replace

import casadi as ca
import numpy as np

from .blocks import SymbolicFunction
from .elimination import Elimination
from .mapping import Floats, Indices
from .optimality import first_order_error
from .program import Axis, Family, Program

_ACTIVE = 1e-6


def optimum_slopes(program: Program, symbols: ca.SX, values: Floats) -> tuple[Floats, Floats | None]:
    """The derivatives of the objective and of all variables in the `symbols`, at a start that is optimal.

    They are in the problem's units. Those of the variables are None if the optimum does not determine them.
    """
    opened, parameters = _opened(program, symbols, values)
    x, elimination = opened.start, Elimination(opened)
    multipliers = first_order_error(opened, x).multipliers
    (_, rows), (gradient, entries) = opened.values(x), opened.first_derivatives(x)
    reduction, given = elimination.reduce(entries), np.isin(elimination.free, parameters)
    limits = elimination.limits(rows, x)
    own = np.append(np.ones(len(elimination.other_rows), dtype=bool), ~np.isin(elimination.bounded, parameters))
    active = reduction.normals[own & (np.minimum(limits - elimination.lower, elimination.upper - limits) < _ACTIVE)]
    basis, scale = reduction.basis, opened.variables.scale
    lagrangian = (gradient + reduction.jacobian.T @ multipliers) @ basis
    objective = lagrangian[given] * opened.objective_scale / scale[parameters]  # the envelope theorem

    hessian = basis.T @ np.asarray(opened.hessian(x, multipliers) @ basis)
    matrix = np.block(
        [[hessian[~given][:, ~given], active[:, ~given].T], [active[:, ~given], np.zeros((len(active),) * 2)]]
    )
    target = -np.vstack([hessian[~given][:, given], active[:, given]])
    left, singular, right = np.linalg.svd(matrix)
    kept, count = singular > 1e-9 * singular.max(initial=0.0), np.count_nonzero(~given)
    solution = right[kept].T @ ((left[:, kept].T @ target) / singular[kept, None])
    missed = abs(matrix @ solution - target).max(initial=0.0) > 1e-6 * (1 + abs(target).max(initial=0.0))
    if missed or abs(right[~kept][:, :count]).max(initial=0.0) > 1e-6:
        return objective, None
    moves = basis[:, ~given] @ solution[:count] + basis[:, given]
    moves[abs(moves) < 1e-12] = 0.0
    return objective, (moves * scale[:, None] / scale[parameters])[: len(program.variables)]


def _opened(program: Program, symbols: ca.SX, values: Floats) -> tuple[Program, Indices]:
    """The same program with the symbols as further variables, which their bounds hold fixed."""
    old, scale = program.variables, np.where(values != 0, abs(values), 1.0)
    added, scaled = len(old) + np.arange(len(values)), values / scale
    variables = Axis(
        np.append(old.lower, scaled),
        np.append(old.upper, scaled),
        np.append(old.scale, scale),
        (*old.groups, ("parameter", added)),
    )
    families = [_opened_family(family, symbols, added) for family in program.families]
    return replace(program, families=families, variables=variables, start=np.append(program.start, scaled)), added


def _opened_family(family: Family, symbols: ca.SX, columns: Indices) -> Family:
    function = family.function
    assert isinstance(function, SymbolicFunction)
    held = np.flatnonzero(ca.which_depends(function.outputs, symbols, 1, False)).tolist()
    if not held:
        return family
    rest = np.flatnonzero(np.logical_not(ca.which_depends(symbols[held], function.data, 1, False))).tolist()
    opened = SymbolicFunction(ca.vertcat(function.variables, symbols[held]), function.outputs, function.data[rest])
    read = np.hstack([family.columns, np.tile(columns[held], (len(family.columns), 1))])
    return Family(family.name, opened, read, family.rows, family.data[:, rest])
