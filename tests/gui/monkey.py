"""A seeded user who clicks, types and opens things at random, and never waits to finish a field."""

import random
from collections import deque

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractScrollArea,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMenu,
    QMessageBox,
    QPlainTextEdit,
    QSlider,
    QTabBar,
    QWidget,
)

import core

_LEFT_ALONE = ("quit", "help desktop", "cache", "full-screen")
_KEYS = (
    "Tab", "Tab", "Return", "Esc", "Space", "Del", "Backspace", "Up", "Down", "Left", "Right",
    "Shift+Right", "Ctrl+Z", "Ctrl+Z", "Ctrl+Y", "Ctrl+C", "Ctrl+V", "Ctrl+A", "Ctrl+PgUp", "F2",
)  # fmt: skip
_TEXTS = ("5", "9", "2", "0", "-", "-1", "0.5", "1/3", "a", "x*y", "e", "(", "<b>", "med", "sob")
_FILES = ("grey.png", "colour.jpg", "stack.tif", "work.maskwright", "new.png", "steps.json", "no")
_CLICKED = (QAbstractButton, QAbstractScrollArea, QComboBox, QSlider, QTabBar)
_TYPED = (QAbstractSpinBox, QLineEdit, QPlainTextEdit)
_PATH_FIELDS = ("Folder", "From", "To")
"""Nothing is typed into these, so that no file is written outside the test's folder."""
_MOST_TABS = 4
_MOST_STEPS = 6
_MOST_PIXELS = 1_000_000


