"""A picture's colour bar and scale bar, as pieces."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QConicalGradient, QPainter, QPen

from core.display.appearance import Tone
from core.display.colour_maps import LABEL_COLOURS, NAN_COLOUR, class_colour, look_up_table
from core.display.preview import RenderedSide
from core.display.scale_bar import scale_bar as round_length
from core.engine.working import figure
from gui.drawing.pieces import Piece, beside, ink, text
from gui.widgets.pictures import to_qimage

SIZE = 13
_BAR = 72
_MOST_KEYED = 16
_LONGEST_SCALE = 110


def current_tone(rendered: RenderedSide) -> Tone | None:
    """Returns the current channel's tone, or else that of the first visible channel."""
    side = rendered.side
    tones = side.appearance.tones
    return next((tone for tone in tones if tone.channel == side.channel), next(iter(tones), None))


def bar_words(rendered: RenderedSide, tone: Tone | None) -> list[str]:
    """Returns the labels of a colour bar: the channel's name and the two limits.

    The list is empty where no bar is needed: for label colours, under the `edges` overlay, and
    where the levels are simply an 8-bit picture's values.
    """
    side = rendered.side
    if not tone or tone.colour_map == LABEL_COLOURS or side.appearance.overlay == "edges":
        return []
    if tone == Tone((0, 255)) and not side.appearance.absolute:
        return []
    low, high = (figure(limit, 5) for limit in tone.limits)
    if side.appearance.absolute:
        low = f"|{low}|"
        high = f"|{high}|"
    unit = (
        "°" if side.node.layout.kind.is_angle else f" {side.node.calibration.value_unit}".rstrip()
    )
    axes = side.node.layout.axes
    return [axes.channel_title(tone.channel)[:14] if axes.size("C") > 1 else "", low, high + unit]


def colour_bar(rendered: RenderedSide, tone: Tone | None, named: bool = True) -> Piece | None:
    """Returns a tone's colour bar between its limits, or None if it needs none.

    Named labels get a key instead. Without `named`, the channel's name is left out.
    """
    if (
        tone
        and tone.colour_map == LABEL_COLOURS
        and (names := rendered.side.node.layout.label_names)
    ):
        return _key(names)
    words = bar_words(rendered, tone)
    if not (tone and words):
        return None
    name = tone.colour_map if rendered.colour_mapped else "grey"
    colours = look_up_table(name, tone.gamma, 128, np.uint8)

    def draw_bar(painter: QPainter) -> None:
        box = QRectF(0, 0, _BAR, 10)
        painter.drawImage(box, to_qimage(colours[None]))
        painter.setPen(QPen(ink("muted"), 0.8))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box)

    def draw_wheel(painter: QPainter) -> None:
        gradient = QConicalGradient(QPointF(10, 10), 180)
        for step, colour in enumerate(colours.tolist()):
            gradient.setColorAt(1 - step / 127, QColor(*colour))
        painter.setPen(QPen(gradient, 5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(QPointF(10, 10), 7, 7)

    channel, low, high = (text(each, SIZE) for each in (f"{words[0]}:", *words[1:]))
    wheel = [Piece(20, 20, draw_wheel)] if name == "cyclic" else []
    return beside(
        [*([channel] if words[0] and named else []), *wheel, low, Piece(_BAR, 10, draw_bar), high],
        6,
    )


def has_key(rendered: RenderedSide) -> bool:
    """Returns whether a picture has any colour bar or key."""
    tones = rendered.side.appearance.tones
    return rendered.may_hold_nan or any(colour_bar(rendered, tone) for tone in tones)


def _key(names: tuple[str, ...]) -> Piece:
    """Returns a swatch for each label, with its name if there are few, and else its number."""

    def swatch(index: int) -> Piece:
        colour = QColor(*class_colour(index, len(names)))
        return Piece(11, 11, lambda painter: painter.fillRect(0, 0, 11, 11, colour))

    words = names if sum(map(len, names)) <= 48 else map(str, range(min(len(names), _MOST_KEYED)))
    entries = [beside([swatch(at), text(word, SIZE)], 3) for at, word in enumerate(words)]
    return beside(entries + [text("…", SIZE)] * (len(entries) < len(names)), 9)


def scale_of(rendered: RenderedSide, scale: float) -> tuple[float, str] | None:
    """Returns the length and caption of the scale bar for a picture that is magnified by `scale`.

    Returns None if the image is not calibrated.
    """
    calibration = rendered.side.node.calibration
    if not calibration.unit:
        return None
    return round_length(calibration.spacing["X"] / scale, calibration.unit, _LONGEST_SCALE)


def scale_bar(length: float, caption: str) -> Piece:
    """Returns a bar of the given length, beside its caption."""
    bar = Piece(length, 4, lambda painter: painter.fillRect(QRectF(0, 0, length, 4), ink("text")))
    return beside([bar, text(caption, SIZE)], 6)


def nan_key(rendered: RenderedSide) -> tuple[Piece, str]:
    """Returns the legend entry for NaN pixels, and the name that it gives them."""
    name = "NaN" if rendered.side.node.source.stated_metadata.no_data is None else "No data"
    swatch = Piece(11, 11, lambda painter: painter.fillRect(0, 0, 11, 11, QColor(*NAN_COLOUR)))
    return beside([swatch, text(name, SIZE)], 5), name
