"""The table of situations, rounding, and factors that the situations leave open."""

import csv
import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from nested_calibration import SHARES, betas, code, member, size
from scipy.special import ndtr, ndtri
from typer.testing import CliRunner

import betapoint as bp
from betapoint.interfaces.cli import app
from betapoint.interfaces.files.cases import locate
from betapoint.solvers.catalogue import solver_named
from betapoint.studies.calibration import finish, rounding

approx = pytest.approx


def solved(problem, **calibration):
    problem.calibration(**{"target_beta": 4.2} | calibration)
    return bp.optimize(problem)


def test_the_report_has_every_situation_before_and_after():
    result = solved(code(), target_beta="4 + a/2", weight="1 - a")
    report, factors, weights = result.calibration, list(result.design.values()), (1 - SHARES) / (1 - SHARES).sum()
    after, target = betas(factors), 4 + SHARES / 2
    expected = {"a": SHARES, "calibration.weight": weights, "strength.target": target}
    expected |= {"strength.beta.before": betas([1.35, 1.5]), "strength.beta": after}
    expected |= {"z.before": size(1.35, 1.5), "z": size(*factors)}
    assert list(report.table) == list(expected)
    assert np.array(list(report.table.values())) == approx(np.array(list(expected.values())))
    spread = report.after.beta["strength"]
    assert (spread.mean, spread.least, spread.greatest) == approx((weights @ after, after.min(), after.max()))
    assert spread.std == approx(np.sqrt(np.cov(after, aweights=weights, ddof=0)))
    assert [it.beta for it in report.after.worst] == approx(after[np.argsort(after - target)[:5]])
    assert report.after.material_change == approx({"z": weights @ size(*factors) / (weights @ size(1.35, 1.5)) - 1})
    assert (report.undetermined, result.warnings) == ([], [])


def test_before_is_at_the_stated_starts_even_outside_the_bounds():
    report = solved(code(bounds=[(1, 1.3), (1, 2.5)])).calibration
    assert report.table["strength.beta.before"] == approx(betas([1.35, 1.5]))


def test_before_is_at_the_nearest_of_two_design_points(monkeypatch):
    monkeypatch.setattr(finish, "_FEW", 0)
    problem = bp.Problem()
    problem.design("z", 3, 12, start=10)
    problem.situation("a", [1.0, 1.1])
    problem.random("X", bp.Normal(mean=0, std=1))
    problem.random("Y", bp.Normal(mean=0, std=1))
    problem.mode("m", "a*z - X - Y**2")
    before = solved(problem, target_beta=2.5).calibration.table["m.beta.before"]
    assert before == approx(np.sqrt([10 - 0.25, 11 - 0.25]))


def test_a_rate_is_shown_as_the_beta_of_a_year_and_material_as_the_stated_cost():
    problem = code(occurrence_rate=3)
    problem.costs(construction="2 + z")
    problem.calibration(target_rate=1e-6, max_shortfall=0)
    report = bp.analyze(problem).calibration
    assert report.table["strength.beta"] == approx(ndtri(np.exp(-3 * ndtr(-betas([1.35, 1.5])))))
    assert report.after.material == approx({"construction cost": 2 + size(1.35, 1.5).mean()})
    assert (report.before, report.after.meets_limits) == (None, False)


def test_situations_without_a_calibration_are_listed_too():
    problem = bp.Problem()
    problem.situation_table({"m.beta": ["open", "shut"], "a": [1.0, 0.0]})
    problem.random("S", bp.Normal(mean=0, std=1))
    problem.mode("m", "3 - a*S")
    report = json.loads(json.dumps(bp.analyze(problem).to_dict(), allow_nan=False))["calibration"]
    assert (report["table"]["m.beta"], report["table"]["m.beta_"]) == (["open", "shut"], [approx(3), None])
    assert [it["beta"] for it in report["after"]["worst"]] == approx([3])


