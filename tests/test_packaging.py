import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_wheel_holds_every_package():
    """An editable install finds a package that the list lacks, so no other test would notice."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    folders = [it.parent for it in ROOT.glob("*/__init__.py")]
    found = [it.parent.relative_to(ROOT).parts for folder in folders for it in folder.rglob("__init__.py")]
    assert sorted(listed) == sorted(".".join(["betapoint", *parts]) for parts in [(), *found])
