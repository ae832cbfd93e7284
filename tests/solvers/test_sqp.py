"""Each of the SQP's devices, on a problem that needs it."""

from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from hock_schittkowski import PROBLEMS
from sample_programs import (
    FirstOrder,
    add_blocks,
    add_targets,
    add_terms,
    calibration,
    chain,
    member,
    plain,
    ring,
    risk,
    with_flat_limit_states,
)
from scipy.optimize import linprog

from betapoint.solvers.builder import ProgramBuilder
from betapoint.solvers.ipopt import Ipopt
from betapoint.solvers.optimality import first_order_error
from betapoint.solvers.options import OptionError
from betapoint.solvers.sqp import Sqp

HESSIANS = ["exact", "quasi-newton"]


def solved(program, **options):
    solution = Sqp(**options).solve(program)
    assert solution.status == "converged", solution.message
    return solution


def causes(solution):
    return {entry["slowed_by"] for entry in solution.log}


@pytest.mark.parametrize("hessian", HESSIANS)
@pytest.mark.parametrize("key", PROBLEMS)
def test_hock_schittkowski_to_the_tolerance(key, hessian):
    build, optimum = PROBLEMS[key]
    program = build()
    x = solved(program, hessian=hessian).x
    objective, rows = program.values(x)
    assert objective == pytest.approx(optimum, rel=1e-8, abs=1e-8)
    assert program.violation(x, rows) <= 1e-9
    assert first_order_error(program, x).error < 1e-8


def test_slows_down_where_newton_overshoots_and_ends_with_full_steps():
    # Newton's method maps a distance d from the minimum to -d³.
    solution = solved(plain(lambda a: (ca.sqrt(1 + (a - 100) ** 2), [], []), [103.0]))
    assert solution.x == pytest.approx([100])
    assert "overshoot" in causes(solution)
    assert [entry["step_length"] for entry in solution.log[-2:]] == [1, 1]


def test_slows_down_where_newton_oscillates():
    # Newton's method maps a distance d from the minimum to -⅔d.
    solution = solved(plain(lambda a: (((a - 5) ** 2 + 1e-6) ** 0.8, [], []), [6.0]))
    assert solution.x == pytest.approx([5])
    assert "oscillation" in causes(solution)
    assert solution.iterations < 10


def test_slows_down_at_the_edge_of_a_domain():
    solution = solved(plain(lambda a: (a - ca.log(a - 5), [], []), [9.0]))
    assert solution.x == pytest.approx([6])
    assert "undefined" in causes(solution)


def test_extends_an_inconsistent_subproblem():
    # At the start the linearised rows ask for 3a = 7 and 4a = 11.
    build, optimum = PROBLEMS["hs61"]
    solution = solved(build())
    assert solution.log[0]["extended"]
    assert not solution.log[-1]["extended"]
    assert solution.log[-1]["objective"] == pytest.approx(optimum)


@pytest.mark.parametrize("hessian", HESSIANS)
def test_rows_that_are_dependent_everywhere(hessian):
    program = plain(lambda a, b: (a + b, [a**2 + b**2 - 2, (a**2 + b**2) ** 2 - 4], []), [-2.0, 0.5])
    solution = solved(program, hessian=hessian)
    assert solution.x == pytest.approx([-1, -1], abs=1e-7)
    assert any(entry["extended"] for entry in solution.log)


@pytest.mark.parametrize("hessian", HESSIANS)
def test_keeps_block_conditions_that_are_collinear_with_a_limit(hessian):
    # β = (p - 1)/√2. The limit on β and the one on p say the same, given the block's conditions.
    builder = ProgramBuilder()
    design = builder.variables("p", [2.0], 0.0, 20.0)
    betas = add_blocks(builder, design, lambda u, p, _: p[0] - 1 + u[0] - u[1], np.zeros((2, 3)))
    add_targets(builder, betas, 3.0)
    add_terms(builder, lambda p: p, design, builder.rows("size", (1,), 1 + 3 * 2**0.5, np.inf))
    add_terms(builder, lambda p: p**2, design)
    block = [-3 / 2**0.5, 3 / 2**0.5, 3]
    assert solved(builder.build(), hessian=hessian).x == pytest.approx([1 + 3 * 2**0.5, *block, *block])


@pytest.mark.parametrize("count", [1, 50])
def test_keeps_block_conditions_that_are_dependent_themselves(count):
    program = ring(count)
    x = solved(program).x
    assert x[0] == pytest.approx(3)
    assert np.abs(program.values(x)[1][program.state_rows]).max() < 1e-9


@pytest.mark.parametrize("build", [calibration, risk, chain])
@pytest.mark.parametrize("count", [4, 40], ids=["dense", "sparse"])
def test_every_curvature_reaches_ipopts_optimum(build, count):
    program = build(count)
    reference = Ipopt().solve(program)
    assert reference.status == "converged"
    frozen = [-2.0, 0.5, 3.0, 3.6, 2.0, 2.0]
    for variant, hessian in [
        (program, "exact"),
        (program, "quasi-newton"),
        (with_flat_limit_states(program), "exact"),
        (with_flat_limit_states(program, frozen), "exact"),
    ]:
        assert solved(variant, hessian=hessian).x == pytest.approx(reference.x, abs=1e-6)


