"""Operations that align frames, or make one frame of many."""

from core.engine.node import Node
from core.engine.nodes.colour import premultiplied, straight, with_alpha
from core.engine.nodes.transparency import VisibleColour
from core.kinds import MAGNITUDE, TOTAL
from core.operations.declaration import operation
from core.operations.parameters.channels import frame_axis
from core.operations.parameters.plain import Choice, Flag, titled
from core.operations.stacks.drift import Aligned
from core.operations.stacks.merging import Merged
from core.operations.stacks.slicing import FIRST, LAST, picked

_CUBIC_REACH = 3
"""The distance from the nearest visible pixel up to which a shift's interpolation may read."""


def _merged(image: Node, axis: str, method: str, align: bool = False) -> Node:
    if method == "mean":
        return straight(Merged(premultiplied(image), axis, method, align))
    if align and image.layout.has_alpha:
        image = with_alpha(VisibleColour(image, _CUBIC_REACH), image)
    return Merged(image, axis, method, align)


@operation(
    "average-frames",
    "Average frames",
    "Stacks",
    Choice(
        "method", "mean", "The median ignores what shows in few frames.", titled("mean", "median")
    ),
    Flag(
        "align",
        False,
        "First remove each frame's shift from the first frame, to a fraction of a pixel.",
    ),
    frame_axis("TZI"),
    purpose="Reduces noise by combining the frames of a stack.",
    aliases="image averaging, stack, temporal denoise",
    reads="all",
    merges_frames=True,
)
def average_frames(image: Node, method: str, align: bool, axis: str) -> Node:
    """Each pixel's mean or median over the frames along one axis, within each channel. Aligning
    finds shifts of up to a third of the frame, and leaves a frame where it is if no match is sure.
    """
    return _merged(image, axis, method, align)


@operation(
    "project",
    "Project frames",
    "Stacks",
    Choice(
        "method",
        "max",
        "What is made of a pixel's values.",
        {"max": "Maximum", "min": "Minimum"} | titled("sum", "mean", "median", "deviation"),
    ),
    frame_axis("ZTI"),
    FIRST,
    LAST,
    purpose="Flattens a stack into one image, such as its brightest value at each pixel.",
    aliases="z project, maximum intensity projection, MIP, stack, flatten, sum slices",
    kind=lambda values: {"sum": TOTAL, "deviation": MAGNITUDE}.get(values["method"]),
    keeps_labels=lambda values: values["method"] in ("max", "min"),
    reads="all",
    merges_frames=True,
)
def project(image: Node, method: str, axis: str, first: int = 1, last: int | None = None) -> Node:
    """Each pixel's maximum, minimum, sum, mean, median or population deviation over the frames
    from `first` to `last` along one axis, within each channel.
    """
    return _merged(picked(image, axis, first, last), axis, method)


@operation(
    "align-frames",
    "Align frames",
    "Stacks",
    frame_axis("TZI"),
    purpose="Removes drift, so that the subject stays in its place from frame to frame.",
    aliases="drift correction, register, registration, stabilise, stabilize, StackReg",
    keeps_labels=True,
    reads="all",
    merges_frames=True,
    draft="skipped",
)
def align_frames(image: Node, axis: str) -> Node:
    """Shifts each frame onto the first, to a fraction of a pixel, and all its channels alike. It
    finds shifts of up to a third of the frame, and leaves a frame where it is if no match is sure.
    What a shift uncovers is 0. Labels and binary images move by whole pixels.
    """
    if image.layout.axes.size(axis) == 1:
        return image
    return straight(Aligned(premultiplied(image), axis))
