"""Programs for the solvers' tests: plain ones from formulas, and ones with blocks of states as in reliability."""

from dataclasses import replace

import casadi as ca
import numpy as np

from betapoint.solvers.blocks import SymbolicFunction
from betapoint.solvers.builder import ProgramBuilder
from betapoint.solvers.mapping import Mapped
from betapoint.solvers.program import OBJECTIVE


def plain(formulas, start, lower=-np.inf, upper=np.inf):
    """`formulas` takes the variables and returns the objective, the rows that are zero and those not negative."""
    x = ca.SX.sym("x", len(start))
    objective, zero, positive = formulas(*ca.vertsplit(x))
    builder = ProgramBuilder()
    variables = builder.variables("x", start, lower, upper)
    rows = [[OBJECTIVE], builder.rows("zero", (len(zero),)), builder.rows("positive", (len(positive),), upper=np.inf)]
    builder.family("all", SymbolicFunction(x, ca.vertcat(objective, *zero, *positive)), [variables], rows)
    return builder.build()


def add_blocks(builder, design, g, start, data=None, name="mode"):
    """Blocks (u, β) whose rows put u at a design point of g(u, design, datum). Returns the numbers of the β."""
    states, rows = builder.states(name, start)
    u, beta = ca.SX.sym("u", states.shape[1] - 1), ca.SX.sym("beta")
    p, datum = ca.SX.sym("p", len(design)), ca.SX.sym("datum")
    margin = g(u, p, datum)
    slope = ca.gradient(margin, u)
    conditions = ca.vertcat(margin / ca.norm_2(slope), u + beta * slope / ca.norm_2(slope))
    data = np.zeros(len(states)) if data is None else np.asarray(data, dtype=float)
    function = SymbolicFunction(ca.vertcat(u, beta, p), conditions, datum)
    builder.family(name, function, [states, design], [rows], data[:, None])
    return states[:, -1:]


def add_terms(builder, formula, columns, rows=(OBJECTIVE,)):
    x = ca.SX.sym("x", np.shape(columns)[-1])
    builder.family("terms", SymbolicFunction(x, formula(*ca.vertsplit(x))), [columns], [rows])


def add_targets(builder, betas, target):
    add_terms(builder, lambda beta: beta, betas, builder.rows("target", betas.shape, target, np.inf))


def member(u, p, share):
    """A lognormal resistance against a normal and a lognormal load."""
    load = share * (1 + 0.1 * u[1]) + (1 - share) * ca.exp(0.3 * u[2])
    return (share * p[0] + (1 - share) * p[1]) * ca.exp(0.1 * u[0]) - load


def calibration(count, start=(1.5, 1.5), floor=3.7):
    """Two factors that bring β near 3.8 in `count` situations, and below `floor` in none."""
    builder = ProgramBuilder()
    design = builder.variables("factor", start, 0.5, 8.0)
    betas = add_blocks(builder, design, member, np.zeros((count, 4)), np.linspace(0.1, 0.9, count))
    add_targets(builder, betas, floor)
    add_terms(builder, lambda beta: (beta - 3.8) ** 2 / count, betas)
    return builder.build()


def risk(count, start=(1.5, 1.5)):
    """Cost plus a large multiple of a failure rate, whose logarithm is tied to a lifted sum over the blocks."""
    builder = ProgramBuilder()
    design = builder.variables("size", start, 0.5, 8.0)
    betas = add_blocks(builder, design, member, np.zeros((count, 4)), np.linspace(0.1, 0.9, count))
    add_targets(builder, betas, 0.0)
    total, total_row = builder.states("mean beta", [0.0])
    add_terms(builder, lambda beta: beta / count, betas, total_row)
    add_terms(builder, lambda mean: -mean, total, total_row)
    add_terms(builder, lambda a, b, mean: a**2 + b**2 + 1e5 * ca.exp(-(mean**2) / 2 - mean), [*design, *total])
    return builder.build()


def chain(count, start=(1.5, 1.5)):
    """Like `risk`, but each partial sum is a state, state k = state k-1 + term k, and all of them count."""
    builder = ProgramBuilder()
    design = builder.variables("size", start, 0.5, 8.0)
    betas = add_blocks(builder, design, member, np.zeros((count, 4)), np.linspace(0.1, 0.9, count))
    sums, rows = builder.states("partial sum", np.zeros((count, 1)))
    x = ca.SX.sym("x", 2)
    builder.family("term", SymbolicFunction(x, ca.exp(3 - x[0]) / count - x[1]), [betas, sums], [rows])
    builder.family("carry", SymbolicFunction(x[0], x[0]), [sums[:-1]], [rows[1:]])
    add_terms(builder, lambda total: 10 * (total + total**2) / count, sums)
    add_terms(builder, lambda a, b: a**2 + b**2, design)
    return builder.build()


def ring(count=1, start=2.0, state=(1.2, 1.6, 2.0)):
    """The smallest radius with β ≥ 3 when failure lies outside a circle, all of whose points are equally near."""
    builder = ProgramBuilder()
    radius = builder.variables("radius", [start], 0.1, 10.0)
    betas = add_blocks(builder, radius, lambda u, p, _: p[0] ** 2 - ca.sumsqr(u), np.tile(state, (count, 1)))
    add_targets(builder, betas, 3.0)
    add_terms(builder, lambda r: r**2, radius)
    return builder.build()


class FirstOrder:
    """A block function that offers no second derivatives."""

    hessian_pattern = None

    def __init__(self, function):
        self.jacobian_pattern, self.jacobian, self.values = (
            function.jacobian_pattern,
            function.jacobian,
            function.values,
        )


def without_hessian(program):
    return replace(program, families=[replace(each, function=FirstOrder(each.function)) for each in program.families])


class FrozenLimitStates(FirstOrder):
    """The rows of `add_blocks`, but their Jacobian takes the normal's derivative from `frozen`, or as zero."""

    def __init__(self, function, frozen=None):
        variables, size = function.variables, function.outputs.numel()
        beta, alpha = variables[size - 1], ca.jacobian(function.outputs[1:], variables[size - 1])
        turning = ca.SX(size - 1, variables.numel())
        if frozen is not None:
            turning = ca.substitute(ca.jacobian(alpha, variables), variables, ca.SX(frozen))
            turning -= alpha @ (alpha.T @ turning)  # A unit normal turns at right angles to itself.
        top = ca.horzcat(alpha.T, ca.jacobian(function.outputs[0], variables)[size - 1 :])
        rest = ca.horzcat(ca.SX.eye(size - 1), alpha, ca.SX(size - 1, variables.numel() - size)) + beta * turning
        jacobian = ca.vertcat(top, rest)
        mapped = Mapped([variables, function.data], [jacobian])
        self.values, self.jacobian = function.values, lambda *arguments: mapped(*arguments)[0]
        self.jacobian_pattern = tuple(np.array(part) for part in jacobian.sparsity().get_triplet())


def with_flat_limit_states(program, frozen=None):
    blocks, *others = program.families
    return replace(program, families=[replace(blocks, function=FrozenLimitStates(blocks.function, frozen)), *others])
