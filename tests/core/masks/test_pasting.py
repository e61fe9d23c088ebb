"""Masks and tables as people paste them. One reader serves both, so each form is tried as both."""

# ruff: noqa: E501  A pasted text is clearest on one line.
import numpy as np
import openpyxl
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import core
from core.errors import MaskwrightError
from core.files.table_text import FORMS, table_text
from core.files.tables import parse_table
from tests.depth import examples

M = np.array([[1, 2, -3], [4, 0, 6], [-7, 8, 5]])
ROWS = "1 2 -3\n4 0 6\n-7 8 5"
LATEX = r"\begin{bmatrix}1&2&-3\\4&0&6\\-7&8&5\end{bmatrix}"
EYE = r"\begin{bmatrix}1&0&0\\0&1&0\\0&0&1\end{bmatrix}"
WIDE = np.arange(8).reshape(2, 4)

PLAIN = [
    "1 2−3\n4 0 6\n−7 8 5",
    "1 2-3\n4 0 6\n-7 8 5",
    "1 2 − 3\n4 0 6\n− 7 8 5",
    "[1 2 − 3; 4 0 6; − 7 8 5]",
    "1, 2, - 3\n4, 0, 6\n- 7, 8, 5",
    "⎡1 2 −3⎤\n⎢4 0 6⎥\n⎣−7 8 5⎦",
    "⎛ 1  2  -3⎞\n⎜         ⎟\n⎜ 4  0   6⎟\n⎜         ⎟\n⎝-7  8   5⎠",
    "⎡\n⎣\n1 2 −3\n4 0 6\n−7 8 5\n⎤\n⎦",
    "┌───┬───┬───┐\n│ 1 │ 2 │-3 │\n├───┼───┼───┤\n│ 4 │ 0 │ 6 │\n├───┼───┼───┤\n│-7 │ 8 │ 5 │\n└───┴───┴───┘",
    "[1 2 -3]\n[4 0 6]\n[-7 8 5]",
    "(1, 2, -3),\n(4, 0, 6),\n(-7, 8, 5)",
    "(1, 2, -3), (4, 0, 6), (-7, 8, 5)",
    "((1, 2, -3), (4, 0, 6), (-7, 8, 5))",
    "[■(1&2&-3@4&0&6@-7&8&5)]",
    "H=(■8(1&2&−3@4&0&6@−7&8&5))",
    "$1$\t$2$\t$-3$\n$4$\t$0$\t$\\sqrt{36}$\n$-7$\t$\\frac{16}{2}$\t$5$",
    r"1 & 2 & -3 \\ 4 & 0 & 6 \\ -7 & 8 & 5",
    rf"\mathbf{{G}}_x = {LATEX} * \mathbf{{A}}",
    rf"The mask is $h_{{xy}} = {LATEX}$, as shown in Figure 3.",
    rf"\begin{{equation}} w = {LATEX} \label{{eq:1}} \end{{equation}}",
    rf"{LATEX} (3.2)",
    r"\begin{tabular}{c|ccc} & 0 & 1 & 2 \\ \hline 0&1&2&-3\\1&4&0&6\\2&-7&8&5\end{tabular}",
    f"Table 3: The mask of example 2\n{ROWS}\nFigure 3.32. A 3×3 mask",
    f"Mask 3x3, sigma = 1.4\n{ROWS}",
    f"Sobel 3×3\n{ROWS}",
    "Kernel: [1 2 -3; 4 0 6; -7 8 5]",
    "\tA\tB\tC\n1\t1\t2\t-3\n2\t4\t0\t6\n3\t-7\t8\t5",
    "y\\x\t-1\t0\t1\n-1\t1\t2\t-3\n0\t4\t0\t6\n1\t-7\t8\t5",
    ";-1;0;1\n1;1;2;-3\n0;4;0;6\n-1;-7;8;5",
    ",left,middle,right\ntop,1,2,-3\nmiddle,4,0,6\nbottom,-7,8,5",
    "row 1\t1\t2\t-3\nrow 2\t4\t0\t6\nrow 3\t-7\t8\t5",
    '"","V1","V2","V3"\n"1",1,2,-3\n"2",4,0,6\n"3",-7,8,5',
    "| 0 | 1 | 2 |\n|--:|--:|--:|\n| 1 | 2 | -3 |\n| 4 | 0 | 6 |\n| -7 | 8 | 5 |",
    "sep=;\r\n1;2;-3\r\n4;0;6\r\n-7;8;5\r\n",
    "100%\t200%\t-300%\n400%\t0%\t600%\n-700%\t800%\t500%",
    # As the programs print them.
    ">> A\n\nA =\n\n  3×3 int8 matrix\n\n    1    2   -3\n    4    0    6\n   -7    8    5\n",
    "octave:2> a\na =\n\n   1   2  -3\n   4   0   6\n  -7   8   5\n\n",
    ">>> k\narray([[ 1,  2, -3],\n       [ 4,  0,  6],\n       [-7,  8,  5]], dtype=int8)",
    ">>> k = np.array([[1, 2, -3],\n...               [4, 0, 6], [-7, 8, 5]])",
    "Out[7]: \ntensor([[ 1.,  2., -3.],\n        [ 4.,  0.,  6.],\n        [-7.,  8.,  5.]])",
    "   0  1  2\n0  1  2 -3\n1  4  0  6\n2 -7  8  5",
    "   a  b  c\n0  1  2 -3\n1  4  0  6\n2 -7  8  5\n\n[3 rows x 3 columns]",
    "> m\n     [,1] [,2] [,3]\n[1,]    1    2   -3\n[2,]    4    0    6\n[3,]   -7    8    5",
    "  V1 V2 V3\n1  1  2 -3\n2  4  0  6\n3 -7  8  5",
    "k <- matrix(c(1, 4, -7, 2, 0, 8, -3, 6, 5), nrow = 3)",
    "matrix(c(1, 2, -3,\n 4, 0, 6,\n -7, 8, 5), 3, 3, byrow = TRUE)",
    "structure(c(1, 4, -7, 2, 0, 8, \n-3, 6, 5), dim = c(3L, 3L))",
    "  V1 V2\n1  1  2\n2  4  0\n3 -7  8\n  V3\n1 -3\n2  6\n3  5",
    "[1   2  -3]\n[         ]\n[4   0  6 ]\n[         ]\n[-7  8  5 ]",
    "rbind(c(1, 2, -3), c(4, 0, 6), c(-7, 8, 5))",
    "julia> A\n3×3 Matrix{Int64}:\n  1  2  -3\n  4  0   6\n -7  8   5",
    "3×3 Matrix{Rational{Int64}}:\n  1//1  2//1  -3//1\n  4//1  0//1   6//1\n -7//1  8//1   5//1",
    "3×3 SparseMatrixCSC{Int64, Int64} with 8 stored entries:\n  1  2  -3\n  4  ⋅   6\n -7  8   5",
    "Float32[1.0f0 2.0 -3.0; 4.0 0.0 6.0; -7.0 8.0 5.0]",
    "Out[1]= {{1, 2, -3}, {Sqrt[16], 0, 6}, {-7, 8, 0.5*^1}}",
    "({\n  {1, 2, -3},\n  {4, 0, 6},\n  {-7, 8, 5}\n })",
    "Matrix([\n[ 1, 2, -3],\n[ 4, 0,  6],\n[-7, 8,  5]])",
]  # fmt: skip
SIXTEENTHS = [
    rf"{{\displaystyle {{\frac {{1}}{{16}}}}{{{LATEX}}}}}",
    rf"1 16 [ 1 2 − 3 4 0 6 − 7 8 5 ] {{\displaystyle {{\frac {{1}}{{16}}}}{{{LATEX}}}}}",
    rf"{LATEX} \cdot \frac{{1}}{{16}}",
    rf"{LATEX}\frac{{1}}{{16}}",
    rf"$\frac{{1}}{{16}}$ \quad ${LATEX}$",
    rf"h(x, y) = \frac{{1}}{{16}} \times \left({LATEX}\right)",
    f"\\frac{{1}}{{16}}\n{LATEX}",
    f"{LATEX}\nDivisor: 16",
    "1/16 [■(1&2&-3@4&0&6@-7&8&5)]",
    "1/16[1 2 -3; 4 0 6; -7 8 5]",
    "h(x,y) = 1/16 x [1 2 -3; 4 0 6; -7 8 5]",
    "[1 2 -3; 4 0 6; -7 8 5] × 1/16",
    "1/16\n[1 2 -3; 4 0 6; -7 8 5]",
    "[[1, 2, -3], [4, 0, 6], [-7, 8, 5]]\nDivisor: 16",
    "double k[3][3] = {1, 2, -3, 4, 0, 6, -7, 8, 5};\ndouble factor = 1.0 / 16.0;\ndouble bias = 0.0;",
    "factor = 1/16\nk = factor * np.array([[1, 2, -3], [4, 0, 6], [-7, 8, 5]])",
    f"h = 1/16 ×\n{ROWS}",
    f"1/16\n{ROWS}",
    f"1\n16\n{ROWS}",
    f"0,0625 ×\n{ROWS}",
    f"{ROWS}\n× 1/16",
    f"{ROWS}\n÷ 16",
    f"Divisor: 16\n{ROWS}",
    f"Blur\n{ROWS}\nDivide by 16.",
    f"Gaussian blur (1/16)\n{ROWS}\ndivisor = 16",
    "1 2 -3\n1/16 × 4 0 6\n-7 8 5",
    "1 2 -3\nh = 1/16 4 0 6\n-7 8 5",
    "1 2 -3\n4 0 6 * 1/16\n-7 8 5",
    "1 2 -3\n4 0 6 / 16\n-7 8 5",
    "\t1\t2\t-3\n1/16\t4\t0\t6\n\t-7\t8\t5",
    "1,2,-3,,Divisor,16\n4,0,6,,,\n-7,8,5,,,",
    "     ⎡ 1 2 −3⎤\n1/16 ⎢ 4 0  6⎥\n     ⎣−7 8  5⎦",
    "      | 1 2 -3 |\n1/16  | 4 0 6 |\n      | -7 8 5 |",
]  # fmt: skip
OTHERS = [
    (rf"2{EYE} - \frac{{1}}{{4}}{LATEX}", 2 * np.eye(3) - M / 4),
    (r"\begin{bmatrix}1\\2\end{bmatrix} * \begin{bmatrix}1&-1\end{bmatrix} = \begin{bmatrix}1&-1\\2&-2\end{bmatrix}", [[1, -1], [2, -2]]),
    (rf"{LATEX}^{{T}}", M.T),
    ("[0,25 0,5 0,25]", [[0.25, 0.5, 0.25]]),
    ("[[0,25, 0,5], [0,75, 1]]", [[0.25, 0.5], [0.75, 1]]),
    ("1,234,567\t2\n3\t4,000", [[1234567, 2], [3, 4000]]),
    ("1.234.567;2\n3;4.000", [[1234567, 2], [3, 4000]]),
    ("1 234,5;2\n3;4", [[1234.5, 2], [3, 4]]),
    ('"";"V1";"V2";"V3"\n"1";6;5;4', [[6, 5, 4]]),
    (",0\n0,3\n1,7\n2,4", [[3], [7], [4]]),
    (" [1] 0 1 2\n [4] 3", [[0, 1, 2, 3]]),
    ("     [,1] [,2] [,3]\n[1,]    0    1    2\n[2,]    4    5    6\n     [,4]\n[1,]    3\n[2,]    7", WIDE),
    ("   0  1  2  \\\n0  0  1  2   \n1  4  5  6   \n\n   3  \n0  3  \n1  7  ", WIDE),
    ("a =\n\n Columns 1 and 2:\n\n 0 1\n 4 5\n\n Columns 3 and 4:\n\n 2 3\n 6 7\n", WIDE),
    ("ans =\n\nDiagonal Matrix\n\n   1   0\n   0   1\n", np.eye(2)),
]  # fmt: skip


