import numpy as np
import pytest
from scipy import ndimage

import core
from core.display.preview import render_preview
from core.engine.evaluation import to_image
from core.engine.nodes.window import Window
from core.jobs import checkpoint
from core.recipes.step import Step


def recipe(*steps):
    return core.Recipe(tuple(map(Step.parse, steps)))


def test_a_reduced_preview_is_filtered_at_full_size_and_then_averaged(app):
    side = 2 * round(700 * app.canvas.devicePixelRatioF())
    board = (np.indices((side, side)).sum(0) % 2 * 200).astype(np.uint8)
    app.open(board)
    app.add("maximum")
    assert app.canvas.after.rendered.picture.factor == 2
    assert (app.canvas.before.rendered.picture.pixels == 100).all()
    assert (app.shown == 200).all()


def test_the_view_is_filtered_before_the_rest_and_only_the_edited_step_again(app, monkeypatch):
    # On a busy machine a draft would come first, and its work would be counted too.
    monkeypatch.setattr("core.display.drafter._SMALLEST", np.inf)
    pixels = app.open(np.random.default_rng(0).integers(0, 256, (2048, 2048), np.uint8))
    app.editor.tabs.hide()
    app.keys("Ctrl+1")
    filled = []
    fill = Window.fill
    at_ready = []
    monkeypatch.setattr(
        Window,
        "fill",
        lambda node, *rest: (filled.append((node.margin.top, rest[1])), fill(node, *rest)),
    )

    def counting_render(*arguments):
        preview = render_preview(*arguments)
        if filled:
            at_ready.append(len(filled))
        return preview

    monkeypatch.setattr("core.display.drafter.render_preview", counting_render)
    app.window.set_recipe(recipe("median size=3", "average size=5"))
    app.wait()
    rect = app.canvas.after.rendered.picture.rect
    assert (
        0
        < sum(each.height * each.width for margin, each in filled[: at_ready[0]] if margin == 2)
        < pixels.size / 4 * app.canvas.devicePixelRatioF() ** 2
    )
    wanted = ndimage.uniform_filter(ndimage.median_filter(pixels, 3).astype(float), 5)
    assert np.abs(app.shown - wanted[rect.slices]).max() <= 0.5

    filled.clear()
    app.type(7, into=app.form.fields["size"].rows)
    assert {margin for margin, _ in filled} == {3}
    filled.clear()
    app.keys("Ctrl+T", "Ctrl+T")
    assert app.document.step.enabled and not filled
    app.type(100, into=app.display().boxes["White"])
    app.keys("Return")
    assert app.space.scene.tone.limits == (0, 100) and not filled


def test_min_max_at_actual_size_takes_the_whole_images_extremes(app):
    pixels = np.full((1600, 1600), 10, np.uint8)
    pixels[800, 800] = 30
    pixels[5, 5] = 110
    app.open(pixels)
    app.keys("Ctrl+1")
    app.click(app.display().extent)
    assert app.space.scene.tone.limits == (10, 110)
    assert app.shown.max() == 51


def test_cancel_says_that_the_picture_is_stale_and_offers_to_go_on(app, grey, monkeypatch):
    def endless(*_):
        while True:
            checkpoint()

    app.open(grey)
    with monkeypatch.context() as patch:
        patch.setattr(Window, "fill", endless)
        app.window.set_recipe(recipe("minimum"))
        app.until(app.editor.status.cancel.isVisible)
        app.click(app.editor.status.cancel)
    assert "does not show the current steps" in app.notice
    assert not app.editor.status.progress.isVisible()
    app.accept("Filter Again")
    assert np.array_equal(app.shown, ndimage.minimum_filter(grey, 3, mode="nearest"))


