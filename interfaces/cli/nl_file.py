"""Writes an exported program to disk."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from ...models.errors import InputError, located
from ..files.problem_file import load
from ..pyomo import to_pyomo
from ..views.messages import say


def export(file: str, values: Mapping[str, float], out: str, solve_first: bool) -> int:
    """Writes the .nl file, and the names of its rows and columns beside it."""
    target = Path(out)
    if target.suffix != ".nl":
        raise InputError(f"--out {out}: the name must end in .nl")
    paths = [target.with_suffix(suffix) for suffix in (".row", ".col", ".nl")]
    problem = load(file)
    try:
        if folders := [path for path in paths if path.is_dir()]:
            raise InputError(f"--out {out}: {folders[0]} is a folder")
        # Written aside first, so that a failure leaves no half of a file.
        with TemporaryDirectory(dir=target.parent, prefix=".betapoint-") as folder:
            with located(file):
                model = to_pyomo(problem.with_values(values), solve_first=solve_first)
            draft = Path(folder, "draft.nl")
            model.write(str(draft), format="nl", io_options={"symbolic_solver_labels": True})
            for path in paths:
                draft.with_suffix(path.suffix).replace(path)
    except OSError as error:
        raise InputError(f"--out {out}: cannot be written: {error.strerror}") from None
    start, *warnings = model.doc.splitlines()
    say("warning", *warnings)
    say("note", f"wrote {target}, with its names in {paths[0].name} and {paths[1].name}. {start}")
    return 0
