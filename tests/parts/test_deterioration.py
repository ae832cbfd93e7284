import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import erfc

import betapoint as bp

BILINEAR = {"C": 5.86e-13, "m": 2.88, "C_low": 4.8e-18, "m_low": 5.1, "threshold": 63}
KNEE = (5.86e-13 / 4.8e-18) ** (1 / 2.22)


def growth(k):
    return np.where(k < 63, 0, np.minimum(5.86e-13 * k**2.88, 4.8e-18 * k**5.1))


def value(part, age=1, **arguments):
    problem = bp.Problem()
    return bp.evaluate(problem, part(problem, "x", **arguments), {"age": age})


def test_chloride():
    given = {"surface": 0.3, "depth": 5, "diffusion": 0.2, "initial": 0.02}
    assert value(bp.deterioration.chloride, 40, **given) == pytest.approx(0.02 + 0.28 * erfc(2.5 / 8**0.5))
    aged = value(bp.deterioration.chloride, 40, **given, ageing_exponent=0.5, reference_age=10)
    assert aged == pytest.approx(0.02 + 0.28 * erfc(2.5 / 2))


def test_chloride_in_a_limit_state_has_the_recomputed_beta():
    problem = bp.Problem()
    critical = problem.random("Ccr", bp.Uniform(lower=0.125, upper=0.175))
    surface = problem.random("Cs", bp.Uniform(lower=0.2, upper=0.4))
    cover = problem.random("c", bp.Lognormal(mean=6.5, std=1))
    diffusion = problem.random("D", bp.Uniform(lower=0.1, upper=0.315))
    problem.mode(
        "m", critical - bp.deterioration.chloride(problem, "C", surface=surface, depth=cover, diffusion=diffusion)
    )
    assert bp.analyze(problem, {"age": 66}).modes["m"].beta == pytest.approx(1.903652, abs=1e-6)


@pytest.mark.parametrize(("age", "loss"), [(3, 0), (14, 0.3)])
def test_corrosion_begins_at_its_initiation(age, loss):
    assert value(bp.deterioration.corrosion, age, rate=0.1, exponent=0.5, initiation=5) == pytest.approx(loss)


def damage(s):
    knee = (2e12 / 5e6) ** (1 / 3)
    return 0 if s < 40 else s**3 / 2e12 if s > knee else (s / knee) ** 5 / 5e6


CURVE = {"cycles": "1e6*age", "K": 2e12, "m": 3, "knee_cycles": 5e6, "m_low": 5, "cutoff": 40}


@pytest.mark.parametrize(
    ("ranges", "same"),
    [
        (bp.Weibull(shape=0.6, scale=5), stats.weibull_min(0.6, scale=5)),
        (bp.Weibull(shape=4, scale=50), stats.weibull_min(4, scale=50)),
        (bp.Rayleigh(scale=8), stats.rayleigh(scale=8)),
        (bp.Exponential(mean=300), stats.expon(scale=300)),
    ],
)
def test_miner_sum_on_a_two_slope_curve_with_a_cutoff(ranges, same):
    edges = [40, (4e5) ** (1 / 3), 200, 2000, 1e5]
    parts = [integrate.quad(lambda s: damage(s) * same.pdf(s), *it, epsabs=0)[0] for it in pairwise(edges)]
    assert value(bp.deterioration.miner_sum, 20, stress_range=ranges, **CURVE) == pytest.approx(
        2e7 * sum(parts), rel=2e-6
    )


@pytest.mark.parametrize("stress", [30, 50, 100])
def test_miner_sum_at_a_constant_range(stress):
    assert value(bp.deterioration.miner_sum, 20, stress_range=stress, **CURVE) == pytest.approx(2e7 * damage(stress))


def test_miner_sum_of_any_distribution_on_one_slope():
    found = value(bp.deterioration.miner_sum, stress_range=bp.Lognormal(mean=50, cov=0.5), cycles=1e6, K=2e12, m=3)
    assert found == pytest.approx(1e6 * 50**3 * 1.25**3 / 2e12)


def test_a_design_on_the_s_n_curve_has_its_closed_form():
    problem = bp.Problem()
    problem.design("w", 0.5, 5)
    problem.random("K", bp.Lognormal(median=2e12, log_std=0.5))
    bp.deterioration.miner_sum(problem, "D", stress_range=bp.Rayleigh(scale="30/w"), cycles="1e6*age", K="K", m=3)
    problem.mode("m", "-log(D)", min_beta=3, period=50)
    problem.costs(construction="w")
    expected = 30 * 2**0.5 * (5e7 * math.gamma(2.5) * math.exp(1.5) / 2e12) ** (1 / 3)
    assert bp.optimize(problem).design["w"] == pytest.approx(expected)


@pytest.mark.parametrize("stress", np.random.default_rng(0).uniform(72, 260, 3))
def test_the_bilinear_life_wherever_the_knee_lies(stress):
    k = stress * 1.12 * math.sqrt(math.pi)
    knee = np.clip((KNEE / k) ** 2, 0.2, 20)
    expected = sum(integrate.quad(lambda a: 1 / growth(k * a**0.5), *it)[0] for it in [(0.2, knee), (knee, 20)])
    found = value(bp.deterioration.crack_life, initial=0.2, final=20, stress_range=stress, geometry=1.12, **BILINEAR)
    assert found == pytest.approx(expected, rel=1e-3)


def test_a_crack_that_stops_on_its_way_never_fails():
    given = {"initial": 1, "final": 20, "stress_range": 60, **BILINEAR}
    assert value(bp.deterioration.crack_life, geometry="1/a", **given) == 1e30
    assert value(bp.deterioration.crack_life, geometry=1, **given) < 1e8


