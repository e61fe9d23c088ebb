"""The physical size of a pixel, and how it follows cropping, rotation and resizing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

from core.errors import MaskwrightError, shorten

SI_PREFIXES = {
    "Y": 1e24, "Z": 1e21, "E": 1e18, "P": 1e15, "T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "h": 1e2,
    "da": 1e1, "": 1.0, "d": 1e-1, "c": 1e-2, "m": 1e-3, "µ": 1e-6, "n": 1e-9, "p": 1e-12,
    "f": 1e-15, "a": 1e-18, "z": 1e-21, "y": 1e-24,
}  # fmt: skip
METRES = {f"{prefix}m": size for prefix, size in SI_PREFIXES.items()} | {
    "Å": 1e-10, "thou": 0.0254 / 1000, "pt": 0.0254 / 72, "li": 0.0254 / 12, "inch": 0.0254,
    "ft": 0.3048, "US ft": 1200 / 3937, "yd": 0.9144, "mi": 1609.344, "ua": 149_597_870_700.0,
    "ly": 9_460_730_472_580_800.0, "pc": 3.085_677_581_491_367e16,
}  # fmt: skip
"""The length in metres of each convertible unit. Any other unit is kept as it is written."""
_SPELLINGS = {
    "um": "µm", "μm": "µm", "micron": "µm", "microns": "µm", "micrometer": "µm",
    "micrometre": "µm", "nanometer": "nm", "millimeter": "mm", "meter": "m", "metre": "m",
    "in": "inch", "inches": "inch", "angstrom": "Å", "å": "Å", "sec": "s", "msec": "ms", "hr": "h",
    "pixel": "", "pixels": "", "px": "",
}  # fmt: skip
_LONGEST_UNIT = 40


class Affine(NamedTuple):
    """The transform from (x, y) to (a·x + b·y + c, d·x + e·y + f).

    Pixel (0, 0) spans 0..1 on both axes.
    """

    a: float = 1.0
    b: float = 0.0
    c: float = 0.0
    d: float = 0.0
    e: float = 1.0
    f: float = 0.0

    def after(self, first: "Affine") -> "Affine":
        """Returns the transform that applies `first`, and then this one."""
        return Affine(
            self.a * first.a + self.b * first.d,
            self.a * first.b + self.b * first.e,
            self.a * first.c + self.b * first.f + self.c,
            self.d * first.a + self.e * first.d,
            self.d * first.b + self.e * first.e,
            self.d * first.c + self.e * first.f + self.f,
        )

    @property
    def inverse(self) -> "Affine":
        """The transform that undoes this one."""
        determinant = self.a * self.e - self.b * self.d
        linear = Affine(
            a=self.e / determinant,
            b=-self.b / determinant,
            d=-self.d / determinant,
            e=self.a / determinant,
        )
        return linear.after(Affine(c=-self.c, f=-self.f))

    def __call__(self, x: float, y: float) -> tuple[float, float]:
        return self.a * x + self.b * y + self.c, self.d * x + self.e * y + self.f

    @property
    def steps(self) -> tuple[float, float]:
        """The transformed lengths of a one-pixel step along x, and of one along y."""
        return _tidy(math.hypot(self.a, self.d)), _tidy(math.hypot(self.b, self.e))

    @property
    def area(self) -> float:
        """The transformed area of one pixel."""
        return abs(self.a * self.e - self.b * self.d)

    @property
    def skewed(self) -> bool:
        """Whether the transform distorts right angles, as rotating non-square pixels does."""
        return not math.isclose(self.area, math.prod(self.steps), rel_tol=1e-6)

    def length(self, across: float, down: float) -> float:
        """Returns the transformed length of a vector that is given in pixels."""
        return math.hypot(self.a * across + self.b * down, self.d * across + self.e * down)


def _tidy(value: float) -> float:
    """Rounds to nine digits, which drops the rounding error of sines and quotients."""
    return float(f"{value:.9g}")


class Spacing(NamedTuple):
    """The physical distance between neighbouring pixels or frames along one axis."""

    axis: str
    size: float
    unit: str


@dataclass(frozen=True)
class Calibration:
    """The spacing of an image along X, Y, Z and T, as far as known, and the unit of its values."""

    spacings: tuple[Spacing, ...] = ()
    value_unit: str = ""

    @classmethod
    def of(
        cls, spacing: Mapping[str, object], units: Mapping[str, object], value_unit: str = ""
    ) -> "Calibration":
        """Builds a calibration from spacings and units by axis, and refuses invalid ones.

        If only one of X and Y is given, it serves for both. Y is converted to the unit of X.
        """
        for axis in (*spacing, *units):
            if axis not in ("X", "Y", "Z", "T"):
                raise MaskwrightError(
                    f"Spacing and units are for the axes X, Y, Z and T, not {shorten(axis)}."
                )
        sizes = {axis: _checked_size(axis, size) for axis, size in spacing.items()}
        names = {axis: unit_name(unit) for axis, unit in units.items()}
        for axis, other in ("XY", "YX"):
            if other in sizes:
                sizes.setdefault(axis, sizes[other])
            if other in names:
                names.setdefault(axis, names[other])
        if "Y" in sizes and names.get("X") != names.get("Y"):
            sizes["Y"] = converted(sizes["Y"], names["Y"], names["X"])
            names["Y"] = names["X"]
        known = (
            Spacing(axis, sizes[axis], names.get(axis, "")) for axis in "XYZT" if axis in sizes
        )
        return cls(tuple(known), value_unit)

    @property
    def spacing(self) -> dict[str, float]:
        """The spacing along each calibrated axis."""
        return {each.axis: each.size for each in self.spacings}

    @property
    def units(self) -> dict[str, str]:
        """The unit of each `spacing`."""
        return {each.axis: each.unit for each in self.spacings}

    @property
    def unit(self) -> str:
        """The unit of lengths in the picture; empty if the size of a pixel is not known."""
        return self.units.get("X", "")

    @property
    def dpi(self) -> tuple[float, float] | None:
        """The pixels per inch, across and down, or None if the unit is not a known length."""
        if self.unit not in METRES:
            return None
        across, down = (1 / converted(self.spacing[axis], self.unit, "inch") for axis in "XY")
        return across, down

    def to_world(self, placement: Affine) -> Affine:
        """Returns the transform from a derived image's pixels to lengths in `unit`.

        `placement` maps the derived image's pixels to those of the calibrated image.
        """
        spacing = self.spacing
        return Affine(a=spacing.get("X", 1.0), e=spacing.get("Y", 1.0)).after(placement)

    def placed(self, placement: Affine, frame_axes: str) -> "Calibration":
        """Returns the calibration of a derived image, such as a cropped or resized one.

        `placement` maps its pixels to those of the calibrated image, and `frame_axes` names the
        frame axes that it still has.
        """
        across, down = self.to_world(placement).steps
        sizes = self.spacing | {"X": across, "Y": down}
        kept = (each for each in self.spacings if each.axis in "XY" + frame_axes)
        return replace(self, spacings=tuple(each._replace(size=sizes[each.axis]) for each in kept))


def unit_name(unit: object) -> str:
    """Returns the usual spelling of a unit, such as µm for um or micron."""
    if not isinstance(unit, str) or len(unit) > _LONGEST_UNIT or not unit.isprintable():
        raise MaskwrightError(f"A unit is a short text, such as µm, not {shorten(unit)}.")
    return _SPELLINGS.get(unit.strip().lower(), unit.strip())


def converted(length: float, unit: str, wanted: str) -> float:
    """Converts a length from `unit` to the unit `wanted`."""
    if unit not in METRES or wanted not in METRES:
        raise MaskwrightError(
            f"A length in {shorten(unit)} cannot be given in {shorten(wanted)}. "
            "Use one unit for X and Y."
        )
    return float(f"{length * METRES[unit] / METRES[wanted]:.12g}")


def _checked_size(axis: str, size: object) -> float:
    if isinstance(size, bool) or not isinstance(size, Real) or not 1e-30 < float(size) < 1e30:
        raise MaskwrightError(
            f"The spacing along {axis} must be a number above 0, not {shorten(size)}."
        )
    return float(size)
