"""The mask editor's commands."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from core.masks.design import transforms
from core.masks.design.algebra import negated
from core.masks.design.editing import LOCKS
from core.masks.design.generators import generate
from core.masks.mask import Mask
from core.masks.writing import LANGUAGES
from gui.mask_editor.exchange import Exchange
from gui.mask_editor.grid import Grid
from gui.mask_editor.model import MaskModel
from gui.widgets.commands import Command, CommandTable, Entry, Submenu

TABS = {
    "grid": "Grid",
    "library": "Library",
    "generator": "Generator",
    "formula": "Formula",
    "response": "Response",
    "example": "Example",
}
"""The name and title of each mode that has a tab."""
CELL_MENU: list[Entry] = [
    "cells copy",
    "cells paste",
    "cells zero",
    "cells raise",
    "cells lower",
    "weights knob",
    None,
    "cells origin",
    None,
    "cells zoom",
    "cells whole",
]


def exchange_menu(table: CommandTable) -> list[Entry]:
    """Returns the menu entries that save, copy, open and paste a mask."""
    code = Submenu("Copy as &Code", table.ids("code"))
    return ["keep-mask", "save-mask", "copy-mask", code, None, "open-mask", "paste-mask"]


def mask_commands(
    model: MaskModel, exchange: Exchange, grid: Grid, turn_to: Callable[[str], None]
) -> list[Command]:
    """Returns all of the mask editor's commands. `turn_to` opens a mode, given its name."""
    return [
        *_designing(model, turn_to),
        *_transforming(model),
        *_banking(model, turn_to),
        *_exchanging(model, exchange),
        *_locking(model, grid),
        *_on_cells(grid),
        Command(
            "weights knob",
            "Add a &Knob",
            grid.add_knob,
            help="A slider for the chosen cells. Typing a letter in a cell makes one too",
            enabled=lambda: model.active,
        ),
    ]


def _designing(model: MaskModel, turn_to: Callable[[str], None]) -> list[Command]:
    def mode(id: str, text: str, help: str) -> Command:
        """Returns a command that opens a mode.

        Commands whose id begins with `design` create a mask, so they are always enabled. The others
        need a mask to work on.
        """
        group, name = id.split()
        enabled = None if group == "design" else lambda: model.active
        return Command(id, text, partial(turn_to, name), help=help, enabled=enabled)

    return [
        mode("design library", "From the &Library", "The built-in masks and your own"),
        mode("design generator", "From a &Generator", "A Gaussian, a derivative or another family"),
        mode("design formula", "By &Formula", "Each weight as a function of its place"),
        mode("design response", "By Frequency &Response", "The mask whose gain follows a curve"),
        mode("design example", "By &Example", "The mask that explains the change of an image"),
        mode("derive inverse", "The Mask That &Undoes It", "The best inverse of a given size"),
        mode("derive cheap", "Make It C&heap", "The nearest sum of a few separable masks"),
        mode("derive combine", "Com&bine with Another", "The convolution, sum or difference"),
        mode("weights scale", "&Scale…", "Every weight times one factor"),
        mode("derive hardware", "For Hardware", "Round to integers, and write C and Verilog"),
    ]


def _transforming(model: MaskModel) -> list[Command]:
    def edit(id: str, text: str, change: Callable[[Mask], Mask], icon: str = "") -> Command:
        """Returns a command that applies `change` to the mask."""
        return Command(
            id,
            text,
            lambda: model.edit(change(model.mask)),
            icon=icon,
            enabled=lambda: model.active,
        )

    quarter_turn = partial(transforms.rotated, degrees=90)
    eighth_turn = partial(transforms.rotated, degrees=45)
    flip_across = partial(transforms.flipped, across=True)
    flip_down = partial(transforms.flipped, across=False)
    return [
        edit("turn 90", "&Rotate 90°", quarter_turn, "rotate"),
        edit("turn 45", "Rotate &45°", eighth_turn, "rotate-45"),
        edit("turn across", "Flip &Left to Right", flip_across, "flip-across"),
        edit("turn down", "Flip Top to &Bottom", flip_down, "flip-down"),
        edit("turn transpose", "&Transpose", transforms.transposed, "transpose"),
        edit("turn negate", "&Negate", negated, "negate"),
        edit("weights sum-one", "Make the Sum &1", transforms.with_sum_one),
        edit("weights sum-zero", "Make the Sum &0", transforms.with_sum_zero),
        edit("weights trim", "Trim &Zeros", transforms.trimmed),
    ]


