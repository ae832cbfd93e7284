import json
import sys

import pytest

from betapoint.interfaces.cli import main
from betapoint.interfaces.files.cases import shipped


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
