"""Factors from one design. The examples are Sørensen's (2004), Caprani and Khan's (2023) and Rackwitz's (2000).

The first two are as Pystra's documentation states them, with values from Pystra 1.6.0 and from a separate FORM.
"""

import math

import numpy as np
import pytest
from scipy import stats

import betapoint as bp
from betapoint import factors
from betapoint.models.expressions import Symbol

approx = pytest.approx


def stated(g, **variables):
    problem = bp.Problem()
    problem.constant("z", 3)
    for name, (law, quantile) in variables.items():
        problem.random(name, law)
        problem.characteristic(name, **({"value": 1} if quantile is None else {"quantile": quantile}))
    problem.mode("strength", g)
    return problem


R, G = (bp.Lognormal(mean=1, std=0.15), 0.05), (bp.Normal(mean=1, std=0.1), 0.5)


def gumbel(mean, std):
    return bp.Gumbel(mean=mean, std=std)


@pytest.mark.parametrize(
    ("cov", "target", "z", "expected"),
    [
        (0.2, 3.8, 11.25552, [1.1026, 1.0390, 1.2777]),
        (0.2, 4.3, 12.74724, [1.1455, 1.0398, 1.4337]),
        (0.2, 4.8, 14.46227, [1.1921, 1.0403, 1.6039]),
        (0.3, 3.8, 13.36709, [1.0455, 1.0263, 1.4701]),
        (0.3, 4.3, 15.46757, [1.0861, 1.0267, 1.6813]),
        (0.3, 4.8, 17.88996, [1.1309, 1.0270, 1.9101]),
        (0.4, 3.8, 15.58136, [1.0166, 1.0198, 1.6070]),
        (0.4, 4.3, 18.29452, [1.0562, 1.0201, 1.8593]),
        (0.4, 4.8, 21.42762, [1.1003, 1.0203, 2.1321]),
    ],
)
def test_sorensens_partial_factors(cov, target, z, expected):
    problem = stated("z*R - G - Q", R=R, G=(bp.Normal(mean=2, std=0.2), 0.5), Q=(gumbel(3, 3 * cov), 0.98))
    value = factors.inverse_form(problem, "z", target_beta=target).value
    found = factors.at_design_point(problem, {"z": value})
    assert (value, found.beta) == approx((z, target), abs=6e-6)
    assert [it.factor for it in found.variables.values()] == approx(expected, abs=6e-5)
    assert [it.role for it in found.variables.values()] == ["resistance", "load", "load"]


def of_cases(found, field):
    return [getattr(case, field) for case in found.cases.values()]


def design_values(case):
    return [it.design_value for it in case.variables.values()]


def two_loads():
    return stated("z*R - 0.4*G - 0.6*Q1 - 0.3*Q2", R=R, G=G, Q1=(gumbel(1, 0.2), 0.98), Q2=(gumbel(1, 0.4), 0.98))


USUAL = {"Q1": gumbel(0.89, 0.2), "Q2": gumbel(0.77, 0.4)}
both_methods = pytest.mark.parametrize("method", ["coefficients", "matrix"])


@both_methods
def test_sorensens_two_variable_loads(method):
    found = factors.from_load_cases(two_loads(), "z", target_beta=4.3, point_in_time=USUAL, method=method)
    assert of_cases(found, "value") == approx([3.04313, 3.04771], abs=6e-6)
    assert design_values(found.cases["Q1"]) == approx([0.6553, 1.0371, 1.6237, 2.0173], abs=6e-5)
    assert design_values(found.cases["Q2"]) == approx([0.6551, 1.0371, 1.5130, 2.2460], abs=6e-5)
    assert found.factors == approx({"R": 1 / 0.8465, "G": 1.0371, "Q1": 1.0692, "Q2": 1.1026}, abs=2e-4)
    assert found.psi == approx({"Q1": 0.9318, "Q2": 0.8982}, abs=1e-4)
    assert of_cases(found, "required") == approx([3.0443, 3.0477], abs=1e-4)
    assert of_cases(found, "beta") == approx([4.3065, 4.3], abs=1e-4)
    assert found.meets_target


