import numpy as np
import pytest

from devices.formats.cells import parse_number
from devices.formats.errors import FormatError
from devices.formats.table import read_table


def test_a_table_has_names_units_remarks_and_line_numbers():
    table = read_table("Ward 3\n\nTime [s]; Z (kΩ);note\n0;1,5;a\n\n# moved\n0,1;;b c\n".encode())
    assert [(c.name, c.unit) for c in table.columns] == [
        ("Time [s]", "s"),
        ("Z (kΩ)", "kohm"),
        ("note", ""),
    ]
    assert table.remarks == ((1, "Ward 3"), (6, "# moved"))
    assert [table.line(0), table.line(1)] == [4, 7]
    np.testing.assert_array_equal(table.numbers(0, 1), [[0, 0.1], [1.5, np.nan]])
    assert table.text(table.find("NOTE")) == ["a", "b c"]


def test_a_table_of_text_keeps_every_row_as_written():
    table = read_table(b'Devices\nserial,model,unit\nA1,"Pro, 3",Ward 4\n007,Lite,\nB2\n')
    assert table.names == ("serial", "model", "unit")
    assert table.text(0) == ["A1", "007", "B2"]
    assert table.text(1) == ["Pro, 3", "Lite", ""]


@pytest.mark.parametrize("content", [b"z\n40.5\n41\n\n42.25\n", b"z\n40,5\n41\n42,25\n"])
def test_a_single_column_is_a_table(content):
    assert read_table(content).numbers(0).tolist() == [[40.5, 41, 42.25]]


def test_a_long_table_is_whole_and_names_the_right_line():
    rows = [f"{i / 8},{i}" for i in range(60_000)]
    rows.insert(20_000, "")
    table = read_table("\n".join(["t,z", *rows]).encode())
    np.testing.assert_array_equal(table.numbers(1)[0], np.arange(60_000))
    rows[50_000] = "1,x"
    with pytest.raises(FormatError, match="Line 50002 has “x”"):
        read_table("\n".join(["t,z", *rows]).encode()).numbers(1)


@pytest.mark.parametrize(
    ("cell", "mark", "number"),
    [
        ("1,234.5", "", 1234.5),
        ("1.234,5", "", 1234.5),
        ("1\u202f234,5", "", 1234.5),
        ("1'234", "", 1234),
        ("1.234", ",", 1234),
        ("1,234", ",", 1.234),
        ("0,234", "", 0.234),
        ("1,234E+03", "", 1234),
        ("(29.4)", "", -29.4),
        ("29.4-", "", -29.4),
        ("−２９.４", "", -29.4),
    ],
)
def test_numbers_are_read_in_every_usual_spelling(cell, mark, number):
    assert parse_number(cell, mark) == number


@pytest.mark.parametrize("cell", ["1.234", "1_000", "1.2.3", "12 5", "-(3)", "5 kHz", "0x10", "?5"])
def test_a_doubtful_number_is_not_guessed(cell):
    with pytest.raises(ValueError, match=cell[-1:].replace(")", "3")):
        parse_number(cell)


@pytest.mark.parametrize("content", [b";", b";;;\n;;;\n", b",,,\n", b'""\n'])
def test_a_sheet_of_empty_cells_is_refused(content):
    with pytest.raises(FormatError):
        read_table(content)
