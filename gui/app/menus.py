"""The order of the commands in the menu bar. Each feature declares its own."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtWidgets import QMenu

from gui.canvas.picture_area import SELECTING_TOOLS
from gui.mask_editor.commands import exchange_menu
from gui.steps.filters import family_menus
from gui.widgets.commands import CommandTable, Entry, Submenu


def fill_menus(
    menus: Mapping[str, QMenu],
    table: CommandTable,
    list_recent: Callable[[QMenu], None],
    list_plugins: Sequence[Callable[[QMenu], None]],
) -> None:
    """Fills the menus of the menu bar, which are given by id."""

    def fill_recent(menu: QMenu) -> None:
        list_recent(menu)
        table.refresh()
        table.fill(menu, [None, "clear-recent"])

    def fill_plugins(menu: QMenu) -> None:
        for listing in list_plugins:
            listing(menu)
            menu.addSeparator()
        table.fill(menu, table.ids("plugin"))

    # fmt: off
    entries: dict[str, list[Entry]] = {
        "file": [
            "open", "folder", Submenu("Open &Recent", fill_recent),
            Submenu("Open S&ample", table.ids("sample")),
            Submenu("Open Exa&mple", table.ids("example")), "stack", "numbers", "counts", None,
            "save", "save-as", "save-all", "save-whole", None,
            "load", "save-recipe", "load-rois", "save-rois", None,
            "export", "export-all", "figure", "solution", "batch", None,
            "close", "quit",
        ],
        "edit": [
            "undo", "redo", None,
            "copy", "copy-figure", Submenu("Copy as a &Table", table.ids("table")),
            "copy-methods", "copy-python",
            "copy-step", "copy-steps", "paste", "paste-selected", None,
            "duplicate", "up", "down", "switch", "rename", "remove", None,
            *table.ids("area"), None,
            "cancel", "cache",
        ],
        "image": [
            "info", "properties", "scale", "values",
            Submenu("Channels", table.ids("channels")), None,
            "tool crop", "tool perspective", "crop-to-selection",
            Submenu("R&otate", table.ids("rotate")),
            Submenu("F&lip", table.ids("flip")), "resize", None,
            "tool pan", "tool heal", "tool line", None,
            "next-frame", "previous-frame", "next-channel", "play", None,
            "next-picture", "previous-picture", "select-pictures", None,
            "next-image", "previous-image",
        ],
        "select": [
            "select all", "select none", "select invert", None,
            "select feather", "select grow", "select shrink", None,
            "select same", "select result", "select middle", "select hide", None,
            *(f"tool {name}" for name in SELECTING_TOOLS), None,
            *table.ids("region"),
        ],
        "filter": [
            "find", None,
            *family_menus(), Submenu("Plu&g-ins", fill_plugins), None,
            "looks", Submenu("&Ready Recipes", table.ids("recipe")), None,
            "replace", "instead", None,
            "compare-with", "compare-last", "sweep", "detectors", None,
            "tune", "answer",
        ],
        "mask": [
            "new-mask", "as-mask", "as-bank", "merge", None,
            *table.ids("design"), None,
            *table.ids("derive"),
            Submenu("&Transform", [*table.ids("turn"), None, *table.ids("weights")]),
            Submenu("Bank an&d Depth", table.ids("bank")),
            Submenu("Sy&mmetry Lock", table.ids("lock")), None,
            *exchange_menu(table),
        ],
        "view": [
            *table.ids("page"), None,
            "display", "auto-display", "rounded", "zero-one", None,
            "fit", "actual", "digits", "zoom-in", "zoom-out", None,
            Submenu("&Before and After", [*table.ids("arrange"), None, "pin", "against-input"]),
            "own", Submenu("&Measuring Tabs", table.ids("tab")), None,
            "panels", "full-screen", Submenu("Text &Size", table.ids("text")),
            Submenu("&Theme", table.ids("theme")), Submenu("&Go to", table.ids("go")),
            "reset-layout",
        ],
        "help": [*table.ids("help")],
    }
    # fmt: on
    for id, menu in menus.items():
        table.fill(menu, entries[id])
