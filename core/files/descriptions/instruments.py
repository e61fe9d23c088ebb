"""The size of a pixel, and the axes, in the TIFF tags of FEI's and Zeiss's microscopes."""

from dataclasses import replace
from typing import Any

from core.axes import FrameAxes
from core.calibration import Calibration, converted, unit_name
from core.files.descriptions.description import Description

_FEI = (34682, 34680)
_ZEISS_ELECTRON = 34118
_ZEISS_CONFOCAL = 34412
TAGS = (*_FEI, _ZEISS_ELECTRON, _ZEISS_CONFOCAL)


def read(tags: dict[int, Any], known: Description, pages: int, width: int) -> Description:
    """Returns the description `known`, with what it lacks taken from the tags.

    `tags` has their values as tifffile parses them. `pages` is the number of pictures.
    """
    metres: dict[str, float] = {}
    interval = 0.0
    axes = known.axes
    if scan := next((tags[code]["Scan"] for code in _FEI if "Scan" in tags.get(code, ())), None):
        metres = {"X": scan["PixelWidth"], "Y": scan.get("PixelHeight", scan["PixelWidth"])}
    elif _ZEISS_ELECTRON in tags:
        metres = _electron(tags[_ZEISS_ELECTRON], width)
    elif facts := tags.get(_ZEISS_CONFOCAL):
        sizes = {"T": int(facts["DimensionTime"]), "Z": int(facts["DimensionZ"])}
        if axes is None and FrameAxes.of(sizes).frames == pages:
            axes = FrameAxes.of(sizes)
        along = axes.names if axes else ""
        metres = {axis: facts[f"VoxelSize{axis}"] for axis in "XYZ" if axis in "XY" + along}
        interval = float(facts.get("TimeIntervall", 0)) if "T" in along else 0.0
    known = replace(known, axes=axes, unread=(*known.unread, "the microscope's other settings"))
    metres = {axis: float(size) for axis, size in metres.items() if float(size) > 0}
    if known.calibration.spacings or "X" not in metres:
        return known
    unit = "nm" if metres["X"] < 1e-7 else "µm"
    spacing = {axis: converted(size, "m", unit) for axis, size in metres.items()}
    units = dict.fromkeys(spacing, unit)
    if interval > 0:
        spacing["T"], units["T"] = interval, "s"
    return replace(known, calibration=Calibration.of(spacing, units))


def _electron(settings: dict[str, Any], width: int) -> dict[str, float]:
    """Returns the pixel size of a Zeiss SEM. Its plain "Pixel Size" may be that of the screen."""
    for key, pixels in (("ap_image_pixel_size", 1), ("ap_width", width), ("ap_pixel_size", 1)):
        if len(settings.get(key, ())) == 3:
            _, size, unit = settings[key]
            return {"X": converted(float(size), unit_name(unit), "m") / pixels}
    return {}
