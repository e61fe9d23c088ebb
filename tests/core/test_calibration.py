"""Units of length, and the transforms that place an image in its source."""

import pytest

from core.calibration import METRES, Affine, converted

IN_MILLIMETRES = {
    "Å": 1e-7, "nm": 1e-6, "µm": 0.001, "mm": 1, "cm": 10, "inch": 25.4, "ft": 12 * 25.4,
    "m": 1000, "km": 1_000_000,
}  # fmt: skip


@pytest.mark.parametrize("unit", METRES)
def test_each_unit_has_its_defined_length(unit):
    assert converted(2, unit, "mm") == pytest.approx(2 * IN_MILLIMETRES[unit], rel=1e-12)


def test_a_transform_moves_points_and_lengths_and_is_undone():
    shear = Affine(1, 2, 3, 0, 4, 5)
    assert shear(1, 1) == (6, 9) and shear.inverse(6, 9) == (1, 1)
    assert shear.length(1, 1) == 5 and shear.area == 4
