import numpy as np
import pytest
from scipy import ndimage, signal
from skimage import data

import core
from core.cli.dispatch import run
from core.engine.node import ImageSource
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.errors import MaskwrightError
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step, mask_step
from core.study.answers import trace

PIXELS = np.random.default_rng(3).integers(0, 256, (6, 7), np.uint8)
REAL = PIXELS.astype(float)
WEIGHTS = np.array([[1, 2, 0], [0, -3, 0], [4, 0, 5]])
STEP = mask_step(core.Mask(WEIGHTS, 4))


def traced(answer, step=STEP, pixels=PIXELS):
    source = ImageSource(core.Image(pixels))
    return trace(step, source, 0, core.Image(answer), Pipeline(source))


@pytest.mark.parametrize(
    ("answer", "changes"),
    [
        (ndimage.correlate(REAL, WEIGHTS / 4, mode="nearest").round(1), []),
        (signal.convolve2d(REAL, WEIGHTS / 4), ["convolve", "full"]),
        (ndimage.correlate(REAL, WEIGHTS.T / 4, mode="wrap"), ["transposed", "wrap"]),
        (ndimage.correlate(REAL, WEIGHTS / 4, mode="nearest", origin=-1), ["row 0, column 0"]),
        (signal.correlate2d(REAL, WEIGHTS / 9, "valid").round(2), ["that of the weights", "crop"]),
        (ndimage.correlate(REAL, WEIGHTS / 4, mode="nearest").astype(int) % 256, ["down", "wrap"]),
        (
            np.rint(ndimage.correlate(REAL, WEIGHTS / 4, mode="mirror")).clip(0, 255),
            ["mirror", "even", "clip"],
        ),
    ],
)
def test_another_program_s_conventions_are_named_and_give_its_answer(answer, changes):
    finding = traced(answer.astype(float))
    assert finding.fits and len(finding.changes) == len(changes)
    for change, word in zip(finding.changes, changes, strict=True):
        assert word in change.lower().replace("towards 0", "down")
    steps = filter(None, (finding.step, finding.finish))
    np.testing.assert_allclose(
        core.Recipe(tuple(steps)).apply(core.Image(PIXELS)).pixels, answer, atol=0.051
    )


def test_a_slip_of_the_pen_is_the_one_cell_left():
    answer = ndimage.median_filter(REAL, 3, mode="constant")
    answer[2, 4] += 1
    finding = traced(answer, Step("median"))
    assert finding.words == ("border=zero",) and np.argwhere(finding.differs).tolist() == [[2, 4]]


def test_a_photograph_is_traced():
    photograph = data.camera()
    answer = ndimage.sobel(photograph.astype(float), 1, mode="constant").clip(0, 255)
    finding = traced(answer.astype(np.uint8), Step.parse("mask mask=sobel-x"), photograph)
    assert finding.fits and finding.words == ("border=zero",)


def test_an_answer_of_another_size_is_refused():
    with pytest.raises(MaskwrightError, match="2 rows, 2 columns"):
        traced(np.zeros((2, 2)))


def test_the_command_s_words_give_the_answer(tmp_path, capsys):
    answer = ndimage.correlate(REAL, WEIGHTS.T, mode="wrap")
    for name, values in (("given.csv", PIXELS), ("answer.csv", answer)):
        np.savetxt(tmp_path / name, values, "%d", ",")
    step = "mask mask='1 2 0; 0 -3 0; 4 0 5'"
    assert (
        run(
            ["match", str(tmp_path / "given.csv"), str(tmp_path / "answer.csv"), "--step", step],
            None,
        )
        == 0
    )
    words = capsys.readouterr().out.splitlines()[-1]
    assert np.array_equal(core.apply(PIXELS, "mask", **Step.parse(f"mask {words}").params), answer)


def test_a_step_whose_area_is_another_step_s_result_is_refused_by_name():
    step = Step("median", selection=Selection((Shape("step", step="earlier"),)))
    with pytest.raises(MaskwrightError, match="Median takes its area from another step"):
        traced(REAL, step)
