"""The search for the nearest design point, against closed forms and a search along rays."""

import math

import brute_force
import challenge
import numpy as np
import pytest
from challenge import U
from scipy.special import ndtri

import betapoint as bp

# From brute_force.nearest with 45 generations, but for the three that have a closed form.
NEAREST = {
    "R-S": 1.414214,
    "beam": 1.881047,
    "four-branch": 3.0,
    "8": 3.21164,
    "14": 3.194548,
    "22": 2.5,
    "24": 2.500024,
    "25": 3.368857,
    "28": 5.333124,
    "31": 2.0,
    "33": 3.0,
    "35": 3.0,
    "38": 2.413401,
    "53": 1.185172,
    "55": 0.257302,
    "57": 1.732385,
    "60": 1.697092,
    "75": 2.44949,
    "89": 2.783882,
    "91": 3.19532,
    "107": 5.0,
    "110": 4.0,
    "111": 5.0,
}
NEAREST |= {"54": -math.sqrt(20) * ndtri(-math.expm1(-8.951 / 20)), "63": -4.5, "77": math.sqrt(21)}


def analysed(g, variables):
    return bp.analyze(challenge.problem(g, variables)).modes["main"]


@pytest.mark.parametrize("name", challenge.PROBLEMS)
def test_every_problem_of_the_challenge(name):
    assert analysed(*challenge.PROBLEMS[name]).beta == pytest.approx(NEAREST[name], abs=2e-6)


@pytest.mark.parametrize(
    ("g", "beta"),
    [
        ("5 - x2 - 0.2*x1**2", math.sqrt(18.75)),  # the point on the axis is a saddle
        ("8 - x1**3", 2.0),  # flat at the origin
        ("x1**2 + x2**2 - 4", -2.0),  # the origin has failed, and the points form a ring
        ("1 + 1/(3 - x1)", 3.0),  # changes sign only through a pole
        ("where(x1 > 2.5, -1, 1) + 0*x2", 2.5),  # a jump with no gradient on either side
        ("max(3 - x1, 4 - x2)", 5.0),  # a corner
        ("(x1 - 3)**2 + (x2 - 4)**2 - 0.01", 4.9),  # a small island
        ("sqrt(4 + x1) - 1 + 0*x2", 3.0),  # undefined a little further out
    ],
)
def test_hard_shapes(g, beta):
    assert analysed(g, [U] * 2).beta == pytest.approx(beta, abs=1e-6)


def test_all_important_points_are_reported_with_a_warning():
    result = bp.analyze(challenge.problem(*challenge.PROBLEMS["four-branch"]))
    assert [point.beta for point in result.modes["main"].other_points] == pytest.approx([3, 3.5, 3.5])
    assert any("other design points" in warning for warning in result.warnings)


def test_a_mode_that_cannot_fail_has_no_beta():
    mode = analysed("3 - x1 - x2", [("uniform", 0, 0.5)] * 2)
    assert (mode.beta, mode.pf) == (None, 0)


def random_limit_state(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 5))
    laws = [U, U, ("lognormal", 1, 0.4), ("gumbel", 0, 1), ("uniform", 0, 1)]

    def linear():
        return " + ".join(f"{0.6 * random.normal():.2f}*x{i + 1}" for i in range(size))

    def smooth():
        a, b = (f"x{i + 1}" for i in random.integers(size, size=2))
        terms = [f"0.2*{a}*{b}", f"-0.1*({linear()})**2", f"0.5*sin(3*{a})", f"0.03*{a}**3", f"0.5*abs({linear()})"]
        terms.append(f"where({linear()} > 0.5, {random.normal():.2f}, 0)")
        return f"{random.uniform(1.5, 3.5):.2f} + {linear()} + {' + '.join(random.choice(terms, 2))}"

    g = random.choice([smooth(), f"min({smooth()}, {smooth()})", f"max({smooth()}, {smooth()})"])
    return str(g), [laws[i] for i in random.integers(len(laws), size=size)]


@pytest.mark.parametrize("seed", range(20))
def test_no_ray_finds_a_nearer_failure(seed):
    g, variables = random_limit_state(seed)
    beta, along_rays = analysed(g, variables).beta, brute_force.nearest(g, variables, 1000, 12, reach=8)
    if math.isfinite(along_rays):
        assert along_rays - 0.1 < beta < along_rays + 1e-4
    else:
        assert beta is None or beta > 6


def test_the_far_edge_of_a_band_of_failure_is_no_rival():
    """Resonance fails within 1 Hz of fn. The branch f − fn − 1 fails at the medians, but g does not."""
    problem = bp.Problem()
    fn = problem.design("fn", 5, 20, start=15)
    problem.mode("resonance", abs(problem.random("f", bp.Normal(mean=6, std=0.3)) - fn) - 1, min_beta=3)
    problem.costs(construction=fn)
    assert bp.analyze(problem).margins["modes.resonance.min_beta"] == pytest.approx(8 / 0.3 - 3)
    assert bp.optimize(problem).design["fn"] == pytest.approx(7.9)
