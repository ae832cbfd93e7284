"""Slips that leave a valid problem, and so an answer to another question, and calls that are nearly right."""

from dataclasses import replace

import numpy as np
import pytest
from shown_problems import bar

import betapoint as bp
from betapoint.solvers.catalogue import solver_named


def tie(g, lower=100, **mode):
    problem = bp.Problem()
    problem.design("A", lower, 5000)
    problem.random("fy", bp.Lognormal(mean=400, cov=0.07))
    problem.random("Q", bp.Gumbel(mean=2e5, cov=0.3))
    problem.mode("m", g, **{"min_beta": 3.8} | mode)
    problem.costs(construction="A")
    return problem


def code(z="f*(1 + a*Q_k)", g="z - 1 - a*Q", start=1.5, table=(), **calibration):
    problem = bp.Problem()
    problem.situation_table({"a": [0.5, 1, 2], **dict(table)})
    problem.design("f", 0.5, 3, start=start)
    problem.characteristic(problem.random("Q", bp.Normal(mean=1, std=0.3)), quantile=0.98)
    problem.derived("z", z)
    problem.mode("m", g)
    problem.calibration(**{"target_beta": 3} | calibration)
    return problem


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (lambda: tie("Q - A*fy"), "the bounds alone decide"),
        (lambda: tie("A*fy - Q", min_beta=1e-4), "is a β, not a probability"),
        (lambda: code(z="f*(1 + a*Q)", g="z - 1.3 - a*Q", target_beta=2), "is Q_k meant there"),
        (lambda: code(max_shortfall=2.8), "the mode's min_beta"),
        (lambda: code(g="z - weight - a*Q", table={"weight": [1, 1.1, 1.2]}), "also weights the situations"),
    ],
)
def test_a_likely_slip_is_named(problem, words):
    assert words in str(bp.optimize(problem()).warnings)


def test_the_same_problems_without_a_slip_have_no_warning():
    assert bp.optimize(tie("A*fy - Q")).warnings == bp.optimize(code(max_shortfall=1)).warnings == []


def test_a_free_variable_that_costs_nothing_may_be_a_forgotten_load():
    problem = tie("A*fy - Q - W")
    problem.design("W", start=1e4)
    assert "design variable W costs nothing" in str(bp.analyze(problem).warnings)


def test_bounds_that_hold_the_design_are_active():
    assert bp.optimize(tie("A*fy - Q", lower=3000)).checks["limits"].detail.endswith("active: design.A.lower")


def test_a_refusal_hints_at_the_sign_of_g():
    with pytest.raises(bp.NoAnswerError, match="fails where g <= 0"):
        bp.optimize(tie("Q - A*fy", lower=600))


def test_without_starts_there_is_no_code_to_compare_with():
    report = bp.optimize(code(start=None)).calibration
    assert (report.before, report.after.material_change) == (None, {})


def test_a_choice_between_factors_is_no_material():
    problem = code(z="chosen*(1 + a*Q_k)", table={"steel": np.array([True, False, True])})
    problem.design("other", 0.5, 3, start=1.5)
    problem.derived("chosen", "where(steel == 1, f, other)")
    assert list(bp.optimize(problem).calibration.after.material) == ["z"]


def test_a_sweep_gives_the_rounded_factors_too():
    problem = code(z="f*(one + a*Q_k)", step=0.1)
    problem.constant("one", 1)
    rounded = bp.optimize(problem).calibration.rounded.design["f"]
    assert f"f = {rounded:g}" in bp.sweep(problem, {"one": [1]}).rows[0].warnings[-1]


def test_a_check_is_true_only_if_it_has_passed():
    assert [bool(bp.analyze(bar(), {"area": area}).checks["limits"]) for area in (12, 20)] == [False, True]


@pytest.mark.parametrize("options", [{"sampler": "subset"}, {"method": "subset"}])
def test_a_sampler_needs_the_method_sampling(options):
    with pytest.raises(bp.InputError, match="for the sampler 'subset' it must be \"sampling\""):
        bp.analyze(bar(), **options)


def test_symbols_set_values_and_take_numpys_numbers_but_not_its_functions():
    problem = bp.Problem()
    d = problem.design("d", 0, 9)
    assert bp.evaluate(problem, np.float64(7) - np.int64(2) ** d * bp.where(np.float64(2) < d, 1, 0), {d: 3}) == -1
    with pytest.raises(TypeError, match=r"bp\.sqrt"):
        np.sqrt(d)
    with pytest.raises(bp.InputError, match="by name: mean=, std="):
        bp.Normal(1, 0.1)


class Careless:
    name = "careless"

    def __init__(self, **changes):
        self.changes = changes

    def solve(self, program):
        return replace(solver_named("sqp").solve(program), **self.changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"x": [1.0]}, r"an x of shape \(1,\)"),
        ({"status": "optimal"}, "none of converged"),
        ({"iterations": "3"}, "whole"),
    ],
)
def test_what_a_solver_returns_is_vetted(changes, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.optimize(bar(), solver=Careless(**changes))


def test_a_study_takes_a_solver_without_a_count_and_records_each_start():
    study = bp.compare(bar(), formulations=["one-level"], solvers=[Careless(iterations=None)], starts=2, timeout=None)
    assert [(row.status, row.iterations) for row in study.rows] == [("optimal", None)] * 2
    assert study.rows[0].start_design == {"area": 20.5} != study.rows[1].start_design


def test_printing_folds_no_number_and_a_frame_has_no_empty_column_of_designs():
    study = bp.compare(bar(), formulations=["one-level-frozen"], solvers=["sqp"], starts=2, timeout=None)
    rows = [replace(study.rows[0], violation=4.4e-14, objective=12.7102), replace(study.rows[1], design=None)]
    study = replace(study, rows=rows)
    assert {"4.400e-14", "12.7102", "one-level-frozen"} <= set(str(study).split())
    assert "design" not in bp.frames(study)["rows"]


def test_a_function_as_a_limit_state_points_to_external():
    with pytest.raises(bp.InputError, match=r"bp\.external"):
        tie(lambda A, fy, Q: A * fy - Q)
