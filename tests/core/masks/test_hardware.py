"""Integer masks, against Python's own integers, gcc and Icarus Verilog."""

import math
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import core
from core.cli.dispatch import run
from core.engine.node import ImageSource
from core.masks.analysis.properties import analyse, band_figures, factors
from core.masks.analysis.separable import approximate
from core.masks.design.algebra import add, compose, gain
from core.masks.design.fitting import from_response
from core.masks.design.generators import disk, gabor, gaussian, generate, log
from core.masks.hardware.arithmetic import OVERFLOWS, ROUNDINGS, Arithmetic, Word
from core.masks.hardware.rounding import to_integers
from core.masks.hardware.verilog import BORDERS
from core.masks.operators import grid
from core.recipes.step import Step
from core.study.hardware import hardware_files, write_files
from tests.depth import THOROUGH

SEEDS = range(240 if THOROUGH else 36)
PADDINGS = {"replicate": "edge", "mirror": "reflect", "symmetric": "symmetric"}
MAIN = """
#include <stdio.h>
#include "filter.c"
int main(void) {{
    static {given} image[] = {{{pixels}}};
    static {made} result[{count}];
    filter_image(image, {width}, {height}, result);
    for (int i = 0; i < {count}; i++) printf("%lld\\n", (long long)result[i]);
    return 0;
}}
"""


