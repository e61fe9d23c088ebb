import numpy as np
import pytest
from scipy import ndimage

from core.image import Image
from core.masks.analysis.advice import advise
from core.masks.analysis.properties import analyse, response
from core.masks.library import LIBRARY
from core.masks.mask import Mask
from core.masks.operators import grid


@pytest.mark.parametrize(
    ("mask", "verdict"),
    [
        (LIBRARY["box-3"], "Smooths; keeps brightness"),
        (LIBRARY["motion-blur"], "Smooths horizontally; keeps brightness"),
        (LIBRARY["motion-blur-diagonal"], "Smooths diagonally; keeps brightness"),
        (LIBRARY["sharpen-5"], "Sharpens; keeps brightness"),
        (LIBRARY["sobel-x"], "Finds vertical edges; flat areas go to 0"),
        (LIBRARY["line-horizontal"], "Finds horizontal lines; flat areas go to 0"),
        (LIBRARY["laplacian-cross"], "Finds points and fine detail; flat areas go to 0"),
        (LIBRARY["emboss"], "Embosses; keeps brightness"),
        (grid("1 1 1; 1 1 1; 1 1 1"), "Smooths; brightens ×9"),
        (grid("1 0 0", 2), "Shifts the picture 1 px right; darkens ×1/2"),
        (grid("0"), "Erases the picture; flat areas go to 0"),
    ],
)
def test_the_verdict_says_what_a_mask_does(mask, verdict):
    assert analyse(mask).verdict == verdict


def test_sobel_in_numbers():
    facts = analyse(LIBRARY["sobel-x"]).facts()
    assert facts["Separable"] == "[1 2 1]ᵀ × [-1 0 1]"
    assert facts["Noise gain"] == f"{12**0.5:.3g}"
    assert facts["Symmetry"] == "opposite left–right, mirrored top–bottom"
    assert analyse(LIBRARY["sharpen-5"]).factors is None


def test_the_weighted_laplacian_is_the_most_isotropic():
    diagonal, cross, weighted = (
        analyse(LIBRARY[f"laplacian-{kind}"]) for kind in ("diagonal", "cross", "weighted")
    )
    assert (
        diagonal.isotropy
        < cross.isotropy
        < weighted.isotropy
        < analyse(LIBRARY["gaussian-2"]).isotropy
    )


def test_the_response_is_the_fourier_transform():
    mask = Mask(np.random.default_rng(0).normal(size=(4, 7)), 3)
    wanted = abs(np.fft.fftshift(np.fft.fft2(mask.weights / 3, (128, 128))))
    np.testing.assert_allclose(response(mask)[:-1, :-1], wanted)
    np.testing.assert_allclose(analyse(mask).cuts["x"][:-1:3], wanted[64, 64::2])


def test_a_change_of_brightness_comes_with_its_remedy():
    advice = advise(grid("1 2 1", 8))
    assert "darken" in advice.warning
    assert advice.mended.divisor == 4
    assert advise(grid("-0.333 0.667 -0.333")).mended.total == 0
    assert advise(grid("1 2 1", 4)) is None
    assert advise(grid("-1").replace(offset="100%")) is None


@pytest.mark.parametrize("name", ["sobel-x", "sharpen-9"])
def test_following_the_remedies_ends_the_clipping(name):
    pixels = np.random.default_rng(0).integers(40, 216, (50, 50)).astype(float)
    mask = LIBRARY[name]
    followed = 0

    def result():
        return Image(
            ndimage.correlate(pixels, mask.weights) / mask.divisor + mask.offset_in(255),
            stated_range=(0, 255),
        )

    while (advice := advise(mask, result())) and followed < 9:
        mask = advice.mended
        followed = followed + 1
    assert 0 < followed < 9
    assert (abs(result().pixels - 127.5) > 128).mean() < 0.01
