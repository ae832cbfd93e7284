"""The cost model against closed forms, and against the recomputed examples of the papers."""

import math

import life_problems as problems
import pytest
from life_problems import assigned
from scipy import integrate, stats

import betapoint as bp

SPREAD = math.hypot(0.2, 0.3)


def costs(problem, **values):
    return bp.analyze(problem, values).costs


def transform(problem):
    """f*, from the failure cost (C + H)·f*/(1 − f*)."""
    factor = costs(problem)["failure"] / 11
    return factor / (1 + factor)


@pytest.mark.parametrize(
    ("life", "expected"),
    [
        (20, 0.367879),
        (bp.Exponential(rate=0.05), 0.5),
        (bp.Uniform(lower=10, upper=30), 0.383400),
        (bp.Beta(a=2, b=3, lower=10, upper=30), 0.414608),
        (bp.Cauchy(loc=20, scale=5).truncated(lower=0), 0.363332),
        (bp.Cauchy(loc=0, scale=5).truncated(lower=0), 0.685353),
        (bp.Rayleigh(scale=20), 0.344320),
        (bp.Weibull(shape=2, scale=20), 0.454359),
        (bp.Gamma(shape=4, rate=0.2), 0.4096),
        (bp.Normal(mean=20, std=10).truncated(lower=0), 0.398069),
        (bp.InverseGaussian(mean=20, std=math.sqrt(180)), 0.431322),
    ],
)
def test_the_laplace_transforms_of_table_a1(life, expected):
    assert transform(assigned(life, discount_rate=0.05)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("law", "std", "factor"),
    [
        ("normal", 10, 0.102553),
        ("normal", 25, 0.218457),
        ("gamma", 10, 0.101681),
        ("gamma", 25, 0.167423),
        ("gamma", 50, 0.4),
    ],
)
def test_approximations_from_two_moments(law, std, factor):
    problem = assigned(bp.Lognormal(mean=50, std=std), discount_rate=0.05, approximation=law)
    assert costs(problem)["failure"] / 11 == pytest.approx(factor, abs=1e-6)


def test_the_normal_approximation_is_guarded():
    with pytest.raises(bp.NoAnswerError, match="scatters too widely"):
        costs(assigned(bp.Exponential(mean=50), discount_rate=0.05, approximation="normal"))


def test_the_mean_life_approximation():
    assert costs(problems.APPROXIMATE["mean"]())["failure"] == pytest.approx(11 / (0.03 * 50 * math.gamma(1.5)))


def test_a_mean_life_that_does_not_exist_is_no_answer():
    with pytest.raises(bp.NoAnswerError, match="ending at"):
        costs(assigned(bp.Cauchy(loc=20, scale=5).truncated(lower=0), approximation="mean"))


def test_a_first_life_of_its_own():
    problem = assigned(bp.Normal(mean=50, std=10), discount_rate=0.05, first_life=bp.Normal(mean=30, std=6))
    assert costs(problem)["failure"] / 11 == pytest.approx(0.257336, abs=1e-6)


def test_the_bound_on_a_rate_makes_an_exponential_life_uniform():
    problem = problems.structure(approximation="bound")
    problem.mode("wear", failure_rate=0.02)
    assert transform(problem) == pytest.approx(-math.expm1(-1.5) / 1.5, rel=1e-5)


@pytest.mark.parametrize(
    ("problem", "term", "expected"),
    [
        (assigned(), "failure", 5.32307),
        (assigned(benefit="0.15*exp(-0.02*age)"), "benefit", -3.62789),
        (assigned(bp.Exponential(rate=0.02), benefit="0.15*exp(-0.02*age)"), "benefit", -3.57143),
        (assigned(failure="10 + 0.1*age"), "failure", 6.84172),
        (problems.EXACT["rebuild time"](), "benefit", -15.6771),
        (problems.EXACT["rebuild time"](), "failure", 5.00703),
        (problems.APPROXIMATE["availability"](), "benefit", -14.9767),
        (problems.APPROXIMATE["availability"](), "failure", 3.91247),
        (problems.built_twice(), "failure", 0.5 / 0.03 - 1 - 9.84895),
        (problems.competing(), "failure", 6.01910),
        (problems.competing(bp.Exponential(mean=50)), "failure", 8.66667),
        (problems.competing(bp.Exponential(mean=20), bp.Exponential(mean=25)), "failure", 23.6667),
        (problems.competing(bp.Weibull(shape=0.5, scale=200)), "failure", 6.47193),
    ],
)
def test_equations_13_to_21(problem, term, expected):
    assert costs(problem)[term] == pytest.approx(expected, rel=3e-6)


