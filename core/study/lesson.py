"""The content of the Explain page: one pixel of one step, with its neighbours before and after."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.display.appearance import Appearance, ScreenLevels, Tone
from core.display.contrast import appearance_of, tone_of
from core.display.numbers import as_written
from core.display.picture import Picture, factor_for, render
from core.display.scene import Scene, Side
from core.engine.borders import Border, outside, padded
from core.engine.evaluation import prepare
from core.engine.node import ImageSource, Node
from core.engine.nodes.colour import luminance
from core.engine.regions import Margin, Rect
from core.engine.working import Grid, Part, Probe, mask_grids
from core.image import Array, Image
from core.measure.explanation import Explanation, explain
from core.measure.table import COLOUR_NAMES
from core.recipes.pipeline import StepNodes
from core.recipes.step import Step

SMALL = 12
"""The longest side that is shown whole. A longer one is shown a block of cells at a time."""
_BLOCK_SIDE = 5
READABLE_REACH = 4
"""The widest margin that is shown whole. More cells would make their numbers too small to read."""
_OVERVIEW_SIDE = 300


@dataclass(frozen=True, eq=False)
class Patch:
    """The values of a rectangle, which may reach beyond the image, with their colours on screen."""

    rect: Rect
    values: Array
    levels: Array
    """The cells' colours on screen, with the shape (rows, columns, 3)."""
    outside: Array
    """A boolean array that is true for the cells that the border supplies."""


@dataclass(frozen=True, eq=False)
class Lesson:
    """Everything that the Explain page shows about how a step computed one value."""

    title: str
    explanation: Explanation
    before: Patch
    after: Patch
    window: Rect
    """The cells of the input that the value depends on."""
    centre: tuple[int, int]
    """The (x, y) of the input pixel that lies under the explained one."""
    bounds: Rect
    """The bounds of the step's output."""
    input_name: str
    output_name: str
    border: str
    """The border mode that supplies the cells outside the image, or an empty string for none."""

    @property
    def pixel(self) -> tuple[int, int]:
        """The (x, y) of the explained pixel in the step's output."""
        return self.explanation.probe.x, self.explanation.probe.y


def nodes_of(scene: Scene) -> StepNodes:
    """Returns the selected step's nodes. With no step, the image on screen is input and output."""
    return scene.step or StepNodes(scene.after.node, scene.after.node)


