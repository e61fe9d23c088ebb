import random
import struct
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from core.errors import MaskwrightError
from core.masks.library import LIBRARY
from core.masks.mask import Mask
from core.masks.reading import as_mask, parse_mask, read_mask, text_readings
from core.masks.writing import FILE_FORMATS, LANGUAGES, written

WANTED = np.array([[1, 2, -3], [4, 0, 6]])
QUARTERED = WANTED / 4
SQUARE = np.arange(1, 10).reshape(3, 3)
TEXTS = [
    ("1 2 -3\n4 0 6", WANTED),
    ("1 2 −3; 4 0 6;", WANTED),
    ("1 2 -3; 4 0 6 / 4", QUARTERED),
    ("1/4 1/2 -3/4\n1 0 sqrt( 9/4 )", QUARTERED),
    ("# comment\n1, 2, -3,\n4, 0, 6,\n", WANTED),
    ("My mask (version 2)\n\n1 2 -3\n\n4 0 6", WANTED),
    ("Edge [draft],,\n,,\n1,2,-3\n4,,6\n,,", WANTED),
    ('"1","2","-3"\r\n"4","0","6"', WANTED),
    ("sep=;\n0,25;0,5;-0,75\n1;0;1,5", QUARTERED),
    ('"0,25","0,5","-0,75"\n1,0,"1,5"', QUARTERED),
    ("0,25 0,5 -0,75\n1 0 1,5", QUARTERED),
    ("\t1\t2\t-3\n\t4\t\t6", WANTED),
    ("1\t2\t1\n\t\t\n-1\t-2\t-1", [[1, 2, 1], [0, 0, 0], [-1, -2, -1]]),
    ("1,234.5\t2\n3\t4", [[1234.5, 2], [3, 4]]),
    ("1.234,5;2\n3;4", [[1234.5, 2], [3, 4]]),
    (",0,1,2\n0,1,2,-3\n1,4,0,6", WANTED),
    ("| 1 | 2 | -3 |\n|---|---|---|\n| 4 | 0 | 6 |", WANTED),
    ("```csv\n1,2,-3\n4,0,6\n```", WANTED),
    ("-1,1,\n-2,2,\n-1,1,", [[-1, 1, 0], [-2, 2, 0], [-1, 1, 0]]),
    ("1/4 [1 2 -3; 4 0 6]", QUARTERED),
    ("1/4 ×\n1 2 -3\n4 0 6", QUARTERED),
    ("-1; 1", [[-1], [1]]),
    ("-1,1\n-1,1", [[-1, 1], [-1, 1]]),
    ("1,2,-3;4,0,6", WANTED),
    ("(1,2,-3;4,0,6)", WANTED),
    ("h = [1, 1 + 1, -3; ... more\n 4 0 6] / 4; % a comment", QUARTERED),
    ("h = [1 4; 2 0; -3 6]';", WANTED),
    ("[1 2]' * [1 2 3]", [[1, 2, 3], [2, 4, 6]]),
    ("h = [1 2 -3; 4 0 6];\nh = h / sum(h(:));\nJ = imfilter(I, h);", WANTED / 10),
    ("[0 0 0; 0 2 0; 0 0 0] - ones(3)/9", np.diag([0, 2, 0]) - 1 / 9),
    ("fspecial('average', [2 3])", np.full((2, 3), 1 / 6)),
    ("h =\n\n  2×3\n\n  Columns 1 through 2\n\n 1 2\n 4 0\n\n  Column 3\n\n -3\n 6\n", WANTED),
    ("h =\n   1.0e+02 *\n\n 0.01 0.02 -0.03\n 0.04 0 0.06", WANTED),
    (
        "import numpy as np\nk = np.array([[1, 2, -3],  # top\n [4, 0, 6]], dtype='float32')\n"
        "k /= 4",
        QUARTERED,
    ),
    ("k = np.array(([1, 2, -3], [4, 0, 6]), np.float32)", WANTED),
    ("np.array([(1, 2, -3), (4, 0, 6)])", WANTED),
    ("array([[ 1.,  2.,\n  -3.],\n [ 4.,  0.,  6.]], dtype=float32)", WANTED),
    ("[[np.float64(1.0), np.sqrt(4), -3], [4, 0, 6]]", WANTED),
    ("np.array([1, 2, -3, 4, 0, 6]).reshape(2, 3) * 0.25", QUARTERED),
    ("np.outer([1, 2], [1, 2, 3])", [[1, 2, 3], [2, 4, 6]]),
    ("static const float k[2][3] = { /* top */ {1.f, 2.0f, -3}, {4, 0, 6}, };", WANTED),
    ("int k[2][3] = {1, 2, -3, 4, 0, 6};", WANTED),
    ("int k[9] = {1, 2, 3, 4, 5, 6, 7, 8, 9};", SQUARE),
    ("float k[6] = float[](\n1.0, 2.0, -3.0,\n4.0, 0.0, 6.0\n);", WANTED),
    ("Mat k = (Mat_<float>(2,3) << 1, 2, -3, 4, 0, 6);", WANTED),
    (
        r"$$H = \frac14 \left[\begin{array}{ccc} 1 & 2 & -3 \\[2pt] "
        r"4 & & \phantom{-}6 \\ \end{array}\right]$$",
        QUARTERED,
    ),
    (
        r"\begin{pmatrix} \tfrac{1}{4} & \frac{\sqrt{4}}{4} & -\frac34 \\ "
        r"1 & 0 & 1{,}5 \end{pmatrix}",
        QUARTERED,
    ),
    (r'run("Convolve...", "text1=[1 2 3\n4 5 6\n7 8 9\n] normalize");', SQUARE / 45),
    ("3x2: 1,2,-3  4,nan,6", WANTED),
    (
        "convert a.png -define convolve:scale=0.25 -morphology Convolve '3x2: 6,0,4 -3,2,1' b.png",
        QUARTERED,
    ),
    ("convert a.png -convolve 1,2,3,4,5,6,7,8,9 b.png", SQUARE / 45),
    ("3 2 4 0\n1 2 -3\n4 0 6", QUARTERED),
    ("3 3 45\n1 2 3\n4 5 6\n7 8 9", SQUARE / 45),
    ("3 2 1\n1 2 -3\n4 0 6", [[3, 2, 1], *WANTED]),
    ("Matrix_con 4 0 [[1, 2, -3], [4, 0, 6]]", QUARTERED),
    ("CONV NORM\n# 3x2\n1 2 -3\n4 0 6", WANTED / 16),
    ('{"weights": [["1", 2, -3], [4, 0, 6]], "divisor": 4}', QUARTERED),
]


