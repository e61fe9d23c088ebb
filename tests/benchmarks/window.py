"""Times the real window on a 24-megapixel colour photograph, beside OpenCV in the same run.

python -m tests.benchmarks.window [parts]

The parts are edits, drafts, fitted, drags, playing, pauses, cancel and start.
"""

import compileall
import gc
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import count
from pathlib import Path

import cv2
import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

import core
import gui
from core.recipes.step import Step
from gui.state.timing import Pacer
from gui.state.worker import Priority, ignore
from gui.widgets.numbers import Slider
from tests.benchmarks.photograph import best_time, photograph


def run_until(done, signal=None):
    loop = QEventLoop()
    timer = QTimer(interval=2)
    timer.timeout.connect(lambda: done() and loop.quit())
    if signal:
        signal.connect(loop.quit)
    else:
        timer.start()
    loop.exec()


def open_window(path, size=(1366, 768)):
    window = gui.MainWindow()
    window.resize(*size)
    window.show()
    window.open_image(path)
    run_until(None, window.preview_ready)
    rest(window)
    return window


def rest(window):
    run_until(lambda: not window.workspace.worker.busy())


def edit_time(window, step):
    """From the edit to the finished preview, painted."""
    start = time.perf_counter()
    window.set_recipe(core.Recipe((step,)))
    run_until(None, window.preview_ready)
    window.editor.area.canvas.viewport().repaint()
    return time.perf_counter() - start


def edits(pixels, path):
    window = open_window(path)
    seeds = count()

    def mask():
        weights = np.random.default_rng(next(seeds)).normal(0.04, 0.05, (5, 5)).round(3)
        return weights.astype(np.float32), Step("mask", {"mask": weights})

    for depth, title in ((cv2.CV_32F, "to float"), (-1, "to 8 bits")):
        peer = best_time(lambda depth=depth: cv2.filter2D(pixels, depth, mask()[0]), 2)
        print(f"OpenCV filter2D, 5×5, {title}: {peer:.0f} ms")
    for command in ("fit", "actual"):
        window.commands[command].trigger()
        times = []
        for _ in range(15):
            rest(window)
            times.append(edit_time(window, mask()[1]))
        print(
            f"edit to finished preview, {command}: "
            f"median {1000 * statistics.median(times[1:]):.0f} ms"
        )
    window.close()


class Repaints(QObject):
    """The moments at which the canvas paints a result that it has not painted before."""

    def __init__(self, window):
        super().__init__(window)
        self.times = []
        self._pane = window.editor.area.canvas.after
        self._painted = None
        window.editor.area.canvas.viewport().installEventFilter(self)

    def eventFilter(self, _, event):
        if event.type() == QEvent.Type.Paint and self._pane.rendered is not self._painted:
            self._painted = self._pane.rendered
            self.times.append(time.perf_counter())
        return False

    def during(self, seconds):
        self.times.clear()
        end = time.perf_counter() + seconds
        run_until(lambda: time.perf_counter() > end)
        gaps = 1000 * np.diff(self.times)
        return f"{1000 / gaps.mean():.0f} frames a second, longest gap {gaps.max():.0f} ms"


def five_steps(second):
    texts = "gamma 0.9", second, "unsharp sigma=2", "saturation 1.2", "gamma 1.1"
    return core.Recipe(tuple(map(Step.parse, texts)))


def drafts(pixels, path):
    """Times edits of the fitted picture, in units of one 5×5 `filter2D` to float.

    The two take turns, and each one's best time counts.
    """
    window = open_window(path, (1600, 1000))
    document = window.workspace.document
    repaints = Repaints(window)
    weights = np.random.default_rng(0).normal(0.04, 0.05, (5, 5)).round(3)
    sobel = five_steps("median").extended([Step("gradient")])
    peer = partial(cv2.filter2D, pixels, cv2.CV_32F, weights.astype("f4"))
    print("| steps | edited | unit, ms | changed, ms | units | exact, ms | units |")
    for title, recipe, index, runs in (
        ("a 5×5 mask", core.Recipe((Step("mask", {"mask": weights}),)), 0, 7),
        ("five, with a median", five_steps("median"), 4, 7),
        ("five, with a median", five_steps("median"), 0, 5),
        ("those and a gradient", sobel, 0, 3),
        ("five, with non-local means", five_steps("non-local-means"), 4, 5),
        ("five, with non-local means", five_steps("non-local-means"), 0, 2),
    ):
        if [step.op for step in recipe.steps] != [step.op for step in document.recipe.steps]:
            window.set_recipe(recipe)
        document.select_step(recipe.steps[index].id)
        times = []
        for run in range(1, runs + 1):
            rest(window)
            unit = best_time(peer, 0.3) / 1000
            values = {"mask": weights + run / 1000} if len(recipe.steps) == 1 else None
            step = document.step.with_params(**values or {"gamma": 1.2 + index / 100 + run / 20})
            repaints.times.clear()
            start = time.perf_counter()
            document.replace_step("Edit", step)
            run_until(None, window.preview_ready)
            window.editor.area.canvas.viewport().repaint()
            times.append([unit, repaints.times[0] - start, time.perf_counter() - start])
        unit, changed, exact = 1000 * np.min(times, 0)
        print(
            f"| {title} | {index + 1} | {unit:.0f} | {changed:.0f} | {changed / unit:.2f} "
            f"| {exact:.0f} | {exact / unit:.2f} |",
            flush=True,
        )
    window.close()


