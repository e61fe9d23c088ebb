"""Maskwright's own TIFF tag and tifffile's description: JSON for what no standard tag holds."""

import json
from dataclasses import replace
from typing import Any

from core.axes import AXIS_TITLES, FrameAxes
from core.calibration import Calibration
from core.fields import Fields
from core.files.descriptions.description import Description, check_pages
from core.image import checked_range
from core.parsing import parse_json

FORMAT = 1
TAG = 65114
"""The number of Maskwright's tag, in the range that TIFF leaves to private use."""


def write(description: Description, height: int, width: int) -> bytes | None:
    """Returns the tag's JSON text, or None if there is nothing to record."""
    calibration = description.calibration
    axes = description.axes or FrameAxes()
    facts: dict[str, Any] = {
        "range": description.stated_range,
        "limits": description.limits,
        "spacing": calibration.spacing,
        "units": calibration.units,
        "value_unit": calibration.value_unit,
        "axes": dict(zip(axes.names, axes.sizes, strict=True)) if axes.named else None,
        "channel_names": axes.channel_names,
    }
    facts = {key: value for key, value in facts.items() if value}
    return (
        json.dumps({"format": FORMAT, "size": [width, height], **facts}).encode() if facts else None
    )


def read(text: bytes, known: Description, frames: int, height: int, width: int) -> Description:
    """Returns the description `known`, updated with what the tag's `text` records."""
    facts = Fields(parse_json(text.decode()))
    facts.version("note", FORMAT)
    # A program that copied the tag blindly may have cropped or resized the image since.
    if facts.numbers("size", 2) != (width, height):
        return known
    axes = known.axes
    if "axes" in facts or "channel_names" in facts:
        names = tuple(map(str, facts.list("channel_names")))
        axes = _axes(facts.object("axes").data, frames, names)
    calibration = Calibration.of(
        facts.object("spacing").data, facts.object("units").data, facts.free_text("value_unit")
    )
    stated_range = checked_range(facts.list("range")) if "range" in facts else known.stated_range
    return replace(
        known,
        axes=axes,
        calibration=known.calibration if calibration == Calibration() else calibration,
        stated_range=stated_range,
        limits=tuple(map(checked_range, facts.list("limits"))) or known.limits,
    )


def read_shaped(text: str, pages: int) -> Description:
    """Returns the axes in tifffile's "shaped" description, which it writes if it is given axes.

    If any axis letter is unknown, the description is empty and the frames stay plain pages.
    """
    facts = parse_json(text) if text.startswith("{") else {}
    letters = str(facts.get("axes", "")).upper().partition("YX")[0].rstrip("S")
    if not letters or len(set(letters)) < len(letters) or not set(letters) <= set(AXIS_TITLES):
        return Description()
    sizes = dict(zip(letters, facts["shape"], strict=False))
    # The axis C may count each page's samples, and the text may describe only one of many series.
    return Description(FrameAxes.of(sizes) if FrameAxes.of(sizes).frames == pages else None)


def _axes(sizes: dict[str, Any], frames: int, channel_names: tuple[str, ...]) -> FrameAxes:
    if not all(name in AXIS_TITLES and isinstance(size, int) for name, size in sizes.items()):
        raise ValueError("its axes make no sense")
    axes = FrameAxes.of(sizes, channel_names)
    check_pages(axes.frames, frames)
    return axes
