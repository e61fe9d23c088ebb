"""Every command, in the menu where it stands. The toolbar and the list of shortcuts are made from these."""

import sys
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from core.operations.registry import operations
from core.recipes.recipe import Recipe, ready_recipes
from core.recipes.step import Step
from gui.actions import Command, Entry, Submenu
from gui.desktop import install_entry
from gui.dialogs import showing
from gui.panels.tabs import TABS
from gui.widgets.basics import literal
from resources import FOLDER
from resources.samples import SAMPLES

if TYPE_CHECKING:
    from gui.editor import Editor

_KEY = QKeySequence.StandardKey
TOOLS = {
    "pan": ("&Pan and Pin", "V", "Drag to pan; click to pin a pixel"),
    "line": ("Profile &Line", "L", "Drag a line for the profile"),
    "rectangle": ("&Rectangle", "R", "Select a rectangle"),
    "ellipse": ("&Ellipse", "E", "Select an ellipse"),
    "polygon": ("Poly&gon", "P", "Select a polygon: click its corners, then press Enter"),
    "brush": ("&Brush", "B", "Paint a selection"),
}


def menus(editor: "Editor") -> list[list[Entry]]:
    return [menu(editor) for menu in (_file, _edit, _image, _filter, _mask, _view, _help)]


def _help(editor: "Editor") -> list[Entry]:
    def add_to_desktop() -> None:
        editor.workspace.told.emit(f"Wrote {install_entry()}.")

    return [
        Command("shortcuts", "&Keyboard Shortcuts", partial(showing.shortcuts, editor.main), ["F1"], always=True),
        *[Command("desktop", "Add to the Application &Menu", add_to_desktop, always=True)] * (sys.platform == "linux"),
        Command("about", "&About Maskwright", partial(showing.about, editor.main), always=True),
    ]


def _file(editor: "Editor") -> list[Entry]:
    space, opener, saver = editor.workspace, editor.main.opener, editor.main.saver

    def recent(menu: QMenu) -> None:
        for path in map(Path, space.settings["recent"]):
            menu.addAction(literal(f"{path.name}   ({path.parent})"), partial(opener.open_path, path))
        menu.addSeparator()
        menu.addAction("Clear the List", editor.main.clear_recent).setEnabled(bool(space.settings["recent"]))

    def has_steps() -> object:
        return space.document.recipe.steps

    samples = [Command(f"sample {name}", name, partial(opener.open_sample, name), always=True) for name in SAMPLES]
    return [
        Command("open", "&Open…", opener.choose, [_KEY.Open], "open", always=True, help="Open an image"),
        Submenu("Open &Recent", recent),
        Submenu("Open S&ample", samples),
        Command(
            "stack", "Open as Stac&k…", opener.choose_stack, always=True, help="Several files of one size as frames"
        ),
        Command("numbers", "&New from Numbers…", partial(showing.new_numbers, editor.main), [_KEY.New], always=True),
        None,
        Command("load", "&Load Recipe…", editor.steps.choose_recipe, ["Ctrl+Shift+O"]),
        Command("save", "&Save Recipe…", lambda: saver.save_recipe(space.document), [_KEY.Save], enabled=has_steps),
        None,
        Command("export", "&Export…", saver.export, ["Ctrl+E"], "export", help="Write the result to a file"),
        Command(
            "batch", "Process &Folder…", saver.process_folder, ["Ctrl+Shift+E"], help="Apply the steps to many files"
        ),
        None,
        Command("close", "&Close", lambda: editor.main.close_document(space.document), ["Ctrl+W", _KEY.Close]),
        Command("quit", "&Quit", editor.main.quit, ["Ctrl+Q"], always=True),
    ]


