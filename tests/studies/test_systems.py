"""Systems and dependent modes, against closed forms, quadrature and simulation."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import ndtr, ndtri

import betapoint as bp


def members(betas, rho=0.0, **mode):
    """Modes m0, m1, ... with equal correlation through the load s."""
    problem = bp.Problem()
    problem.random("s", bp.Normal(mean=0, std=1))
    for i, beta in enumerate(betas):
        problem.random(f"r{i}", bp.Normal(mean=0, std=1))
        problem.mode(f"m{i}", f"{beta} + {np.sqrt(1 - rho)}*r{i} - {np.sqrt(rho)}*s", **mode)
    return problem


def exact(structure, betas, rho):
    """Given the load the members are independent, and `structure` joins their probabilities."""
    s = np.linspace(-9, 9, 721)
    given = structure(ndtr((np.sqrt(rho) * s - np.array(betas)[:, None]) / np.sqrt(1 - rho)))
    return np.trapezoid(np.exp(-(s**2) / 2) * given, s) / np.sqrt(2 * np.pi)


def any_of(pf):
    return -np.expm1(np.log1p(-np.minimum(pf, 1 - 1e-16)).sum(axis=0))


def all_of(pf):
    return pf.prod(axis=0)


LAYOUTS = [
    ({"series": ["m0", "m1", "m2"]}, any_of),
    ({"parallel": ["m0", "m1", "m2"]}, all_of),
    ({"cut_sets": [["m0", "m1"], ["m0", "m2"]]}, lambda pf: pf[0] * any_of(pf[1:])),
]


@pytest.mark.parametrize(("layout", "structure"), LAYOUTS)
@pytest.mark.parametrize("betas", [(3, 3.2, 2.5), (-0.5, 1, 0.3)])
def test_linear_members_give_the_exact_probability_within_its_bounds(layout, structure, betas):
    problem = members(betas, 0.5)
    problem.mode("all", **layout)
    mode, pf = bp.analyze(problem).modes["all"], exact(structure, betas, 0.5)
    assert mode.pf == pytest.approx(pf, rel=1e-3)
    assert mode.system.pf == pytest.approx(mode.pf)
    assert mode.system.simple_bounds[0] <= pf <= mode.system.simple_bounds[1]
    if "parallel" not in layout:
        assert 0.995 * mode.system.ditlevsen_bounds[0] <= pf <= 1.005 * mode.system.ditlevsen_bounds[1]


@pytest.mark.parametrize(("layout", "structure"), LAYOUTS)
def test_sampled_systems(layout, structure):
    problem = members((3, 3.2, 2.5), 0.5)
    problem.mode("all", **layout)
    found = bp.analyze(problem, method="sampling").modes["all"].pf
    assert found == pytest.approx(exact(structure, (3, 3.2, 2.5), 0.5), rel=0.07)


def test_a_parallel_system_is_linearised_at_its_joint_point():
    problem = bp.Problem()
    x, y = (problem.random(name, bp.Normal(mean=0, std=1)) for name in "xy")
    problem.mode("both", parallel=[x**2 - 8 * y + 16, -16 * x + y + 32])
    # RP25 of TNO's challenge. The planes at the members' own points give 8e-4.
    assert bp.analyze(problem).modes["both"].pf == pytest.approx(4.14e-5, rel=0.06)


@pytest.mark.parametrize(("layout", "structure"), LAYOUTS)
def test_a_limit_on_a_system(layout, structure):
    problem = members(["a", "b", "b"], 0.3)
    for name in "ab":
        problem.design(name, 0.2, 8)
    problem.mode("all", **layout, max_pf=1e-4)
    problem.costs(construction="a**2 + 1.5*b**2")

    def margin(x):
        return np.log(1e-4 / exact(structure, (x[0], x[1], x[1]), 0.3))

    result = bp.optimize(problem)
    design = list(result.design.values())
    limit = {"type": "ineq", "fun": margin}
    best = optimize.minimize(lambda x: x**2 @ [1, 1.5], np.add(design, 0.2), bounds=[(0.2, 8)] * 2, constraints=limit)
    assert margin(design) == pytest.approx(0, abs=2e-3)
    assert design == pytest.approx(best.x, abs=5e-3)


def test_a_system_stands_for_its_members_in_the_costs_and_has_a_limited_rate():
    problem = members(["a", "a"], 0.5, occurrence_rate=2)
    problem.design("a", 1, 6)
    problem.mode("all", parallel=["m0", "m1"], occurrence_rate=2, max_rate=1e-5)
    problem.costs(construction="a", failure=1, discount_rate=0.05)
    result = bp.optimize(problem)
    a = result.design["a"]
    assert 2 * exact(all_of, (a, a), 0.5) == pytest.approx(1e-5, rel=2e-3)
    assert result.costs["failure"] == pytest.approx((a + 1) * 1e-5 / 0.05, rel=1e-4)


@pytest.mark.slow
def test_sequences_of_a_bundle_of_three_brittle_wires():
    problem = bp.Problem()
    for name in "abc":
        problem.random(name, bp.Normal(mean=1, std=0.2))
    lost = {"intact": "", "a": "a", "b": "b", "c": "c", "a+b": "ab", "a+c": "ac", "b + c": "bc"}
    stages = {key: {it: f"{it} - 1.8/{3 - len(gone)}" for it in "abc" if it not in gone} for key, gone in lost.items()}
    problem.mode("bundle", sequences=stages)
    wires = np.sort(np.random.default_rng(0).normal(1, 0.2, (1_000_000, 3)))
    pf = np.mean((wires * [3, 2, 1]).max(axis=1) <= 1.8)  # Daniels' bundle
    assert bp.analyze(problem, method="sampling").modes["bundle"].pf == pytest.approx(pf, rel=0.07)
    assert bp.analyze(problem).modes["bundle"].pf == pytest.approx(pf, rel=0.1)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"series": []}, "one or more"),
        ({"series": "m0"}, "one or more"),
        ({"series": ["m0", "m9"]}, "m9"),
        ({"series": ["m0"], "g": "r0"}, "not both"),
        ({"parallel": ["m0", "m1"]}, "occurrence_rate: missing"),
        ({"sequences": {"a": {"b": "r0"}}}, "intact"),
        ({"sequences": {"intact": {"a": "r0"}, "z": {}}}, "'z' is no member"),
        ({"sequences": {"intact": {"a": "r0"}, "a": {}}}, "no sequence ends"),
    ],
)
def test_mistakes_are_named(stated, words):
    problem = members((3, 3), occurrence_rate=1)
    with pytest.raises(bp.InputError, match=words):  # noqa: PT012
        problem.mode("all", **stated)
        bp.analyze(problem)


def risk(problem, dependent=True, **costs):
    """With a rate of discount of one, a cost of failure of one and free rebuilding, that is the failure rate."""
    problem.costs(**{"construction": 0, "failure": 1, "discount_rate": 1, "dependent_modes": dependent} | costs)
    return bp.analyze(problem)


def test_independent_modes_give_the_sum_of_their_rates():
    result = risk(members((4, 4.1, 4.2), occurrence_rate=2))
    assert result.objective == pytest.approx(2 * ndtr([-4, -4.1, -4.2]).sum(), rel=1e-4)
    problem = bp.Problem()
    problem.random("x", bp.Normal(mean=0, std=1), process=bp.GaussianProcess(central_frequency=3))
    problem.random("y", bp.Normal(mean=0, std=1), process=bp.RectangularWave(rate=2))
    problem.mode("first", "4 - x")
    problem.mode("second", "4 - y")
    assert risk(problem).objective == pytest.approx(3 / (2 * np.pi) * np.exp(-8) + 2 * ndtr(-4), rel=3e-4)


def test_shared_disturbances_are_paid_once_as_the_dearer_mode():
    problem = members([2.5], 0.8, occurrence_rate=2)
    problem.random("r", bp.Normal(mean=0, std=1))
    problem.mode("dear", "2.7 + sqrt(0.2)*r - sqrt(0.8)*s", occurrence_rate=2, failure_cost=10)
    assert risk(problem).objective == pytest.approx(2 * (9 * ndtr(-2.7) + exact(any_of, (2.5, 2.7), 0.8)), rel=2e-3)


@pytest.mark.parametrize("process", [bp.GaussianProcess(central_frequency=3), bp.RectangularWave(rate=2)])
def test_dependent_crossings(process):
    problem = bp.Problem()
    problem.random("s", bp.Normal(mean=0, std=1), process=process)
    for i, beta in enumerate((3, 3.2)):
        problem.random(f"r{i}", bp.Normal(mean=0, std=1))
        problem.mode(f"m{i}", f"{beta} + 0.6*r{i} - 0.8*s")
    # Given the resistances, the load crosses the lower of two thresholds.
    level, (a, b) = np.linspace(-3, 10, 2001), (stats.norm(beta / 0.8, 0.75) for beta in (3, 3.2))
    density = a.pdf(level) * b.sf(level) + b.pdf(level) * a.sf(level)
    gaussian = isinstance(process, bp.GaussianProcess)
    rate = 3 / (2 * np.pi) * np.exp(-(level**2) / 2) if gaussian else 2 * ndtr(level) * ndtr(-level)
    assert risk(problem).objective == pytest.approx(np.trapezoid(density * rate, level), rel=5e-3)


def test_dependent_ageing():
    problem = members(["3 - age/20", "3.5 - age/15"], 0.7)
    found = risk(problem, discount_rate=0.03, after_failure="abandon").objective
    ages = np.linspace(0, 200, 101)
    failed = [exact(any_of, (3 - age / 20, 3.5 - age / 15), 0.7) for age in ages]
    assert found == pytest.approx(
        integrate.simpson(0.03 * np.exp(-0.03 * ages) * failed, x=ages) + np.exp(-6), rel=2e-3
    )


def test_the_optimum_with_dependent_modes():
    problem = members(["a", "a + 0.1"], 0.9, occurrence_rate=1)
    problem.design("a", 2, 6)
    problem.costs(construction="0.1*a", failure=5, discount_rate=0.04, dependent_modes=True)
    best = optimize.minimize_scalar(
        lambda a: 0.1 * a + (5 + 0.1 * a) * exact(any_of, (a, a + 0.1), 0.9) / 0.04, bounds=(2, 6)
    )
    assert bp.optimize(problem).design["a"] == pytest.approx(best.x, rel=1e-3)


def test_a_system_in_a_file(tmp_path):
    path = tmp_path / "pair.toml"
    path.write_text(
        '[random]\nx = { distribution = "normal", mean = 0, std = 1 }\n'
        '[modes.up]\ng = "3 - x"\n[modes.either]\nseries = ["up", "3 + x"]\n'
    )
    assert bp.analyze(bp.load(path)).modes["either"].index == pytest.approx(-ndtri(2 * ndtr(-3)))
