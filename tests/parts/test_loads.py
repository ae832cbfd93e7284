import math
import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import ndtr

import betapoint as bp


def combined(loads, pulses, level, **more):
    problem = bp.Problem()
    total = bp.loads.combination(problem, "S", loads=loads, pulses=pulses, **more)
    problem.mode("m", level - total)
    return problem


@pytest.mark.parametrize(("method", "pf"), [("exact", 1.07547e-3), ("form", ndtr(-3.144589)), ("sorm", 1.03817e-3)])
def test_two_loads_agree_with_a_convolution_and_with_openturns(method, pf):
    loads = [bp.Gumbel(loc=0.5, scale=0.2), bp.Gamma(shape=2, scale=0.3)]
    assert bp.analyze(combined(loads, [12, 1], 4, method=method)).modes["m"].pf == pytest.approx(pf, rel=2e-5)


@pytest.mark.parametrize("beta", [-3, 9])
def test_normal_loads_with_effects_of_either_sign(beta):
    loads = [bp.Normal(mean=1, std=1), bp.Normal(mean=2, std=0.01), bp.Normal(mean=3, std=2)]
    problem = combined(loads, [1, 1, 1], 3 + 2 - 6 + beta * math.hypot(3, 0.01, 4), effects=[3, 1, -2])
    assert bp.analyze(problem).modes["m"].beta == pytest.approx(beta, abs=1e-6)


def test_bounded_loads():
    loads = [bp.Uniform(lower=0, upper=1)] * 2
    assert bp.analyze(combined(loads, [1, 1], 1.99)).modes["m"].pf == pytest.approx(0.01**2 / 2, rel=1e-3)
    assert bp.analyze(combined(loads, [1, 1], 2.01)).modes["m"].pf == 0


def test_four_loads_agree_with_simulated_histories():
    rng, count = np.random.default_rng(1), 200_000
    history = rng.lognormal(0, 0.3, (count, 2, 1, 1, 1)) + rng.exponential(0.3, (count, 2, 2, 1, 1))
    history = history + rng.normal(1, 0.3, (count, 2, 2, 3, 1)) + rng.gumbel(0, 0.2, (count, 2, 2, 3, 2))
    pf = (history.reshape(count, -1).max(axis=1) > 5).mean()
    loads = [bp.Lognormal(log_mean=0, log_std=0.3), bp.Exponential(mean=0.3), bp.Normal(mean=1, std=0.3)]
    problem = combined([*loads, bp.Gumbel(loc=0, scale=0.2)], [2, 4, 12, 24], 5)
    found = bp.analyze(problem).modes["m"].pf
    assert found == pytest.approx(pf, abs=4 * math.sqrt(pf / count))
    assert bp.analyze(pickle.loads(pickle.dumps(problem))).modes["m"].pf == found


def test_a_combination_follows_its_constants_and_refuses_variables():
    problem = combined([bp.Normal(mean="mu", std=1)] * 2, [1, 1], 4)
    problem.constant("mu", 0)
    assert [bp.analyze(problem, {"mu": mu}).modes["m"].beta for mu in (0, 1)] == pytest.approx([8**0.5, 2**0.5])
    problem = combined([bp.Normal(mean="d", std=1)] * 2, [1, 1], 4)
    problem.design("d", 0, 1)
    with pytest.raises(bp.InputError, match="must not depend on the design variable d"):
        bp.analyze(problem)
    with pytest.raises(bp.InputError, match="whole multiple"):
        bp.analyze(combined([bp.Normal(mean=0, std=1)] * 2, [2, 5], 4))


def test_only_the_exact_combination_may_be_sampled():
    loads = [bp.Exponential(mean=1)] * 2
    found = bp.analyze(combined(loads, [1, 1], 9), method="sampling").modes["m"].pf
    assert found == pytest.approx(10 * math.exp(-9), rel=0.08)
    with pytest.raises(bp.InputError, match='use method = "exact"'):
        bp.analyze(combined(loads, [1, 1], 9, method="form"), method="sampling")


def turkstra():
    problem = bp.Problem()
    problem.design("r", 1, 30)
    problem.random("A", bp.Gumbel(loc=1, scale=0.5))
    problem.random("B", bp.Gumbel(loc=2, scale=0.3))
    names = bp.loads.turkstra(problem, "m", g="r - effect", pulses={"A": 5, "B": 50}, min_beta=3)
    problem.derived("effect", "A + B")
    problem.costs(construction="r")
    return problem, names