def test_difference_clipping_edges_and_colour_maps(app):
    app.open(np.array([[0, 0, 200, 0, 0]], np.uint8))
    app.add("sharpen")
    bar = app.display()
    app.choose(bar.overlay, "Its difference from before")
    assert app.space.scene.tone.limits == (-400, 400)
    assert app.shown.tolist() == [[128, 64, 255, 64, 128]]
    app.choose(bar.colour_map, "Blue to red")
    assert app.shown[0, 2, 0] > app.shown[0, 2, 2] and app.shown[0, 1, 0] < app.shown[0, 1, 2]
    app.choose(bar.colour_map, "Grey")
    app.choose(bar.overlay, "What lies beyond the limits")
    assert app.shown[0, :3].tolist() == [[0, 0, 0], [40, 110, 255], [255, 48, 48]]
    app.keys("Ctrl+Z")
    app.add("gradient edges")
    app.choose(app.display().overlay, "Its marks on the image before")
    assert app.shown[0, :3].tolist() == [[0, 0, 0], [0, 255, 140], [200, 200, 200]]


def test_directions_get_a_colour_map_whose_ends_meet(app):
    app.open(np.array([[9, 5, 1, 5, 9]], np.uint8))
    app.add("gradient")
    app.choose(app.form.fields["output"].menu, "Direction")
    tone = app.space.scene.tone
    assert (tone.colour_map, tone.limits) == ("cyclic", (-180, 180))
    assert np.abs(app.shown[0, 0] - np.array([40, 197.5, 197.5])).max() <= 0.5
    assert app.shown[0, 4, 0] == 250


def test_a_pinned_result_is_the_side_before(app, grey):
    app.open(grey)
    app.add("negative")
    app.keys("Ctrl+P", "Ctrl+Z")
    app.add("minimum")
    assert np.array_equal(app.canvas.before.rendered.picture.pixels[..., 0], 255 - grey)
    app.keys("Ctrl+P")
    assert np.array_equal(app.canvas.before.rendered.picture.pixels[..., 0], grey)


def test_a_stack_has_a_frame_slider_and_exports_as_a_stack(app):
    frames = app.open(np.arange(5, dtype=np.uint8)[:, None, None] * np.ones((5, 8, 9), np.uint8))
    app.add("negative")
    app.editor.area.frames.axes["I"].slider.setFocus()
    app.keys("Right", "Right", "Ctrl+]")
    assert (app.shown == 252).all()
    assert np.array_equal(app.export("stack.tif").pixels, 255 - frames)


def test_before_follows_the_geometry_so_that_like_pixels_are_compared(app, grey):
    app.open(grey)
    app.window.set_recipe(
        recipe("median border=crop", "crop x=3 y=2 width=30 height=20", "rotate", "negative")
    )
    app.wait()
    original, median = (
        np.rot90(each[3:23, 4:34], -1) for each in (grey, ndimage.median_filter(grey, 3))
    )
    assert np.array_equal(app.canvas.before.rendered.picture.pixels[..., 0], original)
    assert app.canvas.before.rendered.side.caption == "Before, same geometry"
    mse = np.mean((255.0 - median - original) ** 2)
    assert float(app.tab("Measures").figures["mse"].text()) == pytest.approx(mse, rel=1e-4)


@pytest.mark.parametrize(
    "step", ["minimum border=crop", "mask mask='0 0 0; 0 1 0; 0 0 0' border=full"]
)
def test_a_difference_is_taken_in_the_frame_that_a_border_leaves(app, grey, step):
    app.open(grey)
    app.window.set_recipe(recipe(step))
    app.choose(app.display().overlay, "Its difference from before")
    assert app.canvas.before.rendered.side.offset == ((-1, -1) if "crop" in step else (1, 1))
    inner = (ndimage.minimum_filter(grey, 3) - grey.astype(float))[1:-1, 1:-1]
    expected = inner if "crop" in step else np.zeros((42, 62))
    assert not app.notice and np.array_equal(to_image(app.space.scene.shown.node).pixels, expected)


def test_a_pinned_result_of_another_shape_is_left_as_it_is(app, grey):
    app.open(grey)
    app.window.set_recipe(recipe("rotate"))
    app.command("pin")
    app.window.set_recipe(recipe("flip"))
    app.wait()
    assert np.array_equal(app.canvas.before.rendered.picture.pixels[..., 0], np.rot90(grey, -1))
