import math
from statistics import NormalDist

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


@pytest.mark.parametrize("layout", ["series", "parallel"])
def test_a_system_and_its_optimum_have_the_closed_forms(layout):
    problem = bp.Problem()
    size, load = problem.design("size", 1, 10), problem.constant("load", 1)
    members = [size - load - problem.random(name, bp.Normal(mean="0*load", std="1 + 0*load")) for name in "xy"]
    problem.mode("both", **{layout: members}, max_pf=problem.constant("most", 1e-3))
    problem.costs(construction=2 * size)
    found, normal = bp.sensitivities(problem, bp.optimize(problem)), NormalDist()
    other = math.sqrt(1e-3 if layout == "parallel" else 1 - 1e-3)  # that the other member leaves it to this one
    slope = 2 * other * normal.pdf(normal.inv_cdf(other))
    assert found.pf["both"] == pytest.approx({"size": -slope, "load": slope, "most": 0}, rel=2e-3)
    assert found.design["size"] == pytest.approx({"load": 1, "most": -1 / slope}, rel=2e-3)
    assert found.objective == pytest.approx({"load": 2, "most": -2 / slope}, rel=2e-3)


def test_a_result_for_other_values_is_refused():
    with pytest.raises(bp.InputError, match="other values"):
        bp.sensitivities(margin(), bp.analyze(margin(), {"load": 5}))


def test_a_system_that_is_integrated_by_sampling_is_refused():
    problem = bp.Problem()
    members = [2 - problem.random(f"x{i}", bp.Normal(mean=0, std=1)) for i in range(12)]
    problem.mode("pairs", cut_sets=[members[i : i + 2] for i in range(0, 12, 2)])
    with pytest.raises(bp.InputError, match="too rough for derivatives"):
        bp.sensitivities(problem)
