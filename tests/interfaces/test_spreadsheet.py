import datetime
import zipfile

import openpyxl
import pytest

from betapoint.interfaces.tables.reading import read_table
from betapoint.models.errors import InputError


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows, *, merged=(), others=None, edits=None):
        """`edits` replaces bytes in the saved XML, for what only other programs write."""
        book = openpyxl.Workbook()
        for title, content in {"Sheet": rows, **(others or {})}.items():
            sheet = book.active if title == "Sheet" else book.create_sheet(title)
            for row in content:
                sheet.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(tmp_path / "plain.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
            zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as edited,
        ):
            for name in plain.namelist():
                part = plain.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                for old, new in (edits or {}).items():
                    part = part.replace(old, new)
                edited.writestr(name, part)
        return tmp_path / "t.xlsx"

    return workbook


def test_title_merged_cells_and_numbers_as_text(workbook):
    rows = [["Situations"], [], [None, "kind", " span ", "w"], [None, "steel", 1.234, 2], [None, None, "2,5"]]
    path = workbook(rows, merged=["A1:D1", "B4:B5", "D4:D5"])
    assert read_table(path) == {"kind": ["steel", "steel"], "span": [1.234, 2.5], "w": [2, 2]}


def test_a_wrong_declared_size_loses_no_rows(workbook):
    assert read_table(workbook([["a"], [1], [2]], edits={b'"A1:A3"': b'"A1:A2"'})) == {"a": [1, 2]}


def test_formulas_give_their_saved_values(workbook):
    rows = [["a"], [3], ["=A2*2"]]
    assert read_table(workbook(rows, edits={b"<v></v>": b"<v>6</v>"})) == {"a": [3, 6]}
    calculated = {b"<v></v>": b"<v>0</v>", b'fullCalcOnLoad="1"': b""}
    assert read_table(workbook(rows, edits=calculated)) == {"a": [3, 0]}
    for edits in ({}, {b"<v></v>": b"<v>0</v>"}):
        with pytest.raises(InputError, match="row 3, column A: the formula has no saved value"):
            read_table(workbook(rows, edits=edits))


def test_choice_of_sheet(workbook):
    assert read_table(workbook([["Read me"]], others={"Data": [["a"], [1]]})) == {"a": [1]}
    path = workbook([["a"], [1]], others={"Steel": [["a"], [2]]})
    assert read_table(path, "steel") == {"a": [2]}
    with pytest.raises(InputError, match="several sheets; name one of 'Sheet', 'Steel'"):
        read_table(path)
    with pytest.raises(InputError, match="did you mean 'Steel'"):
        read_table(path, "Steal")


@pytest.mark.parametrize("cell", [datetime.date(2025, 5, 1), True, "#DIV/0!"])
def test_dates_truth_values_and_errors_are_no_numbers(workbook, cell):
    with pytest.raises(InputError, match=r"row 3, column .*(not a number|the error)"):
        read_table(workbook([["a"], [1], [cell]]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 20_000_000, "unpacks to 20 MB"),
        (b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet', "XML entities"),
        (b'<row r="2"', b'<row r="2000000000"', "more than 1,000,000 rows"),
        (b"</sheetData>", b"", "damaged"),
    ],
    ids=["bomb", "entities", "far row", "damaged"],
)
def test_refusals(workbook, old, new, message):
    with pytest.raises(InputError, match=message):
        read_table(workbook([["a"], [1]], edits={old: new}))
