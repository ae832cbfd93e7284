"""The exported expressions against the math module. Pyomo evaluates every branch, so it also tests the guards."""

import math

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest

from betapoint.interfaces.pyomo.guards import guarded
from betapoint.interfaces.pyomo.lowering import lowered
from betapoint.interfaces.pyomo.writing import expressions
from betapoint.models import special
from betapoint.models.errors import InputError

X = ca.SX.sym("x")


def exported(formula):
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    (expression,) = expressions(model, *guarded(*lowered(X, formula)), [model.x])

    def at(x):
        model.x.value = float(x)
        return pyo.value(expression)

    return at


@pytest.mark.parametrize(
    ("formula", "exact", "points"),
    [
        (ca.log1p, math.log1p, [-0.999999, -0.3, -1e-20, 1e-200, 0.49, 1e30]),
        (ca.expm1, math.expm1, [-2000, -0.3, -1e-20, 1e-200, 0.49, 700]),
        (ca.erf, math.erf, [-7, -0.5, 0.01, 2, 50]),
        (special.ndtr, lambda x: math.erfc(-x / math.sqrt(2)) / 2, [-37, -8.5, 0, 1, 300]),
        (special.log_hazard, lambda x: math.log(-math.log1p(-math.erfc(x / math.sqrt(2)) / 2)), [-2, 0, 8.9, 30]),
        (special.lgamma, math.lgamma, [0.1, 3.5, 100]),
        (lambda x: ca.atan2(ca.sin(x), ca.cos(x)), float, [-3, -1.5, -0.1, 0, 1, 2, 3]),
        (lambda x: ca.fmin(x, 1) + ca.fmax(x, 2) + ca.sign(x), lambda x: x + {-1: 1, 3: 2}[x], [-1, 3]),
        (lambda x: ca.gradient(special.ndtr(x), x), lambda x: math.exp(-x * x / 2) / math.sqrt(math.tau), [-9, 0, 2]),
    ],
)
def test_functions_keep_their_accuracy(formula, exact, points):
    at = exported(formula(X))
    assert [at(x) for x in points] == pytest.approx([exact(x) for x in points], rel=1e-10, abs=0)


def test_the_taylor_terms_of_a_held_value_vanish():
    graph, roots = lowered(X, 3 + ca.sin(X) * (X - special.held(X)))
    assert graph.constant(roots[0]) == 3


def test_a_part_may_be_undefined_where_no_branch_needs_it():
    root = ca.sqrt(X)
    at = exported(ca.if_else(X > 1, root, 0) + ca.if_else(X > 4, 1 / root, ca.if_else(X < 0, ca.log(-X), 7)))
    assert [at(x) for x in (-math.e, 0, 2.25, 16)] == pytest.approx([1, 7, 8.5, 4.25])


@pytest.mark.parametrize("branch", [ca.log(X), ca.SX(math.nan)])
def test_a_taken_branch_stays_undefined(branch):
    at = exported(ca.if_else(X < -1, branch, X))
    assert at(-0.5) == -0.5
    with pytest.raises(ValueError, match="domain"):
        at(-2)


def test_shared_parts_are_held_once():
    formula, exact = X, 0.1
    for _ in range(200):
        formula, exact = ca.sin(formula) + formula, math.sin(exact) + exact
    graph, roots = guarded(*lowered(X, formula))
    assert len(graph.reached(roots)) == 401
    assert exported(formula)(0.1) == pytest.approx(exact)


@pytest.mark.parametrize("seed", range(40))
def test_random_branching_formulas_agree_with_casadi(seed):
    rng, parts = np.random.default_rng(seed), [X, X - 1, 0.5 - X]
    for _ in range(7):
        a, b, c = (parts[i] for i in rng.integers(len(parts), size=3))
        choices = [a * b - c, ca.if_else(a > 0, ca.log(a), b), ca.if_else(a < 0, c, ca.sqrt(a)), ca.fmin(a, b) + c]
        parts.append(choices[rng.integers(4)])
    at, exact = exported(parts[-1] + parts[-2]), ca.Function("f", [X], [parts[-1] + parts[-2]])
    for x in rng.uniform(-3, 3, 8):
        assert at(x) == pytest.approx(float(exact(x)), rel=1e-11, abs=1e-12)


def test_an_unknown_function_is_refused_by_name():
    with pytest.raises(InputError, match="erfinv"):
        lowered(X, ca.erfinv(X))


def test_a_call_of_an_outside_function_is_refused():
    outside = ca.Function("outside", [X], [X**2], {"never_inline": True})
    with pytest.raises(InputError, match="call of an outside function"):
        lowered(X, outside(X))
