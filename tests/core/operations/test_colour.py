import colorsys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import color, data, filters

import core
from tests.core.operations.naive import luminance, noise

PIXELS = noise((6, 7, 3))


@pytest.mark.parametrize("op", ["auto-contrast", "equalize", "tile-equalize", "match-histogram"])
def test_brightening_a_dark_photograph_keeps_its_hue_and_saturation(op):
    dark = data.astronaut()[::4, ::4] // 6 + 1
    found = core.apply(dark, op).astype(float)
    lit = found.min(2) > 0
    assert_allclose(color.rgb2hsv(found)[lit, 1], color.rgb2hsv(dark)[lit, 1], atol=1e-5)
    assert luminance(found).mean() > 1.5 * luminance(dark).mean()


def test_components_equal_colorsys_s():
    triples = PIXELS.reshape(-1, 3) / 255
    hue, saturation, value = np.array([colorsys.rgb_to_hsv(*each) for each in triples]).T
    lightness = [colorsys.rgb_to_hls(*each)[1] for each in triples]
    wanted = {"hue": hue, "saturation": saturation, "value": value, "lightness": lightness}
    for take, shares in (wanted | {"blue": triples[:, 2], "alpha": 1}).items():
        assert_allclose(core.apply(PIXELS, "channel", take=take).ravel() / 255, shares, atol=1e-6)
    with_alpha = noise((4, 5, 4))
    assert_allclose(core.apply(with_alpha, "channel", take="alpha"), with_alpha[..., 3])


def test_a_channel_of_data_is_taken_by_its_name_or_number():
    array = noise((2, 3, 4, 5), "uint16")
    image = core.Image(array, axes="ZCYX", channel_names=("DAPI", "GFP", "Red"))
    for take, index in {"GFP": 1, "red": 2, 1: 0, "first": 0}.items():
        result = core.Recipe([{"op": "channel", "params": {"take": take}}]).apply(image)
        assert result.axes == "ZYX"
        assert_array_equal(result.array, array[:, index])
    with pytest.raises(core.MaskwrightError, match=r"Unknown channel 'green'.*DAPI, GFP, Red"):
        core.apply(image, "median", channels="green")
    with pytest.raises(core.MaskwrightError, match="Did you mean 'luminance'"):
        core.apply(PIXELS, "median", channels="luminence")


def test_saturation_scales_the_chroma_and_keeps_the_luminance():
    y = luminance(PIXELS)[..., None]
    assert_allclose(core.apply(PIXELS, "saturation", amount=1.5), y + 1.5 * (PIXELS - y), atol=1e-3)


def test_white_balance_makes_the_chosen_colour_grey():
    clicked = PIXELS[2, 3]
    found = core.apply(PIXELS, "white-balance", grey=clicked)
    assert_allclose(found[2, 3], luminance(clicked), rtol=1e-6)
    means = core.apply(PIXELS, "white-balance", neutral="mean").mean((0, 1))
    assert_allclose(means, luminance(PIXELS).mean(), rtol=1e-6)
    warm = core.apply(np.full((1, 1, 3), 100, np.uint8), "white-balance", temperature=100)[0, 0]
    assert (warm[0] / warm[2], luminance(warm)) == pytest.approx((2, 100))
    with pytest.raises(core.MaskwrightError, match="No gain can make"):
        core.apply(PIXELS, "white-balance", grey=[0, 5, 5])


def test_brightness_adds_and_contrast_turns_about_the_middle():
    found = core.apply(
        np.uint8([[0, 100, 255]]), "brightness-contrast", brightness=20, contrast=-50
    )
    assert_allclose(found, 127.5 + 0.25 * np.array([[-127.5, -27.5, 127.5]]) + 51)


def test_quantising_gives_the_nearest_level_and_dithering_keeps_the_mean():
    row = np.uint8([[0, 42, 43, 127, 128, 255]])
    assert core.apply(row, "quantize", levels=4).tolist() == [[0, 0, 85, 85, 170, 255]]
    dithered = core.apply(np.full((8, 8), 100, np.uint8), "quantize", levels=2, dither=True)
    assert set(dithered.flat) == {0, 255} and dithered.mean() == pytest.approx(100, abs=2)


@pytest.mark.parametrize("method", ["triangle", "li", "yen", "isodata"])
@pytest.mark.parametrize("photograph", [data.camera, data.coins, data.text])
def test_automatic_levels_equal_scikit_image_s(method, photograph):
    pixels = photograph()
    level = getattr(filters, f"threshold_{method}")(pixels)
    marked = core.apply(pixels, "threshold", method=method) > 0
    assert pixels[marked].min() - 1 == pytest.approx(level, abs=1.01)
    assert_array_equal(core.apply(pixels, "threshold", method=method, below=True) > 0, ~marked)
    real = core.apply(pixels / 255, "threshold", method=method) > 0
    assert_array_equal(real, marked)


def test_local_thresholds_equal_scikit_image_s():
    pixels = noise((20, 21))
    for method, level in {
        "mean": filters.threshold_local(pixels * 1.0, 7, "mean", mode="mirror"),
        "niblack": filters.threshold_niblack(pixels, 7, k=0.3),
        "sauvola": filters.threshold_sauvola(pixels, 7, k=0.3),
    }.items():
        values = {"method": method, "size": 7, "k": 0.3, "offset": 2.001, "border": "mirror"}
        assert_array_equal(
            core.apply(pixels, "local-threshold", **values) > 0, pixels >= level - 2.001
        )
    assert core.apply(np.full((9, 9), 0.1), "local-threshold").all()


def test_tiled_equalisation_is_the_same_at_every_depth():
    picture = data.camera()[::4, ::4]
    wanted = core.apply(picture, "tile-equalize")
    assert_allclose(core.apply(picture * np.uint16(257), "tile-equalize") / 257, wanted, atol=0.01)
    assert_allclose(core.apply(picture / 255, "tile-equalize") * 255, wanted, atol=0.01)


def test_tiled_equalisation_reveals_dim_data_in_spite_of_a_hot_pixel():
    dim = data.camera()[::4, ::4] + np.uint16(300)
    dim[5, 5] = 65535
    found = core.apply(dim, "tile-equalize") / 257
    assert np.abs(found - core.apply(data.camera()[::4, ::4], "tile-equalize")).mean() < 3


def test_without_blending_each_tile_is_equalised_by_itself():
    pixels = noise((9, 11))
    found = core.apply(pixels, "tile-equalize", tiles=2, clip=0, blend=False)
    for part in np.s_[:4, :5], np.s_[4:, 5:], np.s_[:4, 5:]:
        assert_allclose(found[part], core.apply(pixels[part], "equalize"), atol=1e-3)


@pytest.mark.parametrize(
    "op", ["unsharp", "median", "sharpen", "erode", "frequency-filter", "guided"]
)
def test_a_flat_cut_out_gains_no_rim(op):
    cutout = np.zeros((30, 30, 4), np.uint8)
    cutout[np.hypot(*np.ogrid[-15:15, -15:15]) < 9] = 90, 120, 200, 255
    assert_allclose(core.apply(cutout, op), cutout, atol=1e-3)


def test_otsu_s_level_leaves_out_what_is_transparent():
    pixels = np.uint8([[[0, 0]] * 20 + [[150, 255], [160, 255], [220, 255], [230, 255]]])
    assert core.apply(pixels, "threshold")[0, 20:, 0].tolist() == [0, 0, 255, 255]
