"""A beam-column, whose g is safe again once it has buckled. Perry's root gives its failure domain without a pole."""

import math

import pytest

import betapoint as bp
from betapoint.models.divisors import divisors
from betapoint.models.formulas import expression

AMPLIFIED = "fy - P/A - P*e/W/(1 - P/Pe)"
PERRY = "b - sqrt(b**2 - A*fy*Pe) - P"


def column(g, start=390):
    problem = bp.Problem()
    D = problem.design("D", 50, 400, start=start)
    problem.random("P", bp.Gumbel(mean=1e5, cov=0.25))
    for name, mean, cov in [("E", 210e3, 0.05), ("fy", 355, 0.07), ("e", 8, 0.4)]:
        problem.random(name, bp.Lognormal(mean=mean, cov=cov))
    problem.derived("A", bp.pi * D**2 / 40)
    problem.derived("W", bp.pi * D**3 / 160)
    problem.derived("Pe", "pi**2*E*W*D/2/8000**2")
    problem.derived("b", "(A*fy + Pe*(1 + e*A/W))/2")
    problem.mode("yielding", g, min_beta=3.8)
    problem.costs(construction="A")
    return problem


@pytest.mark.parametrize("start", [390, 100, 60])
@pytest.mark.parametrize("g", [AMPLIFIED, "fy - P/A + P*e/W/(P/Pe - 1)"])
def test_the_optimum_lies_before_the_pole_from_either_side(g, start):
    assert bp.optimize(column(g, start)).design == pytest.approx(bp.optimize(column(PERRY)).design, rel=1e-6)


def test_a_design_behind_the_pole_is_no_optimum_and_its_analysis_warns():
    with pytest.raises(bp.NoAnswerError, match="divisor 1 - P/Pe has changed its sign"):
        bp.verify(column(AMPLIFIED), {"D": 99.06})
    assert "changed its sign" in str(bp.analyze(column(AMPLIFIED), {"D": 99}).warnings)
    assert "divisor" not in str(bp.analyze(column(AMPLIFIED), {"D": 176}).warnings)


@pytest.mark.parametrize(("g", "warned"), [(AMPLIFIED, True), (f"min({AMPLIFIED}, Pe - P)", False)])
def test_sampling_says_that_it_counts_no_failure_behind_a_pole(g, warned):
    result = bp.analyze(column(g), {"D": 176}, method="sampling", cov=0.1)
    assert ("safe again behind a pole" in str(result.warnings)) == warned


def test_a_resistance_may_grow_towards_a_pole():
    """Behind it g fails, so nothing is safe by mistake. β = 3 needs 1/(4 − d) = 1.3."""
    problem = bp.Problem()
    d = problem.design("d", 1, 6, start=3.5)
    problem.mode("m", 1 / (4 - d) - problem.random("S", bp.Normal(mean=1, std=0.1)), min_beta=3)
    problem.costs(construction=d)
    result = bp.optimize(problem)
    assert (result.design["d"], result.warnings) == (pytest.approx(4 - 1 / 1.3), [])


@pytest.mark.parametrize(
    ("formula", "count"),
    [
        ("a/(b*(1 - c)*(d + -2))", 2),
        ("a*(1 - c)**-1 + tan(b) + a/cos(c)", 3),
        ("a/(b*c) + (1 - a)/(1 + b) + a/sqrt(1 - c)", 0),
        ("where(c < 1, a/(1 - c), 0)", 0),
    ],
)
def test_divisors_are_those_that_may_pass_through_zero(formula, count):
    assert len(divisors(expression(formula), {})) == count


def plate(start):
    """Paris's law, integrated. The crack has run through once the bracket is negative, but its square hides that."""
    problem = bp.Problem()
    problem.design("t", 8, 100, start=start)
    problem.random("F", bp.Lognormal(median=900, log_std=0.15))
    problem.mode("crack", "t/2 - (0.2**-0.5 - 3e-5*(F/t)**3)**-2", min_beta=3)
    problem.costs(construction="t")
    return problem


def test_where_both_sides_look_alike_the_start_decides_and_a_negative_divisor_warns():
    t = bp.optimize(plate(90)).design["t"]
    assert 3e-5 * (900 * math.exp(0.45) / t) ** 3 == pytest.approx(0.2**-0.5 - (t / 2) ** -0.5)
    assert "divisor 0.2**-0.5 - 3e-5*(F/t)**3 is negative" in str(bp.optimize(plate(10)).warnings)


def test_a_pole_is_seen_though_its_term_vanishes_at_the_medians():
    assert "changed its sign" in str(
        bp.analyze(column("fy - P/A - P*abs(E - 210e3/sqrt(1.0025))/2e3/W/(1 - P/Pe)", 99)).warnings
    )
