import csv
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from skimage import data, metrics

import core
from core.recipes.step import Step


def titles(app):
    return [tile.candidate.title for tile in app.page.grid.tiles]


def pixels(tile):
    return tile.glass.rendered.picture.pixels[..., 0]


def test_three_filters_become_a_scored_figure_in_under_ten_clicks(app):
    clean = app.open(data.camera()[100:260, 150:350])
    app.click_filter("Add noise", "Salt and pepper")
    app.click_filter("Smooth", "Average")
    app.keys("Ctrl+4")
    app.click_filter("Smooth", "Median")
    app.click_filter("Smooth", "Adaptive median")
    drawing = ElementTree.parse(app.save_figure("three.svg"))
    assert app.clicks < 10 and app.ops == ["salt-pepper", "average"]

    words = " ".join("".join(drawing.getroot().itertext()).split())
    noisy = app.document.recipe.up_to(app.document.recipe.steps[0].id).apply(core.Image(clean))
    for op, title in (("average", "(b) Average 3×3"), ("median", "(c) Median 3×3")):
        result = core.apply(noisy.pixels, op).astype(float)
        psnr = metrics.peak_signal_noise_ratio(clean.astype(float), result, data_range=255)
        assert f"{title}, applied to (a) PSNR {psnr:.2f} dB SSIM" in words
    assert "(best)" in words.partition("(d) Adaptive median")[2]

    app.click(app.page.grid.tiles[3].take)
    assert app.ops == ["salt-pepper", "adaptive-median"] and app.editor.pages.current == "edit"


def test_filters_that_are_compared_on_a_noise_step_follow_it(app, grey):
    app.open(grey)
    app.add("salt")
    app.keys("Ctrl+4")
    app.click_filter("Smooth", "Median")
    assert titles(app) == ["Salt and pepper: salt 0.05, pepper 0.05", "Then Median 3×3"]
    app.click(app.page.grid.tiles[1].take)
    assert app.ops == ["salt-pepper", "median"] and not app.document.inspection.comparison.filters


def test_values_are_compared_saved_and_taken(app, grey):
    app.open(grey)
    app.add("average")
    app.keys("Ctrl+K")
    assert titles(app) == ["Input", *(f"Size {n}×{n}" for n in (3, 5, 9, 15, 35))]
    app.choose(app.page.bar.measure, "PSNR and SSIM")
    app.type("3, 999", into=app.page.bar.values)
    assert "nearest valid value is 255" in app.page.problem.text()
    app.type("1, 7", into=app.page.bar.values)
    _, first, second = app.page.grid.tiles
    assert np.array_equal(pixels(first), grey)
    app.will_answer(app.folder / "scores.csv")
    app.click(app.page.bar.save)
    rows = list(csv.reader((app.folder / "scores.csv").read_text("utf-8-sig").splitlines()))
    error = np.mean((core.apply(grey, "average", size=7) - grey.astype(float)) ** 2)
    assert float(rows[-1][1]) == pytest.approx(10 * np.log10(255**2 / error), 1e-4)
    app.click(second.take)
    assert app.params["size"] == (7, 7)


def test_a_second_smoothing_filter_offers_to_be_compared_or_to_replace_the_first(app, grey):
    app.open(grey)
    app.add("average", "median")
    app.click(app.form.instead)
    assert app.ops == ["median"]
    app.add("gaussian")
    app.click(app.form.compare)
    assert app.ops == ["median"] and titles(app) == ["Input", "Median 3×3", "Gaussian σ 1"]
    app.click(app.page.grid.tiles[2].remove)
    assert len(titles(app)) == 2


def test_another_filter_takes_over_the_window_and_the_border(app, grey):
    app.open(grey)
    app.window.set_recipe(core.Recipe((Step.parse("median size=7 border=wrap"),)))
    app.wait()
    app.keys("Ctrl+R")
    app.type("average")
    app.keys("Return")
    assert np.allclose(app.result, core.apply(grey, "average", size=7, border="wrap"))


