"""The rules for every operation: colour, alpha, and the borders `full`, `crop` and `keep`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.engine.borders import Border, Kept, Placed
from core.engine.node import Node
from core.engine.nodes.colour import (
    Channels,
    InOneChannel,
    Joined,
    colour_of,
    luminance,
    with_alpha,
    with_chroma,
)
from core.engine.nodes.light import decoded, to_coded, to_light
from core.engine.nodes.transparency import HiddenKept, VisibleColour
from core.engine.nodes.volumes import Span
from core.engine.regions import Margin, Rect
from core.engine.sampling import used_range
from core.engine.working import Part, Probe
from core.errors import MaskwrightError
from core.image import Array
from core.kinds import PICTURE, Kind
from core.operations.declaration import Operation, Values
from core.operations.parameters.channels import COLOURS, Axis, ColourMode, Depth
from core.operations.parameters.plain import Number


@dataclass(frozen=True)
class _Call:
    """An operation's function with its arguments, and the rules that it is to work under."""

    operation: Operation
    arguments: dict[str, Any]
    channels: str
    """The chosen value of the `channels` parameter, or else the operation's `reads`."""
    data_channel: int | None
    """The index along C of the only channel to filter, or None to filter all of them."""
    in_light: bool
    """Whether the operation works in linear light."""
    smooths: bool
    kind: Kind | None
    """The kind of the result, or None if it is the input's."""

    @property
    def marks(self) -> bool:
        """Whether the operation's result is binary, whatever its input."""
        return bool(self.kind and self.kind.is_binary)


@np.errstate(all="ignore")
def wire(operation: Operation, image: Node, values: Values) -> tuple[Node, Kind]:
    """Builds an operation's result, and returns it with its kind.

    Any second images among the values must already be nodes.
    """
    call, span = _call(operation, image, values)
    kind = call.kind or image.layout.kind
    if call.data_channel is not None or _is_one_colour_of_three(call, image):
        # The other channels keep their kind, unless this one has ceased to be binary among them.
        given = image.layout.kind
        if given.is_binary and not kind.is_binary:
            kind = PICTURE
        elif not kind.is_categorical or not given.is_categorical:
            kind = given.after_arithmetic
    result, margin = _in_light(call, image)
    mode = values.get("border")
    bounds = image.layout.bounds
    if mode == "full":
        # The window is laid wherever it touches the image, so each side grows by the far margin.
        result, _ = _in_light(call, Placed(image, bounds.grown(margin.turned)))
    elif mode == "crop":
        if bounds.shrunk(margin).empty or image.layout.axes.size(span.axis) < span.length:
            raise _nothing_left(image, margin, span.length > 1)
        result = Placed(result, bounds.shrunk(margin), span.margin, span.axis)
    elif mode == "keep":
        before = image
        if result.layout.samples != image.layout.samples:
            before = with_alpha(luminance(image), image)
        result = Kept(result, before, bounds.shrunk(margin), span.margin, span.axis)
    if remark := _remark_on_pooling(operation, image, values):
        result = _Remarked(result, remark)
    return result, kind


class _Remarked(Node):
    """A result that is passed on unchanged, with a remark for the user."""

    def __init__(self, result: Node, remark: str) -> None:
        super().__init__(result)
        self.remarks = lambda frame: [remark]

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(frame, rect)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        self.inputs[0].read_into(frame, rect, out)

    def explain(self, probe: Probe) -> list[Part]:
        return []


def _remark_on_pooling(operation: Operation, image: Node, values: Values) -> str:
    """Returns the warning that each frame of a stack has its own statistic, if that applies.

    Equal values in different frames may then come out unequal.
    """
    over = operation.pooling
    if not over or not over.matters(values) or values[over.name] != "frame":
        return ""
    measured = values[over.measures] if over.measures else image
    if measured.layout.axes.frames_per_channel == 1:
        return ""
    return (
        f"Each frame has its own {over.figure}. To treat all frames alike, choose "
        f"{over.options['stack']} (over=stack)."
    )


