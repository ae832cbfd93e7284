"""Runs the manual's Python examples, a page at a time, and follows its links."""

import re
from pathlib import Path

import pytest

import betapoint as bp

ROOT = Path(__file__).parent.parent
PAGES = {page.stem: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", PAGES[page].read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "pounce" in "".join(examples(page)):
        pytest.importorskip("pyomo_pounce")
    names = {"__name__": "example"}
    for example in examples(page):
        exec(compile(example, page, "exec"), names)
    assert len(names) > 3


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", PAGES[page].read_text("utf-8")):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings]


def test_the_readme_lists_every_page_and_the_manual_every_public_name():
    manual = "".join(page.read_text("utf-8") for page in PAGES.values())
    assert [
        page for page in PAGES if page != "README" and f"docs/{page}.md" not in PAGES["README"].read_text("utf-8")
    ] == []
    assert [name for name in bp.__all__ if not re.search(rf"\b{name}\b", manual)] == []
