"""The panels that show an image itself: whole or enlarged, as a picture or as its numbers."""

from dataclasses import replace

from core.display.appearance import Appearance, ScreenLevels
from core.display.composition import Composition, Panel
from core.display.contrast import appearance_of, tone_of
from core.display.numbers import as_written, is_table
from core.display.picture import factor_for, render
from core.display.preview import RenderedSide
from core.display.scene import Scene, Side
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.colour import Channels
from core.engine.regions import Rect
from core.engine.statistics import all_finite
from core.engine.working import rounded
from core.figures import captions
from core.figures.contents import Numbers, Photo
from core.figures.subjects import Subject
from core.image import Array
from core.measure.table import COLOUR_NAMES


def channel_names(node: Node) -> list[str]:
    """Returns the names of what can be shown singly: the channels, or else the colours."""
    axes = node.layout.axes
    if axes.size("C") > 1:
        return [axes.channel_title(each) for each in range(axes.size("C"))]
    return list(COLOUR_NAMES) if node.layout.colours == 3 else []


def side_for(subject: Subject, panel: Panel) -> Side:
    """Returns the subject at the panel's frame, with its one channel or with all of them merged."""
    side = subject.side
    node, look = side.node, side.appearance
    axes = node.layout.axes
    if panel.frame:
        side = replace(side, frame=axes.moved(side.frame, *panel.frame))
    if axes.size("C") == 1:
        if panel.channel is None:
            return side
        return replace(side, node=Channels(node, panel.channel, panel.channel + 1))
    tones = {tone.channel: tone for tone in look.tones}
    if panel.channel is None:
        merged = appearance_of(node, replace(subject.display, composite=True)).tones
        return replace(
            side, appearance=replace(look, tones=tuple(tones.get(t.channel, t) for t in merged))
        )
    tone = tones.get(panel.channel) or tone_of(node, subject.display, panel.channel)
    frame = axes.moved(side.frame, "C", panel.channel)
    return replace(side, appearance=replace(look, tones=(tone,)), frame=frame)


def name_of(subject: Subject, panel: Panel, appearance: Appearance) -> str:
    """Returns the words for a panel's channel or channels, or "" if the image has only one."""
    names = channel_names(subject.node)
    if panel.channel is not None:
        return names[panel.channel]
    if subject.node.layout.axes.size("C") > 1:
        return f"Merge of {captions.listed([names[tone.channel] for tone in appearance.tones])}"
    return ""


def part_shown(node: Node, composition: Composition) -> Rect:
    """Returns the rectangle of an image that its picture shows."""
    bounds = node.layout.bounds
    if not composition.crop:
        return bounds
    left, top, right, bottom = composition.crop
    to_own = node.layout.placement.inverse
    xs, ys = zip(*(to_own(x, y) for x in (left, right) for y in (top, bottom)), strict=True)
    rect = Rect(round(min(ys)), round(min(xs)), round(max(ys)), round(max(xs))).overlap(bounds)
    return bounds if rect.empty else rect


def part_enlarged(node: Node, composition: Composition) -> Rect:
    """Returns the rectangle that an inset shows, which has the shape of its picture."""
    whole = part_shown(node, composition)
    x, y = (whole.left + whole.right) / 2, (whole.top + whole.bottom) / 2
    if composition.inset:
        x, y = node.layout.placement.inverse(*composition.inset)
    height, width = (
        max(round(each / composition.enlargement), 1) for each in (whole.height, whole.width)
    )
    top = min(max(round(y - height / 2), whole.top), whole.bottom - height)
    left = min(max(round(x - width / 2), whole.left), whole.right - width)
    return Rect(top, left, top + height, left + width)


def shows_numbers(side: Side, composition: Composition) -> bool:
    """Returns whether an image is set as a table. A merge of channels has no one number a pixel."""
    is_plain = len(side.appearance.tones) == 1 and side.appearance.overlay in ("", "difference")
    return composition.tables and is_plain and is_table(side.node)


def numbers(side: Side, composition: Composition, whole: bool) -> Numbers:
    """Returns a small image's values, rounded if they are to be `whole`."""
    values: Array = region(side.node, side.frame, side.bounds)[..., 0].astype(float)
    values = as_written(values, side.node, composition.zero_one)
    return Numbers(rounded(values) if whole else values)


def photo(scene: Scene, side: Side, rect: Rect, pixels: float) -> Photo:
    """Renders a rectangle of an image, so that it is at least so many pixels wide if it can be."""
    node = side.node
    levels = (
        scene.screen_levels(side)
        if side.appearance.overlay
        else ScreenLevels(node, side.appearance)
    )
    zoom = min(pixels / rect.width * max(node.aspect, 1), 1)
    picture = render(levels, side.frame, rect, factor_for(zoom))
    rendered = RenderedSide(side, picture, levels.colour_mapped, not all_finite(node.source))
    on_canvas = node.source is scene.source and node.layout.placement == scene.placement
    return Photo(rendered, rect, on_canvas=on_canvas)
