"""What the readers of text tables and of workbooks both hand over, and the limits that both keep."""

from typing import NamedTuple

from ...models.errors import InputError

MAX_ROWS = 1_000_000
MAX_LINES = 2_200_000  # blank ones included: a spreadsheet may save all of its 1,048,576 rows
MAX_CELLS = 20_000_000
MAX_TITLE_ROWS = 1000

Cell = str | float

_SPACES = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", "\u200b\ufeff")


class Row(NamedTuple):
    """`number` is the one that the user sees. Text is trimmed, and an empty cell is ""."""

    number: int
    cells: list[Cell]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


def trimmed(text: str) -> str:
    return text.strip() if text.isascii() else text.translate(_SPACES).strip()


def quoted(cell: Cell) -> str:
    """A cell as a message shows it: short, and with control characters escaped."""
    return repr(cell[:40] + "…" if isinstance(cell, str) and len(cell) > 40 else cell)


def refuse_oversized(*, rows: int = 0, lines: int = 0, cells: int = 0) -> None:
    if rows > MAX_ROWS or lines > MAX_LINES:
        raise InputError(f"has more than {MAX_ROWS:,} rows")
    if cells > MAX_CELLS:
        raise InputError(f"has more than {MAX_CELLS:,} cells")
