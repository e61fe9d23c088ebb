import numpy as np
import pytest

from core import MaskwrightError
from core.engine.sampling import value_span
from core.measure.sweep import by_values, can_sweep, slider_span, usual_values
from core.recipes.step import Step
from tests.core.operations.naive import DEPTHS, noise
from tests.core.operations.variants import OPERATIONS, built


@pytest.mark.parametrize("op", OPERATIONS)
def test_the_usual_values_of_every_parameter_are_legal(op):
    step = Step(op)
    swept = [
        by_values(step, parameter.name, usual_values(parameter, image, value_span(image)))
        for image in (built(noise((30, 40), dtype)) for dtype in DEPTHS)
        for parameter in filter(can_sweep, step.operation.parameters)
    ]
    assert all(len(set(map(str, variants))) == len(variants) > 1 for variants in swept)


@pytest.mark.parametrize(
    ("pixels", "steps", "span"),
    [
        (np.uint16([[0, 50_000]]), [], (0, 65535)),
        (np.uint16([[100, 3000]]), [], (0, 4095)),
        (np.uint8([[0, 0, 232, 232]]), ["gradient"], (0, 928)),
    ],
)
def test_sliders_follow_the_data(pixels, steps, span):
    level = Step("threshold").operation.parameter("level")
    image = built(pixels, *map(Step.parse, steps))
    assert slider_span(level, image, value_span(image)) == span


@pytest.mark.parametrize(
    ("op", "name", "side", "span"),
    [
        ("gaussian", "sigma", 5, (0.3, 9)),
        ("gaussian", "sigma", 300, (0.3, 10)),
        ("gaussian", "sigma", 3072, (0.3, 60)),
        ("gaussian", "sigma", 9000, (0.3, 100)),
        ("shift", "x", 1024, (-100, 100)),
        ("remove-small", "area", 1024, (1, 2000)),
    ],
)
def test_sliders_of_lengths_follow_the_size_of_the_image(op, name, side, span):
    image = built(np.zeros((side, 2), np.uint8))
    assert slider_span(Step(op).operation.parameter(name), image, (0, 255)) == span


def test_every_setting_in_pixels_declares_how_its_slider_follows_the_image():
    parameters = (each for op in OPERATIONS for each in Step(op).operation.parameters)
    scales = {each.scale for each in parameters if getattr(each, "unit", "") == "px"}
    assert scales == {"length", "area", "width", "height"}


def test_too_many_or_bad_values_are_refused():
    for text, message in (("", "from 1 to 9"), ("3 " * 17, "not 17"), ("3, big", "size must be")):
        with pytest.raises(MaskwrightError, match=message):
            by_values(Step("median"), "size", text)
