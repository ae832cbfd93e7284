"""Systems and dependent modes in lives and simulated histories, against closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

import betapoint as bp
from betapoint.studies.existing import reliability
from betapoint.studies.targets import acceptance


def corroding(layout):
    problem = bp.Problem()
    for name in "ab":
        problem.random(f"c{name}", bp.Lognormal(median=0.15, log_std=0.5))
        problem.mode(name, f"8 - c{name}*age")
    problem.mode("both", **{layout: ["a", "b"]})
    return problem


def loaded(limits=(1.5, 1.51), **mode):
    problem = bp.Problem()
    load = problem.random("S", bp.Normal(mean=1, std=0.2))
    for name, limit in zip("ab", limits, strict=True):
        problem.mode(name, limit - load, **mode)
    return problem


@pytest.mark.parametrize("layout", ["series", "parallel"])
def test_a_system_stands_for_its_members_in_a_life(layout):
    one = stats.lognorm.cdf(30, 0.5, scale=8 / 0.15)
    exact = one**2 if layout == "parallel" else 1 - (1 - one) ** 2
    assert bp.lifetime(corroding(layout), ages=[30]).structure.pf[0] == pytest.approx(exact, rel=2e-3)


def test_dependent_modes_end_a_life_once():
    problem = loaded(occurrence_rate=1)
    problem.costs(construction=1, failure=100, discount_rate=0.03, dependent_modes=True)
    life = bp.lifetime(problem, ages=[10])
    assert life.structure.pf[0] == pytest.approx(-np.expm1(-10 * ndtr(-2.5)), rel=1e-3)
    assert life.modes["b"].pf[0] == pytest.approx(-np.expm1(-10 * ndtr(-2.55)), rel=1e-6)


def test_dependent_ageing_modes_have_the_life_of_their_series():
    problem = bp.Problem()
    problem.random("c", bp.Lognormal(median=0.15, log_std=0.5))
    problem.mode("a", "8 - c*age")
    problem.mode("b", "7 - c*age")
    problem.costs(construction=1, failure=100, discount_rate=0.03, dependent_modes=True)
    life, law = bp.lifetime(problem, ages=[30]).structure, stats.lognorm(0.5, scale=7 / 0.15)
    assert (life.pf[0], life.mean) == pytest.approx((law.cdf(30), law.mean()), rel=3e-3)


def test_a_mode_that_fails_only_at_construction_has_no_renewal_peak():
    problem = loaded()
    problem.mode("both", parallel=["a", "b"], occurrence_rate=2)
    life = bp.lifetime(problem, ages=[50]).modes["a"]
    assert (life.renewal_peak, life.renewal_peak_age) == (None, None)


@pytest.mark.parametrize("dependent", [False, True])
def test_simulated_histories_pay_for_a_failure_once(dependent):
    problem = loaded((1.4, 1.41), occurrence_rate=1)
    if not dependent:
        problem.mode("both", parallel=["a", "b"], occurrence_rate=1)
    problem.costs(construction=1, failure=100, discount_rate=0.1, dependent_modes=dependent)
    found = bp.simulate(problem, lives="variables", histories=3000)
    cost = found.costs["failure"]
    assert cost.mean == pytest.approx(1010 * ndtr(-2 if dependent else -2.05), abs=4 * cost.standard_error)
    assert not found.warnings
    with pytest.raises(bp.InputError, match='only from the "variables"'):
        bp.simulate(problem)


def test_a_members_failure_cost_is_not_dropped_in_silence():
    problem = loaded(occurrence_rate=1, failure_cost=1e4)
    problem.mode("either", series=["a", "b"], occurrence_rate=1)
    problem.costs(construction=1, failure=100, discount_rate=0.03)
    result = bp.analyze(problem)
    assert any("modes.a.failure_cost: is left out" in it for it in result.warnings)
    with pytest.raises(bp.InputError, match=r"result\.design"):
        bp.analyze(problem, result)


def test_a_refused_system_is_told_the_remedy():
    with pytest.raises(bp.InputError, match="state the system as one mode"):
        reliability(corroding("series"), mode="both", years=30)


def test_a_series_system_of_kept_resistances():
    problem = bp.Problem()
    problem.random("S", bp.Normal(mean=1, std=0.2))
    for name in "ab":
        problem.random(f"R{name}", bp.Normal(mean=2, std=0.3), kept=True)
    problem.mode("s", series=["Ra - S", "Rb - S"], occurrence_rate=1, period=50)
    u = np.linspace(-7, 7, 701)
    safe, weights = ndtr((1 + 0.3 * u) / 0.2), stats.norm.pdf(u)
    both = np.minimum.outer(safe, safe)
    exact = integrate.trapezoid(integrate.trapezoid(-np.expm1(-50 * (1 - both)) * weights, u) * weights, u)
    assert bp.analyze(problem).modes["s"].period_pf == pytest.approx(exact, rel=5e-3)


def test_a_systems_members_kill_nobody_themselves():
    problem = loaded(occurrence_rate=1)
    problem.mode("both", parallel=["a", "b"], occurrence_rate=1)
    with pytest.raises(bp.InputError, match="give the number for the system"):
        acceptance(problem, per_life=1, fatalities={"a": 1, "both": 1})
