import subprocess
import sys

import pyomo.environ as pyo
import pyomo_models
import pytest

import betapoint as bp


def solve(model, **options):
    return pyo.SolverFactory("betapoint").solve(model, **options)


def bar():
    """Its optimum is a = mean + 3·2."""
    model = pyo.ConcreteModel()
    model.a = pyo.Var(bounds=(1, 100), initialize=20)
    model.mean = pyo.Param(initialize=10, mutable=True)
    model.S = pyo.Var()
    model.cost = pyo.Objective(expr=model.a)
    bp.declare(model).random(model.S, bp.Normal(mean=model.mean, std=2))
    bp.declare(model).mode("yielding", model.a - model.S, min_beta=3)
    return model


@pytest.mark.parametrize("imports", ["betapoint, pyomo.environ", "pyomo.environ, betapoint"])
def test_the_solver_is_found_in_either_order(imports):
    code = f"import sys, {imports}; assert pyomo.environ.SolverFactory('betapoint').available()"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'casadi' not in sys.modules"], check=True)


def test_betapoint_does_not_import_pyomo():
    code = "import sys; from betapoint import *; assert 'pyomo' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("name", ["betapoint", "betapoint:ipopt"])
def test_short_column(name):
    m = pyo.ConcreteModel()
    m.b, m.h = pyo.Var(bounds=(5, 15)), pyo.Var(bounds=(15, 25))
    m.P, m.M, m.Y = pyo.Var(), pyo.Param(mutable=True), pyo.Var()
    m.area = pyo.Expression(expr=m.b * m.h)
    m.cost = pyo.Objective(expr=m.area)
    r = bp.declare(m)
    r.random(m.P, bp.Normal(mean=500, std=100))
    r.random(m.M, bp.Normal(mean=2000, std=400))
    r.random(m.Y, bp.Lognormal(mean=5, std=0.5))
    r.correlation(m.P, m.M, 0.5)
    r.mode("yielding", 1 - 4 * m.M / (m.area * m.h * m.Y) - (m.P / (m.area * m.Y)) ** 2, min_beta=2.5)
    pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(m))
    assert pyo.value(m.cost) == pytest.approx(216.71245, abs=1e-3)
    assert r.result.modes["yielding"].beta == pytest.approx(2.5, abs=1e-5)
    assert r.result.solver.name == (name.partition(":")[2] or "sqp")


def test_frame_with_indices_and_life_cycle_costs():
    hinges = {1: [2, 3, 3, 4], 2: [6, 7, 7, 8], 3: [1, 2, 5, 8, 9, 10], 4: [2, 3, 3, 4, 6, 7, 7, 8]}
    hinges |= {5: [1, 2, 5, 6, 7, 7, 8, 8, 9, 10], 6: [1, 2, 4, 7, 7, 8, 8, 9, 10], 7: [1, 3, 3, 4, 5, 8, 9, 10]}
    hinges[8] = [1, 3, 3, 4, 4, 7, 7, 8, 8, 9, 10]
    loads = {1: [12], 2: [13], 3: [11, 11], 4: [12, 13], 5: [11, 11, 13], 6: [11, 11, 13], 7: [11, 11, 12]}
    loads[8] = [11, 11, 12, 13]
    m = pyo.ConcreteModel()
    m.p = pyo.Var(["column", "beam"], bounds=(5, 80), initialize={"column": 20, "beam": 40})
    m.h = pyo.Param(initialize=20, mutable=True)
    m.M, m.F = pyo.Var(range(1, 11)), pyo.Var([11, 12, 13])
    m.G = pyo.Expression(
        list(hinges), rule=lambda m, k: sum(m.M[i] for i in hinges[k]) - m.h / 2 * sum(m.F[i] for i in loads[k])
    )
    m.cost = pyo.Objective(expr=m.p["column"] + 2 * m.p["beam"])
    r, wave = bp.declare(m), bp.RectangularWave(rate=0.5)
    r.random(m.M, lambda i: bp.Lognormal(mean=m.p["beam" if i in (3, 4, 6, 7) else "column"], cov=0.1))
    processes = {11: bp.GaussianProcess(autocorrelation="exp(-tau**2)"), 12: wave, 13: wave}
    r.random(m.F, lambda i: bp.Normal(mean=2 * (i - 10), cov=0.3), process=processes)
    r.mode(m.G)
    r.costs(failure=1000, discount_rate=0.02)
    assert solve(m).problem.upper_bound == pytest.approx(98.008589, abs=1e-5)
    assert m.p.extract_values() == pytest.approx({"column": 16.89052, "beam": 38.61667}, abs=1e-4)
    assert set(r.result.modes["G[2]"].design_point) == {"M[6]", "M[7]", "M[8]", "F[13]"}


