"""Tables of objects: a row for each, with its shape and the intensities under it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.axes import AXIS_TITLES
from core.engine.node import ImageSource, Node
from core.engine.nodes.colour import luminance
from core.engine.nodes.whole_frame import require_memory, volume_of
from core.engine.objects import OBJECT_BYTES, Shapes, as_objects, metric_of, numbered, slice_axis
from core.errors import MaskwrightError
from core.image import Array, Image
from core.jobs import portion
from core.kinds import LABELS
from core.measure.table import COLOUR_NAMES, axis_heading, place_along
from core.recipes.alignment import moves_of, with_remaining_moves
from core.recipes.pipeline import Pipeline
from core.recipes.step import SOURCE, Step

Columns = dict[str, Array]
NEEDS_THRESHOLD = "A grey image has no objects to measure. It needs a threshold first."


@dataclass(frozen=True, eq=False)
class Objects:
    """The objects of one frame, or of one volume."""

    labels: Array
    """The labels, as (slices, height, width)."""
    axis: str
    """The axis that the slices lie along, or "" for a single frame."""
    place: dict[str, float]
    """The frame's place on each other axis, by its column's heading."""
    columns: Columns
    middles: Array
    """The objects' centroids in pixels, with the rows y and x last."""
    fraction: float
    """The share of the pixels that the objects cover."""

    @property
    def count(self) -> int:
        return len(self.columns["object"])


def holds_objects(node: Node) -> bool:
    """Returns whether a node is binary, or has labels on a background."""
    kind = node.layout.kind
    return kind.is_binary or (kind.is_categorical and not node.layout.label_names)


def intensity_under(pipeline: Pipeline, steps: Sequence[Step], id: str = SOURCE) -> Node:
    """Returns the source or a step's result, as it lies under the result of all the steps.

    It is cropped, turned, aligned and projected as that was.
    """
    made = pipeline.step_nodes(steps)
    result = made[-1].output if made else pipeline.source
    outputs = {step.id: nodes.output for step, nodes in zip(steps, made, strict=True)}
    node = outputs.get(id, pipeline.source)
    done, wanted = (moves_of(each, steps, made, frames=True) for each in (node, result))
    moved = with_remaining_moves(node, pipeline, done, wanted)
    return pipeline.framed(moved, result) if moved else node


def objects_of(node: Node, frame: int, intensity: Node | None, volume: bool = False) -> Objects:
    """Measures the objects of a frame, or of its volume. Runs on the worker thread."""
    axis = slice_axis(node, volume)
    require_memory(node.layout, OBJECT_BYTES * node.layout.axes.size(axis), "measures objects")
    values = volume_of(luminance(node), frame, axis)[..., 0]
    found = as_objects(values if axis else values[0], node.layout.kind)
    if found is None:
        raise MaskwrightError(NEEDS_THRESHOLD)
    labels = numbered(found)
    metric, unit = metric_of(node, labels.ndim)
    shapes = Shapes(labels, metric)
    place = _place(node, frame, axis)
    size, boundary, roundness = (
        ("volume", "surface", "sphericity") if axis else ("area", "perimeter", "circularity")
    )
    lengths = ("major", "middle", "minor") if axis else ("major", "minor")
    columns: Columns = {
        **{name: np.full(len(shapes.numbers), at) for name, at in place.items()},
        "object": shapes.numbers,
        size: shapes.size,
        **dict(zip("xyz", shapes.centroids[::-1], strict=False)),
        boundary: shapes.boundary,
        "feret": shapes.feret,
        roundness: shapes.roundness,
        **dict(zip(lengths, shapes.axes, strict=True)),
    }
    for channel, plane in _planes(intensity, node, frame, axis) if intensity else ():
        measured = shapes.intensities(np.broadcast_to(plane, values.shape).reshape(labels.shape))
        columns |= {f"{name} {channel}".strip(): each for name, each in measured.items()}
    columns["unit"] = np.full(len(shapes.numbers), unit)
    fraction = float(shapes.pixels.sum() / labels.size)
    return Objects(labels.reshape(values.shape), axis, place, columns, shapes.middles, fraction)


