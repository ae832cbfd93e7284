"""A program as a Pyomo model, in the problem's own units."""

import math
import operator
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, product
from typing import Any

import casadi as ca
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ...models.errors import InputError, located
from ...solvers.blocks import SymbolicFunction
from ...solvers.mapping import Indices
from ...solvers.program import Axis, Program
from .graph import ARITHMETIC, UNARY, Graph
from .guards import guarded
from .lowering import lowered
from .shared import SharedParts
from .source import Source

_OPERATIONS: dict[str, Any] = ARITHMETIC | {"**": operator.pow, "if": pyo.Expr_if}
_OPERATIONS |= {name: getattr(pyo, name) for name in UNARY}
_COMPARISONS = ("<", "==")
_LONGEST_ROW = 200  # in nodes, with its shared parts written out


def concrete_model(source: Source) -> Any:
    program = source.program
    with PauseGC():
        graph, roots = guarded(*_rows(program))
        model = pyo.ConcreteModel(name=re.sub(r"\W+", "_", source.title, flags=re.ASCII) or "betapoint")
        model.doc = "\n".join([f"Starts at {source.start}.", *source.warnings])
        model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        model.design = pyo.Var(list(source.design))
        model.modes = pyo.Block(list(source.modes))
        variables = _variables(model, source)
        *bodies, objective = expressions(model, graph, roots, variables)
        _constraints(model, source, bodies)
        model.objective = pyo.Objective(expr=objective)
        model.scaling_factor[model.objective] = 1 / program.objective_scale
    return model


def _rows(program: Program) -> tuple[Graph, list[int]]:
    """Each row, and last the objective."""
    graph = Graph()
    totals = [graph.zero] * (len(program.rows) + 1)
    for family in program.families:
        with located(family.name):
            if not isinstance(function := family.function, SymbolicFunction):
                raise InputError("is computed by a callable, which an .nl file cannot hold")
            block, outputs = lowered(ca.vertcat(function.variables, function.data), function.outputs)
        for columns, rows, data in zip(family.columns.tolist(), family.rows, family.data.tolist(), strict=True):
            inputs = [*map(graph.input, columns), *map(graph.number, data)]
            for row, term in zip(rows, graph.insert(block, outputs, inputs), strict=True):
                totals[row] = graph.apply("+", totals[row], term)
    return graph, totals


def _variables(model: Any, source: Source) -> list[Any]:
    axis = source.program.variables
    variables = {column: model.design[name] for name, column in source.design.items()}
    for name, columns in axis.groups:
        if columns.size and columns.flat[0] not in variables:
            keys = _keys(source, name, columns)
            component = _attach(model, source, name, pyo.Var() if keys == [None] else pyo.Var(keys))
            variables |= {column: component[key] for key, column in zip(keys, columns.ravel().tolist(), strict=True)}
    for column, variable in variables.items():
        variable.bounds = _limits(axis, column)
        variable.set_value(float(source.program.start[column] * axis.scale[column]), skip_validation=True)
        model.scaling_factor[variable] = 1 / float(axis.scale[column])
    return [variables[column] for column in range(len(axis))]


def expressions(model: Any, graph: Graph, roots: Sequence[int], variables: Sequence[Any]) -> list[Any]:
    """A part that is used twice gets a name, so that a file holds it once. So does a long row; see `SharedParts`."""
    order = graph.reached(roots)
    uses = Counter([*roots, *(operand for place in order for operand in graph.nodes[place].operands)])
    for place in order:  # A comparison cannot be named, so its operands are.
        if uses[place] > 1 and graph.nodes[place].operator in _COMPARISONS:
            uses.update(graph.nodes[place].operands)
    model.shared = SharedParts(pyo.NonNegativeIntegers)
    made: dict[int, Any] = {}
    sizes: dict[int, int] = {}
    rows = set(roots)
    for place in order:
        name, operands, value = graph.nodes[place]
        sizes[place] = min(1 + sum(sizes[operand] for operand in operands), _LONGEST_ROW)
        if not operands:
            made[place] = value if name == "number" else variables[int(value)]
            continue
        if all(graph.constant(operand) is not None for operand in operands):
            raise InputError("a formula is undefined or overflows whatever the design, so it cannot be exported")
        made[place] = _OPERATIONS[name](*(made[operand] for operand in operands))
        if (uses[place] > 1 and name not in _COMPARISONS) or (place in rows and sizes[place] == _LONGEST_ROW):
            model.shared[index := len(model.shared)] = made[place]
            made[place] = model.shared[index]
    return [made[root] for root in roots]


def _constraints(model: Any, source: Source, bodies: Sequence[Any]) -> None:
    axis = source.program.rows
    states = {name for name, _ in source.program.variables.groups} - set(source.design)
    model.constraints = pyo.Constraint(source.constraints)
    for name, rows in axis.groups:
        if not rows.size:
            continue
        if (own := name.removeprefix("constraints.")) != name and own in source.constraints and rows.size == 1:
            component, keys = model.constraints, [own]
        else:
            keys = _keys(source, name, rows)
            empty = pyo.Constraint() if keys == [None] else pyo.Constraint(keys)
            component = _attach(model, source, f"{name}_equation" if name in states else name, empty)
        for key, row in zip(keys, rows.ravel().tolist(), strict=True):
            lower, upper = _limits(axis, row)
            if isinstance(body := bodies[row], float):
                if not axis.lower[row] - 1e-9 <= body / axis.scale[row] <= axis.upper[row] + 1e-9:
                    raise InputError(f"{name}: is not met, whatever the design")
                continue
            component[key] = body == lower if lower == upper else (lower, body, upper)
            model.scaling_factor[component[key]] = 1 / float(axis.scale[row])


def _limits(axis: Axis, index: int) -> tuple[float | None, float | None]:
    lower, upper = (float(f"{side[index] * axis.scale[index]:.15g}") for side in (axis.lower, axis.upper))
    return lower if math.isfinite(lower) else None, upper if math.isfinite(upper) else None


def _keys(source: Source, name: str, members: Indices) -> list[Any]:
    """An axis of length one has no index, and that of u is indexed by the random variables."""
    axes: list[Sequence[Any]] = [range(length) for length in members.shape]
    mode, _, part = name.rpartition(".")
    if part == "u" and mode in source.modes and members.shape[-1] == len(source.modes[mode]):
        axes[-1] = source.modes[mode]
    axes = [axis for axis in axes if axis != range(1)]
    return [key if len(key) > 1 else key[0] if key else None for key in product(*axes)]


def _attach(model: Any, source: Source, name: str, component: Any) -> Any:
    mode, _, part = name.rpartition(".")
    mode = mode if mode in source.modes else mode.removeprefix("modes.")
    block, name = (model.modes[mode], part) if mode in source.modes else (model, name)
    block.add_component(next(free for free in _spellings(name) if not hasattr(block, free)), component)
    return component


def _spellings(name: str) -> Iterator[str]:
    yield (plain := re.sub(r"\W+", "_", name))
    yield from (f"{plain}_{number}" for number in count(2))