def chloride(inspected=True, obsolete=False, **inspection):
    problem = bp.load("chloride-inspection")
    if inspection or not inspected:
        problem.inspected = None
    if inspection:
        problem.inspection(**inspection)
    if obsolete:
        problem.obsolescence(rate=0.02, cost=2e5)
    return problem


REPLACED = {"interval": "interval", "repair_cost": 5e5}


@pytest.mark.parametrize(
    ("options", "interval", "cover", "expected"),
    [
        ({}, 66, 6.5, 165_544),
        ({}, 5, 4, 2_147_400),
        ({"obsolete": True}, 8, 4, 2_463_000),
        ({"inspected": False}, 66, 6.5, 232_515),
        (REPLACED, 66, 6.5, 149_954),
    ],
)
def test_inspection_of_the_chloride_example(options, interval, cover, expected):
    terms = costs(chloride(**options), interval=interval, cover=cover)
    assert sum(terms.values()) - terms["construction"] - terms["benefit"] == pytest.approx(expected, rel=4e-6)


@pytest.mark.parametrize("solver", ["sqp", "ipopt"])
def test_the_optima_of_the_chloride_example(solver):
    result = bp.optimize(chloride(**REPLACED), solver=solver)
    assert (result.design["interval"], result.design["cover"]) == pytest.approx((59.1797, 6.39124), rel=1e-4)
    assert result.objective + 5e6 == pytest.approx(1_570_427, abs=1)
    assert 1 - 1_587_985 / (result.life_cycle.without_inspection + 5e6) == pytest.approx(0.0287, abs=5e-5)


@pytest.mark.parametrize(
    ("covs", "averaged", "exact"), [((0.2, 0.3), 1.164212e-3, 1.096619e-3), ((0.3, 0.2), 2.006563e-3, 1.070939e-3)]
)
def test_a_resistance_that_is_kept(covs, averaged, exact):
    for kept, factor in ((False, averaged), (True, exact)):
        problem = problems.structure(discount_rate=0.035)
        problem.random("R", bp.Lognormal(mean=3.94215, cov=covs[0]), kept=kept)
        problem.random("S", bp.Lognormal(mean=1, cov=covs[1]))
        problem.mode("ultimate", "R - S", occurrence_rate=1)
        result = bp.analyze(problem)
        assert result.costs["failure"] / 11 == pytest.approx(factor, rel=1e-5)
        assert ("once for each life" in result.life_cycle.averaging) == kept


@pytest.mark.parametrize(
    ("all_terms", "slope", "loss", "p", "gain", "rate"),
    [
        (False, 0.003, 0.3, 4.07896, 0.986745, 2.71504e-05),
        (False, 0.03, 3, 3.70279, 0.879059, 8.3919e-05),
        (False, 0.3, 30, 3.62393, -0.185124, 0.000106837),
        (True, 0.003, 3, 4.90419, 0.289023, 2.59939e-06),
        (True, 0.03, 30, 4.3308, 0.0922198, 1.30263e-05),
        (True, 0.3, 0.3, 2.96074, -1.27008, 0.000869564),
    ],
)
def test_the_optimal_rates_of_appendix_b(all_terms, slope, loss, p, gain, rate):
    problem = bp.load("target-rate")
    problem.costed = None
    problem.costs(construction=f"1 + {slope}*p", failure=loss, benefit=0.07, discount_rate=0.035)
    if not all_terms:
        problem.obsolescent = None
        del problem.modes["service"]
    result = bp.optimize(problem)
    assert (result.design["p"], -result.objective) == pytest.approx((p, gain), rel=1e-5)
    assert result.modes["ultimate"].rate == pytest.approx(rate, rel=1e-4)


def test_equation_46_warns_of_what_it_leaves_out():
    problem = problems.shaken(process=bp.RectangularWave(rate=0.01), costs={"initial_failure": True})
    assert any("failure at age zero matters" in warning for warning in bp.analyze(problem).warnings)


