"""Drafts in the window. A small image is treated as a large and slow one would be."""

import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication
from skimage import data

import core
from core.display import drafter
from core.display.appearance import ShownImage
from core.display.result import ShownResult
from core.engine.evaluation import to_image
from core.study import comparison
from gui.compare.tiles import Tile
from tests.depth import THOROUGH

PHOTO = data.astronaut()[::4, ::4]
OPERATIONS = ["gamma", "median", "gradient", "gaussian", "equalize", "rotate", "crop", "threshold"]


@pytest.fixture
def app(app, monkeypatch):
    for name in ("_SMALLEST", "SURELY_LATE", "_QUICK_SECONDS", "_REST_SECONDS"):
        monkeypatch.setattr(drafter, name, 0)
    monkeypatch.setattr(comparison, "SURELY_LATE", 0)
    app.open(PHOTO)
    return app


@pytest.mark.plots
def test_a_draft_is_marked_and_counted_but_never_ready_copied_or_measured(app, monkeypatch):
    app.add("gamma")
    go_on, ready = threading.Event(), []
    exact = drafter.render_preview
    monkeypatch.setattr(drafter, "render_preview", lambda *given: go_on.wait(60) and exact(*given))
    app.editor.previewer._counts_due = 0
    app.window.preview_ready.connect(lambda: ready.append(app.canvas.after.rendered.finished))
    scene, counts = app.space.scene, app.editor.histogram.counts
    app.form.fields["gamma"].box.set_value(3)
    app.until(lambda: app.editor.histogram.plot.histogram is not counts[1].histogram)
    wanted = np.floor(255 * (PHOTO / 255) ** 3 + 0.5)
    assert "Draft" in app.editor.area.legend.text and abs(app.shown.mean() - wanted.mean()) < 3
    assert app.editor.histogram.plot.histogram.counts.sum() == PHOTO.size
    assert app.space.scene is scene and app.editor.histogram.counts is counts and not ready
    app.window.commands["copy"].trigger()
    go_on.set()
    app.wait()
    assert ready == [True] and "Draft" not in app.editor.area.legend.text
    assert np.array_equal(app.shown, wanted)
    assert QApplication.clipboard().image().pixelColor(50, 60).getRgb()[:3] == tuple(wanted[60, 50])


@pytest.mark.parametrize("seed", range(12 if THOROUGH else 2))
def test_after_any_edits_pans_and_zooms_the_settled_picture_is_the_export_s(app, seed):
    random = np.random.default_rng(seed)
    drafts = []
    app.editor.previewer.drafted.connect(lambda: drafts.append(True))
    document, commands = app.document, app.window.commands

    def add():
        document.add_entry(app.space.catalogue.get(random.choice(OPERATIONS)))

    def edit():
        if document.step and document.step.blends:
            app.form.blending.opacity.box.set_value(random.integers(20, 100))

    def pan():
        app.canvas.set_view(app.canvas.view.panned(*random.integers(-200, 200, 2)))

    def select():
        document.select_step(random.choice([step.id for step in document.recipe.steps] or [""]))

    buttons = [commands[id].trigger for id in ("zoom-in", "zoom-out", "fit", "undo", "redo")]
    for _ in range(3):
        for act in (add, *random.choice([add, edit, edit, pan, select, *buttons], 7)):
            act()
            app.qtbot.wait(int(random.choice([0, 1, 8])))  # The worker is left in any state.
        app.wait()
        rendered = app.canvas.after.rendered
        result = ShownResult.of(document.scene_request())
        core.write_image(
            app.folder / "shown.png", to_image(ShownImage(result.node, result.appearance))
        )
        written = core.read_image(app.folder / "shown.png").planes[0]
        assert rendered.finished and rendered.picture.factor == 1
        assert np.array_equal(rendered.picture.pixels, written[rendered.picture.rect.slices])
    assert drafts


def test_compare_s_tiles_are_drafted_and_then_exact(app, monkeypatch):
    shown, show = [], Tile.show_picture

    def noted(tile, *given):
        show(tile, *given)
        shown.append(tile.score.text())

    monkeypatch.setattr(Tile, "show_picture", noted)
    app.add("gaussian")
    app.keys("Ctrl+K")
    tiles = app.page.grid.tiles
    assert shown[: len(tiles)] == ["Draft"] * len(tiles)
    assert all(tile.glass.rendered.finished for tile in tiles) and "PSNR" in tiles[1].score.text()
