import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import MaskwrightError
from core.masks.design.transforms import trimmed
from core.masks.mask import Mask
from core.masks.reading import parse_mask, read_mask
from core.masks.writing import FILE_FORMATS, save_mask, written
from tests.depth import examples

KEEP_OFFSET = {"mask", "text", "csv", "tsv", "vips", "gimp", "acf", "imagej", "imagemagick"}
CELLS = (
    st.integers(-99, 99)
    | st.floats(-9, 9, allow_subnormal=False)
    | st.sampled_from(["1/9", "-√2", "1e-3", "1 + 1/3", "max(1, 2)"])
)


@st.composite
def masks(draw, cells=CELLS, side=5):
    rows = draw(st.integers(1, side))
    columns = draw(st.integers(1, side))
    weights = [[draw(cells) for _ in range(columns)] for _ in range(rows)]
    origin = draw(st.integers(0, rows - 1)), draw(st.integers(0, columns - 1))
    return Mask(
        weights, draw(st.sampled_from([1, 16, -3])), draw(st.sampled_from([0, -5, "20%"])), origin
    )


def assert_filters_alike(got, wanted, form):
    got = trimmed(got)
    wanted = trimmed(wanted)
    assert got.origin == wanted.origin
    np.testing.assert_allclose(
        got.weights / got.divisor, wanted.weights / wanted.divisor, rtol=1e-12, atol=1e-300
    )
    if form in KEEP_OFFSET:
        assert got.offset_in(255) == pytest.approx(wanted.offset_in(255))


@pytest.mark.parametrize("form", FILE_FORMATS)
@examples(30)
@given(data=st.data())
def test_every_file_format_round_trips(tmp_path, form, data):
    mask = data.draw(
        masks(st.integers(-99, 99), 3) if form == "acf" else masks(side=3 if form == "gimp" else 5)
    )
    path = tmp_path / f"saved{FILE_FORMATS[form].suffix}"
    note = save_mask(path, mask, form)
    assert_filters_alike(read_mask(path), mask, form)
    assert form != "mask" or read_mask(path) == mask
    assert form in KEEP_OFFSET or ("offset" in note) == bool(mask.offset_in(1))


@pytest.mark.parametrize(
    "form", ["numpy", "opencv", "matlab", "imagemagick", "imagej", "latex", "text", "tsv", "csv"]
)
@examples(30)
@given(mask=masks())
def test_copied_text_pastes_back(form, mask):
    assert_filters_alike(parse_mask(written(mask, form).data), mask, form)


@pytest.mark.parametrize("form", ["c", "glsl"])
def test_the_weights_of_c_and_glsl_paste_back(form):
    assert parse_mask(written(Mask([[1, 2], [-3, 4]]), form).data).weights.tolist() == [
        [1, 2],
        [-3, 4],
    ]


def test_a_spreadsheet_is_given_numbers_and_no_formula():
    assert (
        written(Mask([["-sqrt(4)", "1/4", "+1"]], "+2*2"), "csv").data == "-2,0.25,1\ndivisor,4\n"
    )


def test_a_mask_that_a_format_cannot_hold_is_refused():
    with pytest.raises(MaskwrightError, match="5 × 5"):
        written(Mask(np.ones((7, 7))), "gimp")
    with pytest.raises(MaskwrightError, match="whole weights"):
        written(Mask([["√2"]]), "acf")


def test_a_file_s_ending_says_its_format_and_an_unknown_one_is_refused(tmp_path):
    mask = Mask([[1, 2, 1]])
    for name, form in (("mask.py", "numpy"), ("mask.M", "matlab"), ("mask.tex", "latex")):
        save_mask(tmp_path / name, mask)
        assert (tmp_path / name).read_bytes() == written(mask, form).data.encode()
    with pytest.raises(MaskwrightError, match=r"cannot be written as '\.xlsx'"):
        save_mask(tmp_path / "mask.xlsx", mask)
    assert not (tmp_path / "mask.xlsx").exists()


def test_a_column_that_starts_with_1_is_no_typeset_fraction(tmp_path):
    column = Mask([[1], [2]], offset=-5)
    save_mask(tmp_path / "column.tsv", column, "tsv")
    assert_filters_alike(read_mask(tmp_path / "column.tsv"), column, "tsv")
