"""Each namespace shows its public names alone, and its page of the manual has those and no others."""

import re
from pathlib import Path

import pytest

import betapoint as bp

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("name", ["loads", "deterioration", "existing", "factors", "targets"])
def test_the_manual_and_the_namespace_agree(name):
    namespace, page = getattr(bp, name), (DOCS / f"{name}.md").read_text("utf-8")
    assert dir(namespace) == sorted(namespace.__all__)
    assert all(callable(getattr(namespace, it)) for it in namespace.__all__)
    assert [it for it in namespace.__all__ if not re.search(rf"[`.]{it}[`(]", page)] == []
    manual = "".join(it.read_text("utf-8") for it in DOCS.glob("*.md"))
    assert set(re.findall(rf"\b{name}\.(\w+)\(", manual)) <= set(namespace.__all__)