@pytest.mark.parametrize(("text", "wanted"), TEXTS)
def test_a_mask_is_read_as_people_hold_it(text, wanted):
    mask = parse_mask(text)
    np.testing.assert_allclose(mask.weights / mask.divisor, wanted, atol=1e-15, strict=False)
    assert mask.shape == np.shape(wanted)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 1\n2 4\n1 2 1", "Row 2 has 2 cells, but row 1 has 3"),
        ("x 2 1\n2 4 2", "Row 1, cell 1"),
        ("about 1,2,1\n2,4,2", "Row"),
        ("1,(2.5)\n3,4", "Row 1, cell 2: .* negative"),
        ("nan nan\n1 2", "Row 1, cell 1"),
        ("k = [[1, 2], [3, four]]", "Row 2, cell 2"),
        ("1\t1/9/2024\n1\t1", "Row 1, cell 2: .* is a date"),
        ("9-Jan,9-Jan\n9-Jan,9-Jan", "is a date"),
        ("[[1. 1. ... 1.]\n [1. 1. ... 1.]]", "left out"),
        ("[1 2; 3 4", "never closed"),
        ("h = ones(3); h(2,2) = -8;", "single cells"),
        ("h = ones(3); h = rot90(h);", "unknown name"),
        ("ones(9999)", "1 to 255"),
        ("3x3: 1,2,3", "needs 9 values"),
        ('{"format": 4, "weights": [[1]]}', "newer Maskwright"),
        ("(a1 1.8446744073709552e+19)", "damaged"),
        ("0,25;0,5;0,25", "2 ways"),
        ("1,000\t2\n3\t4", "2 ways"),
        ("gx = [1 -1]; gy = [1; -1];", "gx.*gy"),
        (" \n", "no weights"),
    ],
)
def test_a_refusal_names_the_cause(text, message):
    with pytest.raises(MaskwrightError, match=message):
        parse_mask(text)


