"""Matches the frames and the units of two images, so that a step can combine them."""

from dataclasses import dataclass

from core.axes import FrameAxes
from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.statistics import stack_extent
from core.engine.working import Part, Probe, figure
from core.errors import MaskwrightError
from core.image import Array, Range


class _Repeated(Node):
    """An image repeated along axes that it lacks, as when each channel's flat field serves every
    slice.
    """

    reads_by_region = False
    prepares_inputs = True

    def __init__(self, image: Node, axes: FrameAxes) -> None:
        super().__init__(image, axes=axes)

    def _own(self, frame: int) -> int:
        return self.inputs[0].layout.axes.frame_at(self.layout.axes.position(frame))

    def prepare(self, frame: int) -> None:
        prepare(self.inputs[0], self._own(frame))

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(self._own(frame), rect)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return [(self.inputs[0], probe._replace(frame=self._own(probe.frame)))]

    def explain(self, probe: Probe) -> list[Part]:
        return []


def along_axes(image: Node, axes: FrameAxes) -> Node:
    """Returns the image repeated or reordered to fill those axes, or unchanged if it cannot be."""
    own = image.layout.axes
    same = (own.names, own.sizes) == (axes.names, axes.sizes)
    return _Repeated(image, axes) if own.frames > 1 and not same and own.serves(axes) else image


def paired(image: Node, other: Node, what: str = "other image") -> tuple[Node, Node]:
    """Returns both images, arranged so that frames of the same number belong together.

    Refuses images whose sizes or axes do not match. `what` names the second image in the message.
    """
    mine = image.layout
    theirs = other.layout
    if mine.bounds != theirs.bounds:
        raise MaskwrightError(
            f"The image is {mine.width} × {mine.height}, "
            f"but the {what} is {theirs.width} × {theirs.height}. "
            "Crop or resize one of them."
        )
    if theirs.axes.serves(mine.axes):
        return image, along_axes(other, mine.axes)
    if mine.axes.serves(theirs.axes):
        return along_axes(image, theirs.axes), other
    # Plain pages, or a single run of frames under another name, pair off in their order.
    if mine.frames == theirs.frames and 1 in (len(mine.axes.names), len(theirs.axes.names)):
        return image, other
    raise MaskwrightError(
        f"The image has {mine.axes.summary}, but the {what} has {theirs.axes.summary}."
    )


@dataclass(frozen=True)
class UnitConversion:
    """A linear map of one image's values into the units of another, from `given` onto `wanted`."""

    given: Range
    wanted: Range
    remark: str = ""
    """A sentence that tells the user what was done or assumed, if the two ranges differ."""

    def __call__(self, values: Array) -> Array:
        if self.given == self.wanted:
            return values
        gain = (self.wanted[1] - self.wanted[0]) / (self.given[1] - self.given[0] or 1)
        return (values - self.given[0]) * gain + self.wanted[0]


def unit_conversion(image: Node, like: Node) -> UnitConversion:
    """Returns the conversion that maps the range of `image` onto that of `like`.

    It is the identity if their values seem to be in one unit already, or if a range is unknown.
    """
    given = image.range
    wanted = like.range
    known = [each.source.knows_range for each in (image, like)]
    if given == wanted or image.source is like.source or not any(known):
        return UnitConversion(wanted, wanted)
    ranges = f"{_text(given)} and {_text(wanted)}"
    if not all(known):
        remark = (
            f"The ranges {ranges} cannot be brought together, since one image states none. "
            "The values are taken as they are."
        )
        return UnitConversion(wanted, wanted, remark)
    if _lies_within(image, wanted) or _lies_within(like, given):
        remark = (
            f"The ranges are {ranges}, but all values lie in the smaller, and stay as they are."
        )
        return UnitConversion(wanted, wanted, remark)
    return UnitConversion(given, wanted, f"The range {_text(given)} is scaled to {_text(wanted)}.")


def _lies_within(image: Node, narrower: Range) -> bool:
    """Returns whether an image states no range of its own, and all its values lie in `narrower`."""
    source = image.source
    if source.stated_range or image.range[1] <= narrower[1]:
        return False
    low, high = stack_extent(source) or narrower
    return narrower[0] <= low and high <= narrower[1]


def _text(nominal: Range) -> str:
    return "..".join(map(figure, nominal))
