"""The transforms against 60-digit distribution functions, and their derivatives against differences."""

import subprocess
import sys

import casadi as ca
import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import betapoint as bp
from betapoint.models import special
from betapoint.models.distributions import distribution_named
from betapoint.models.distributions.base import hermite_rule
from betapoint.models.distributions.law import LocationScale
from betapoint.models.nataf import normal_correlation
from betapoint.models.tracing import Tracer

mp.mp.dps = 60
VALUE = Tracer({}, {})
Z = ca.SX.sym("z")
LEVELS = [-37, -20, -8, -3, -0.4, 0, 0.7, 3, 8, 20, 37]


def at(expression, points):
    return ca.Function("f", [Z], [expression])(np.atleast_2d(np.asarray(points, dtype=float))).full().ravel()


def tails(below, above):
    return lambda x, z: below(x) if z < 0 else above(x)


def by_hazard(hazard, of_maxima):
    small, large = (lambda x: -mp.expm1(-hazard(x))), (lambda x: mp.exp(-hazard(x)))
    return tails(large, small) if of_maxima else tails(small, large)


def normal(standard):
    return tails(lambda x: mp.ncdf(standard(x)), lambda x: mp.ncdf(-standard(x)))


def gamma(shape):
    return tails(
        lambda x: mp.gammainc(shape, 0, x, regularized=True), lambda x: mp.gammainc(shape, x, mp.inf, regularized=True)
    )


def beta(a, b):
    return tails(
        lambda x: mp.betainc(a, b, 0, x, regularized=True), lambda x: mp.betainc(b, a, 0, 1 - x, regularized=True)
    )


def first_passage(x, z):
    near, far = 2 * (x - 1) / mp.sqrt(x), mp.exp(8) * mp.ncdf(-2 * (x + 1) / mp.sqrt(x))
    return mp.ncdf(near) + far if z < 0 else mp.ncdf(-near) - far


def truncated(x, z):
    with mp.workdps(400):
        return (mp.ncdf(x - 1) - mp.ncdf(-1) if z < 0 else mp.ncdf(1 - x)) / mp.ncdf(1)


