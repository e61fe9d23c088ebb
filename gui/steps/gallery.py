"""The gallery of common starts, which stands in for the form while no step is selected."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QEvent, QObject, QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QEnterEvent,
    QHideEvent,
    QImage,
    QKeyEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QShowEvent,
    QWindow,
)
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QGridLayout,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from core.display.picture import Picture
from core.recipes.catalogue import Entry
from core.study.starts import start_pictures, starts_for
from gui.state.change import Change
from gui.state.timing import later
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.steps.trial import Trial
from gui.widgets.basics import column, label, tip
from gui.widgets.commands import CommandTable
from gui.widgets.pictures import middle_of, to_qimage
from gui.widgets.theme import theme

_SLOT = "starts"
_COLUMNS = 2
_TILES = 8
_ARROWS = {
    Qt.Key.Key_Left: -1,
    Qt.Key.Key_Right: 1,
    Qt.Key.Key_Up: -_COLUMNS,
    Qt.Key.Key_Down: _COLUMNS,
}


class _Tile(QAbstractButton):
    """A button that is a picture over a name."""

    pointed_at = Signal(bool)
    """Emitted when the pointer enters or leaves."""

    def __init__(self) -> None:
        super().__init__()
        self.entry: Entry | None = None
        self.image: QImage | None = None
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(60, 44)
        self.setMaximumHeight(150)

    def sizeHint(self) -> QSize:
        return QSize(120, 100)

    def enterEvent(self, event: QEnterEvent) -> None:
        self.pointed_at.emit(True)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed_at.emit(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        elif event.key() in _ARROWS:
            event.ignore()  # The gallery knows the tile's neighbours.
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.colours
        name = QRect(self.rect())
        name.setTop(name.bottom() - self.fontMetrics().height() - 3)
        frame = QRect(1, 1, self.width() - 2, name.top() - 2)
        outline = QPainterPath()
        outline.addRoundedRect(frame, 6, 6)
        active = self.underMouse() or self.hasFocus()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillPath(outline, QColor(colours.canvas))
            if self.image is not None:
                painter.setClipPath(outline)
                painter.drawImage(frame, self._fitted(self.image, frame.size()))
                painter.setClipping(False)
            edge = QColor(colours.accent if active else colours.line)
            painter.strokePath(outline, QPen(edge, 2 if active else 1))
            painter.setPen(QColor(colours.accent if active else colours.text))
            text = self.fontMetrics().elidedText(
                self.text(), Qt.TextElideMode.ElideRight, name.width()
            )
            painter.drawText(name, Qt.AlignmentFlag.AlignCenter, text)

    def _fitted(self, image: QImage, size: QSize) -> QImage:
        """Returns the middle of an image, scaled to fill a size. A tiny one keeps its squares."""
        size = size * self.devicePixelRatioF()
        part = size.scaled(image.size(), Qt.AspectRatioMode.KeepAspectRatio).expandedTo(QSize(1, 1))
        modes = Qt.TransformationMode
        tiny = 3 * part.width() < size.width()
        return middle_of(image, part, above=0.25).scaled(
            size, mode=modes.FastTransformation if tiny else modes.SmoothTransformation
        )


class _SecondClickGuard(QObject):
    """Drops the second click of a double click, which would land on the form that has appeared."""

    def __init__(self, window: QWindow) -> None:
        super().__init__(window)
        window.installEventFilter(self)
        later(QApplication.doubleClickInterval(), self, self.deleteLater)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return event.type() == QEvent.Type.MouseButtonDblClick


class Gallery(QWidget):
    """Shows what the common first steps would do to the picture. One click chooses one."""

    chosen = Signal(Entry, bool)
    """Emitted as the filter list's signal is, with the entry and False, since it replaces none."""

    def __init__(self, workspace: Workspace, table: CommandTable) -> None:
        super().__init__()
        self._workspace = workspace
        self._drawn: object = None
        """What the pictures were made from."""
        self._trial = Trial(self, workspace)
        self._heading = label(role="heading")
        self.design = design = QPushButton("Design a Mask")
        design.clicked.connect(lambda: table["new-mask"].trigger())
        self.tiles = [_Tile() for _ in range(_TILES)]
        grid = QGridLayout()
        grid.setHorizontalSpacing(8)
        grid.setVerticalSpacing(4)
        for index, tile in enumerate(self.tiles):
            grid.addWidget(tile, *divmod(index, _COLUMNS))
            tile.clicked.connect(partial(self._choose, index))
            tile.pointed_at.connect(partial(self._point_at, index))
        page = column(self._heading, grid, design, None, margin=10, spacing=8)
        page.setStretchFactor(grid, 100)
        self.setLayout(page)
        self.setFocusProxy(self.tiles[0])
        for first, second in pairwise([*self.tiles, design]):
            QWidget.setTabOrder(first, second)
        # The pictures wait for a pause, so that they slow neither the first preview nor a film.
        self._due = QTimer(self, singleShot=True, interval=200)
        self._due.timeout.connect(self._draw)
        workspace.watch(Change.SCENE, self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._trial.end()
        self._stop_drawing()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        focused = [index for index, tile in enumerate(self.tiles) if tile.hasFocus()]
        if not focused or event.key() not in _ARROWS:
            event.ignore()
        elif 0 <= (index := focused[0] + _ARROWS[Qt.Key(event.key())]) < _TILES:
            self.tiles[index].setFocus()

    def _stop_drawing(self) -> None:
        self._due.stop()
        self._workspace.worker.cancel(_SLOT)

    def _refresh(self) -> None:
        """Names the starts that suit the result, and has their pictures made."""
        document = self._workspace.current
        scene = self._workspace.scene
        self._stop_drawing()
        if not (document and scene and self.isVisible()):
            self._drawn = None
            self._show_pictures([None] * _TILES)
        if document and self.isVisible():
            layout = (scene.result if scene else document.pipeline.source).layout
            self._heading.setText("Go on with" if document.recipe.steps else "Start with")
            for tile, start in zip(self.tiles, starts_for(layout), strict=True):
                tile.entry = start.entry(layout)
                tile.setText(start.title)
                tile.setToolTip(tip(tile.entry.help))
            self._due.start()

    def _draw(self) -> None:
        if not (scene := self._workspace.scene):
            return
        subject = scene.result, scene.frame_of(scene.result), scene.request.display

        def done(pictures: list[Picture | None]) -> None:
            self._drawn = subject
            self._show_pictures(pictures)

        if subject != self._drawn:
            work = partial(start_pictures, *subject)
            self._workspace.worker.submit(_SLOT, work, done, failed=ignore, priority=Priority.IDLE)

    def _show_pictures(self, pictures: Sequence[Picture | None]) -> None:
        for tile, picture in zip(self.tiles, pictures, strict=True):
            tile.image = to_qimage(picture.pixels) if picture else None
            tile.update()

    def _point_at(self, index: int, entered: bool) -> None:
        self._trial.expect(self.tiles[index].entry if entered else None)

    def _choose(self, index: int) -> None:
        self._trial.end()
        if entry := self.tiles[index].entry:
            _SecondClickGuard(self.window().windowHandle())
            self.chosen.emit(entry, False)
