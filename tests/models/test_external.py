"""Callables and CasADi functions in formulas."""

import math
import pickle

import casadi as ca
import numpy as np
import pytest

import betapoint as bp
from betapoint.analysis.ageing import Ageing
from betapoint.formulations.model import Model
from betapoint.models.external.function import Call
from betapoint.models.fingerprint import fingerprint
from betapoint.models.parts import updating

OPTIMUM = 216.71245


def g(b, h, P, M, Y):
    return 1 - 4 * M / (b * h**2 * Y) - (P / (b * h * Y)) ** 2


def gradient(b, h, P, M, Y):
    m, p = 4 * M / (b * h**2 * Y), (P / (b * h * Y)) ** 2
    return [(m + 2 * p) / b, 2 * (m + p) / h, -2 * p / P, -m / M, (m + 2 * p) / Y]


def column(function):
    problem = bp.Problem()
    b, h = problem.design("b", 5, 15, start=10), problem.design("h", 15, 25, start=15)
    P, M = problem.random("P", bp.Normal(mean=500, std=100)), problem.random("M", bp.Normal(mean=2000, std=400))
    Y = problem.random("Y", bp.Lognormal(mean=5, std=0.5))
    problem.correlation(P, M, 0.5)
    problem.mode("yielding", function(b, h, P, M, Y), min_beta=2.5)
    problem.costs(construction=b * h)
    return problem


def bar(function, mean=1.0, std=0.2):
    problem = bp.Problem()
    a = problem.design("a", 0.1, 10, start=3)
    problem.mode("m", function(a, problem.random("S", bp.Normal(mean=mean, std=std))), min_beta=3)
    problem.costs(construction=a)
    return problem


@pytest.mark.parametrize("options", [{}, {"solver": "ipopt"}, {"formulation": "one-level"}])
def test_the_black_box_column_evaluates_no_point_twice(options):
    points = []
    result = bp.optimize(column(bp.external(lambda *x: points.append(x) or g(*x), name="g")), **options)
    assert result.objective == pytest.approx(OPTIMUM, abs=1e-5)
    assert result.calls == {"g": len(points)}
    assert len(set(points)) == len(points)
    assert result.solver.formulation == options.get("formulation", "one-level-secant")


def test_a_vectorised_function_with_a_gradient_gets_batches():
    sizes = []
    function = bp.external(lambda *x: sizes.append(len(x[0])) or g(*x), gradient=gradient, vectorized=True, name="g")
    result = bp.optimize(column(function))
    assert result.objective == pytest.approx(OPTIMUM, abs=1e-5)
    assert result.calls["g"] == sum(sizes)
    assert result.calls["g.gradient"] > 0
    assert max(sizes) > 50


@pytest.mark.parametrize("symbols", [ca.SX, ca.MX])
def test_casadi_functions(symbols):
    design, x = symbols.sym("design", 2), symbols.sym("x", 3)
    function = bp.external(ca.Function("f", [design, x], [g(design[0], design[1], x[0], x[1], x[2])]))
    result = bp.optimize(column(lambda *x: function(x[:2], x[2:])))
    assert result.objective == pytest.approx(OPTIMUM, abs=1e-5)
    assert bool(result.calls) == (symbols is ca.MX)


def test_derivatives_of_nested_calls_with_several_outputs():
    def pair(a, b):
        return a * a * b, a / b

    def whole(function, x):
        first = function(x[0] ** 2, x[1])
        f = function(first[0] + x[2], first[1])[1] * first[0]
        slopes = ca.gradient(f, x)
        rows = ca.vertcat(f, f * slopes[0])
        return ca.Function(
            "all", [x], [ca.vertcat(f, slopes, ca.vec(ca.hessian(f, x)[0]), ca.vec(ca.jacobian(rows, x)))]
        )

    x, call = ca.SX.sym("x", 3), Call(bp.external(pair, outputs=2), 2)
    differenced, exact = whole(call, x), whole(pair, x)
    for point in np.random.default_rng(0).uniform(0.5, 2, (5, 3)):
        assert differenced(point).full() == pytest.approx(exact(point).full(), rel=2e-3, abs=1e-6)


@pytest.mark.parametrize(("mean", "std"), [(0, 1e-12), (0, 1e12), (2e11, 1e10), (1e6, 1)])
def test_inputs_of_any_magnitude(mean, std):
    function = bp.external(lambda a, s: a - math.exp(0.3 * (s - mean) / std))
    assert bp.optimize(bar(function, mean, std)).objective == pytest.approx(math.exp(0.9), rel=1e-6)


def test_a_rounded_model_needs_its_step():
    def rounded(*x):
        return 1 - float(f"{1 - g(*x):.5e}")

    assert bp.optimize(column(bp.external(rounded, step=0.01))).objective == pytest.approx(OPTIMUM, rel=1e-5)
    with pytest.raises(bp.BetapointError, match="raise its step"):
        bp.optimize(column(bp.external(rounded)))


def test_a_wrong_gradient_is_refused():
    with pytest.raises(bp.InputError, match="gradient"):
        bp.optimize(column(bp.external(g, gradient=lambda *x: np.multiply(gradient(*x), [1.1, 1, 1, 1, 1]))))


@pytest.mark.parametrize("fail", [lambda: 1 / 0, lambda: math.nan])
def test_a_failing_call_shortens_the_step(fail):
    function = bp.external(lambda a, s: math.sqrt(1.6 * a) - s if a > 1.55 else fail())
    result = bp.optimize(bar(function))
    assert result.objective == pytest.approx(1.6, rel=1e-6)
    assert any("failed at" in warning for warning in result.warnings)