def test_the_transforms_of_a_falling_threshold():
    gaussian = bp.GaussianProcess(central_frequency=200)
    assert transform(problems.threshold(gaussian)) == pytest.approx(2.41679e-3, rel=5e-6)
    assert transform(problems.threshold(gaussian, bp.Lognormal(mean=5, cov=0.2))) == pytest.approx(0.0862285, rel=5e-5)
    assert 1 / bp.analyze(problems.threshold(gaussian)).modes["crossing"].rate == pytest.approx(428.213, rel=5e-6)


def test_the_long_run_rate_with_age_replacement():
    law = stats.weibull_min(2, scale=50)
    rate = law.cdf(15) / integrate.quad(law.sf, 0, 15)[0]
    assert bp.analyze(problems.inspected()).modes["wear"].rate == pytest.approx(rate, rel=1e-6)


def test_probabilities_over_a_period():
    def beta(age):
        return (math.log(2.5) - age / 100) / SPREAD

    def over_period(problem):
        return bp.analyze(problem).modes["overload"]

    assert over_period(problems.shaken(problems.AGEING, period=50)).period_beta == pytest.approx(beta(50))
    events = integrate.quad(lambda age: 0.5 * stats.norm.sf(beta(age)), 0, 50)[0]
    found = over_period(problems.shaken(problems.AGEING, occurrence_rate=0.5, period=50))
    assert found.period_pf == pytest.approx(-math.expm1(-events))
    kept = stats.norm(math.log(2.5), 0.2).expect(lambda r: -math.expm1(-100 * stats.norm.sf(r / 0.3)))
    assert over_period(problems.LIMITED["period of kept"]()).period_pf == pytest.approx(kept, rel=1e-6)
    # The worst age, 20, is found to 0.02 years.
    assert over_period(problems.LIMITED["worst age inside"]()).period_beta == pytest.approx(0, abs=1e-5)


def test_a_recovering_beta_is_flagged():
    assert any("lower bound" in it for it in bp.analyze(problems.EXACT["recovering"]()).warnings)


def test_the_user_may_set_the_nodes_but_gets_no_wrong_answer():
    result = bp.analyze(problems.gridded(nodes=200, horizon=600))
    assert (result.life_cycle.nodes, result.life_cycle.horizon) == (201, pytest.approx(600))
    assert result.costs["failure"] == pytest.approx(5.32307, abs=1e-5)
    with pytest.raises(bp.NoAnswerError, match="ending at 60 years"):
        bp.analyze(problems.gridded(horizon=60))


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (assigned(rebuild_time=2, after_failure="abandon"), "does not cover abandoning"),
        (problems.inspected(costs={"approximation": "gamma"}), "does not cover inspection"),
        (problems.shaken(problems.AGEING, interarrival=2), "not Poisson"),
        (problems.shaken(problems.AGEING, min_beta=3), "needs the period"),
        (problems.shaken(problems.AGEING, repair_cost=1), "restart this mode's age"),
        (assigned(approximation="availability"), "needs a rebuild_time"),
    ],
)
def test_what_the_theory_does_not_cover_is_refused(problem, words):
    with pytest.raises(bp.InputError, match=words):
        bp.analyze(problem)


@pytest.mark.parametrize("power", [0.25, 0.5])
def test_crossings_of_a_threshold_that_falls_as_a_root_of_the_age(power):
    """Its slope is infinite at birth."""
    load = bp.GaussianProcess(central_frequency=3)
    problem = problems.shaken(f"R*exp(-0.05*age**{power}) - S", process=load, period=50)

    def rate(age):
        beta, frequency = (math.log(2.5) - 0.05 * age**power) / SPREAD, 3 * 0.3 / SPREAD
        fall = 0.05 * power * age ** (power - 1) / SPREAD / frequency
        return frequency * stats.norm.pdf(beta) * (stats.norm.pdf(fall) + fall * stats.norm.cdf(fall))

    exact = 1 - stats.norm.cdf(math.log(2.5) / SPREAD) * math.exp(-integrate.quad(rate, 0, 50)[0])
    assert bp.analyze(problem).modes["overload"].period_pf == pytest.approx(exact, rel=1e-5)
