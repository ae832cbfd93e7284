import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

import betapoint as bp

existing = bp.existing


def updated(prior, evidence, level):
    problem = bp.Problem()
    problem.random("R", prior)
    existing.update(problem, "R", evidence=evidence)
    problem.mode("m", f"R - {level}")
    return problem


@pytest.mark.parametrize("error", [1e-3, 20])
@pytest.mark.parametrize("beta", [-2, 5])
def test_a_measurement_of_a_normal_variable_is_conjugate(error, beta):
    variance = 1 / (1 / 4 + 1 / error**2)
    level = variance * (10 / 4 + 13 / error**2) - beta * variance**0.5
    problem = updated(bp.Normal(mean=10, std=2), [existing.Measured("R", value=13, error=error)], level)
    assert bp.analyze(problem).modes["m"].beta == pytest.approx(beta, abs=1e-5)


def test_an_exact_proof_load_truncates_and_can_be_designed():
    problem = bp.Problem()
    problem.design("proof", 5, 10.9)
    problem.random("R", bp.Normal(mean=10, std=2))
    existing.update(problem, "R", evidence=[existing.Observed("proof < R")])
    problem.mode("m", "R - 11", max_pf=0.2)
    problem.costs(construction="proof")
    assert bp.optimize(problem).design["proof"] == pytest.approx(10 - 2 * ndtri(ndtr(-0.5) / 0.8))


def test_no_crack_found_thins_out_the_large_ones():
    problem = updated(bp.Exponential(mean=1), [existing.NotDetected("1 - exp(-R*age/4)", age=2)], 3)
    assert 1 - bp.analyze(problem).modes["m"].pf == pytest.approx(math.exp(-1.5 * 3), rel=1e-5)


def test_specimens_update_a_parameter_of_any_distribution():
    results, problem = [9.0, 11.5, 10.2, 13.0], bp.Problem()
    problem.random("mu", bp.Lognormal(median=8, log_std=0.3))
    problem.random("X", bp.Gumbel(loc="mu", scale=1.5))
    existing.update(problem, "mu", evidence=[existing.Specimens("X", results=results)])
    problem.mode("m", "mu - 8")

    def mass(upper):
        return integrate.quad(
            lambda mu: stats.lognorm.pdf(mu, 0.3, scale=8) * stats.gumbel_r.pdf(results, mu, 1.5).prod(),
            1,
            upper,
            epsabs=0,
        )[0]

    assert bp.analyze(problem).modes["m"].pf == pytest.approx(mass(8) / mass(20), rel=1e-5)


@pytest.mark.parametrize("family", ["normal", "lognormal"])
def test_the_predictive_distribution_without_a_prior_is_student_s(family):
    results, problem = np.array([31.0, 35.5, 29.0, 33.2, 36.1]), bp.Problem()
    problem.mode("m", existing.predictive(problem, "R", results=results, family=family) - 20)
    x, level = (results, 20) if family == "normal" else (np.log(results), np.log(20))
    assert bp.analyze(problem).modes["m"].pf == pytest.approx(stats.t.cdf(level, 4, x.mean(), x.std(ddof=1) * 1.2**0.5))


def test_a_lognormal_prior_is_in_the_unit_of_the_results():
    def state(**prior):
        problem = bp.Problem()
        existing.predictive(problem, "f", results=[20, 45], family="lognormal", prior_count=2, **prior)
        return problem

    assert bp.evaluate(state(prior_median=40, log_std=0.3), "f") == pytest.approx((20 * 45 * 40**2) ** 0.25)
    for words, prior in {
        "takes prior_median": {"prior_mean": 30},
        "contradict": {"prior_median": 0.03, "log_std": 0.3},
        "of the logarithm": {"prior_median": 30, "log_std": 4},
    }.items():
        with pytest.raises(bp.InputError, match=words):
            state(**prior)


def test_a_prior_counts_as_earlier_results():
    earlier, later, problem = np.array([30.0, 34.0, 29.0, 33.0]), [36.0, 31.5], bp.Problem()
    prior = {"prior_mean": earlier.mean(), "prior_count": 4, "prior_std": earlier.std(ddof=1), "prior_freedom": 3}
    problem.mode("prior", existing.predictive(problem, "A", results=later, **prior) - 20)
    problem.mode("pooled", existing.predictive(problem, "B", results=[*earlier, *later]) - 20)
    problem.mode("known", existing.predictive(problem, "C", results=later, std=3) - 20)
    modes = bp.analyze(problem).modes
    assert modes["prior"].beta == pytest.approx(modes["pooled"].beta)
    assert modes["known"].beta == pytest.approx(13.75 / (3 * 1.5**0.5))


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        (existing.Measured("R", value=40, error=0.1), "contradicts"),
        (existing.Measured("R + S", value=10, error=1), "random variable S"),
        (existing.Observed("R > S"), "bears on S too"),
        (existing.Observed("R > age"), "at which age"),
        (existing.Observed("2*R > 10"), "alone on one side"),
        (existing.Measured("abs(R - 10)", value=3, error=0.05), "several peaks"),
        (existing.Measured("R", value=10, error=0), "error must be positive"),
        (existing.NotDetected("R"), "between 0 and 1"),
        (existing.NotDetected("100*normal_cdf(6 - R)"), "90 % is 0.9"),
    ],
)
def test_update_refuses(evidence, words):
    def run():
        problem = updated(bp.Normal(mean=10, std=2), [evidence], 5)
        problem.random("S", bp.Normal(mean=1, std=1))
        bp.analyze(problem)

    with pytest.raises(bp.InputError, match=words):
        run()


