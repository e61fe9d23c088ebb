import numpy as np
import pytest

from core.masks.design import generators
from core.masks.design.algebra import gain
from core.masks.library import LIBRARY, entries
from core.masks.mask import Mask
from core.masks.operators import COMPASSES, FREI_CHEN, grid
from core.masks.shelf import Shelf


def effective(mask):
    return mask.weights / mask.divisor


def test_smoothers_keep_brightness_and_detectors_sum_to_zero():
    for entry in entries().values():
        if entry.family == "Smooth":
            assert gain(entry.mask) == 1, entry.name
        elif entry.family in ("Gradients", "Laplacians", "Compass", "Lines and points"):
            assert entry.mask.total == 0, entry.name


def test_the_frei_chen_basis_is_orthogonal():
    basis = np.array([mask.weights.ravel() for mask in FREI_CHEN])
    products = basis @ basis.T
    np.testing.assert_allclose(products, np.diag(np.diag(products)), atol=1e-12)


def test_kirsch_turns_clockwise():
    assert COMPASSES["kirsch"][2] == grid("-3 -3 5; -3 0 5; -3 -3 5") == LIBRARY["kirsch-east"]


def test_generators_follow_their_formulas():
    bell = np.exp(-np.array([[2, 1, 2], [1, 0, 1], [2, 1, 2]]) / (2 * 0.5**2))
    bell /= bell.sum()
    np.testing.assert_allclose(effective(generators.gaussian(0.5, 3)), bell)
    curved = bell * (np.array([[2, 1, 2], [1, 0, 1], [2, 1, 2]]) - 0.5) / 0.5**4
    np.testing.assert_allclose(effective(generators.log(0.5, 3)), curved - curved.mean())
    np.testing.assert_allclose(
        effective(generators.unsharp(0.2)) * 6, [[-1, -4, -1], [-4, 26, -4], [-1, -4, -1]]
    )
    assert generators.sobel() == grid("1 2 1; 0 0 0; -1 -2 -1")
    assert generators.motion(5, 90).weights.tolist() == [[1]] * 5


def test_a_disk_weighs_each_cell_by_the_area_in_it():
    fine = (np.arange(500) + 0.5) / 100 - 2.5
    areas = (np.hypot(*np.meshgrid(fine, fine)) <= 2.3).reshape(5, 100, 5, 100).mean((1, 3))
    np.testing.assert_allclose(generators.disk(2.3).weights, areas, atol=3e-3)


@pytest.mark.parametrize("generator", generators.GENERATORS.values(), ids=generators.GENERATORS)
def test_every_slider_end_makes_a_mask(generator):
    for setting in generator.settings:
        for end in (setting.low, setting.high):
            assert np.isfinite(generator.make(**{setting.name: end}).weights).all()


def test_two_editors_keep_each_others_masks(tmp_path):
    one = Shelf(tmp_path / "masks")
    other = Shelf(tmp_path / "masks")
    first = one.save("../Edge <b>", grid("1/9 2"))
    second = other.save("../edge <b>", Mask([[3]]))
    assert [(saved.name, saved.mask) for saved in one.load()[0]] == [
        ("../Edge <b>", grid("1/9 2")),
        ("../edge <b> 2", Mask([[3]])),
    ]
    one.rename(second, "Three")
    other.delete(first)
    assert [saved.name for saved in one.load()[0]] == ["Three"]


def test_a_damaged_file_is_set_aside_and_a_newer_one_left_alone(tmp_path):
    (tmp_path / "cut.mask").write_text('{"format": 1, "weig')
    (tmp_path / "new.mask").write_text('{"format": 4}')
    masks, problems = Shelf(tmp_path).load()
    assert (masks, len(problems)) == ([], 2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cut.mask.damaged", "new.mask"]
