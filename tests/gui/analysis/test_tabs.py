import csv

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QToolButton
from skimage import metrics

import core
from core.operations.parameters.images import DrawnHistogram
from core.recipes.step import Step

pytestmark = pytest.mark.plots


def saved(app, page, entry, name):
    app.will_answer(app.folder / name)
    next(each for each in page.findChildren(QToolButton) if each.text() == "Save").menu().actions()[
        entry
    ].trigger()
    return app.folder / name


def test_histograms_count_every_pixel_of_each_colour_and_save(app, colour):
    app.open(colour)
    app.add("minimum")
    page = app.editor.histogram
    assert np.array_equal(
        page.counts[0].histogram.counts, [np.bincount(each.ravel()) for each in colour.T]
    )
    after = core.apply(colour, "minimum")
    assert np.array_equal(
        page.plot.histogram.counts[1],
        np.bincount(after[..., 1].ravel(), minlength=256),
    )
    app.choose(page.colour, "Green")
    app.click(page.log, page.log.rect().center() - QPointF(page.log.width() / 2 - 8, 0).toPoint())
    [bars] = [each for each in page.plot._bars if each.isVisible()]
    counts = page.plot.histogram.counts[1]
    assert np.allclose(bars.getData()[1], np.log1p(counts) / np.log1p(counts.max()))
    rows = list(csv.reader(saved(app, page, 0, "counts.csv").read_text().splitlines()))
    assert rows[1] == ["before", "-0.5", "0.5", *(str((each == 0).sum()) for each in colour.T)]
    assert core.read_image(saved(app, page, 1, "counts.png")).pixels.shape[1] == page.plot.width()


def test_hidden_tabs_and_layouts_do_no_work(app, grey, monkeypatch):
    app.open(grey)
    for name in ("Profile", "Measures"):
        app.tab(name)
    app.keys("Ctrl+4", "Ctrl+5", "Ctrl+3")
    app.click(app.editor.tabs.fold)
    slots = []
    submit = app.space.worker.submit
    monkeypatch.setattr(
        app.space.worker,
        "submit",
        lambda slot, *a, **k: (slots.append(slot), submit(slot, *a, **k)),
    )
    app.add("median")
    assert set(slots) - {"thumbnails"} == {"preview", "next edit", "histograms"}


def test_thresholds_levels_and_points_are_dragged_on_the_curve(app, grey):
    app.open(grey)
    app.add("threshold")
    plot = app.editor.curve.plot

    def drag(start, end):
        app.drag(plot.viewport(), plot.to_widget(*start), plot.to_widget(*end))

    drag((app.form.fields["level"].box.value(), 0.8), (60, 0.8))
    assert abs(app.params["level"] - 60) <= 1
    assert np.array_equal(app.shown > 0, grey >= app.params["level"])
    app.keys("Ctrl+Z", "Ctrl+Z")
    app.add("levels")
    drag((0, 0), (50, 0))
    drag((255, 1), (255, 0.6))
    assert abs(app.params["low"] - 50) <= 1 and abs(app.params["out_high"] - 153) <= 3
    app.add("contrast stretch")
    drag((100, 0.2), (80, 0.1))
    [(x, y)] = app.params["points"]
    assert abs(x - 80) <= 1 and abs(y - 25.5) <= 3
    app.click(plot.viewport(), plot.to_widget(x, y / 255).toPoint(), Qt.MouseButton.RightButton)
    assert app.params["points"] == ()


def test_a_target_histogram_is_drawn(app, grey):
    app.open(grey)
    app.add("match histogram")
    plot = app.editor.curve.plot
    app.drag(plot.viewport(), plot.to_widget(0, -0.02), plot.to_widget(160, -0.02))
    assert isinstance(app.params["target"], DrawnHistogram)
    assert app.result.min() >= 155