def case(seed):
    """A random image and step. The rules cycle, so that every one of them comes up."""
    random = np.random.default_rng(seed)
    shape = random.integers(1, 6, 2)
    dtype = np.dtype(random.choice(["uint8", "uint8", "uint16", "int16"]))
    limits, peak = np.iinfo(dtype), int(random.choice([2, 9, 700, 2**20]))
    pixels = random.integers(limits.min, limits.max, shape + random.integers(0, 9, 2), dtype, True)
    pixels[random.random(pixels.shape) < 0.3] = limits.max
    weights = random.integers(-peak * (seed % 4 > 0), peak, shape)
    divisor = 2 ** int(random.integers(0, peak.bit_length() + 4))
    mask = core.Mask(
        weights, divisor, int(random.choice([0, 0, 128, -7])), random.integers(0, shape).tolist()
    )
    values = {
        "mask": mask,
        "border": BORDERS[seed % 6],
        "border_value": 77,
        "rounding": list(ROUNDINGS)[seed // 6 % 3],
        "overflow": list(OVERFLOWS)[(seed + seed // 6 + seed // 18) % 3],
        "bits": [None, None, 1, 5, 12, 32][random.integers(6)],
        "signed": bool(random.integers(2)),
    }
    return pixels, Step("integer-mask", values)


def naive(pixels, values):
    mask, border = values["mask"], values["border"]
    rims = [(at, side - 1 - at) for at, side in zip(mask.origin, mask.shape, strict=True)]
    if border in PADDINGS:
        pixels = np.pad(pixels, rims, PADDINGS[border])
    elif border != "crop":
        pixels = np.pad(pixels, rims, constant_values=77 * (border == "constant"))
    size = 2 ** (values["bits"] or 8 * pixels.itemsize)
    least = -size // 2 * values["signed"]
    rule = {
        "floor": math.floor,
        "half-even": round,
        "half-up": lambda v: math.floor(v + Fraction(1, 2)),
    }

    def pixel(window):
        total = sum(int(w) * int(f) for w, f in zip(mask.weights.flat, window.flat, strict=True))
        value = rule[values["rounding"]](Fraction(total, int(mask.divisor))) + int(mask.offset_text)
        if values["overflow"] == "wrap":
            return (value - least) % size + least
        return min(
            max(abs(value) if values["overflow"] == "abs" else value, least), least + size - 1
        )

    windows = np.lib.stride_tricks.sliding_window_view(pixels, mask.shape)
    return np.array([[pixel(window) for window in row] for row in windows])


def written(folder, pixels, step):
    source = ImageSource(core.Image(pixels))
    write_files(folder, files := hardware_files(step, source, 0, source.layout.bounds))
    return files


def output(folder, *words):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def simulated(folder):
    output(folder, "iverilog", "-g2012", "-o", "bench", "filter.v", "testbench.v")
    return output(folder, "vvp", "bench")


@pytest.mark.parametrize("seed", SEEDS)
def test_the_operation_is_exact(seed):
    pixels, step = case(seed)
    assert_array_equal(core.apply(pixels, step.op, **step.params), naive(pixels, step.params))


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
@pytest.mark.parametrize("seed", SEEDS)
def test_the_c_is_exact(tmp_path, seed):
    pixels, step = case(seed)
    code, wanted = written(tmp_path, pixels, step)["filter.c"], naive(pixels, step.params)
    words = code.partition("void filter_image(const ")[2].split()
    listed = ", ".join(map(str, pixels.flat))
    sizes = {"height": len(pixels), "width": pixels.shape[1], "count": wanted.size}
    (tmp_path / "main.c").write_text(
        MAIN.format(given=words[0], made=words[6], pixels=listed, **sizes)
    )
    output(tmp_path, "gcc", "-Wall", "-Wextra", "-Werror", "-ftrapv", "-o", "main.exe", "main.c")
    assert (
        list(map(int, output(tmp_path, tmp_path / "main.exe").split())) == wanted.ravel().tolist()
    )
    assert "float" not in code and "double" not in code


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
@pytest.mark.parametrize("seed", SEEDS)
def test_the_verilog_passes_its_bench_which_can_fail(tmp_path, seed):
    pixels, step = case(seed)
    words = written(tmp_path, pixels, step)["expected.hex"].split()
    size = 2 ** (step.params["bits"] or 8 * pixels.itemsize)
    assert [int(each, 16) for each in words] == (naive(pixels, step.params) % size).ravel().tolist()
    assert "PASS" in simulated(tmp_path)
    words[-1] = f"{int(words[-1], 16) ^ 1:x}"
    (tmp_path / "expected.hex").write_text("\n".join(words))
    assert "FAIL" in output(tmp_path, "vvp", "bench")


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("integer-mask border=wrap", "The border wrap"),
        ("integer-mask mask=[1 1 1]/3", "divisor is 3"),
        ("gaussian", "Only an integer-mask"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(tmp_path, capsys, step, message):
    core.write_image(tmp_path / "a.png", np.zeros((9, 9), np.uint8))
    assert (
        run(
            ["hardware", str(tmp_path / "a.png"), "--step", step, "-o", str(tmp_path / "made")],
            None,
        )
        == 1
    )
    assert message in capsys.readouterr().err and not (tmp_path / "made").exists()


def test_a_mask_s_name_never_reaches_the_code(tmp_path):
    step = Step("integer-mask", {"mask": grid("1 1", 2).named("*/ evil\n`include")})
    assert not any(
        "evil" in text for text in written(tmp_path, np.ones((3, 3), np.uint8), step).values()
    )


def test_the_cost_is_counted_by_hand():
    """The sums run from −10·255 to 20·255, and only the weight 20 needs a multiplier."""
    rules = Arithmetic(grid("-1 -2 -1; -1 20 -1; -1 -2 -1", 8), Word(8), Word(8))
    assert rules.cost == "A signed accumulator of 14 bits, 9 adders and 1 multiplier."


@pytest.mark.parametrize("bits", [5, 8, 12])
@pytest.mark.parametrize(
    "mask",
    [
        gaussian(1, 5),
        gaussian(2.3),
        grid("1 1 1; 1 1 1; 1 1 1", 9),
        grid("-.3 0 .3; -.9 0 .9; -.3 0 .3"),
    ],
)
def test_rounding_keeps_the_sum_and_whole_factors(mask, bits):
    found = to_integers(mask, bits)
    column, row = factors(found.mask)
    assert_array_equal(np.outer(column.round(), row.round()), found.mask.weights)
    assert gain(found.mask) == pytest.approx(gain(mask), abs=1e-12)
    assert abs(found.mask.weights).max() <= 2 ** (bits - 1) and found.worst_case < 8 / 2 ** (
        bits / 2 + 2
    )
    assert to_integers(mask, 12, shift=10).mask.divisor == 1024


def test_rounding_and_combining_keep_the_name_and_the_knobs():
    boost = core.Mask([["-A", "1+2A", "-A"]], knobs={"A": 0.3}).named("Boost")
    blur = grid("1 2 1", 4)
    turned = boost.replace(knobs={"A": 0.25})
    for change in (
        lambda m: compose(m, blur),
        lambda m: add(m, blur, -1),
        lambda m: to_integers(m, 8).mask,
    ):
        made, wanted = change(boost).replace(knobs={"A": 0.25}), change(turned.fixed())
        assert made.made.title == "Boost"
        assert_allclose(made.weights / made.divisor, wanted.weights / wanted.divisor, atol=0.016)


@pytest.mark.parametrize(
    "mask", [disk(4), log(1.5), gabor(angle=30), generate("motion", {"angle": 30})]
)
def test_a_cheap_mask_keeps_the_gain_and_its_rank(mask):
    for count in (1, 2):
        cheap = approximate(mask, count).mask
        assert gain(cheap) == pytest.approx(gain(mask), abs=1e-9)
        assert np.linalg.matrix_rank(cheap.weights, 1e-9) <= count


def test_ripple_and_attenuation_are_those_of_the_transform():
    points = [(0, 1), (0.125, 1), (0.25, 0), (0.5, 0)]
    mask = from_response(points, 15)
    gains = 20 * np.log10(abs(np.fft.fft2(mask.weights, (768, 768))) + 1e-12)
    radii = np.hypot(*np.meshgrid(*(np.fft.fftfreq(768),) * 2))
    ripple, stop = (float(each.split()[-2]) for each in band_figures(mask, points))
    assert ripple == pytest.approx(np.ptp(gains[radii <= 0.125]), abs=0.03)
    assert stop == pytest.approx(-gains[(radii >= 0.25) & (radii <= 0.5)].max(), abs=0.3)


@pytest.mark.parametrize(
    ("mask", "words"),
    [
        (core.Mask(np.eye(5), 5), "σ 2 along a line that falls at 45°, and 0 across it"),
        (core.Mask(np.eye(3)[::-1], 3), "σ 1.15 along a line that rises at 45°"),
        (grid("-3 4 -1", 2), "Finds vertical edges"),
        (grid("-25; 48; -36; 16; -3", 12), "Finds horizontal edges"),
        (grid("0 0 0; 0 -2 1; 0 1 0"), "Finds diagonal edges"),
        (grid("1 -2 1"), "Finds vertical lines"),
    ],
)
def test_the_words_on_a_mask_are_true(mask, words):
    analysis = analyse(mask)
    assert words in f"{analysis.verdict} {analysis.computed.sentence}"