@pytest.mark.parametrize(("build", "objective", "design"), pyomo_models.OPTIMA)
def test_ageing_inspection_and_calibration(build, objective, design):
    model = build()
    assert solve(model).problem.upper_bound == pytest.approx(objective, rel=1e-6)
    assert {name: model.component(name).value for name in design} == pytest.approx(design, rel=1e-5)


def test_comparisons_and_lives_pass_through():
    model = bar()
    model.size = pyo.Var()
    r = bp.declare(model)
    r.solved(model.size, model.size**2 == model.a, 0, 20)
    model.least = pyo.Constraint(expr=model.size >= 5)
    r.mode("wear", life=bp.Exponential(mean=model.a), max_pf=0.5, period=10)
    solve(model)
    assert model.a.value == pytest.approx(25)
    assert r.result.modes["wear"].period_pf == pytest.approx(1 - pyo.exp(-10 / 25), rel=1e-5)


def test_blocks_ranges_and_maximisation():
    def member(block, k):
        block.carried = pyo.Var(within=pyo.NonNegativeReals)
        block.R = pyo.Var()
        bp.declare(block).random(block.R, bp.Normal(mean=10 * k, std=k))
        bp.declare(block).mode("breaks", block.R - block.carried, min_beta=3)

    m = pyo.ConcreteModel()
    m.member = pyo.Block([1, 2, 3], rule=member)
    m.ranges = pyo.Constraint([1, 2, 3], rule=lambda m, k: (1, m.member[k].carried, 18))
    m.total = pyo.Objective(expr=sum(m.member[k].carried for k in m.member), sense=pyo.maximize)
    assert solve(m).problem.lower_bound == pytest.approx(7 + 14 + 18)
    assert bp.declare(m).result.modes["member[3].breaks"].beta == pytest.approx(4)
    m.member[1].deactivate()
    assert solve(m).problem.lower_bound == pytest.approx(18 + 14 + 18)


def test_parameters_and_fixed_variables_are_read_at_each_solve_and_clones_are_apart():
    model = bar()
    twin = model.clone()
    twin.mean = 30
    twin.count = pyo.Var(within=pyo.Integers)
    twin.count.fix(40)
    solve(twin), solve(model)
    assert (model.a.value, twin.a.value) == pytest.approx((16, 36))
    twin.least = pyo.Constraint(expr=twin.a >= twin.count)
    solve(twin)
    assert twin.a.value == pytest.approx(40)


def test_names_that_would_collide_stay_apart():
    m = bar()
    m.x, m.x_1, m.pi = pyo.Var([1], bounds=(1, 9)), pyo.Var(bounds=(2, 9)), pyo.Var(bounds=(3, 9))
    m.cost.expr += m.x[1] + m.x_1 + m.pi
    solve(m)
    assert bp.declare(m).result.design == pytest.approx({"a": 16, "x[1]": 1, "x_1": 2, "pi": 3})


@pytest.mark.parametrize(
    "formula",
    [
        lambda r, x: pyo.sqrt(x) * pyo.log10(x) - abs(-x) / pyo.atan(x) + 2**x,
        lambda r, x: pyo.Expr_if(pyo.inequality(1, x, 30), x, -x) + pyo.Expr_if(x < 20, 100, 200),
        lambda r, x: pyo.Expr_if(x.model().mean == 10, 1, 2) + r.where(x >= 21, 10, 30),
        lambda r, x: r.erf(x / 30) + r.max(x, 3, 25) - r.normal_cdf(x / 10),
    ],
)
def test_formulas_have_pyomos_value(formula):
    model = bar()
    model.cost.expr = formula(bp.declare(model), model.a)
    assert bp.analyze(bp.from_pyomo(model)).objective == pytest.approx(pyo.value(model.cost), rel=1e-12)