def test_a_column_of_weights_or_targets_is_not_passed_over_in_silence():
    table = {"a": [0.2, 0.5], "Weight": [1, 2], "weight": [3, 4], "target_beta": [4, 5]}
    assert [it.split("'")[2] for it in solved(code(table=table)).warnings] == ["Weight", "target_beta"]
    assert "column" not in str(solved(code(table=table), target_beta=None, weight="Weight*weight").warnings)


@pytest.mark.parametrize(("step", "floor"), [(0.05, None), (0.05, 0.02), (0.1, 0.0), (0.15, 0.3)])
def test_the_rounded_set_is_the_best_on_the_whole_grid(step, floor):
    result = solved(code(), step=step, max_shortfall=floor)
    axis = step * np.arange(np.ceil(1 / step), 1.8 / step)
    grid = np.array(list(product(axis, axis)))
    shares = np.tile(SHARES, len(grid))
    deviations = member(size(*np.repeat(grid, 8, axis=0).T, shares), shares)[0].reshape(-1, 8) - 4.2
    objectives = np.where(deviations.min(axis=1) >= -(9 if floor is None else floor), (deviations**2).mean(axis=1), 9e9)
    rounded = result.calibration.rounded
    assert list(rounded.design.values()) == grid[objectives.argmin()].round(9).tolist()
    assert rounded.objective == approx(objectives.min())
    assert result.objective < rounded.objective


def test_a_fixed_factor_is_not_rounded():
    rounded = solved(code(bounds=[(1.33, 1.33), (1, 2.5)]), step=0.1).calibration.rounded
    best = min(np.arange(1, 2, 0.1), key=lambda it: ((betas([1.33, it]) - 4.2) ** 2).mean())
    assert rounded.design == {"gamma_G": 1.33, "gamma_Q": approx(best)}


@pytest.mark.parametrize("bounds", [[(1.01, 1.24), (1, 2.5)], [(1, 1.24), (1, 1.74)]])
def test_it_says_when_no_rounded_set_exists(bounds):
    result = solved(code(bounds=bounds), step=0.25, max_shortfall=0)
    assert result.calibration.rounded is None
    assert "no factors that are multiples of 0.25" in result.warnings[0]


def test_it_says_when_the_search_was_cut_short(monkeypatch):
    monkeypatch.setattr(rounding, "MAX_BOXES", 2)
    assert "search for rounded factors ended" in solved(code(), step=0.05, max_shortfall=0).warnings[0]


@pytest.mark.parametrize("step", [0.05, 0.25])
def test_a_search_that_is_cut_short_still_gives_a_valid_set(monkeypatch, step):
    monkeypatch.setattr(rounding, "MAX_BOXES", 0)
    result = solved(with_third(), step=step, max_shortfall=0)
    factors = np.array(list(result.calibration.rounded.design.values()))
    assert factors / step == approx(np.rint(factors / step))
    assert betas(factors[:2] * factors[2] / 1.15).min() >= 4.2 - 1e-6
    assert "not proven best" in result.warnings[0]


def test_a_solver_that_never_says_infeasible_does_not_exhaust_the_search(monkeypatch):
    class Mute:
        name = "mute"

        def solve(self, program):
            found = solver_named("sqp").solve(program)
            return replace(found, status="stalled") if found.status == "infeasible" else found

    monkeypatch.setattr(rounding, "MAX_BOXES", 6)
    problem = code(bounds=[(1, 1.09), (1, 2.5)])
    problem.calibration(target_beta=4.2, max_shortfall=0, step=0.05)
    usual, mute = bp.optimize(problem), bp.optimize(problem, solver=Mute())
    assert (mute.calibration.rounded.design, mute.warnings) == (usual.calibration.rounded.design, usual.warnings)
    assert usual.warnings == ["the factors depend on the bounds, with gamma_G at its upper bound"]


def test_corrected_indices_are_labelled():
    output = CliRunner().invoke(app, ["analyze", "load-factors", "--method", "sorm"]).output
    assert "situations (β by sorm)" in output
    assert "(FORM)" in output


