from itertools import combinations

import numpy as np
import pytest
from scipy.special import log_ndtr, ndtr

from betapoint.analysis.multinormal import cut_set_union, intersection, union
from betapoint.analysis.system_bounds import ditlevsen_bounds, parallel_bounds, series_bounds
from betapoint.models.errors import InputError


def one_factor(beta, loadings):
    """Modes that are independent given one common variable: their correlation, intersection and union."""
    x = np.linspace(-38, 38, 30_001)
    weights = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi) * (76 / 30_000)
    margins = (beta - x[:, None] * loadings) / np.sqrt(1 - loadings**2)
    correlation = np.outer(loadings, loadings)
    np.fill_diagonal(correlation, 1)
    return correlation, weights @ ndtr(-margins).prod(axis=1), weights @ -np.expm1(log_ndtr(margins).sum(axis=1))


def assert_close(found, expected, rel=3e-4):
    assert found.value == pytest.approx(expected, rel=rel, abs=0)
    assert abs(found.value - expected) <= 2 * found.error + 1e-9 * expected


@pytest.mark.parametrize(
    ("beta", "loadings"),
    [
        ([3], [0.5]),
        ([7, 7.5], [0.9, 0.9]),
        ([3, 3, 2], [0.8, -0.7, 0.3]),
        ([-1, 0, 1, -2], [0.6, 0.9, -0.5, 0.1]),
        ([7] * 8, [0.7] * 8),
        ([20, 21, 19], [0.95, 0.9, 0.8]),
        ([5, 5, 5], [0.9999] * 3),
    ],
)
def test_against_one_dimensional_integrals(beta, loadings):
    correlation, every, some = one_factor(np.array(beta), np.array(loadings))
    assert_close(intersection(beta, correlation), every)
    assert_close(union(beta, correlation), some)
    low, high = parallel_bounds(beta, correlation)
    assert low * (1 - 1e-9) <= every <= high * (1 + 1e-9)
    for low, high in (series_bounds(beta, correlation), ditlevsen_bounds(beta, correlation)):
        assert low * (1 - 1e-9) <= some <= high * (1 + 1e-9)


def test_perfect_correlation():
    same, opposite = np.ones((2, 2)), np.array([[1, -1], [-1, 1]])
    assert_close(intersection([7, 8], same), ndtr(-8))
    assert_close(union([7, 8], same), ndtr(-7))
    assert_close(union([7, 7], same), ndtr(-7))
    assert_close(intersection([7, -7.1], opposite), ndtr(-7) - ndtr(-7.1))
    assert_close(union([7, 7], opposite), 2 * ndtr(-7))
    assert intersection([1, 1], opposite).value == 0
    assert ditlevsen_bounds([7, 7], same) == pytest.approx([ndtr(-7)] * 2, rel=1e-9, abs=0)
    assert ditlevsen_bounds([7, 7], opposite) == pytest.approx([2 * ndtr(-7)] * 2, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_more_modes_than_variables(seed):
    rng = np.random.default_rng(seed)
    angles, beta = rng.uniform(-1.2, 1.2, 6), rng.uniform(6, 7, 6)
    rays = np.linspace(-np.pi, np.pi, 200_000, endpoint=False)
    reach = beta / np.maximum(np.cos(rays[:, None] - angles), 1e-9)  # where each ray enters each failure domain
    correlation = np.cos(angles[:, None] - angles)
    assert_close(intersection(beta, correlation), np.exp(-(reach.max(axis=1) ** 2) / 2).mean())
    assert_close(union(beta, correlation), np.exp(-(reach.min(axis=1) ** 2) / 2).mean())
    nearest = np.minimum(reach[:, :3].max(axis=1), reach[:, 2:].max(axis=1))
    assert_close(cut_set_union(beta, correlation, [[0, 1, 2], [2, 3, 4, 5]]), np.exp(-(nearest**2) / 2).mean())


def test_two_out_of_four_independent_modes():
    p = ndtr(-6)
    found = cut_set_union([6] * 4, np.eye(4), combinations(range(4), 2))
    assert_close(found, 6 * p**2 - 8 * p**3 + 3 * p**4, rel=1e-9)


def test_modes_that_never_or_always_fail():
    correlation = [[1, 0.5], [0.5, 1]]
    assert_close(union([3, np.inf], correlation), ndtr(-3))
    assert_close(intersection([3, -np.inf], correlation), ndtr(-3))
    assert intersection([3, np.inf], correlation).value == 0
    assert union([3, -np.inf], correlation).value == pytest.approx(1)


@pytest.mark.parametrize("beta", [[0, 0], [0, 1], [-1, 0], [-1, 2], [-1, -2], [8, 8.2]])
@pytest.mark.parametrize("loading", [0.9, -0.5])
def test_ditlevsen_is_exact_for_two_modes(beta, loading):
    correlation, _, some = one_factor(np.array(beta), np.array([0.9, loading]))
    assert ditlevsen_bounds(beta, correlation) == pytest.approx([some, some], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("beta", "correlation", "cuts", "words"),
    [
        ([1, np.nan], np.eye(2), [[0]], "reliability index"),
        ([1, 2], np.eye(3), [[0]], "2 by 2"),
        ([1, 2], [[1, 2], [2, 1]], [[0]], "semidefinite"),
        ([1, 2], np.eye(2), [[0, 2]], "modes 0 to 1"),
        ([1, 2], np.eye(2), [[]], "modes 0 to 1"),
    ],
)
def test_bad_input(beta, correlation, cuts, words):
    with pytest.raises(InputError, match=words):
        cut_set_union(beta, correlation, cuts)
