"""Lifetimes against closed forms, and against the recomputed examples of Rackwitz (2000) and Rackwitz & Rao (2000)."""

import json
import math

import life_problems as problems
import pytest
from life_problems import threshold
from scipy import stats

import betapoint as bp


def lasting(life, **options):
    problem = bp.Problem()
    problem.mode("wear", life=life)
    return bp.lifetime(problem, **options)


def test_a_weibull_life_has_its_closed_forms():
    ages, law = [0, 0.01, 10, 50, 200], stats.weibull_min(2, scale=50)
    life = bp.lifetime(problems.assigned(), ages=ages).structure
    assert life.pf == pytest.approx(law.cdf(ages), rel=1e-9, abs=1e-50)
    assert life.density == pytest.approx(law.pdf(ages), rel=1e-8, abs=1e-20)
    assert life.hazard == pytest.approx([2 * age / 2500 for age in ages], rel=1e-8, abs=1e-20)
    assert (life.mean, life.std) == pytest.approx((law.mean(), law.std()), rel=1e-8)
    assert list(life.quantiles.values()) == pytest.approx(law.ppf(list(life.quantiles)), rel=1e-5)
    assert life.transform == pytest.approx(0.326107, abs=1e-6)


def test_competing_modes_add_their_hazards():
    result = bp.lifetime(problems.competing(), ages=[20])
    assert result.structure.pf == pytest.approx([-math.expm1(-0.16 - 0.2)])
    assert result.structure.hazard == pytest.approx([0.016 + 0.01])
    assert result.modes["other"].mean == pytest.approx(100)


def test_a_mode_that_is_only_repaired_does_not_end_the_life():
    result = bp.lifetime(bp.load("target-rate"), {"p": 3.94215})
    assert result.structure.mean == pytest.approx(1 / 4.07472e-5, rel=1e-5)
    assert result.modes["service"].mean == pytest.approx(1 / 0.00259533, rel=1e-5)
    assert result.structure.renewal_density == pytest.approx([4.07472e-5] * len(result.ages), rel=1e-4)
    assert result.structure.renewal_peak is None


def test_chloride_over_the_age():
    known = {1: 14.168742, 5: 9.107005, 20: 4.949529, 66: 1.903652, 200: 0.105160, 400: -0.620729}
    life = bp.lifetime(bp.load("chloride-inspection"), {"cover": 6.5}, ages=[*known, 65.99, 66.01]).structure
    assert life.beta[:6] == pytest.approx(list(known.values()), abs=2e-6)
    assert life.density[3] == pytest.approx((life.pf[-1] - life.pf[-2]) / 0.02, rel=1e-5)
    assert life.quantiles[0.5] == pytest.approx(218.609, abs=1e-3)


@pytest.mark.parametrize(
    ("cover", "mean", "cov", "transform"),
    [(5, 253.010, 2.31658, 0.124227), (6, 360.613, 2.23537, 0.0673882), (7, 487.809, 2.18575, 0.0351501)],
)
def test_the_moments_of_the_chloride_life(cover, mean, cov, transform):
    life = bp.lifetime(bp.load("chloride-life"), {"cover": cover}, ages=[50]).structure
    assert (life.mean, life.std / life.mean, life.transform) == pytest.approx((mean, cov, transform), rel=1e-5)


@pytest.mark.parametrize(
    ("process", "transform", "mode", "density", "mean", "std"),
    [
        (bp.RectangularWave(rate=200), 1.17054e-3, 506.253, 6.84358e-3, 464.446, 83.2464),
        (bp.RectangularWave(rate=100), 5.85629e-4, 541.530, 7.14913e-3, 504.112, 77.4685),
        (bp.GaussianProcess(central_frequency=200), 2.41679e-3, 477.244, 6.15947e-3, 428.213, 93.0809),
        (bp.GaussianProcess(central_frequency=100), 1.20993e-3, 515.751, 6.51402e-3, 472.665, 86.5676),
        (bp.GaussianProcess(central_frequency="2*pi"), 7.61157e-5, 659.866, 6.95539e-3, 629.414, 71.2465),
    ],
)
def test_a_falling_threshold(process, transform, mode, density, mean, std):
    ages = [mode - 0.5, mode, mode + 0.5]
    life = bp.lifetime(threshold(process), ages=ages, initial_failure=False).structure
    # The references leave out the threshold's fall below a standing load, which is 2e-4 of a wave's rate here.
    share = 2e-4 if isinstance(process, bp.RectangularWave) else 5e-6
    assert (life.transform, life.density[1], life.mean, life.std) == pytest.approx(
        (transform, density, mean, std), rel=share
    )
    assert life.density[1] == max(life.density)


def test_a_threshold_falls_below_a_standing_load():
    problem = threshold(bp.RectangularWave(rate=0.1), 4.0, "0.03*age", period=50)
    assert bp.lifetime(problem, ages=[50]).structure.pf == pytest.approx([0.0127625], rel=1e-5)
    assert bp.analyze(problem).modes["crossing"].period_pf == pytest.approx(0.0127625, rel=1e-5)


def test_a_random_threshold_that_is_kept():
    problem = threshold(bp.GaussianProcess(central_frequency=200), bp.Lognormal(mean=5, cov=0.2))
    life = bp.lifetime(problem, ages=[50], initial_failure=False, laplace_mean=True).structure
    assert (life.mean, life.std, life.transform) == pytest.approx((383.885, 252.383, 0.0862285), rel=5e-5)
    assert life.laplace_mean == pytest.approx(346.295, rel=1e-4)


