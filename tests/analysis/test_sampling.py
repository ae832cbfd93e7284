import pickle

import numpy as np
import pytest
from sampling_events import HARD, TRAPS, four_branch, plane, rp53, rp54
from scipy.special import ndtr

from betapoint.analysis.options import SAMPLERS, Sampler
from betapoint.analysis.sampling import methods
from betapoint.models.errors import InputError

BRANCHES = np.array([[3, 3], [-3, -3], [3.5, -3.5], [-3.5, 3.5]]) / np.sqrt(2)


def sample(g, size, points=(), **options):
    return methods.sample(g, size, points, Sampler(**options))


def assert_near(estimate, pf, cov=0.02):
    assert estimate.converged
    assert estimate.cov <= cov
    assert abs(estimate.pf / pf - 1) < 4 * estimate.cov
    assert estimate.interval[0] < estimate.pf < estimate.interval[1]


@pytest.mark.parametrize("name", HARD)
def test_hard_problems_without_any_design_point(name):
    event = HARD[name]
    assert_near(sample(event.g, event.size), event.pf)


@pytest.mark.parametrize("name", [name for name in TRAPS if name not in ("series-30", "plane-100")])
def test_regions_that_the_points_do_not_show(name):
    event = TRAPS[name]
    assert_near(sample(event.g, event.size, event.points, budget=2_000_000), event.pf)


@pytest.mark.parametrize("method", SAMPLERS)
def test_each_method_reaches_its_target(method):
    assert_near(sample(four_branch, 2, BRANCHES, method=method, cov=0.03), HARD["four-branch"].pf, 0.03)


def test_subset_simulation_far_out():
    assert_near(sample(plane, 5, method="subset", cov=0.05), ndtr(-6), 0.05)


def test_quasi_random_points_need_fewer_samples():
    crude, quasi = (sample(rp53, 2, method=method, cov=0.003) for method in ("monte-carlo", "quasi-monte-carlo"))
    assert quasi.converged
    assert quasi.evaluations < crude.evaluations / 4


@pytest.mark.parametrize("method", SAMPLERS)
def test_any_executor_gives_the_same_result(method):
    def backwards_and_pickled(function, items):
        return [pickle.loads(pickle.dumps(function))(pickle.loads(pickle.dumps(item))) for item in items[::-1]][::-1]

    options = {"method": method, "budget": 30_000}
    first = sample(four_branch, 2, BRANCHES, **options)
    assert sample(four_branch, 2, BRANCHES, map=backwards_and_pickled, **options) == first
    assert sample(four_branch, 2, BRANCHES, seed=1, **options) != first


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("budget", [200, 777, 5000, 40_000])
def test_a_short_budget_is_kept_and_flagged(method, budget):
    calls, reports = [], []

    def g(u):
        calls.append(len(u))
        return rp54(u)

    estimate = sample(
        g,
        20,
        np.full(20, -0.356),
        method=method,
        cov=0.005,
        budget=budget,
        progress=lambda done, _: reports.append(done),
    )
    assert sum(calls) == estimate.evaluations == reports[-1] <= budget
    assert not estimate.converged
    assert estimate.interval[0] <= HARD["rp54"].pf <= estimate.interval[1]


@pytest.mark.parametrize("method", SAMPLERS)
def test_no_failure_gives_an_upper_bound(method):
    estimate = sample(lambda u: 1 + u[:, 0] ** 2, 2, [3, 0], method=method, budget=20_000)
    assert (estimate.pf, estimate.cov, estimate.converged, estimate.interval[0]) == (0, np.inf, False, 0)
    assert 3 / 20_000 < estimate.interval[1] < 0.1


@pytest.mark.parametrize("method", SAMPLERS)
def test_nearly_certain_failure(method):
    low, high = sample(lambda u: -5 - u[:, 0], 2, [-5, 0], method=method).interval
    assert 0.999 < low < ndtr(5) < high <= 1


def test_importance_sampling_resolves_a_rare_survival():
    assert sample(lambda u: -5 - u[:, 0], 2, [-5, 0], method="importance").beta == pytest.approx(-5, abs=0.02)


@pytest.mark.parametrize("method", SAMPLERS)
def test_undefined_samples_fail_and_are_reported(method):
    estimate = sample(lambda u: 2.5 - u[:, 0] + 0 * np.log(2.5 + u[:, 1]), 2, [[2.5, 0], [0, -2.5]], method=method)
    assert_near(estimate, 1 - ndtr(2.5) ** 2)
    assert estimate.undefined > 0
    assert estimate.undefined_pf == pytest.approx(ndtr(-2.5), rel=0.12)


def test_an_infinite_value_is_not_undefined():
    estimate = sample(lambda u: np.where(u[:, 0] > 3, -np.inf, np.inf), 1)
    assert_near(estimate, ndtr(-3))
    assert (estimate.undefined, estimate.undefined_pf) == (0, 0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "subsets"}, "did you mean 'subset'"),
        ({"cov": 0}, "cov: must lie"),
        ({"budget": 10}, "samples: expected a whole number"),
        ({"seed": -1}, "seed"),
        ({"seed": None}, "seed"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        Sampler(**options)