def test_the_histogram_after_lies_over_the_one_before(app, grey):
    app.open(grey // 2 + 64)
    app.add("sharpen")
    page = app.editor.histogram
    before, after = page.counts
    assert before.span == pytest.approx(after.span, abs=4)
    assert [span[at] for span, at in zip(after.clipped_spans, (1, 0), strict=True)] == [0, 255]
    assert page.plot.isVisible() and page.plot.histogram is after.histogram
    edges, heights = page.plot.backdrop.getData()
    assert np.array_equal(edges, before.histogram.edges)
    assert np.array_equal(heights > 0, before.histogram.counts[0] > 0)


def test_a_histogram_of_far_other_values_is_stretched_and_its_span_is_said(app, grey):
    app.open(grey)
    app.editor.steps.add(Step.parse("mask mask=1000"))
    app.wait()
    plot = app.editor.histogram.plot
    edges, _ = plot.backdrop.getData()
    assert edges[[0, -1]] == pytest.approx(plot.histogram.edges[[0, -1]])
    assert "over before (0 to 255)" in plot.toolTip() + plot.title.toPlainText()


def test_a_profile_follows_a_dragged_line_or_a_chosen_row(app, grey):
    app.open(grey)
    app.add("negative")
    page = app.tab("Profile")
    app.keys("F7")
    app.draw((5.5, 5.5), (15.5, 15.5))
    before, after = page.profiles
    assert np.array_equal(before.values, grey.diagonal()[5:16]) and np.array_equal(
        after.values, 255 - before.values
    )
    app.choose(page.mode, "Row")
    app.type(7, into=page.place)
    for tick in (page.first, page.second):
        tick.setFocus()
        app.keys("Space")
    assert [item.name() for item in page.plot.listDataItems() if item.name()] == [
        "Before",
        "After",
        "f′",
        "f″",
        "Zero crossings",
    ]
    table = np.loadtxt(saved(app, page, 0, "row.csv"), delimiter=",", skiprows=1)
    assert np.array_equal(table[:, 2], grey[7]) and np.array_equal(
        table[:-1, 4], -np.diff(grey[7].astype(int))
    )


def test_measures_follow_the_result_the_selection_and_a_reference_file(app, grey):
    app.open(grey)
    app.add("average")
    page = app.tab("Measures")
    result = app.result.astype(float)

    def figure(name):
        return float(page.figures[name.lower()].text().split()[0])

    assert figure("PSNR") == pytest.approx(
        metrics.peak_signal_noise_ratio(grey.astype(float), result, data_range=255), 1e-4
    )
    options = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    assert figure("SSIM") == pytest.approx(
        metrics.structural_similarity(grey.astype(float), result, **options), 1e-4
    )
    app.keys("F7", "Alt+1", "R")
    app.draw((10, 10), (30, 20))
    assert page.counted.text() == "200 pixels in the selection"
    mean = page.table.model().index(0, 1).data()
    assert float(mean) == pytest.approx(result[10:20, 10:30].mean(), 1e-4)

    line = np.zeros_like(grey)
    line[:, 20] = 255
    core.write_image(app.folder / "ideal.png", np.roll(line, 3, axis=1))
    app.open(line, "found.png")
    app.will_answer(app.folder / "ideal.png")
    app.choose(page.reference, "Choose a file…")
    page.edges.setFocus()
    app.keys("Space")
    assert figure("Pratt") == 0.5


def test_a_profile_of_nothing_but_nan_is_empty(app):
    app.open(np.full((4, 6), np.nan, np.float32))
    assert np.isnan(app.tab("Profile").profiles[1].values).all()


@pytest.mark.parametrize(("count", "ticks"), [(1, "0 1"), (11, "0 5 10"), (2020, "0 1k 2k")])
def test_counts_are_marked_at_round_numbers(app, count, ticks):
    app.open(np.zeros((1, count), np.uint8))
    (marks,) = app.editor.histogram.plot.getAxis("left")._tickLevels
    assert " ".join(text for _, text in marks) == ticks