@both_methods
def test_a_nonlinear_limit_state_with_model_errors(method):
    errors = {"wR": (bp.Lognormal(mean=1, std=0.05), None), "wS": (bp.Lognormal(mean=1, std=0.1), None)}
    loads = {"Q1": (bp.Normal(mean=30, std=3), 0.95), "Q2": (bp.Normal(mean=20, std=2), 0.95)}
    problem = stated("z*wR*R - wS*(Q1 + Q2)", R=(bp.Normal(mean=60, std=6), 0.05), **errors, **loads)
    usual = {"Q1": bp.Normal(mean=15, std=3), "Q2": bp.Normal(mean=10, std=2)}
    found = factors.from_load_cases(problem, "z", target_beta=3.7, point_in_time=usual, method=method)
    assert of_cases(found, "value") == approx([1.29707, 1.15533], abs=6e-6)
    assert design_values(found.cases["Q2"]) == approx([44.7644, 0.9526, 1.2015, 19.1580, 21.8480], abs=6e-5)
    assert list(found.factors.values()) == approx([1 / 0.8857, 1 / 0.9519, 1.2050, 0.9677, 0.9381], abs=1e-4)
    assert found.psi == approx({"Q1": 0.5667, "Q2": 0.5351}, abs=1e-4)
    assert of_cases(found, "required") == approx([1.2971, 1.1690], abs=1e-4)
    assert of_cases(found, "beta") == approx([3.7, 4.2834], abs=1e-4)


@pytest.mark.parametrize(
    ("method", "psi", "required", "betas"),
    [
        ("coefficients", [0.8273, 0.7925, 0.9463], [3.6709, 3.5590, 3.3951], [5.0028, 5.0708, 5.1493]),
        ("matrix", [0.8352, 0.7778, 0.7997], [3.5447, 3.4617, 3.3951], [4.8499, 4.9150, 4.9931]),
    ],
)
def test_caprani_and_khans_three_variable_loads(method, psi, required, betas):
    loads = {"Q1": (gumbel(1, 0.2), 0.95), "Q2": (gumbel(1, 0.3), 0.95), "Q3": (gumbel(1, 0.4), 0.9)}
    problem = stated("z*R - 0.2*G - 0.6*Q1 - 0.35*Q2 - 0.25*Q3", R=R, G=G, **loads)
    usual = {"Q1": gumbel(0.887, 0.183), "Q2": gumbel(0.828, 0.278), "Q3": gumbel(0.802, 0.416)}
    found = factors.from_load_cases(problem, "z", target_beta=4.8, point_in_time=usual, method=method)
    assert of_cases(found, "value") == approx([3.50451, 3.45456, 3.39513], abs=6e-6)
    assert design_values(found.cases["Q1"]) == approx([0.6194, 1.0194, 1.8731, 1.2587, 1.6094], abs=6e-5)
    assert design_values(found.cases["Q3"]) == approx([0.6124, 1.0207, 1.5498, 1.3680, 1.8659], abs=6e-5)
    # The rest is Pystra's, whose design points are off by up to 0.0014.
    assert list(found.factors.values()) == approx([1 / 0.7915, 1.0207, 1.3634, 1.1072, 1.2269], abs=1e-3)
    assert list(found.psi.values()) == approx(psi, abs=1e-3)
    assert of_cases(found, "required") == approx(required, abs=1e-3)
    assert of_cases(found, "beta") == approx(betas, abs=1e-3)


def test_the_governing_value_is_the_safest_and_not_the_largest():
    problem = stated("9/z*R - 0.4*G - 0.6*Q1 - 0.3*Q2", R=R, G=G, Q1=(gumbel(1, 0.2), 0.98), Q2=(gumbel(1, 0.4), 0.98))
    assert factors.from_load_cases(problem, "z", target_beta=4.3, point_in_time=USUAL).value == approx(
        9 / 3.0477, abs=1e-4
    )


