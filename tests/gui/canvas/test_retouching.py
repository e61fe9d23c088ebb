"""Healing, perspective, curves and looks, by pointing. Each whole task counts its actions."""

import cv2
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QColorDialog
from skimage import data

import core
from core.engine.node import ImageSource
from core.recipes.catalogue import looks
from core.recipes.step import Step
from tests.core.files.test_sharing import pages_of

CONTROL = Qt.KeyboardModifier.ControlModifier
SHEET = np.float32([[130, 60], [470, 90], [530, 690], [60, 650]])


def dusty():
    pixels = data.coffee().copy()
    cv2.circle(pixels, (540, 120), 5, (0, 0, 0), -1)
    return pixels


def sheet_on_a_table():
    """A lined sheet in perspective, under a warm light that fades to one side."""
    page = np.full((560, 400, 3), 255, np.uint8)
    page[40:520:20, 40:360] = page[41:520:20, 40:360] = 20
    matrix = cv2.getPerspectiveTransform(
        np.float32([[0, 0], [400, 0], [400, 560], [0, 560]]), SHEET
    )
    photo = cv2.warpPerspective(page, matrix, (600, 750), borderValue=(90, 60, 35))
    return (photo * np.linspace(0.9, 0.6, 600)[:, None] * (1, 0.92, 0.78)).astype(np.uint8)


def click_at(app, x, y):
    app.click(app.canvas.viewport(), app.at(x, y))


def test_a_dust_spot_goes_in_two_actions(app):
    app.open(dusty())
    app.keys("H")
    click_at(app, 540, 120)
    assert app.ops == ["heal"] and app.result[114:127, 534:547, 0].min() > 120
    assert np.array_equal(app.result[200:], dusty()[200:])


