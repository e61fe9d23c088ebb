"""The operations that number objects, part them and choose among them."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from core.engine.node import Node
from core.engine.nodes.whole_frame import WholeVolume
from core.engine.objects import (
    OBJECT_BYTES,
    Shapes,
    as_objects,
    connected,
    in_reading_order,
    marked,
    metric_of,
    numbered,
    slice_axis,
)
from core.engine.working import Line, Part, Probe
from core.image import Array
from core.kinds import LABELS, VOLUME_LABELS, Kind
from core.operations.declaration import Values, operation
from core.operations.morphology.objects import NOT_BINARY
from core.operations.objects.parting import parted
from core.operations.parameters.channels import VOLUME
from core.operations.parameters.plain import Choice, Context, Flag, Number

_Find = Callable[[Array, dict[str, float]], Array]
"""A function from a mask or labels to labels, which may note its automatic values."""


def _kind(values: Values) -> Kind:
    return VOLUME_LABELS if values["volume"] else LABELS


def _labels(image: Node, volume: bool, find: _Find, automatic: Iterable[str] = ()) -> Node:
    """Builds the labels that `find` makes of the objects in each frame, or in each volume."""
    axis = slice_axis(image, volume)

    def work(frames: Array, noted: dict[str, float]) -> Array:
        values = frames[..., 0] if axis else frames[0, ..., 0]
        objects = as_objects(values, image.layout.kind)
        noted["is grey"] = objects is None
        labels = find(marked(values) if objects is None else objects, noted)
        return labels.reshape(frames.shape)

    def working(probe: Probe) -> list[Part]:
        label = result.value(probe)
        return [Line("label", "its object's place in reading order" if label else "none", label)]

    result = WholeVolume(
        work,
        image,
        axis,
        automatic,
        why="follows objects across the whole image",
        working=working,
        sample_bytes=OBJECT_BYTES,
        label_names=(),
    )
    result.remarks = lambda frame: [NOT_BINARY] if result.noted("is grey", frame) else []
    return result


class _Connectivity(Choice):
    """The number of a pixel's neighbours, which may be given as a number."""

    def check(self, value: object, context: Context) -> str:
        text = str(value) if isinstance(value, int | np.integer) else value
        same = {"6": "4", "26": "8"}.get(text, text) if isinstance(text, str) else text
        return str(super().check(same, context))


@operation(
    "label",
    "Label objects",
    "Objects",
    _Connectivity(
        "connectivity",
        "8",
        "Whether pixels that meet only at a corner are joined.",
        {"8": "By sides and corners", "4": "By sides only"},
        title="Joined",
    ),
    VOLUME,
    purpose="Numbers the objects of a black-and-white image, to count and measure them.",
    aliases="count, analyze particles, particles, connected components, bwlabel, bwconncomp",
    kind=_kind,
    reads="objects",
    source="scikit-image's manual, at measure.label",
)
def label(image: Node, connectivity: str, volume: bool) -> Node:
    """Numbers the connected objects from 1, in reading order. In a volume, a voxel has 26
    neighbours or 6. Labels that touch stay apart.
    """
    return _labels(image, volume, lambda objects, _: connected(objects, connectivity == "8"))


@operation(
    "separate",
    "Separate objects",
    "Objects",
    Number(
        "tolerance",
        None,
        "By how much a neck's half-width must be less than the radius on each side of it.",
        0.1,
        1000,
        slider=(0.1, 5),
        scale="length",
        unit="px",
        auto="from the objects' size",
    ),
    VOLUME,
    purpose="Parts objects that touch, at the necks between them.",
    aliases="watershed, split touching, declump, distance watershed",
    kind=_kind,
    reads="objects",
    source="scikit-image's manual, at segmentation.watershed",
)
def separate(image: Node, tolerance: float | None, volume: bool) -> Node:
    """A watershed of the distance to the background, from its peaks of that prominence. Every pixel
    goes to one part. Distances follow the pixels' true shape, and count in pixels' widths. The
    automatic tolerance is 7 % of the objects' usual radius, and at least 0.5.
    """

    def find(objects: Array, noted: dict[str, float]) -> Array:
        steps = np.linalg.norm(metric_of(image, objects.ndim)[0], axis=0)
        labels, noted["tolerance"] = parted(objects, steps / steps[-1], tolerance)
        return labels

    return _labels(image, volume, find, ["tolerance"] * (tolerance is None))


class _AtTheEdge(Flag):
    """The choice to keep the objects at the edge, which is worth a mention only when it is off."""

    def brief(self, value: object) -> str:
        return "" if value else "none at the edge"


_AREA = Number(
    "min_area",
    0,
    "The fewest pixels or voxels of an object that stays.",
    0,
    10**12,
    slider=(0, 1000),
    scale="area",
    whole=True,
    unit="px",
    title="Least area",
)


def _areas_drafted(values: Values, factor: float) -> Values:
    return {name: values[name] and values[name] // factor**2 for name in ("min_area", "max_area")}


@operation(
    "keep-objects",
    "Keep objects",
    "Objects",
    _AREA,
    replace(
        _AREA,
        name="max_area",
        default=None,
        help="The most pixels of an object that stays.",
        slider=(0, 10_000),
        title="Greatest area",
        auto="no limit",
    ),
    Number(
        "min_circularity",
        0,
        "4π × area / perimeter², which is 1 for a disc. In a volume it is the sphericity.",
        0,
        1,
        title="Least circularity",
    ),
    _AtTheEdge(
        "touching_edge", True, "Keep the objects that the edge cuts.", title="Keep at the edge"
    ),
    VOLUME,
    purpose="Keeps the objects of a certain size or roundness, or drops those at the edge.",
    aliases="size filter, filter particles, exclude on edges, clear border, bwareafilt, particles",
    kind=_kind,
    reads="objects",
    draft=_areas_drafted,
)
def keep_objects(
    image: Node,
    min_area: int,
    max_area: int | None,
    min_circularity: float,
    touching_edge: bool,
    volume: bool,
) -> Node:
    """The objects that meet every limit, numbered afresh. A volume's first and last slices are
    edges too.
    """

    def find(objects: Array, _: object) -> Array:
        labels = numbered(objects)
        shapes = Shapes(labels, metric_of(image, labels.ndim)[0])
        stays = shapes.pixels >= min_area
        if max_area is not None:
            stays &= shapes.pixels <= max_area
        if min_circularity:
            stays &= shapes.roundness >= min_circularity
        if not touching_edge:
            stays &= ~shapes.touches_edge
        return in_reading_order(labels * np.isin(labels, shapes.numbers[stays]))

    return _labels(image, volume, find)