def _banking(model: MaskModel, turn_to: Callable[[str], None]) -> list[Command]:
    def can_bank() -> bool:
        return model.op in ("mask", "mask-bank")

    def turns(id: str, text: str, angles: Iterable[int], reduce: str) -> Command:
        def add() -> None:
            first = {} if model.op == "mask-bank" else {"reduce": reduce}
            model.propose(model.mask, use=model.as_bank(turns=tuple(angles), **first))

        return Command(
            f"bank {id}", text, add, help="Add clockwise turns, as a bank", enabled=can_bank
        )

    def deepen() -> None:
        blank = Mask(np.zeros(model.mask.shape), origin=model.mask.origin)
        model.index = 1
        model.propose(model.mask, use={"op": "mask-3d", "masks": (blank, model.mask, blank)})

    def gabor_bank() -> None:
        spread = {"wavelength": (4, 8, 16), "angle": [22.5 * step for step in range(8)]}
        use = model.as_bank(spread=spread, turns=(0,), reduce="abs-max")
        model.propose(generate("gabor", {}), use=use)
        turn_to("spread")

    return [
        turns("pair", "Add Turns: a &Pair", (0, 90), "magnitude"),
        turns("four", "Add Turns: a Compass of &Four", range(0, 360, 90), "max"),
        turns("eight", "Add Turns: a Compass of &Eight", range(0, 360, 45), "max"),
        Command(
            "bank spread",
            "&Spread over Values…",
            partial(turn_to, "spread"),
            help="A bank of the mask at several values of its knobs or settings",
            enabled=can_bank,
        ),
        Command(
            "bank gabor",
            "&Gabor Bank",
            gabor_bank,
            help="Gabor masks at eight angles and three wavelengths",
            enabled=lambda: can_bank() or not model.active,
        ),
        Command(
            "bank depth",
            "Add &Depth",
            deepen,
            help="Planes for the slices before and after",
            enabled=lambda: model.op == "mask",
        ),
    ]


def _exchanging(model: MaskModel, exchange: Exchange) -> list[Command]:
    on_mask = partial(Command, enabled=lambda: model.active)
    return [
        Command("open-mask", "&Open Mask…", exchange.choose_file, icon="open"),
        Command("paste-mask", "&Paste Mask", exchange.paste),
        on_mask("keep-mask", "Save in My M&asks…", exchange.keep),
        on_mask("save-mask", "&Save as a File…", exchange.save_file),
        on_mask("copy-mask", "Cop&y Mask", exchange.copy_cells),
        *(
            on_mask(f"code {name}", language.title, partial(exchange.copy_code, name))
            for name, language in LANGUAGES.items()
        ),
    ]


def _locking(model: MaskModel, grid: Grid) -> list[Command]:
    def lock(name: str) -> Command:
        return Command(
            f"lock {name}",
            LOCKS[name],
            partial(grid.set_lock, name),
            enabled=lambda: model.active,
            checked=lambda: grid.lock == name,
        )

    return [lock(name) for name in LOCKS]


def _on_cells(grid: Grid) -> list[Command]:
    return [
        Command("cells copy", "&Copy", grid.copy_asked.emit, key_hint="Ctrl+C"),
        Command("cells paste", "&Paste", grid.paste_asked.emit, key_hint="Ctrl+V"),
        Command("cells zero", "Set to &Zero", grid.erase, key_hint="Del"),
        Command("cells raise", "&Raise", lambda: grid.nudge(1), key_hint="PgUp"),
        Command("cells lower", "&Lower", lambda: grid.nudge(-1), key_hint="PgDown"),
        Command("cells origin", "Make This the &Origin", grid.move_origin, key_hint="Ctrl+Click"),
        Command(
            "cells zoom", "Zoom &In", lambda: grid.zoom(3, grid.current), key_hint="Ctrl+Wheel"
        ),
        Command("cells whole", "Show the &Whole Mask", lambda: grid.zoom(0, grid.current)),
    ]