def test_spots_share_one_step_and_are_moved_resized_and_removed(app):
    app.open(dusty())
    app.add("heal")
    for place in ((100, 300), (200, 60), (400, 350)):
        click_at(app, *place)
    app.draw((100, 300), (540, 120))
    radius = app.params["spots"][0][2]
    app.type(radius + 4, into=app.editor.area.heal_bar.radius)
    app.keys("Return")
    assert app.ops == ["heal"] and len(app.params["spots"]) == 3
    assert app.params["spots"][0] == pytest.approx((540, 120, radius + 4), abs=1)
    app.draw((200, 60), (200, 60), CONTROL)
    click_at(app, 400, 350)
    app.keys("Del")
    assert len(app.params["spots"]) == 1
    app.keys("Ctrl+Z", "Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert app.params["spots"][0] == pytest.approx((100, 300, radius), abs=1)
    app.keys("Esc")
    assert app.editor.area.tool == "pan"


def test_a_spot_is_healed_where_it_is_seen_after_a_later_crop_and_flip(app):
    app.open(dusty())
    steps = map(Step.parse, ["heal spots=[[450,300,5]]", "crop x=300 y=50", "flip"])
    app.window.set_recipe(core.Recipe(tuple(steps)))
    app.wait()
    app.command("tool heal")
    click_at(app, 60, 70)
    assert app.ops == ["heal", "crop", "flip"]
    assert app.params["spots"][1][:2] == pytest.approx((540, 120), abs=1)


def test_a_click_beside_the_picture_adds_no_spot(app):
    app.open(dusty()[:, :200])
    app.keys("H")
    click_at(app, -40, 100)
    assert app.ops == [] and "outside the picture" in app.editor.status.message.text()


def test_a_photographed_sheet_becomes_a_white_pdf_in_ten_actions_with_every_corner_dragged(app):
    app.open(sheet_on_a_table())
    bar = app.editor.area.crop_bar
    app.keys("C")  # 1
    app.click(bar.perspective)  # 2
    assert np.abs(np.array(app.params["corners"]) - SHEET).max() < 9
    inwards = SHEET + 0.02 * (SHEET.mean(0) - SHEET)
    for found, wanted in zip(app.params["corners"], inwards.tolist(), strict=True):
        app.draw(found, wanted)  # 3 to 6
    assert np.abs(np.array(app.params["corners"]) - inwards).max() < 2
    app.click(bar.clean)  # 7
    app.keys("Ctrl+E")  # 8
    app.type("page.pdf")  # 9
    app.keys("Return")  # 10
    (size,), (page,) = pages_of(app.folder / "page.pdf")
    assert size in ([210, 297], [215.9, 279.4]) and np.percentile(page, 30) > 250
    dark = (page[:, page.shape[1] // 4 : -page.shape[1] // 4].max(2) < 160).mean(1)
    assert (np.diff((dark > 0.9) * 1) == 1).sum() == 24, "every line is level"
    app.keys("Ctrl+Z", "Ctrl+Z")
    assert app.ops == []


def test_corners_cannot_be_crossed_and_keep_to_a_paper_s_shape(app):
    app.open(sheet_on_a_table())
    app.add("perspective")
    assert app.editor.area.tool == "perspective" and app.canvas.bounds.width == 600
    first = app.params["corners"][0]
    app.draw(first, (590, 300))
    assert app.params["corners"][0][0] < 470 and "corner stops" in app.editor.status.message.text()
    app.choose(app.editor.area.crop_bar.aspect, "A4")
    app.click(app.editor.area.crop_bar.done)
    assert app.canvas.bounds.height / app.canvas.bounds.width == pytest.approx(2**0.5, rel=0.005)
    corners = app.params["corners"]
    app.click(app.form.fields["corners"].button)
    app.keys("3", "Shift+Left")
    assert app.params["corners"][2][0] < corners[2][0]
    app.keys("Esc")
    assert app.params["corners"] == corners and app.editor.area.tool == "pan"


def test_curves_are_dragged_in_a_square_with_a_tab_for_each_colour(app, colour):
    app.open(colour)
    app.add("curves")
    editor = app.editor.curve
    plot = editor.plot
    inside = plot.to_widget(255, 0) - plot.to_widget(0, 1)
    assert app.form.isAncestorOf(plot) and inside.x() == pytest.approx(inside.y(), abs=4)
    assert inside.x() > 200 and np.array_equal(plot.histogram.counts.sum(1), [2400] * 3)

    def drag(start, end):
        app.drag(plot.viewport(), plot.to_widget(*start), plot.to_widget(*end))

    drag((64, 0.25), (64, 0.1))
    app.click(editor.tabs, editor.tabs.tabRect(3).center())
    drag((0, 0), (0, 0.2))
    assert np.allclose(app.params["points"], [(64, 25.5)], atol=2) and app.params["red"] == ()
    assert np.allclose(app.params["blue"], [(0, 51)], atol=2)
    assert np.abs(app.shown - app.result).max() <= 0.5
    app.click(editor.reset)
    assert app.params["blue"] == () and app.params["points"]
    app.keys("Ctrl+Z", "Ctrl+Z")
    assert app.params["blue"] == () and app.params["points"]


@pytest.mark.parametrize("op", ["curves", "contrast stretch", "levels", "gamma", "threshold"])
def test_a_point_operation_s_curve_leaves_its_opacity_in_sight(app, grey, op):
    app.open(grey)
    app.editor.histogram.show()
    app.add(op)
    assert app.editor.curve.isVisible() and not app.editor.curve.tabs.isVisible()
    assert not app.form.blending.opacity.box.visibleRegion().isEmpty()
    app.add("tone")
    assert not app.editor.curve.isVisible()


def test_a_fill_takes_its_colour_from_the_chooser(app, colour):
    app.open(colour)
    app.keys("R")
    app.draw((10, 10), (30, 20))
    app.add("redact")
    app.click(app.form.fields["value"].swatch)
    assert isinstance(app.dialog, QColorDialog)
    app.dialog.setCurrentColor("#ff8000")
    app.dialog.accept()
    app.wait()
    assert (app.result[10:20, 10:30] == (255, 128, 0)).all()
    assert np.array_equal(app.result[20:], colour[20:])


def test_a_look_is_tried_on_the_picture_and_opens_as_steps(app):
    app.open(data.coffee())
    app.add("negative")
    app.keys("Ctrl+Z")
    app.command("looks")
    gallery = app.editor.gallery
    app.until(lambda: all(tile.image is not None for tile in gallery.tiles))
    assert len(gallery.tiles) == 20
    app.keys("Right")
    app.until(lambda: app.canvas.after.rendered.side.title == "Preview of Glow")
    assert app.ops == []
    app.click(gallery.tiles[0])
    assert app.ops == ["grayscale", "gaussian", "formula", "gamma"]


@pytest.mark.parametrize("entry", looks(), ids=lambda entry: entry.key)
def test_a_look_changes_a_picture_and_looks_alike_at_twice_the_size_and_at_16_bits(entry):
    def applied(pixels):
        image = core.Image(pixels)
        result = entry.placed(core.Recipe(), None, False, ImageSource(image))[0].apply(image)
        levels = (result.pixels / image.range[1] * 255).clip(0, 255).astype(np.float32)
        return np.atleast_3d(cv2.resize(levels, (64, 16), interpolation=cv2.INTER_AREA))

    small = cv2.GaussianBlur(data.astronaut()[60:188], (0, 0), 1)
    large = cv2.resize(small, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    wanted = applied(small)
    change = abs(wanted - cv2.resize(small, (64, 16), interpolation=cv2.INTER_AREA)).mean()
    assert change > 1 and abs(applied(large * np.uint16(257)) - wanted).mean() < 0.45 * change


def test_a_circle_is_resized_by_its_rim_and_the_radius_outlasts_other_tools(app):
    app.open(dusty())
    app.keys("H")
    click_at(app, 300, 200)
    app.draw((300 + app.params["spots"][0][2], 200), (330, 200))
    assert np.allclose(app.params["spots"], [(300, 200, 30)], atol=1.5)
    app.keys("Esc", "H")
    click_at(app, 100, 100)
    assert app.params["spots"][1][2] == app.params["spots"][0][2]


def test_cancelling_a_perspective_from_the_list_leaves_nothing(app):
    app.open(sheet_on_a_table())
    app.add("perspective")
    app.click(app.editor.area.crop_bar.cancel)
    assert app.ops == [] and not app.document.unsaved


def test_the_curve_stays_under_the_pointer_and_square_after_a_brightening_step(app, colour):
    app.open(colour)
    app.add("tone")
    app.type(2)
    app.add("curves")
    plot = app.editor.curve.plot
    place = plot.mapTo(app.window, plot.to_widget(255, 1).toPoint())
    plot.pointed.emit("65535 → 65535")
    app.wait()
    assert plot.mapTo(app.window, plot.to_widget(255, 1).toPoint()) == place
    assert plot.viewRange()[0][1] < 270 and not app.form.horizontalScrollBar().maximum()


def test_the_handles_of_levels_are_the_knees_of_its_curve(app, grey):
    app.open(grey)
    app.add("levels")
    plot = app.editor.curve.plot
    app.drag(plot.viewport(), plot.to_widget(0, 0), plot.to_widget(60, 0.01))
    app.drag(plot.viewport(), plot.to_widget(255, 1), plot.to_widget(200, 0.8))
    found = [app.params[name] for name in ("low", "out_low", "high", "out_high")]
    assert found == pytest.approx([60, 0, 200, 204], abs=2) and found[1] == 0


@pytest.mark.parametrize(
    ("op", "name", "usual"), [("pixelate", "size", 16), ("lens-blur", "radius", 4)]
)
def test_a_step_that_hides_starts_in_proportion_to_the_picture(app, op, name, usual):
    app.open(np.zeros((40, 2560), np.uint8))
    app.add(op)
    assert app.params[name] == 5 * usual


def test_a_fill_takes_a_colour_s_name():
    assert core.apply(np.zeros((1, 1, 3), np.uint8), "fill", value="Orange").tolist() == [
        [[255, 165, 0]]
    ]
