"""Runs the code for every target under every border. Targets that are not installed are skipped."""

import ctypes
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image as Picture

import core
from core.masks.analysis.separable import approximate
from core.masks.design.fitting import from_formula
from core.masks.design.generators import disk
from core.masks.expression import FUNCTIONS
from core.masks.formats.found import BORDERS, Use
from core.masks.mask import Mask
from core.masks.writing import LANGUAGES, written

LOPSIDED = Mask([[1, "1/2", 0, 3], [2, 5, 1, "1/4"]], 16, 7, (1, 0))
SIGNED = LOPSIDED.replace(cells={(0, 2): -2}, offset="10%")
MASKS = {
    "positive": LOPSIDED,
    "signed": SIGNED,
    "knobs": Mask(
        [["9A-1", "-α/3", "2^x"], [1, "1/A", "1 - α"]], "A+1", 0, None, {"A": 2, "α": 0.5, "x": 3}
    ),
    "formula": from_formula("exp(-r^2/(2s^2))*(x+2)", 3, 3, {"s": 1.5}).replace(divisor="sum"),
    "terms": approximate(Mask(np.random.default_rng(1).normal(size=(4, 5)), 3, 7), 2).mask,
}
CALLS = [
    f"{name}(k, 2)" if name in ("atan2", "min", "max", "hypot") else f"{name}(k)"
    for name in FUNCTIONS
]
EVERY_FUNCTION = Mask([[*CALLS, "(-k)^3", "k > 1", "sign(-k)"]], knobs={"k": 1.25})
IMAGE = np.random.default_rng(0).integers(0, 256, (9, 11), np.uint8)
USES = [Use(mode, border, 40) for border in BORDERS for mode in ("correlate", "convolve")]
CASES = [(mask, use) for mask in MASKS.values() for use in USES] + [(EVERY_FUNCTION, Use())]
IMAGEJ = Path("/usr/share/java/ij.jar")


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")


def ours(image, mask, use):
    return core.apply(image, "mask", mask=mask, **use.parameters)


def code(mask, language, use=None):
    return written(mask, language, use).data


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_target_is_written_under_every_border_and_keeps_its_knobs(language):
    for use in USES:
        texts = {name: code(mask, language, use) for name, mask in MASKS.items()}
        assert len(set(texts.values())) == len(MASKS)
        assert any(f"A {sign} 2" in texts["knobs"] for sign in ("=", "is"))


@pytest.mark.parametrize("language", ["numpy", "opencv"])
def test_python_gives_our_pixels(language):
    colour = np.dstack([IMAGE, IMAGE[::-1], 255 - IMAGE])
    for index, (mask, use) in enumerate(CASES):
        names = {"image": colour if index % 3 else IMAGE}
        exec(code(mask, language, use), names)
        np.testing.assert_allclose(names["result"], ours(names["image"], mask, use), 1e-5, 2e-3)


def test_a_knob_is_a_variable_of_the_code():
    names = {"image": IMAGE}
    exec(code(MASKS["knobs"], "numpy").replace("A = 2", "A = 5"), names)
    turned = MASKS["knobs"].replace(knobs={"A": 5})
    np.testing.assert_allclose(names["result"], ours(IMAGE, turned, Use()), 1e-5)


