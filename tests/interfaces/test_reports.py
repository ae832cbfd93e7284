import json
import os
import pickle
import subprocess
import sys
from dataclasses import replace

import pytest
from shown_problems import HOSTILE, Page, bar, browse, failure, reported, wearing
from typer.testing import CliRunner

import betapoint as bp
from betapoint.interfaces.cli import app, design

BAR = """
title = "Bar"
constants.load = 10
design.area = { lower = 11, upper = 30 }
random.S = { distribution = "normal", mean = "load", std = 2 }
modes.yielding = { g = "area - S", min_beta = 3 }
cost.construction = "3*area"
"""


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    return folder / "report.html", reported(bp.optimize(bar(HOSTILE, "_$a$<b>\x1b\uffff柱")), folder)


def test_a_report_holds_the_result_the_problem_and_the_run(tmp_path):
    problem = bar()
    result = bp.optimize(problem, solver="ipopt", options={"max_iter": 77})
    problem.constant("later", 1)
    page = reported(result, tmp_path)
    for row in (
        ["area", "16"],
        ["total", "48"],
        ["yielding", "3", "1.350e-03"],
        ["S", "16", "-1.0000"],
        ["modes.yielding.min_beta", "0", "active"],
        ["S", "Normal(mean = load, std = 2)"],
        ["yielding", "area - S", "3"],
        ["solver", "ipopt"],
        ["options", "max_iter = 77"],
        ["Python", sys.version.split()[0]],
    ):
        assert row in page.rows
    assert "Checked optimum" in page.text
    assert "later" not in page.text
    assert page.figures == ["cost", "alpha", "convergence"]


def test_users_text_stays_text(hostile):
    _, page = hostile
    assert HOSTILE in page.text
    assert "_$a$<b>  柱" in page.drawn_text
    assert not {tag for tag, _ in page.tags} & {"script", "link", "iframe", "a", "b"}
    assert all(it["src"].startswith("data:image/svg+xml;") for _, it in page.tags if "src" in it)


def test_a_browser_shows_the_report_with_its_plots_and_prints_it(hostile):
    path, page = hostile
    frame = path.with_name("frame.html")
    frame.write_text("""<iframe src="report.html" style="width: 700px" onload="
        const page = this.contentDocument;
        document.body.textContent = JSON.stringify({
            title: page.title,
            scripts: page.scripts.length,
            drawn: [...page.images].map(image => image.naturalWidth > 0),
            overflows: page.documentElement.scrollWidth > 700,
            banner: getComputedStyle(page.querySelector('.verdict')).borderLeftWidth,
        })"></iframe>""")
    seen = json.loads(Page(browse(frame, "--allow-file-access-from-files", "--dump-dom")).text)
    drawn = [True] * len(page.figures)
    assert seen == {"title": HOSTILE, "scripts": 0, "drawn": drawn, "overflows": False, "banner": "8px"}
    browse(path, f"--print-to-pdf={path.with_suffix('.pdf')}")
    assert 1 <= path.with_suffix(".pdf").read_bytes().count(b"/Type /Page\n") <= 4


def test_no_answer_is_unmistakable(tmp_path):
    error = failure()
    page = reported(error, tmp_path)
    assert page.text.lstrip().startswith("NOT AN ANSWER: Bar")
    assert str(error) in page.text
    assert "Checked optimum" not in page.text
    assert ["modes.yielding.min_beta", "-2", "MISSED"] in page.rows
    assert set(page.figures) <= {"convergence"}
    assert "NOT AN ANSWER" in str(error.result)
    assert "NOT AN ANSWER" in error.result._repr_html_()


def test_an_analysis_that_misses_its_limits_says_so_first():
    result = bp.analyze(bar(), {"area": 12})
    assert "MISSES ITS LIMITS" in str(result).splitlines()[0]
    assert ("div", {"class": "verdict mixed"}) in Page(result._repr_html_()).tags


def test_a_simulation_that_disagrees_says_so_first():
    result = bp.simulate(wearing(), histories=500)
    assert "agrees" in str(result).splitlines()[0]
    assert "DOES NOT CONFIRM" in str(replace(result, objective=replace(result.objective, agrees=False))).splitlines()[0]


