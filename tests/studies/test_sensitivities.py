import math

import pytest

import betapoint as bp


def margin(mean=10.0, std=1.5, rho=0.3):
    problem = bp.Problem()
    load = problem.random("S", bp.Normal(mean=problem.constant("load", 4), std=2))
    problem.correlation(problem.random("R", bp.Normal(mean=mean, std=std)), load, rho)
    problem.mode("main", "R - S")
    return problem


def test_beta_and_pf_of_correlated_normals_have_the_closed_forms():
    found, variance = bp.sensitivities(margin()), 1.5**2 + 4 - 2 * 0.3 * 1.5 * 2
    beta = 6 / math.sqrt(variance)
    expected = {
        "load": -beta / 6,
        "R.mean": beta / 6,
        "R.std": -beta * 0.9 / variance,
        "S.std": -beta * 1.55 / variance,
    }
    assert found.beta["main"] == pytest.approx(expected, rel=1e-8)
    assert found.pf["main"]["load"] == pytest.approx(math.exp(-(beta**2) / 2) / math.sqrt(2 * math.pi) * beta / 6)
    assert not found.objective


def test_a_corner_moves_with_both_its_faces():
    problem = bp.Problem()
    x, y = (problem.random(name, bp.Normal(mean=0, std=1)) for name in "xy")
    problem.mode("both", bp.max(problem.constant("a", 3) - x, problem.constant("b", 4) - y))
    slopes = bp.sensitivities(problem).beta["both"]
    assert (slopes["a"], slopes["b"]) == pytest.approx((0.6, 0.8), abs=1e-6)


@pytest.mark.parametrize(("case", "name"), [("two-bay-frame", "h"), ("load-factors-floor", "gamma_M")])
def test_the_optimum_moves_as_solving_again_shows(case, name):
    problem = bp.load(case)
    found = bp.sensitivities(problem, bp.optimize(problem))
    step = 1e-4 * found.values[name]
    below, above = (bp.optimize(problem.with_values({name: found.values[name] + sign * step})) for sign in (-1, 1))
    assert found.objective[name] == pytest.approx((above.objective - below.objective) / (2 * step), rel=1e-5, abs=1e-7)
    for variable, slopes in found.design.items():
        assert slopes[name] == pytest.approx((above.design[variable] - below.design[variable]) / (2 * step), rel=1e-4)
    assert found.design


def test_an_optimum_on_a_limit_and_a_bound():
    problem = bp.Problem()
    area, spare = problem.design("area", 1, 100), problem.design("spare", problem.constant("least", 2), 5)
    load = problem.random("S", bp.Gumbel(loc=10, scale=2).max_of(50))
    problem.mode("main", area - load, max_pf=problem.constant("most", 1e-3))
    problem.costs(construction=3 * area + spare)
    found = bp.sensitivities(problem, bp.optimize(problem))
    hazard = -math.log1p(-1e-3)
    expected = {"S.loc": 1, "S.scale": math.log(50 / hazard), "S.max_of": 2 / 50, "most": -2 / (hazard * 0.999)}
    assert found.design["area"] == pytest.approx(expected | {"least": None})
    assert found.objective["S.loc"] == pytest.approx(3)
    assert "least" in found.warnings[0]
