"""The Grid mode: the tools for a mask that is typed or painted."""

from core.errors import MaskwrightError
from core.masks.design.transforms import resized
from core.masks.expression import number
from core.masks.mask import Mask
from gui.mask_editor.grid import Grid
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import Mode
from gui.widgets.basics import holder, label, restyle, row, tip, tool_button
from gui.widgets.boxes import text_box
from gui.widgets.commands import CommandTable
from gui.widgets.icons import icon
from gui.widgets.numbers import ShapeBox, count_box


class GridMode(Mode):
    """Resizes, rotates and locks the grid, and switches its brush on."""

    def __init__(self, model: MaskModel, table: CommandTable, grid: Grid) -> None:
        super().__init__(model)
        self._grid = grid
        self._before_resizing = model.mask
        """The mask before a run of size changes, so that growing again restores it."""
        self._resized = model.mask
        self.shape = ShapeBox("The mask grows and shrinks about its origin.")
        self.turn = table.menu_button("Turn", [*table.ids("turn"), None, *table.ids("bank")])
        self.lock = table.menu_button("Symmetry", [*table.ids("lock")])
        self.lock.setIcon(icon("symmetry"))
        self.lock.setToolTip(tip("Symmetry: typing in one cell fills its partners."))
        self.paint = tool_button("brush", "Paint")
        self.paint.setCheckable(True)
        self.weights = table.menu_button(
            "Weights", [*table.ids("weights"), None, "derive hardware"]
        )
        self.brush_weight = text_box("Brush weight", "1")
        self.brush_width = count_box("Brush width", 1, 99, 1)
        strip = holder(row(label("Paint"), self.brush_weight, label("Width"), self.brush_width))
        strip.hide()
        tools = self.turn, self.weights, self.lock, self.paint
        self.arrange(row(self.shape, None, *tools, spacing=0), strip)

        self.shape.edited.connect(self._resize)
        self.paint.toggled.connect(strip.setVisible)
        for changed in (self.paint.toggled, self.brush_weight.textChanged, self.brush_width.edited):
            changed.connect(self._set_brush)
        grid.lock_changed.connect(self._show_lock)

    def take_up(self, mask: Mask) -> None:
        self.shape.show_shape(mask.shape)
        if mask.made_by(None) != self._resized:
            self._before_resizing = mask

    def _resize(self, rows: int, columns: int, gesture: str) -> None:
        self._resized = resized(self._before_resizing, rows, columns)
        self.model.edit(self._resized, gesture)

    def _show_lock(self) -> None:
        locked = self._grid.lock != "none"
        self.lock.setCheckable(locked)
        self.lock.setChecked(locked)

    def _set_brush(self) -> None:
        weight = self.brush_weight.text().strip() or "0"
        painting = self.paint.isChecked()
        self._grid.set_brush((weight, self.brush_width.integer) if painting else None)
        self.say("")
        try:
            number(weight)
        except MaskwrightError as error:
            self.say(str(error), "error")
        restyle(self.brush_weight, "invalid", bool(self.remark.text()))