def with_third(z="gamma_M*((1 - a)*gamma_G*G_k + a*gamma_Q*Q_k)/R_k", **arguments):
    problem = code(gamma_M=None, z=z, **arguments)
    problem.design("gamma_M", 1, 1.5, start=1.15)
    return problem


@pytest.mark.parametrize(
    ("z", "determined"),
    [
        ("gamma_M*((1 - a)*gamma_G + a*gamma_Q*Q_k)/R_k", ["gamma_G*gamma_M", "gamma_Q*gamma_M"]),
        ("1.15*((1 - a)*gamma_G + a*gamma_Q/sqrt(gamma_M)*Q_k)/R_k", ["gamma_Q/gamma_M**0.5"]),
        ("1.15*((1 - a)*(gamma_G + 0.5*gamma_M - 0.7) + a*gamma_Q*Q_k)/R_k", ["gamma_G + 0.5*gamma_M"]),
    ],
)
def test_it_names_the_combinations_that_are_determined(z, determined):
    result = solved(with_third(z))
    assert result.calibration.determined == determined
    assert result.objective == approx(solved(code()).objective)
    assert "fix 1 of them" in result.warnings[0]


def test_one_situation_cannot_determine_two_factors():
    found = solved(code(table={"a": [0.5]})).calibration
    assert found.determined == [f"gamma_G + {size(0, 1, 0.5) / size(1, 0, 0.5):.4g}*gamma_Q"]


def test_it_names_a_factor_that_changes_nothing():
    result = solved(code(table={"a": [0.0, 0.5], "weight": [1.0, 0.0]}))
    assert (result.calibration.undetermined, result.calibration.determined) == (["gamma_Q"], [])


def test_an_equation_or_the_bounds_may_determine_what_the_situations_do_not():
    tied = with_third()
    tied.constraint("same", "gamma_M == gamma_G")
    assert not solved(tied).warnings
    assert not solved(with_third(), target_beta=12).calibration.undetermined


def test_a_table_goes_from_a_file_to_a_file(tmp_path):
    (tmp_path / "members.csv").write_bytes("Members\n\nname;a;V_R\n=Träger;0,2;0,13\nroof;0,7;0,07\n".encode("cp1252"))
    head, _, rest = locate("load-factors").read_text(encoding="utf-8").partition("[situations]")
    file, out = tmp_path / "code.toml", tmp_path / "beta.csv"
    file.write_text(f'{head}[situations]\nfile = "members.csv"\n{rest[rest.index("[random]") :]}', encoding="utf-8")
    run = CliRunner().invoke(app, ["solve", str(file), "--out", str(out)])
    assert run.exit_code == 0
    assert "Over 2 situations" in run.output
    rows = list(csv.DictReader(out.read_text(encoding="utf-8").splitlines()))
    assert [(row["name"], float(row["strength.beta"])) for row in rows] == [
        ("'=Träger", approx(4.2)),
        ("roof", approx(4.2)),
    ]
    for problem, name, words in [
        (file, "members.csv", "are read from this file"),
        (file, "beta.xlsx", "must end in .csv"),
        (file, "missing/beta.csv", "no folder"),
        ("short-column", "beta.csv", "has none"),
    ]:
        assert words in str(CliRunner().invoke(app, ["analyze", str(problem), "--out", str(tmp_path / name)]).exception)


@pytest.mark.parametrize("heading", ["weight", "target_beta"])
def test_weights_or_targets_that_are_text_are_refused(heading):
    with pytest.raises(bp.InputError, match=f"situations.{heading}: holds text, such as '5 t'"):
        solved(code(table={"a": [0.2, 0.7], heading: ["5 t", "3 t"]}))


@pytest.mark.parametrize(
    ("heading", "cells", "advice"),
    [("weight (%)", [60, 40], "rename it, for example to weight"), ("Weight", ["5 t", "3 t"], "plain numbers")],
)
def test_the_advice_on_an_unused_column_can_be_followed(heading, cells, advice):
    assert advice in solved(code(table={"a": [0.2, 0.7], heading: cells})).warnings[-1]
