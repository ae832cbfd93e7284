"""The commands that hand out the shipped files."""

from pathlib import Path
from typing import Annotated

import typer

from .options import (
    Commands,
    Json,
)


def cases(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Print these cases.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Solve them and compare with their references.")] = False,
    as_json: Json = False,
) -> None:
    """List the shipped cases, print one to copy, or check them."""
    from ..files.cases import locate, shipped
    from ..files.problem_file import read
    from ..files.text import decode, read_bytes
    from ..views.terminal import table
    from .run import show

    if check:
        raise typer.Exit(_check([locate(name) for name in names or shipped()], as_json))
    if names and not as_json:
        print("\n".join(decode(read_bytes(locate(name))) for name in names), end="")
        return
    rows = [{"name": name, "title": read(locate(name)).title} for name in names or shipped()]
    show(as_json, lambda: rows, [table("Cases", ["name", "title"], [list(row.values()) for row in rows])])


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


def _check(paths: list[Path], as_json: bool) -> int:
    from ...models.errors import located
    from ...studies.results import plain
    from ..files.references import Comparison, compare_with_references
    from ..views.terminal import Cell, figure, table
    from .run import show

    comparisons: list[Comparison] = []
    for path in paths:
        with located(path.name):
            comparisons += compare_with_references(path)
    failed = sum(not it.passed for it in comparisons)
    rows: list[list[Cell]] = [
        [it.case, it.quantity, it.expected, figure(it.found), "ok" if it.passed else "FAILED"] for it in comparisons
    ]
    grid = table("Reference values", ["case", "quantity", "expected", "found", "outcome"], rows)
    show(as_json, lambda: plain(comparisons), [grid, f"{len(comparisons) - failed} passed, {failed} failed"])
    return int(failed > 0)


COMMANDS: Commands = (cases, new, schema)