def as_mask(text):
    mask = core.parse_mask(text)
    return mask.weights / mask.divisor


def as_table(text):
    return parse_table(text).pixels


@pytest.mark.parametrize("read", [as_mask, as_table])
@pytest.mark.parametrize(
    ("text", "wanted"),
    [*((text, M) for text in PLAIN), *((text, M / 16) for text in SIXTEENTHS), *OTHERS],
    ids=lambda value: ascii(value)[:70] if isinstance(value, str) else "",
)
def test_a_form_is_read(read, text, wanted):
    found = read(text)
    assert found.shape == np.shape(wanted)
    assert_allclose(found, wanted, atol=1e-12)


@pytest.mark.parametrize("read", [as_mask, as_table])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Gaussian blur (1/16)\n{ROWS}", r"2 ways.*times 1/16"),
        (f"# all of it over 16\n{ROWS}", r"2 ways.*times 1/16"),
        (f"Scale: 16\n{ROWS}", "3 ways"),
        (rf"The mask is $\frac{{1}}{{16}}$ of this one: {LATEX}", "times 1/16"),
        (rf"Take 3 {LATEX}", "could be a factor"),
        (f"1/4 ×\n{ROWS}\nDivisor: 16", "both a factor and another divisor"),
        ("16\n[1 2; 3 4]", "stands apart"),
        ("1 2 1\n[2 4 2]", "2 4 2|1 2 1"),
        ("1,400\t2,110\t900\n1,000\t65,535\t12", "decimal commas.*thousands"),
        ("1.400;2.110;900\n1.000;65.535;12", "points between thousands"),
        ("[0,25; 0,5; 0,25]", "two cells, or one number"),
        ("0,1,2\n1,2,-3\n4,0,6\n-7,8,5", "headings"),
        ("   0  1  ...  8\n0  1  2  ...  3\n1  4  5  ...  6", "left out"),
        (
            rf"\frac{{1}}{{16}} \foo {LATEX}",
            r"^The formula '\\frac\{1\}\{16\} \\foo \[…\]' has an unexp",
        ),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_what_is_in_doubt_is_refused_with_its_readings(read, text, message):
    with pytest.raises(MaskwrightError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("1\t\n\t-1", [[1, 0], [0, -1]]),
        ("\t1\n-1\t", [[0, 1], [-1, 0]]),
        ("\t1\t\n1\t-4\t1\n\t1", [[0, 1, 0], [1, -4, 1], [0, 1, 0]]),
    ],
)
def test_a_blank_cell_is_zero_in_a_mask_and_refused_in_a_table(text, wanted):
    assert_array_equal(as_mask(text), wanted)
    with pytest.raises(MaskwrightError, match="is empty"):
        as_table(text)


