"""What holds for every operation, driven by the declarations."""

from dataclasses import replace
from itertools import cycle, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import core
from core.engine.evaluation import evaluate, region
from core.engine.regions import Rect
from core.kinds import BINARY
from core.operations.parameters.plain import Number
from core.operations.registry import operations, search
from core.recipes.editing import opened_as_mask
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from tests.core.operations.naive import DEPTHS, luminance, noise
from tests.core.operations.variants import (
    HIDING,
    MERGING,
    MOVING,
    OPERATIONS,
    built,
    choices,
    telling,
    variants,
)
from tests.depth import THOROUGH, sample

BY_PLACE = (*MOVING, *MERGING, *HIDING)


def check_regions(step, pixels):
    """`pixels` is (frames, rows, columns, channels), and read-only."""
    before = pixels.copy()
    node = built(pixels if len(pixels) > 1 else pixels[0], step)
    layout = node.layout
    whole = evaluate(node).reshape(layout.frames, layout.height, layout.width, layout.samples)
    assert np.isfinite(whole).all(), step
    rect = Rect(layout.height // 2, layout.width // 3, layout.height, layout.width // 3 * 2 + 1)
    fresh = built(pixels if len(pixels) > 1 else pixels[0], step)
    assert np.array_equal(region(fresh, layout.frames - 1, rect), whole[-1][rect.slices]), step
    assert np.array_equal(pixels, before)
    if layout.kind.is_binary and step.params.get("border") != "keep":
        assert set(whole[..., 0].flat) <= {0, node.range[1] if node.range[1] > 0 else 1}, step
    if pixels.dtype == np.float64 and not layout.kind.is_binary:
        assert whole.dtype == np.float64, step


@pytest.mark.parametrize("op", OPERATIONS)
def test_every_depth_and_channel_count(op):
    steps = cycle(variants(op))
    for dtype, channels in product(DEPTHS, (1, 2, 3, 4)):
        check_regions(next(steps), noise((3, 11, 13, channels), dtype))


@pytest.mark.parametrize("op", OPERATIONS)
def test_a_single_pixel_and_a_flat_image(op):
    some = zip(DEPTHS, (4, 1, 2, 3, 1), strict=True)
    for dtype, channels in product(DEPTHS, (1, 2, 3, 4)) if THOROUGH else some:
        check_regions(telling(op), noise((1, 1, 1, channels), dtype))
        flat = np.broadcast_to(noise((1, 1, 1, 1), dtype), (1, 5, 6, 5 - channels))
        check_regions(telling(op), flat)


@pytest.mark.parametrize("op", OPERATIONS)
def test_every_border_with_each_channels_choice(op):
    images = cycle(
        noise((3, 10, 12, channels), dtype) for dtype in DEPTHS for channels in (3, 4, 1)
    )
    pairs = list(product(choices(op, "border"), choices(op, "channels")))
    for border, channels in sample(pairs, 5 if len(pairs) > 10 else 1):
        given = {
            name: value for name, value in {"border": border, "channels": channels}.items() if value
        }
        check_regions(telling(op, **given), next(images))
        if border != "crop":
            check_regions(telling(op, **given), noise((1, 1, 1, 3)))


@pytest.mark.parametrize("op", OPERATIONS)
def test_the_ends_of_every_legal_range_give_pixels_or_a_refusal(op):
    pixels = noise((8, 9) if op == "denoise" else (4, 5))
    for each in operations()[op].parameters:
        if not isinstance(each, Number) or (op, each.name) in (
            *product(["resize", "perspective"], ["width", "height"]),
            *product(["pad"], ["top", "left", "bottom", "right"]),
        ):
            continue
        for value in (each.least, each.most, each.nearest(1e-300), each.nearest(0.1 + 0.2)):
            try:
                result = core.apply(
                    pixels, op, **{each.name: value}, **dict([each.when[:2]] if each.when else [])
                )
            except core.MaskwrightError as error:
                assert "nearest valid" in str(error) or "outside the image" in str(error), (
                    each.name,
                    value,
                )
            else:
                assert not np.isnan(result).any(), (each.name, value)


@pytest.mark.parametrize("op", OPERATIONS)
def test_an_image_without_a_finite_value_is_no_error(op):
    for value in (np.nan, np.inf):
        pixels = np.full((8, 9), value, np.float32)
        assert core.apply(pixels, op).shape == core.apply(np.ones_like(pixels), op).shape


@pytest.mark.parametrize("op", sorted(set(OPERATIONS) - {*MERGING, "zucker-hummel", "mask-3d"}))
def test_a_stack_is_filtered_frame_by_frame(op):
    stack = noise((3, 9, 10))
    frame = 0 if operations()[op].family == "Noise" else 2
    assert_array_equal(
        evaluate(built(stack, telling(op)))[frame], evaluate(built(stack[frame], telling(op)))
    )


@pytest.mark.parametrize("op", sorted(set(OPERATIONS) - {"channel", "align-frames"}))
def test_a_hyperstack_keeps_its_axes_and_its_four_channels_stay_apart(op):
    array = noise((2, 3, 4, 9, 10), "uint16")
    names = ("a", "b", "c", "d")
    known = {"stated_range": (0.0, 65535.0), "spacing": {"X": 0.5}, "units": {"X": "µm"}}
    recipe = Recipe((telling(op),))
    result = recipe.apply(core.Image(array, axes="TZCYX", channel_names=names, **known))
    assert result.channel_names == names
    assert result.units.get("X") == (None if op in ("perspective", "reslice") else "µm")
    assert result.axes == {"average-frames": "ZCYX", "project": "TCYX"}.get(op, "TZCYX")
    channels = np.moveaxis(result.array, result.axes.index("C"), 0)
    if "seed" in recipe.steps[0].params and operations()[op].family == "Noise":
        assert not np.array_equal(channels[0] - array[:, :, 0], channels[1] - array[:, :, 1])
        return
    for channel, found in enumerate(channels):
        alone = recipe.apply(core.Image(array[:, :, channel], axes="TZYX", **known))
        assert_array_equal(found, alone.array)


@pytest.mark.parametrize(
    "op", sorted(set(OPERATIONS) - {"average", "gaussian", "mask", "lens-blur", *BY_PLACE})
)
def test_alpha_is_left_as_it_is_and_changes_no_colour(op):
    pixels = np.maximum(noise((9, 10, 4)), np.uint8([0, 0, 0, 1]))
    result, without = (evaluate(built(each, telling(op))) for each in (pixels, pixels[..., :3]))
    assert_array_equal(result[..., -1], pixels[..., -1])
    assert_array_equal(result[..., :-1].squeeze(), without)


@pytest.mark.parametrize("op", OPERATIONS)
def test_nothing_that_can_be_seen_depends_on_hidden_colour(op):
    pixels = noise((3, 11, 13, 4)).copy()
    hidden = noise((3, 11, 13)) < 70
    hidden[:, :5, :6] = True
    pixels[hidden, 3] = 0
    repainted = pixels.copy()
    repainted[hidden, :3] ^= 0xA5
    for step in variants(op):
        node = built(pixels, step)
        first, second = evaluate(node), evaluate(built(repainted, step))
        seen = first[..., -1] > 0 if node.layout.has_alpha else ...
        assert_array_equal(first[seen], second[seen], str(step))
        if first.shape == pixels.shape and op not in BY_PLACE:
            assert_array_equal(first[~seen, :3], pixels[~seen, :3], str(step))


BY_COLOUR = [
    op
    for op in OPERATIONS
    if ("each" in choices(op, "channels") and "seed" not in Step(op).params)
    or op == "match-histogram"
]


@pytest.mark.parametrize("op", BY_COLOUR)
def test_one_colour_or_one_channel_is_filtered_and_the_others_stay(op):
    pixels = noise((9, 10, 3))
    wanted = pixels.astype(float)
    wanted[..., 1] = evaluate(built(pixels[..., 1], telling(op)))
    assert_allclose(evaluate(built(pixels, telling(op, channels="green"))), wanted, atol=1e-3)
    dyes = core.Image(pixels, axes="YXC", channel_names=("DAPI", "GFP", "Cy5"))
    assert_allclose(Recipe((telling(op, channels="gfp"),)).apply(dyes).array, wanted, atol=1e-3)


@pytest.mark.parametrize("op", BY_COLOUR)
def test_colours_are_filtered_apart_or_as_luminance_with_the_chroma_kept(op):
    pixels = noise((9, 10, 3), "float64")
    if op != "rescale":
        apart = [
            evaluate(built(pixels[..., colour], telling(op, channels="each")))
            for colour in range(3)
        ]
        assert_allclose(
            evaluate(built(pixels, telling(op, channels="each"))), np.dstack(apart), atol=1e-9
        )
    node = built(pixels, telling(op, channels="luminance"))
    y = luminance(pixels)
    wanted = evaluate(built(y, telling(op)))
    if node.layout.kind.name not in ("magnitude", "direction"):
        scaled = evaluate(built(pixels, telling(op, channels="brightness")))
        ratio = np.where((y > 0)[..., None], pixels * (wanted / y)[..., None], scaled)
        assert_allclose(scaled, ratio, rtol=1e-6, atol=1e-6)
        wanted = pixels + (wanted - y)[..., None]
    assert_allclose(evaluate(node), wanted, atol=1e-6)


@pytest.mark.parametrize("op", [op for op in OPERATIONS if operations()[op].kind is BINARY])
def test_binary_results_read_luminance(op):
    pixels = noise((12, 13, 3), "float64") - 0.4
    known = {"stated_range": (-1.0, 1.0)}
    assert_array_equal(
        *(evaluate(built(each, telling(op), **known)) for each in (pixels, luminance(pixels)))
    )


def test_only_the_histogram_operations_default_to_brightness():
    for op, each in operations().items():
        assert (Step(op).params.get("channels") == "brightness") == (each.family == "Histogram")


@pytest.mark.parametrize("op", [op for op in OPERATIONS if operations()[op].mask])
def test_a_linear_step_opened_as_a_mask_gives_the_same_pixels(op):
    image = core.Image(noise((11, 12, 4)))
    steps = variants(op)
    if op in ("gradient", "high-boost"):
        linear = {"output": "y"} if op == "gradient" else {"form": "average"}
        steps += [step.with_params(**linear) for step in steps]
    masked = [step for step in steps if step.as_mask()]
    assert len(masked) > 8
    for step in masked:
        recipe = Recipe(
            (replace(step, opacity=1 if step.params["border"] in ("crop", "full") else 0.7),)
        )
        opened = opened_as_mask(recipe, 0)
        assert step.may_be_mask and opened.steps[0].op == "mask"
        assert_allclose(
            opened.apply(image).pixels, recipe.apply(image).pixels, atol=2e-3, err_msg=str(step)
        )


@pytest.mark.parametrize("op", OPERATIONS)
def test_every_variant_survives_saving(op):
    for step in variants(op):
        recipe = Recipe((step,))
        assert Recipe.from_json(recipe.to_json()) == recipe
        assert list(step.to_json()["params"]) == [each.name for each in step.operation.parameters]
        assert "None" not in step.summary


@pytest.mark.parametrize(
    ("text", "op"),
    [
        ("blur", "gaussian"),
        ("mean", "average"),
        ("low pass", "average"),
        ("Marr-Hildreth", "log-edges"),
        ("erosion", "erode"),
        ("rolling ball", "subtract-background"),
        ("deblur", "deconvolve"),
        ("invert", "negative"),
        ("CLAHE", "tile-equalize"),
    ],
)
def test_search_knows_other_names(text, op):
    assert op in [each.id for each in search(text)[:2]]


def test_a_title_that_begins_with_the_search_comes_before_another_name():
    assert search("template")[0].id == "template-match"