def wasting():
    problem = bp.Problem()
    problem.random("R", bp.Normal(mean=10, std=1))
    problem.random("v", bp.Normal(mean=0.1, std=0.02))
    problem.mode("m", "R - v*age - 4")
    return problem


def test_evidence_from_a_generator_is_not_lost():
    readings = (existing.Measured("R", value=it, error=2) for it in (13, 16))
    assert bp.evaluate(updated(bp.Normal(mean=10, std=2), readings, 0), "R") == pytest.approx(13, abs=1e-5)


@pytest.mark.parametrize(
    ("piece", "words"),
    [
        (existing.Measured("R", value=12, error="0.1*R"), "error of a measurement cannot hold R"),
        (existing.Measured(11, value=12, error=1), "does not depend on R"),
        (existing.Specimens("R", results=[11, 12]), "use predictive"),
    ],
)
def test_update_refuses_what_would_give_a_wrong_posterior(piece, words):
    with pytest.raises(bp.InputError, match=words):
        bp.analyze(updated(bp.Normal(mean=10, std=2), [piece], 0))


def test_a_load_cannot_be_updated_behind_the_back_of_its_maximum():
    problem = bp.Problem()
    problem.random("Q", bp.Gumbel(loc=1, scale=0.5))
    bp.loads.turkstra(problem, "m", g="9 - Q", pulses={"Q": 5})
    with pytest.raises(bp.InputError, match="before turkstra"):
        existing.update(problem, "Q", evidence=[existing.Observed("Q < 3")])


def test_a_measurement_of_two_variables_agrees_with_gaussian_conditioning():
    def beta(age):
        covariance, variance = 1 + 0.02**2 * 20 * age, 1 + 0.4**2 + 0.3**2
        mean = 6 - 0.1 * age + covariance / variance * (7.5 - 8)
        return mean / math.sqrt(1 + (0.02 * age) ** 2 - covariance**2 / variance)

    evidence = [existing.Measured("R - v*age", value=7.5, error=0.3, age=20)]
    found = existing.reliability(wasting(), years=25, survived=20, evidence=evidence, cov=0.03)
    assert found.pf == pytest.approx(ndtr(-beta(45)), rel=4 * found.cov)
    life = existing.remaining_life(wasting(), min_beta=beta(50), survived=20, evidence=evidence, cov=0.05)
    assert life.years == pytest.approx(30, abs=0.5)


def test_an_inspection_of_a_growing_crack_agrees_with_simulation():
    problem = bp.Problem()
    problem.random("a0", bp.Lognormal(median=0.5, log_std=0.5))
    problem.random("C", bp.Lognormal(median=2e-13, log_std=0.5))
    problem.random("detectable", bp.Exponential(mean=1.5))
    for name, final in (("N", 20), ("N_seen", "detectable")):
        bp.deterioration.crack_life(problem, name, initial="a0", final=final, stress_range=50, C="C", m=3, steps=8)
    problem.mode("m", "N - 5e5*age")
    nothing = existing.Observed("N_seen > 5e5*age", age=10)
    found = existing.reliability(problem, years=10, survived=10, evidence=[nothing], cov=0.04)
    rng = np.random.default_rng(0)
    start, speed = rng.lognormal(math.log(0.5), 0.5, 10**6) ** -0.5, rng.lognormal(math.log(2e-13), 0.5, 10**6)
    then, later = (start - speed * 50**3 * math.pi**1.5 / 2 * 5e5 * age for age in (10, 20))
    weights = (then > 20**-0.5) * np.exp(-1 / then**2 / 1.5)
    assert found.pf == pytest.approx(weights @ (later < 20**-0.5) / weights.sum(), rel=4 * found.cov)


def test_evidence_from_a_later_age_than_survived_is_pointed_out():
    seen = {"evidence": [existing.Observed("R - v*age > 4.5", age=45)], "cov": 0.2}
    with pytest.raises(bp.InputError, match="survived: missing"):
        existing.reliability(wasting(), years=10, **seen)
    assert "give survived = 45" in existing.reliability(wasting(), years=60, **seen).warnings[0]


def test_evidence_that_cannot_be_is_no_answer():
    with pytest.raises(bp.NoAnswerError, match="impossible"):
        existing.reliability(wasting(), years=5, evidence=[existing.Observed("R**2 < -1")])
    with pytest.raises(bp.InputError, match="at which age"):
        existing.reliability(wasting(), years=5, evidence=[existing.Observed("R > age")])
