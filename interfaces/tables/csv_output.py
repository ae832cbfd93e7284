"""Our own CSV: commas, decimal points, every digit, and text that a spreadsheet will not run."""

import math
import re
from collections.abc import Iterable
from numbers import Integral, Real

from ..files.output import Name, replace, target

# A spreadsheet that splits at semicolons or tabs starts a new cell after each, and may ignore our quotation marks.
_FORMULA_START = re.compile(r"""(^|[;\t\r\n])(?=[ \u00a0"]*[-=+@＝＋－＠])""")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]|^\s|\s$')


def csv_line(cells: Iterable[object]) -> str:
    """One row, with its line end. None and NaN are empty; text that could start a formula gets an apostrophe."""
    return (",".join(map(_field, cells)) or '""') + "\n"


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    return csv_line(header) + "".join(map(csv_line, rows))


def write_csv(path: Name, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table in UTF-8."""
    replace(target(path, ".csv"), csv_text(header, rows).encode(errors="replace"))


def _field(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, Integral):
        return str(cell)
    if isinstance(cell, Real):
        return "" if math.isnan(cell) else repr(float(cell))
    text = _FORMULA_START.sub(r"\1'", str(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