def test_an_ambiguous_text_offers_each_reading():
    shapes = [reading.mask.shape for reading in text_readings("0,25;0,5;0,25")]
    assert shapes == [(3, 2), (1, 3)]


def test_a_gimp_preset_has_letters_for_columns_and_its_own_rule_for_a_zero_sum():
    [reading] = text_readings(
        '(GimpGegl-gegl-convolution-matrix-config "left"\n (b3 -1)\n (border loop))'
    )
    assert reading.mask.weights[2].tolist() == [0, -1, 1, 0, 0]
    assert (reading.mask.offset_text, reading.border) == ("50%", "wrap")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_are_read_in_the_usual_encodings(tmp_path, encoding):
    path = tmp_path / "mask.csv"
    path.write_bytes("Maske für Kanten\r\n\r\n0,25;0,5;–0,75\r\n1;0;1,5\r\n".encode(encoding))
    assert read_mask(path).weights.tolist() == QUARTERED.tolist()


def test_a_photoshop_filter_is_27_big_endian_numbers(tmp_path):
    path = tmp_path / "custom.acf"
    path.write_bytes(struct.pack(">27h", *range(-12, 13), 7, -20))
    assert read_mask(path) == Mask(np.arange(-12, 13).reshape(5, 5), 7, -20)
    path.write_bytes(bytes(50))
    with pytest.raises(MaskwrightError, match="54 bytes"):
        read_mask(path)


def test_format_1_stays_readable():
    wanted = Mask([["1/9", "-sqrt(2)", 3], [0.25, 0, "√2"]], "sum", "50%", (1, 0))
    assert read_mask(Path(__file__).with_name("format-1.mask")) == wanted


def test_as_mask_takes_names_and_reads_files_only_when_allowed(tmp_path):
    path = tmp_path / "mask.txt"
    path.write_text("1 2")
    assert (
        as_mask(str(path))
        == as_mask(path)
        == as_mask({"weights": [[1, 2]]})
        == as_mask(np.array([[1, 2]]))
    )
    assert as_mask("Sobel-X") == LIBRARY["sobel-x"]
    for value, files, message in [
        (str(path), False, "not read here"),
        (str(tmp_path / "gone.txt"), True, "no such file"),
        ("sobelx", True, "Did you mean 'sobel-x'"),
        ({"weights": [[1]], "scale": 2}, True, "'scale'"),
    ]:
        with pytest.raises(MaskwrightError, match=message):
            as_mask(value, files=files)


def test_mangled_text_gives_a_mask_or_our_error():
    chance = random.Random(1)
    outputs = (written(LIBRARY["relief"], form).data for form in (*FILE_FORMATS, *LANGUAGES))
    seeds = [text for text, _ in TEXTS] + [data for data in outputs if isinstance(data, str)]
    scraps = [
        *"0123456789-+*/^.,;:()[]{}&\\'\"%#=|\t\n e√²٣\0\ud800",
        "1e400",
        "nan",
        "sum",
        "ones(3)",
        "\\frac",
    ]
    read = 0
    for _ in range(4000):
        text = chance.choice(seeds)
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(len(text) + 1)
            insert = chance.choice(
                [chance.choice(scraps), "", chance.choice(seeds)[: chance.randrange(20)]]
            )
            text = text[:start] + insert + text[start + chance.randrange(4) :]
        with suppress(MaskwrightError):
            read += np.isfinite(parse_mask(text).weights).all()
    assert 400 < read < 3600


@pytest.mark.parametrize(
    "piece", [*"[({ 1,;\"'-\n", "[1]", "(1,", "/*", "1 ", "a=", "\\begin{array}", "ones(255)+"]
)
def test_a_long_run_of_one_thing_is_refused(piece):
    with pytest.raises(MaskwrightError):
        parse_mask(piece * 50_000)


def test_a_line_that_names_the_separator_is_no_title():
    (reading,) = text_readings("sep=;\n1;2\n3;4\n")
    assert reading.mask.weights.tolist() == [[1, 2], [3, 4]] and not reading.note
