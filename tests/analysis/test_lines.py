import numpy as np
import pytest
from sampling_events import HARD, four_branch, rp25
from scipy.optimize import minimize
from scipy.special import erfcinv, log_ndtr, ndtr, ndtri

from betapoint.analysis.sampling.lines import sample_lines

# Streicher and Rackwitz (2004), example 2, with a mean cover of 6.5: age, and F by Gauss–Legendre quadrature.
CHLORIDE = {
    1: 8.04564e-47,
    5: 6.07846e-21,
    10: 2.35729e-13,
    20: 7.97756e-8,
    50: 2.05777e-3,
    66: 0.0124551,
    100: 0.0795665,
    200: 0.389613,
    400: 0.728444,
}


def log_life(u):
    spread = np.sqrt(np.log1p(1 / 6.5**2))
    critical, surface, diffusion = (np.array([0.125, 0.2, 0.1]) + np.array([0.05, 0.2, 0.215]) * ndtr(u[..., :3])).T
    cover = 6.5 * np.exp(spread * u[..., 3] - spread**2 / 2)
    return np.log(cover**2 / (4 * diffusion * erfcinv(critical / surface) ** 2))


def chloride_points(ages):
    on_surface = [{"type": "eq", "fun": lambda u, age=age: log_life(u) - np.log(age)} for age in ages]
    u = np.array([minimize(lambda u: u @ u, np.zeros(4), constraints=it, tol=1e-10).x for it in on_surface])
    beta = np.linalg.norm(u, axis=1) * np.sign(log_life(np.zeros(4)) - np.log(ages))
    return beta, -u / beta[:, None]


def one_site(g, beta, normal, **options):
    beta, normal = np.array(beta, dtype=float), np.array(normal, dtype=float)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    return sample_lines(lambda _, u: g(u), 1, np.zeros(len(beta), dtype=int), beta, normal, **options)


def test_chloride_life():
    ages = np.array(list(CHLORIDE))
    found = sample_lines(
        lambda site, u: log_life(u) - np.log(ages[site]), 9, np.arange(9), *chloride_points(ages), lines=2048
    )
    exact = np.array(list(CHLORIDE.values()))
    np.testing.assert_allclose(ndtr(-found.index), exact, rtol=0.003)
    assert (abs(found.index + ndtri(exact)) < 5 * found.error).all()


def test_planes_are_exact_in_any_order_of_sites():
    beta, site = np.array([-37, -2, 0, 3, 37, 60.0]), np.array([4, 2, 5, 0, 3, 1])
    normal = np.tile([0.6, 0.8], (6, 1))
    found = sample_lines(lambda at, u: beta[at] + u @ normal[0], 7, site, beta[site], normal, lines=8)
    np.testing.assert_allclose(found.index, [*beta, np.nan], atol=1e-10)
    assert found.error[:6].max() < 1e-10


def test_smooth_in_the_limit_state_and_the_points():
    shift = 1e-4 * np.arange(-5, 6)  # beta and a component of the normal pass through zero
    normal = np.column_stack([-np.cos(shift), np.sin(shift)])
    found = sample_lines(
        lambda site, u: np.expm1(shift[site] - u[:, 0]) + 0.05 * np.sin(u[:, 1]) ** 2, 11, np.arange(11), shift, normal
    )
    assert abs(np.diff(found.index, 3)).max() < 1e-10


@pytest.mark.parametrize(
    ("g", "beta", "normal", "pf"),
    [
        (four_branch, [3, 3, 3.5, 3.5], [[1, 1], [-1, -1], [1, -1], [-1, 1]], HARD["four-branch"].pf),
        (lambda u: 1 - u.max(axis=1), [1, 1, 1], [[-1, 0], [0, -1], [-1, 0]], 1 - ndtr(1) ** 2),
        (lambda u: -1 - u.min(axis=1), [-1, -1], [[-1, 0], [0, -1]], ndtr(1) ** 2),
        (rp25, [3.369], [[-2.162, -2.584]], HARD["rp25"].pf),
        (lambda u: 2 - abs(u[:, 0]), [2], [[-1]], 2 * ndtr(-2)),
        (lambda u: (u[:, 0] - 3) ** 2 + u[:, 1] ** 2 - 1, [2], [[-1, 0]], 0.010829),  # noncentral χ²
        (lambda u: np.maximum(2 - u[:, 0], 0), [2], [[-1, 0]], ndtr(-2)),
    ],
    ids=["four-points", "repeated-point", "failed-origin", "kink", "two-roots", "disc", "zero-fails"],
)
def test_several_points_and_any_number_of_roots(g, beta, normal, pf):
    assert ndtr(-one_site(g, beta, normal).index[0]) == pytest.approx(pf, rel=0.015)


def test_no_root_on_any_line():
    assert one_site(lambda u: 1 + u[:, 0] ** 2, [2], [[1, 0]]).index[0] == np.inf
    assert one_site(lambda u: -1 - u[:, 0] ** 2, [2], [[1, 0]]).index[0] == -np.inf


def test_undefined_stretches_fail_and_are_counted():
    found = one_site(lambda u: 3 - u[:, 0] + 0 * np.sqrt(2 + u[:, 0]), [3], [[-1]], lines=4)
    assert log_ndtr(-found.index[0]) == pytest.approx(np.log(ndtr(-3) + ndtr(-2)))
    assert found.undefined[0] > 0
