"""The gallery of starts and looks, which stands in for the form while no step is selected."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QHideEvent,
    QImage,
    QKeyEvent,
    QMouseEvent,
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
    QTabBar,
    QWidget,
)

from core.display.picture import Picture
from core.recipes.catalogue import Entry
from core.study.starts import entries_for, start_pictures
from gui.state.change import Change
from gui.state.timing import later
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.steps.trial import Trial
from gui.widgets.basics import column, row, tip
from gui.widgets.commands import CommandTable
from gui.widgets.pictures import middle_of, to_qimage
from gui.widgets.side_panel import SidePanel
from gui.widgets.theme import theme

_SLOT = "starts"
_COLUMNS = 2
_USUAL_TILES = 8
_LOOK_HEIGHT = 128
_ARROWS = {
    Qt.Key.Key_Left: -1,
    Qt.Key.Key_Right: 1,
    Qt.Key.Key_Up: -_COLUMNS,
    Qt.Key.Key_Down: _COLUMNS,
}


class _Tile(QAbstractButton):
    """A button that is a picture over a name."""

    pointed_at = Signal(bool)
    """Emitted when the pointer moves over the tile, or leaves it."""

    def __init__(self) -> None:
        super().__init__()
        self.entry: Entry | None = None
        self.image: QImage | None = None
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setMouseTracking(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(60, 44)
        self.setMaximumHeight(150)

    def sizeHint(self) -> QSize:
        return QSize(120, 100)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Takes a move for pointing. A tile that appears under a resting pointer is not tried."""
        super().mouseMoveEvent(event)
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


class Gallery(SidePanel):
    """Shows what the common first steps, or the looks, would do to the picture."""

    chosen = Signal(Entry, bool)
    """Emitted as the filter list's signal is, with the entry and False, since it replaces none."""

    def __init__(self, workspace: Workspace, table: CommandTable) -> None:
        super().__init__()
        self._workspace = workspace
        self._drawn: object = None
        """What the pictures were made from."""
        self._trial = Trial(self, workspace)
        self.tabs = QTabBar()
        self.tabs.setAccessibleName("Starts or looks")
        self.tabs.setExpanding(False)
        self.tabs.addTab("Start with")
        self.tabs.addTab("Looks")
        self.design = QPushButton("Design a Mask")
        self.design.clicked.connect(lambda: table["new-mask"].trigger())
        self._all_tiles: list[_Tile] = []
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(8)
        self._grid.setVerticalSpacing(4)
        page = column(row(self.tabs, None), self._grid, self.design, None, margin=10, spacing=8)
        page.setStretchFactor(self._grid, 100)
        self.fill(page)
        self.tiles: list[_Tile] = []
        """The tiles that are in use."""
        self._use_tiles(_USUAL_TILES)
        self.setFocusProxy(self.tiles[0])
        self.tabs.currentChanged.connect(self._turn)
        # The pictures wait for a pause, so that they slow neither the first preview nor a film.
        self._due = QTimer(self, singleShot=True, interval=200)
        self._due.timeout.connect(self._draw)
        workspace.watch(Change.SCENE, self._refresh)

    @property
    def _of_looks(self) -> bool:
        return self.tabs.currentIndex() == 1

    def show_looks(self) -> None:
        self.tabs.setCurrentIndex(1)

    def _turn(self) -> None:
        self._drawn = None
        self._show_pictures([None] * len(self.tiles))
        self._refresh()

    def _use_tiles(self, count: int) -> None:
        """Shows so many tiles, and makes any that are missing."""
        for index in range(len(self._all_tiles), count):
            tile = _Tile()
            self._grid.addWidget(tile, *divmod(index, _COLUMNS))
            tile.clicked.connect(partial(self._choose, index))
            tile.pointed_at.connect(partial(self._point_at, index))
            QWidget.setTabOrder(self._all_tiles[-1] if index else self.tabs, tile)
            self._all_tiles.append(tile)
        self.tiles = self._all_tiles[:count]
        for index, tile in enumerate(self._all_tiles):
            tile.setVisible(index < count)
            tile.setMinimumHeight(_LOOK_HEIGHT if self._of_looks else 44)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._trial.end()
        self._stop_drawing()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        focused = [index for index, tile in enumerate(self.tiles) if tile.hasFocus()]
        if not focused or event.key() not in _ARROWS:
            event.ignore()
        elif 0 <= (index := focused[0] + _ARROWS[Qt.Key(event.key())]) < len(self.tiles):
            self.tiles[index].setFocus()
            self.ensureWidgetVisible(self.tiles[index])
            self._point_at(index, True)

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
            self._show_pictures([None] * len(self.tiles))
        if document and self.isVisible():
            layout = (scene.result if scene else document.pipeline.source).layout
            self.tabs.setTabText(0, "Go on with" if document.recipe.steps else "Start with")
            entries = entries_for(layout, self._of_looks)
            self._use_tiles(len(entries))
            for tile, entry in zip(self.tiles, entries, strict=True):
                tile.entry = entry
                tile.setText(entry.title)
                tile.setToolTip(tip(entry.help))
            self._due.start()

    def _draw(self) -> None:
        if not (scene := self._workspace.scene):
            return
        subject = scene.result, scene.frame_of(scene.result), scene.request.display, self._of_looks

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
