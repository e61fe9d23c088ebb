import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.measure import points_in_poly

import core
from core.calibration import Affine
from core.engine.evaluation import evaluate
from core.engine.nodes.coverage import Coverage
from core.engine.regions import Rect
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.recipes.step import Step
from tests.core.operations.naive import luminance, noise
from tests.core.operations.variants import OPERATIONS, built

PIXELS = noise((20, 24))
Y, X = np.mgrid[:20, :24] + 0.5
BOX = Shape("rectangle", ((15, 12), (4, 3)))
IN_BOX = (X > 4) & (X < 15) & (Y > 3) & (Y < 12)


def covered(*shapes, **more):
    return evaluate(Coverage(built(PIXELS), Selection(shapes, **more)))


def test_shapes_cover_the_pixels_whose_centres_they_hold():
    assert_array_equal(covered(BOX), IN_BOX)
    assert_array_equal(
        covered(Shape("ellipse", ((-4, 2), (16, 14)))), np.hypot((X - 6) / 10, (Y - 8) / 6) <= 1
    )
    star = ((12.1, -3.2), (19.3, 22.4), (-2.2, 6.1), (27.7, 5.3), (3.4, 18.9))
    assert_array_equal(
        covered(Shape("polygon", star)).flat, points_in_poly(np.c_[X.flat, Y.flat], star)
    )
    stroke = np.hypot(X - X.clip(5, 15), Y - 8) <= 3
    assert_array_equal(covered(Shape("brush", ((5, 8), (15, 8)), 3)), stroke)
    assert_array_equal(covered(Shape("brush", ((0, 8),), 4)), np.hypot(X, Y - 8) <= 4)


def test_shapes_are_subtracted_in_order_then_inverted_then_feathered():
    hole = Shape("rectangle", ((0, 0), (8, 30)), subtract=True)
    assert_array_equal(covered(hole, BOX), IN_BOX)
    wanted = ndimage.gaussian_filter(1.0 - (IN_BOX & (X > 8)), 2, mode="nearest", radius=6)
    assert_allclose(covered(BOX, hole, invert=True, feather=2), wanted, atol=2e-5)


def test_bounds_hold_what_is_added():
    image = Rect(0, 0, 10, 24)
    assert Selection((BOX,)).bounds(image) == Rect(3, 4, 10, 15)
    assert Selection((BOX,), invert=True).bounds(image) == image
    assert Selection((BOX,)).with_shape(0, None) is None


def test_a_step_reads_real_neighbours_and_changes_only_its_selection():
    step = Step("average", {"size": 5}, selection=Selection((BOX,)), opacity=0.25)
    blurred = ndimage.uniform_filter(PIXELS.astype(float), 5, mode="nearest")
    result = evaluate(built(PIXELS, step))
    assert_allclose(result[IN_BOX], (0.75 * PIXELS + 0.25 * blurred)[IN_BOX], atol=1e-3)
    assert_array_equal(result[~IN_BOX], PIXELS[~IN_BOX])


@pytest.mark.parametrize(
    "op", ["equalize", "threshold", "rescale", "auto-contrast", "match-histogram"]
)
def test_statistics_count_only_the_selection(op):
    result = evaluate(built(PIXELS, Step(op, selection=Selection((BOX,)))))
    assert_array_equal(result[3:12, 4:15], core.apply(PIXELS[3:12, 4:15], op))


def test_a_grey_result_in_a_selection_leaves_the_rest_in_colour():
    pixels = noise((20, 24, 3))
    result = evaluate(built(pixels, Step("grayscale", selection=Selection((BOX,)))))
    assert_allclose(
        result, np.where(IN_BOX[..., None], luminance(pixels)[..., None], pixels), atol=1e-4
    )


@pytest.mark.parametrize("op", sorted(set(OPERATIONS) - {"rotate", "resize", "reslice"}))
def test_a_selection_of_nothing_changes_nothing(op):
    nothing = Selection(
        (Shape("ellipse", ((3.5, 3), (3.5, 9))), Shape("rectangle", ((90, 90), (99, 99))))
    )
    assert_array_equal(evaluate(built(PIXELS, Step(op, selection=nothing))), PIXELS)


def test_a_step_that_changes_the_size_takes_no_selection():
    with pytest.raises(core.MaskwrightError, match=r"Step 1 .* no selection, opacity or blend"):
        built(PIXELS, Step("median", {"border": "crop"}, selection=Selection((BOX,))))


def test_the_feather_and_a_brush_s_radius_shrink_with_the_image():
    brush = {"shape": "brush", "points": [[8, 4]], "radius": 6}
    drawn = Selection.from_json({"shapes": [brush], "feather": 3})
    halved = drawn.moved(Affine(), Affine(a=2, e=2))
    assert (halved.feather, halved.shapes[0].radius, halved.shapes[0].points) == (1.5, 3, ((4, 2),))


def test_an_edge_through_the_pixels_centres_takes_in_the_first_and_leaves_out_the_last():
    selection = {"shapes": [{"shape": "rectangle", "points": [[0.5, 0.5], [2.5, 1.5]]}]}
    result = core.Recipe([{"op": "negative", "selection": selection}]).apply(np.zeros((2, 4), "u1"))
    assert result.pixels.tolist() == [[255, 255, 0, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize("feather", [0.7, 1, 1.3, 2, 2.9, 4])
def test_deep_inside_a_feathered_selection_the_result_is_exact(feather):
    shapes = [{"shape": "rectangle", "points": [[0, 0], [30, 30]]}]
    step = {"op": "formula", "params": {"expression": "0 * f"}}
    recipe = core.Recipe([step | {"selection": {"shapes": shapes, "feather": feather}}])
    assert recipe.apply(np.full((40, 40), 60000, np.uint16)).pixels[5, 5] == 0
