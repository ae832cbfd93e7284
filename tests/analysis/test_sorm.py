import mpmath
import numpy as np
import pytest
from scipy.special import log_ndtr, ndtr

from betapoint.analysis.geometry import principal_curvatures
from betapoint.analysis.sorm import breitung, hohenbichler_rackwitz, tvedt

FORMULAS = [breitung, hohenbichler_rackwitz, tvedt]


def one(formula, beta, *curvatures):
    return formula(np.array([float(beta)]), np.array([curvatures], dtype=float))


def test_curvatures_of_a_rotated_and_scaled_paraboloid():
    rng = np.random.default_rng(0)
    turns = np.linalg.qr(rng.normal(size=(50, 4, 4)))[0]
    turns[0] = np.eye(4)
    hessian = np.diag([7.0, -0.2, 0.1, 0.5])
    hessian[0, 1:] = hessian[1:, 0] = 3  # terms along the normal do not bend the surface
    scale = 10.0 ** rng.uniform(-200, 200, (50, 1))
    found = principal_curvatures(-scale * turns[:, :, 0], scale[:, :, None] * (turns @ hessian @ turns.mT))
    np.testing.assert_allclose(found, np.tile([-0.2, 0.1, 0.5], (50, 1)), atol=1e-13)


def test_no_curvatures_without_usable_derivatives():
    hessian = np.array([np.eye(2), np.full((2, 2), np.nan), np.eye(2)])
    found = principal_curvatures(np.array([[0.0, 0], [1, 0], [0, 2]]), hessian)
    np.testing.assert_array_equal(found, [[np.nan], [np.nan], [0.5]])


def test_asymptotic_formulas_by_hand():
    psi = np.exp(-4.5) / np.sqrt(2 * np.pi) / ndtr(-3)
    for formula, factor in ((breitung, 3), (hohenbichler_rackwitz, psi)):
        expected = ndtr(-3) / np.sqrt((1 + 0.2 * factor) * (1 - 0.1 * factor))
        assert ndtr(-one(formula, 3, 0.2, -0.1).index[0]) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("count", [0, 3])
def test_a_plane_keeps_its_index(formula, count):
    beta = np.array([-300, -37, -1, 0, 1e-9, 2, 37, 300])
    np.testing.assert_allclose(formula(beta, np.zeros((8, count))).index, beta, rtol=1e-10, atol=1e-9)


@pytest.mark.parametrize("formula", FORMULAS)
def test_swapping_the_domains_negates_the_index(formula):
    assert one(formula, -2.5, 0.1, -0.3).index == pytest.approx(-one(formula, 2.5, -0.1, 0.3).index)


@pytest.mark.parametrize("formula", FORMULAS)
def test_input_that_is_not_finite_is_named(formula):
    result = formula(np.array([np.inf, 2, 2]), np.array([[0.1], [np.nan], [0.1]]))
    assert np.isnan(result.index).tolist() == [True, True, False]
    assert result.reason.tolist() == ["β or a curvature is not finite"] * 2 + [None]


@pytest.mark.parametrize("formula", FORMULAS[:2])
def test_a_formula_says_where_it_does_not_hold(formula):
    for result, words in ((one(formula, 3, -0.4), "bends too much"), (one(formula, 1, *[-0.6] * 9), "outside 0 to 1")):
        assert np.isnan(result.index[0])
        assert words in result.reason[0]


@pytest.mark.parametrize(
    ("beta", "kappa", "count"),
    [
        (3, 0.3, 1),
        (0, 1, 2),
        (0.01, -2, 1),
        (-1, 5, 3),
        (2, -0.5, 4),
        (8, -0.12, 1),
        (37, 0.5, 2),
        (37, -0.026, 1),
        (-4.5, 0.2, 99),
        (1, 100, 1),
        (8, -1, 1),
    ],
)
def test_tvedt_against_quadrature_over_the_radius(beta, kappa, count):
    def integrand(r):
        chi = 2 * r ** (count - 1) * mpmath.exp(-r * r / 2) / 2 ** (count / 2) / mpmath.gamma(count / 2)
        return chi * mpmath.ncdf(-beta - kappa * r * r / 2) / mpmath.ncdf(-abs(beta))

    nodes = [0, 0.1, 0.25, 0.5, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 30]
    expected = mpmath.log(mpmath.quad(integrand, nodes, method="gauss-legendre") * mpmath.ncdf(-abs(beta)))
    assert log_ndtr(-one(tvedt, beta, *[kappa] * count).index[0]) == pytest.approx(float(expected), abs=1e-9)


def test_tvedt_with_curvatures_of_both_signs():
    y, weights = np.polynomial.hermite_e.hermegauss(150)
    expected = weights @ ndtr(-2 - 0.3 * y[:, None] ** 2 + 0.2 * y**2) @ weights / (2 * np.pi)
    assert ndtr(-one(tvedt, 2, 0.6, -0.4).index[0]) == pytest.approx(expected, rel=1e-9)


def test_tvedt_is_smooth_where_it_changes_sides():
    beta = -0.25 + 1e-4 * np.arange(-10, 11)
    assert abs(np.diff(tvedt(beta, np.tile([0.8, -0.3], (21, 1))).index, 3)).max() < 1e-9


def test_tvedt_rises_with_beta_and_curvature_for_wild_input():
    rng = np.random.default_rng(1)
    beta, kappa = rng.uniform(-37, 37, 2000), rng.normal(size=(2000, 4)) * 10 ** rng.uniform(-4, 2, (2000, 4))
    index = tvedt(beta, kappa).index
    assert (tvedt(beta + 0.01, kappa).index > index).all()
    assert (tvedt(beta, kappa + 0.01).index > index).all()
