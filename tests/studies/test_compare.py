import json
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from rogue_solvers import Rogue

import betapoint as bp
from betapoint.solvers.catalogue import solver_named
from betapoint.solvers.solution import Solution
from betapoint.studies.compare import compare
from betapoint.studies.comparing.rows import Comparison, Row

COLUMN = bp.load("short-column")


def local(solve=lambda program: solver_named("sqp").solve(program)):
    """A solver that cannot be pickled, and so runs in this process."""
    return type("Local", (), {"name": "local", "solve": staticmethod(solve)})()


def test_a_bad_solver_costs_one_row():
    names = ["boasts", "raises", "exits", "forgets", "dies", "works"]
    rows = compare(COLUMN, formulations=["one-level"], solvers=[Rogue(name) for name in names]).rows
    assert [row.status for row in rows] == ["check_failed", *["crashed"] * 4, "optimal"]
    assert rows[0].solver_status == "converged"
    assert rows[0].violation > 1
    assert "all is well" in rows[0].message
    assert rows[1].message == "ZeroDivisionError: oops"
    assert "status 7" in rows[4].message
    assert rows[5].objective == pytest.approx(216.71245)


@pytest.mark.skipif(sys.platform == "win32", reason="calls the C library's sleep")
def test_a_time_out_is_one_row_even_in_compiled_code():
    rows = compare(COLUMN, formulations=["one-level"], solvers=[Rogue("loops"), Rogue("hangs")], timeout=0.5).rows
    assert [row.status for row in rows] == ["timed_out"] * 2


def test_a_borrowed_solvers_false_claim_is_shown_as_its_own():
    careless = solver_named("slsqp", {"ftol": 10.0})
    (row,) = compare(COLUMN, formulations=["one-level"], solvers=local(careless.solve)).rows
    assert (row.status, row.solver_status) == ("check_failed", "converged")


def test_a_rescue_by_another_round_shows():
    calls = []

    def boasts_once(program):
        calls.append(program)
        options = {"max_iterations": 2} if len(calls) == 1 else {}
        return replace(solver_named("sqp", options).solve(program), status="converged")

    study = compare(
        bp.load("cantilever").with_values({"w": 3, "t": 4}), formulations="literal", solvers=local(boasts_once)
    )
    (row,) = study.rows
    assert (row.status, row.first_round) == ("optimal", "check_failed")
    assert row.rounds == row.runs == len(calls)
    assert not study.solved(unaided=True)


@pytest.mark.parametrize(
    ("formulation", "per_round"),
    [("one-level", (0, 2, 1, 1)), ("literal", (0, 3, 1, 1)), ("one-level-secant", (0, 4, 1, 0))],
)
def test_counts_points_by_their_highest_derivative(formulation, per_round):
    def probe(program):
        program.values(program.start), program.values(program.start), program.derivatives(program.start)
        program.hessian(program.start, np.ones(len(program.rows)))
        return Solution(x=program.start, status="infeasible")

    (row,) = compare(COLUMN.with_values({"b": 10, "h": 20}), formulations=formulation, solvers=local(probe)).rows
    counts = row.g_values, row.g_gradients, row.g_hessians, row.g_third_derivatives
    assert counts == tuple(row.rounds * count for count in per_round)
    assert row.evaluations == sum(counts)
    assert row.check_evaluations > row.start_evaluations > 0


def test_counts_inner_searches_and_repeats_exactly():
    def study():
        return compare(COLUMN, formulations=["nested-ria", "single-loop"], solvers=local(), starts=2, seed=4).rows

    first, again = study(), study()
    assert [(row.evaluations, row.design) for row in first] == [(row.evaluations, row.design) for row in again]
    assert first[0].g_hessians > 2 * first[0].iterations
    assert first[1].g_hessians == 0
    assert first[0].design != first[2].design or first[0].evaluations != first[2].evaluations


def test_a_formulation_that_does_not_apply_says_why():
    study = compare({"rate": bp.load("target-rate")}, formulations=["sora"], solvers=local())
    (row,) = json.loads(json.dumps(study.to_list(), allow_nan=False))
    assert (row["problem"], row["status"], row["objective"]) == ("rate", "not_applicable", None)
    assert "needs the β of ultimate" in row["message"]


def test_resumes_and_widens_a_study(tmp_path):
    calls, steps = [], []
    solver = local(lambda program: calls.append(1) or solver_named("sqp").solve(program))
    study = {"solvers": solver, "resume": tmp_path / "rows"}
    first = compare(COLUMN, formulations=["one-level"], **study)
    second = compare(COLUMN, formulations=["literal", "one-level"], progress=lambda *it: steps.append(it), **study)
    assert (second.rows[1], len(calls), steps) == (first.rows[0], 2, [(1, 2), (2, 2)])
    compare(COLUMN.with_values({"b": 11}), formulations=["one-level"], **study)
    assert len(calls) == 3


def test_options_and_names_on_any_executor():
    with ThreadPoolExecutor(1) as executor:
        rows = compare(
            COLUMN,
            formulations=["nested-pma"],
            solvers={"plain": "sqp", "idle": "sqp"},
            options={"idle": {"max_iterations": 0}},
            executor=executor,
        ).rows
    assert [(row.solver, row.status) for row in rows] == [("plain", "optimal"), ("idle", "not_converged")]
    assert rows[1].solver_status == "iteration_limit"


def test_profiles_count_only_checked_best_answers():
    def row(problem, solver, cost, objective=1.0, status="optimal"):
        known = {"status": status, "objective": objective, "evaluations": cost, "first_round": status}
        return Row(problem=problem, formulation="f", solver=solver, start=0, **known)

    rows = [row("p", "a", 10), row("p", "b", 30), row("q", "a", 40), row("q", "b", 20)]
    rows += [row("r", "a", 1, 0.5, "check_failed"), row("r", "b", 9), row("s", "a", 1, 1.5), row("s", "b", 9)]
    a, b = Comparison(rows).profiles()
    assert (a.ratios, a.shares, b.ratios, b.shares) == ([1, 2], [0.25, 0.5], [1, 3], [0.75, 1])
    assert (b.at(2.9), b.at(3)) == (0.75, 1)
    with pytest.raises(bp.InputError, match="no measure"):
        Comparison(rows).profiles("speed")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problems": "short-column"}, "expected a Problem"),
        ({"problems": [COLUMN, COLUMN]}, "two have the name"),
        ({"problems": []}, "at least one"),
        ({"formulations": ["sore"]}, "did you mean 'sora'"),
        ({"solvers": ["simplex"]}, "no solver 'simplex'"),
        ({"solvers": [object()]}, "a name and a solve method"),
        ({"options": {"tol": 1e-3}}, "options: expected a solver"),
        ({"options": {"sqp": {"tol": 1e-3}}}, "no option 'tol'"),
        ({"starts": 0}, "starts"),
        ({"seed": -1}, "seed"),
        ({"timeout": float("nan")}, "timeout"),
        ({"executor": 2}, "executor: expected"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(bp.InputError, match=message):
        compare(**{"problems": COLUMN} | arguments)


def test_a_solver_that_counts_no_iterations_is_not_ranked_by_them():
    silent = local(lambda program: Solution(x=solver_named("sqp").solve(program).x, status="converged"))
    study = compare(COLUMN, formulations=["one-level"], solvers={"silent": silent, "counting": local()})
    assert [(row.status, row.iterations is None) for row in study.rows] == [("optimal", True), ("optimal", False)]
    assert [(it.solver, it.at(1)) for it in study.profiles("iterations")] == [("counting", 1)]
    assert [it.solver for it in study.profiles("evaluations")] == ["silent", "counting"]
