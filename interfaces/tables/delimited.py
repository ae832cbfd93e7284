"""The rows of a text table, whatever separates its cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from ...models.errors import InputError
from .cells import MAX_ROWS, MAX_TITLE_ROWS, Row, refuse_oversized, trimmed
from .numerals import is_number

_DECLARATION = re.compile(r'\s*"?sep=([^"\n])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_DELIMITERS = "\t;|,"  # a tie goes to the earlier one, because a comma has other uses
_ONE_COLUMN = "\x1f"
_SAMPLE = 100_000


def text_rows(text: str) -> tuple[list[Row], str]:
    """The rows that are not blank, and the delimiter."""
    if "\0" in text:
        raise InputError("is neither a text table nor an .xlsx workbook")
    if declared := _DECLARATION.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]  # the rows keep their numbers
    lines = text.count("\n")
    refuse_oversized(lines=lines)
    delimiter = declared[1] if declared else _delimiter(text.lstrip()[:_SAMPLE])
    refuse_oversized(cells=lines + text.count(delimiter))
    if lines > MAX_ROWS:  # counting is far quicker than reading
        refuse_oversized(rows=len(re.findall(r"\d.*()", text)) - MAX_TITLE_ROWS)
    return list(_split(text, delimiter)), delimiter


def _split(text: str, delimiter: str) -> Iterator[Row]:
    # Not strict, to allow padding after a closing quote. A quote left open shows by swallowing the line added here.
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\0"):
                if cells == ["\0"]:
                    return
                raise InputError(f"row {number}, column {len(cells)}: a quotation mark is never closed")
            if len(cells) > 1 and number < reader.line_num:
                _refuse_swallowed_rows(cells, delimiter, number)
            if any(kept := [trimmed(cell) for cell in cells]):
                yield Row(number, [*kept])
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {number}: a cell is too long; is a quotation mark never closed?") from None


def _refuse_swallowed_rows(cells: list[str], delimiter: str, number: int) -> None:
    """Two stray quotation marks, such as ditto marks, would hide the rows between them in one label."""
    for column, cell in enumerate(cells, 1):
        if "\n" in cell and cell.count(delimiter) >= len(cells) - 1 and any(map(is_number, _words(cell, delimiter))):
            raise InputError(f"row {number}, column {column}: a quotation mark is closed only in a later row")


def _words(text: str, delimiter: str) -> list[str]:
    return [word.strip() for line in text.split("\n") for word in line.split(delimiter)]


def _delimiter(sample: str) -> str:
    def parted(delimiter: str) -> list[Row]:
        rows: list[Row] = []
        with suppress(InputError):  # the sample may end inside a quotation, and a wrong delimiter may seem to
            rows.extend(_split(sample, delimiter))
        # A tab at the end of a line is as likely to be padding.
        return [row for row in rows if (row.filled if delimiter.isspace() else len(row.cells)) > 1]

    found = {delimiter: parted(delimiter) for delimiter in _DELIMITERS}
    if all(is_number(",".join(map(str, row.cells))) for row in found[","]):
        found[","] = []  # no header has a comma, so these are decimal commas
    # Decimal commas may part every row too, so the comma must win by more than a title's few rows.
    for delimiter in _DELIMITERS:
        if len(found[delimiter]) >= max(2, 0.5 * max(map(len, found.values()))):
            return delimiter
    lines = [line for line in sample.split("\n") if line.strip()]
    for delimiter in _DELIMITERS:
        if found[delimiter]:  # in a single row, which is either the whole table or a title
            return delimiter if delimiter in lines[-1] else _ONE_COLUMN
    return " " if _parted_by_spaces(parted(" ")) else _ONE_COLUMN


def _parted_by_spaces(rows: list[Row]) -> bool:
    data = [row for row in rows if any(map(is_number, row.cells))]
    if not data or not any(row.filled == data[-1].filled and not any(map(is_number, row.cells)) for row in rows):
        return False
    if all(is_number(" ".join(map(str, row.cells)).strip()) for row in data):
        raise InputError(
            f"row {data[-1].number}: a space may part two columns here, or the thousands of one number; "
            "separate columns by commas, and write numbers without spaces"
        )
    return True
