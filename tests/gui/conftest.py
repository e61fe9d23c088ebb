import gc
import time

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLineEdit, QListView, QMessageBox

import core
import gui
from core.display.composition import FORMATS
from gui.widgets.key_names import system_key
from tests.depth import THOROUGH
from tests.gui.leaks import delete_pending, no_leaks  # noqa: F401  It is an autouse fixture.

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier


class Driver:
    """Works the real window by keys and clicks, and waits for the worker after each act."""

    def __init__(self, qtbot, folder, plots):
        """Without `plots`, the histogram is hidden, since it is slow."""
        self.qtbot = qtbot
        self.folder = folder
        self.crashes = []
        self.clicks = 0
        self.waits_for_jobs = True
        self.window = gui.MainWindow()
        self.window.resize(1366, 740)
        self.window.show()
        self.editor = self.window.editor
        self.editor.histogram.setHidden(not plots)
        self.space = self.window.workspace
        self.canvas = self.editor.area.canvas
        self.form = self.editor.form
        for worker in (self.space.worker, self.space.jobs.worker):
            worker.crashed.connect(self.crashes.append)
        self.wait()

    @property
    def document(self):
        return self.space.document

    @property
    def ops(self):
        return [step.op for step in self.document.recipe.steps]

    @property
    def params(self):
        return self.document.step.params

    @property
    def shown(self):
        """The levels that the after side displays."""
        pixels = self.canvas.after.rendered.picture.pixels
        return pixels[..., 0] if pixels.shape[2] == 1 else pixels

    @property
    def result(self):
        return self.document.recipe.apply(self.document.state.image).pixels

    @property
    def notice(self):
        """The texts of the messages that show."""
        messages = self.window.banner.messages
        return "\n".join(each.text.text() for each in messages if each.isVisible())

    def accept(self, offer):
        """Clicks a message's button."""
        buttons = (button for each in self.window.banner.messages for button in each.buttons)
        self.click(next(each for each in buttons if each.text() == offer and each.isVisible()))

    @property
    def dialog(self):
        return QApplication.activeModalWidget()

    def wait(self):
        for _ in range(3):
            QApplication.processEvents()
            self.until(lambda: not self.busy)

    @property
    def busy(self):
        jobs = self.waits_for_jobs and self.space.jobs.jobs
        comparing = self.editor.pages.current == "compare" and self.page.busy
        return self.space.worker.busy() or jobs or comparing or self.window.saver.busy

    @property
    def page(self):
        """That of the layout on screen."""
        return self.editor.pages.page

    def type_numbers(self, text):
        """Makes an image of typed rows."""
        if not self.dialog:
            self.keys("Ctrl+N")
        for line in text.split(";"):
            self.type(line.strip())
            self.keys("Return")
        self.keys("Ctrl+Return")

    def filter_item(self, *path):
        """Clicks its way down the list of filters. Returns where the last title lies."""
        tree = self.editor.filters.tree
        item = tree.invisibleRootItem()
        for title in path:
            children = (item.child(index) for index in range(item.childCount()))
            item = next(each for each in children if each.text(0) == title)
            tree.scrollToItem(item)
            place = tree.visualItemRect(item).center()
            if item.childCount() and not item.isExpanded():
                self.click(tree.viewport(), place)
        return place

    def click_filter(self, *path):
        self.click(self.editor.filters.tree.viewport(), self.filter_item(*path))

    def click_example(self, title):
        """Opens a worked example from the welcome page, unfolding Learn if it must."""
        welcome = self.window.welcome
        if not welcome.examples[title].isVisible():
            self.click(welcome.learn.button)
        self.click(welcome.examples[title])

    def field(self, name):
        """Returns a field of the form, after opening More if it lies under that."""
        if not self.form.fields[name].isVisible():
            self.click(self.form.more.button)
        return self.form.fields[name]

    def from_step_menu(self, id):
        """Clicks a command in the menu at the form's title."""
        menu = self.form.menu.menu()
        place = menu.actionGeometry(self.window.commands[id]).center()
        QTimer.singleShot(0, lambda: QTest.mouseClick(menu, LEFT, PLAIN, place))
        self.clicks += 1
        self.click(self.form.menu)

    def tick(self, box):
        self.click(box, QPoint(8, box.height() // 2))

    def save_figure(self, name):
        if not self.dialog:
            self.keys("Ctrl+Shift+F")
        self.choose(self.dialog.options.lists["format"], FORMATS[name.rpartition(".")[2]])
        self.will_answer(self.folder / name)
        self.click(self.dialog.save)
        return self.folder / name

    def until(self, condition):
        """Looks every millisecond, where pytest-qt's `waitUntil` takes ten."""
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "waited for two minutes"
            self.qtbot.wait(1)

    def open(self, pixels, name="image.tif", depth="same"):
        core.write_image(self.folder / name, pixels, depth=depth)
        self.window.open_image(self.folder / name)
        self.wait()
        return pixels

    def activate(self):
        target = self.dialog or self.window
        if not target.isActiveWindow():
            target.activateWindow()
            self.until(target.isActiveWindow)
        return QApplication.focusWidget() or target

    def keys(self, *sequences):
        for sequence in sequences:
            key = QKeySequence(system_key(sequence))[0]
            QTest.keyClick(self.activate(), key.key(), key.keyboardModifiers())
            self.wait()

    def type(self, text, into=None):
        if into:
            self.activate()
            into.setFocus()
            self.keys("Ctrl+A")
        for letter in str(text):
            QTest.keyClicks(self.activate(), letter)
        self.wait()

    def add(self, *searches):
        for search in searches:
            self.keys("Ctrl+F")
            self.activate().setText(search[:-1])  # Each letter that is typed costs a search.
            self.type(search[-1])
            self.keys("Return")

    def click(self, widget, at=None, button=LEFT):
        assert widget.isVisible()
        self.clicks += 1
        QTest.mouseClick(widget, button, PLAIN, at or widget.rect().center())
        self.wait()

    def drag(self, widget, start, end, modifiers=PLAIN):
        start, end = (QPointF(point) for point in (start, end))
        QTest.mousePress(widget, LEFT, modifiers, start.toPoint())
        for share in (0.3, 0.6, 1):
            QTest.mouseMove(widget, (start + (end - start) * share).toPoint())
            self.wait()
        QTest.mouseRelease(widget, LEFT, modifiers, end.toPoint())
        self.wait()

    def at(self, x, y):
        """Where a point of the image lies on the canvas."""
        return self.canvas.to_screen(self.canvas.after).map(QPointF(x, y)).toPoint()

    def draw(self, start, end, modifiers=PLAIN):
        self.drag(self.canvas.viewport(), self.at(*start), self.at(*end), modifiers)

    def choose(self, box, title):
        assert box.isVisible() and box.isEnabled() and box.findText(title) >= 0
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(title), 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        self.wait()

    def command(self, id):
        assert self.window.commands[id].isEnabled()
        self.window.commands[id].trigger()
        self.wait()

    def display(self):
        """The Display panel, brought into sight."""
        if not self.editor.display.isVisible():
            self.keys("Ctrl+Shift+D")
        return self.editor.display

    def tab(self, name):
        bar = self.editor.tabs.tabBar()
        self.click(
            bar,
            bar.tabRect([bar.tabText(index) for index in range(bar.count())].index(name)).center(),
        )
        return self.editor.tabs.pages[self.editor.tabs.current]

    def closing_question(self, answer):
        """Closes the tab, and returns what was asked, if anything."""
        asked = self.will_answer(answer)
        self.keys("Ctrl+W")
        self._answering.stop()
        return "".join(asked)

    def save(self, name="work", command="save"):
        self.will_answer(self.folder / name)
        self.command(command)
        return self.folder / f"{name}.maskwright"

    def reopen(self, path):
        self.window.open_image(path)
        self.wait()

    def will_answer(self, answer):
        """Clicks that button of the next question, or types that path into the next file dialog."""
        asked = []
        timer = self._answering = QTimer(self.window, interval=5)

        def look():
            box = self.dialog
            if isinstance(box, QMessageBox):
                timer.stop()
                asked.append(box.text())
                buttons = {each.text(): each for each in box.buttons()}
                QTest.mouseClick(buttons.get(answer, box.escapeButton()), LEFT)
                assert answer in buttons
            elif isinstance(box, QFileDialog):
                timer.stop()
                # A suggested file that exists is selected, and would overrule the text.
                box.findChild(QListView, "listView").clearSelection()
                name = box.findChild(QLineEdit, "fileNameEdit")
                name.setText(str(answer))
                QTest.keyClick(name, Qt.Key.Key_Return)

        timer.timeout.connect(look)
        timer.start()
        return asked

    def export(self, name):
        self.keys("Ctrl+E")
        self.dialog.folder_edit.setText(str(self.folder))
        self.type(name)
        self.keys("Return")
        return core.read_image(self.folder / name)


@pytest.fixture
def start(qtbot, tmp_path, request):
    drivers = []
    plots = THOROUGH or request.node.get_closest_marker("plots") is not None

    def start():
        drivers.append(Driver(qtbot, tmp_path, plots))
        return drivers[-1]

    yield start
    for driver in drivers:
        delete_pending()
        closed = [each for each in driver.window.findChildren(QDialog) if not each.isVisible()]
        driver.window.close()
        driver.window.deleteLater()
        assert not closed, "a dialog was closed but not deleted"
        assert not driver.space.worker.isRunning()
        assert not driver.crashes, driver.crashes[0]
    QApplication.clipboard().clear()
    gc.collect(0)


@pytest.fixture
def app(start):
    return start()


@pytest.fixture
def grey():
    return np.random.default_rng(1).integers(0, 256, (40, 60), np.uint8)


@pytest.fixture
def colour():
    return np.random.default_rng(2).integers(0, 256, (40, 60, 3), np.uint8)