class Monkey:
    """Acts from a timer, so that it goes on inside a question or a menu that waits for
    an answer.
    """

    def __init__(self, app, seed):
        self._app = app
        self._random = random.Random(seed)
        self._left = 0
        self._acting = 0
        self._loop = QEventLoop()
        self.trail = deque(maxlen=25)
        """The last things done, for the report of a failure."""
        self.done = 0
        noise = np.random.default_rng(seed).integers(0, 256, (2, 2, 24, 32))
        folder = app.folder
        core.write_image(folder / "grey.png", noise[0, 0].astype(np.uint8))
        core.write_image(
            folder / "colour.jpg", np.dstack(noise.reshape(4, 24, 32)[:3]).astype("u1")
        )
        core.write_image(folder / "stack.tif", core.Image(noise.astype(np.uint16), axes="ZCYX"))
        app.space.settings.update(folder=str(folder))

    def run(self, actions, failures):
        """Stops early if anything comes into the list of failures."""
        self._left = actions
        self._failures = failures
        QTimer.singleShot(0, self._step)
        self._loop.exec()

    def _step(self):
        if self._left <= 0 or self._failures:
            self._wind_up()
            return
        QTimer.singleShot(self._random.choice((0, 0, 2, 15)), self._step)
        popup = QApplication.activePopupWidget()
        dialog = QApplication.activeModalWidget()
        if self._acting and not (popup or dialog):
            return  # An earlier act is waiting for a save, and no user could get a word in.
        self._left -= 1
        self.done += 1
        self._acting += 1
        try:
            self._act(popup, dialog)
        finally:
            self._acting -= 1

    def _act(self, popup, dialog):
        if popup:
            self._in_popup(popup)
        elif isinstance(dialog, QFileDialog):
            self._choose_file(dialog)
        elif isinstance(dialog, QMessageBox):
            self._click(self._random.choice(dialog.buttons()))
        elif dialog and self._random.random() < 0.15:
            self._press(dialog, self._random.choice(("Esc", "Esc", "Return")))
        elif dialog:
            self._random.choice((self._click_any, self._type, self._key))(dialog)
        elif not self._tidy():
            acts = (self._click_any, self._type, self._key, self._command, self._draw, self._menu)
            self._random.choices(acts, (5, 3, 3, 5, 2, 1))[0](self._app.window)

    def _wind_up(self):
        top = QApplication.activePopupWidget() or QApplication.activeModalWidget()
        if not (top or self._acting):
            self._loop.quit()
            return
        QTimer.singleShot(5, self._step)
        if top:
            top.close()

    def _tidy(self):
        """Keeps the work small, and an image open most of the time."""
        app = self._app
        documents = app.space.documents
        reports = [each for each in app.window.findChildren(QDialog) if each.isVisible()]
        if reports and self._random.random() < 0.3:
            self._click_any(reports[0])
        elif len(documents) < 2 and self._random.random() < 0.3:
            self._note("open")
            app.window.open_image(app.folder / self._random.choice(_FILES[:4]))
        elif len(documents) > _MOST_TABS:
            self._trigger("close")
        elif documents and self._is_too_much(app.document):
            self._trigger("remove" if app.document.step else "close")
        else:
            return False
        return True

    def _is_too_much(self, document):
        largest = max(each.height * each.width for each in document.layouts)
        return len(document.recipe.steps) > _MOST_STEPS or largest > _MOST_PIXELS

    def _note(self, *words):
        self.trail.append(" ".join(map(str, words)))

    def _within(self, window, kinds):
        def usable(widget):
            return widget.isVisible() and widget.isEnabled() and widget.window() is window

        found = (each for each in window.findChildren(QWidget) if isinstance(each, kinds))
        return [
            each for each in found if usable(each) and each.accessibleName() not in _PATH_FIELDS
        ]

    def _point(self, widget):
        sides = max(widget.width(), 1), max(widget.height(), 1)
        return QPoint(*map(self._random.randrange, sides))

    def _click(self, widget, button=Qt.MouseButton.LeftButton):
        self._note("click", type(widget).__name__, widget.accessibleName())
        if isinstance(widget, QAbstractScrollArea):
            widget = widget.viewport()
        at = self._point(widget)
        if isinstance(widget, QAbstractButton):
            at = QPoint(8, widget.height() // 2)
        QTest.mouseClick(widget, button, Qt.KeyboardModifier.NoModifier, at)

    def _click_any(self, window):
        if widgets := self._within(window, _CLICKED):
            self._click(self._random.choice(widgets))

    def _type(self, window):
        fields = self._within(window, _TYPED)
        if fields and self._random.random() < 0.7:
            field = self._random.choice(fields)
            window.activateWindow()
            field.setFocus()
            field.selectAll()
        text = self._random.choice(_TEXTS)
        for letter in text:
            target = window.focusWidget()
            if target and target.accessibleName() not in _PATH_FIELDS and self._is_on_top(window):
                self._note("type", letter, type(target).__name__, target.accessibleName())
                QTest.keyClicks(target, letter)

    def _is_on_top(self, window):
        return (QApplication.activeModalWidget() or self._app.window) is window

    def _key(self, window):
        self._press(window, self._random.choice(_KEYS))

    def _press(self, window, name):
        if not window.isActiveWindow():
            window.activateWindow()
        target = window.focusWidget() or window
        if target.accessibleName() in _PATH_FIELDS and name not in ("Tab", "Esc", "Return"):
            return
        self._note("key", name, type(target).__name__, target.accessibleName())
        key = QKeySequence(name)[0]
        QTest.keyClick(target, key.key(), key.keyboardModifiers())

    def _command(self, window):
        ids = [id for id in window.commands.ids() if id not in _LEFT_ALONE]
        groups = sorted({id.partition(" ")[0] for id in ids} - {"sample"})
        group = self._random.choice(
            [*groups, *["add"] * 12, *["new-mask"] * 3, *["tool", "page", "select"] * 4]
        )
        self._trigger(self._random.choice([id for id in ids if id.partition(" ")[0] == group]))

    def _trigger(self, id):
        self._note("command", id)
        self._app.window.commands[id].trigger()

    def _draw(self, window):
        canvas = self._app.canvas.viewport()
        if not canvas.isVisible():
            return
        self._note("drag")
        if self._random.random() < 0.1:
            self._click(self._app.canvas, Qt.MouseButton.RightButton)
            return
        held = Qt.KeyboardModifier
        modifier = self._random.choice([held.NoModifier, held.ShiftModifier, held.AltModifier])
        QTest.mousePress(canvas, Qt.MouseButton.LeftButton, modifier, self._point(canvas))
        for _ in range(2):
            QTest.mouseMove(canvas, at := self._point(canvas))
        QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=at)

    def _menu(self, window):
        name = self._random.choice(list(window.menus))
        self._note("menu", name)
        window.menus[name].popup(window.pos())

    def _in_popup(self, popup):
        commands = self._app.window.commands
        barred = [commands[id] for id in commands.ids() if id in _LEFT_ALONE]
        if isinstance(popup, QMenu):
            actions = [each for each in popup.actions() if each.isEnabled() and each not in barred]
            if actions and self._random.random() < 0.8:
                popup.setActiveAction(action := self._random.choice(actions))
                self._note("entry", action.text())
                QTest.keyClick(popup, Qt.Key.Key_Return)
                return
        elif view := popup.findChild(QAbstractItemView):
            self._note("choose")
            rows = max(view.model().rowCount(), 1)
            view.setCurrentIndex(view.model().index(self._random.randrange(rows), 0))
            QTest.keyClick(view, Qt.Key.Key_Return)
            if QApplication.activePopupWidget() is not popup:
                return
        popup.close()

    def _choose_file(self, dialog):
        name = dialog.findChild(QLineEdit, "fileNameEdit")
        if self._random.random() < 0.3:
            self._note("cancel the file dialog")
            dialog.reject()
            return
        name.setText(str(self._app.folder / self._random.choice(_FILES)))
        self._note("file", name.text())
        QTest.keyClick(name, Qt.Key.Key_Return)
