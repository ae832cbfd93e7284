"""The commands that hand out the shipped files."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from .options import AllowCode, Commands, Json


def cases(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Print these cases.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Solve them and compare with their references.")] = False,
    as_json: Json = False,
    allow_code: AllowCode = False,
) -> None:
    """List the shipped cases, print one to copy, or check them."""
    from ...models.errors import located
    from ..files.cases import locate, shipped
    from ..files.problem_file import read
    from ..files.text import decode, read_bytes
    from ..views.terminal import show, table
    from .run import print_json

    if check:
        raise typer.Exit(_check([locate(name) for name in names or shipped()], as_json, allow_code))
    if names and not as_json:
        print("\n".join(decode(read_bytes(locate(name))) for name in names), end="")
        return
    rows = []
    for name in names or shipped():
        path = locate(name)
        with located(name):
            rows.append({"name": name, "title": read(path).title})
    if as_json:
        print_json(rows)
    else:
        show([table("Cases", ["name", "title"], [list(row.values()) for row in rows])])


def new(
    kind: Annotated[str, typer.Argument(help="analysis, design, life-cycle, ageing or calibration.")],
    file: Annotated[str | None, typer.Argument(help="The file to write; KIND.toml unless given.")] = None,
) -> None:
    """Write a commented problem file to begin with."""
    from ..files.starters import write_starter

    print(f"Wrote {write_starter(kind, file)}. Its first lines say how to run it.")


def schema() -> None:
    """Print the JSON Schema of problem files, for an editor."""
    from ..files.starters import json_schema

    print(json_schema(), end="")


def _check(paths: list[Path], as_json: bool, allow_code: bool) -> int:
    from ...models.errors import located
    from ...studies.results import plain
    from ..files.references import Outcome, compare_with_references
    from ..views.terminal import Cell, figure, show, table
    from .run import print_json

    outcomes: list[Outcome] = []
    for path in paths:
        with redirect_stdout(sys.stderr), located(path.name):
            outcomes += compare_with_references(path, allow_code)
    failed = sum(not it.passed for it in outcomes)
    rows: list[list[Cell]] = [
        [it.case, it.quantity, it.expected, figure(it.found), "ok" if it.passed else "FAILED"] for it in outcomes
    ]
    if as_json:
        print_json(plain(outcomes))
    else:
        grid = table("Reference values", ["case", "quantity", "expected", "found", "outcome"], rows)
        show([grid, f"{len(outcomes) - failed} passed, {failed} failed"])
    return int(failed > 0)


COMMANDS: Commands = (cases, new, schema)