def drag_gamma(window, repaints, seconds=3):
    """Drags the selected step's slider, while the pointer moves 125 times a second."""
    sliders = [each for each in window.findChildren(Slider) if each.isVisible()]
    slider = next(each for each in sliders if "gamma" in each.accessibleName().lower())
    start, moves = slider.value(), count()
    slider.setSliderDown(True)
    mouse = QTimer(interval=8, timerType=Qt.TimerType.PreciseTimer)
    mouse.timeout.connect(lambda: slider.setValue(start + abs(next(moves) % 200 - 100)))
    ticks = []
    clock = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    clock.timeout.connect(lambda: ticks.append(time.perf_counter()))
    mouse.start()
    clock.start()
    frames = repaints.during(seconds)
    mouse.stop()
    slider.setSliderDown(False)
    return f"{frames}, longest pause {1000 * np.diff(ticks).max():.0f} ms"


def fitted(pixels, path):
    """Drags the first of five steps on the fitted picture, at 24 megapixels and at 96."""
    huge = path.with_name("huge.tif")
    core.write_image(huge, np.tile(pixels, (2, 2, 1)), compression="none")
    for title, file, size in (("24", path, pixels.nbytes), ("96", huge, 4 * pixels.nbytes)):
        window = open_window(file, (1600, 1000))
        repaints = Repaints(window)
        for second in ("median", "non-local-means"):
            window.set_recipe(five_steps(second))
            window.workspace.document.select_step("gamma-1")
            end = time.perf_counter() + 1
            run_until(lambda end=end: time.perf_counter() > end)
            print(f"dragging before {second}, {title} megapixels: {drag_gamma(window, repaints)}")
        drafted = window.workspace.cache.for_drafts.size
        print(f"drafts keep {drafted / 1e6:.0f} MB; the image has {size / 1e6:.0f} MB")
        window.workspace.clear()
        window.close()


def drags(pixels, path):
    """The pointer moves 125 times a second, as a mouse reports."""
    window = open_window(path)
    window.commands["actual"].trigger()
    repaints = Repaints(window)
    document = window.workspace.document

    def drag(title, move):
        rest(window)
        moves = count()
        mouse = QTimer(interval=8, timerType=Qt.TimerType.PreciseTimer)
        mouse.timeout.connect(lambda: move(1 + abs(next(moves) % 40 - 20)))
        mouse.start()
        print(f"dragging {title} at 1:1: {repaints.during(3)}")
        mouse.stop()

    cells = np.random.default_rng(0).normal(0.04, 0.05, (5, 5)).round(3).tolist()
    cells[2][2] = "k"
    for op, params, name in (
        ("mask", {"mask": core.Mask(cells, knobs={"k": 0.1})}, "k"),
        ("gaussian", {}, "Sigma"),
        ("unsharp", {}, "Amount"),
        ("gamma", {}, "Gamma"),
    ):
        edit_time(window, Step(op, params))
        rest(window)
        sliders = [each for each in window.findChildren(Slider) if each.isVisible()]
        slider = next(each for each in sliders if name.lower() in each.accessibleName().lower())
        start = slider.value()
        slider.setSliderDown(True)
        drag(op, lambda by, slider=slider, start=start: slider.setValue(start + by))
        slider.setSliderDown(False)
    edit_time(window, Step("median", {"size": 15}))
    pacer = Pacer(window)
    limit = partial(document.set_limits, 0, "picture")
    drag("the limits over a 15×15 median", lambda by: pacer.offer(partial(limit, (by, 255))))
    window.close()


