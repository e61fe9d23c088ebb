"""The strip of a series' pictures, under the canvas."""

from functools import partial
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QSize,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import (
    QAction,
    QColor,
    QImage,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QListView, QMenu, QStyle, QStyledItemDelegate, QToolButton, QWidget

from core.batch.miniatures import SIDE, miniature_of, result_thumbnail
from core.image import Array
from core.recipes.recipe import Recipe
from gui.state.change import Change
from gui.state.series import Picture, Series
from gui.state.timing import later
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import attach_menu, column, fix_size, label, row, tip, tool_button
from gui.widgets.pictures import to_qimage
from gui.widgets.theme import theme

_Index = QModelIndex | QPersistentModelIndex
_CELL = SIDE + 8
_SLOT = "filmstrip"
_NO_STEPS = Recipe()


class _Model(QAbstractListModel):
    """The pictures of a series, with the small images that have been made of them so far."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.series = Series([])
        self.images: dict[Picture, tuple[Recipe, QImage | None]] = {}
        """Each picture's small image, with the steps that it shows."""

    def rowCount(self, parent: _Index = QModelIndex()) -> int:  # noqa: B008  Qt's own default.
        return 0 if parent.isValid() else len(self.series.pictures)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        picture = self.series.pictures[index.row()]
        state = picture.problem or "It has unsaved work." * self.series.is_unsaved(index.row())
        if role == Qt.ItemDataRole.ToolTipRole:
            return tip(f"{picture.path.name}\n{state}".strip())
        texts: dict[int, str] = {
            Qt.ItemDataRole.DisplayRole: picture.path.name,
            Qt.ItemDataRole.AccessibleDescriptionRole: state,
        }
        return texts.get(role)


class _Cell(QStyledItemDelegate):
    """Draws a picture, with a frame if it is selected and a mark for unsaved work or a fault."""

    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def sizeHint(self, option: Any, index: _Index) -> QSize:
        return QSize(_CELL, _CELL)

    def paint(self, painter: QPainter, option: Any, index: _Index) -> None:
        colours = theme.colours
        series = self._model.series
        picture = series.pictures[index.row()]
        square = QRect(option.rect.left() + 4, option.rect.top() + 4, SIDE, SIDE)
        painter.save()
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(colours.selected))
        painter.fillRect(square, QColor(colours.canvas))
        _, image = self._model.images.get(picture, (None, None))
        if picture.problem:
            painter.setPen(QColor(colours.error))
            painter.drawText(square, Qt.AlignmentFlag.AlignCenter, "Cannot\nbe read")
        elif image is not None:
            painter.drawImage(square, image)
        if option.state & QStyle.StateFlag.State_Selected or index.row() == series.wanted:
            painter.setPen(QPen(QColor(colours.accent), 3 if index.row() == series.wanted else 1.2))
            painter.drawRoundedRect(square.adjusted(-2, -2, 2, 2), 3, 3)
        if series.is_unsaved(index.row()):
            painter.setPen(QColor(colours.base))
            painter.setBrush(QColor(colours.accent))
            painter.drawEllipse(square.right() - 11, square.top() + 3, 9, 9)
        painter.restore()


class _Strip(QListView):
    def event(self, event: QEvent) -> bool:
        """Keeps Select All for the pictures, while the strip has the focus."""
        is_override = event.type() == QEvent.Type.ShortcutOverride
        if (
            is_override
            and isinstance(event, QKeyEvent)
            and event.matches(QKeySequence.StandardKey.SelectAll)
        ):
            event.accept()
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        bar = self.horizontalScrollBar()
        bar.setValue(bar.value() - event.angleDelta().y() - event.angleDelta().x())