@needs("cc")
def test_c_gives_our_pixels(tmp_path):
    own = (
        "weights",
        "fold",
        "filtered",
        "filter_image",
        "rows",
        "columns",
        "at",
        "A",
        "alpha",
        "k",
        "knob_x",
        "knob_s",
    )
    source = "#include <math.h>\n"
    for index, (mask, use) in enumerate(CASES):
        source += "".join(f"#undef {name}\n#define {name} {name}{index}\n" for name in own)
        source += code(mask, "c", use)
    (tmp_path / "a.c").write_text(source)
    command = ["cc", "-shared", "-fPIC", "-Wall", "-Werror", "a.c", "-o", "a.so", "-lm"]
    subprocess.run(command, cwd=tmp_path, check=True)
    library = ctypes.CDLL(str(tmp_path / "a.so"))
    pixels = IMAGE.astype(np.float32)
    for index, (mask, use) in enumerate(CASES):
        wanted = ours(IMAGE, mask, use)
        got = np.zeros(wanted.shape)
        if filtered := getattr(library, f"filtered{index}", None):
            filtered.restype = ctypes.c_double
            for y, x in np.ndindex(wanted.shape):
                got[y, x] = filtered(pixels.ctypes, 11, 9, x, y)
        else:
            getattr(library, f"filter_image{index}")(
                pixels.ctypes, 11, 9, got.ctypes, np.zeros(999).ctypes
            )
        np.testing.assert_allclose(got, wanted, 1e-5, 2e-3, err_msg=str(use))


@needs("octave")
def test_octave_gives_our_pixels(tmp_path):
    np.savetxt(tmp_path / "image.txt", IMAGE)
    script = "try, pkg load image; catch, exit(9); end\n"
    for index, (mask, use) in enumerate(CASES):
        script += f"clear; I = load('image.txt');\n{code(mask, 'matlab', use)}"
        script += f"save('-ascii', '-double', '{index}.txt', 'J');\n"
    (tmp_path / "a.m").write_text(script)
    done = subprocess.run(["octave", "--no-gui", "-q", "a.m"], cwd=tmp_path, check=False)
    if done.returncode == 9:
        pytest.skip("needs Octave's image package")
    for index, (mask, use) in enumerate(CASES):
        got = np.loadtxt(tmp_path / f"{index}.txt", ndmin=2)
        np.testing.assert_allclose(got, ours(IMAGE, mask, use), 1e-5, 2e-3, err_msg=str(use))


@needs("java")
@pytest.mark.skipif(
    not (IMAGEJ.exists() and os.environ.get("DISPLAY")), reason="needs ImageJ and a display"
)
def test_imagej_gives_our_pixels_on_every_slice(tmp_path):
    stack = np.stack([IMAGE, IMAGE[::-1]])
    tifffile.imwrite(tmp_path / "in.tif", stack, imagej=True)
    cases = [case for case in CASES if "has no" not in code(case[0], "imagej", case[1])]
    assert {use.border for _, use in cases} == set(BORDERS) - {"keep"}
    macro = ""
    for index, (mask, use) in enumerate(cases):
        (tmp_path / f"{index}.ijm").write_text(code(mask, "imagej", use))
        macro += f'open("{tmp_path}/in.tif"); runMacro("{tmp_path}/{index}.ijm");\n'
        macro += f'saveAs("Tiff", "{tmp_path}/{index}.tif"); close();\n'
    (tmp_path / "all.ijm").write_text(macro)
    subprocess.run(["java", "-jar", IMAGEJ, "-batch", tmp_path / "all.ijm"], check=True, timeout=90)
    for index, (mask, use) in enumerate(cases):
        wanted = [ours(plane, mask, use) for plane in stack]
        np.testing.assert_allclose(
            tifffile.imread(tmp_path / f"{index}.tif"), wanted, 1e-5, 5e-3, err_msg=str(use)
        )


@needs("glslangValidator")
@pytest.mark.parametrize("version", ["330", "300 es\nprecision highp float;"])
def test_glsl_compiles(tmp_path, version):
    main = "uniform sampler2D t; out vec3 c; void main() { c = filtered(t, 1, 2); }\n"
    for index, (mask, use) in enumerate(CASES[::2]):
        (tmp_path / f"{index}.frag").write_text(
            f"#version {version}\n{code(mask, 'glsl', use)}{main}"
        )
    done = subprocess.run(
        ["glslangValidator", *tmp_path.glob("*.frag")], capture_output=True, check=False
    )
    assert done.returncode == 0, done.stdout