def _call(operation: Operation, image: Node, values: Values) -> tuple[_Call, Span]:
    """Resolves a step's values for one image. Also returns the frames that the window covers."""
    arguments = dict(values)
    axes = image.layout.axes
    span = Span()
    channels: str = operation.reads
    data_channel = None
    for each in operation.parameters:
        value = values[each.name]
        if isinstance(each, Number) and each.automatic and value is None:
            arguments[each.name] = automatic_value(each, image)
        elif isinstance(each, Axis):
            span = Span(each.resolve(value, axes), 2 * operation.frame_margin + 1)
            arguments[each.name] = span.axis
        elif isinstance(each, Depth):
            span = arguments[each.name] = Span(each.axis(value, axes), value)
        elif isinstance(each, ColourMode) and each.name == "channels":
            del arguments[each.name]
            data_channel = each.data_channel(value, axes)
            channels = value if data_channel is None else operation.reads
            if "joint" in each.options:
                arguments["joint"] = value == "joint" and image.layout.colours == 3
    if mode := values.get("border"):
        value = arguments.pop("border_value", 0.0)
        arguments["border"] = Border(mode, value if mode == "constant" else 0.0)
    in_light = arguments.pop("light", "coded") == "linear" and not image.layout.kind.is_categorical
    smooths = operation.smooths(values) if callable(operation.smooths) else operation.smooths
    kind = operation.kind_of_result(values, image.layout.kind)
    return _Call(operation, arguments, channels, data_channel, in_light, smooths, kind), span


def automatic_value(parameter: Number, image: Node) -> float:
    """Returns the value of a number that is left on automatic, for a step that reads this image."""
    assert parameter.automatic
    return parameter.automatic(*(image.range if parameter.nominal else used_range(image)))


def _nothing_left(image: Node, margin: Margin, deep: bool) -> MaskwrightError:
    """Returns the error for a `crop` border that leaves no pixels."""
    layout = image.layout
    window = f"{margin.top + margin.bottom + 1} × {margin.left + margin.right + 1}"
    frames = f" with {layout.axes.summary or '1 frame'}" if deep else ""
    return MaskwrightError(
        f"The {window} window fits nowhere in an image of {layout.height} rows and "
        f"{layout.width} columns{frames}, so the crop border leaves nothing. "
        "Choose another border or a smaller window."
    )


def _is_one_colour_of_three(call: _Call, image: Node) -> bool:
    """Returns whether one colour is replaced, and the other two stay beside it."""
    return call.channels in COLOURS and image.layout.colours == 3 and not call.marks


def _in_light(call: _Call, image: Node) -> tuple[Node, Margin]:
    """Builds the result, in linear light if asked, and returns it with the margin that it reads.

    The borders `crop` and `keep` have not yet been applied to it.
    """
    given = image
    if call.in_light:
        given = to_light(image)
        border = call.arguments.get("border")
        if border and border.mode == "constant":
            value = float(decoded(np.array(border.value), image.range))
            call = replace(call, arguments=call.arguments | {"border": Border("constant", value)})
    if call.channels == "all":
        result = call.operation.build(given, **call.arguments)
        return to_coded(result) if call.in_light else result, Margin()
    result, margin = _in_colour(call, given)
    if call.in_light:
        result = to_coded(result)
    if image.layout.has_alpha:
        result = HiddenKept(result, image, call.marks)
    if call.data_channel is not None:
        result = InOneChannel(result, image, call.data_channel)
    return result, margin


def _visible(image: Node) -> Node:
    return VisibleColour(image) if image.layout.has_alpha else image


def _part(colour: Node, channels: str) -> Node:
    """Returns the luminance, one colour or all colours, whichever `channels` selects."""
    if channels in ("luminance", "brightness", "grey", "objects"):
        return luminance(colour)
    if channels in COLOURS and colour.layout.colours == 3:
        return Channels(colour, COLOURS.index(channels), COLOURS.index(channels) + 1)
    return colour


def _in_colour(call: _Call, image: Node) -> tuple[Node, Margin]:
    """Builds the operation on the chosen colours, and puts the other colours and alpha back.

    Returns the result and the margin that it reads.
    """
    colour = colour_of(image) if call.smooths else _visible(image)
    plain = _part(colour, call.channels)
    given = plain
    if call.smooths:
        given = image if plain is colour else with_alpha(plain, image)
    others = {
        name: _part(_visible(value), call.channels)
        for name, value in call.arguments.items()
        if isinstance(value, Node)
    }
    result = call.operation.build(given, **(call.arguments | others))
    margin = result.reach(given, *others.values())
    if isinstance(colour, VisibleColour) and call.channels != "objects":
        colour.serve(result)
    if _is_one_colour_of_three(call, image):
        planes: list[Node] = [Channels(image, index, index + 1) for index in range(3)]
        planes[COLOURS.index(call.channels)] = colour_of(result)
        return with_alpha(Joined(*planes), image), margin
    # An edge's strength or direction, or a mark, has no chroma to keep.
    has_chroma = image.layout.colours == 3 and (call.kind is None or call.kind.has_chroma)
    if has_chroma and call.channels in ("luminance", "brightness"):
        chroma = image if call.smooths else colour
        result = with_chroma(result, plain, chroma, call.channels == "brightness")
    return result if call.smooths else with_alpha(result, image), margin
