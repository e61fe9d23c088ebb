"""Draws a figure on white, as a PDF, an SVG or pixels. Only the window's thread may draw."""

import io
import math
import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from core.display.composition import Composition
from core.errors import MaskwrightError
from core.version import VERSION
from gui.drawing.figure import GAP, UNITS_PER_MM, Layout
from gui.drawing.pieces import Piece, above, fit, paint_fitted, placed, scaled
from gui.widgets.theme import theme

_PAPERS = {"a4": (210, 297), "letter": (215.9, 279.4)}
"""The width and height of each paper, in millimetres."""
_PAPER_MARGIN = 15
_LEAST_SCALE = 0.85
"""The least scale to which a figure is shrunk, so that it stays on one page."""
_MOST_PIXELS = 120_000_000
_LONGEST_SIDE = 32_000
"""Qt paints no further than 32,767 pixels."""
_LONGEST_PAGE = 5080
"""The longest side of a page that PDF readers open, in millimetres."""
_PDF_DOTS = 1280
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
"""The characters that XML forbids, as UTF-8 bytes. Qt would write them unescaped."""


def paint_on_paper(painter: QPainter, piece: Piece, room: QRectF) -> None:
    """Draws a piece on white in the theme's paper colours, fitted to `room`."""

    def draw(painter: QPainter) -> None:
        painter.fillRect(QRectF(0, 0, piece.width, piece.height), "#ffffff")
        piece.draw(painter)

    with theme.on_paper():
        paint_fitted(painter, Piece(piece.width, piece.height, draw), room)


def pages(layout: Layout, composition: Composition) -> list[Piece]:
    """Returns the pages of a PDF, which break between rows. Without a paper, there is one."""
    if not composition.paper:
        return [layout.whole]
    width, height = (UNITS_PER_MM * each for each in _PAPERS[composition.paper])
    margin = UNITS_PER_MM * _PAPER_MARGIN
    room = width - 2 * margin, height - 2 * margin
    rows = layout.rows
    if layout.whole.height * _LEAST_SCALE < room[1]:
        rows = [layout.whole]
    filled: list[list[Piece]] = [[]]
    for row in (scaled(each, min(fit(each, *room), 1)) for each in rows):
        if filled[-1] and sum(each.height + GAP for each in filled[-1]) + row.height > room[1]:
            filled.append([])
        filled[-1].append(row)
    bodies = (above(each, GAP) for each in filled)
    return [placed(width, height, [((width - each.width) / 2, margin, each)]) for each in bodies]


def pixel_size(piece: Piece, dpi: float) -> QSize:
    """Returns the size of a piece as pixels, and refuses one that is too large to draw."""
    width, height = (
        max(round(each / UNITS_PER_MM / 25.4 * dpi), 1) for each in (piece.width, piece.height)
    )
    if width * height > _MOST_PIXELS or max(width, height) > _LONGEST_SIDE:
        raise MaskwrightError(
            f"At {dpi:g} dpi the figure would have {width:,} × {height:,} pixels, which is "
            "too large to draw. Lower the resolution or the width, or save a PDF."
        )
    return QSize(width, height)


def to_image(piece: Piece, dpi: float) -> QImage:
    """Renders a piece as pixels, in an image that records its resolution."""
    image = QImage(pixel_size(piece, dpi), QImage.Format.Format_RGB32)
    image.fill("#ffffff")
    with QPainter(image) as painter:
        paint_on_paper(painter, piece, QRectF(image.rect()))
    image.setDotsPerMeterX(round(dpi / 0.0254))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def encoded(image: QImage, format: str, dpi: float) -> bytes:
    """Encodes pixels without loss, as `png` or `tif`. Any thread may call this."""
    from PIL import Image

    rgb = image.convertToFormat(QImage.Format.Format_RGB888)
    size = rgb.width(), rgb.height()
    picture = Image.frombuffer(
        "RGB", size, bytes(rgb.constBits()), "raw", "RGB", rgb.bytesPerLine(), 1
    )
    file = io.BytesIO()
    if format == "png":
        picture.save(file, "PNG", dpi=(dpi, dpi))
    else:
        picture.save(file, "TIFF", dpi=(dpi, dpi), compression="tiff_lzw")
    return file.getvalue()


def _written(write: Callable[[QBuffer], None]) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    write(buffer)
    return bytes(buffer.data().data())


def to_svg(piece: Piece) -> bytes:
    """Encodes a piece as an SVG, in which text and lines stay vectors."""
    box = QRectF(0, 0, round(piece.width), math.ceil(piece.height))

    def write(buffer: QBuffer) -> None:
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        svg.setOutputDevice(buffer)
        svg.setResolution(round(UNITS_PER_MM * 25.4))
        svg.setSize(box.size().toSize())
        svg.setViewBox(box)
        with QPainter(svg) as painter:
            paint_on_paper(painter, piece, box)

    return _NOT_IN_XML.sub(b" ", _written(write))


def to_pdf(sheets: Sequence[Piece], title: str) -> bytes:
    """Encodes pages of one size as a PDF, with text as text and pictures without loss."""
    size = QSizeF(sheets[0].width, sheets[0].height) / UNITS_PER_MM
    if size.height() > _LONGEST_PAGE:
        raise MaskwrightError(
            f"The figure is {size.height():,.0f} mm tall, and a PDF's page can be "
            f"{_LONGEST_PAGE:,}. Choose more columns, or a paper."
        )

    def write(buffer: QBuffer) -> None:
        pdf = QPdfWriter(buffer)
        pdf.setTitle(title)
        pdf.setCreator(f"Maskwright {VERSION}")
        pdf.setResolution(_PDF_DOTS)
        pdf.setPageSize(
            QPageSize(size, QPageSize.Unit.Millimeter, "", QPageSize.SizeMatchPolicy.ExactMatch)
        )
        pdf.setPageMargins(QMarginsF())
        with QPainter(pdf) as painter:
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
            for number, sheet in enumerate(sheets):
                if number:
                    pdf.newPage()
                paint_on_paper(painter, sheet, QRectF(0, 0, pdf.width(), pdf.height()))

    return _written(write)