def test_the_search_finds_the_threshold_of_a_constant_range():
    problem = bp.Problem()
    problem.design("s", 30, 80)
    problem.random("a0", bp.Lognormal(median=0.2, log_std=0.3))
    bp.deterioration.crack_life(problem, "N", initial="a0", final=20, stress_range="s", **BILINEAR)
    problem.mode("m", "log(N/1e10)", min_beta=3)
    problem.costs(construction="-s")
    assert bp.optimize(problem).design["s"] == pytest.approx(63 / math.sqrt(math.pi * 0.2 * math.exp(0.9)))


def ellipse(rate, a0, c0, stress):
    def slopes(a, state):
        root = stress * math.sqrt(math.pi * a / (1 + 1.46 * (a / state[1]) ** 1.65))
        deep = rate(1.1 * (1 + math.exp(-a)) * root)
        return [1 / deep, rate(2.2 * math.sqrt(a / state[1]) * root) / deep]

    return integrate.solve_ivp(slopes, (a0, 15), [0, c0], rtol=1e-7).y[0, -1]


ELLIPSE = {"final": 15, "geometry": "1.1*(1 + exp(-a))", "surface_geometry": "2.2*sqrt(a/c)", **BILINEAR}


def test_a_bilinear_ellipse_whose_ends_rest_at_first():
    found = value(bp.deterioration.crack_life, initial=0.3, initial_half_length=4, stress_range=60, **ELLIPSE)
    assert found == pytest.approx(ellipse(growth, 0.3, 4, 60), rel=2e-3)


def test_a_bilinear_ellipse_under_random_ranges():
    def mean_growth(k):
        pieces = [(63, KNEE), (KNEE, KNEE + 9 * k)]
        return sum(
            integrate.fixed_quad(lambda x: growth(x) * x / k**2 * np.exp(-((x / k) ** 2) / 2), *it, n=60)[0]
            for it in pieces
        )

    found = value(
        bp.deterioration.crack_life, initial=0.3, initial_half_length=1, stress_range=bp.Rayleigh(scale=25), **ELLIPSE
    )
    assert found == pytest.approx(ellipse(mean_growth, 0.3, 1, 25), rel=1e-3)


def test_an_ellipse_takes_part_in_a_design():
    problem = bp.Problem()
    problem.design("s", 20, 200)
    problem.random("C", bp.Lognormal(median=2.5e-13, log_std=0.5))
    shape = {key: ELLIPSE[key] for key in ("final", "geometry", "surface_geometry")}
    bp.deterioration.crack_life(problem, "N", initial=0.3, initial_half_length=1, stress_range="s", C="C", m=3, **shape)
    problem.mode("m", "log(N/2e6)", min_beta=3)
    problem.costs(construction="-s")
    expected = (ellipse(lambda k: 2.5e-13 * math.exp(1.5) * k**3, 0.3, 1, 1) / 2e6) ** (1 / 3)
    assert bp.optimize(problem).design["s"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"geometry": "1 + 0.9*sin(9*a)", "steps": 4}, "give more steps"),
        ({"geometry": "sqrt(5 - a)"}, "geometry is undefined"),
        ({"stress_range": "100 + age"}, "cannot vary with age"),
        ({"stress_range": bp.Normal(mean=100, std=5), "threshold": 63}, "must be Weibull"),
        ({"C_low": 1e-17}, "both its constant and its exponent"),
        ({"C_low": 1e-17, "m_low": 2}, "must be greater than m"),
        ({"initial": -1}, "initial must be positive"),
        ({"final": "a"}, "size of a growing crack"),
        ({"geometry": "1 + a/c"}, "unknown name 'c'"),
    ],
)
def test_a_crack_refuses(change, words):
    with pytest.raises(bp.InputError, match=words):
        value(
            bp.deterioration.crack_life, **{"initial": 1, "final": 20, "stress_range": 100, "C": 1e-13, "m": 3} | change
        )


def test_simulated_welded_joints_cost_what_the_case_s_quadrature_gives():
    found = bp.simulate(bp.load("welded-joint"), {"t": 35.657, "interval": 47.79}, lives="variables", histories=5000)
    assert found.objective.mean == pytest.approx(2.224973, abs=4 * found.objective.standard_error)


def test_ranges_whose_damage_has_no_mean_are_refused():
    problem = bp.Problem()
    damage = bp.deterioration.miner_sum(problem, "D", stress_range=bp.Frechet(shape=3, scale=1), cycles=1, K=1, m=3)
    with pytest.raises(bp.InputError, match="tail is too heavy"):
        bp.evaluate(problem, damage)


@pytest.mark.parametrize("method", ["form", "sampling"])
def test_a_cover_that_may_be_negative_is_judged_at_the_end_of_the_period(method):
    """At birth the front is a step. At 100 years it reaches the critical 0.6 at a depth of 40·erfcinv(0.2) mm."""
    from scipy.special import erfcinv

    problem = bp.Problem()
    cover = problem.random("cover", bp.Normal(mean=50, std=8))
    found = bp.deterioration.chloride(problem, "found", surface=3, depth=cover, diffusion=4)
    problem.mode("corrosion", problem.random("critical", bp.Normal(mean=0.6, std=1e-3)) - found, period=100)
    mode = bp.analyze(problem, method=method).modes["corrosion"]
    assert mode.period_beta == pytest.approx((50 - 40 * erfcinv(0.2)) / 8, abs=0.03 if method == "sampling" else 1e-4)
