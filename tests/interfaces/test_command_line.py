import inspect
import json
import os
import subprocess
import sys

import pytest

import betapoint as bp
from betapoint.interfaces.cli import app, main
from betapoint.interfaces.files.cases import shipped

PROGRAM = "from betapoint.interfaces.cli import main; main()"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["betapoint", *map(str, words)])
        monkeypatch.delenv("BETAPOINT_DEBUG", raising=False)
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_frame_as_tables_and_as_strict_json(run):
    status, out, _ = run("solve", "two-bay-frame")
    assert status == 0
    assert all(part in out for part in ("16.8905", "38.6167", "98.0086", "G8", "optimality"))
    result = json.loads(run("solve", "two-bay-frame", "--json", "--solver", "ipopt")[1], parse_constant=int)
    assert result.keys() >= {
        "format",
        "status",
        "objective",
        "design",
        "modes",
        "costs",
        "checks",
        "solver",
        "warnings",
    }
    assert result["modes"]["G2"]["rate"] == pytest.approx(6.818e-5, rel=1e-3)


SLOW_CASES = ("brittle-truss", "welded-joint", "combination-factors", "portal-frame")


@pytest.mark.parametrize("case", [pytest.param(it, marks=[pytest.mark.slow] * (it in SLOW_CASES)) for it in shipped()])
def test_each_case_meets_its_references(run, case):
    status, out, _ = run("cases", "--check", case, "--json")
    assert [row for row in json.loads(out) if not row["passed"]] == []
    assert status == 0


def test_a_printed_case_is_a_problem_file_whose_text_stays_text(run, tmp_path):
    copy = tmp_path / "copy.toml"
    text = run("cases", "short-column")[1].replace("Short column", "[red]\\u001b[2J[/nonsense]")
    copy.write_text(text.replace("min_beta = 2.5", "min_beta = 25"), encoding="utf-8")
    status, out, error = run("solve", copy)
    assert status == 1
    assert "[red] [2J[/nonsense]" in out
    assert "NOT AN ANSWER" in out
    assert "yielding" in error


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["solve", "two-bay-fram"], "did you mean 'two-bay-frame'"),
        (["solve", "two-bay-frame", "--set", "H=3"], "did you mean 'h'"),
        (["solve", "two-bay-frame", "--set", "h=1,5"], "expected NAME=VALUE"),
        (["solve", "two-bay-frame", "--solver", "ipot"], "ipopt"),
        (["analyze", "two-bay-frame", "--set", "p1=-1"], "mean must be positive"),
        (["new", "desing"], "did you mean 'design'"),
    ],
)
def test_bad_input_exits_with_two(run, words, says):
    status, out, error = run(*words)
    assert (status, out) == (2, "")
    assert says in error


def test_sensitivities(run):
    slopes = json.loads(run("sensitivities", "column-buckling", "--json")[1])
    assert slopes["objective"]["F"] == pytest.approx(56859.587 / (2 * 1462200), rel=1e-6)  # the area grows as √F


def imported_by(*words):
    program = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n" + PROGRAM
    return set(
        subprocess.run(
            [sys.executable, "-c", program, *words], capture_output=True, check=True, text=True
        ).stderr.split()
    )


def test_help_imports_no_numerical_library():
    modules = imported_by("--help")
    assert "typer" in modules
    assert not modules & {"casadi", "numpy", "scipy", "pyomo", "matplotlib", "rich"}


def test_a_plain_solve_imports_no_other_study():
    modules = imported_by("solve", "short-column")
    assert "betapoint.studies.optimize" in modules
    assert not modules & {f"betapoint.studies.{it}" for it in ("existing", "comparing", "lifetime", "sweep")}
    assert not modules & {"betapoint.interfaces.tables", "betapoint.interfaces.report", "pyomo", "matplotlib"}


def test_a_reader_that_stops_early_costs_no_file(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = "analyze", "load-factors", "--out", tmp_path / "beta.csv"
    subprocess.run([sys.executable, "-c", PROGRAM, *words], stdout=writing, check=False)
    os.close(writing)
    assert (tmp_path / "beta.csv").read_text().count("\n") == 25


OF_THE_COMMAND_LINE = {
    "file",
    "files",
    "settings",
    "as_json",
    "allow_code",
    "report",
    "jobs",
    "scheduler",
    "out",
    "profiles",
}


@pytest.mark.parametrize(
    ("command", "functions"),
    [
        ("solve", ["optimize"]),
        ("sweep", ["optimize", "sweep"]),
        ("export", ["to_pyomo"]),
        *((name, [name]) for name in ("analyze", "compare", "lifetime", "simulate")),
    ],
)
def test_an_option_has_the_name_and_the_default_of_its_python_keyword(command, functions):
    (callback,) = (it.callback for it in app.registered_commands if it.callback.__name__ == command)
    keywords = {key: it for name in functions for key, it in inspect.signature(getattr(bp, name)).parameters.items()}
    options = inspect.signature(callback).parameters
    for name in options.keys() - OF_THE_COMMAND_LINE:
        assert name in keywords
        assert options[name].default in (None, keywords[name].default)
