import re
from collections import Counter
from itertools import cycle

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QMenu,
    QScrollBar,
)

from core.version import VERSION
from gui.analysis.tabs import TABS
from gui.widgets import key_names

pytestmark = pytest.mark.plots

CONTROLS = (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QLineEdit,
)


def every_menu(menus):
    for menu in menus:
        yield menu
        yield from every_menu([action.menu() for action in menu.actions() if action.menu()])


def test_no_two_commands_share_a_key_or_a_letter_in_one_menu(app, grey):
    app.open(grey)
    keys = Counter()
    for menu in every_menu(app.window.menus.values()):
        letters = Counter(
            found[1].lower()
            for each in menu.actions()
            if (found := re.search(r"&(\w)", each.text()))
        )
        keys.update({f"{menu.title()}: {letter}": count for letter, count in letters.items()})
        keys.update(key.toString() for each in menu.actions() for key in each.shortcuts())
    assert [key for key, count in keys.items() if count > 1] == []


def test_every_command_stands_in_a_menu_and_every_entry_is_a_command(app, grey):
    app.open(grey)
    table = app.window.commands
    commands = {table[id] for id in table.ids()}
    menus = app.window.findChildren(QMenu)
    for menu in every_menu(app.window.menus.values()):
        assert {each for each in menu.actions() if each.text() and not each.menu()} <= commands
    for menu in menus:
        menu.aboutToShow.emit()
    assert commands <= {action for menu in menus for action in menu.actions()}


def test_every_control_has_a_name_for_a_screen_reader(app, colour):
    def unnamed():
        controls = [
            each for kind in CONTROLS for each in app.window.findChildren(kind) if each.isVisible()
        ]
        own = [
            each
            for each in controls
            if not isinstance(each, QScrollBar | QHeaderView)
            and not isinstance(each.parent(), CONTROLS)
        ]
        return [
            each
            for each in own
            if not (each.accessibleName() or (isinstance(each, QAbstractButton) and each.text()))
        ]

    assert unnamed() == []
    app.open(colour)
    app.keys("Alt+1", "B")
    for search, tab in zip(
        ("custom mask", "match histogram", "contrast stretch", "notch"), cycle(TABS.values())
    ):
        app.add(search)
        assert unnamed() == []
        app.tab(tab)
        assert unnamed() == []
    for key in ("Ctrl+Shift+D", "Ctrl+4", "Ctrl+K", "Ctrl+5", "Ctrl+Shift+F", "Esc"):
        app.keys(key)
        assert unnamed() == []


def test_tab_goes_all_the_way_round_the_window(app, colour):
    app.open(colour)
    app.add("median")
    app.click(app.form.more.button)
    app.keys("Alt+1")
    visited = []
    while (focused := QApplication.focusWidget()) not in visited:
        visited.append(focused)
        app.qtbot.keyClick(focused, Qt.Key.Key_Tab)
    size = app.form.fields["size"]
    border = app.form.fields["border"]
    assert focused is app.canvas
    assert {
        app.editor.filters.search,
        app.editor.step_panel.list,
    } <= set(visited)
    assert (
        visited.index(size.rows)
        < visited.index(size.slider)
        < visited.index(app.form.more.button)
        < visited.index(border.menu)
        < visited.index(app.form.how.button)
    )


def test_everything_fits_a_small_screen(app, colour):
    app.open(colour)
    app.keys("Ctrl+M", "Alt+1", "B")
    for tab in TABS.values():
        app.tab(tab)
    assert (
        app.window.minimumSizeHint().width() <= 1366
        and app.window.minimumSizeHint().height() <= 700
    )


def test_the_display_stays_in_reach_in_a_narrow_window(app, colour):
    app.open(colour)
    app.window.resize(1100, 640)
    panel = app.display()
    assert app.window.width() == 1100
    assert panel.widget().minimumSizeHint().width() <= panel.viewport().width()


def test_help_lists_the_shortcuts_and_the_version(app):
    app.keys("Ctrl+/")
    tree = app.dialog.tree
    for name, key in (("Export", key_names.with_key_names("Ctrl+E")), ("Ellipse", "E")):
        assert tree.findItems(name, Qt.MatchFlag.MatchRecursive)[0].text(1) == key
    app.keys("Esc")
    app.command("help about")
    assert any(VERSION in getattr(child, "text", str)() for child in app.dialog.children())
    app.keys("Esc")


def test_the_cache_size_is_a_setting(app):
    app.command("cache")
    app.type(200)
    app.keys("Return")
    assert app.space.cache.budget == 200 * 2**20 == app.space.settings["cache_megabytes"] * 2**20


def test_on_a_mac_the_keys_and_their_names_are_a_mac_s(start, grey, monkeypatch):
    monkeypatch.setattr(key_names, "ON_MAC", True)
    app = start()
    app.open(grey)
    table = app.window.commands
    keys = Counter(key.toString() for id in table.ids() for key in table[id].shortcuts())
    assert "Ctrl+M" not in keys and max(keys.values()) == 1
    assert not [id for id in table.ids() if "\t" in table[id].text()]
    assert table["tool ellipse"].text().endswith("(E)") and not table["tool ellipse"].shortcuts()
    assert table["paste"].menuRole() == QAction.MenuRole.TextHeuristicRole
    app.keys("Ctrl+Shift+N")
    assert app.ops == ["mask"]
    assert "⌘+click" in app.form.mask_editor.origin_row.toolTip()
    app.keys("Ctrl+/")
    for name, key in (("Copy or paste a block", "⌘C, ⌘V"), ("Ellipse", "E")):
        assert app.dialog.tree.findItems(name, Qt.MatchFlag.MatchRecursive)[0].text(1) == key
    app.keys("Esc")
