import subprocess
import sys
from statistics import NormalDist

import pyomo.environ as pyo
import pyomo_models
import pytest

import betapoint as bp
from betapoint.interfaces.pyomo.nl_file import nl_files
from betapoint.models.external.function import external

OPTIMA = {  # from the cases' references
    "two-bay-frame": 98.008589,
    "short-column": 216.71245,
    "cantilever": 9.520251,
    "column-buckling": 56859.59,
    "side-impact": 24.49174,
    "speed-reducer": 3038.613,
    "target-rate": -0.1088165,
    "youn-choi": 6.725659,
}


@pytest.fixture
def pounce():
    pytest.importorskip("pyomo_pounce")

    def solve(model, **options):
        pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model, options=options))
        return model.design.extract_values()

    return solve


def bar(load=None, **limit):
    """Its optimum is a = the load's quantile at β."""
    problem = bp.Problem("Bar")
    a = problem.design("a", 1, 100, start=20)
    problem.mode("yielding", a - problem.random("S", load or bp.Normal(mean=10, std=2)), **(limit or {"min_beta": 3}))
    problem.costs(construction=a)
    return problem


@pytest.mark.parametrize("case", OPTIMA)
def test_an_outside_solver_reaches_the_optimum_from_the_problems_start(case, pounce):
    problem = bp.load(case)
    model = bp.to_pyomo(problem, solve_first=False)
    design = pounce(model)
    assert pyo.value(model.objective) == pytest.approx(OPTIMA[case], rel=1e-6)
    assert bp.verify(problem, design).objective == pytest.approx(OPTIMA[case], rel=1e-6)


@pytest.mark.parametrize(("build", "objective", "design"), pyomo_models.OPTIMA)
@pytest.mark.slow
def test_time_nodes_and_situations_reach_their_optimum(build, objective, design, pounce):
    model = bp.to_pyomo(bp.from_pyomo(build()), solve_first=False)
    assert pounce(model) == pytest.approx(design, rel=1e-5)
    assert pyo.value(model.objective) == pytest.approx(objective, rel=1e-6)


@pytest.mark.parametrize(
    ("load", "quantile"),
    [  # SciPy's isf(1e-3)
        (bp.Gumbel(loc=10, scale=2), 23.814510141047435),
        (bp.Weibull(shape=2, scale=5), 13.14130442439233),
        (bp.Gamma(shape=4, scale=2), 26.124481558376143),
        (bp.Uniform(lower=2, upper=12), 11.99),
        (bp.Normal(mean=10, std=2).max_of(50), NormalDist(10, 2).inv_cdf(0.999**0.02)),
        (bp.Normal(mean=10, std=2).truncated(lower=10), NormalDist(10, 2).inv_cdf(0.9995)),
    ],
)
def test_distributions_reach_their_quantile(load, quantile, pounce):
    problem = bar(load, max_pf=1e-3).with_values({"a": quantile - 0.5})
    assert pounce(bp.to_pyomo(problem, solve_first=False))["a"] == pytest.approx(quantile, rel=1e-6)


def test_the_model_has_names_units_scales_and_a_feasible_start():
    model = bp.to_pyomo(bp.load("two-bay-frame"))
    assert model.doc == "Starts at betapoint's own checked optimum."
    assert model.design.extract_values() == pytest.approx({"p1": 16.89052, "p2": 38.61667}, abs=1e-4)
    assert model.design["p1"].bounds == (5, 80)
    assert model.scaling_factor[model.design["p2"]] == pytest.approx(1 / 38.61667, rel=1e-5)
    assert list(model.modes["G2"].u) == ["X6", "X7", "X8", "X13"]
    assert pyo.value(model.objective) == pytest.approx(98.008589, abs=1e-5)
    assert min(min(row.lslack(), row.uslack()) for row in model.component_data_objects(pyo.Constraint)) > -1e-7