@pytest.mark.parametrize("missing", ["#N/A", "#DIV/0!", "NA", "nan"])
def test_a_missing_value_is_nan_in_a_table_and_refused_in_a_mask(missing):
    text = f"{missing},2,3\n{missing},5,6\n7,8,{missing}"
    assert_array_equal(as_table(text), [[np.nan, 2, 3], [np.nan, 5, 6], [7, 8, np.nan]])
    with pytest.raises(MaskwrightError, match="Row 1, cell 1"):
        as_mask(text)


def test_a_row_of_knobs_is_no_title_and_a_title_that_names_the_sum_is_asked_about():
    with pytest.raises(MaskwrightError, match="As a knob"):
        as_mask("k k k\n1 2 1")
    with pytest.raises(MaskwrightError, match="times 1/16"):
        as_mask(f"Sum: 16\n{ROWS}")


@pytest.mark.parametrize(
    ("text", "origin"),
    [
        ("4 2 8 0\n1 1 1 1\n1 1 1 1", (1, 2)),
        ("k = np.ones((2, 4))\nout = cv2.filter2D(image, -1, k)", (1, 2)),
        ("ones(2, 4)", (0, 1)),
    ],
)
def test_an_even_mask_keeps_its_program_s_origin(text, origin):
    assert core.parse_mask(text).origin == origin


