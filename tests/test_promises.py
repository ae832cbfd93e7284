"""What a release made public, and what users stored with it, goes on working."""

import json
import shutil
from pathlib import Path

import pytest
from public_surface import surface

import betapoint as bp
from betapoint.interfaces.views.kinds import KINDS

PROMISES = Path(__file__).parent / "promises"
SAVED = sorted(PROMISES.glob("format-*/results/*.json"))


def holds(new, old):
    if isinstance(old, dict):
        return all(key in new and holds(new[key], it) for key, it in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_the_public_names_are_those_listed():
    assert surface() == (PROMISES / "public.txt").read_text("utf-8").splitlines()


def test_every_kind_of_result_has_a_saved_one():
    assert {path.stem for path in SAVED} == set(KINDS)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.parent.name}-{path.stem}")
def test_a_saved_result_opens_whole(path, tmp_path):
    result = bp.load_result(path)
    bp.save_result(result, tmp_path / "again.json")
    old, new = (json.loads(it.read_text("utf-8")) for it in (path, tmp_path / "again.json"))
    assert holds(new["result"], old["result"])
    assert holds(new["origin"], old["origin"])
    assert str(result)


@pytest.mark.parametrize("folder", sorted(PROMISES.glob("format-*/sweep")), ids=lambda path: path.parent.name)
def test_a_stored_sweep_is_taken_up_without_solving_again(folder, tmp_path):
    """A journal knows its problem by the names of our classes and fields, so renaming one needs a migration."""
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    seen = []
    problem, out = bp.load(tmp_path / "strut.toml"), tmp_path / "strut.csv"
    bp.sweep(problem, {"load": [90, 110]}, out=out, progress=lambda done, total: seen.append(done))
    assert seen == [2]
    assert out.read_text("utf-8") == (folder / "strut.csv").read_text("utf-8")