def test_far_and_unlimited_modes_are_kept_for_the_users_constraints(pounce):
    problem = bar()
    problem.mode("far", "60 - a - S", min_beta=3)
    problem.mode("watched", "a - 2*S")
    model = bp.to_pyomo(problem)
    assert model.modes["far"].beta.value == pytest.approx(17)
    model.mine = pyo.Constraint(expr=model.modes["watched"].beta >= 1)
    assert pounce(model, nlp_scaling_method="user-scaling")["a"] == pytest.approx(24)
    model.mine.deactivate()
    model.objective.sense = pyo.maximize
    assert pounce(model)["a"] == pytest.approx(44)


def test_what_the_model_lacks_is_said():
    problem = bar(min_beta=60)
    problem.random("U", bp.Uniform(lower=0, upper=0.5))
    problem.mode("never", "a - U", min_beta=3)
    doc = bp.to_pyomo(problem).doc
    assert doc.startswith("Starts at the problem's start.\nbetapoint found no optimum")
    assert "mode never has no design point" in doc


def test_a_callable_is_refused_by_name_before_it_is_called():
    def deflection(a):
        pytest.fail("called")

    problem = bar()
    problem.derived("w", external(deflection)(problem.derived("size", "a")))
    problem.mode("sags", "w - S", min_beta=1)
    with pytest.raises(bp.InputError, match=r"deflection: an \.nl file cannot"):
        bp.to_pyomo(problem)


def test_verify_takes_an_optimum_as_it_is():
    result = bp.verify(bar(), {"a": 16})
    assert (result.status, result.design, result.solver) == ("optimal", {"a": 16}, None)


def test_verify_replaces_a_loose_design_and_says_so():
    result = bp.verify(bar(), {"a": 15.999})
    assert result.design["a"] == pytest.approx(16, abs=1e-6)
    assert "as given fails" in result.warnings[0]


@pytest.mark.parametrize(("a", "tolerance", "why"), [(15.999, 0, "misses"), (15, 1e-3, "misses"), (17, 1e-3, "lower")])
def test_verify_refuses_what_is_unsafe_or_wasteful(a, tolerance, why):
    with pytest.raises(bp.NoAnswerError, match=why) as caught:
        bp.verify(bar(), {"a": a}, tolerance=tolerance)
    assert (caught.value.result.status, caught.value.result.design) == ("check_failed", {"a": a})


def test_verify_refuses_a_design_beyond_its_bounds():
    with pytest.raises(bp.NoAnswerError, match="within the bounds"):
        bp.verify(bp.load("short-column"), {"b": 8.2, "h": 26})


@pytest.mark.parametrize("design", [{}, {"a": 16, "b": 1}, {"a": None}, {"a": float("nan")}, [16]])
def test_verify_needs_a_whole_design(design):
    with pytest.raises(bp.InputError):
        bp.verify(bar(), design)


def export(*arguments):
    command = [
        sys.executable,
        "-c",
        "from betapoint.interfaces.cli import main; main()",
        "export",
        *map(str, arguments),
    ]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_command_writes_three_files(tmp_path):
    run = export("short-column", "--out", tmp_path / "column.v2.nl", "--no-solve-first", "--set", "b=12.5")
    assert run.returncode == 0, run.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["column.v2.col", "column.v2.nl", "column.v2.row"]
    assert {"design[b]", "modes[yielding].u[M]"} <= set((tmp_path / "column.v2.col").read_text().split())
    assert "modes[yielding].min_beta" in (tmp_path / "column.v2.row").read_text().split()
    assert " 12.5\t#design[b]" in (tmp_path / "column.v2.nl").read_text()


@pytest.mark.parametrize("out", ["column.toml", "missing/column.nl"])
def test_the_command_refuses_a_bad_name(tmp_path, out):
    with pytest.raises(bp.InputError, match=r"must end in \.nl|no folder"):
        nl_files(str(tmp_path / out))
    assert not list(tmp_path.iterdir())


def test_a_solved_quantity_in_many_situations(pounce):
    model = bp.to_pyomo(bp.load("bridge-rating"), solve_first=False)
    assert list(pounce(model).values()) == pytest.approx([0.935752, 0.810037, 1.807721], abs=1e-5)
    assert pyo.value(model.objective) == pytest.approx(0.07111851, abs=1e-7)
