"""Objects, rulers and stacks in the real window. Each whole task counts its actions."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtCore import QPoint, Qt

import core
from tests.core.measure.test_objects import rows_of
from tests.core.operations.test_objects import nuclei

IN_MICRONS = {"spacing": {"X": 0.5}, "units": {"X": "µm"}}


def cells(view):
    model = view.model()
    columns = range(model.columnCount())
    names = [model.headerData(at, Qt.Orientation.Horizontal) for at in columns]
    return [
        {name: model.index(row, at).data() for at, name in enumerate(names)}
        for row in range(model.rowCount())
    ]


def test_a_picture_becomes_a_calibrated_table_in_six_actions(app, tmp_path):
    app.open(core.Image(nuclei(), **IN_MICRONS))  # 1
    app.add("count nuclei")  # 2 and 3
    tab = app.editor.tabs.pages["objects"]
    assert tab.summary.text().startswith("12 objects") and tab.summary.text().endswith("in µm")
    app.will_answer(tmp_path / "nuclei.csv")
    app.click(tab.save)  # 4 and 5
    rows = rows_of(tmp_path / "nuclei.csv")
    assert_allclose([float(row["area"]) for row in rows], np.pi * 4.5**2, 0.2)
    assert float(rows[0]["mean"]) == pytest.approx(nuclei()[app.result == 1].mean())
    assert (rows[0]["file"], rows[0]["unit"]) == ("image.tif", "µm")


def test_a_row_and_its_outline_find_each_other_over_the_source(app):
    app.open(nuclei())
    app.add("count nuclei")
    tab, canvas = app.editor.tabs.pages["objects"], app.editor.area.canvas
    assert canvas.before.isVisible() and not canvas.after.isVisible()
    tab.view.sortByColumn(list(tab.view.table.columns).index("mean"), Qt.SortOrder.DescendingOrder)
    app.click(canvas.viewport(), app.at(50, 22))
    assert cells(tab.view)[tab.view.currentIndex().row()]["object"] == f"{app.result[22, 50]:g}"
    app.command("digits")
    app.click(tab.view.viewport(), tab.view.visualRect(tab.view.model().index(2, 0)).center())
    row = cells(tab.view)[2]
    assert_allclose((canvas.view.x, canvas.view.y), (float(row["x"]), float(row["y"])), 0.01)
    app.choose(tab.intensity, "1: Find blobs")
    assert {row["mean"] for row in cells(tab.view)} == {"255"}
    app.click(tab.outlines, QPoint(8, tab.outlines.height() // 2))
    assert canvas.after.isVisible()


def test_a_grey_image_is_offered_a_threshold(app):
    app.open(nuclei())
    app.add("analyze particles")
    app.click(app.form.remarks.threshold)
    assert app.ops == ["threshold", "label"] and not app.form.remarks.isVisible()
    assert app.editor.tabs.pages["objects"].objects.count == app.result.max() > 3


def test_the_objects_of_a_slice_are_offered_a_count_in_three_dimensions(app):
    stack = np.zeros((4, 20, 30), np.uint8)
    stack[:3, 2:6, 2:6] = stack[3, 10:15, 10:15] = 200
    app.open(core.Image(stack, axes="ZYX"))
    tab = app.tab("Objects")
    app.add("threshold")
    assert tab.summary.text().startswith("1 object here")
    app.click(tab.in_volume)
    assert [row["volume"] for row in cells(tab.view)] == ["48", "25"]
    app.click(tab.view.viewport(), tab.view.visualRect(tab.view.model().index(1, 0)).center())
    assert app.document.display.position["Z"] == 3


def test_a_folder_becomes_one_table_in_ten_actions(app, tmp_path):
    (folder := tmp_path / "plate").mkdir()
    for seed in range(3):
        core.write_image(folder / f"{seed}.png", nuclei(seed=seed))
    app.open(nuclei())  # 1
    app.add("count nuclei")  # 2 and 3
    app.command("batch")  # 4 and 5
    app.type(str(folder), into=app.dialog.source_edit)  # 6
    app.click(app.dialog.start_button)  # 7
    app.until((folder / "filtered/summary.csv").exists)
    assert [row["count"] for row in rows_of(folder / "filtered/summary.csv")] == ["12"] * 3
    assert len(rows_of(folder / "filtered/objects.csv")) == 36


def test_rulers_are_kept_measured_saved_and_set_the_scale(app):
    app.open(np.zeros((60, 80), np.uint8))
    area = app.editor.area
    app.command("tool line")
    app.draw((10.5, 50.5), (40.5, 10.5))
    app.choose(area.ruler_bar.shape, "Click an angle")
    for point in ((70.5, 10.5), (70.5, 40.5), (55.5, 25.5)):
        app.click(area.canvas.viewport(), app.at(*point))
    app.click(area.ruler_bar.scale)
    app.type("25")
    app.keys("Return")
    assert app.document.state.image.spacing == {"X": 0.5, "Y": 0.5}
    app.reopen(app.save())
    app.command("rotate right")
    line, angle, whole, *_ = cells(app.tab("Measures").table)
    assert (line["Length µm"], line["Angle °"], angle["Angle °"]) == ("25", "-36.87", "45")
    assert (whole["Levels"], whole["Length µm"]) == ("1", None)
    app.command("tool line")
    app.keys("Del")
    assert len(app.document.marks.rulers) == 1


def test_sizes_are_typed_in_microns_and_oblong_pixels_are_drawn_so(app):
    app.open(core.Image(nuclei(), spacing={"X": 0.5, "Y": 1}, units={"X": "µm"}))
    canvas = app.editor.area.canvas
    drawn = canvas.to_screen(canvas.after)
    assert drawn.m22() == 2 * drawn.m11() and drawn.m22() * 120 <= canvas.height()
    app.click(canvas.viewport(), drawn.map(QPoint(30, 100)) + QPoint(1, 2))
    assert canvas.picked == (30, 100)
    app.add("gaussian")
    field = app.form.fields["sigma"]
    app.type("1500 nm\t", into=field.box)
    assert app.params["sigma"] == 3 and field.real.text() == "1.5 µm"


def test_side_views_and_the_mean_along_time_follow_the_picture(app):
    array = np.random.default_rng(0).integers(0, 256, (3, 6, 30, 40), np.uint8)
    known = {"spacing": {"X": 1, "Z": 3, "T": 0.5}, "units": {"X": "µm", "Z": "µm", "T": "s"}}
    app.open(core.Image(array, axes="TZYX", **known))
    bar = app.editor.tabs.tabBar()
    app.click(bar, bar.tabRect(4).center())
    across, down = app.editor.tabs.pages["sides"].planes
    app.click(app.editor.area.canvas.viewport(), app.at(7.5, 21.5))
    assert across.picture.pixelColor(9, 4).red() == array[0, 4, 21, 9]
    assert down.picture.pixelColor(9, 4).red() == array[0, 4, 9, 7]
    assert across.box.height() / across.box.width() == pytest.approx(18 / 40)
    app.click(across, across.box.bottomLeft().toPoint() + QPoint(2, -2))
    assert app.document.display.position["Z"] == 5 and down.cross == (21, 5)
    app.click(bar, bar.tabRect(5).center())
    head, *rows = app.editor.tabs.pages["course"].lines
    found = [[row[head.index(name)] for name in ("time (s)", "mean")] for row in rows]
    assert_allclose(found, np.column_stack([[0, 0.5, 1], array[:, 5].mean((1, 2))]))


def test_channels_are_split_into_tabs_and_merged_again(app):
    array = np.random.default_rng(0).integers(0, 4000, (3, 2, 20, 30), np.uint16)
    app.open(core.Image(array, axes="ZCYX", channel_names=("DAPI", "GFP"), **IN_MICRONS))
    app.command("tool line")
    app.draw((2.5, 5.5), (20.5, 5.5))
    assert_array_equal(app.tab("Profile").others[0].values, array[0, 1, 5, 2:21])
    app.add("split channels")
    assert app.document.name == "image GFP" and np.array_equal(app.result, array[:, 1])
    app.command("channels merge")
    app.keys("Return")
    merged = app.document.state.image
    assert np.array_equal(merged.array, array) and merged.spacing["X"] == 0.5


def test_another_tab_s_result_is_a_second_image_that_the_project_keeps(app, grey):
    app.open(grey // 2, "dark.tif")
    app.add("negative")
    app.open(grey)
    app.add("subtract")
    app.choose(app.form.fields["other"].menu, "Tab: dark.tif")
    wanted = grey - (255.0 - grey // 2)
    assert_array_equal(app.result, wanted)
    saved = app.save()
    Path(saved).with_name("dark.tif").unlink()
    app.reopen(saved)
    assert_array_equal(app.result, wanted)
