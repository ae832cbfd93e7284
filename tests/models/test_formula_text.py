import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import betapoint as bp
from betapoint.interfaces.views.statement import statement
from betapoint.models.expressions import Symbol, flattened
from betapoint.models.formula_text import formula_text, number_text
from betapoint.models.formulas import expression

FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "σ", "2", "0.5", "1e-7", "pi"]),
    lambda inner: (
        st.builds("({}){}({})".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["-", "exp", "abs"]), inner)
        | st.builds("where({} {} {}, a, 2)".format, inner, st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), inner)
    ),
    max_leaves=12,
)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(FORMULAS)
def test_a_formula_is_read_back_as_the_same_tree(text):
    assert flattened(expression(formula_text(expression(text)))) == flattened(expression(text))


@settings(derandomize=True, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_keeps_every_digit(value):
    assert float(number_text(value)) == value


@pytest.mark.parametrize(
    "text",
    [
        "a - (b - c)",
        "a/(b*c)",
        "-a**2",
        "(-a)**2",
        "a**b**c",
        "(a**b)**c",
        "1e6 + 1500*a",
        "min(a, b, max(c, d, e))",
        "where(a > b, 1, 2)",
        "where(a == b, 1, 2)",
    ],
)
def test_a_plain_formula_comes_back_as_written(text):
    assert formula_text(expression(text)) == text


def test_a_negative_number_from_python_keeps_its_parentheses():
    assert formula_text((-2.0) ** Symbol("a") - -3) == "(-2)**a - (-3)"


def test_long_sums_and_shared_parts_stay_small():
    assert formula_text(sum(Symbol("x") for _ in range(5000))) == " + ".join(["x"] * 5000)
    doubled = Symbol("x")
    for _ in range(200):
        doubled = bp.sin(doubled) * doubled
    assert len(formula_text(doubled)) < 20_000


def test_a_problem_from_python_is_stated_in_full():
    problem = bp.Problem()
    d = problem.design("d", 1, 2)
    r = problem.random("R", bp.Lognormal(mean=d, cov=0.1).truncated(lower=0.5).max_of(3), kept=True)
    problem.random("S", bp.Scipy(stats.t(5, scale=2)), process=bp.GaussianProcess(central_frequency=4))
    problem.characteristic(r, quantile=0.05)
    problem.correlation("R", "S", 0.3)
    problem.situation("a", range(100))
    problem.mode("wear", life=bp.Weibull(mean=40, cov=0.3), max_rate=1e-3)
    problem.mode("break", r - math.pi * bp.age)
    problem.constraint("room", 2 * d <= 3)
    problem.inspection(interval=5, repair_cost=1, repair_if="R <= 1")
    found = statement(problem)
    assert found["random"] == {
        "R": {
            "distribution": "Lognormal(mean = d, cov = 0.1), truncate(lower = 0.5), max_of(count = 3)",
            "kept": "yes",
        },
        "S": {"distribution": "scipy.t(5, scale = 2)", "process": "GaussianProcess(central_frequency = 4)"},
    }
    assert found["characteristic"] == {"R_k": {"of": "R", "quantile": "0.05"}}
    assert found["correlation"] == {"R, S": {"rho": "0.3"}}
    assert found["situations"]["a"]["values"].startswith("0, 1, 2, …, 99 (least 0, greatest 99; hash ")
    assert found["modes"] == {
        "wear": {"life": "Weibull(mean = 40, cov = 0.3)", "max_rate": "0.001"},
        "break": {"g": "R - pi*age"},
    }
    assert found["constraints"] == {"room": {"condition": "2*d <= 3"}}
    assert found["inspection"][""]["repair_if"] == "-(1 - R) <= 0"
