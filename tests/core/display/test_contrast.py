"""The limits and colours that an image opens in, and that looking changes no export."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import core
from core.display.appearance import OVERLAYS
from core.display.channel_colours import colours_for
from core.display.colour_maps import COLOUR_MAPS, RAMPS
from core.display.contrast import appearance_of, automatic_limits
from core.display.result import Choices, ShownResult
from core.display.scale_bar import scale_bar
from core.display.scene import SceneRequest
from core.display.settings import ChannelDisplay, Display
from core.engine.node import ImageSource
from core.files.export.writing import write
from core.files.formats import FORMATS, ExportOptions
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import built, pipeline


def limits(node):
    return appearance_of(node, Display()).tones[0].limits


def test_a_dim_deep_image_opens_visible_whatever_its_hot_pixels():
    pixels = np.resize(np.arange(100, 901, dtype=np.uint16), (100, 100))
    pixels[::40, 7] = 65535
    assert limits(built(pixels)) == (100, 900)


@pytest.mark.parametrize(
    ("pixels", "wanted"),
    [
        (np.uint8([[3, 9]]), (0, 255)),
        (np.uint16([[900, 60_000]]), (0, 65535)),
        (np.float32([[0.1, 0.8]]), (0, 1)),
    ],
)
def test_other_images_open_in_their_nominal_range(pixels, wanted):
    assert limits(built(pixels)) == wanted


@pytest.mark.parametrize("op", ["edges", "threshold", "canny"])
def test_the_marks_on_an_image_of_negative_values_are_white_on_black(op):
    pixels = np.int16([[-1000] * 6 + [-200] * 6] * 12)
    request = SceneRequest(pipeline(pixels), core.Recipe((Step(op),)), None, Display(), False)
    assert set(ShownResult.of(request).levels().flat) == {0, 255}


@pytest.mark.parametrize(("op", "shared"), [("average", True), ("laplacian", False)])
def test_before_and_after_share_their_limits_if_they_are_alike(op, shared):
    source = pipeline(noise((20, 20), "uint16") // 64)
    scene = SceneRequest(source, core.Recipe((Step(op),)), None, Display(), False).build()
    assert (scene.before.appearance == scene.after.appearance) == shared


@pytest.mark.parametrize(
    ("names", "colours"),
    [
        (["DAPI", "eGFP", "mCherry", "Cy5"], ["Blue", "Green", "Red", "Magenta"]),
        (["Channel 1", "Channel 2"], ["Green", "Magenta"]),
        (["GFP a", "GFP b", "Alexa 568"], ["Green", "Blue", "Red"]),
    ],
)
def test_channels_take_the_colours_of_their_dyes(names, colours):
    assert [RAMPS[colour] for colour in colours_for(names)] == colours


def test_a_scale_bar_has_a_round_length():
    assert scale_bar(0.15, "µm", 100) == (pytest.approx(10 / 0.15), "10 µm")


_LIMITS = st.tuples(st.floats(-5000, 5000), st.floats(0.01, 70_000)).map(
    lambda ends: (ends[0], ends[0] + ends[1])
)
_CHANNELS = st.builds(
    ChannelDisplay,
    limits=st.dictionaries(st.sampled_from(["picture", "signed", "retoned", "binary"]), _LIMITS),
    gamma=st.floats(0.05, 20),
    colour_map=st.sampled_from(["", *COLOUR_MAPS, *RAMPS]),
    visible=st.sampled_from([None, True, False]),
)
DISPLAYS = st.builds(
    Display,
    position=st.dictionaries(st.sampled_from("ZC"), st.integers(0, 1)),
    channels=st.dictionaries(st.integers(0, 1), _CHANNELS),
    composite=st.sampled_from([None, True, False]),
    absolute=st.booleans(),
    overlay=st.sampled_from(list(OVERLAYS)),
    shown_step=st.sampled_from([None, "first"]),
)
_FITTING = [
    ("uint8", "YXS", "png", "median"),
    ("uint16", "YX", "png", "negative"),
    ("uint16", "YX", "pnm", "maximum"),
    ("uint16", "ZCYX", "tiff", "median"),
    ("uint16", "ZCYX", "ome-tiff", "laplacian"),
    ("int16", "YX", "tiff", "threshold"),
    ("uint8", "YX", "npy", "laplacian"),
    ("float32", "CYX", "tiff", "gaussian"),
]


@given(DISPLAYS, st.sampled_from(_FITTING))
def test_no_display_changes_a_default_export_that_can_hold_the_values(
    tmp_path_factory, display, case
):
    dtype, axes, name, op = case
    sizes = {"Z": 3, "C": 2, "Y": 6, "X": 7, "S": 3}
    array = (noise([sizes[axis] for axis in axes], "uint16") % 251).astype(dtype)
    recipe = core.Recipe((Step("flip", id="first"), Step(op)))
    request = SceneRequest(pipeline(array, axes=axes), recipe, "first", display, False)
    result = ShownResult.of(request)
    node, options, _ = result.to_export(Choices(FORMATS[name]), ExportOptions(), result.frame)
    path = tmp_path_factory.mktemp("export") / f"a{FORMATS[name].suffixes[0]}"
    write(node, path, options)
    shown = recipe.up_to("first") if display.shown_step else recipe
    wanted = shown.apply(core.Image(array, axes=axes)).pixels
    assert_array_equal(core.read_image(path).pixels, wanted)


def test_a_signed_result_has_0_in_the_middle_of_its_limits():
    signed = ImageSource(core.Image(np.float32([[-2, 0, 8]]), kind="signed"))
    assert automatic_limits(signed, 0) == (-8, 8)
