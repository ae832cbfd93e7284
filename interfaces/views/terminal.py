"""Tables and text for a terminal. Users' text is never read as markup or as control codes."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from .messages import harmless

Cell = str | float | None

_WIDTH_OF_A_FILE = 200
_UNFOLDED = 16  # characters; Rich narrows the widest columns first


def text(content: str, style: str = "") -> Text:
    return Text(harmless(content), style)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Table:
    """Columns with nothing in them are left out."""
    cells = [list(row) for row in rows]
    shown = [i for i in range(len(header)) if any(row[i] is not None for row in cells)]
    grid = Table(title=text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, show_edge=False, min_width=30)
    for i in shown:
        numeric = not any(isinstance(row[i], str) for row in cells)
        grid.add_column(text(header[i]), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        grid.add_row(*(text(figure(row[i])) for i in shown))
    return grid


def figure(value: Cell) -> str:
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    return f"{value:.3e}" if 0 < abs(value) < 1e-2 else f"{value:,.0f}" if 1e6 <= abs(value) < 1e12 else f"{value:.6g}"


def show(parts: Iterable[RenderableType]) -> None:
    """On standard output."""
    console = Console(highlight=False)
    write(console, parts, console.width if console.is_terminal else _WIDTH_OF_A_FILE)


def write(console: Console, parts: Iterable[RenderableType], width: int) -> None:
    """A table is wider than `width` where a number would otherwise be folded, and so be read as another."""
    for index, part in enumerate(parts):
        console.width = max(width, _least_width(part))
        if index:
            console.print()
        console.print(part)


def _least_width(part: RenderableType) -> int:
    columns = part.columns if isinstance(part, Table) else ()
    return sum(3 + min(_UNFOLDED, max(len(str(cell)) for cell in (it.header, *it.cells))) for it in columns)
