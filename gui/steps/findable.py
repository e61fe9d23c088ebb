"""The window's commands, as a search finds them."""

import re

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMenuBar

from core.recipes.search import Action
from gui.widgets.commands import CommandTable

MEANINGS = {
    "tool crop": "crop, trim, straighten, deskew, horizon, level horizon, aspect ratio",
    "tool pan": "hand, pan, eyedropper, colour picker, pipette",
    "tool line": "plot profile, improfile, line profile, profile line, length, angle, fwhm",
    "tool rectangle": "marquee, rectangular marquee, rectangle select, roi",
    "tool ellipse": "oval, circle, elliptical marquee, ellipse select",
    "tool lasso": "free select, freehand, polygon, roipoly",
    "tool wand": "magic wand, fuzzy select, grayconnected",
    "tool gradient": "linear gradient, graduated filter",
    "select none": "deselect, clear selection",
    "select invert": "invert selection, select inverse, make inverse",
    "select grow": "expand selection, enlarge selection, grow selection",
    "select shrink": "contract selection, shrink selection",
    "region list": "roi manager",
    "rotate right": "rotate 90, rotate right, rotate clockwise",
    "rotate left": "rotate left, rotate anticlockwise, rotate counterclockwise, rot90",
    "rotate freely": "rotate 45, rotate arbitrary, arbitrary rotation, free rotate",
    "open": "import, imread, open file",
    "stack": "stack, images to stack, image sequence",
    "export": "export as, save for web, imwrite, jpeg, jpg, png, tiff",
    "batch": "batch, batch process, automate",
    "copy": "copy",
    "copy-methods": "methods, methods paragraph, cite, citation",
    "solution": "solution, homework, hand in",
    "counts": "counts, type a histogram",
    "copy-python": "script, macro, code, record",
    "plugin new": "plugin, new plugin, extension, own filter, custom filter",
    "remove": "delete, delete step",
    "info": "exif, metadata, show info, imfinfo",
    "properties": "pixel size",
    "scale": "set scale, calibrate",
    "tab sides": "orthogonal, orthogonal views, xz, yz",
    "tab course": "z-axis profile, plot z-axis profile, time course, time series, frap",
    "tab objects": "objects, results table, measure objects",
    "display": "lut, lookup table, colour map, false colour, scale bar, imshow",
    "tab measures": "measure, statistics, psnr, ssim",
    "page compare": "compare",
    "arrange split": "before and after, before after",
    "zoom-in": "zoom, magnify",
    "actual": "100, actual size, 1:1",
    "fit": "fit on screen, fit in window, zoom to fit",
    "theme dark": "dark mode",
    "design generator": "fspecial",
    "bank gabor": "Gabor, Gabor filter bank, imgaborfilt",
    "help manual": "help, documentation",
    "help shortcuts": "shortcuts, hotkeys, keys",
    "quit": "exit",
}
"""For a command's id, other programs' phrases for it. Its own text and menu need no entry."""
_UNLISTED = ("add", "recipe", "find", "cells")
"""The groups of commands that the list of filters stands for, or that act on the grid's cells."""


def findable_commands(table: CommandTable) -> list[Action]:
    """Returns the commands for a search, each named with its submenu, as in "Theme: Dark"."""
    actions = []
    for id in table.ids():
        if id.partition(" ")[0] in _UNLISTED:
            continue
        command = table.command(id)
        place, *submenus = _menus_to(table[id]) or [""]
        title = ": ".join([*submenus[-1:], _plain(command.text)])
        actions.append(Action(id, title, place, command.help, MEANINGS.get(id, "")))
    return actions


def _menus_to(action: QAction) -> list[str]:
    """Returns the titles of the menus that lead from the menu bar to an action, if any do."""
    for holder in action.associatedObjects():
        titles: list[str] = []
        owner: QObject | None = holder
        while isinstance(owner, QMenu):
            titles.insert(0, _plain(owner.title()))
            owner = owner.parent()
        if titles and isinstance(owner, QMenuBar):
            return titles
    return []


def _plain(text: str) -> str:
    """Returns a menu's text without the marks of its shortcut letter."""
    return re.sub("&(.)", r"\1", text)