def test_a_notebook_and_a_terminal_show_text_as_text():
    result = bp.analyze(bar(HOSTILE + "\x1b[2J"), {"area": 16})
    assert str(result).startswith(HOSTILE + " [2J")
    assert HOSTILE in Page(result._repr_html_()).text


def test_a_changed_or_pickled_result_claims_no_problem(tmp_path):
    result = bp.analyze(bar())
    for other in (replace(result, modes={}), pickle.loads(pickle.dumps(replace(result, modes={})))):
        assert "It is not known" in reported(other, tmp_path).text
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("command", "figure"),
    [
        (["solve"], "cost"),
        (["analyze", "--set", "area=17"], "alpha"),
        (["sensitivities"], "optimum_sensitivities"),
        (["sweep", "--vary", "load=8:12:3", "--out", "rows.csv"], "sweep"),
        (["compare", "--solver", "sqp", "--formulation", "one-level,nested-pma"], "profiles"),
        (["lifetime"], "ageing"),
        (["simulate", "--histories", "500"], "simulation"),
    ],
)
def test_every_command_writes_a_report_beside_its_json(command, figure, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ageing = BAR.replace('", min_beta = 3', ' - age/5"') + "cost.failure = 100\ncost.discount_rate = 0.03"
    (tmp_path / "bar.toml").write_text(ageing if command[0] in ("lifetime", "simulate") else BAR)
    monkeypatch.setattr(sys, "argv", ["x", *command, "bar.toml", "--json", "--report", "my page.html"])
    done = CliRunner().invoke(app, sys.argv[1:], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    assert json.loads(done.stdout)
    page = Page((tmp_path / "my page.html").read_text(encoding="utf-8"))
    assert figure in page.figures
    assert f"betapoint {' '.join(command)} bar.toml --json --report 'my page.html'" in page.text
    assert "area - S" in page.text


def test_an_assessment_is_reported_with_what_was_asked(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR + 'assess.now = { kind = "reliability" }')
    arguments = ["assess", str(tmp_path / "bar.toml"), "--set", "area=16", "--report", str(tmp_path / "a.html")]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    rows = Page((tmp_path / "a.html").read_text(encoding="utf-8")).rows
    assert ["assess", "now = {kind = reliability}"] in rows
    assert next(float(row[2]) for row in rows if row[0] == "now") == pytest.approx(3, abs=0.03)


def test_a_failed_run_replaces_the_report_of_a_good_one(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    reported(replace(bp.analyze(bar()), modes={}), tmp_path)
    arguments = ["solve", str(tmp_path / "bar.toml"), "--set", "load=29", "--report", str(tmp_path / "report.html")]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 1
    assert "<title>NOT AN ANSWER" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bar.toml", "must end in .html"),
        ("problem.html", "is no report"),
        ("link.html", "is no report"),
        ("folder.html", "not an ordinary file"),
        ("missing/page.html", "there is no folder"),
        ("x" * 300 + ".html", "cannot be written"),
    ],
    ids=lambda it: it[:20],
)
def test_a_bad_path_is_refused_before_the_work(name, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(design, "_answer", lambda *_, **__: pytest.fail("the work began"))
    (tmp_path / "problem.html").write_text(BAR)
    (tmp_path / "link.html").symlink_to("problem.html")
    (tmp_path / "folder.html").mkdir()
    with pytest.raises(bp.InputError, match=cause):
        CliRunner().invoke(app, ["solve", "problem.html", "--report", name], catch_exceptions=False)
    assert (tmp_path / "problem.html").read_text() == BAR
    assert len(os.listdir(tmp_path)) == 3


def test_a_report_may_not_be_the_sweeps_table(tmp_path):
    same = ["--out", str(tmp_path / "a.html"), "--report", str(tmp_path / "a.html")]
    with pytest.raises(bp.InputError, match="something else"):
        CliRunner().invoke(app, ["sweep", "two-bay-frame", "--vary", "h=1,2", *same], catch_exceptions=False)


def test_solving_and_printing_need_no_matplotlib_and_plots_no_pyplot():
    script = """
import sys, betapoint as bp
from betapoint.interfaces.cli import run
result = bp.optimize(bp.load("short-column"))
str(result), result._repr_html_()
assert not {"matplotlib", "pandas"} & set(sys.modules)
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
bp.plots(result)
assert "matplotlib.pyplot" not in sys.modules and dict(dict.items(matplotlib.rcParams)) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)
