"""Converts sizes that are typed in a real unit, such as 2 µm, to pixels."""

import re
from typing import NamedTuple

from core.calibration import METRES, converted, unit_name
from core.engine.node import Node
from core.engine.working import figure
from core.operations.declaration import Values
from core.operations.parameters.channels import AlongSlices
from core.operations.parameters.plain import Number

_TYPED = re.compile(r"(.*[\d.])\s*([^\W\d_²³]{1,12})(\^?[23]|[²³])?")


class PixelSize(NamedTuple):
    """What one pixel, voxel or slice measures in an image's unit."""

    size: float
    unit: str
    power: int = 1
    """1 for a length, 2 for an area, and 3 for a volume."""

    @classmethod
    def of(cls, image: Node, axes: str) -> "PixelSize | None":
        """Returns the product of the spacings along some axes, or None if one is not known."""
        spacing, units = image.calibration.spacing, image.calibration.units
        unit = units.get(axes[0], "")
        size = 1.0
        for axis in axes:
            own = units.get(axis)
            if not own or (own != unit and not {own, unit} <= METRES.keys()):
                return None
            size *= spacing[axis] if own == unit else converted(spacing[axis], own, unit)
        return cls(size, unit, len(axes))

    def split(self, text: str) -> tuple[str, float] | None:
        """Returns the number of a text that ends in a unit, and the pixels that one of it makes."""
        found = _TYPED.fullmatch(text.strip())
        if not found or (found[3] and found[3][-1] not in ("", "", "2²", "3³")[self.power]):
            return None
        unit = unit_name(found[2])
        if unit != self.unit and not {unit, self.unit} <= METRES.keys():
            return None
        one = 1 if unit == self.unit else converted(1, unit, self.unit)
        return found[1], one**self.power / self.size

    def text(self, pixels: float) -> str:
        """Returns a number of pixels in the unit."""
        return f"{figure(pixels * self.size, 4)} {self.unit}{('', '', '²', '³')[self.power]}"


def pixel_size_for(parameter: Number, values: Values, image: Node) -> PixelSize | None:
    """Returns the size of what a number counts, or None if it is no length, area or volume."""
    axes = "Z" if isinstance(parameter, AlongSlices) else "X" * (parameter.unit == "px")
    if parameter.scale == "area":
        is_volume = values.get("volume") or image.layout.kind.joins_slices
        axes = "XYZ" if is_volume and "volume" in values else "XY"
    return PixelSize.of(image, axes) if axes else None
