"""The rows of one sheet of an .xlsx workbook. Formulas are never evaluated: their saved values are read."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from typing import Any

from ...models.errors import InputError, suggestion
from .cells import MAX_TITLE_ROWS, Cell, Row, quoted, refuse_oversized, trimmed
from .numerals import is_number

MAX_UNPACKED_BYTES = 300_000_000
_MAX_PACKING_RATIO = 100  # real sheets shrink 5 to 20 times
_SMALL_BYTES = 5_000_000

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def sheet_rows(content: bytes, sheet: str | None) -> list[Row]:
    """The rows that are not blank. `sheet` is needed only if several visible sheets hold numbers."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that openpyxl drops
            _check_archive(archive)
            with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)) as book:
                chosen = _choose(book.worksheets, sheet)
                # A sheet that is streamed does not tell its size, formulas or merged cells; its XML does.
                xml = archive.read(chosen._worksheet_path)
                refuse_oversized(lines=xml.count(b"<row"), cells=xml.count(b"<c"))
                refuse_oversized(rows=xml.count(b"</v></c></row>") - MAX_TITLE_ROWS)
                formulas = None
                if _FORMULA.search(xml):
                    formulas = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)[chosen.title]
                stale = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
                rows = list(_rows(chosen, formulas, stale))
                _fill_merged(rows, xml)
                return rows
    except InputError:
        raise
    except Exception as error:  # a damaged workbook makes openpyxl raise almost anything
        raise InputError(f"is a damaged workbook ({quoted(str(error))}); save it again as .xlsx or CSV") from None


def _check_archive(archive: zipfile.ZipFile) -> None:
    """zipfile never unpacks more than a member declares, so the declared sizes can be trusted."""
    parts = archive.infolist()
    unpacked, packed = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
    if unpacked > MAX_UNPACKED_BYTES or unpacked > max(_SMALL_BYTES, _MAX_PACKING_RATIO * packed):
        raise InputError(f"unpacks to {unpacked / 1e6:,.0f} MB, which is too much; save the table alone as CSV")
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError("is not an .xlsx workbook; save it as .xlsx or CSV")
    for part in parts:
        if part.filename.endswith((".xml", ".rels")):
            with archive.open(part) as file:
                if b"<!DOCTYPE" in file.read(4096):
                    raise InputError("declares XML entities, which no spreadsheet does; save it again as .xlsx or CSV")


def _choose(sheets: list[Any], name: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
    if name is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == name.strip().casefold():
                return sheet
        raise InputError(f"has no sheet {quoted(name)}{suggestion(name, [sheet.title for sheet in sheets])}")
    used = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if len(used) > 1:
        used = [sheet for sheet in used if _holds_numbers(sheet)] or used
    if len(used) > 1:
        raise InputError(f"has several sheets; name one of {', '.join(quoted(sheet.title) for sheet in used[:20])}")
    if not used:
        raise InputError("is empty")
    return used[0]


def _holds_numbers(sheet: Any) -> bool:
    return any(is_number(str(cell.value)) for row in _bounded(sheet) for cell in row if cell.value is not None)


def _bounded(sheet: Any) -> Iterator[tuple[Any, ...]]:
    """openpyxl pads the gaps between cells and between rows, so a small file can still be a huge sheet."""
    cells = 0
    for lines, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        if row or lines % 1000 == 0:
            refuse_oversized(lines=lines, cells=cells)
        yield row


def _rows(values: Any, formulas: Any, stale: bool) -> Iterator[Row]:
    if formulas is not None:
        formulas.reset_dimensions()
    sources = repeat(()) if formulas is None else formulas.iter_rows()
    for number, (row, source) in enumerate(zip(_bounded(values), sources, strict=False), 1):
        if not row:
            continue
        for saved, written in zip(row, source, strict=False):
            # Programs that write formulas without calculating them leave no value, or a 0 and a request to recalculate.
            missing = (saved.value is None and saved.data_type != "str") or (stale and saved.value == 0)
            if written.data_type == "f" and missing:
                raise InputError(
                    f"row {number}, column {written.column_letter}: the formula has no saved value; "
                    "open the workbook in a spreadsheet program, recalculate it and save it"
                )
        cells = ["" if cell.value is None else _cell(cell) for cell in row]
        if cells.count("") < len(cells):
            yield Row(number, cells)


def _cell(cell: Any) -> Cell:
    if cell.data_type == "e":
        raise InputError(f"row {cell.row}, column {cell.column_letter}: holds the error {quoted(cell.value)}")
    # A date or a truth value is text: a 1.5 that the spreadsheet took for 1 May must not come back as 45778.
    return float(cell.value) if type(cell.value) in (int, float) else trimmed(str(cell.value))


def _fill_merged(rows: list[Row], xml: bytes) -> None:
    """A cell merged downwards holds for each of its rows. One merged across is a title, or leaves a gap to report."""
    from openpyxl.utils.cell import range_boundaries

    numbers, filled = [row.number for row in rows], 0
    for match in _MERGED.finditer(xml) if b"mergeCell" in xml else ():
        left, top, _, bottom = (edge or 0 for edge in range_boundaries(match[1].decode()))
        start, stop = bisect_right(numbers, top), bisect_right(numbers, bottom)
        if start and numbers[start - 1] == top:
            filled += (stop - start) * left
            refuse_oversized(cells=filled)
            for row in rows[start:stop]:
                row.cells.extend([""] * (left - len(row.cells)))
                row.cells[left - 1] = rows[start - 1].at(left - 1)