def test_laplace_gives_stirlings_formula_for_a_gamma_life():
    life = lasting(bp.Gamma(shape=4, scale=1), laplace_mean=True).structure
    assert life.laplace_mean == pytest.approx(math.sqrt(8 * math.pi) * (4 / math.e) ** 4 / 6, rel=1e-4)


@pytest.mark.parametrize(("shape", "density"), [(2, 0.981684), (4, 1.02739), (25, 1.98825)])
def test_the_renewal_density_of_a_gamma_life(shape, density):
    life = lasting(bp.Gamma(shape=shape, rate=shape), ages=[1, 500]).structure
    assert life.renewal_density == pytest.approx([density, 1], rel=1e-5)


@pytest.mark.parametrize(
    ("law", "peak", "age"),
    [
        (bp.Gamma(mean=1, cov=0.1), 4.00615, 0.99),
        (bp.Gamma(mean=1, cov=0.3), 1.39241, 0.917393),
        (bp.Normal(mean=1, std=0.1), 3.98942, 1.0),
        (bp.Normal(mean=1, std=0.2), 1.99745, 1.00069),
    ],
)
def test_the_peak_of_the_renewal_density(law, peak, age):
    life = lasting(law).structure
    assert (life.renewal_peak, life.renewal_peak_age) == pytest.approx((peak, age), rel=5e-5)


def test_failures_at_age_zero_repeat_each_renewal():
    life = bp.lifetime(problems.built_twice(life=bp.Exponential(mean=20)), ages=[0, 30]).structure
    assert (life.pf[0], life.mean, life.quantiles[0.05]) == pytest.approx((0.1, 18, 0))
    assert life.renewal_density == pytest.approx([1 / 18] * 2, rel=1e-4)


def test_a_long_tail_is_followed_to_its_end():
    life = lasting(bp.Lognormal(median=50, log_std=2)).structure
    assert (life.mean, life.std) == pytest.approx((50 * math.e**2, 50 * math.sqrt(math.e**8 - math.e**4)), rel=1e-5)


def test_a_tail_without_moments_is_flagged():
    result = lasting(bp.Cauchy(loc=20, scale=5).truncated(lower=0))
    assert (result.structure.mean, result.structure.std) == (None, None)
    assert "mean may not exist" in result.warnings[0]
    result = lasting(bp.Frechet(shape=1.8, scale=10))
    assert (result.structure.mean, result.structure.std) == (
        pytest.approx(10 * math.gamma(1 - 1 / 1.8), rel=1e-5),
        None,
    )
    assert "standard deviation may not exist" in result.warnings[0]


def test_damage_does_not_heal():
    result = bp.lifetime(problems.EXACT["recovering"](), ages=[20, 80])
    assert result.structure.pf == pytest.approx([0.5, 0.5])
    assert result.structure.density[1] == 0
    assert result.structure.quantiles[0.95] is None
    assert any("lower bound" in warning for warning in result.warnings)
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.slow
def test_a_failure_that_needs_two_events():
    """Its design point is a corner while the medians are safe. Later there are two, of which the nearer counts."""
    problem = problems.shaken("max(R*exp(-age/100) - 1.5, 1.2 - S*age/100)")
    life = bp.lifetime(problem, ages=[40, 150]).structure
    first, second = math.log(2.5 / 1.5) / 0.2 - 2, math.log(1.2 / 0.4) / 0.3
    corner, slope = math.hypot(first, second), first * 0.05 + second / 12
    assert life.beta == pytest.approx([corner, math.log(1.2 / 1.5) / 0.3])
    assert life.density[0] == pytest.approx(stats.norm.pdf(corner) * slope / corner, rel=1e-3)


def test_g_may_be_undefined_only_where_no_life_is_left():
    mean = stats.norm(-math.log(2.5), math.hypot(0.2, 0.3)).expect(lambda x: -100 * math.expm1(2 * x), ub=0)
    assert bp.lifetime(problems.shaken("R*sqrt(1 - age/100) - S")).structure.mean == pytest.approx(mean, rel=1e-6)
    with pytest.raises(bp.BetapointError, match="no β at age 100"):
        bp.lifetime(problems.shaken("R*(1 + sqrt(1 - age/100)) - S"))


@pytest.mark.parametrize(
    ("method", "expected", "share"),
    [("sorm", (230.919, 1.72461, 0.0909224), 2e-3), ("sampling", (230.282, 1.74919, 0.0933634), 0.02)],
)
def test_the_corrected_chloride_life(method, expected, share):
    life = bp.lifetime(bp.load("chloride-life"), method=method, ages=[59, 60, 61]).structure
    assert (life.mean, life.std / life.mean, life.transform) == pytest.approx(expected, rel=share)
    assert life.density[1] == pytest.approx((life.pf[2] - life.pf[0]) / 2, rel=2e-3)


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (problems.shaken(), {}, "none fails in time"),
        (problems.EXACT["interarrival"](), {}, "not Poisson"),
        (problems.assigned(), {"ages": [-1]}, "ages: must be"),
        (problems.assigned(), {"ages": 5}, "ages: expected a list"),
        (problems.assigned(), {"quantiles": [5]}, "quantiles: must be"),
        (problems.assigned(), {"discount_rate": 0}, "discount_rate: must be"),
    ],
)
def test_refusals(problem, options, words):
    with pytest.raises(bp.InputError, match=words):
        bp.lifetime(problem, **options)
