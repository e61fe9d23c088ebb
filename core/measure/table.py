"""Statistics as a table, with a row for each region, frame and channel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.axes import AXIS_TITLES
from core.engine.borders import Placed
from core.engine.node import Node
from core.engine.selection import Scoped, Selection, coverage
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


def regions(selection: Selection | None) -> dict[str, Selection | None]:
    """Returns the regions to measure, by name.

    Without a selection, that is the whole image. Otherwise it is the selection, followed by each of
    its shapes if it has several.
    """
    if selection is None:
        return {"Image": None}
    found: dict[str, Selection | None] = {"Region": selection}
    added = [index for index, shape in enumerate(selection.shapes) if not shape.subtract]
    if selection.invert or not 1 < len(added) <= MOST_REGIONS:
        return found
    found = {"All regions": selection}
    for number, index in enumerate(added, 1):
        shape = selection.shapes[index]
        holes = [each for each in selection.shapes[index:] if each.subtract]
        name = shape.name or shape.kind.capitalize()
        is_own = shape.name and name not in found
        found[name if is_own else f"{name} {number}"] = replace(selection, shapes=(shape, *holes))
    return found


def measure(side: str, node: Node, selection: Selection | None, frame: int | None) -> list[Row]:
    """Returns the rows for every channel of one frame, or of all frames if `frame` is None.

    Runs on the worker thread.
    """
    layout = node.layout
    axes = layout.axes
    frames: Sequence[int] = range(layout.frames) if frame is None else axes.along(frame, "C")
    parts = regions(selection)
    rows = []
    for done, (name, part) in enumerate(parts.items()):
        confined = _confined(node, part)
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


def _confined(node: Node, selection: Selection | None) -> Node | None:
    """Crops a node to a selection's bounds, and confines its statistics to the selection.

    Returns None if the selection misses the image.
    """
    if selection is None:
        return node
    bounds = node.layout.bounds
    # Even with feathering, the pixels that are at least half selected lie in the shapes' bounds.
    box = bounds if selection.invert else selection.bounds(bounds)
    if box.empty:
        return None
    return Scoped(Placed(node, box), Placed(coverage(node, selection), box))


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
