import numpy as np
import pytest
from numpy.testing import assert_array_equal

import core
from core.errors import MaskwrightError
from core.files.reading import read_image
from core.files.tables import csv_text, parse_table


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n4 5 6",
        "1\t2\t3\r\n4\t5\t6\r\n",
        "1, 2, 3,\n4, 5, 6",
        '"1";"2";"3"\n"4";"5";"6"',
        "1 2 3; 4 5 6",
        "A = [1 2 3;\n 4 5 6];",
        "array([[1, 2,\n 3],\n [4, 5, 6]], dtype=uint8)",
        "[[1 2 3]\n [4 5 6]]",
        "# counts\n\n1.0 2e0 +3\n4 5 6",
    ],
)
def test_tables_are_read_as_people_paste_them(text):
    pixels = parse_table(text).pixels
    assert (pixels.tolist(), pixels.dtype) == ([[1, 2, 3], [4, 5, 6]], np.uint8)


@pytest.mark.parametrize(
    ("text", "dtype"),
    [("255", "u1"), ("256", "u2"), ("65536", "f8"), ("−1", "f8"), ("0.5", "f8"), ("NaN inf", "f8")],
)
def test_the_type_is_the_least_that_holds_the_values(text, dtype):
    assert parse_table(text).pixels.dtype == dtype


def test_a_comma_between_semicolons_is_a_decimal_point():
    assert parse_table("1,5;2\n3;4,25").pixels.tolist() == [[1.5, 2], [3, 4.25]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n4 5", "Row 2 has 2 cells, but row 1 has 3"),
        ("1,2\n3,x", "Row 2, cell 2 is not a number: 'x'"),
        ("1,,3", "Row 1, cell 2 is empty"),
        ("1_000", "not a number"),
        (" \n", "empty"),
    ],
)
def test_refusals_name_the_row_and_cell(text, message):
    with pytest.raises(MaskwrightError, match=message):
        parse_table(text)


def test_a_spreadsheets_unicode_text_opens(tmp_path):
    (tmp_path / "sheet.txt").write_text("1\t2\n3\t4\n", "utf-16")
    assert read_image(tmp_path / "sheet.txt").pixels.tolist() == [[1, 2], [3, 4]]


def test_text_is_never_a_formula_and_numbers_stay_numbers():
    rows = [["=1+1", "@a", " -b", "a,b"], [-1.5, "-2", np.float32(0.1), 3]]
    assert csv_text(rows) == "'=1+1,'@a,' -b,\"a,b\"\n-1.5,-2,0.1,3\n"


@pytest.mark.parametrize(
    "pixels",
    [
        np.tile(np.arange(8, dtype=np.uint8), (9, 1)),
        np.add.outer(np.arange(4), np.arange(3)),
        np.add.outer(np.arange(5) / 8, np.arange(6)),
        np.array([[0, 1, 2], [np.nan, 1, -np.inf], [3, 1, 2], [0, 0, 0]]),
        np.array([[0, 5], [0, 25]]),
        np.array([[1, 234], [5, 678]]),
        np.array([[-1, 234]]),
        np.array([[0, 1, 2, 3]]),
        np.array([[0], [1], [2]]),
        np.tile(np.arange(200), (201, 1)),
    ],
)
def test_our_own_csv_opens_again_however_much_it_looks_like_something_else(pixels, tmp_path):
    core.write_image(tmp_path / "table.csv", pixels)
    assert_array_equal(core.read_image(tmp_path / "table.csv").pixels, pixels)
    assert_array_equal(np.loadtxt(tmp_path / "table.csv", delimiter=",", ndmin=2), pixels)


def test_a_first_row_that_could_be_headings_is_remarked_on(tmp_path):
    (tmp_path / "table.csv").write_bytes(b"0,1,2\n5,5,5\n6,6,6\n7,7,7\n")
    (remark,) = core.read_image(tmp_path / "table.csv").metadata.remarks
    assert "not as headings" in remark
    (tmp_path / "table.csv").write_bytes(b"0,1,2\n0.5,0.25,0.1\n")
    with pytest.raises(core.MaskwrightError, match="2 ways"):
        core.read_image(tmp_path / "table.csv")
