"""Banks, masks with depth, layers and dilation, against SciPy."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import core
from core.engine.evaluation import evaluate, region
from core.engine.nodes import banks
from core.masks.bank import Bank
from core.masks.design.generators import gabor, generate
from core.masks.design.transforms import rotated
from core.masks.formats.found import Use
from core.masks.reading import text_readings
from core.masks.shelf import Shelf
from core.recipes.catalogue import Catalogue
from core.recipes.masks import as_bank, beyond_the_mask
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import built

RANDOM = np.random.default_rng(0)
MASKS = [RANDOM.integers(-9, 10, shape) for shape in ((3, 3), (5, 5), (1, 3))]
MODES = {"replicate": "nearest", "zero": "constant", "mirror": "mirror", "wrap": "wrap"}
REDUCED = {
    "max": lambda r: r.max(0),
    "min": lambda r: r.min(0),
    "abs-max": lambda r: abs(r).max(0),
    "magnitude": lambda r: np.sqrt((r * r).sum(0)),
    "sum": lambda r: r.sum(0),
    "abs-sum": lambda r: abs(r).sum(0),
    "winner": lambda r: r.argmax(0),
    "channels": lambda r: r,
}


def responses(pixels, masks, border="replicate"):
    weights = (np.reshape(each, np.shape(each) + (1,) * (pixels.ndim - 2)) for each in masks)
    return np.array([ndimage.correlate(pixels * 1.0, each, mode=MODES[border]) for each in weights])


@pytest.mark.parametrize("border", MODES)
@pytest.mark.parametrize("reduce", REDUCED)
def test_a_bank_equals_its_members(reduce, border):
    for pixels in (noise((14, 17)), noise((9, 8, 3), "float64")):
        found = core.apply(pixels, "mask-bank", masks=MASKS, reduce=reduce, border=border)
        assert_allclose(found, REDUCED[reduce](responses(pixels, MASKS, border)), 1e-6, 1e-9)
        found = core.apply(
            pixels, "mask-bank", masks=MASKS[:1], turns=[0, 90], reduce=reduce, border=border
        )
        wanted = responses(pixels, [MASKS[0], np.rot90(MASKS[0], -1)], border)
        assert_allclose(found, REDUCED[reduce](wanted), 1e-6, 1e-9)


def test_an_eighth_turn_moves_each_ring_by_its_distance_and_two_make_a_quarter():
    mask = core.Mask(np.arange(25).reshape(5, 5))
    assert rotated(mask, 45).weights[:2].tolist() == [[10, 5, 0, 1, 2], [15, 11, 6, 7, 3]]
    large = core.Mask(RANDOM.normal(size=(9, 9)))
    assert_array_equal(rotated(rotated(large, 45), 45).weights, np.rot90(large.weights, -1))
    assert rotated(core.Mask([[1, 2, 3]]), 45).weights.tolist() == np.diag([1, 2, 3]).tolist()
    with pytest.raises(core.MaskwrightError, match="odd, and this is 2 × 2"):
        core.apply(noise((5, 5)), "mask-bank", masks=[np.eye(2)], turns=[45])


def test_a_spread_gives_every_combination_in_order_and_survives_a_recipe():
    spread = {"angle": [0, 45], "wavelength": [4, 8, 16]}
    step = Step(
        "mask-bank", {"masks": [generate("gabor", {})], "spread": spread, "reduce": "channels"}
    )
    result = core.Recipe.from_json(core.Recipe((step,)).to_json()).apply(core.Image(noise((9, 9))))
    wanted = [gabor(length, angle).weights for angle in (0, 45) for length in (4, 8, 16)]
    assert_allclose(result.pixels, responses(noise((9, 9)), wanted), atol=1e-3)
    assert result.frame_axes.channel_names[4] == "angle 45, wavelength 8"
    knobbed = Bank((core.Mask([["A", 1]], knobs={"A": 1}),), (0, 180), (("A", (2, 3)),))
    assert [each.mask.weights.tolist() for each in knobbed.members][1:3] == [[[1, 2]], [[3, 1]]]


def test_the_channels_of_a_bank_are_made_for_each_slice_and_only_as_they_are_read(monkeypatch):
    stack = noise((3, 2, 6, 7))
    step = Step("mask-bank", {"masks": MASKS, "reduce": "channels"}, opacity=0.5)
    made = []
    monkeypatch.setattr(
        banks, "correlate", lambda *given, real=banks.correlate: made.append(1) or real(*given)
    )
    node = built(stack, step, axes="ZCYX")
    found = region(node, node.layout.axes.frame_at({"Z": 2, "C": 4}), node.layout.bounds)[..., 0]
    assert_allclose(found, (responses(stack[2, 1], MASKS)[1] + stack[2, 1]) / 2)
    assert len(made) == 1 and evaluate(node).shape == (18, 6, 7)


@pytest.mark.parametrize(
    "text",
    [
        "gradient scharr",
        "gradient roberts output=sum",
        "compass",
        "compass sign-5",
        "compass sign-2",
    ],
)
def test_an_edge_operator_becomes_a_bank_that_gives_the_same(text):
    step, pixels = Step.parse(text + " border=mirror"), noise((9, 10))
    assert_allclose(evaluate(built(pixels, as_bank(step))), evaluate(built(pixels, step)), 1e-6)


@pytest.mark.parametrize("border", MODES)
@pytest.mark.parametrize("depth", [1, 3, 9])
def test_a_mask_with_depth_is_a_correlation_in_three_dimensions(border, depth):
    volume, planes = noise((5, 9, 4)), RANDOM.integers(-4, 5, (depth, 3, 5))
    found = core.apply(volume, "mask-3d", masks=planes, border=border)
    assert_array_equal(found, ndimage.correlate(volume * 1.0, planes, mode=MODES[border]))


def test_a_constant_border_fills_the_slices_outside_too():
    found = core.apply(
        np.ones((2, 5, 5)), "mask-3d", masks=np.ones((3, 3, 3)), border="constant", border_value=2
    )
    assert found[0, 2, 2] == 18 + 9 * 2 and found[0, 0, 0] == 8 + 19 * 2


@pytest.mark.parametrize("outputs", [1, 2, 3, 5])
@pytest.mark.parametrize(
    ("axes", "shape"), [("YXS", (7, 8, 3)), ("CYX", (2, 7, 8)), ("YX", (7, 8))]
)
def test_each_output_of_a_layer_is_the_sum_of_its_inputs_correlations(axes, shape, outputs):
    pixels = noise(shape)
    planes = {"YXS": np.moveaxis(pixels, -1, 0), "CYX": pixels, "YX": [pixels]}[axes]
    weights, bias = RANDOM.normal(size=(outputs, len(planes), 3, 3)), np.arange(outputs)
    wanted = [
        sum(responses(p, [w])[0] for p, w in zip(planes, each, strict=True)) for each in weights
    ] + bias[:, None, None]
    step = Step("mask-layer", {"weights": weights, "bias": bias})
    found = evaluate(built(pixels, step, axes=axes))
    is_colour = axes == "YXS" and outputs == 3
    assert_allclose(found, np.moveaxis(wanted, 0, -1) if is_colour else wanted.squeeze(), atol=0.01)


def test_a_layer_works_within_each_slice_of_a_hyperstack():
    stack = noise((3, 2, 4, 5))
    found = evaluate(built(stack, Step("mask-layer", {"weights": [[1, -1]]}), axes="ZCYX"))
    assert_array_equal(found, stack[:, 0] * 1.0 - stack[:, 1])


def test_an_archive_brings_its_bias_and_a_picture_is_a_mask(tmp_path):
    np.savez(tmp_path / "a.npz", **{"conv.weight": np.full((2, 1, 1, 1), 3), "conv.bias": [1, 2]})
    assert core.apply([[2]], "mask-layer", weights=tmp_path / "a.npz").ravel().tolist() == [7, 8]
    core.write_image(tmp_path / "m.png", np.uint8([[1, 2, 3]]))
    np.save(tmp_path / "m.npy", [[1, 2, 3]])
    for name in ("m.png", "m.npy"):
        assert core.apply([[0, 1, 0]], "mask", mask=str(tmp_path / name)).tolist() == [[3, 2, 1]]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.ones((3, 3, 3)), r"shape \(3, 3, 3\). Expected \(outputs, inputs, rows, columns\)"),
        (np.ones((3, 5, 3, 8)), r"such as \(3, 3, 3, 8\)"),
        (np.ones((300, 3, 1, 1)), "from 1 to 255"),
        (np.full((1, 3, 1, 1), np.nan), "finite|NaN|not a number"),
        (np.array([print], object), "pickled objects"),
        (np.ones((1, 3, 1, 1), complex), "real numbers"),
    ],
)
def test_wrong_weights_are_refused_with_what_was_expected(tmp_path, weights, message):
    np.save(tmp_path / "w.npy", weights)
    with pytest.raises(core.MaskwrightError, match=message):
        core.apply(noise((4, 4, 3)), "mask-layer", weights=tmp_path / "w.npy")


def test_a_huge_or_damaged_archive_is_refused_from_its_header(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with zipfile.ZipFile(tmp_path / "w.npz", "w") as archive, archive.open("w.npy", "w") as file:
        np.lib.format.write_array_header_1_0(file, header)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "w.npz").read_bytes()[:60])
    for name, message in (("w.npz", "weights number from 1"), ("cut.npz", "damaged")):
        with pytest.raises(core.MaskwrightError, match=message):
            core.read_mask(tmp_path / name)


def test_dilation_spreads_the_cells_about_the_origin():
    mask, pixels = core.Mask([[1, 2], [3, -4]], origin=(1, 0)), noise((9, 9))
    apart = core.Mask([[1, 0, 0, 2], [0] * 4, [0] * 4, [3, 0, 0, -4]], origin=(3, 0))
    assert_array_equal(
        core.apply(pixels, "mask", mask=mask, dilation=3), core.apply(pixels, "mask", mask=apart)
    )
    with pytest.raises(core.MaskwrightError, match="nearest valid value is 127"):
        core.apply(pixels, "mask", dilation=200)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n3 4\n\n5 6\n7 8",
        "Gx\n1,2\n3,4\n\n\nGy\n5,6\n7,8\n",
        "[[[1 2]\n  [3 4]]\n\n [[5 6]\n  [7 8]]]",
        "[[[1, 2], [3, 4]], [[5, 6], [7, 8]]]",
        "a = [1 2; 3 4];\nb = [5 6; 7 8];",
        "val(:,:,1) =\n\n  1  2\n  3  4\n\nval(:,:,2) =\n\n  5  6\n  7  8\n",
    ],
)
def test_several_matrices_are_a_bank_and_never_one_mask(text):
    masks = Step("mask-bank", {"masks": text}).params["masks"]
    assert [each.weights.tolist() for each in masks] == [[[1, 2], [3, 4]], [[5, 6], [7, 8]]]
    with pytest.raises(core.MaskwrightError, match="a bank of 2 masks"):
        core.parse_mask(text)


def test_rows_with_blank_lines_between_them_are_still_one_mask():
    assert text_readings("1 2 1\n\n2 4 2\n\n1 2 1")[0].mask.shape == (3, 3)


def test_a_bank_is_kept_in_my_masks_and_read_by_a_script(tmp_path):
    step = Step("mask-bank", {"masks": MASKS[:2], "turns": [0, 90], "reduce": "winner"})
    saved = Shelf(tmp_path).save("Mine", step.params["masks"][0], Use(step=beyond_the_mask(step)))
    [loaded] = Catalogue(Shelf(tmp_path).load()[0]).entries["mine Mine"].steps
    assert loaded.params == step.params == Step("mask-bank", {"masks": saved.path}).params
    assert loaded.title == "Mine"


def test_what_format_3_stored_opens_whole():
    path = Path(__file__).parents[1] / "masks/format-3.mask"
    values = Step("mask-bank", {"masks": path}).params
    assert (values["turns"], values["spread"], values["reduce"]) == (
        (0, 90),
        (("A", (1, 2)),),
        "winner",
    )
    assert values["masks"][0].cells == (("-A", "0", "A"),)


def test_a_matrix_that_could_have_decimal_commas_is_read_as_its_neighbour_is():
    masks = Step("mask-bank", {"masks": "1,2,1\n0,0,0\n\n1,0,−1\n2,0,−2"}).params["masks"]
    assert [each.weights[1].tolist() for each in masks] == [[0, 0, 0], [2, 0, -2]]