def test_rackwitzs_occupancy_load():
    beta = factors.equivalent_beta(1e-5, jump_rate=0.1)
    value = factors.design_value(bp.Weibull(scale=0.5, shape=2), alpha=-0.7, beta=beta)
    assert (beta, value, value / 0.865409) == approx((3.71902, 1.15954, 1.33988), abs=6e-6)


@pytest.mark.parametrize(
    ("jumps", "omega", "beta"), [(0, math.tau, 4.79853), (0.1, math.tau, 4.80018), (10, 1, 4.78994)]
)
def test_the_equivalent_beta_of_both_kinds_of_process(jumps, omega, beta):
    assert factors.equivalent_beta(1e-5, jump_rate=jumps, central_frequency=omega) == approx(beta, abs=6e-6)
    assert factors.equivalent_beta(2e-5, jump_rate=jumps, central_frequency=omega, sorm_factor=2) == approx(
        beta, abs=6e-6
    )


def test_correlated_normals_have_the_closed_form():
    problem = stated("R - S", R=(bp.Normal(mean=10, std=1), 0.05), S=(bp.Normal(mean=4, std=2), 0.95))
    problem.correlation("R", "S", 0.8)
    covariance, slopes = np.array([[1, 1.6], [1.6, 4]]), np.array([1, -1])
    alpha = covariance @ slopes / [1, 2] / math.sqrt(slopes @ covariance @ slopes)
    found = factors.at_design_point(problem)
    assert [it.alpha for it in found.variables.values()] == approx(alpha)
    # The load drags the resistance above its mean, and it is a resistance still.
    resistance = found.variables["R"]
    assert (resistance.role, resistance.design_value) == ("resistance", approx(12))
    assert resistance.factor == approx(stats.norm.ppf(0.05, 10, 1) / 12)


def test_a_conditional_variable_has_a_design_value_but_no_alpha():
    problem = bp.Problem()
    problem.random("M", bp.Normal(mean=0, std=3))
    problem.random("S", bp.Normal(mean="M", std=4))
    problem.characteristic("S", value=10)
    problem.mode("strength", "15 - S")
    found = factors.at_design_point(problem).variables
    assert (found["S"].factor, found["S"].alpha) == (approx(1.5), None)
    assert (found["M"].role, found["M"].design_value, found["M"].factor) == ("load", approx(5.4), None)


def welded(capacity):
    problem = bp.Problem()
    problem.characteristic(problem.random("S", bp.Normal(mean=200, std=100), kept=True), value=250)
    problem.characteristic(problem.random("C", capacity, kept=True), value=5e12)
    problem.mode("weld", failure_rate="100*S**3/C")
    return problem


def test_rackwitzs_fatigue_format():
    found = factors.fatigue(welded(bp.Lognormal(mean=1e13, cov=1)))
    assert [it.design_value for it in found.variables.values()] == approx([300, 3.53553e12], rel=2e-6)
    assert [it.factor for it in found.variables.values()] == approx([1.2, math.sqrt(2)])
    assert (found.rate, found.first_order, found.second_order) == approx((7.63675e-4, 3.27527e-4, 2.83646e-4), rel=2e-6)


def test_a_fatigue_rate_with_a_pole_is_refused():
    with pytest.raises(bp.InputError, match="may be infinite"):
        factors.fatigue(welded(bp.Normal(mean=1e13, cov=0.6)))


def margin(g="z - S", **mode):
    problem = bp.Problem()
    problem.constant("z", 3)
    problem.constant("s", 1)
    problem.random("S", bp.Normal(mean=0, std="s"))
    problem.mode("m", g, **mode)
    return problem