def _place(node: Node, frame: int, joined: str) -> dict[str, float]:
    """Returns a frame's number from 1 along each axis, and its time if that is known."""
    place: dict[str, float] = {}
    for axis, index in node.layout.axes.position(frame).items():
        if axis != joined:
            place[AXIS_TITLES[axis].lower()] = index + 1
        if axis == "T":
            place[axis_heading(node, axis)] = place_along(node, axis, index)
    return place


def _planes(intensity: Node, labels: Node, frame: int, axis: str) -> Iterator[tuple[str, Array]]:
    """Yields the name and the values of each channel and colour that lies under a frame."""
    layout, axes = intensity.layout, intensity.layout.axes
    fits = layout.bounds == labels.layout.bounds and axes.without("C").serves(labels.layout.axes)
    if not fits:
        own, wanted = (
            f"{each.width} × {each.height} pixels in {each.axes.summary or '1 frame'}"
            for each in (layout, labels.layout)
        )
        raise MaskwrightError(f"The objects lie on {wanted}, but the intensities have {own}.")
    first = axes.frame_at(labels.layout.axes.position(frame))
    titles = [axes.channel_title(index) for index in range(axes.size("C"))]
    for index, (title, each) in enumerate(zip(titles, axes.along(first, "C"), strict=True), 1):
        name = f"{title} {index}" if titles.count(title) > 1 else title * (len(titles) > 1)
        values = volume_of(intensity, each, axis)
        for colour in range(layout.colours):
            yield (
                f"{name} {COLOUR_NAMES[colour] * (layout.colours > 1)}".strip(),
                values[..., colour],
            )


def all_objects(
    node: Node, intensity: Node | None, volume: bool = False
) -> Iterator[tuple[int, Objects]]:
    """Yields each frame, or the first of each volume, with its objects."""
    axes, axis = node.layout.axes, slice_axis(node, volume)
    frames = [each for each in range(axes.frames) if axes.index(each, axis) == 0]
    for done, frame in enumerate(frames):
        with portion(done / len(frames), (done + 1) / len(frames)):
            found = objects_of(node, frame, intensity, volume)
        yield frame, found


def joined(tables: Iterable[Mapping[str, Array]]) -> Columns:
    """Puts tables with the same headings one below another."""
    listed = list(tables)
    return {name: np.concatenate([each[name] for each in listed]) for name in listed[0]}


def measure_objects(labels: Any, intensity: Any = None, *, volume: bool = False) -> Columns:
    """Returns a table of the objects in a binary or label image, as columns by their names.

    Each argument is an Image or an array. The intensities are those of `intensity`, which also
    lends its calibration to labels that have none. `volume` joins the slices of a stack, as labels
    that were made with `volume` do by themselves.

    >>> table = maskwright.measure_objects([[1, 1, 0, 2]], intensity=[[10, 20, 0, 7]])
    >>> table["area"].tolist(), table["mean"].tolist()
    ([2.0, 1.0], [15.0, 7.0])
    """
    under = None if intensity is None else _image(intensity, volume)
    image = _image(labels, volume)
    if under and not isinstance(labels, Image) and image.stack:
        axes = under.frame_axes
        axes = axes if axes.frames == image.frame_axes.frames else axes.without("C")
        image = replace(image, frame_axes=axes)
    if under and not isinstance(intensity, Image) and under.stack:
        under = replace(under, frame_axes=image.frame_axes)
    if under and not image.calibration.spacings:
        image = replace(image, calibration=under.calibration)
    # An array of several whole numbers was given as labels, whatever it looks like.
    if image.traits.is_picture and len(np.unique(image.pixels[image.pixels > 0])) > 1:
        image = replace(image, kind=LABELS.name)
    found = all_objects(ImageSource(image), ImageSource(under) if under else None, volume)
    return joined(each.columns for _, each in found)


def _image(given: Any, volume: bool) -> Image:
    return given if isinstance(given, Image) else Image(given, volume and np.ndim(given) == 3)
