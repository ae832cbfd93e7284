"""Problems and helpers for the tests of reports, plots and saved results."""

import base64
import os
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import betapoint as bp

HOSTILE = '</title><script>document.title="run"</script><img src=x> [red]$\\frac{$ &amp;'


def bar(title="Bar", mode="yielding", min_beta=3.0):
    """β = (area − 10)/2, so the optimum is area = 10 + 2 min_beta, at a cost of 3 area."""
    problem = bp.Problem(title)
    area = problem.design("area", 11, 30)
    load = problem.random("S", bp.Normal(mean=problem.constant("load", 10), std=2))
    problem.mode(mode, area - load, min_beta=min_beta)
    problem.costs(construction=3 * area)
    return problem


def wearing():
    """Its life is normal, with a mean of 50 years and a standard deviation of 10."""
    problem = bp.Problem("Wear")
    problem.mode("wear", problem.random("R", bp.Normal(mean=50, std=10)) - bp.age)
    problem.costs(construction=1, failure=10, discount_rate=0.03)
    return problem


def failure():
    with pytest.raises(bp.NoAnswerError) as raised:
        bp.optimize(bar(min_beta=12))
    return raised.value


def calibration(count):
    """β = (factor·(10 + a) − 10)/2."""
    problem = bp.Problem("Code")
    factor = problem.design("factor", 1, 3, start=2)
    a = problem.situation("a", [i / (count - 1) for i in range(count)])
    problem.mode("strength", factor * (10 + a) - problem.random("S", bp.Normal(mean=10, std=2)))
    problem.calibration(target_beta=3)
    return problem


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.rows, self.text, self._in_cell = [], [], "", False
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._in_cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])
        elif self._in_cell:
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data

    @property
    def figures(self):
        return [attributes["id"] for tag, attributes in self.tags if tag == "figure"]

    @property
    def drawn_text(self):
        sources = (attributes["src"].partition(",")[2] for tag, attributes in self.tags if tag == "img")
        return "".join("".join(ElementTree.fromstring(base64.b64decode(it)).itertext()) for it in sources)


def reported(result, folder):
    bp.report(result, folder / "report.html")
    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert "could not be drawn" not in page.text
    return page


def browse(path, *options):
    """What a headless browser prints. It can look up no host."""
    names = [os.environ.get("BETAPOINT_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
    if (browser := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("there is no Chromium; BETAPOINT_BROWSER may name one")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    command = [browser, "--headless", "--no-first-run", *(f"--disable-{it}" for it in quiet)]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={path.parent / 'profile'}"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)  # it will not start as root otherwise
    done = subprocess.run([*command, *options, path.as_uri()], capture_output=True, timeout=180, check=True)
    return done.stdout.decode()
