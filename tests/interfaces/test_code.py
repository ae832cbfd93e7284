"""Problem files that name code."""

import csv
import math
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import betapoint as bp
from betapoint.interfaces.cli import app

MODEL = """
from pathlib import Path
Path(__file__).with_name("ran").touch()
print("loading")
def stress(area, load):
    return load / area
"""
PROBLEM = """
functions.stress = "model.py:stress"
constants.strength = 1
design.a = { lower = 0.1, upper = 10, start = 3 }
random.S = { distribution = "normal", mean = 1, std = 0.2 }
modes.m = { g = "strength - stress(a, S)", min_beta = 3 }
cost.construction = "a"
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "bar.toml").write_text(PROBLEM)
    return tmp_path / "bar.toml"


def command(*arguments):
    program = "from betapoint.interfaces.cli import main; main()"
    return subprocess.run([sys.executable, "-c", program, *map(str, arguments)], capture_output=True, text=True)


@pytest.mark.parametrize("words", [["solve"], ["cases", "--check"], ["export", "--out", "bar.nl"]])
def test_no_code_runs_without_the_flag(file, words, monkeypatch):
    monkeypatch.chdir(file.parent)
    with file.open("a") as stated:
        stated.write('[[reference]]\nsource = "closed form"\nvalues.objective = [1.6, 1e-6]')
    assert "--allow-code" in str(CliRunner().invoke(app, [*words, str(file)]).exception)
    assert not file.with_name("ran").exists()
    allowed = CliRunner().invoke(app, [*words, str(file), "--allow-code"])
    assert file.with_name("ran").exists()
    assert "cannot hold" in str(allowed.exception) if words[0] == "export" else " 1.6 " in allowed.stdout


@pytest.mark.slow
def test_a_sweep_takes_the_code_to_its_workers(file):
    out = file.with_name("out.csv")
    done = command("sweep", file, "--vary", "strength=1,2", "--jobs", 2, "--out", out, "--allow-code")
    assert done.returncode == 0, done.stderr
    assert [float(row["a"]) for row in csv.DictReader(out.read_text().splitlines())] == pytest.approx([1.6, 0.8])


@pytest.mark.parametrize(
    ("call", "message"), [("model.py:strain", "no function 'strain'"), ("gone.py:f", "gone.py"), ("stress", "expected")]
)
def test_code_that_is_not_there(file, call, message):
    file.write_text(PROBLEM.replace("model.py:stress", call))
    with pytest.raises(bp.InputError, match=message):
        bp.load(file, allow_code=True)


def test_pyomo_refuses_a_callable_by_name(file):
    with pytest.raises(bp.InputError, match="stress"):
        bp.to_pyomo(bp.load(file, allow_code=True))


@pytest.mark.slow
def test_the_truss_example_meets_its_closed_form():
    """The truss is determinate and all variables are lognormal, so each limit gives one area by hand."""
    pytest.importorskip("anastruct")
    result = bp.optimize(bp.load(Path(__file__).parents[2] / "examples" / "truss.toml", allow_code=True))

    def ratio(resistance, cov, beta):
        load, own = math.log1p(0.2**2), math.log1p(cov**2)
        return 1e4 * 100 / resistance * math.exp((own - load) / 2 + beta * math.sqrt(load + own))

    chord = 0.75 * ratio(2.8e5, 0.08, 3.8)
    diagonal = 4 * 2.5 * 0.625**2 / (0.008 / ratio(2.1e8, 0.05, 2.0) - 3 * (2 * 0.375**2 + 0.75**2) / chord)
    assert result.design == pytest.approx({"chord": chord, "diagonal": diagonal}, rel=1e-6)
