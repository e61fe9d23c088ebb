"""Units of length, and the transforms that place an image in its source."""

import math

import pytest

from core.calibration import METRES, Affine, converted

IN_MILLIMETRES = {
    "Å": 1e-7, "nm": 1e-6, "µm": 0.001, "mm": 1, "cm": 10, "inch": 25.4, "ft": 12 * 25.4,
    "m": 1000, "km": 1_000_000, "thou": 0.0254, "pt": 25.4 / 72, "li": 25.4 / 12, "yd": 36 * 25.4,
    "mi": 5280 * 304.8, "US ft": 304.8 / 0.999998, "ua": 1.495978707e14,
    "ly": 299_792_458_000 * 365.25 * 86400, "pc": 1.495978707e14 * 648_000 / math.pi,
    "hm": 1e5, "dam": 1e4, "dm": 100,
    **{f"{prefix}m": 1000.0**power for power, prefix in enumerate("MGTPEZY", 3)},
    **{f"{prefix}m": 1000.0**-power for power, prefix in enumerate("pfazy", 3)},
}  # fmt: skip


@pytest.mark.parametrize("unit", METRES)
def test_each_unit_has_its_defined_length(unit):
    assert converted(2, unit, "mm") == pytest.approx(2 * IN_MILLIMETRES[unit], rel=1e-11, abs=0)


def test_a_transform_moves_points_and_lengths_and_is_undone():
    shear = Affine(1, 2, 3, 0, 4, 5)
    assert shear(1, 1) == (6, 9) and shear.inverse(6, 9) == (1, 1)
    assert shear.length(1, 1) == 5 and shear.area == 4
