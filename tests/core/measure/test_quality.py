import math

import numpy as np
import pytest
from skimage import data, metrics

import core
from core.engine.nodes.coverage import Coverage, Scoped
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.measure.detectors import (
    DETECTORS,
    NOISE_LEVELS,
    Trial,
    merit_against_noise,
    merits_by_threshold,
)
from core.measure.quality import figure_of_merit, pratt, quality
from tests.core.operations.naive import noise
from tests.core.operations.variants import built


@pytest.mark.parametrize(
    ("clean", "peak"),
    [
        (np.tile(data.camera(), (1, 2))[:60, :600], 255),
        (data.astronaut()[:70, :80], 255),
        (data.camera()[:70, 200:280].astype(np.uint16) * 257, 65535),
        (data.camera()[:70, 200:280] / 255, 1),
    ],
    ids=["two tiles", "colour", "16-bit", "float"],
)
def test_the_figures_match_scikit_image(clean, peak):
    noisy = core.apply(clean, "gaussian-noise")
    found = quality(built(noisy), built(clean))
    pair = (clean.astype(float), noisy.astype(float))
    window = {
        "gaussian_weights": True,
        "use_sample_covariance": False,
        "channel_axis": 2 if clean.ndim == 3 else None,
    }
    assert found.mse == pytest.approx(metrics.mean_squared_error(*pair))
    assert found.psnr == pytest.approx(metrics.peak_signal_noise_ratio(*pair, data_range=peak))
    assert found.ssim == pytest.approx(
        metrics.structural_similarity(*pair, data_range=peak, **window)
    )


def test_the_same_picture_at_another_depth_is_perfect():
    pixels = noise((12, 12))
    for image, reference in ((pixels, pixels * np.uint16(257)), (pixels * np.uint16(257), pixels)):
        found = quality(built(image), built(reference))
        assert (found.mse, found.psnr, found.ssim) == (0, math.inf, pytest.approx(1))


def test_nan_is_left_out_and_a_small_image_has_no_ssim():
    found = quality(built(np.array([[0.5, np.nan]])), built(np.array([[0.4, 0.4]])))
    assert found.psnr == pytest.approx(20) and math.isnan(found.ssim)


def test_a_selection_or_one_frame_is_measured_alone():
    stack = noise((2, 12, 14))
    black = built(np.zeros((12, 14), np.uint8))
    image = built(stack)
    left = Scoped(image, Coverage(image, Selection((Shape("rectangle", ((0, 0), (5, 12))),))))
    assert quality(image, black).mse == pytest.approx((stack**2.0).mean())
    assert quality(left, black, {"I": 1}).mse == pytest.approx((stack[1, :, :5] ** 2.0).mean())


def test_pratt_by_hand():
    ideal, found = np.zeros((2, 4, 9), np.uint8)
    ideal[:, 2] = 255
    found[0, 2] = found[1, 3] = found[2, 5] = 1
    assert pratt(built(found), built(ideal)) == pytest.approx((1 + 9 / 10 + 1 / 2) / 4)
    assert figure_of_merit((found | ideal) > 0, ideal > 0) == pytest.approx(
        (4 + 9 / 10 + 1 / 2) / 6
    )
    assert figure_of_merit(found > 9, ideal > 0) == figure_of_merit(ideal > 0, found > 9) == 0


@pytest.mark.parametrize("name", DETECTORS)
def test_each_detector_s_best_threshold_lies_inside_the_range_tried(name):
    for sigma in NOISE_LEVELS:
        merits = merits_by_threshold(name, sigma, Trial())
        assert max(merits[1:-1]) >= max(merits[0], merits[-1]), (sigma, np.round(merits, 2))


def test_noise_hurts_and_larger_detectors_bear_it_better():
    chart = {name: merit_against_noise(name, Trial()) for name in ("Roberts", "Sobel", "Canny")}
    assert all(merits[0] > 0.9 and merits[-1] < merits[0] for merits in chart.values())
    assert chart["Roberts"][4] < chart["Sobel"][4] < chart["Canny"][4]