def playing(pixels, path):
    plane = photograph(np.uint16, size=(2048, 2048)) // 16
    frames = np.stack([np.roll(plane, 40 * index, 1) for index in range(36)])
    stack = path.with_name("stack.tif")
    core.write_image(stack, core.Image(frames.reshape(12, 3, 2048, 2048), axes="TCYX"))
    window = open_window(stack)
    window.workspace.document.set_display(composite=True)
    rest(window)
    repaints = Repaints(window)
    window.commands["play"].trigger()
    print(f"playing three channels of 2048×2048 at 10 a second: {repaints.during(4)}")
    window.commands["play"].trigger()
    window.close()


def pauses(pixels, path):
    window = gui.MainWindow()
    window.show()
    ticks = []
    timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))

    def longest(title, action):
        ticks[:] = [time.perf_counter()]
        action()
        run_until(lambda: time.perf_counter() > ticks[0] + 0.3)
        rest(window)
        print(f"longest pause of the event loop, {title}: {1000 * np.diff(ticks).max():.0f} ms")

    def median(size):
        return lambda: window.set_recipe(core.Recipe((Step("median", {"size": size}),)))

    core.apply(pixels[:99, :99], "median", size=9)
    window.started.connect(lambda: QTimer.singleShot(300, timer.start))
    run_until(timer.isActive)
    gc.freeze()  # As the application does, once it has started.
    longest("opening", lambda: window.open_image(path))
    longest("9×9 median", median(9))
    longest("11×11 median", median(11))
    entry = window.workspace.catalogue.get("canny")
    longest("previewing Canny from the filter panel", lambda: window.workspace.try_entry(entry))
    window.workspace.try_entry(None)
    export = partial(core.write_image, path.with_suffix(".webp"), pixels, quality=90)
    longest("encoding WebP", lambda: window.workspace.worker.submit("export", export, ignore))
    window.close()


def cancel(pixels, path):
    """`catalogue.py` gives the longest stretch between two chances to cancel, for every
    operation.
    """
    window = open_window(path)
    window.commands["fit"].trigger()
    worst = 0
    for op, params in (
        ("median", {"size": 101}),
        ("bilateral", {"sigma": 10}),
        ("canny", {}),
        ("log", {"sigma": 40}),
    ):
        core.apply(pixels[:99, :99], op, **params)
        window.set_recipe(core.Recipe((Step(op, params),)))
        began = time.perf_counter()
        run_until(lambda began=began: time.perf_counter() > began + 0.12)
        began = time.perf_counter()
        freed = []
        window.editor.previewer.cancel()
        window.workspace.worker.submit(
            "next", time.perf_counter, freed.append, priority=Priority.TASK
        )
        run_until(lambda freed=freed: freed)
        worst = max(worst, freed[0] - began)
    print(
        "from Cancel until the worker is free, the worst of four heavy filters: "
        f"{1000 * worst:.0f} ms"
    )
    window.close()


_BARE = """
from PySide6.QtWidgets import QApplication, QMainWindow
import pyqtgraph
QMainWindow.paintEvent = stop
app, window = QApplication([]), QMainWindow()
window.setCentralWidget(pyqtgraph.PlotWidget())
window.setContentsMargins(4, 4, 4, 4)
window.resize(1366, 738)
window.show()
app.exec()
"""
_STARTS = {
    "a bare PySide6 and pyqtgraph window": _BARE,
    "the window is painted": "import gui, main; gui.MainWindow.paintEvent = stop; main.main()",
    "the editor behind it is built too": (
        "import gui.app.start, main; gui.app.start._settle = stop; main.main()"
    ),
}


def start(pixels, path):
    stop = (
        "import os, PySide6.QtCore as Qt; stop = lambda *_: Qt.QTimer.singleShot(0, lambda: "
        "os._exit(0))\n"
    )
    compileall.compile_dir(
        Path(core.__file__).parents[1], quiet=2, rx=re.compile(r"[/\\](\.|tests)")
    )  # As pip does.
    times = {name: [] for name in _STARTS}
    for _ in range(7):
        for name, code in _STARTS.items():
            began = time.perf_counter()
            subprocess.run([sys.executable, "-c", stop + code], check=True)
            times[name].append(time.perf_counter() - began)
    bare = min(next(iter(times.values())))
    for name, each in times.items():
        print(f"start, until {name}: {1000 * min(each):.0f} ms, {min(each) / bare:.2f} times")


if __name__ == "__main__":
    app = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MASKWRIGHT_HOME"] = folder
        photo = photograph(colour=True, size=(6000, 4000))
        file = Path(folder, "photo.tif")
        core.write_image(file, photo)
        for part in (pauses, edits, drafts, fitted, drags, playing, cancel, start):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(photo, file)
