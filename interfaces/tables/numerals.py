"""Numbers as people and spreadsheets spell them, with a decimal point or a decimal comma."""

import re
from typing import NamedTuple

from .cells import Cell

_PLAIN_SIGNS = str.maketrans("−–‒‐‑﹣－’０１２３４５６７８９．，＋％", "-------'0123456789.,+%")


def _spelling(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{grouping} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?=[{decimal}]?\d)(?P<whole>{grouped}|\d*)(?:[{decimal}](?P<fraction>\d*))?"
        r"(?:[eE](?P<exponent>[-+]?\d{1,9}))? ?(?P<percent>%?)",
        re.ASCII,
    )


_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".")


class Reading(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. 1,234 has two; a label has none."""

    point: float | None
    comma: float | None

    @property
    def values(self) -> set[float]:
        return {value for value in self if value is not None}

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves."""
        if (self.point is None) == (self.comma is None):
            return None
        return "." if self.comma is None else ","


def reading(cell: Cell) -> Reading:
    if not isinstance(cell, str):
        return Reading(cell, cell)
    text = cell if cell.isascii() else cell.translate(_PLAIN_SIGNS)
    return Reading(_value(_WITH_POINT.fullmatch(text)), _value(_WITH_COMMA.fullmatch(text)))


def is_number(cell: Cell) -> bool:
    return bool(reading(cell).values)


def _value(match: re.Match[str] | None) -> float | None:
    if match is None:
        return None
    sign, whole, gap, fraction, exponent, percent = match.groups("")
    if gap and exponent:  # nobody groups the digits of a mantissa
        return None
    # A percentage shifts the exponent, so that 7% is the very float 0.07.
    return float(f"{sign}{whole.replace(gap, '')}.{fraction}e{int(exponent or 0) - (2 if percent else 0)}")
