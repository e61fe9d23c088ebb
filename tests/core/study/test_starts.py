import subprocess
import sys

import numpy as np
import pytest

import core
from core.display.settings import Display
from core.engine.node import ImageSource
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step
from core.study.starts import start_pictures, starts_for

RANDOM = np.random.default_rng(3)
IMAGES = {
    "colour with alpha": core.Image(RANDOM.integers(0, 256, (9, 12, 4), np.uint8)),
    "one pixel": core.Image(np.uint8([[7]])),
    "floats with NaN": core.Image(np.float32([[np.nan, -3, 8], [1e6, 0, 2]])),
    "channels of a volume": core.Image(
        RANDOM.integers(0, 999, (3, 2, 9, 12), np.uint16), axes="ZCYX"
    ),
    "binary": core.Image(RANDOM.random((9, 12)) > 0.5),
}


@pytest.mark.parametrize("name", IMAGES)
def test_every_start_has_a_picture_of_any_image(name):
    source = ImageSource(IMAGES[name])
    pictures = start_pictures(source, source.layout.frames - 1, Display())
    refused = min(source.layout.bounds[2:]) < 8  # Reduce noise needs that much.
    assert [each.rect for each in pictures if each] == [source.layout.bounds] * (8 - refused)


def test_a_large_result_is_sampled_evenly_across_its_tiles():
    pixels = RANDOM.integers(0, 256, (530, 900), np.uint8)
    node = Pipeline(ImageSource(core.Image(pixels))).build([Step("negative")])
    titles = [each.title for each in starts_for(node.layout)]
    picture = start_pictures(node, 0, Display())[titles.index("Threshold")]
    assert np.array_equal(picture.pixels[..., 0], core.apply(255 - pixels[::3, ::3], "threshold"))


@pytest.mark.parametrize(("width", "sigma"), [(20, 1), (600, 6), (6000, 60), (60000, 100)])
def test_the_blur_suits_the_size_of_the_image(width, sigma):
    layout = ImageSource(core.Image(np.zeros((2, width), np.uint8))).layout
    [blur] = [each for each in starts_for(layout) if each.title == "Blur"]
    assert blur.entry(layout).steps[0].params["sigma"] == sigma


def test_finding_and_reading_a_photograph_does_not_import_scikit_image():
    code = (
        "import sys; from core.projects.origin import Origin, read_origin;"
        "read_origin(Origin('Rocket', sample=True)); print('skimage' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_dim_slice_stays_as_dim_as_the_canvas_shows_it():
    stack = np.uint16([np.full((8, 8), level) for level in (0, 200, 1000)])
    source = ImageSource(core.Image(stack, axes="ZYX"))
    titles = [each.title for each in starts_for(source.layout)]
    assert (start_pictures(source, 1, Display())[titles.index("Blur")].pixels == 51).all()