def test_an_infeasible_model_keeps_its_values():
    model = bar()
    solve(model)
    model.mean = 99
    assert solve(model, options={"solver": "ipopt"}).solver.termination_condition == pyo.TerminationCondition.infeasible
    assert model.a.value == pytest.approx(16)
    assert bp.declare(model).result is None
    assert not pyo.check_optimal_termination(solve(model))


def test_loading_can_wait(capsys):
    model = bar()
    results = solve(model, load_solutions=False, tee=True)
    assert model.a.value == 20
    model.solutions.load_from(results)
    assert model.a.value == pytest.approx(16)
    assert "yielding" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.cost.set_value(m.a + m.n[2]), r"n\[2\]: only continuous"),
        (lambda m: m.cost.set_value(pyo.floor(m.a)), "cost: floor cannot"),
        (lambda m: m.cost.set_value(m.a + m.outside(m.a)), "external function outside"),
        (lambda m: m.cost.set_value(m.a + m.empty), "empty: has no value"),
        (lambda m: m.add_component("c", pyo.Constraint(expr=m.a >= m.S)), "constraints.c: .* random variable S"),
        (lambda m: m.add_component("sos", pyo.SOSConstraint(var=m.n, sos=1)), "sos: a SOSConstraint"),
        (lambda m: m.add_component("other", pyo.Objective(expr=-m.a)), "cost, other: only one"),
        (lambda m: bp.declare(m).random(m.plain, bp.Normal(mean=1, std=1)), "plain: .* mutable=True"),
        (lambda m: bp.declare(m).random(m.S, bp.Normal(mean=1, std=1)), "S: declared twice"),
        (lambda m: bp.declare(m).mode("m", m.a >= m.S), "a comparison is no value"),
        (lambda m: bp.declare(m).mode("m", m.a - m.S, minbeta=3), "minbeta"),
        (lambda m: bp.declare(m).mode("m", {1: m.a - m.S}, min_beta={2: 3}), "no value for the index 1"),
        (lambda m: bp.declare(m).costs(construction=m.a), "states again"),
        (lambda m: (m.cost.set_sense(pyo.maximize), bp.declare(m).costs(failure=1)), "must be minimised"),
        (lambda m: solve(m, options={"solvr": "sqp"}), "did you mean 'solver'"),
    ],
)
def test_refusals_name_the_cause(change, message):
    m = bar()
    m.n, m.outside = pyo.Var([1, 2], within=pyo.NonNegativeIntegers), pyo.ExternalFunction(abs)
    m.empty, m.plain = pyo.Param(mutable=True), pyo.Param(initialize=1)
    with pytest.raises(bp.InputError, match=message):
        change(m), solve(m)


def test_a_fixed_random_variable_is_refused():
    model = bar()
    model.S.fix(10)
    with pytest.raises(bp.InputError, match="S: is both fixed and declared random"):
        solve(model)


def test_a_time_limit_is_refused_with_advice_that_works():
    with pytest.raises(bp.InputError, match="has no time limit"):
        solve(bar(), timelimit=20)
    pyo.assert_optimal_termination(solve(bar(), timelimit=None, options={"options": {"max_iterations": 50}}))


def test_it_says_that_no_duals_come_back():
    model = bar()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    solve(model, suffixes=["dual", "rc"])
    assert [it.split()[2] for it in bp.declare(model).result.warnings] == ["dual", "rc"]


def test_a_result_knows_its_problem_and_has_pyomos_names_throughout(tmp_path):
    m = pyo.ConcreteModel()
    m.x, m.S = pyo.Var([1], bounds=(11, 30)), pyo.Var()
    m.cost = pyo.Objective(expr=m.x[1])
    r = bp.declare(m)
    r.random(m.S, bp.Normal(mean=10, std=2))
    r.mode("yielding", m.x[1] - m.S, min_beta=3)
    pyo.SolverFactory("betapoint").solve(m, options={"correction": "sorm"})
    assert r.result.correction.first_order_design == {"x[1]": pytest.approx(16)}
    bp.save_result(r.result, tmp_path / "result.json")
    assert "Normal(mean = 10, std = 2)" in (tmp_path / "result.json").read_text()