def test_fspecial_with_an_empty_size_chooses_it_as_matlab_does():
    assert core.parse_mask("fspecial('gaussian', [], 2)").shape == (9, 9)


def test_a_workbook_opens_as_an_image(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Counts"], [], [1, 2, 300], [4, 5, 6]):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    assert core.read_image(tmp_path / "table.xlsx").pixels.tolist() == [[1, 2, 300], [4, 5, 6]]


def test_a_workbook_is_read_with_its_title_its_formulas_and_its_place(tmp_path):
    book = openpyxl.Workbook()
    for row in ([], [None, "My mask"], [None, "=1/4", 2], [None, -3, 0.5], [None, "Divisor", 4]):
        book.active.append(row)
    book.create_sheet("Empty")
    book.save(tmp_path / "mask.xlsx")
    assert core.read_mask(tmp_path / "mask.xlsx") == core.Mask([["1/4", 2], [-3, 0.5]], 4)
    book.create_sheet("Second").append([1, 2])
    book.save(tmp_path / "mask.xlsx")
    with pytest.raises(MaskwrightError, match=r"Sheet 'Sheet'.*Sheet 'Second'"):
        core.read_mask(tmp_path / "mask.xlsx")


@pytest.mark.parametrize(
    "shape", [(3, 4), (3, 4, 3), (2, 3, 5), (2, 3, 4, 2), (90, 70, 4), (200, 300)]
)
def test_our_own_csv_opens_again_even_as_a_european_spreadsheet_saves_it(tmp_path, shape):
    pixels = np.random.default_rng(0).integers(0, 999, shape) / 4
    path = tmp_path / "values.csv"
    core.write_image(path, pixels)
    assert_array_equal(core.read_image(path).pixels, pixels)
    path.write_text(
        path.read_text().replace(",", ";").replace(".", ","), "utf-8-sig", newline="\r\n"
    )
    assert_array_equal(core.read_image(path).pixels, pixels)


@pytest.mark.parametrize("form", FORMS)
def test_our_own_copied_tables_paste_back(form):
    assert_array_equal(as_table(table_text(M.astype(str).tolist(), form)), M)


@st.composite
def dressed(draw):
    """A random matrix, and a text of it in a random combination of forms."""
    height = draw(st.integers(1, 4))
    width = draw(st.integers(2, 4))
    cell = st.integers(-9, 9) | st.sampled_from([0.25, -0.5, 1.5, 12, 0.125, 0, 0])
    values = draw(
        st.lists(st.lists(cell, min_size=width, max_size=width), min_size=height, max_size=height)
    )
    form = draw(
        st.sampled_from(["rows"] * 4 + ["matlab", "numpy", "latex", "word", "glyphs", "bracketed"])
    )
    mark = (
        draw(st.sampled_from([" ", "  ", "\t", ",", ", ", ";", " | "])) if form == "rows" else " "
    )
    point = draw(st.sampled_from(".,")) if "," not in mark and form in ("rows", "glyphs") else "."
    minus = draw(st.sampled_from(["-", "-", "−", "–", "− "]))
    rows = [[f"{each:g}".replace(".", point).replace("-", minus) for each in row] for row in values]
    if form == "rows" and mark in "\t,;" and height > 1:
        headings = draw(st.sampled_from(["", "", "numbers", "words"]))
        if headings:
            names = [str(at) if headings == "numbers" else f"col{at}" for at in range(width)]
            rows = [["", *names], *([str(at), *row] for at, row in enumerate(rows))]
    lines = [mark.join(row) for row in rows]
    if form == "glyphs":
        lines = [f"⎢{line}⎥" for line in lines]
    if form == "bracketed":
        lines = [f"[{line}]" for line in lines]
    whole = {
        "matlab": f"[{'; '.join(lines)}]",
        "numpy": f"np.array([{', '.join('[' + ', '.join(row) + ']' for row in rows)}])",
        "latex": r"\begin{pmatrix}" + r" \\ ".join(map(" & ".join, rows)) + r"\end{pmatrix}",
        "word": f"[■({'@'.join(map('&'.join, rows))})]",
    }
    lines = [whole[form]] if form in whole else lines
    divisor = draw(st.sampled_from([1, 1, 4, 9, 16]))
    place, spelling = draw(
        st.sampled_from(
            [
                *(("above", each) for each in ("1/{}", "1/{} ×", "h = 1/{} *", "Divisor: {}")),
                *(("below", each) for each in ("× 1/{}", "/ {}", "divisor {}", "Divided by {}")),
                *(("left", each) for each in ("1/{} ", "1/{} × ", "h = 1/{} * ")),
                *(("right", each) for each in (" × 1/{}", " / {}")),
                ("above", "The weights (times 1/{})"),
            ]
        )
    )
    if divisor > 1:
        factor = spelling.format(divisor)
        middle = len(lines) // 2
        lines[middle] = factor * (place == "left") + lines[middle] + factor * (place == "right")
        lines = [factor] * (place == "above") + lines + [factor] * (place == "below")
    titles = st.sampled_from(
        [[], [], ["My mask"], ["Figure 2: a 3x3 filter"], ["# from the notes"]]
    )
    lines = draw(titles) + lines + draw(titles)
    # One line is a column if it has semicolons, and after a bare fraction just a longer row.
    assume(height > 1 or form != "rows" or (mark != ";" and spelling != "1/{} "))
    return draw(st.sampled_from(["\n", "\r\n", "\n\n"])).join(lines), np.array(values) / divisor


@examples(400)
@given(dressed())
@example(("1/4 × − 1\t1", np.array([[-0.25, 0.25]])))
def test_any_mixture_of_forms_is_read_rightly_or_refused(case):
    text, wanted = case
    for read in (as_mask, as_table):
        try:
            found = read(text)
        except MaskwrightError:
            continue
        assert found.shape == wanted.shape and np.allclose(found, wanted), (read, text, found)
