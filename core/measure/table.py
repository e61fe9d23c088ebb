"""Statistics as a table, with a row for each region, frame and channel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from core.axes import AXIS_TITLES
from core.engine.borders import Placed
from core.engine.node import Node
from core.engine.nodes.coverage import Coverage, Scoped
from core.engine.selection import Selection
from core.jobs import portion
from core.measure.histogram import Statistics, statistics
from core.measure.rulers import Ruler

COLOUR_NAMES = ("Red", "Green", "Blue")
FIGURES = ("area", "mean", "deviation", "minimum", "median", "maximum", "sum", "entropy", "levels")
READINGS = ("length", "angle")
MOST_REGIONS = 2000


@dataclass(frozen=True)
class Row:
    """The statistics of one colour or channel, of one frame, within one region."""

    side: str
    region: str
    position: dict[str, int]
    """The frame's index, from 0, along each axis but C."""
    channel: str
    statistics: Statistics
    area: float
    """The area of the pixels with a finite value: in the calibration's unit squared, or a count."""

    reading: dict[str, float] | None = None
    """A ruler's READINGS. Its row has no other figures."""

    def has(self, name: str) -> bool:
        """Returns whether one of FIGURES or READINGS applies to this kind of row."""
        return not math.isnan(self.figure(name)) if self.reading else name in FIGURES

    def figure(self, name: str) -> float:
        """Returns one of FIGURES or READINGS, or NaN if the row does not have it."""
        if self.reading or name in READINGS:
            return (self.reading or {}).get(name, math.nan)
        return self.area if name == "area" else float(getattr(self.statistics, name))


def regions(kept: Selection) -> dict[str, Selection]:
    """Returns the regions to measure, by name: all of them together, and then each of several."""
    added = [index for index, shape in enumerate(kept.shapes) if not shape.subtract]
    if kept.invert or len(added) < 2:
        return {kept.shapes[0].name or "Region": kept}
    found = {"All regions": kept}
    for number, index in enumerate(added if len(added) <= MOST_REGIONS else (), 1):
        shape = kept.shapes[index]
        name = shape.name or shape.kind.capitalize()
        is_own = shape.name and name not in found
        found[name if is_own else f"{name} {number}"] = kept.region(index)
    return found


def measure(
    side: str,
    node: Node,
    kept: Selection | None,
    frame: int | None,
    selected: Coverage | None = None,
    along: str = "",
) -> list[Row]:
    """Returns the rows for every channel of one frame, or of all frames if `frame` is None.

    They count what is `selected`, and then the `kept` regions. With neither, they count the whole
    image. With `along`, they follow the frame along that axis. Runs on the worker thread.
    """
    layout = node.layout
    axes = layout.axes
    frames: Sequence[int] = range(layout.frames)
    if frame is not None:
        frames = [each for place in axes.along(frame, along) for each in axes.along(place, "C")]
    parts = [("Selection", _confined(node, selected))] if selected else []
    for name, part in regions(kept).items() if kept else ():
        parts.append((name, _confined(node, Coverage(node, part))))
    parts = parts or [("Image", node)]
    rows = []
    for done, (name, confined) in enumerate(parts):
        for count, each in enumerate(frames, done * len(frames)):
            total = len(parts) * len(frames)
            with portion(count / total, (count + 1) / total):
                found = statistics(confined, each) if confined else [Statistics(0)] * layout.colours
            position = axes.position(each)
            channel = position.pop("C", 0)
            titles = (
                [axes.channel_title(channel)] if axes.size("C") > 1 or axes.channel_names else []
            )
            for colour, values in zip(COLOUR_NAMES, found, strict=False):
                title = " ".join([*titles, colour] if len(found) > 1 else titles)
                area = values.count * (node.to_world.area if node.calibration.unit else 1)
                area = float(f"{area:.14g}")  # 0.2 × 0.2 is not quite 0.04.
                rows.append(Row(side, name, position, title, values, area))
    return rows


def ruler_rows(rulers: Sequence[Ruler], node: Node) -> list[Row]:
    """Returns a row for each ruler, with its length and angle on an image."""
    rows = []
    for number, each in enumerate(rulers, 1):
        name = f"{'Angle' if each.is_angle else 'Line'} {number}"
        reading = {"length": each.length(node), "angle": each.angle(node)}
        rows.append(Row("", name, {}, "", Statistics(0), 0, reading))
    return rows


def place_along(node: Node, axis: str, index: int) -> float:
    """Returns a frame's time or depth in its unit, or its number from 1 if that is not known."""
    size = node.calibration.spacing.get(axis)
    return float(f"{index * size:.12g}") if size else index + 1


def axis_heading(node: Node, axis: str) -> str:
    """Returns the heading for what `place_along` gives, such as "time (s)"."""
    if axis not in node.calibration.spacing:
        return AXIS_TITLES[axis].lower()
    return f"{'time' if axis == 'T' else 'z'} ({node.calibration.units[axis]})"


def _confined(node: Node, cover: Coverage) -> Node | None:
    """Crops a node to a selection's bounds, and confines its statistics to the selection.

    Returns None if the selection misses the image.
    """
    box = cover.box
    return None if box.empty else Scoped(Placed(node, box), Placed(cover, box))


def area_unit(node: Node) -> str:
    """Returns the unit of area, such as µm², or px for an uncalibrated image."""
    unit = node.calibration.unit
    return f"{unit}²" if unit else "px"


def table(rows: Sequence[Row], node: Node) -> list[list[object]]:
    """Returns the rows under headings, for a spreadsheet. Frames count from 1, as on sliders."""
    axes = [axis for axis in AXIS_TITLES if any(axis in row.position for row in rows)]
    real = [axis for axis in axes if axis in node.calibration.spacing]
    names = FIGURES + READINGS * any(row.reading for row in rows)
    units = {"area": area_unit(node), "length": node.calibration.unit or "px", "angle": "°"}
    figures = [f"{name} ({units[name]})" if name in units else name for name in names]
    places = [*(AXIS_TITLES[axis].lower() for axis in axes), *(axis_heading(node, a) for a in real)]
    lines: list[list[object]] = [
        ["side", "region", *places, "channel", "pixels", "not finite", *figures]
    ]
    for row in rows:
        at = row.position
        cells: list[object] = [at[axis] + 1 if axis in at else "" for axis in axes]
        cells += [place_along(node, axis, at[axis]) if axis in at else "" for axis in real]
        cells += [row.channel, row.statistics.count, row.statistics.ignored]
        cells += [row.figure(name) if row.has(name) else "" for name in names]
        lines.append([row.side, row.region, *cells])
    return lines
