import csv
import io
import re

import numpy as np
import pytest

from betapoint.interfaces.tables.csv_output import csv_line, write_csv
from betapoint.interfaces.tables.reading import read_table
from betapoint.models.errors import InputError

CLEAN = "name,span,load\nBrücke,12.5,-1250\nB,0.07,2\n"
TABLE = {"name": ["Brücke", "B"], "span": [12.5, 0.07], "load": [-1250.0, 2.0]}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings(read, encoding, line_end):
    assert read(CLEAN.replace("\n", line_end), encoding) == TABLE


@pytest.mark.parametrize(
    "text",
    [
        "name;span;load\nBrücke;12,5;-1.250\nB;0,07;2",
        "name\tspan\tload\nBrücke\t12.5\t-1,250\nB\t7%\t2\n",
        "name|span|load\nBrücke|12,5|−1\u202f250\nB|7 %|+2\n",
        "name  span  load\nBrücke  12.5  -1'250\n   B  7e-2   2 \n",
        'name,span,load\nBrücke,"12,5","-1.250,0"\nB,"0,07",2\n',
        ' name , "span" ,load\u00a0\n"Brücke" , 12.5 ,-1.25E+03\nB,.07,2.\n',
        "sep=:\nname:span:load\nBrücke:12.5:-1250\nB:0.07:2\n",
        "Spans, loads, and more\nYear;2024\n\n;name;;span;load;\n;;;;;\n;Brücke;;12,5;-1250;\n\n;B;;0,07;2;\n;;;;;\n",
        "Spans, loads, and more\n\n" + CLEAN,
        ",name,span,load\n0,Brücke,12.5,-1250\n1,B,0.07,2\n",
    ],
)
def test_reads_like_the_clean_table(read, text):
    assert read(text) == TABLE


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("a,b\n1.234,2\n", {"a": [1.234], "b": [2]}),
        ("a;b\n1.234;0,5\n", {"a": [1234], "b": [0.5]}),
        ("a;b\n1.234;0,5\n0.1;1,234\n", {"a": [1.234, 0.1], "b": [0.5, 1.234]}),
        ("the span\n1,5\n2,25\n", {"the span": [1.5, 2.25]}),
        ("a;\n1,5;\n2,25;\n", {"a": [1.5, 2.25]}),
        ("name\nBeam 1\nBeam 2\n", {"name": ["Beam 1", "Beam 2"]}),
        ('a,note\n1,"x; y,\nz"\n2\n', {"a": [1, 2], "note": ["x; y,\nz", ""]}),
    ],
)
def test_the_rest_of_the_table_decides(read, text, table):
    assert read(text) == table


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1;1,234\n", "row 2, column 'b': '1,234' may mean 1.234 or 1234"),
        ("a;b\n1;1.234\n", "row 2, column 'b': '1.234' may mean"),
        ('a,b\n1,"1,234"\n', "may mean"),
        ("a;b;c\n0.5;0,5;1.234\n", "column 'c': '1.234' may mean"),
        ("a b\n1 234\n2 345\n", "a space may part two columns"),
        ("sep=,\n\na,b\n1,2\n3,n/a\n", "row 5, column 'b': 'n/a' is not a number"),
        ("a,b\nm,kN\n1,2\n", "row 2, column 'a': 'm' is not a number"),
        ("a,b\n1,nan\n1,2\n", "'nan' is not a number"),
        ("a;b\n1;12,34,5\n1;2\n", "'12,34,5' is not a number"),
        ("a,b\n1,1e999\n", "is too large"),
        ("a,b\n1,\n1,2\n3,4\n", "row 2, column 'b': is empty"),
        ("a,b\n1,5,2,5\n", "row 2, column 3: '2' has no name"),
        ("a,a\n1,2\n", "columns 1 and 2 are both called 'a'"),
        ("1,2,3\n4,5,6\n", "row 1: expected a header"),
        ('a,b\n1,x\n2,"y\n3,z\n', "row 3, column 2: a quotation mark is never closed"),
        ('a,b\n1,x\n2,"\n3,"\n4,y\n', "row 3, column 2: a quotation mark is closed only in a later row"),
        ("n,a\nx,1\ny,2\nTotal,3\n", "row 4: 'Total' seems to sum up"),
        ("a,b\n1,2\nSource: survey\n", "row 3: holds only 'Source: survey'"),
        ("a,b\n", "no rows below the header"),
        (" \n", "is empty"),
    ],
)
def test_mistakes_are_located(read, text, message):
    with pytest.raises(InputError, match=r"t\.csv: .*" + re.escape(message)):
        read(text)


def test_limits(read):
    with pytest.raises(InputError, match="more than 1,000,000 rows"):
        read("a,b\n" + "1,2\n" * 1_002_000)
    with pytest.raises(InputError, match="cells"):
        read("sep=,\n" + "," * 21_000_000)


def test_any_text_is_read_or_refused(read):
    random = np.random.default_rng(1)
    pieces = [*'ab12,,;;..\t\n\n\n" -%e|', "234", "sep=", "−"]
    tables = []
    for _ in range(1500):
        try:
            tables.append(read("".join(random.choice(pieces, random.integers(1, 25)))))
        except InputError:
            continue
    assert len(tables) > 50
    assert all(len({len(column) for column in table.values()}) == 1 for table in tables)


def test_our_own_numbers_come_back_exactly(tmp_path):
    random = np.random.default_rng(2)
    values = random.normal(size=(200, 2)) * 10.0 ** random.integers(-300, 300, (200, 2))
    write_csv(tmp_path / "out.csv", ["β", "x"], values)
    assert read_table(tmp_path / "out.csv") == {"β": values[:, 0].tolist(), "x": values[:, 1].tolist()}


def test_output_keeps_text_as_text():
    cells = [-1.5, np.int64(-2), None, np.nan, "=1+1", " @x", "-a", "+b", 'a,"b"', "x;=1", "a-b"]
    expected = ["-1.5", "-2", "", "", "'=1+1", "' @x", "'-a", "'+b", 'a,"b"', "x;'=1", "a-b"]
    assert list(csv.reader(io.StringIO(csv_line(cells)))) == [expected]


def test_headers_are_text_too(tmp_path):
    write_csv(tmp_path / "out.csv", ["=a"], [[None]])
    assert (tmp_path / "out.csv").read_bytes() == b'\'=a\n""\n'
    with pytest.raises(InputError, match=r"must end in \.csv"):
        write_csv(tmp_path, ["a"], [])


MEMBERS = "member,a,weight\ns1,0.2,50\ns2,0.5,30\ns3,0.8,20\n"


@pytest.mark.parametrize(
    "last", [",0.5,100", "All,0.5,100", "All,0.41,100", "All,1.5,100", "Mean (3),0.5,33", ",0.9,100"]
)
def test_a_last_row_that_sums_up_is_refused(read, last):
    with pytest.raises(InputError, match=r"row 5: .*seems to sum up"):
        read(MEMBERS + last)


@pytest.mark.parametrize("last", ["s4,0.9,100", "s4,0.5,25", "Meander bridge,0.5,10"])
def test_a_last_row_like_the_others_is_kept(read, last):
    assert len(read(MEMBERS + last)["a"]) == 4


def test_truth_values_are_one_and_zero(read):
    assert read("a;steel;alt\n0,2;TRUE;falsch\n0,5;false;WAHR") == {"a": [0.2, 0.5], "steel": [1, 0], "alt": [0, 1]}
