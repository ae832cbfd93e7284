"""Limit states that wrap around the origin, against quadrature."""

import numpy as np
import pytest
from scipy import integrate

import betapoint as bp


def ring(k, g="z - sqrt(x^2 + {k}*y^2)", **mode):
    problem = bp.Problem()
    problem.design("z", 1, 10, start=4)
    for name in "xy":
        problem.random(name, bp.Normal(mean=0, std=1))
    problem.mode("m", g.format(k=k), max_pf=None if "age" in g else 1e-4, **mode)
    problem.costs(construction="z")
    return problem


def outside(z, k):
    return integrate.quad(lambda t: np.exp(-(z**2) / 2 / (np.cos(t) ** 2 + k * np.sin(t) ** 2)), 0, np.pi)[0] / np.pi


@pytest.mark.parametrize(("verb", "key", "k"), [(bp.analyze, "method", 1), (bp.optimize, "correction", 0.95)])
def test_sorm_is_refused_on_a_ring(verb, key, k):
    with pytest.raises(bp.NoAnswerError, match=r"SORM does not hold.*use sampling") as caught:
        verb(ring(k), **{key: "sorm"})
    assert caught.value.result.modes["m"].sorm["tvedt"].pf is None


def test_sorm_stands_on_a_true_paraboloid_that_bends_as_much():
    result = bp.analyze(ring(0.12, "z - x - {k}*y^2"), method="sorm")
    assert result.modes["m"].sorm["tvedt"].pf == pytest.approx(result.modes["m"].pf)
    assert not result.warnings


def test_sorm_warns_of_design_points_close_together():
    result = bp.analyze(ring(0.3, "z - x - {k}*y^2"), {"z": 2}, method="sorm")
    assert any("SORM is inexact" in it for it in result.warnings)


def test_the_sampled_optimum_of_a_ring():
    assert outside(bp.optimize(ring(0.95), correction="sampling").design["z"], 0.95) == pytest.approx(1e-4, rel=0.03)


def test_a_life_by_sorm_is_refused_on_a_ring():
    with pytest.raises(bp.BetapointError, match=r"SORM does not hold.*use sampling"):
        bp.lifetime(ring(0.95, occurrence_rate=1), method="sorm")


def test_a_first_order_life_warns_of_its_error():
    (warning,) = bp.lifetime(ring(0.1, "z - age/20 - x - {k}*y^2")).warnings
    assert "FORM understates Pf" in warning
    assert "other design points" in bp.lifetime(ring(0, "z - abs(x) + {k}*y", occurrence_rate=1)).warnings[0]


def test_a_sampled_life_is_refused_where_its_lines_miss_a_region():
    problem = ring(0, "where(hypot(x + 2.9, y - 1.13) < 0.1, -1, 3.8 - age/50 - x)")
    with pytest.raises(bp.BetapointError, match="the lines miss"):
        bp.lifetime(problem, method="sampling", ages=[1])