def lesson(scene: Scene, pixel: tuple[int, int] | None, colour: int) -> Lesson:
    """Builds the lesson for one (x, y) pixel of the selected step's output.

    A pixel outside the image becomes the nearest one inside, and None means the middle one. Runs on
    the worker thread.
    """
    request = scene.request
    step = (
        request.recipe.steps[request.recipe.index(request.selected)] if request.selected else None
    )
    nodes = nodes_of(scene)
    bounds = nodes.output.layout.bounds
    x, y = pixel or (bounds.width // 2, bounds.height // 2)
    x = min(max(x, 0), bounds.width - 1)
    y = min(max(y, 0), bounds.height - 1)
    probe = Probe(scene.frame_of(nodes.output), y, x, colour)
    explanation = explain(nodes, probe, scene.export_levels(nodes.output))
    if request.display.zero_one and nodes.output.layout.kind.is_binary:
        explanation = explanation.as_zero_or_one()

    to_input = nodes.input.layout.placement.inverse.after(nodes.output.layout.placement)
    centre_x, centre_y = (math.floor(each + 1e-6) for each in to_input(x + 0.5, y + 0.5))
    reach = explanation.window
    margin = Margin(y - reach.top, x - reach.left, reach.bottom - y - 1, reach.right - x - 1)
    # A wide window leaves room for fewer cells, if their numbers are to stay large.
    block = _block_at(bounds, x, y, _BLOCK_SIDE if max(reach.width, reach.height) <= 3 else 3)
    moves = step is not None and step.enabled and step.operation.moves_pixels
    if moves:
        seen = _block_at(nodes.input.layout.bounds, centre_x, centre_y, _BLOCK_SIDE)
    else:
        shown = Margin(*(min(side, READABLE_REACH) for side in margin))
        seen = block.moved(centre_y - y, centre_x - x).grown(shown)
    border = _border(step)
    if border is None:
        seen = seen.overlap(nodes.input.layout.bounds)
    as_luminance = step is not None and _reads_luminance(step) and nodes.input.layout.colours > 1
    image = luminance(nodes.input) if as_luminance else nodes.input
    return Lesson(
        step.title if step else "No step",
        explanation,
        _patch(scene, image, nodes.input, seen, border, probe.sample),
        _patch(scene, nodes.output, nodes.output, block, None, probe.sample),
        Rect.pixel(centre_y, centre_x).grown(margin),
        (centre_x, centre_y),
        bounds,
        "Input's luminance" if as_luminance else _named("Input", nodes.input, probe),
        _named("Output", nodes.output, probe),
        border.mode if border else "",
    )


def _named(name: str, node: Node, probe: Probe) -> str:
    """Appends the colour or the channel that is shown to a name, if the image has several."""
    axes = node.layout.axes
    if node.layout.colours > 1:
        return f"{name}: {COLOUR_NAMES[probe.sample].lower()}"
    if axes.size("C") > 1:
        return f"{name}: {axes.channel_title(axes.index(probe.frame, 'C'))}"
    return name


def _border(step: Step | None) -> Border | None:
    """Returns the border that supplies a step's values outside the image, or None if none does."""
    mode = step.params.get("border") if step and step.enabled else None
    if step is None or mode in (None, "keep", "crop"):
        return None
    return Border(str(mode), step.params.get("border_value", 0))


def _reads_luminance(step: Step) -> bool:
    reads = step.params.get("channels", step.operation.reads)
    return reads in ("grey", "objects", "luminance", "brightness")


def _block_at(bounds: Rect, x: int, y: int, side: int) -> Rect:
    """Returns the block of cells that is shown round a pixel.

    Blocks lie on a fixed grid, so the numbers hold still while the window moves over them, and
    change all at once when it leaves the block.
    """

    def span(at: int, size: int) -> tuple[int, int]:
        if size <= SMALL:
            return 0, size
        start = min(max(at, 0) // side * side, size - side)
        return start, start + side

    left, right = span(x, bounds.width)
    top, bottom = span(y, bounds.height)
    return Rect(top, left, bottom, right)


def _patch(
    scene: Scene, node: Node, like: Node, rect: Rect, border: Border | None, colour: int
) -> Patch:
    """Reads a rectangle of a node, and colours its cells in the display tone of `like`."""
    frame = scene.frame_of(node)
    prepare(node, frame)
    beyond = outside(rect, node.layout.bounds)
    block = padded(node, frame, rect, border or Border(), np.dtype(np.float64))
    values = block[..., min(colour, node.layout.colours - 1)]
    tone = tone_of(like, scene.request.display, like.layout.axes.index(frame, "C"))
    cells = ImageSource(Image(values))
    cells.layout = replace(cells.layout, label_names=like.layout.label_names)
    low, high = tone.limits
    greatest = float(np.nanmax(values, initial=low))
    if rect.holds(node.layout.bounds) and low < greatest < low + (high - low) / 8:
        high = greatest  # A table of small numbers would be all black.
    look = Appearance((Tone((low, high), tone.gamma, tone.colour_map),))
    levels = render(ScreenLevels(cells, look), 0, cells.layout.bounds, 1).pixels
    if border and border.mode == "partial":
        values = np.where(beyond, np.nan, values)
    if node is not nodes_of(scene).input:  # The working multiplies the input's own values.
        values = as_written(values, node, scene.request.display.zero_one)
    return Patch(rect, values, np.broadcast_to(levels, (*values.shape, 3)), beyond)


def middle_working(nodes: StepNodes, frame: int) -> tuple[Part, ...]:
    """Returns the working of a step's middle pixel, which shows the step's masks.

    Runs on the worker thread.
    """
    layout = nodes.output.layout
    # The step may leave the channel on screen alone.
    for each in (frame, *layout.axes.along(frame, "C")):
        parts = explain(nodes, Probe(each, layout.height // 2, layout.width // 2)).parts
        if any(isinstance(part, Grid) for part in parts):
            break
    return parts


def masks_of(nodes: StepNodes, frame: int) -> list[Grid]:
    """Returns the grids of weights that a step multiplies by. Runs on the worker thread."""
    return mask_grids(middle_working(nodes, frame))


def overview(scene: Scene) -> Picture:
    """Renders a small picture of the step's whole input, or of its output if the pixels have moved.

    Runs on the worker thread.
    """
    side = scene.after
    image = nodes_of(scene).input
    if image.layout.bounds == side.bounds and image.layout.placement == scene.placement:
        side = Side(image, appearance_of(image, scene.request.display), "", scene.frame_of(image))
    bounds = side.bounds
    zoom = min(1, _OVERVIEW_SIDE / max(bounds.width, bounds.height))
    return render(ScreenLevels(side.node, side.appearance), side.frame, bounds, factor_for(zoom))


def next_pixel(pixel: tuple[int, int], by: int, bounds: Rect) -> tuple[int, int]:
    """Returns the pixel `by` places further in reading order, wrapping round at the ends."""
    x, y = pixel
    place = (y * bounds.width + x + by) % (bounds.width * bounds.height)
    return place % bounds.width, place // bounds.width
