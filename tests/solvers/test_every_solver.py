"""What every solver in the catalogue owes its caller, checked on one set of problems."""

import pickle
import subprocess
import sys
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from hock_schittkowski import PROBLEMS
from sample_programs import FirstOrder, calibration, plain, without_hessian

from betapoint.solvers.catalogue import solver_named, solver_names
from betapoint.solvers.optimality import first_order_error
from betapoint.solvers.options import OptionError
from betapoint.solvers.solution import Solution, Solver
from betapoint.solvers.verdict import confirmed

NAMES = solver_names()
LIMITS = {"sqp": "max_iterations", "uno": "max_iterations", "slsqp": "maxiter", "trust-constr": "maxiter"}

# Where a borrowed solver finds no optimum from the standard start. The rows of hs61 are dependent there.
BEYOND = {"slsqp": {"hs61"}, "sqpmethod": {"hs23", "hs61"}, "uno": {"hs61"}, "fatrop": {"hs100"}}
# trust-constr takes seconds for the whole set, so it gets one problem of each kind.
FOR_TRUST_CONSTR = {"hs5", "hs6", "hs14", "hs40", "hs71"}
PAIRS = [(name, key) for name in NAMES for key in PROBLEMS if name != "trust-constr" or key in FOR_TRUST_CONSTR]


@pytest.mark.parametrize(("name", "key"), PAIRS)
def test_hock_schittkowski(name, key, capfd):
    build, optimum = PROBLEMS[key]
    program = build()
    solution = solver_named(name).solve(program)
    assert capfd.readouterr().out == ""
    if key in BEYOND.get(name, ()) and solution.status != "converged":
        return
    objective, rows = program.values(solution.x)
    assert objective == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    assert program.violation(solution.x, rows) < 1e-6
    assert first_order_error(program, solution.x).error < 1e-5
    if name in ("sqp", "ipopt"):
        assert solution.status == "converged"


@pytest.mark.parametrize("name", NAMES)
def test_blocks_reach_ipopts_optimum(name):
    solver = pickle.loads(pickle.dumps(solver_named(name)))
    assert isinstance(solver, Solver)
    assert solver.name == name
    solution = solver.solve(calibration(3))
    assert solution.status == "converged"
    assert solution.x == pytest.approx(solver_named("ipopt").solve(calibration(3)).x, abs=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_a_program_without_second_derivatives_is_solved_or_refused(name):
    program = without_hessian(PROBLEMS["hs14"][0]())
    solution = solver_named(name).solve(program)
    if name in ("fatrop", "uno"):
        assert solution.status == "failed"
        assert "needs second derivatives" in solution.message
    else:
        assert solution.x == pytest.approx([(7**0.5 - 1) / 2, (7**0.5 + 1) / 4], abs=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_the_iteration_limit_passes_through_as_text_and_is_reported(name):
    solution = solver_named(name, {LIMITS.get(name, "max_iter"): "2"}).solve(PROBLEMS["hs1"][0]())
    assert solution.status == "iteration_limit"
    assert 2 <= solution.iterations <= 3


@pytest.mark.parametrize("name", NAMES)
def test_no_success_on_an_infeasible_program(name, capfd):
    program = plain(lambda a, b: (a + b, [], [1 - a**2 - b**2, a - 2]), [0.0, 0.5])
    assert solver_named(name, {LIMITS.get(name, "max_iter"): 60}).solve(program).status != "converged"
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("name", NAMES)
def test_no_success_from_an_undefined_start(name):
    solution = solver_named(name).solve(plain(lambda a: (ca.log(a), [], [a]), [-1.0]))
    assert solution.status != "converged"
    assert np.isfinite(solution.x).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_fixed_variable_stays_and_nothing_is_printed(name, capfd):
    program = plain(lambda a, b: (a**2 + b**2, [a + b - 3], []), [1.0, 1.0], [1, 0], [1, 5])
    assert solver_named(name).solve(program).x == pytest.approx([1, 2], abs=1e-6)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_in_the_program_reaches_the_caller(name, error):
    program = PROBLEMS["hs71"][0]()
    (family,) = program.families
    broken = FirstOrder(family.function)
    broken.hessian_pattern, broken.hessian = family.function.hessian_pattern, family.function.hessian

    def values(*arguments):
        if program.evaluations["values"] > 2:
            raise error("the model broke")
        return family.function.values(*arguments)

    broken.values = values
    with pytest.raises(error, match="the model broke"):
        solver_named(name).solve(replace(program, families=[replace(family, function=broken)]))


@pytest.mark.parametrize("name", [name for name in NAMES if name != "uno"])  # Uno ignores what it does not know.
def test_an_unknown_option_is_named(name):
    with pytest.raises(OptionError, match="nonsense"):
        solver_named(name, {"nonsense": 1}).solve(PROBLEMS["hs71"][0]())


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("sqp", "ipopt", "trust-constr")])
def test_a_dense_solver_refuses_a_large_program(name):
    program = calibration(300)
    solution = solver_named(name).solve(program)
    assert solution.status == "failed"
    assert "1202" in solution.message
    assert not program.evaluations


def test_an_unknown_solver_gets_the_choices():
    with pytest.raises(OptionError, match="ipopt, sqp, slsqp, trust-constr"):
        solver_named("newton")


@pytest.mark.parametrize(("x", "fault"), [(0.5, "a row is missed"), (2.0, "first-order error")])
def test_a_false_success_becomes_a_stall(x, fault):
    program = plain(lambda a: (a, [], [a - 1]), [3.0])
    solution = confirmed(program, Solution(x=np.array([x]), status="converged"))
    assert solution.status == "stalled"
    assert fault in solution.message


def test_the_catalogue_does_not_import_scipys_optimisers():
    code = "import sys, betapoint.solvers.catalogue; sys.exit('scipy.optimize' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