def test_a_function_that_always_fails_ends_with_its_inputs():
    def mesh(area, load):
        raise RuntimeError("no licence")

    with pytest.raises(bp.InputError, match=r"mesh\(area=3.0, load=1.0\) raised RuntimeError: no licence"):
        bp.optimize(bar(bp.external(mesh)))


def test_an_interrupt_gets_through():
    def interrupted(a, s):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bp.optimize(bar(bp.external(interrupted)))


def test_a_changed_closure_is_not_served_old_values():
    factor = [1.0]
    problem = bar(bp.external(lambda a, s: a - factor[0] * s))
    before, stamp = bp.optimize(problem).objective, fingerprint(problem)
    factor[0] = 2.0
    assert (before, bp.optimize(problem).objective) == pytest.approx((1.6, 3.2))
    assert fingerprint(problem) != stamp


def test_a_problem_travels_with_its_fingerprint():
    problem = column(bp.external(g))
    bp.analyze(problem)
    assert fingerprint(pickle.loads(pickle.dumps(problem))) == fingerprint(problem)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bp.external(3), "callable"),
        (lambda: bp.external(g, step=0), "step"),
        (lambda: bp.external(g)(1, 2), "2 arguments"),
        (lambda: bp.analyze(bar(bp.external(lambda a, s: None))), "must return one number"),
        (lambda: bp.analyze(bar(bp.external(lambda a, s: (a, s)))), "must return one number"),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(bp.InputError, match=message):
        make()


@pytest.mark.slow
def test_sampling_and_sorm_agree_with_the_formula():
    at = {"b": 8.6685, "h": 25}
    for method in ("sorm", "sampling"):
        problems = (column(bp.external(g, vectorized=True)), column(g))
        boxed, plain = (bp.analyze(it, at, method=method, cov=0.1).modes["yielding"].pf for it in problems)
        assert boxed == pytest.approx(plain, rel=1e-3)


def weakening(function, process, **mode):
    problem = bp.Problem()
    a, S = problem.design("a", 1, 10, start=3), problem.random("S", bp.Gumbel(mean=1, cov=0.2), process=process)
    problem.mode("m", function(a, problem.random("R", bp.Lognormal(mean=1, cov=0.15)), S, bp.age), **mode)
    problem.time_grid(tolerance=1e-3)
    return problem


@pytest.mark.parametrize("process", [bp.RectangularWave(rate=2), bp.GaussianProcess(central_frequency=5)])
def test_a_crossing_mode_has_the_optimum_of_its_formula(process):
    def margin(a, R, S, _):
        return a * R - S**1.5

    problems = [weakening(it, process, max_rate=1e-4) for it in (lambda *x: bp.external(margin)(*x[:3], 0), margin)]
    for problem in problems:
        problem.costs(construction="a")
    boxed, plain = (bp.optimize(problem).objective for problem in problems)
    assert boxed == pytest.approx(plain, rel=1e-7)


@pytest.mark.parametrize("process", [None, bp.GaussianProcess(central_frequency=5)])
def test_an_ageing_mode_agrees_with_its_formula_and_gets_no_negative_age(process):
    def margin(a, R, S, age):
        ages.append(age)
        return a * R / (1 + 0.02 * age) - S

    def beta(function):
        return Ageing(Model(weakening(function, process)))(np.array([10.0]))[0]

    ages = []
    boxed = beta(bp.external(margin))
    assert min(ages) >= 0
    assert boxed == pytest.approx(beta(margin), rel=1e-7)


@pytest.mark.slow
def test_an_ageing_mode_has_the_optimum_of_its_formula():
    def margin(a, R, S, age):
        return a * R * (1 - 0.05 * age**0.5) - S

    problems = [weakening(it, None) for it in (bp.external(margin), margin)]
    for problem in problems:
        problem.costs(construction="100 + 5*a", failure=500, discount_rate=0.03)
    boxed, plain = map(bp.optimize, problems)
    assert (boxed.objective, boxed.design["a"]) == pytest.approx((plain.objective, plain.design["a"]), rel=1e-6)
    assert boxed.warnings == plain.warnings


def test_no_part_is_served_the_values_of_an_earlier_run(monkeypatch):
    monkeypatch.setattr(updating, "_POINTS", 1001)  # each is a call
    factor = [1.0]
    scaled, problem = bp.external(lambda x: factor[0] * x), bp.Problem()
    N = bp.deterioration.crack_life(problem, "N", initial=1, final=4, stress_range=1, C=1, m=2, geometry=scaled(1))
    R = problem.random("R", bp.Normal(mean=1, std=1))
    bp.existing.update(problem, R, evidence=[bp.existing.Measured(scaled(R), value=3, error=1)])
    assert (bp.evaluate(problem, N), bp.evaluate(problem, R)) == pytest.approx((math.log(4) / math.pi, 2), rel=1e-3)
    factor[0] = 2.0
    assert (bp.evaluate(problem, N), bp.evaluate(problem, R)) == pytest.approx(
        (math.log(4) / math.pi / 4, 1.4), rel=1e-3
    )


def test_a_slope_that_rounding_hides_fails_the_check():
    """Only near failure is t rounded. There it seems to have no effect, which would overstate β."""
    problem = bp.Problem()
    s, t = (problem.random(name, bp.Normal(mean=1, std=0.2)) for name in "st")
    function = bp.external(lambda s, t: 1.62 - s - 0.02 * (round(t, 2) if s > 1.4 else t))
    problem.mode("m", function(s, t))
    with pytest.raises(bp.NoAnswerError, match="when the step is widened"):
        bp.analyze(problem)