def _edit(editor: "Editor") -> list[Entry]:
    space, steps, listing = editor.workspace, editor.steps, editor.steps_panel.list

    def on_step(id: str, text: str, run: object, *keys: str, icon: str = "", **more: object) -> Command:
        return replace(Command(id, text, run, keys, icon, lambda: space.document.step), **more)  # type: ignore[arg-type]

    def can_move(by: int) -> bool:
        return bool(space.document.step) and 0 <= steps.index + by < len(space.document.recipe.steps)

    return [
        Command("undo", "&Undo", lambda: space.document.undo(), [_KEY.Undo], "undo", lambda: space.document.undo_label),
        Command(
            "redo",
            "&Redo",
            lambda: space.document.redo(),
            [_KEY.Redo, "Ctrl+Shift+Z", "Ctrl+Y"],
            "redo",
            lambda: space.document.redo_label,
        ),
        None,
        Command("copy", "&Copy Result", editor.main.saver.copy_image, [_KEY.Copy]),
        Command("copy-table", "Copy Result as a &Table", editor.main.saver.copy_table, ["Ctrl+Shift+T"]),
        on_step("copy-step", "Copy &Step", partial(steps.copy, False)),
        Command(
            "copy-steps",
            "Copy &All Steps",
            partial(steps.copy, True),
            ["Ctrl+Shift+C"],
            enabled=lambda: space.document.recipe.steps,
        ),
        Command("paste", "&Paste", editor.paste, [_KEY.Paste], always=True, help="An image, a file, steps or a mask"),
        None,
        on_step("duplicate", "&Duplicate Step", steps.duplicate, "Ctrl+D", icon="duplicate"),
        on_step(
            "up", "Mo&ve Step Up", partial(steps.move, -1), "Ctrl+Shift+Up", icon="up", enabled=partial(can_move, -1)
        ),
        on_step(
            "down",
            "Move Step Do&wn",
            partial(steps.move, 1),
            "Ctrl+Shift+Down",
            icon="down",
            enabled=partial(can_move, 1),
        ),
        on_step("switch", "Switch Step &Off or On", steps.switch, "Ctrl+T"),
        on_step("rename", "Re&name Step…", steps.rename, "F2", within=listing),
        on_step("remove", "Re&move Step", steps.remove, "Del", "Backspace", icon="remove", within=listing),
        None,
        Command("cancel", "Cance&l Running Work", editor.cancel, ["Ctrl+."], always=True),
        Command("cache", "Cac&he Size…", partial(showing.cache_size, editor.main), always=True),
    ]


def _image(editor: "Editor") -> list[Entry]:
    space, area = editor.workspace, editor.area

    def tool(name: str) -> Command:
        text, key, help = TOOLS[name]
        return Command(
            name,
            text,
            partial(editor.use_tool, name),
            [key],
            name,
            checked=lambda: area.tool == name,
            help=help,
            within=area.canvas,
        )

    def selection() -> object:
        return space.document.selection

    def invert() -> None:
        if chosen := space.document.selection:
            space.document.set_selection(replace(chosen, invert=not chosen.invert))

    def is_stack() -> bool:
        return space.document.state.image.stack

    return [
        Command("info", "Image &Info…", partial(showing.image_info, editor.main), ["Ctrl+I"]),
        Command(
            "values",
            "Edit &Values…",
            partial(showing.edit_numbers, editor.main),
            enabled=lambda: showing.is_table(space.document.state.image),
            help="Retype the numbers of a small grey image",
        ),
        None,
        *map(tool, TOOLS),
        None,
        Command(
            "select",
            "&Select the Middle",
            area.select_middle,
            ["Ctrl+Shift+M"],
            help="A shape that the arrow keys move, and resize with Shift",
        ),
        Command("invert", "I&nvert Selection", invert, ["Ctrl+Shift+I"], enabled=selection),
        Command(
            "deselect",
            "Clear Selec&tion",
            lambda: space.document.set_selection(None),
            ["Ctrl+Shift+A"],
            enabled=selection,
        ),
        Command("crop", "&Crop to Selection", editor.steps.crop_to_selection, enabled=selection),
        None,
        Command("next-frame", "Next &Frame", partial(area.step_frame, 1), ["Ctrl+]"], enabled=is_stack),
        Command("previous-frame", "Previous Fr&ame", partial(area.step_frame, -1), ["Ctrl+["], enabled=is_stack),
        Command(
            "next-image",
            "Ne&xt Image",
            partial(area.step_tab, 1),
            ["Ctrl+PgDown", _KEY.NextChild],
            enabled=lambda: space.documents[1:],
        ),
        Command(
            "previous-image",
            "Previ&ous Image",
            partial(area.step_tab, -1),
            ["Ctrl+PgUp", _KEY.PreviousChild],
            enabled=lambda: space.documents[1:],
        ),
    ]


def _filter(editor: "Editor") -> list[Entry]:
    def add(id: str) -> None:
        editor.add_step(Step(id))

    def append(name: str) -> None:
        editor.steps.append(Recipe.load(FOLDER / "recipes" / f"{name}.json"))

    families = [
        Submenu(
            family, [Command(f"add {each.id}", each.title, partial(add, each.id), help=each.help) for each in members]
        )
        for family, members in groupby(operations().values(), lambda each: each.family)
        if family != "Mask"
    ]
    ready = [
        Command(f"recipe {name}", title, partial(append, name), help=help)
        for name, (title, help) in ready_recipes().items()
    ]
    return [
        Command("find", "&Find a Filter", editor.filters.focus_search, [_KEY.Find], "search"),
        None,
        *families,
        None,
        Submenu("&Ready Recipes", ready),
        None,
        Command(
            "sweep",
            "S&weep…",
            lambda: showing.sweep(editor.main, editor.area.canvas.view),
            ["Ctrl+K"],
            enabled=lambda: editor.workspace.document.step,
            help="Compare values of the selected step, or other filters in its place",
        ),
        Command("detectors", "Compare Edge &Detectors…", partial(showing.detectors, editor.main), always=True),
    ]