@needs("gcc")
@pytest.mark.parametrize("border", ["mirror", "constant"])
def test_the_two_passes_of_glsl_give_the_cheap_mask_s_result(tmp_path, border):
    """The shader is compiled as C, with one number for each vec3."""
    mask, use = approximate(disk(2), 2).mask, Use(border=border, border_value=51)
    pixels = np.random.default_rng(0).integers(0, 256, (6, 7))
    shader = re.sub(r"(?s)float\[\d+\]\((.*?)\);", r"{\1};", code(mask, "glsl", use))
    (tmp_path / "a.c").write_text(f"""#include <stdio.h>
        typedef float vec3, *sampler2D; typedef struct {{ int x, y; }} Size;
        typedef struct {{ float rgb; }} Texel;
        #define vec3(v) (v)
        #define ivec2(x, y) ((y) * 7 + (x))
        #define textureSize(image, level) ((Size){{7, 6}})
        #define texelFetch(image, at, level) ((Texel){{image[at]}})
        {shader}
        float given[] = {{{", ".join(map(str, pixels.ravel() / 255))}}}, pass[42], out[42];
        int main(void) {{
            for (int term = 0; term < 2; term++) {{
                for (int i = 0; i < 42; i++) pass[i] = across(given, term, i % 7, i / 7);
                for (int i = 0; i < 42; i++) out[i] += down(pass, term, i % 7, i / 7);
            }}
            for (int i = 0; i < 42; i++) printf("%f\\n", 255 * (out[i] + offset));
        }}""")
    subprocess.run(["gcc", "-o", "a.exe", "a.c"], cwd=tmp_path, check=True)
    found = np.array(subprocess.check_output([tmp_path / "a.exe"]).split(), float)
    wanted = core.apply(pixels, "mask", mask=mask, border=border, border_value=51)
    assert np.allclose(found, wanted.ravel(), atol=1e-3)


@needs("pdflatex")
def test_latex_compiles(tmp_path):
    body = "".join(f"\\[\n{code(mask, 'latex')}\\]\n" for mask in (*MASKS.values(), EVERY_FUNCTION))
    head = (
        r"\documentclass{article}\usepackage{amsmath}\setcounter{MaxMatrixCols}{30}\begin{document}"
    )
    (tmp_path / "a.tex").write_text(f"{head}\n{body}\\end{{document}}", "utf-8")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "a.tex"],
        cwd=tmp_path,
        capture_output=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout


@pytest.fixture(scope="module")
def imagemagick():
    for program in filter(None, map(shutil.which, ("magick", "/usr/bin/convert", "convert"))):
        answer = subprocess.run(
            [program, "-version"], capture_output=True, text=True, check=False
        ).stdout
        if answer.startswith("Version: ImageMagick") and "Delegates" in answer:
            return program
    pytest.skip("needs ImageMagick")


@pytest.mark.parametrize(
    "border", [border for border in BORDERS if border not in ("mirror", "keep")]
)
def test_imagemagick_gives_our_pixels(imagemagick, tmp_path, border):
    use = Use("convolve", border, 40)
    Picture.fromarray(IMAGE).save(tmp_path / "input.png")
    words = shlex.split(code(SIGNED, "imagemagick", use).replace("\\\n", ""), comments=True)
    subprocess.run([imagemagick, *words[1:]], cwd=tmp_path, check=True)
    with Picture.open(tmp_path / "output.png") as result:
        wanted = ours(IMAGE, SIGNED, use).clip(0, 255)
        np.testing.assert_allclose(np.asarray(result.convert("L")), wanted, atol=1.01)


def test_a_border_that_the_target_lacks_gets_a_comment():
    assert "# ImageMagick has no 'mirror'" in code(LOPSIDED, "imagemagick", Use(border="mirror"))
    assert "// ImageJ has no 'keep' border" in code(LOPSIDED, "imagej", Use(border="keep"))
