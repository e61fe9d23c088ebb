"""Exports run beside the editing, in a queue that can be seen."""

import threading

import numpy as np
import pytest

from core.files.encoders import png
from core.jobs import checkpoint, waiting_for
from gui.state.jobs import LongJob
from gui.state.worker import ignore


@pytest.fixture
def gate(app, grey, monkeypatch):
    """Holds every export to PNG until it is set."""
    gate = threading.Event()
    encode = png.encode

    def held(conversion, file):
        while conversion.options.recipe and not gate.wait(0.005):
            checkpoint()
        encode(conversion, file)

    app.open(grey)
    app.add("negative")
    monkeypatch.setattr(png, "encode", held)
    app.waits_for_jobs = False
    return gate


def start_export(app, name):
    app.keys("Ctrl+E")
    app.type(name)
    app.keys("Return")


def test_other_tabs_are_edited_while_exports_wait_their_turn(app, gate, grey):
    for name in ("a.png", "b.png", "c.png"):
        start_export(app, name)
    app.open(grey // 2, "other.tif")
    app.add("flip")
    assert np.array_equal(app.shown, grey[:, ::-1] // 2)
    bar = app.editor.status.jobs
    app.until(bar.isVisible)
    assert (bar.title.text(), bar.waiting.text()) == ("Exporting a.png", "2 waiting")
    app.click(bar.cancel)
    app.until(lambda: bar.title.text() == "Exporting b.png")
    gate.set()
    app.until(bar.isHidden)
    assert sorted(path.name for path in app.folder.glob("*png*")) == ["b.png", "c.png"]


def test_quitting_can_wait_for_an_export(app, gate):
    start_export(app, "a.png")
    asked = app.will_answer("Wait, Then Quit")
    app.keys("Ctrl+Q")
    assert "Exporting a.png" in asked[0] and app.window.isVisible()
    gate.set()
    app.until(app.window.isHidden)
    assert (app.folder / "a.png").exists()


def test_a_failure_keeps_the_window_open_to_be_read(app, gate):
    (app.folder / "gone").mkdir()
    start_export(app, "a.png")
    start_export(app, "gone/b.png")
    app.will_answer("Wait, Then Quit")
    app.keys("Ctrl+Q")
    (app.folder / "gone").rmdir()
    gate.set()
    app.waits_for_jobs = True
    app.wait()
    assert app.window.isVisible() and "b.png was not exported" in app.notice


def test_a_job_says_what_it_waits_for(app):
    go_on = threading.Event()

    def work():
        with waiting_for("Compiling"):
            go_on.wait(60)

    app.space.jobs.add(LongJob("Export", work, ignore, ignore, lambda: None))
    app.until(lambda: app.editor.status.jobs.title.text() == "Compiling")
    go_on.set()
    app.wait()
    assert not app.space.jobs.jobs
