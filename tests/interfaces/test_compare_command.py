import csv
import json

import pytest
from typer.testing import CliRunner

from betapoint import InputError
from betapoint.interfaces.cli import app


def compare(*arguments):
    return CliRunner().invoke(app, ["compare", *map(str, arguments)], catch_exceptions=False)


def test_the_short_column_by_five_formulations_and_four_solvers(tmp_path):
    files = "--out", tmp_path / "rows.csv", "--profiles", tmp_path / "profiles.csv"
    five = "one-level,literal,nested-ria,nested-pma,single-loop"
    done = compare("short-column", "--formulation", five, "--json", *files)
    rows = json.loads(done.stdout)
    optimal = [row for row in rows if row["status"] == "optimal"]
    assert done.exit_code == 0
    assert [row["objective"] for row in optimal] == pytest.approx([216.71245] * len(optimal), abs=1e-4)
    assert len(optimal) == 20
    assert {row["solver"] for row in optimal} == {"ipopt", "sqp", "slsqp", "trust-constr"}
    written = csv.DictReader((tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines())
    assert [float(row["objective"]) for row in written] == [row["objective"] for row in rows]
    assert (tmp_path / "profiles.csv").read_text().startswith("measure,formulation,solver,ratio,share\n")


def test_tables_and_a_problem_without_an_answer():
    done = compare("short-column", "target-rate", "--formulation", "sora", "--solver", "sqp", "--set", "b=9")
    assert done.exit_code == 1
    assert all(part in done.stdout for part in ("216.712", "sora does not apply", "in one round"))
    assert "target-rate: no row has a checked optimum" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--option", "tol=1"], "SOLVER.KEY=VALUE"),
        (["--option", "sqp.tol=1"], "sqp has no option 'tol'"),
        (["--set", "width=1"], "cannot set width"),
        (["--out", "no/such/folder.csv"], "there is no folder"),
        (["--out", "same.csv", "--resume", "same.csv"], "for something else"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        compare("short-column", *arguments)


def test_only_its_own_table_is_replaced(tmp_path):
    (members := tmp_path / "members.csv").write_text("a\n0.2\n")
    with pytest.raises(InputError, match="is no table of a comparison"):
        compare("short-column", "--out", members)
    assert members.read_text() == "a\n0.2\n"
