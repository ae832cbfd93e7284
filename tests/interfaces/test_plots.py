import io

import numpy as np
import pytest
from scipy.stats import norm
from shown_problems import bar, calibration

import betapoint as bp


def test_the_cost_curve_and_the_missed_range_are_those_of_the_problem():
    (panel,) = bp.plots(bp.optimize(bar()))["cost"].axes
    area, cost = panel.lines[0].get_data()
    assert cost == pytest.approx(3 * area)
    assert panel.lines[1].get_xydata() == pytest.approx(np.array([[16, 48]]))
    shaded = panel.collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == pytest.approx((area[0], 16), abs=0.02)


def test_the_values_of_an_analysis_hold_in_its_plots():
    (panel,) = bp.plots(bp.analyze(bar(), {"area": 20, "load": 13}))["cost"].axes
    assert panel.collections[0].get_paths()[0].vertices[:, 0].max() == pytest.approx(19, abs=0.03)


def test_the_limit_on_a_map_lies_where_beta_is_on_it():
    problem = bp.Problem()
    b, h = problem.design("b", 1, 9), problem.design("h", 1, 9)
    problem.mode("m", b * h - problem.random("S", bp.Normal(mean=10, std=2)), min_beta=3)
    problem.costs(construction=b + 2 * h)
    (panel,) = bp.plots(bp.optimize(problem))["cost_map"].axes
    assert panel.collections[-1].get_paths()[0].vertices.prod(axis=1) == pytest.approx(16, rel=1e-4)
    costs = panel.collections[0]
    for level, line in zip(costs.levels, costs.get_paths(), strict=True):
        drawn = line.vertices[line.codes != line.CLOSEPOLY]
        assert drawn @ [1, 2] == pytest.approx(level, rel=1e-3)


@pytest.mark.parametrize("rate", [None, 2.0])
def test_beta_and_the_hazard_over_the_age_match_closed_forms(rate):
    problem = bp.Problem()
    problem.mode("wear", problem.random("R", bp.Normal(mean=50, std=10)) - bp.age, occurrence_rate=rate)
    left, right = bp.plots(bp.analyze(problem, {"age": 30}))["ageing"].axes
    ages, beta = left.lines[0].get_data()
    assert beta == pytest.approx((50 - ages) / 10, abs=1e-6)
    exact = rate * norm.cdf(-beta) if rate else norm.pdf(beta) / 10 / norm.cdf(beta)
    assert right.lines[0].get_ydata() == pytest.approx(exact, rel=0.01)


def test_the_inspection_curve_is_that_of_age_replacement():
    problem = bp.Problem()
    problem.mode("wear", life=bp.Weibull(scale=40, shape=3))
    problem.costs(construction=1, failure=20, discount_rate=0.03)
    problem.inspection(interval=problem.design("T", 3, 80), repair_cost=1)
    curve = bp.plots(bp.optimize(problem))["inspection"].axes[0].lines[0]
    for interval, cost in curve.get_xydata()[::6]:
        t = np.linspace(0, interval, 4001)
        lasts = np.exp(-((t / 40) ** 3) - 0.03 * t)
        fails = np.trapezoid(3 * t**2 / 40**3 * lasts, t)
        assert cost == pytest.approx(1 + (21 * fails + lasts[-1]) / (1 - fails - lasts[-1]), rel=0.02)


def test_few_situations_are_dots_and_many_a_band_with_the_extremes():
    result = bp.optimize(calibration(5))
    before, after, _ = bp.plots(result)["situations"].axes[0].lines
    a = np.linspace(0, 1, 5)
    assert before.get_ydata() == pytest.approx(5 + a)
    assert after.get_ydata() == pytest.approx((result.design["factor"] * (10 + a) - 10) / 2)

    many = bp.plots(bp.analyze(calibration(30_000)))["situations"]
    band = many.axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((5, 6))
    many.savefig(picture := io.BytesIO(), format="svg")
    assert picture.tell() < 100_000


def test_a_sweep_leaves_a_gap_where_it_has_no_answer():
    cost = bp.plots(bp.sweep(bar(), {"load": [29, 8, 10]}))["sweep"].axes[0]
    np.testing.assert_allclose(cost.lines[0].get_xydata(), [[8, 42], [10, 48], [29, np.nan]], rtol=1e-6)
    assert list(cost.lines[1].get_xdata()) == [29]


def test_sensitivities_are_for_one_per_cent():
    problem = bar()
    panel = bp.plots(bp.sensitivities(problem, bp.optimize(problem)))["optimum_sensitivities"].axes[0]
    bars = {name.get_text(): it.get_width() for name, it in zip(panel.get_yticklabels(), panel.patches, strict=True)}
    assert bars == pytest.approx({"load": 3 * 0.1, "S.std": 3 * 3 * 0.02})


def test_a_name_with_an_underscore_and_dollars_is_in_the_legend():
    problem = bp.Problem()
    problem.mode("_$\\nonsense$", problem.random("R", bp.Normal(mean=50, std=10)) - bp.age)
    figure = bp.plots(bp.analyze(problem))["ageing"]
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert [it.get_text() for it in figure.legends[0].texts] == ["_\\$\\nonsense\\$"]


def test_an_external_function_is_not_run_for_a_plot():
    from betapoint.models.external.function import external

    calls = []
    problem = bp.Problem()
    capacity = external(lambda area: calls.append(area) or area, name="capacity")
    area = problem.design("area", 11, 30)
    problem.mode("m", capacity(area) - problem.random("S", bp.Normal(mean=10, std=2)))
    problem.costs(construction=area)
    result = bp.analyze(problem)
    calls.clear()
    assert list(bp.plots(result)) == ["alpha"]
    assert not calls


def test_the_curve_of_beta_finds_a_nearer_point_that_appears_with_age():
    problem = bp.Problem()
    problem.random("k", bp.Lognormal(mean=0.25, cov=0.5))
    problem.random("need", bp.Lognormal(mean=5, cov=0.12))
    problem.mode("m", "16 - k*age**0.8 - need")
    age, beta = bp.plots(bp.analyze(problem))["ageing"].axes[0].lines[0].get_xydata()[0]
    assert (age, beta) == pytest.approx((1.25, 7.815), abs=1e-3)  # by a scan along the surface
