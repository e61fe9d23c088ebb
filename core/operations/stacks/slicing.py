"""Operations that pick frames from a stack, or cut it another way."""

from dataclasses import replace

import numpy as np

from core.axes import AXIS_NOUNS, FrameAxes
from core.calibration import Affine, Calibration, Spacing
from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.nodes.whole_frame import WholeVolume
from core.engine.objects import slice_spacing
from core.engine.regions import Rect
from core.engine.working import Line, Part, Probe
from core.errors import MaskwrightError, counted
from core.image import Array
from core.operations.declaration import operation
from core.operations.parameters.channels import frame_axis
from core.operations.parameters.plain import Choice, Number

FIRST = Number("first", 1, "The first frame, counted from 1.", 1, 10**9, scale="frames", whole=True)
LAST = replace(FIRST, name="last", default=None, help="The last frame.", auto="the stack's last")


class _Picked(Node):
    """A run of a stack's frames along one axis."""

    reads_by_region = False
    prepares_inputs = True

    def __init__(self, stack: Node, axis: str, run: range) -> None:
        axes = stack.layout.axes.resized(axis, len(run))
        taken = stack.layout.taken_channel
        if axis == "C":
            names = tuple(map(stack.layout.axes.channel_title, run))
            axes, taken = replace(axes, channel_names=names), stack.source_channel(run.start)
        super().__init__(stack, axes=axes, taken_channel=taken)
        self._axis = axis
        self._run = run

    def _own(self, frame: int) -> int:
        position = self.layout.axes.position(frame)
        position[self._axis] += self._run.start
        return self.inputs[0].layout.axes.frame_at(position)

    def prepare(self, frame: int) -> None:
        prepare(self.inputs[0], self._own(frame))

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(self._own(frame), rect)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        number = self._run[self.layout.axes.index(probe.frame, self._axis)] + 1
        return [Line("value", f"in {AXIS_NOUNS[self._axis]} {number}", self.value(probe))]


def picked(stack: Node, axis: str, first: int, last: int | None) -> Node:
    """Builds the frames `first` to `last` of a stack, counted from 1. It may end before `last`."""
    size = stack.layout.axes.size(axis)
    noun = AXIS_NOUNS[axis or "I"]
    if first > size:
        raise MaskwrightError(
            f"{noun.capitalize()} {first:,} is outside the image, which has {counted(size, noun)}."
        )
    if last is not None and last < first:
        raise MaskwrightError(f"The last {noun}, {last:,}, comes before the first, {first:,}.")
    run = range(first - 1, min(last or size, size))
    return stack if len(run) == size else _Picked(stack, axis, run)


@operation(
    "substack",
    "Substack",
    "Stacks",
    frame_axis("ZTI"),
    FIRST,
    LAST,
    purpose="Keeps a run of slices, time points or channels.",
    aliases="make substack, slice keeper, frame range, trim frames",
    keeps_labels=True,
    reads="all",
    merges_frames=True,
    moves_pixels=True,
)
def substack(image: Node, axis: str, first: int, last: int | None) -> Node:
    """The frames from `first` to `last` along the axis, both included."""
    return picked(image, axis, first, last)


@operation(
    "reslice",
    "Reslice",
    "Stacks",
    Choice("plane", "XZ", "The plane of the new slices.", {"XZ": "XZ", "YZ": "YZ"}),
    purpose="Cuts a stack from the side.",
    aliases="side view, cross section, kymograph, permute",
    keeps_labels=True,
    reads="all",
    merges_frames=True,
    moves_pixels=True,
    draft="exact",
)
def reslice(image: Node, plane: str) -> Node:
    """The side view, with Z down the rows, and a slice for each row or column of the input. Nothing
    is interpolated: the spacings change places with their axes. Without slices, time serves as Z.
    """
    layout = image.layout
    axis = next((each for each in "ZIT" if each in layout.axes.names), "Z")
    across, along = plane[0], "Y" if plane == "XZ" else "X"
    sides = {"X": layout.width, "Y": layout.height}
    order = (1, 0, 2, 3) if plane == "XZ" else (2, 0, 1, 3)

    def working(probe: Probe) -> list[Part]:
        at = {across: probe.x, along: result.layout.axes.index(probe.frame, axis)}
        place = f"at x = {at['X']}, y = {at['Y']} of {AXIS_NOUNS[axis]} {probe.y + 1}"
        return [Line("value", place, result.value(probe))]

    result = WholeVolume(
        lambda frames, _: np.ascontiguousarray(frames.transpose(order)),
        image,
        axis,
        why="reads all the slices at once",
        working=working,
        sample_bytes=3 * layout.dtype.itemsize,
        dtype=layout.dtype,
        axes=FrameAxes.of({**layout.axes.lengths, axis: sides[along]}, layout.axes.channel_names),
        height=layout.axes.size(axis),
        width=sides[across],
        placement=Affine(),
        is_warped=False,
        own_calibration=_exchanged(image, axis, across, along),
    )
    return result


def _exchanged(image: Node, axis: str, across: str, along: str) -> Calibration:
    """Returns the calibration of a side view, which has no lengths unless all three are known."""
    old = image.calibration
    spacings = [each for each in old.spacings if each.axis == "T" != axis]
    if axis == "Z" and (depth := slice_spacing(image)):
        sizes = old.spacing[across], depth, old.spacing[along]
        spacings[:0] = (Spacing(*each, old.unit) for each in zip("XYZ", sizes, strict=True))
    return replace(old, spacings=tuple(spacings))
