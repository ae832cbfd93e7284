"""Crossing rates against the frame's recomputed values and against simulated load histories."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

import betapoint as bp
from betapoint.models.expressions import Number


def test_the_frames_one_year_bounds():
    frame = bp.load("two-bay-frame")
    frame.modes = {name: replace(mode, period=Number(1.0)) for name, mode in frame.modes.items()}
    bounds = [mode.period_pf_bound for mode in bp.analyze(frame, {"p1": 16.95, "p2": 38.45}).modes.values()]
    expected = [9.714e-11, 2.211e-4, 2.423e-6, 2.347e-11, 2.736e-8, 1.232e-6, 7.154e-10, 8.713e-10]
    assert bounds == pytest.approx(expected, rel=4e-4, abs=0)


def gaussian_history(random, steps, step):
    """With the autocorrelation exp(−τ²)."""
    kernel = np.exp(-2 * (step * np.arange(-60, 61)) ** 2)
    return np.convolve(random.standard_normal(steps + 120), kernel / np.linalg.norm(kernel), "valid")


def wave_history(random, steps, step, rate):
    jumps = np.cumsum(random.poisson(rate * step, steps))
    return random.standard_normal(jumps[-1] + 1)[jumps]


def assert_simulated(problem, g, step):
    crossings = np.count_nonzero((g[:-1] > 0) & (g[1:] <= 0))
    assert bp.analyze(problem).modes["main"].rate * step * len(g) == pytest.approx(crossings, abs=4 * crossings**0.5)
    assert crossings > 3000


def test_a_gaussian_process_and_two_waves():
    problem, random, steps, step = bp.Problem(), np.random.default_rng(1), 4_000_000, 0.025
    problem.random("A", bp.Normal(mean=0, std=1), process=bp.GaussianProcess(autocorrelation="exp(-tau**2)"))
    problem.random("B", bp.Normal(mean=0, std=1.5), process=bp.RectangularWave(rate=0.5))
    problem.random("C", bp.Normal(mean=0, std=0.7), process=bp.RectangularWave(rate=0.2))
    problem.mode("main", "3 - A - B - C")
    loads = gaussian_history(random, steps, step) + 1.5 * wave_history(random, steps, step, 0.5)
    assert_simulated(problem, 3 - loads - 0.7 * wave_history(random, steps, step, 0.2), step)


def test_correlated_processes():
    problem, random, steps, step = bp.Problem(), np.random.default_rng(2), 2_000_000, 0.05
    for name in "AB":
        problem.random(name, bp.Normal(mean=0, std=1), process=bp.GaussianProcess(central_frequency=2**0.5))
    problem.correlation("A", "B", 0.6)
    problem.mode("main", "4 - A - 2*B")
    first, other = gaussian_history(random, steps, step), gaussian_history(random, steps, step)
    assert_simulated(problem, 4 - first - 2 * (0.6 * first + 0.8 * other), step)


def test_a_wave_with_a_gumbel_marginal_has_the_closed_form():
    problem = bp.Problem()
    problem.mode(
        "main", 9 - problem.random("Q", bp.Gumbel(loc=1, scale=1), process=bp.RectangularWave(rate=3)), period=50
    )
    mode, above = bp.analyze(problem).modes["main"], -np.expm1(-np.exp(-8))
    assert mode.rate == pytest.approx(3 * above * (1 - above), rel=1e-9)
    assert mode.period_pf == pytest.approx(1 - (1 - above) * np.exp(-50 * mode.rate), rel=1e-9)
    assert ndtr(-mode.period_beta) == pytest.approx(mode.period_pf)


def test_a_conditional_variable():
    problem = bp.Problem()
    load = problem.random("S", bp.Normal(mean=2 * problem.random("M", bp.Normal(mean=1, std=1.5)), std=4))
    problem.mode("main", 17 - load)
    assert bp.analyze(problem).modes["main"].beta == pytest.approx(3)
