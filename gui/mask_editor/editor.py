"""The mask editor: the grid, and the controls round it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QToolButton, QWidget

from core.errors import MaskwrightError
from core.image import Image
from core.masks.expression import number
from core.masks.mask import MAX_SIZE, Mask
from core.masks.transforms import resized
from gui.mask_editor.analysis_panel import AnalysisPanel
from gui.mask_editor.bench import Bench
from gui.mask_editor.exchange import Exchange
from gui.mask_editor.grid import Grid
from gui.mask_editor.menus import Menus
from gui.mask_editor.trial import Trial
from gui.widgets.basics import column, label, row, tool_button
from gui.widgets.boxes import new_gesture, number_box, restyle, text_box
from gui.worker import Worker


class MaskEditor(QWidget):
    edited = Signal(object, str)
    """The new Mask, and a gesture's key: consecutive edits under one key are one undo entry."""
    border_suggested = Signal(str)
    """Follows `edited` when an imported mask states its border."""

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._bench = bench = Bench(self, worker)
        self._exchange = Exchange(bench)
        self._typing = ""
        self._resizing: tuple[Mask, str] | None = None
        """The mask before a run of size changes, so that shrinking and growing again loses nothing."""
        self.grid = Grid()
        self.analysis = AnalysisPanel(worker)
        self.menus = Menus(bench, self._exchange, self.grid)
        self.commands: list[QAction | QMenu | None] = self.menus.commands
        self.status = label(role="muted", wrap=True)
        self.status.setMinimumWidth(100)
        self.setLayout(column(self._top_row(), self._tools(), self._brush_row(), self.grid, self.status, self._parts()))

        bench.proposed.connect(self._edit)
        bench.told.connect(self._tell)
        bench.border_stated.connect(self.border_suggested)
        self.grid.edited.connect(self._edit)
        self.grid.told.connect(self._tell)
        self.grid.copy_asked.connect(lambda: self._exchange.copy_cells(self.grid.chosen))
        self.grid.paste_asked.connect(lambda: self._exchange.paste(self.grid.chosen))
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.grid.customContextMenuRequested.connect(self._offer_cell_menu)
        self.analysis.mended.connect(bench.propose)
        self._show(bench.mask)

    @property
    def source(self) -> Callable[[], Image] | None:
        """Gives the open image, on the worker."""
        return self._bench.source

    @source.setter
    def source(self, source: Callable[[], Image] | None) -> None:
        self._bench.source = source

    def set_mask(self, mask: Mask) -> None:
        """Shows a mask without emitting. The echo of an edit disturbs nothing."""
        if mask != self._bench.mask:
            self._resizing, self._typing = None, ""
            self._show(mask)
            self._analyse()
        elif not self.analysis.verdict.text():
            self._analyse()

    def set_context(self, sample: Callable[[], Image] | None, mode: str, border: str, border_value: float) -> None:
        """`sample` is called on the worker, for a crop of the step's input."""
        self._bench.trial = Trial(sample, mode, border, border_value)
        self._analyse()

    def set_active(self, active: bool) -> None:
        """Whether a mask step is selected. If none is, only the commands that make a new mask are offered."""
        if active != self._bench.active:
            self._bench.active = active
            self.menus.refresh()
            if active:
                self._analyse()
            else:
                self._bench.trial = replace(self._bench.trial, sample=None)
                self.analysis.rest()

    def focus_grid(self) -> None:
        self.grid.setFocus()

    def open_mask_file(self, path: str | Path) -> None:
        self._exchange.open_file(Path(path))

    def paste_mask_text(self, text: str) -> None:
        self._exchange.take_text(text)

    def _top_row(self) -> QWidget:
        library = _button(self.menus.library, "Library")
        design = _menu_button(self.menus.design, "design", "Design a mask", "Design")
        self.rows, self.columns = (
            number_box(name, 1, MAX_SIZE, 3, f"{name}. The mask grows and shrinks about its origin.")
            for name in ("Rows", "Columns")
        )
        for box in (self.rows, self.columns):
            box.valueChanged.connect(self._resize)
        return _strip(library, design, None, self.rows, label("×", "muted"), self.columns)

    def _tools(self) -> QWidget:
        self.lock = _menu_button(self.menus.locks, "symmetry", "Symmetry lock: typing in one cell fills its partners")
        self.menus.locked.connect(self._show_lock)
        self.paint = tool_button("brush", "Paint weights with the mouse")
        self.paint.setCheckable(True)
        more = _menu_button(self.menus.more, "more", "More")
        more.setProperty("menu", False)
        return _strip(*map(_button, self.menus.turns), None, self.lock, self.paint, more)

    def _brush_row(self) -> QWidget:
        self.brush_weight, self.brush_width = text_box("Brush weight", "1"), number_box("Brush width", 1, 99, 1)
        strip = _strip(label("Paint"), self.brush_weight, label("Width"), self.brush_width, spacing=6)
        strip.hide()
        self.paint.toggled.connect(strip.setVisible)
        for changed in (self.paint.toggled, self.brush_weight.textChanged, self.brush_width.valueChanged):
            changed.connect(self._dip_brush)
        return strip

    def _parts(self) -> QGridLayout:
        self.divisor = text_box("Divisor", help_text="The weighted sum is divided by this: a number, or sum.")
        self.offset = text_box("Offset", help_text="Added last: in the image's units, or a share such as 50%.")
        self.follow = tool_button("sum", "Divide by the sum of the weights, or by 1 where that is 0")
        self.follow.setCheckable(True)
        self.follow.clicked.connect(self._follow_sum)
        for box, part in ((self.divisor, "divisor"), (self.offset, "offset")):
            box.textEdited.connect(lambda text, box=box, part=part: self._type_part(box, part, text))
            box.editingFinished.connect(self._end_typing)
        explained = "The cell that lies on the output pixel, counted from 0. Ctrl+click a cell to choose it."
        self.origin_row, self.origin_column = (
            number_box(name, 0, 2, 1, explained) for name in ("Origin row", "Origin column")
        )
        for spin in (self.origin_row, self.origin_column):
            spin.valueChanged.connect(self._move_origin)
        table = QGridLayout()
        table.setSpacing(6)
        table.addWidget(label("Divisor"), 0, 0)
        table.addLayout(row(row(self.divisor, self.follow, spacing=2), label("Offset"), self.offset), 0, 1)
        table.addWidget(label("Origin"), 1, 0)
        table.addLayout(
            row(label("row", "muted"), self.origin_row, label("column", "muted"), self.origin_column, None), 1, 1
        )
        return table

    def _edit(self, mask: Mask, gesture: str) -> None:
        if self._resizing and gesture != self._resizing[1]:
            self._resizing = None
        if mask != self._bench.mask or not self._bench.active:
            self._show(mask)
            self.edited.emit(mask, gesture)
            self._analyse()

    def _show(self, mask: Mask) -> None:
        self._bench.mask = mask
        if mask is not self.grid.shown:
            self.grid.show_mask(mask)
        for spin, value, top in (
            (self.rows, mask.shape[0], MAX_SIZE),
            (self.columns, mask.shape[1], MAX_SIZE),
            (self.origin_row, mask.origin[0], mask.shape[0] - 1),
            (self.origin_column, mask.origin[1], mask.shape[1] - 1),
        ):
            with QSignalBlocker(spin):
                spin.setMaximum(top)
                spin.setValue(value)
        self._show_parts()
        self.menus.refresh()

    def _show_parts(self) -> None:
        mask = self._bench.mask
        for box, text in ((self.divisor, mask.divisor_text), (self.offset, mask.offset_text)):
            if not (self._typing and box.isModified()):
                box.setText(text)
                box.setCursorPosition(0)
                restyle(box, "invalid", False)
        self.follow.setChecked(mask.divisor_text == "sum")

    def _analyse(self) -> None:
        if self._bench.active:
            self.analysis.follow(self._bench.mask, self._bench.trial)

    def _tell(self, text: str, refusal: bool) -> None:
        self.status.setText(text)
        restyle(self.status, "role", "error" if refusal else "muted")

    def _resize(self) -> None:
        before, gesture = self._resizing = self._resizing or (self._bench.mask, new_gesture())
        self._edit(resized(before, self.rows.value(), self.columns.value()), gesture)

    def _move_origin(self) -> None:
        self._bench.propose(self._bench.mask.replace(origin=(self.origin_row.value(), self.origin_column.value())))

    def _follow_sum(self, follow: bool) -> None:
        self._end_typing()
        self._bench.propose(self._bench.mask.replace(divisor="sum" if follow else self._bench.mask.divisor))

    def _type_part(self, box: QLineEdit, part: str, text: str) -> None:
        self._typing = self._typing or new_gesture()
        mask = self._bench.mask
        try:
            mask = (
                mask.replace(divisor=text.strip() or 1) if part == "divisor" else mask.replace(offset=text.strip() or 0)
            )
        except MaskwrightError as error:
            self._tell(str(error), True)
            restyle(box, "invalid", True)
            return
        restyle(box, "invalid", False)
        self.grid.show_mask(mask)
        self._edit(mask, self._typing)

    def _end_typing(self) -> None:
        self._typing = ""
        self._show_parts()

    def _dip_brush(self) -> None:
        weight, painting = self.brush_weight.text().strip() or "0", self.paint.isChecked()
        self.grid.brush = (weight, self.brush_width.value()) if painting else None
        self.grid.viewport().setCursor(Qt.CursorShape.CrossCursor if painting else Qt.CursorShape.ArrowCursor)
        try:
            number(weight)
        except MaskwrightError as error:
            self._tell(str(error), True)
            restyle(self.brush_weight, "invalid", True)
        else:
            self._tell("Drag over the cells to paint." if painting else "", False)
            restyle(self.brush_weight, "invalid", False)

    def _show_lock(self, title: str) -> None:
        self.lock.setCheckable(self.grid.lock != "none")
        self.lock.setChecked(self.grid.lock != "none")
        self._tell(f"Symmetry lock: {title.lower()}." if self.grid.lock != "none" else f"{title}.", False)

    def _offer_cell_menu(self, point: QPoint) -> None:
        self.menus.cells.popup(self.grid.viewport().mapToGlobal(point))


def _strip(*items: QWidget | None, spacing: int = 2) -> QWidget:
    strip = QWidget()
    strip.setLayout(row(*items, spacing=spacing))
    return strip


def _button(action: QAction, text: str = "") -> QToolButton:
    button = QToolButton()
    action.setIconText(text or action.iconText())
    button.setDefaultAction(action)
    button.setAccessibleName(action.iconText())
    if text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def _menu_button(menu: QMenu, icon_name: str, name: str, text: str = "") -> QToolButton:
    button = tool_button(icon_name, name)
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setProperty("menu", True)
    if text:
        button.setText(text)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button