# distribution, its smaller tail probability at x, the levels at which a double can hold x, the error allowed in z
CASES = {
    "normal": (bp.Normal(mean=0, std=2), normal(lambda x: x / 2), LEVELS, 1e-13),
    "lognormal": (bp.Lognormal(log_mean=1, log_std=0.5), normal(lambda x: 2 * (mp.log(x) - 1)), LEVELS, 1e-13),
    "gumbel": (bp.Gumbel(loc=1, scale=2), by_hazard(lambda x: mp.exp((1 - x) / 2), True), LEVELS, 1e-12),
    "gumbel_min": (bp.GumbelMin(loc=1, scale=2), by_hazard(lambda x: mp.exp((x - 1) / 2), False), LEVELS, 1e-12),
    "weibull": (bp.Weibull(shape=2.5, scale=3), by_hazard(lambda x: (x / 3) ** 2.5, False), LEVELS, 1e-12),
    "frechet": (bp.Frechet(shape=4, scale=3), by_hazard(lambda x: (3 / x) ** 4, True), LEVELS, 1e-12),
    "exponential": (bp.Exponential(rate=4), by_hazard(lambda x: 4 * x, False), LEVELS, 1e-12),
    "rayleigh": (bp.Rayleigh(scale=2), by_hazard(lambda x: x**2 / 8, False), LEVELS, 1e-12),
    "uniform from 0": (bp.Uniform(lower=0, upper=2), tails(lambda x: x / 2, lambda x: 1 - x / 2), LEVELS[:-3], 1e-12),
    "uniform to 0": (bp.Uniform(lower=-2, upper=0), tails(lambda x: 1 + x / 2, lambda x: -x / 2), LEVELS[3:], 1e-12),
    "cauchy": (bp.Cauchy(loc=0, scale=1), lambda x, z: mp.atan2(1, abs(x)) / mp.pi, LEVELS, 1e-12),
    "gamma 0.05": (bp.Gamma(shape=0.05, scale=1), gamma(0.05), LEVELS[2:], 1e-9),
    "gamma 1": (bp.Gamma(shape=1, scale=1), gamma(1), LEVELS, 1e-9),
    "gamma 4": (bp.Gamma(shape=4, rate=1), gamma(4), LEVELS, 1e-9),
    "gamma 2500": (bp.Gamma(mean=2500, cov=0.02), gamma(2500), LEVELS, 1e-9),
    "beta 0.3 0.5": (bp.Beta(a=0.3, b=0.5), beta(0.3, 0.5), LEVELS[2:-3], 1e-9),
    "beta 2 3": (bp.Beta(a=2, b=3), beta(2, 3), LEVELS[:-2], 1e-9),
    "beta 40 300": (bp.Beta(a=40, b=300), beta(40, 300), LEVELS, 1e-9),
    "inverse gaussian": (bp.InverseGaussian(mean=1, cov=0.5), first_passage, LEVELS, 1e-9),
    "maximum": (
        bp.Normal(mean=0, std=1).max_of(18250),
        by_hazard(lambda x: -18250 * mp.log1p(-mp.ncdf(-x)), True),
        LEVELS,
        1e-11,
    ),
    "truncated": (bp.Normal(mean=1, std=1).truncated(lower=0), truncated, LEVELS, 1e-8),
    "shifted": (bp.Exponential(mean=1).shifted(-3), by_hazard(lambda x: x + 3, False), LEVELS[3:], 1e-12),
    "scipy fisk": (
        bp.Scipy("fisk", c=6),
        tails(lambda x: 1 / (1 + x**-6), lambda x: 1 / (1 + x**6)),
        LEVELS[:-3],
        1e-9,
    ),
    "scipy t": (
        bp.Scipy(stats.t(9)),
        lambda x, z: mp.betainc(4.5, 0.5, 0, 9 / (9 + x**2), regularized=True) / 2,
        LEVELS,
        1e-9,
    ),
    "scipy triang": (
        bp.Scipy("triang", c=0.3),
        lambda x, z: (lambda p: p if z < 0 else 1 - p)(x**2 / 0.3 if x < 0.3 else 1 - (1 - x) ** 2 / 0.7),
        LEVELS[:-3],
        1e-9,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_both_tails(name):
    distribution, tail, levels, allowed = CASES[name]
    quantiles = at(distribution.from_standard(Z, VALUE), levels)
    for z, x in zip(levels, quantiles, strict=True):
        wanted = mp.ncdf(-abs(z))
        assert abs((tail(mp.mpf(x), z) - wanted) / mp.npdf(z)) < allowed, z
    central = [i for i, z in enumerate(levels) if abs(z) <= 3]
    back = at(distribution.to_standard(Z, VALUE), quantiles[central])
    assert back == pytest.approx(np.array(levels)[central], abs=100 * allowed)


def assert_derivatives(expression, points, step=1e-4, rel=2e-5):
    points = np.array(points)
    for _ in range(3):
        slope = ca.jacobian(expression, Z)
        differences = (at(expression, points + step) - at(expression, points - step)) / (2 * step)
        assert at(slope, points) == pytest.approx(differences, rel=rel, abs=1e-7 * abs(at(expression, points)).min())
        expression = slope


@pytest.mark.parametrize("name", [name for name in CASES if name not in ("normal", "scipy triang")])
def test_three_derivatives_in_z(name):
    assert_derivatives(CASES[name][0].from_standard(Z, VALUE), [-4.1, -1.3, 0.2, 2.6], rel=1e-4)


@pytest.mark.parametrize("law", [bp.Lognormal, bp.Weibull, bp.Frechet, bp.Gamma, bp.InverseGaussian, bp.Beta])
def test_three_derivatives_in_a_parameter(law):
    x = law(mean="mean", std=0.1).from_standard(ca.SX(2.5), Tracer({}, {"mean": Z}))
    assert_derivatives(x, [0.3, 0.55], step=1e-5, rel=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "normal",
        "lognormal",
        "gumbel",
        "gumbel_min",
        "weibull",
        "frechet",
        "uniform",
        "exponential",
        "gamma",
        "rayleigh",
    ],
)
@pytest.mark.parametrize("cov", [0.001, 0.1, 0.4])
def test_a_law_has_the_moments_that_it_is_given(name, cov):
    nodes, weights = hermite_rule(200)
    x = at(distribution_named(name, {"mean": 7, "cov": cov}).from_standard(Z, VALUE), nodes)
    assert (weights @ x, np.sqrt(weights @ (x - 7) ** 2)) == pytest.approx((7, 7 * cov), rel=1e-8)


@pytest.mark.parametrize(
    ("function", "exact", "points"),
    [
        (special.log_ndtr, lambda z: mp.log(mp.ncdf(z)) if z < 0 else mp.log1p(-mp.ncdf(-z)), [-300, *LEVELS]),
        (special.erfc, mp.erfc, [-5, -0.1, 0.3, 6, 26]),
        (special.lgamma, mp.loggamma, [1e-8, 0.3, 3.5, 1e6]),
        (special.gamma, mp.gamma, [-2.5, 0.5, 4.5, 100]),
    ],
)
def test_special_functions(function, exact, points):
    assert at(function(Z), points) == pytest.approx([float(exact(mp.mpf(x))) for x in points], rel=5e-13, abs=0)


@pytest.mark.parametrize(
    ("first", "second", "rho"),
    [
        (bp.Lognormal(mean=1, cov=0.5), bp.Lognormal(mean=2, cov=0.3), -0.6),
        (bp.Normal(mean=1, std=1), bp.Lognormal(mean=2, cov=0.3), 0.9),
        (bp.Gumbel(mean=1, cov=0.3), bp.Gumbel(mean=5, cov=0.1), 0.999),
        (bp.Uniform(lower=0, upper=1), bp.Uniform(lower=2, upper=5), -0.999),
        (bp.Weibull(mean=600, cov=0.25), bp.Exponential(mean=1), 0.5),
        (bp.Gamma(shape=2, scale=1), bp.Normal(mean=0, std=1).truncated(lower=-1), 0.8),
    ],
)
def test_nataf_gives_the_stated_correlation(first, second, rho):
    r = float(normal_correlation(first, second, ca.SX(rho), VALUE))
    nodes, weights = hermite_rule(48)
    x = at(first.from_standard(Z, VALUE), nodes)
    y = at(second.from_standard(Z, VALUE), np.add.outer(r * nodes, np.sqrt(1 - r**2) * nodes).ravel()).reshape(48, 48)
    x, y = x - weights @ x, y - weights @ y @ weights
    pearson = (weights * x) @ y @ weights / np.sqrt(weights @ x**2 * (weights @ y**2 @ weights))
    assert pearson == pytest.approx(rho, abs=1e-7)


def test_a_correlation_that_the_marginals_cannot_have_is_refused():
    with pytest.raises(bp.InputError, match=r"allow only -0\.6449 to 1\.0000"):  # 1 - π²/6
        normal_correlation(bp.Exponential(mean=1), bp.Exponential(mean=2), ca.SX(-0.7), VALUE)
    with pytest.raises(bp.InputError, match="no finite variance"):
        normal_correlation(bp.Cauchy(loc=0, scale=1), bp.Gumbel(loc=0, scale=1), ca.SX(0.1), VALUE)


@pytest.mark.parametrize("spelling", ["LogNormal", "log-normal", "Log Normal", "LN", "lognormal distribution"])
def test_spellings(spelling):
    assert isinstance(distribution_named(spelling, {"mean": 1, "cov": 0.1}), bp.Lognormal)


@pytest.mark.parametrize(
    ("name", "parameters", "says"),
    [
        ("Fréchet", {"mean": -1, "std": 1}, "mean must be positive"),
        ("normal", {"mean": 0, "cov": 0.1}, "give std"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "takes mean and std, or"),
        ("normal", {"mean": 1, "sdt": 1}, "did you mean 'std'"),
        ("uniform", {"lower": 2, "upper": 1}, "lower must lie below upper"),
        ("beta", {"mean": 0.5, "std": 0.6}, "variance must be below"),
        ("gumbell", {}, "did you mean 'gumbel'"),
        ("scipy.poisson", {"mu": 1}, "no continuous distribution"),
        ("scipy.t", {"df": -1}, "does not take"),
    ],
)
def test_mistakes(name, parameters, says):
    with pytest.raises(bp.InputError, match=says):
        distribution_named(name, parameters).check(VALUE)


class Logistic(LocationScale):
    _spellings = ("logistic", "sech_squared")
    _moments = (0.0, np.pi / np.sqrt(3))

    @classmethod
    def _standard(cls, z):
        return special.log_ndtr(z) - special.log_ndtr(-z)

    @classmethod
    def _inverse(cls, s):
        return special.ndtri_exp(-special.logaddexp(0.0, -s))


def test_one_class_adds_a_distribution(tmp_path):
    stated = bp.Problem()
    stated.mode("m", 20 - stated.random("S", Logistic(loc=5, scale=2).truncated(lower=5)))
    assert bp.analyze(stated).modes["m"].beta == pytest.approx(stats.norm.isf(2 / (1 + np.exp(7.5))), abs=1e-7)
    (file := tmp_path / "p.toml").write_text(
        'random.S = { distribution = "Sech-squared", mean = 5, std = 2 }\nmodes.m.g = "20 - S"'
    )
    pf = 1 / (1 + np.exp(7.5 * np.pi / np.sqrt(3)))
    assert bp.analyze(bp.load(file)).modes["m"].beta == pytest.approx(stats.norm.isf(pf), abs=1e-7)


def test_a_family_is_found_before_its_module_has_loaded():
    code = "from betapoint.models.distributions import distribution_named as it; print(it('wald', dict(mean=1, cov=1)))"
    assert "InverseGaussian" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout


def test_a_mean_that_does_not_exist_is_no_number():
    assert float(bp.Frechet(shape=1.5, scale=2).mean(VALUE)) == pytest.approx(2 * float(mp.gamma(1 / 3)), rel=1e-6)
    for law in (bp.Frechet(shape=1, scale=2), bp.Frechet(shape=1.05, scale=2), bp.Cauchy(loc=3, scale=1)):
        assert np.isnan(float(law.mean(VALUE)))