def test_the_tiles_pan_and_zoom_together(app):
    app.open(data.camera())
    app.add("median")
    app.keys("Ctrl+4", "Ctrl+1")
    first, second = (tile.glass for tile in app.page.grid.tiles)
    app.drag(first, QPoint(100, 100), QPoint(130, 100))
    assert first.view.x == second.view.x == pytest.approx(256 - 30 * first.devicePixelRatioF())
    assert second.view.zoom == 1


def test_steps_and_tabs_are_compared(app, grey):
    app.open(grey // 2, "half.png")
    app.open(grey, "whole.png")
    app.add("negative", "maximum")
    app.keys("Ctrl+4")
    app.choose(app.page.bar.kind, "The steps' outputs")
    assert titles(app) == ["Source", "1  Negative", "2  Maximum 3×3"]
    assert np.array_equal(pixels(app.page.grid.tiles[1]), 255 - grey)
    app.choose(app.page.bar.kind, "The open images")
    assert np.array_equal(pixels(app.page.grid.tiles[0]), grey // 2)
    app.click(app.page.grid.tiles[0].take)
    assert app.document.name == "half.png"


def test_pratt_s_constant_can_be_set(app):
    line = np.zeros((40, 60), np.uint8)
    line[:, 20] = 255
    core.write_image(app.folder / "ideal.png", np.roll(line, 3, axis=1))
    app.open(line)
    app.keys("Ctrl+4")
    bar = app.page.bar
    app.will_answer(app.folder / "ideal.png")
    app.choose(bar.reference, "Choose a file…")
    app.choose(bar.measure, "Pratt's figure")
    assert app.page.grid.tiles[0].score.text() == "Pratt 0.500"
    app.type("1", into=bar.constant)
    app.keys("Return")
    assert app.page.grid.tiles[0].score.text() == "Pratt 0.100"


def test_the_chart_shows_that_smoothing_detectors_stand_noise_better(app, grey):
    app.open(grey)
    app.command("detectors")
    chart = app.page.chart
    assert chart.merits["Canny"][-1] > chart.merits["Sobel"][-1] > chart.merits["Roberts"][-1]
    app.tick(chart.ticks["Prewitt"])
    assert chart.table()[0][1:] == ["Roberts", "Prewitt", "Sobel", "Canny"]


def test_the_chart_takes_the_users_steps_on_a_diagonal_edge_against_signal_to_noise(app, grey):
    app.open(grey)
    app.add("gradient")
    app.command("detectors")
    chart = app.page.chart
    for name in ("Roberts", "Canny", "Your steps"):
        app.tick(chart.ticks[name])
    app.choose(chart.edge, "Diagonal edge")
    app.choose(chart.axis, "Against signal-to-noise")
    heading, *rows = chart.table()
    assert heading == ["noise sigma", "Sobel", "Your steps", "signal-to-noise ratio"]
    sigma, sobel, own, ratio = np.array(rows).T
    assert ratio == pytest.approx((50 / sigma) ** 2) and own == pytest.approx(sobel, abs=0.1)
    assert own[0] < 0.7 < own[-1]
    assert "diagonal" in app.save_figure("chart.svg").read_text("utf-8")


def test_tiles_are_scored_by_their_mean_squared_error(app, grey):
    app.open(grey)
    app.add("negative")
    app.keys("Ctrl+4")
    app.choose(app.page.bar.measure, "MSE and PSNR")
    mse = ((255.0 - 2.0 * grey) ** 2).mean()
    assert app.page.scores[1].text.startswith(f"MSE {mse:.0f} ")


def test_tiles_after_a_turn_are_scored_against_the_turned_source(app, grey):
    app.open(grey)
    app.add("rotate", "average")
    app.keys("Ctrl+K")
    app.choose(app.page.bar.measure, "PSNR and SSIM")
    app.type("1, 3", into=app.page.bar.values)
    assert app.page.scores[1].rank == float("inf") > app.page.scores[2].rank
