"""A figure: what is on screen, labelled and on white, as a picture, an SVG or a PDF."""

import math
import re
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from gui.drawing.pieces import Piece, above, paint_fitted, text, with_margin
from gui.widgets.pictures import to_png
from gui.widgets.theme import theme

FORMATS = {"pdf": "PDF", "svg": "SVG", "png": "PNG"}
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
"""The characters that XML forbids, as UTF-8 bytes. Qt would write them unescaped."""
_PIXELS_PER_UNIT = 2
"""The pixels per unit in a raster figure. There are 96 units to the inch."""
_LONGEST_SIDE = 8000
"""The longest side of a raster figure, in pixels."""


@dataclass
class Choices:
    """What the user chose for the last figure."""

    format: str = "pdf"
    parts: dict[str, bool] = field(default_factory=dict)


@dataclass(frozen=True)
class Figure:
    """The figure that a page offers. `make` returns its rows, given the ticked parts' names."""

    title: str
    make: Callable[[Set[str]], Sequence[Piece]]
    parts: Mapping[str, bool] = field(default_factory=dict)
    """The names of the optional parts, and whether each is included by default."""

    def piece(self, title: str | None = None, ticked: Set[str] | None = None) -> Piece:
        """Returns the whole figure as one piece, by default with its own title and parts."""
        usual = {name for name, wanted in self.parts.items() if wanted}
        rows = list(self.make(usual if ticked is None else ticked))
        title = self.title if title is None else title
        if title.strip():
            width = max(300, *(each.width for each in rows))
            rows.insert(0, text(title, 20, bold=True, width=width))
        return with_margin(above(rows, 18), 18)


def paint_on_paper(painter: QPainter, piece: Piece, room: QRectF) -> None:
    """Draws a piece on white in the theme's paper colours, fitted to `room`."""

    def draw(painter: QPainter) -> None:
        painter.fillRect(QRectF(0, 0, piece.width, piece.height), "#ffffff")
        piece.draw(painter)

    with theme.on_paper():
        paint_fitted(painter, Piece(piece.width, piece.height, draw), room)


def _paint(piece: Piece, device: QPaintDevice, size: QSize | QSizeF) -> None:
    with QPainter(device) as painter:
        paint_on_paper(painter, piece, QRectF(0, 0, size.width(), size.height()))


def to_image(piece: Piece) -> QImage:
    """Renders a piece on white as a raster image that records its resolution."""
    dots = min(_PIXELS_PER_UNIT, _LONGEST_SIDE / max(piece.width, piece.height))
    size = QSize(math.ceil(piece.width * dots), math.ceil(piece.height * dots))
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill("#ffffff")
    _paint(piece, image, size)
    image.setDotsPerMeterX(round(96 * dots / 0.0254))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def to_bytes(piece: Piece, format: str, title: str) -> bytes:
    """Encodes a piece in one of `FORMATS`. In SVG and PDF, text and lines stay vectors."""
    if format == "png":
        return to_png(to_image(piece))
    size = QSize(math.ceil(piece.width), math.ceil(piece.height))
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if format == "svg":
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        svg.setOutputDevice(buffer)
        svg.setResolution(96)
        svg.setSize(size)
        svg.setViewBox(QRectF(0, 0, size.width(), size.height()))
        _paint(piece, svg, size)
        return _NOT_IN_XML.sub(b" ", bytes(buffer.data().data()))
    pdf = QPdfWriter(buffer)
    pdf.setTitle(title)
    pdf.setResolution(96)
    exactly = QPageSize.SizeMatchPolicy.ExactMatch
    pdf.setPageSize(QPageSize(QSizeF(size) * 72 / 96, QPageSize.Unit.Point, "", exactly))
    pdf.setPageMargins(QMarginsF())
    with QPainter(pdf) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        paint_on_paper(painter, piece, QRectF(0, 0, pdf.width(), pdf.height()))
    return bytes(buffer.data().data())
