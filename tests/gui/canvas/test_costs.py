"""The work of closing tabs and of drawing strokes grows no faster than their number."""

import gc

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter, QPainterPath, QPolygonF

from core.image import Image
from core.projects.opening import Opened
from core.projects.origin import Origin
from core.projects.project import Project
from gui.canvas.annotations import outline
from gui.canvas.document_tabs import DocumentTabs
from gui.state.document import Document


def test_closing_tabs_renames_none_and_shares_one_collection(app, monkeypatch):
    image = Image(np.zeros((4, 4), np.uint8))
    for number in range(12):
        app.space.add(Document(Opened.of(Project(Origin(f"{number}")), image), app.space.cache))
    app.wait()
    monkeypatch.setattr(Document, "unsaved", False)
    tabs = app.window.findChild(DocumentTabs)
    app.space.announce_everything()
    renamed, collected, announced = [], [], []
    monkeypatch.setattr(tabs, "setTabText", lambda *given: renamed.append(given))
    monkeypatch.setattr(gc, "collect", lambda generation=2: collected.append(generation))
    for index in (11, 5, 0, 8):
        tabs.tabCloseRequested.emit(index)
    assert [tabs.tabText(index) for index in range(tabs.count())] == list("12346789")
    app.until(lambda: 2 in collected)
    app.wait()
    assert not renamed and collected.count(2) == 1

    app.space.changed.connect(announced.append)
    app.space.clear()
    assert tabs.count() == 0 and len(announced) == 1


def test_a_long_stroke_is_drawn_in_short_pieces(qapp, monkeypatch):
    points = np.random.default_rng(0).random((250, 2)) * 100
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(*point) for point in points]))
    segments = []
    stroke = QPainter.strokePath

    def counted(painter, piece, pen):
        segments.append(piece.elementCount() - 1)
        stroke(painter, piece, pen)

    monkeypatch.setattr(QPainter, "strokePath", counted)
    image = QImage(100, 100, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        outline(painter, path, dashed=True)
    assert max(segments) <= 8 and sum(segments) == 2 * 249
