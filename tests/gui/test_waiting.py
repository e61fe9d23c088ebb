"""The window keeps up with a drag, and says when it waits for the compiler."""

import threading

from PySide6.QtWidgets import QLabel

from core.kernels import compiling
from gui.state.worker import ignore


def test_a_fast_drag_edits_less_often_and_ends_where_it_was_let_go(app, grey):
    app.open(grey)
    app.add("gaussian")
    slider = app.form.fields["sigma"].slider
    edits = []
    slider.edited.connect(lambda value, _: edits.append(value))
    slider.setSliderDown(True)
    for _ in range(20):
        slider.setValue(slider.value() + 1)
    position = slider.value()
    slider.setSliderDown(False)
    app.wait()
    assert len(edits) == 2 and app.params["sigma"] == edits[-1] and slider.value() == position


def test_the_status_bar_names_the_compiler_and_cancel_does_not_wait_for_it(app, grey):
    app.open(grey)
    compiled = threading.Event()

    def work():
        compiling._on_a_large_stack(compiled.wait)

    def says_so():
        labels = app.editor.status.findChildren(QLabel)
        return any("Compiling" in each.text() and each.isVisible() for each in labels)

    try:
        app.space.worker.submit("first use", work, ignore, label="Filtering")
        app.until(says_so)
        app.window.commands["cancel"].trigger()
        freed = []
        app.space.worker.submit("next", lambda: True, freed.append)
        app.until(lambda: freed)
        assert not says_so()
    finally:
        compiled.set()
