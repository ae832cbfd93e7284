"""Against the recomputed fatigue example of Rackwitz (2000), section 6, and closed forms."""

import math

import pytest

import betapoint as bp

FATIGUE = {"sampling": 2.8e-4, "laplace2": 2.83646e-4, "laplace1": 3.27527e-4, "taylor": 2.2e-4}


def fatigue(method):
    problem = bp.Problem()
    problem.design("p", 0.5, 5, start=1)
    problem.random("S", bp.Normal(mean=200, std=100))
    problem.random("C", bp.Lognormal(mean=1e13, cov=1))
    problem.expectation("rate", "100*(S/p)**3/C", method=method)
    problem.mode("fatigue", failure_rate="rate")
    problem.costs(construction="0.01*p", failure=3, discount_rate=0.03)
    return problem


def mean_of(formula, correlated=False, **options):
    problem = bp.Problem()
    problem.random("X", bp.Lognormal(mean=2, cov=0.3), kept=True)
    problem.random("Y", bp.Lognormal(mean=3, cov=0.5), kept=True)
    problem.random("Z", bp.Normal(mean="X", std=1))
    problem.expectation("mean", formula, **options)
    if correlated:
        problem.correlation("X", "Y", 0.6)
    problem.mode("wear", failure_rate="mean")
    return bp.analyze(problem).modes["wear"].rate


@pytest.mark.parametrize(("method", "rate"), FATIGUE.items())
def test_the_fatigue_rate(method, rate):
    assert bp.analyze(fatigue(method)).modes["fatigue"].rate == pytest.approx(
        rate, rel=2e-3 if method == "sampling" else 2e-6
    )


@pytest.mark.parametrize("solver", ["sqp", "ipopt"])
@pytest.mark.parametrize("method", FATIGUE)
def test_an_expectation_follows_the_design(method, solver):
    result = bp.optimize(fatigue(method), solver=solver)
    p, scale = result.design["p"], result.modes["fatigue"].rate * result.design["p"] ** 3 / 0.03
    assert scale * 0.03 == pytest.approx(FATIGUE[method], rel=2e-3)
    assert scale * (9 / p**4 + 0.02 / p**3) == pytest.approx(0.01, rel=1e-5)  # the objective's slope is zero


@pytest.mark.parametrize("method", FATIGUE)
def test_every_method_is_exact_for_a_product_of_correlated_lognormals(method):
    assert mean_of("X*Y", correlated=True, method=method) == pytest.approx(6 + 0.6 * 0.6 * 1.5, rel=1e-7)


def test_conditional_variables_and_a_formula_that_changes_sign():
    assert mean_of("Z**2") == pytest.approx(1 + 4 * 1.09, rel=5e-3)
    assert mean_of("X - 1.95", samples=8192) == pytest.approx(0.05, abs=5e-4)


def test_an_expectation_may_grow_with_the_age():
    problem = bp.Problem()
    problem.random("K", bp.Lognormal(mean=1e-3, cov=1))
    problem.mode("wear", failure_rate=problem.expectation("rate", "2*K*age", method="laplace2"))
    assert bp.lifetime(problem, ages=[20]).structure.pf == pytest.approx([-math.expm1(-0.4)])


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("3", {}, "holds no random variable"),
        ("X*W", {}, "unknown name 'W'"),
        ("X*mean", {}, "circular"),
        ("Z", {"method": "taylor"}, "conditional on X"),
        ("X - 1.95", {"method": "laplace2"}, "positive at the medians"),
        ("sqrt(Z)", {}, "undefined or overflows"),
        ("1/(Z - 1)**2", {}, "leave an error"),
        ("X", {"method": "laplace"}, "unknown choice"),
    ],
)
def test_refusals(formula, options, words):
    with pytest.raises(bp.InputError, match=words):
        mean_of(formula, **options)


def test_an_edge_along_one_of_two_kept_variables_is_not_taken_for_accurate():
    """The edge is narrower than the grid, so Pf changes by a tenth as the grid shifts against it."""
    problem = bp.Problem()
    for name, mean in (("V", 2), ("M", 6)):
        problem.random(name, bp.Normal(mean=mean, std=1), kept=True)
    problem.random("S", bp.Normal(mean=0, std=0.2))
    problem.mode("m", "min(V, M) - S", occurrence_rate=1, period=40, max_pf=0.5)
    with pytest.raises(bp.NoAnswerError, match=r"raise time_grid\.histories"):
        bp.analyze(problem)
