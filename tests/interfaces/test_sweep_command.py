import csv
import json
import signal
import subprocess
import sys

import pytest
from sweep_problems import bar, least_resistance
from typer.testing import CliRunner
from worker_tasks import wait_until

import betapoint as bp
from betapoint.interfaces.cli import app
from betapoint.interfaces.cli.ranges import parsed_range

PROGRAM = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
from betapoint.interfaces.cli import main
main()
"""


def sweep(*arguments):
    return CliRunner().invoke(app, ["sweep", *map(str, arguments)], catch_exceptions=False)


def test_the_frame_has_its_optimum_at_the_published_height(tmp_path):
    done = sweep("two-bay-frame", "--vary", "h=16:24:5", "--jobs", 2, "--out", out := tmp_path / "sweep.csv")
    assert (done.exit_code, done.stderr) == (0, "")
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [float(row["h"]) for row in rows] == [16, 18, 20, 22, 24]
    assert float(rows[2]["objective"]) == pytest.approx(98.008589, abs=1e-5)


def test_a_point_without_an_answer_sets_the_exit_status(tmp_path):
    bar(tmp_path)
    done = sweep(
        tmp_path / "bar.toml", "--vary", "load=10,200", "--set", "spread=3", "--json", "--out", tmp_path / "out.csv"
    )
    good, bad = json.loads(done.stdout)["rows"]
    assert good["design"]["r"] == pytest.approx(least_resistance(10, spread=3))
    assert (done.exit_code, bad["status"], bad["objective"]) == (1, "infeasible", None)
    assert "error: at load = 200: no design" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.slow
def test_the_same_command_goes_on_after_ctrl_c_and_a_kill(tmp_path):
    problem, out = bar(tmp_path), tmp_path / "out.csv"
    arguments = [tmp_path / "bar.toml", "--vary", "load=1:40:40", "--out", out]
    for stop, status, lines in [(signal.SIGINT, 130, 3), (signal.SIGKILL, -9, 12)]:
        with subprocess.Popen([sys.executable, "-c", PROGRAM, "sweep", *arguments]) as process:
            wait_until(lambda lines=lines: out.exists() and out.read_text().count("\n") >= lines)
            process.send_signal(stop)
        assert process.returncode == status
    assert sweep(*arguments).exit_code == 0
    assert (tmp_path / "out.csv.journal").read_text().count("\n") == 41  # no point was solved twice
    bp.sweep(problem, {"load": range(1, 41)}, out=tmp_path / "whole.csv")
    assert out.read_text() == (tmp_path / "whole.csv").read_text()


@pytest.mark.parametrize(
    ("text", "values"),
    [("a=0.1:0.5:5", [0.1, 0.2, 0.3, 0.4, 0.5]), ("a=2:−2:3", [2, 0, -2]), (" a = 3, 1e2", [3, 100]), ("a=4:4:1", [4])],
)
def test_ranges(text, values):
    assert parsed_range(text) == ("a", values)


@pytest.mark.parametrize("text", ["a", "=1", "a=1:2", "a=1:2:0.5", "a=1:2:1", "a=1:inf:3", "a=1,,2", "a=0:1:999999999"])
def test_bad_ranges_are_refused(text):
    with pytest.raises(bp.InputError, match="--vary"):
        parsed_range(text)


@pytest.mark.parametrize("option", ["--vary", "--set"])
def test_a_name_is_given_once(tmp_path, option):
    with pytest.raises(bp.InputError, match="--vary h: it is"):
        sweep("two-bay-frame", "--vary", "h=1,2", option, "h=3", "--out", tmp_path / "out.csv")
