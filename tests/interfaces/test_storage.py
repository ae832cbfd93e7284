import json
import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from shown_problems import bar, calibration, failure, reported, wearing

import betapoint as bp
from betapoint.interfaces.views.kinds import KINDS, kind_of
from betapoint.studies.appraisal import Appraisal
from betapoint.studies.existing.remaining import reliability

REPAIR = bp.existing.Repair("new", cost=1, renews="all")


def member(**mode):
    problem = bp.Problem()
    problem.design("z", 1, 9)
    problem.characteristic(problem.random("R", bp.Lognormal(mean=1, cov=0.15)), quantile=0.05)
    for load in "QW":
        problem.characteristic(problem.random(load, bp.Normal(mean=1, std=0.3)), quantile=0.98)
    problem.mode("strength", "z*R - Q - W", **mode)
    problem.costs(construction="100 + z", failure=100, discount_rate=0.03)
    return problem


def weld():
    problem = bp.Problem()
    problem.random("S", bp.Lognormal(mean=1, cov=0.3), kept=True)
    problem.mode("fatigue", failure_rate="1e-4*S**3")
    return problem


RESULTS = {
    "outlook": lambda: reliability(wearing(), years=30),
    "ranking": lambda: bp.existing.rank_repairs(wearing(), repairs=[REPAIR], survived=30, failure_cost=100),
    "plan": lambda: bp.existing.plan_cost(wearing(), plan=[(20, REPAIR)], end_age=40, failure_cost=100),
    "factors": lambda: bp.factors.at_design_point(member()),
    "fatigue_factors": lambda: bp.factors.fatigue(weld()),
    "common_factors": lambda: bp.factors.from_load_cases(
        member(), "z", target_beta=3.8, point_in_time=dict.fromkeys("QW", bp.Normal(mean=0.6, std=0.3))
    ),
    "inverse": lambda: bp.factors.inverse_form(member(), "z", target_beta=3.8),
    "acceptance": lambda: bp.targets.acceptance(member(occurrence_rate=1), per_life=50, fatalities=1),
    "optimal_rates": lambda: bp.targets.optimal_rates([0.03], [3, 30], resistance_cov=0.2, load_cov=0.3),
    "design": lambda: bp.optimize(bar("σ 柱"), correction="sampling", cov=0.2),
    "comparison": lambda: bp.compare(bar(), formulations=["one-level"], solvers=["sqp"], timeout=None),
    "lifetime": lambda: bp.lifetime(wearing()),
    "simulation": lambda: bp.simulate(wearing(), histories=500),
    "appraisal": lambda: Appraisal(title="", studies={"soon": reliability(wearing(), years=30)}),
    "sweep": lambda: bp.sweep(bar(), {"load": np.array([10, 29])}),
    "sensitivities": lambda: bp.sensitivities(bar()),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_kind_is_saved_whole_and_shown(kind, tmp_path):
    result = RESULTS[kind]()
    assert kind_of(result) == kind
    assert RESULTS.keys() == KINDS.keys()
    bp.save_result(result, path := tmp_path / "result.json")
    assert json.loads(path.read_text(), parse_constant=pytest.fail)["format"] == 1
    loaded = bp.load_result(path)
    assert type(loaded) is type(result)
    assert loaded == result
    assert str(loaded) == str(result)
    assert all(len(frame) for frame in bp.frames(loaded).values())


def test_a_result_without_a_view_of_its_own_shows_its_numbers_and_its_problem(tmp_path):
    plan = RESULTS["plan"]()
    assert bp.frames(plan)["repairs"].to_dict("records") == [{"age": 20, "repair": "new"}]
    assert f"{plan.total:.6g}" in str(plan)
    bp.report(plan, tmp_path / "plan.html")
    assert all(words in (tmp_path / "plan.html").read_text() for words in ("Options of plan_cost", "R - age"))


def test_a_calibrations_table_keeps_its_infinities_and_labels(tmp_path):
    result = bp.optimize(calibration(3))
    table = {"beta": np.array([1.5, math.inf, math.nan]), "label": np.array(["inf", "1", ""], dtype=object)}
    result = replace(result, calibration=replace(result.calibration, table=table))
    bp.save_result(result, tmp_path / "a.json")
    loaded = bp.load_result(tmp_path / "a.json")
    assert loaded == result
    np.testing.assert_equal(loaded.calibration.table, table)


def test_an_analysis_of_situations_equals_itself(tmp_path):
    bp.save_result(result := bp.analyze(calibration(3)), tmp_path / "a.json")
    assert bp.load_result(tmp_path / "a.json") == result


def test_a_loaded_failure_is_still_no_answer_and_knows_its_problem(tmp_path):
    bp.save_result(error := failure(), tmp_path / "a.json")
    page = reported(bp.load_result(tmp_path / "a.json"), tmp_path)
    assert "NOT AN ANSWER" in page.text
    assert str(error) in page.text
    assert ["yielding", "area - S", "12"] in page.rows


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "has format 2, and this betapoint reads up to 1; upgrade"),
        ('"format": 1', '"format": true', "has no format number"),
        (': "design"', ': "dream"', "unknown kind 'dream'"),
        ('"betapoint_result"', '"other"', "is no result that save_result wrote"),
        ('"analyzed"', '"fine"', r"result\.status: the file is damaged"),
        ('"passed": true', '"passed": "no"', r"result\.checks\.design_points\.passed: the file is damaged"),
        ('"kind": "construction", ', "", r"modes\.yielding\.kind: the file is damaged; this is missing"),
        ('"kind"', '"doubt": 1, "kind"', "doubt: is unknown to this version"),
        ("}\n", "", "is not valid JSON"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(old, new, cause, tmp_path):
    bp.save_result(bp.analyze(bar()), path := tmp_path / "a.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(bp.InputError, match=cause):
        bp.load_result(path)


def test_only_a_saved_result_is_replaced(tmp_path):
    result, path = bp.analyze(bar()), tmp_path / "a.json"
    bp.save_result(result, path)
    bp.save_result(result, path)
    path.write_text("{}")
    with pytest.raises(bp.InputError, match="is no saved result"):
        bp.save_result(result, path)
    with pytest.raises(bp.InputError, match="got Problem"):
        bp.save_result(bar(), tmp_path / "b.json")
    assert [it.read_text() for it in tmp_path.iterdir()] == ["{}"]


def test_frames_hold_numbers_under_their_names():
    frames = bp.frames(bp.optimize(bar()))
    assert frames["summary"].loc[0, "status"] == "optimal"
    assert frames["design"].loc["area", "value"] == pytest.approx(16)
    assert frames["modes"].loc["yielding", "beta"] == pytest.approx(3)
    assert frames["modes"]["rate"].dtype == float
    assert frames["design_points"].loc[("yielding", "S"), "alpha"] == pytest.approx(-1)
    ages = bp.frames(bp.lifetime(wearing(), ages=[20, 40]))["ages"]
    assert ages["modes.wear.beta"].to_dict() == pytest.approx({20: 3, 40: 1})
    rows = bp.frames(bp.sweep(bar(), {"load": [29, 10]}))["rows"]
    np.testing.assert_allclose(rows[["values.load", "design.area"]], [[29, np.nan], [10, 16]], rtol=1e-6)
    assert list(bp.frames(bp.analyze(calibration(3)))["calibration.table"]["strength.beta"]) == pytest.approx(
        [5, 5.5, 6]
    )


def test_without_pandas_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(bp.BetapointError, match="pip install pandas"):
        bp.frames(bp.analyze(bar()))
