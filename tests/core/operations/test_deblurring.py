"""Total variation, the automatic balance, and blurs that come from pictures."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose
from scipy import ndimage
from skimage import data

import core
from core.measure.automatic import remarks
from core.operations.parameters.blurs import blur_round_point
from core.recipes.step import Step
from tests.benchmarks.restoration import shake
from tests.core.operations.test_reducing_noise import normal, psnr
from tests.core.operations.variants import pipeline

AUTOMATIC = {"method": "total-variation", "balance": None}


def shaken(clean, deviation, psf):
    """Returns the middle of a scene, and its blur, into which the surroundings have spilt."""
    inner = np.s_[10:-10, 10:-10]
    blurred = ndimage.convolve(clean.astype(float), psf)[inner]
    return clean[inner], blurred + normal(blurred.shape, deviation)


@pytest.mark.parametrize("deviation", [2, 8])
def test_total_variation_beats_the_best_least_squares_and_keeps_the_rim_and_the_mean(deviation):
    psf = shake(15, 0)
    clean, blurred = shaken(data.camera()[::2, ::2], deviation, psf)

    def linear(balance):
        return psnr(
            core.apply(blurred, "deconvolve", psf=psf, method="least-squares", balance=balance),
            clean,
        )

    best = max(map(linear, np.geomspace(1e-3, 1, 7)))
    found = core.apply(blurred, "deconvolve", psf=psf, **AUTOMATIC)
    assert psnr(found, clean) > best + 1 and linear(None) > best - 0.5
    rim = np.pad(np.zeros(np.subtract(clean.shape, 12), bool), 6, constant_values=True)
    assert psnr(found[rim], clean[rim]) > psnr(blurred[rim], clean[rim])
    assert found.mean() == pytest.approx(blurred.mean(), abs=0.3)


def test_total_variation_lowers_a_step_by_what_the_formula_says():
    """Two edges pull on each half, of 8 pixels a row. Each pulls with √2·λ, as two see it."""
    step = np.repeat([[0.0, 100]], 8, 0).repeat(8, 1)
    image = core.Image(step, stated_range=(0, 100))
    found = core.apply(
        image, "deconvolve", psf=[[1]], method="total-variation", balance=0.02, border="wrap"
    )
    assert_allclose([found[:, :8].mean(), found[:, 8:].mean()], [0.71, 99.29], atol=0.25)


def test_the_tiles_of_a_large_image_leave_no_seam():
    psf = shake(11, 1)
    _, blurred = shaken(np.tile(data.camera()[200:280], 2)[:, :920], 2, psf)
    values = {"psf": psf, "method": "total-variation", "balance": 0.001}
    whole, part = (
        core.apply(core.Image(each, stated_range=(0, 255)), "deconvolve", **values)
        for each in (blurred, blurred[:, 250:650])
    )
    assert abs(whole[:, 430:470] - part[:, 180:220]).mean() < 0.3


@pytest.mark.parametrize("name", ["bead.tif", "bead.npy"])
@pytest.mark.parametrize("side", [15, 16, 300])
def test_a_blur_from_a_file_has_its_origin_in_the_middle_and_is_stored_whole(tmp_path, name, side):
    line = np.exp(-((np.arange(side) - side // 2) ** 2) / 4.5).astype(np.float32)
    (np.save if name.endswith("npy") else tifffile.imwrite)(tmp_path / name, np.outer(line, line))
    recipe = core.Recipe((Step("deconvolve", {"psf": tmp_path / name}),))
    (tmp_path / name).unlink()
    psf = core.Recipe.from_json(recipe.to_json()).steps[0].params["psf"]
    assert psf.weights[psf.origin] == 1 and psf.shape == (min(side, 255),) * 2


@pytest.mark.parametrize(
    ("pixels", "message"),
    [
        (np.ones((300, 300)), "at most 255 pixels"),
        (np.ones((5, 6, 7)), "5 frames"),
        (np.full((3, 3), np.nan), "NaN"),
        (np.zeros((3, 3)), "sums to 0"),
        (np.ones((41, 3)), "larger than the image"),
    ],
)
def test_a_file_that_is_no_usable_blur_is_refused_with_the_cause(tmp_path, pixels, message):
    np.save(tmp_path / "a.npy", pixels)
    with pytest.raises(core.MaskwrightError, match=message):
        core.apply(np.ones((40, 40)), "deconvolve", psf=str(tmp_path / "a.npy"), **AUTOMATIC)


def test_a_bead_gives_its_blur_without_the_background():
    y, x = np.ogrid[-12:19, -20:11]
    bead = np.exp(-(y**2 + x**2) / 8)
    psf = blur_round_point((100 + 900 * bead + normal(bead.shape, 4))[..., None])
    assert psf.weights[psf.origin] == pytest.approx(1 / bead.sum(), rel=0.06)
    with pytest.raises(core.MaskwrightError, match="No bright point"):
        blur_round_point(normal((20, 20, 1), 4))


@pytest.mark.parametrize("method", ["wiener", "richardson-lucy", "total-variation"])
def test_a_blur_off_its_origin_is_remarked_on_with_the_way_that_the_result_moves(method):
    dot = np.pad([[255.0]], 10)
    values = {"psf": [[0, 0, 0, 0, 1]], "method": method}
    [step] = pipeline(dot).step_nodes([Step("deconvolve", values)])
    assert "moves 2 left" in remarks(step, 0)[0]
    assert core.apply(dot, "deconvolve", **values)[10].argmax() == 8
    assert not remarks(pipeline(dot).step_nodes([Step("deconvolve", {"method": method})])[0], 0)
