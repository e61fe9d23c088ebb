"""Removing noise and blur in the window, and judging the result."""

import numpy as np
import pytest
import tifffile
from skimage import data

import core
from core.masks.design.generators import generator_of
from tests.core.operations.test_reducing_noise import noisy, psnr

CLEAN = data.camera()[100:196, 180:308]
NOISY = noisy(CLEAN, 15)


def test_a_search_for_denoise_removes_the_noise_and_says_what_it_found(app):
    app.open(NOISY)
    app.add("denoise")
    assert app.ops == ["denoise"] and psnr(app.result, CLEAN) > psnr(NOISY, CLEAN) + 5
    assert app.form.fields["strength"].box.value() == pytest.approx(15, rel=0.15)
    assert app.form.remarks.text.text().startswith("Found noise of 1")
    assert not app.form.fields["colour"].isVisible()


def test_what_a_step_removed_shows_until_another_is_selected(app):
    app.open(NOISY)
    app.add("negative", "denoise")
    app.tick(app.form.removed)
    shown = app.space.scene.shown
    removed = app.result[5, 7] - (255 - NOISY[5, 7])
    assert shown.values_at(7, 5)[0] == pytest.approx(removed, abs=1e-3)
    app.add("gamma")
    assert not (app.document.display.overlay or app.document.display.step_input)
    assert not app.form.removed.isVisible()


def test_bilateral_follows_the_noise_until_a_number_is_typed(app):
    app.open(NOISY)
    app.add("bilateral")
    field = app.form.fields["sigma_range"]
    assert app.params["sigma_range"] == "noise" and field.reset.isChecked()
    assert field.box.value() == pytest.approx(30, rel=0.15)
    app.type(12, into=field.box)
    assert app.params["sigma_range"] == 12 and not field.reset.isChecked()
    app.click(field.reset)
    assert app.params["sigma_range"] == "noise" and field.box.value() > 25


def test_on_a_tiny_image_the_window_starts_without_an_estimate(app):
    app.open(NOISY[:5, :5])
    app.add("bilateral", "deconvolve")
    assert app.result.shape == (5, 5) and not app.notice


def test_compare_scores_denoisers_without_a_reference_and_picks_the_best(app):
    app.open(NOISY)
    app.add("gaussian")
    app.keys("Ctrl+K")
    app.type("0.3, 0.7, 3", into=app.page.bar.values)
    assert "SURE" in app.page.bar.measure.currentText() and not app.page.bar.reference.isVisible()
    true = [psnr(core.apply(NOISY, "gaussian", sigma=each), CLEAN) for each in (0.3, 0.7, 3)]
    assert [app.page.scores[tile].figures[0][1] for tile in (1, 2, 3)] == pytest.approx(
        true, abs=1.2
    )


def test_compare_keeps_the_source_as_its_reference_after_a_step_adds_noise(app):
    app.open(CLEAN)
    app.add("gaussian noise", "median")
    app.keys("Ctrl+K")
    assert "SSIM" in app.page.scores[1].text


def test_a_streak_and_a_defocus_are_drawn_on_the_picture(app):
    app.open(CLEAN)
    app.add("deconvolve")
    assert (app.params["method"], app.params["balance"]) == ("total-variation", None)
    app.click(app.form.blur_sources.streak)
    app.draw((20, 50), (28, 44))
    settings = app.params["psf"].made.settings
    assert (settings["length"], settings["angle"]) == pytest.approx((10, 37), abs=2)
    kinds = [kind for kind, _ in app.form.mask_editor.mode.kind.entries]
    assert "motion" in kinds and "gabor" not in kinds and app.editor.area.tool == "pan"
    app.click(app.form.blur_sources.defocus)
    app.draw((20, 50), (28, 50))
    assert generator_of(app.params["psf"]) == "disk"
    assert app.params["psf"].made.settings["radius"] == pytest.approx(4, abs=0.3)
    app.keys("Ctrl+Z")
    assert generator_of(app.params["psf"]) == "motion"


@pytest.mark.parametrize("selects_first", [True, False])
def test_a_star_in_the_selection_becomes_the_blur_of_the_whole_picture(app, selects_first):
    y, x = np.ogrid[-20:44, -30:50]
    app.open((10 + 200 * np.exp(-(y**2 + x**2) / 8)).astype(np.float32))
    if not selects_first:
        app.add("deconvolve")
    app.command("tool rectangle")
    app.draw((18, 9), (44, 33))
    if selects_first:
        app.add("deconvolve")
    app.click(app.form.blur_sources.point)
    psf = app.params["psf"]
    assert psf.weights[psf.origin] == pytest.approx(1 / (8 * np.pi), rel=0.02)
    assert not (app.document.step.selection or app.document.marks.selection)
    assert app.result.max() > 400


def test_a_blur_comes_from_a_file(app):
    app.open(CLEAN)
    app.add("deconvolve")
    tifffile.imwrite(app.folder / "bead.tif", np.float32([[0, 1, 0], [1, 9, 1], [0, 1, 0]]))
    app.will_answer(app.folder / "bead.tif")
    app.click(app.form.blur_sources.file)
    assert app.params["psf"].weights[1].tolist() == [1, 9, 1]


def test_compare_tries_other_denoisers_in_the_place_of_reduce_noise_which_wins(app):
    clean = data.astronaut()[:200, 100:340]
    app.open(pixels := noisy(clean, 25))
    app.add("denoise")
    app.keys("Ctrl+K")
    app.choose(app.page.bar.kind, "Other filters")
    app.click(app.page.bar.usual)
    titles = [tile.candidate.title for tile in app.page.grid.tiles]
    assert titles[:2] == ["Input", "Reduce noise"] and not any("Then" in each for each in titles)
    assert max(app.page.scores, key=lambda tile: app.page.scores[tile].rank) == 1
    true = psnr(core.apply(pixels, "denoise"), clean)
    assert app.page.scores[1].figures[0][1] == pytest.approx(true, abs=3)
