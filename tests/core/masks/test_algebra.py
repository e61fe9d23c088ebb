import numpy as np
import pytest
from scipy import ndimage

from core.errors import MaskwrightError
from core.masks.design import editing, transforms
from core.masks.design.algebra import add, compose, negated
from core.masks.mask import Mask
from core.masks.operators import grid

IMAGE = np.random.default_rng(0).random((60, 60)) * 255
FIRST = Mask([[1, "1/3"], [-2, 4]], 3, 10, (1, 0))
SECOND = Mask([[1, 0, "√2"]], "sum", -4, (0, 2))
LARGE = Mask(np.random.default_rng(1).random((40, 30)), 7, 1, (3, 20))


def correlate(image, mask):
    origin = [at - side // 2 for at, side in zip(mask.origin, mask.shape, strict=True)]
    return ndimage.correlate(
        image, mask.weights, mode="wrap", origin=origin
    ) / mask.divisor + mask.offset_in(255)


@pytest.mark.parametrize(("first", "second"), [(FIRST, SECOND), (SECOND, FIRST), (LARGE, FIRST)])
def test_algebra_on_masks_is_algebra_on_their_results(first, second):
    results = correlate(IMAGE, first), correlate(IMAGE, second)
    np.testing.assert_allclose(
        correlate(IMAGE, compose(first, second)), correlate(results[0], second)
    )
    np.testing.assert_allclose(correlate(IMAGE, add(first, second)), results[0] + results[1])
    np.testing.assert_allclose(correlate(IMAGE, add(first, second, -1)), results[0] - results[1])


def test_fractions_stay_exact():
    assert compose(grid("1/3 1/3"), grid("1/3 1/3")).cells == (("1/9", "2/9", "1/9"),)
    assert negated(grid("1/9 -√2 0 1+1")).cells == (("-1/9", "√2", "0", "-(1+1)"),)


def test_what_one_mask_cannot_hold_is_refused():
    with pytest.raises(MaskwrightError, match="299"):
        compose(Mask(np.ones((1, 200))), Mask(np.ones((1, 100))))
    with pytest.raises(MaskwrightError, match="percentage"):
        add(FIRST, FIRST.replace(offset="50%"))


def test_turns_and_flips_carry_the_origin():
    mask = Mask([[1, 2, 3], [4, 5, 6]], origin=(0, 0))
    assert transforms.rotated(mask, 90) == Mask([[4, 1], [5, 2], [6, 3]], origin=(0, 1))
    assert transforms.flipped(mask, across=True) == Mask([[3, 2, 1], [6, 5, 4]], origin=(0, 2))
    assert transforms.transposed(mask) == Mask([[1, 4], [2, 5], [3, 6]], origin=(0, 0))
    assert transforms.rotated(grid("1 2 3; 8 0 4; 7 6 5"), 45) == grid("8 1 2; 7 0 3; 6 5 4")


def test_resizing_keeps_the_origin_on_its_cell():
    assert transforms.resized(grid("1 2 3"), 3, 5) == grid("0 0 0 0 0; 0 1 2 3 0; 0 0 0 0 0")
    assert transforms.resized(grid("1 2 3 4 5"), 1, 2) == grid("3 4")
    np.testing.assert_allclose(
        correlate(IMAGE, transforms.resized(FIRST, 7, 4)), correlate(IMAGE, FIRST)
    )


def test_the_sum_is_made_one_or_zero():
    assert transforms.with_sum_one(grid("1 1 1", 5)) == grid("1/3 1/3 1/3")
    assert transforms.with_sum_one(grid("-1 2 -1")) == grid("-1 3 -1")
    assert transforms.with_sum_zero(grid("1/3 1 1/3")) == grid("1/3 -2/3 1/3")


@pytest.mark.parametrize(
    ("lock", "wanted"),
    [
        ("none", "0 0 0; 0 0 0; 0 0 √2"),
        ("horizontal", "0 0 0; 0 0 0; √2 0 √2"),
        ("vertical", "0 0 √2; 0 0 0; 0 0 √2"),
        ("both", "√2 0 √2; 0 0 0; √2 0 √2"),
        ("anti-horizontal", "0 0 0; 0 0 0; -√2 0 √2"),
        ("anti-point", "-√2 0 0; 0 0 0; 0 0 √2"),
    ],
)
def test_a_lock_ties_cells_together(lock, wanted):
    assert editing.filled(
        Mask(np.zeros((3, 3))), editing.block((3, 3), (2, 2), (2, 2)), "√2", lock
    ) == grid(wanted)


def test_the_radial_lock_ties_cells_at_one_distance():
    ring = editing.filled(
        Mask(np.zeros((11, 11))), editing.block((11, 11), (5, 0), (5, 0)), "1", "radial"
    )
    assert ring.total == 12  # (±5, 0), (0, ±5), (±3, ±4), (±4, ±3)


def test_a_cell_that_is_its_own_opposite_stays_zero():
    with pytest.raises(MaskwrightError, match="holds it at 0"):
        editing.filled(grid("0 0 0"), np.array([[False, True, False]]), "1", "anti-horizontal")
    assert editing.filled(grid("0 0 0"), np.ones((1, 3), bool), "1", "anti-horizontal") == grid(
        "1 0 -1"
    )


def test_a_convolution_leaves_no_rounding_where_weights_cancel():
    nearly_even = Mask([[0.30000000000000004, 1, 0.3]])
    assert compose(nearly_even, Mask([[1, 0, -1]])).weights[0, 2] == 0