class Filmstrip(QWidget):
    """Shows the current series. A click turns to a picture, and with Shift or Ctrl selects it."""

    chosen = Signal(Series, int)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._model = _Model(self)
        self._following = False
        """Whether the strip's selection is being set from the series, and not by the user."""
        self.list = view = _Strip()
        view.setAccessibleName("Pictures of the series")
        view.setModel(self._model)
        view.setItemDelegate(_Cell(self._model))
        view.setFlow(QListView.Flow.LeftToRight)
        view.setUniformItemSizes(True)
        view.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        view.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        view.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        fix_size(view, height=_CELL + 16)
        self.place = label(role="muted")
        self.menu = tool_button("more", "More for the series")
        self.export = QToolButton()
        side = column(row(self.place, None, self.menu), self.export, spacing=2)
        layout = row(view, side, margin=3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

        view.selectionModel().selectionChanged.connect(self._selected)
        view.horizontalScrollBar().valueChanged.connect(self._draw_next)
        view.horizontalScrollBar().rangeChanged.connect(self._draw_next)
        self._due = QTimer(self, singleShot=True, interval=400)
        self._due.timeout.connect(self._draw_current)
        workspace.watch(Change.DOCUMENTS | Change.SERIES, self._follow)
        workspace.watch(Change.WORK, view.viewport().update)
        workspace.watch(Change.SCENE, lambda: self._due.start() if workspace.series else None)

    def offer(self, export: QAction, menu: QMenu) -> None:
        """Gives the strip its button for Export All, and its menu."""
        self.export.setDefaultAction(export)
        attach_menu(self.menu, menu)
        self.list.customContextMenuRequested.connect(
            lambda point: menu.popup(self.list.viewport().mapToGlobal(point))
        )

    def _follow(self) -> None:
        series = self._workspace.series
        model = self._model
        self.setVisible(series is not None)
        self._following = True
        if model.series is not series and (series or model.series.pictures):
            model.beginResetModel()
            model.series = series or Series([])
            kept = {picture for each in self._workspace.all_series for picture in each.pictures}
            model.images = {key: image for key, image in model.images.items() if key in kept}
            model.endResetModel()
        if series:
            self._show_selection(series)
            self._draw_next()
        self._following = False

    def _show_selection(self, series: Series) -> None:
        selection = self.list.selectionModel()
        if sorted(index.row() for index in selection.selectedRows()) != series.selected:
            wanted = QItemSelection()
            for index in map(self._model.index, series.selected):
                wanted.select(index, index)
            current = self._model.index(series.wanted)
            selection.setCurrentIndex(current, QItemSelectionModel.SelectionFlag.NoUpdate)
            selection.select(wanted, QItemSelectionModel.SelectionFlag.ClearAndSelect)
            self.list.scrollTo(current)
        count = len(series.selected)
        position = f"{series.wanted + 1:,} of {len(series.pictures):,}"
        self.place.setText(f"{count:,} selected" if count > 1 else position)
        self.list.viewport().update()

    def _selected(self) -> None:
        series = self._workspace.series
        if self._following or not series:
            return
        rows = sorted(index.row() for index in self.list.selectionModel().selectedRows())
        series.selected = rows or [series.wanted]
        if len(rows) == 1:
            self.chosen.emit(series, rows[0])
        else:
            self._workspace.changed.emit(Change.SERIES)

    def _draw_next(self) -> None:
        """Has the side worker draw the first picture in sight that is missing or out of date."""
        series = self._model.series
        if not series.pictures or self._workspace.side_worker.busy(_SLOT):
            return
        first = self.list.horizontalScrollBar().value() // _CELL
        in_sight = series.pictures[first : first + self.width() // _CELL + 2]
        for picture in in_sight:
            recipe = picture.parked.project.recipe if picture.parked else _NO_STEPS
            is_current = picture is series.pictures[series.index]
            if not is_current and self._model.images.get(picture, (None,))[0] != recipe:
                self._workspace.side_worker.submit(
                    _SLOT,
                    partial(miniature_of, picture.work.project),
                    partial(self._take, picture, recipe),
                    failed=partial(self._mark, picture, recipe),
                )
                return

    def _draw_current(self) -> None:
        series, scene = self._workspace.series, self._workspace.scene
        if series and scene:
            request = scene.request
            self._workspace.worker.submit(
                _SLOT,
                lambda: result_thumbnail(request).pixels,
                partial(self._take, series.pictures[series.index], request.recipe),
                failed=ignore,
                priority=Priority.IDLE,
            )

    def _take(self, picture: Picture, recipe: Recipe, levels: Array | None) -> None:
        image = None
        if levels is not None:
            picture.problem = ""
            side = round(SIDE * self.devicePixelRatioF())
            image = to_qimage(levels).scaled(
                side, side, mode=Qt.TransformationMode.SmoothTransformation
            )
        self._model.images[picture] = recipe, image
        self.list.viewport().update()
        later(0, self, self._draw_next)

    def _mark(self, picture: Picture, recipe: Recipe, problem: str) -> None:
        picture.problem = problem
        self._take(picture, recipe, None)
