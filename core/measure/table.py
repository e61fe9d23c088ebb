"""Statistics as a table, with a row for each region, frame and channel."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.axes import AXIS_TITLES
from core.engine.borders import Placed
from core.engine.node import Node
from core.engine.nodes.coverage import Coverage, Scoped
from core.engine.selection import Selection
from core.jobs import portion
from core.measure.histogram import Statistics, statistics

COLOUR_NAMES = ("Red", "Green", "Blue")
FIGURES = ("area", "mean", "deviation", "minimum", "median", "maximum", "sum", "entropy")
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

    def figure(self, name: str) -> float:
        """Returns the statistic with that name, which is one of FIGURES."""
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
) -> list[Row]:
    """Returns the rows for every channel of one frame, or of all frames if `frame` is None.

    They count what is `selected`, and then the `kept` regions. With neither, they count the whole
    image. Runs on the worker thread.
    """
    layout = node.layout
    axes = layout.axes
    frames: Sequence[int] = range(layout.frames) if frame is None else axes.along(frame, "C")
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
    figures = [f"area ({area_unit(node)})" if name == "area" else name for name in FIGURES]
    places = [AXIS_TITLES[axis].lower() for axis in axes]
    lines: list[list[object]] = [
        ["side", "region", *places, "channel", "pixels", "not finite", *figures]
    ]
    for row in rows:
        indices = [row.position[axis] + 1 if axis in row.position else "" for axis in axes]
        counts = [row.statistics.count, row.statistics.ignored]
        lines.append(
            [row.side, row.region, *indices, row.channel, *counts, *map(row.figure, FIGURES)]
        )
    return lines
