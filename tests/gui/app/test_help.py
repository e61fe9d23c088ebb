import re

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from core.projects.examples import EXAMPLES
from gui.app.manual import DOCS, PAGES, Manual
from tests.depth import sample

pytestmark = pytest.mark.plots


def test_f1_on_a_step_opens_its_entry(app, grey):
    app.open(grey)
    app.add("bilateral")
    app.keys("F1")
    manual = app.window.findChild(Manual)
    assert manual.text.cursorForPosition(QPoint(20, 4)).block().text() == "bilateral: Bilateral"
    manual.close()


def test_every_link_of_the_manual_leads_to_a_heading_or_a_picture(app):
    manual = Manual(app.window)
    for page in PAGES:
        for target in re.findall(r"\]\(([^):]+)\)", (DOCS / f"{page}.md").read_text("utf-8")):
            file, _, anchor = target.partition("#")
            assert (DOCS / (file or f"{page}.md")).exists(), (page, target)
            if anchor:
                manual.open_at(file.removesuffix(".md") or page)
                assert manual.heading(anchor), (page, target)
    manual.deleteLater()


def test_each_example_opens_ready_and_closes_without_a_question(app):
    app.editor.tabs.setCurrentIndex(2)  # An example on the spectrum must bring that up by itself.
    for example in sample(EXAMPLES, 3):
        app.click_example(example.title)
        assert app.notice == "" and app.document.note == example.note
        if example.inspection.page == "compare":
            tiles = app.page.grid.tiles
            assert len(tiles) > 2, example.title
            assert all(tile.glass.rendered and tile.score.text() for tile in tiles), example.title
        elif example.inspection.page == "edit":
            assert app.editor.tabs.pages["spectrum"].spectra.after.spikes, example.title
        else:
            assert app.page.board.lesson.pixel == example.inspection.explained, example.title
        assert app.closing_question("Discard") == "", example.title


def test_design_a_mask_starts_in_the_grid(app):
    app.click(app.window.welcome.design)
    app.activate()
    assert app.ops == ["mask"] and QApplication.focusWidget() is app.form.mask_editor.grid


def test_the_text_size_reaches_the_whole_window(app, grey):
    app.open(grey)
    app.add("median")
    ids = app.window.commands.ids("text")
    usual = app.form.purpose.fontMetrics().height()
    app.command(ids[-1])
    assert app.form.purpose.fontMetrics().height() > 1.3 * usual
    app.command(ids[0])
    assert app.form.purpose.fontMetrics().height() == usual