@pytest.mark.parametrize(
    ("problem", "parameter", "target", "value"),
    [
        (margin(), "z", {"target_beta": -1.5}, -1.5),
        (margin(), "s", {"target_beta": 6}, 0.5),
        (margin("z/1e5 - S"), "z", {"target_beta": 4}, 4e5),
        (margin(max_pf=1e-3), "z", {}, stats.norm.isf(1e-3)),
        (margin(occurrence_rate=2), "z", {"target_rate": 1e-5}, stats.norm.isf(5e-6)),
        (margin(occurrence_rate=2, period=50), "z", {"target_beta": 3}, stats.norm.isf(-stats.norm.logcdf(3) / 100)),
        (margin("z*z - S"), "z", {"target_beta": 4, "between": (-5, 0)}, -2),
    ],
)
def test_inverse_form_has_the_closed_form(problem, parameter, target, value):
    assert factors.inverse_form(problem, parameter, **target).value == approx(value, rel=1e-8)


def test_inverse_form_meets_the_worst_mode_and_situation():
    problem = margin("z - a*S")
    problem.situation("a", [1, 2])
    problem.mode("other", "z - 1 - a*S")
    assert factors.inverse_form(problem, Symbol("z"), target_beta=3).value == approx(7)
    assert factors.inverse_form(problem, "z", target_beta=3, mode="m").value == approx(6)


@pytest.mark.parametrize(("g", "words"), [("tanh(z) - S", "missed at every z"), ("where(z > 2, 5, 1) - S", "jumps")])
def test_inverse_form_says_when_no_value_meets_the_target(g, words):
    with pytest.raises(bp.NoAnswerError, match=words):
        factors.inverse_form(margin(g), "z", target_beta=3)


def test_a_bridge_is_rated_in_numbers_and_in_symbols():
    bridge = {"dead": 1000, "live": 800, "impact": 0.25, "phi": 0.9, "gamma_dead": 1.25, "gamma_live": 1.75}
    assert factors.rating_factor(capacity=4000, **bridge) == approx(2350 / 1750)
    with pytest.raises(bp.InputError, match="fraction of the live load"):
        factors.rating_factor(capacity=4000, **bridge | {"impact": 33})
    problem = bp.Problem()
    problem.random("S", bp.Normal(mean=3000, std=100))
    problem.solved("C", factors.rating_factor(capacity=problem.derived("size", "C"), **bridge) == 1, 1, 1e5)
    problem.mode("m", "C - S")
    assert bp.analyze(problem).modes["m"].beta == approx((3000 / 0.9 - 3000) / 100)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: factors.equivalent_beta(1e-5), "jump_rate or the central_frequency"),
        (lambda: factors.equivalent_beta(1, jump_rate=1), "more than the 0.5"),
        (lambda: factors.design_value(bp.Normal(mean="m", std=1), alpha=1, beta=3), "holds m"),
        (lambda: factors.design_value(bp.Normal(mean=0, std=1), alpha=3.8, beta=0.8), "alpha"),
        (lambda: factors.inverse_form(margin(), "S", target_beta=3), "no constant or design variable"),
        (lambda: factors.inverse_form(margin(), "z"), "no target"),
        (lambda: factors.inverse_form(margin(), "z", target_beta=3, between=(2, 1)), "between"),
        (lambda: factors.at_design_point(margin(), mode="n"), "there is no 'n'"),
        (lambda: factors.fatigue(margin()), "needs a failure_rate"),
        (
            lambda: factors.from_load_cases(two_loads(), "z", target_beta=4, point_in_time={"Q1": USUAL["Q1"]}),
            "two or more",
        ),
        (
            lambda: factors.from_load_cases(two_loads(), "z", target_beta=4, point_in_time=USUAL | {"W": 1}),
            "holds no 'W'",
        ),
        (
            lambda: factors.from_load_cases(two_loads(), "z", target_beta=4, point_in_time=USUAL, method="coeff"),
            "method",
        ),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(bp.InputError, match=words):
        call()