def test_turkstra_takes_each_load_in_turn_at_its_maximum():
    problem, names = turkstra()

    def level(a, b):
        def total(angle):
            return stats.gumbel_r(a, 0.5).isf(ndtr(-3 * np.cos(angle))) + stats.gumbel_r(b, 0.3).isf(
                ndtr(-3 * np.sin(angle))
            )

        return total(np.linspace(0, np.pi / 2, 10001)).max()

    result = bp.optimize(problem)
    assert names == list(result.modes) == ["m_A", "m_B"]
    assert result.design["r"] == pytest.approx(max(level(1 + 0.5 * np.log(5), 2), level(1, 2 + 0.3 * np.log(50))))
    assert set(result.modes["m_B"].design_point) == {"A", "B_max"}


def test_turkstra_refuses_a_correlation_that_it_would_lose():
    problem, _ = turkstra()
    problem.correlation("A", "B", 0.5)
    with pytest.raises(bp.InputError, match="cannot be correlated"):
        bp.analyze(problem)


def test_known_pulses_on_an_ageing_capacity_are_a_product_of_probabilities():
    problem, ages = bp.Problem(), [5, 10, 20, 40]
    problem.design("loss", 0, 0.02, start=0.002)
    worst = bp.loads.worst_pulse(problem, "Q", load=bp.Gumbel(loc=40, scale=8), ages=ages, capacity="1 - loss*age")
    problem.mode("m", 110 - worst, max_pf=0.01)
    problem.costs(construction="-loss")

    def pf(loss):
        return 1 - stats.gumbel_r(40, 8).cdf(110 * (1 - loss * np.array(ages))).prod()

    assert bp.analyze(problem).modes["m"].pf == pytest.approx(pf(0.002), rel=1e-8)
    assert bp.optimize(problem).design["loss"] == pytest.approx(
        optimize.brentq(lambda x: pf(x) - 0.01, 0, 0.02), rel=1e-5
    )


def test_known_pulses_without_ageing_are_their_maximum():
    problem = bp.Problem()
    problem.random("C", bp.Lognormal(mean=100, std=15))
    problem.random("M", bp.Normal(mean=40, std=8).max_of(3))
    bp.loads.worst_pulse(problem, "Q", load=bp.Normal(mean=40, std=8), ages=[1, 2, 3])
    problem.mode("worst", "C - Q")
    problem.mode("largest", "C - M")
    modes = bp.analyze(problem).modes
    assert modes["worst"].beta == pytest.approx(modes["largest"].beta, abs=1e-8)


@pytest.mark.parametrize(("arrival", "duration"), [(1, 1), (3, 1), (1, 4), (5, 7), (30, 30)])
def test_the_probability_of_being_on_is_the_mean_share_of_a_cycle(arrival, duration):
    problem = bp.Problem()
    phases = {"arrival_phases": arrival, "duration_phases": duration}
    bp.loads.intermittent(problem, "A", load=bp.Normal(mean=1, std=1), rate=2, duration=0.4, **phases)
    first, second = stats.gamma(arrival, scale=0.5 / arrival), stats.gamma(duration, scale=0.4 / duration)
    assert bp.evaluate(problem, "A_on") == pytest.approx(
        2 * integrate.quad(lambda t: first.sf(t) * second.sf(t), 0, 20)[0]
    )


def coinciding(g):
    problem = bp.Problem()
    bp.loads.intermittent(problem, "A", load=bp.Normal(mean=5, std=1), rate=1, duration=0.2, arrival_phases=2)
    bp.loads.intermittent(problem, "B", load=bp.Normal(mean=4, std=1), rate=3, duration=0.05, duration_phases=3)
    bp.loads.coincidences(problem, "m", g=g, loads=["A", "B"])
    return problem


def test_coincidences_agree_with_the_crossings_of_a_simulated_history():
    rng, years, times, steps = np.random.default_rng(2), 400_000, [], []
    for mean, rate, duration, k, phases in ((5, 1, 0.2, 2, 1), (4, 3, 0.05, 1, 3)):
        gaps = rng.gamma(k, 1 / (rate * k), rate * years)
        lengths = np.minimum(rng.gamma(phases, duration / phases, len(gaps)), gaps * (1 - 1e-6))
        heights, starts = rng.normal(mean, 1, len(gaps)), np.cumsum(gaps) - gaps
        times, steps = [*times, starts, starts + lengths], [*steps, heights, -heights]
    above = np.cumsum(np.concatenate(steps)[np.argsort(np.concatenate(times))]) > 12
    crossings = (above[1:] & ~above[:-1]).sum()
    rate = sum(mode.rate for mode in bp.analyze(coinciding("12 - A - B")).modes.values())
    assert rate * years == pytest.approx(crossings, abs=4 * crossings**0.5)


def test_a_favourable_intermittent_load_is_refused():
    with pytest.raises(bp.InputError, match="B makes the structure safer"):
        bp.analyze(coinciding("12 - A + B"))