def test_settles_states_whose_flat_iteration_diverges():
    # The surface bends away from the origin with βκ = 2.4, so full steps that ignore κ swing ever wider.
    builder = ProgramBuilder()
    design = builder.variables("p", [2.0], 0.0, 20.0)
    betas = add_blocks(builder, design, lambda u, p, _: p[0] - u[0] + 0.4 * u[1] ** 2, [[1.0, 0.5, 1.0]])
    add_targets(builder, betas, 3.0)
    add_terms(builder, lambda p: p**2, design)
    assert solved(with_flat_limit_states(builder.build())).x == pytest.approx([3, 3, 0, 3], abs=1e-8)


@pytest.mark.parametrize("build", [calibration, risk, chain])
def test_random_starts(build):
    program = build(5)
    optimum = solved(program).x
    for design in np.random.default_rng(0).uniform(0.5, 8.0, (8, 2)):
        start = np.append(design, program.start[2:])
        assert solved(replace(program, start=start)).x == pytest.approx(optimum, abs=1e-6)


def test_iterations_do_not_grow_with_the_blocks_and_few_floors_are_active():
    solution = solved(calibration(3000))
    assert solution.iterations <= solved(calibration(10)).iterations + 2
    assert 1 <= len(solution.log[-1]["active"]) <= 2


@pytest.mark.parametrize("hessian", HESSIANS)
def test_reports_infeasibility_at_the_least_violation(hessian):
    solution = Sqp(hessian=hessian).solve(plain(lambda a, b: (a + b, [], [1 - a**2 - b**2, a - 2]), [0.0, 0.5]))
    assert solution.status == "infeasible"
    assert "positive[0], positive[1]" in solution.message
    assert solution.x == pytest.approx([(13**0.5 - 1) / 2, 0], abs=1e-4)  # Where a² - 1 = 2 - a.


def test_reports_a_target_that_the_bounds_rule_out():
    builder = ProgramBuilder()
    design = builder.variables("factor", [1.2, 1.2], 0.5, 2.0)
    add_targets(builder, add_blocks(builder, design, member, np.zeros((3, 4)), [0.1, 0.5, 0.9]), 3.8)
    add_terms(builder, lambda a, b: a + b, design)
    solution = Sqp().solve(builder.build())
    assert solution.x[:2] == pytest.approx([2, 2])
    assert solution.status == "infeasible"
    assert "bound on factor" in solution.message


def test_reports_a_stall_when_the_derivatives_are_wrong():
    program = plain(lambda a: ((a - 1) ** 2, [], []), [3.0])
    (family,) = program.families
    wrong = FirstOrder(family.function)
    wrong.jacobian = lambda *arguments: -family.function.jacobian(*arguments)
    assert Sqp().solve(replace(program, families=[replace(family, function=wrong)])).status == "stalled"


def test_reports_no_success_on_an_unbounded_program():
    assert Sqp(max_iterations=50).solve(plain(lambda a: (a, [], []), [0.0])).status == "iteration_limit"


def test_the_log_has_a_line_for_each_iteration():
    solution = solved(PROBLEMS["hs71"][0]())
    assert len(solution.log) == solution.iterations
    assert solution.log[-1]["violation"] <= 1e-9
    assert solution.log[-1]["active"] == ["zero", "positive", "bound on x[0]"]


@pytest.mark.parametrize("options", [{"hessian": "bfgs"}, {"tolerance": "0"}, {"max_iterations": "true"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        Sqp.from_options(options)


def test_linear_programs_from_feasible_starts():
    # With no curvature at all, rounding can defeat the quadratic solver.
    rng = np.random.default_rng(0)
    for _ in range(20):
        costs, normals = rng.uniform(0.1, 1, 7), rng.normal(size=(7, 7)) * 5

        def formulas(*x, costs=costs, normals=normals):
            x = ca.vertcat(*x)
            return ca.dot(costs, x), [], ca.vertsplit(normals @ (x - 1) + 1)

        optimum = linprog(costs, -normals, 1 - normals.sum(axis=1), bounds=(0.3, 1.5)).x
        assert solved(plain(formulas, np.ones(7), 0.3, 1.5)).x == pytest.approx(optimum, abs=1e-7)


@pytest.mark.parametrize("count", [3, 40])
def test_the_projected_hessian_is_that_of_the_whole_program(count):
    program, random = risk(count), np.random.default_rng(count)
    x = program.start + 0.1 * random.random(len(program.start))
    multipliers, vectors = random.normal(size=len(program.rows)), random.normal(size=(len(x), 3))
    whole = vectors.T @ program.hessian(x, multipliers) @ vectors
    assert program.projected_hessian(x, multipliers, vectors) == pytest.approx(whole, rel=1e-10)


def test_steps_to_a_vertex_need_no_new_curvature():
    program = plain(lambda a, b: (a + b, [], [a**2 * b - 4, a * b**2 - 2]), [2.2, 1.2])
    solution = solved(program)
    assert solution.x == pytest.approx([2, 1])
    assert program.evaluations["hessian"] < solution.iterations - 1
