"""Writes an exported program to disk."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...models.errors import writing
from ..files.output import replace, target


def nl_files(out: str) -> dict[str, Path]:
    """By suffix, the files for the names of the rows and of the columns, and the .nl file itself."""
    program = target(out, ".nl")
    return {suffix: target(Path(out).with_suffix(suffix), suffix) for suffix in (".row", ".col")} | {".nl": program}


def write_nl(model: Any, paths: Mapping[str, Path]) -> None:
    with writing(paths[".nl"]), TemporaryDirectory() as folder:
        draft = Path(folder, "draft.nl")
        model.write(str(draft), format="nl", io_options={"symbolic_solver_labels": True})
        for suffix, path in paths.items():
            replace(path, draft.with_suffix(suffix).read_bytes())