def _mask(editor: "Editor") -> list[Entry]:
    space, steps = editor.workspace, editor.steps

    def linear(back: int) -> bool:
        index = steps.index - back
        return bool(space.document.step) and index >= 0 and space.document.recipe.steps[index].may_be_mask

    def convertible() -> bool:
        return linear(0) and space.document.recipe.steps[steps.index].op != "mask"

    return [
        Command(
            "new-mask",
            "&New Mask",
            lambda: editor.add_step(Step("mask")),
            ["Ctrl+M"],
            "mask",
            help="Add a mask of your own",
        ),
        Command("as-mask", "Edit Step as a Mas&k", steps.open_as_mask, enabled=convertible),
        Command(
            "merge",
            "Merge &with the Step Before",
            steps.merge,
            enabled=lambda: linear(0) and linear(1),
            help="One mask that does both linear steps",
        ),
        None,
        *editor.form.mask_editor.commands,
    ]


def _view(editor: "Editor") -> list[Entry]:
    space, canvas = editor.workspace, editor.area.canvas

    def arrangement(name: str, text: str, icon: str, key: str, help: str) -> Command:
        return Command(
            name,
            text,
            partial(editor.arrange, name),
            [key],
            icon,
            checked=lambda: canvas.arrangement == name,
            help=help,
        )

    def look(name: str, text: str) -> Command:
        return Command(
            f"theme {name}",
            text,
            partial(editor.main.set_theme, name),
            checked=lambda: space.settings["theme"] == name,
            always=True,
        )

    def pin() -> None:
        document = space.document
        document.look(pinned=None if document.view.pinned else document.recipe, step_input=False)

    def against_input() -> None:
        space.document.look(step_input=not space.document.view.step_input, pinned=None)

    return [
        Command(
            "fit",
            "&Fit",
            lambda: canvas.set_view(replace(canvas.view, fitted=True)),
            ["Ctrl+0"],
            "fit",
            help="Fit the image to the window",
        ),
        Command(
            "actual",
            "&Actual Pixels",
            lambda: canvas.set_view(canvas.view.zoomed(1)),
            ["Ctrl+1"],
            "actual",
            help="One pixel of the image to one of the screen",
        ),
        Command(
            "digits",
            "Zoom to the &Numbers",
            editor.area.zoom_to_numbers,
            ["Ctrl+2"],
            help="Close enough for each pixel to show its value",
        ),
        Command("zoom-in", "Zoom &In", partial(canvas.zoom_by, 1), [_KEY.ZoomIn, "Ctrl+="]),
        Command("zoom-out", "Zoom &Out", partial(canvas.zoom_by, -1), [_KEY.ZoomOut]),
        None,
        arrangement("split", "&Split", "split", "F5", "Before and after, with a divider to drag"),
        arrangement("side", "Si&de by Side", "side", "F6", "Before and after, side by side"),
        arrangement("after", "After A&lone", "single", "F7", "After alone; hold Space on the picture for before"),
        None,
        Command(
            "pin",
            "&Pin Result as Before",
            pin,
            ["Ctrl+P"],
            "pin",
            checked=lambda: space.document.view.pinned,
            help="Keep this result as the side before, to compare another recipe with it",
        ),
        Command(
            "against-input", "Step's Input as &Before", against_input, checked=lambda: space.document.view.step_input
        ),
        Command(
            "own",
            "Step's O&wn Output",
            editor.steps.view_own,
            ["Ctrl+U"],
            enabled=lambda: space.document.step or space.document.view.viewed,
            checked=lambda: space.document.view.viewed,
        ),
        None,
        *(
            Command(
                f"tab {name}",
                name,
                partial(editor.turn_to, name),
                [f"Ctrl+{number}"],
                checked=partial(lambda n: editor.tabs.current == n, name),
            )
            for number, name in enumerate(TABS, 5)
        ),
        None,
        Submenu(
            "&Go to",
            [
                Command("go-picture", "&Picture", canvas.setFocus, ["Alt+1"]),
                Command("go-steps", "&Steps", editor.steps_panel.list.setFocus, ["Alt+2"]),
                Command("go-form", "Step's Se&ttings", editor.form.focus_first, ["Alt+3"]),
            ],
        ),
        Submenu("&Theme", [look("system", "As the &System"), look("light", "&Light"), look("dark", "&Dark")]),
        Command("reset-layout", "&Reset the Layout", editor.reset_layout),
    ]
