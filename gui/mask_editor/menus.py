"""The mask editor's commands. A dialog's module is loaded when it is first opened."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from core.masks import transforms
from core.masks.algebra import negated
from core.masks.editing import LOCKS
from core.masks.mask import Mask
from core.masks.writing import LANGUAGES
from gui.icons import icon
from gui.mask_editor.bench import Bench
from gui.mask_editor.exchange import Exchange
from gui.mask_editor.grid import Grid
from gui.widgets.basics import tip


class Menus(QObject):
    locked = Signal(str)
    """The title of the symmetry lock that was chosen."""

    def __init__(self, bench: Bench, exchange: Exchange, grid: Grid) -> None:
        super().__init__(bench)
        self._bench, self._grid = bench, grid
        self._need_mask: list[QAction] = []
        action, edit = self._action, self._edit

        self.library = action("&Library…", self._opener("library", "LibraryDialog"), "library", needs_mask=False)
        self.library.setToolTip(tip("Choose from the built-in masks and your own"))
        designs = [
            action("&Generate…", self._opener("families", "GeneratorDialog"), "design", needs_mask=False),
            action("By &Formula…", self._opener("families", "FormulaDialog"), needs_mask=False),
            action("By Frequency &Response…", self._opener("curve", "ResponseDialog"), needs_mask=False),
            action("By &Example…", self._opener("example", "ExampleDialog"), needs_mask=False),
            action("Com&bine with Another…", self._opener("derived", "CombineDialog")),
            action("Round to &Integers…", self._opener("derived", "IntegerDialog")),
        ]
        self.design = self._menu("Design", *designs)

        self._eighth = edit("Rotate &45°", partial(transforms.rotated, degrees=45), "rotate-45")
        self.turns = [
            edit("&Rotate 90°", partial(transforms.rotated, degrees=90), "rotate"),
            self._eighth,
            edit("Flip &Left to Right", partial(transforms.flipped, across=True), "flip-across"),
            edit("Flip Top to &Bottom", partial(transforms.flipped, across=False), "flip-down"),
            edit("&Transpose", transforms.transposed, "transpose"),
            edit("&Negate", negated, "negate"),
        ]
        weights = [
            action("&Scale…", self._opener("derived", "ScaleDialog")),
            edit("Make the Sum &1", transforms.with_sum_one),
            edit("Make the Sum &0", transforms.with_sum_zero),
            edit("Trim &Zeros", transforms.trimmed),
        ]
        self.locks = self._lock_menu()
        transform = self._menu("&Transform", *self.turns, None, *weights)
        code = self._menu(
            "Copy as &Code",
            *(action(each.title, partial(exchange.copy_code, name)) for name, each in LANGUAGES.items()),
        )
        self._need_mask += [menu.menuAction() for menu in (transform, code, self.locks)]
        in_and_out: list[QAction | QMenu | None] = [
            action("&Open Mask…", exchange.choose_file, "open", needs_mask=False),
            action("&Paste Mask", exchange.paste, needs_mask=False),
            None,
            action("&Add to My Masks…", exchange.keep),
            action("&Save Mask As…", exchange.save_file),
            action("Cop&y Mask", exchange.copy_cells),
            code,
        ]
        self.more = self._menu("More", *weights, None, *in_and_out)
        self.cells = self._menu(
            "Cells",
            action("&Copy\tCtrl+C", grid.copy_asked.emit),
            action("&Paste\tCtrl+V", grid.paste_asked.emit),
            action("Set to &Zero\tDel", grid.erase),
            action("&Raise\tPgUp", partial(grid.nudge, 1)),
            action("&Lower\tPgDown", partial(grid.nudge, -1)),
            None,
            action("Make This the &Origin\tCtrl+Click", grid.move_origin),
            None,
            action("Zoom &In\tCtrl+Wheel", lambda: grid.zoom(3, grid.current)),
            action("Show the &Whole Mask", lambda: grid.zoom(0, grid.current)),
        )
        self.commands: list[QAction | QMenu | None] = [
            self.library, *designs, None, transform, self.locks, None, *in_and_out,
        ]  # fmt: skip

    def refresh(self) -> None:
        for action in self._need_mask:
            action.setEnabled(self._bench.active and (action is not self._eighth or self._bench.mask.shape == (3, 3)))

    def _action(self, text: str, run: Callable[[], object], icon_name: str = "", needs_mask: bool = True) -> QAction:
        action = QAction(text, self._bench.editor)
        if icon_name:
            action.setIcon(icon(icon_name))
        action.triggered.connect(lambda: run())
        if needs_mask:
            self._need_mask.append(action)
        return action

    def _edit(self, text: str, edit: Callable[[Mask], Mask], icon_name: str = "") -> QAction:
        return self._action(text, partial(self._bench.change, edit), icon_name)

    def _opener(self, module: str, dialog: str) -> Callable[[], object]:
        return lambda: getattr(import_module(f"gui.mask_editor.dialogs.{module}"), dialog)(self._bench).begin()

    def _menu(self, title: str, *items: QAction | QMenu | None) -> QMenu:
        menu = QMenu(title, self._bench.editor)
        for item in items:
            if item is None:
                menu.addSeparator()
            else:
                menu.addAction(item.menuAction() if isinstance(item, QMenu) else item)
        return menu

    def _lock_menu(self) -> QMenu:
        group = QActionGroup(self)
        for name, title in LOCKS.items():
            action = self._action(title, partial(self._lock, name))
            action.setCheckable(True)
            action.setChecked(name == self._grid.lock)
            group.addAction(action)
        return self._menu("Sy&mmetry Lock", *group.actions())

    def _lock(self, name: str) -> None:
        self._grid.lock = name
        self.locked.emit(LOCKS[name])
