"""Probabilities and optima by SORM and by sampling, against closed forms, quadrature and plain Monte Carlo."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr, ndtri
from typer.testing import CliRunner

import betapoint as bp
from betapoint.interfaces.cli import app


def standard(g, names="xy", **mode):
    problem = bp.Problem()
    for name in names:
        problem.random(name, bp.Normal(mean=0, std=1))
    problem.mode("m", g, **mode)
    return problem


def parabola_pf(beta, bend):
    """P(x >= beta + bend·y²)."""
    y = np.linspace(-12, 12, 1201)
    return np.trapezoid(np.exp(-(y**2) / 2) * ndtr(-beta - bend * y**2), y) / np.sqrt(2 * np.pi)


def chloride(cover, *, critical=0.125, diffusion=0.1, **costs):
    problem = bp.Problem()
    problem.design("cover", 2, 12, start=cover)
    problem.random("Ccr", bp.Uniform(lower=critical, upper=0.175))
    problem.random("Cs", bp.Uniform(lower=0.2, upper=0.4))
    problem.random("c", bp.Lognormal(mean="cover", std=1))
    problem.random("D", bp.Uniform(lower=diffusion, upper=0.315))
    problem.mode("m", "Ccr - Cs*erfc(c/(2*sqrt(D*age)))")
    problem.costs(discount_rate=0.03, **costs)
    return problem


def test_sorm_gives_three_values_and_keeps_the_distance():
    mode = bp.analyze(standard("3 + 0.2*y**2 - x"), method="sorm").modes["m"]
    assert mode.beta == pytest.approx(3)
    assert mode.pf == mode.sorm["tvedt"].pf == pytest.approx(parabola_pf(3, 0.2), rel=1e-6)
    assert mode.index == pytest.approx(-ndtri(mode.pf))
    assert mode.sorm["breitung"].pf == pytest.approx(ndtr(-3) / np.sqrt(1 + 3 * 0.4))


def test_a_formula_that_does_not_hold_gives_its_reason():
    mode = bp.analyze(standard("1 - 0.4*y**2 - x"), method="sorm").modes["m"]
    assert mode.sorm["hohenbichler_rackwitz"].pf is None
    assert "bends too much" in mode.sorm["hohenbichler_rackwitz"].reason
    assert mode.pf == pytest.approx(parabola_pf(1, -0.4), rel=1e-6)


@pytest.mark.parametrize(
    ("g", "pf"),
    [
        ("3 - abs(x) + 0*y", 2 * ndtr(-3)),
        ("abs(x) - 3 + 0*y", 1 - 2 * ndtr(-3)),
        ("max(2 - x, 2 - y)", ndtr(-2) ** 2),
        ("where(y > 1, 2 - x, 5)", ndtr(-2) * ndtr(-1)),
        ("min(x - 1, y - 1)", 1 - ndtr(-1) ** 2),
    ],
)
def test_several_points_and_corners_count(g, pf):
    assert bp.analyze(standard(g), method="sorm").modes["m"].pf == pytest.approx(pf, rel=1e-4)
    assert bp.analyze(standard(g), method="sampling").modes["m"].pf == pytest.approx(pf, rel=0.07)


def test_sampling_reports_its_interval_and_gives_the_rate():
    mode = bp.analyze(standard("5 + 0.3*y**2 - x", occurrence_rate=2), method="sampling").modes["m"]
    assert mode.pf == pytest.approx(parabola_pf(5, 0.3), rel=3 * mode.sampling.cov)
    assert mode.sampling.interval == pytest.approx(
        mode.pf * (1 + 1.96 * mode.sampling.cov * np.array([-1, 1])), rel=3e-3
    )
    assert mode.sampling.cov <= 0.02
    assert mode.rate == pytest.approx(2 * mode.sampling.pf)


def test_the_seed_fixes_the_estimate_on_any_executor():
    problem, calls = standard("3 + 0.2*y**2 - x"), []
    alone = bp.analyze(problem, method="sampling", seed=3, progress=lambda *it: calls.append(it))
    with ThreadPoolExecutor(2) as threads:
        assert bp.analyze(problem, method="sampling", seed=3, executor=threads).modes == alone.modes
    assert bp.analyze(problem, method="sampling", seed=4).modes != alone.modes
    assert calls[-1][0] == alone.modes["m"].sampling.evaluations


def test_an_estimate_that_misses_its_target_is_no_answer():
    with pytest.raises(bp.NoAnswerError, match="did not reach") as error:
        bp.analyze(standard("4.5 - x - 0*y"), method="sampling", sampler="monte-carlo", samples=20_000)
    assert error.value.result.status == "check_failed"


def test_undefined_samples_fail_and_are_reported():
    result = bp.analyze(standard("sqrt(x + 2) + 1 + 0*y"), method="sampling")
    assert result.modes["m"].pf == pytest.approx(ndtr(-2), rel=0.07)
    assert any("undefined in" in warning for warning in result.warnings)


def test_a_mode_without_a_design_point_is_still_sampled():
    mode = bp.analyze(standard("where(abs(x - 0.537) + abs(y - 0.21) < 0.03, -1, 1)"), method="sampling").modes["m"]
    assert mode.pf == pytest.approx(2 * 0.03**2 * stats.norm.pdf(0.537) * stats.norm.pdf(0.21), rel=0.07)


def test_a_mode_that_cannot_fail_gets_a_bound():
    result = bp.analyze(standard("1 + x**2 + y**2"), method="sampling", samples=50_000)
    assert result.modes["m"].pf == 0
    assert any("only that Pf <" in warning for warning in result.warnings)


@pytest.mark.parametrize("bad", [{"method": "mc"}, {"cov": 0}, {"seed": -1}, {"sampler": "lhs"}, {"executor": 2}])
def test_bad_options_are_named(bad):
    with pytest.raises(bp.InputError, match=next(iter(bad))):
        bp.analyze(standard("3 - x - y"), **bad)


def test_form_warns_of_its_error_only_where_it_matters():
    assert "overstates Pf by a factor of about 1.8" in bp.analyze(standard("3 + 0.35*y**2 - x")).warnings[0]
    assert not bp.analyze(standard("3 + 0.01*y**2 - x")).warnings


@pytest.mark.parametrize(
    ("method", "transform", "tolerance"), [("sorm", 0.0909224, 1e-3), ("sampling", 0.0933634, 1e-2)]
)
def test_chloride_life_of_rackwitz_and_rao(method, transform, tolerance):
    problem = chloride(5, critical=0.07, diffusion=0.0315, construction=0, failure=1, after_failure="abandon")
    result = bp.analyze(problem, method=method)
    assert result.objective == pytest.approx(transform, rel=tolerance)
    assert result.correction.first_order_objective == pytest.approx(0.124227, rel=1e-4)
    mean_life = {"sorm": 230.919, "sampling": 230.282}[method]
    assert 1 / result.modes["m"].rate == pytest.approx(mean_life, rel=2 * tolerance)


def test_exact_chloride_costs_of_streicher_and_rackwitz():
    problem = chloride(6.5, construction="1 + 0.01*cover**2", failure=10)
    problem.inspection(interval=66, cost=0.1, repair_cost=0.5, repair_probability="1 - exp(-0.01*age**2)")
    result = bp.analyze(problem, method="sampling")
    assert result.objective - 1.4225 == pytest.approx(0.125524, rel=5e-3)
    assert result.modes["m"].rate == pytest.approx(1.89032e-4, rel=0.02)
    assert result.modes["m"].pf == pytest.approx(0.0124551, rel=0.07)


@pytest.mark.parametrize(("correction", "bend"), [("sorm", 0.1), ("sampling", 0.25)])
def test_a_corrected_design_meets_its_limit_under_plain_monte_carlo(correction, bend):
    problem = standard(f"a - x - {bend}*y**2/b", max_pf=5e-3)
    problem.design("a", 1, 10)
    problem.design("b", 1, 10)
    problem.costs(construction="a + 0.05*b")
    result = bp.optimize(problem, correction=correction)
    x, y = np.random.default_rng(1).standard_normal((2, 2_000_000))
    pf, first_order = (
        np.mean(it["a"] - x - bend * y**2 / it["b"] <= 0)
        for it in (result.design, result.correction.first_order_design)
    )
    assert pf == pytest.approx(5e-3, rel=0.04)
    assert first_order > 6e-3

    def cost(b):
        return optimize.brentq(lambda a: parabola_pf(a, -bend / b) - 5e-3, 1, 10) + 0.05 * b

    assert result.objective == pytest.approx(optimize.minimize_scalar(cost, bounds=(1, 10)).fun, rel=2e-3)
    assert (result.correction.objective_error is not None) == (correction == "sampling")


def test_a_corrected_optimum_shares_the_probability_between_two_points():
    problem = standard("min(a - x, b - y)", max_pf=1e-3)
    problem.design("a", 1, 10)
    problem.design("b", 1, 10)
    problem.costs(construction="a + 2*b")
    best = optimize.minimize_scalar(lambda a: a + 2 * ndtri(0.999 / ndtr(a)), bounds=(3.1, 5))
    result = bp.optimize(problem, correction="sorm")
    assert (result.design["a"], result.objective) == pytest.approx((best.x, best.fun), rel=1e-4)


def test_a_corrected_rate_in_the_costs():
    problem = standard("a - x + 0.3*y**2", occurrence_rate=1)
    problem.design("a", 2, 8)
    problem.costs(construction="1 + 0.05*a", failure=5, discount_rate=0.04)
    best = optimize.minimize_scalar(lambda a: 1 + 0.05 * a + (6 + 0.05 * a) * parabola_pf(a, 0.3) / 0.04, bounds=(2, 8))
    result = bp.optimize(problem, correction="sorm")
    assert (result.design["a"], result.objective) == pytest.approx((best.x, best.fun), rel=1e-4)


def test_a_corrected_calibration_interpolates_between_situations():
    problem, bends = standard("a - x + bend*y**2"), np.linspace(0, 0.5, 200)
    problem.design("a", 1, 8)
    problem.situation("bend", bends)
    problem.calibration(target_beta=3.8)
    result = bp.optimize(problem, correction="sorm")
    y, weights = np.polynomial.hermite_e.hermegauss(120)

    def penalty(a):
        return np.mean((ndtri(ndtr(-a - bends[:, None] * y**2) @ weights / weights.sum()) + 3.8) ** 2)

    assert result.design["a"] == pytest.approx(optimize.minimize_scalar(penalty, bounds=(2, 6)).x, abs=3e-4)
    assert "interpolated" in result.checks["probabilities"].detail


def test_a_region_that_the_lines_miss_fails_the_check():
    problem = standard("where(hypot(x + 2.9, y - 1.13) < 0.1, -1, a - x)", max_pf=1e-4)
    problem.design("a", 1, 3.9)
    problem.costs(construction="a")
    with pytest.raises(bp.NoAnswerError, match="the lines miss"):
        bp.optimize(problem, correction="sampling")


def test_the_commands(tmp_path):
    runner = CliRunner()
    solved = runner.invoke(app, ["solve", "short-column", "--correction", "sorm", "--json"])
    assert json.loads(solved.stdout)["correction"]["first_order_design"].keys() == {"b", "h"}
    arguments = ["analyze", "short-column", "--method", "sampling", "--set", "b=8.7", "--set", "h=25"]
    assert "95 % interval" in runner.invoke(app, arguments).stdout
    alone, shared = (runner.invoke(app, [*arguments, "--json", "--jobs", jobs]).stdout for jobs in "12")
    assert json.loads(alone) == json.loads(shared)


@pytest.mark.slow
def test_a_program_that_is_infeasible_only_by_its_stale_shifts_is_solved_again():
    result = bp.optimize(bp.load("side-impact"), correction="sorm")
    assert result.modes["g8"].index == pytest.approx(1.28155, abs=1e-5)
    assert result.objective > result.correction.first_order_objective
