"""Banks, depth and hardware in the real window. Each whole task counts its actions."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtWidgets import QApplication, QInputDialog

import core
from core.display.colour_maps import class_colour
from core.masks.design.generators import gabor
from tests.core.masks.test_hardware import simulated
from tests.core.operations.test_banks import responses

RING = np.hypot(*np.ogrid[-24:24, -30:30]) < 15


def click_member(app, row):
    view = app.form.mask_editor.strip.list
    app.click(view.viewport(), view.visualItemRect(view.item(row)).center())


def test_a_compass_of_one_s_own_shows_its_directions_in_ten_actions(app):
    app.open(RING * np.uint8(200))
    editor = app.form.mask_editor
    app.keys("Ctrl+M")  # 1
    assert not editor.strip.isVisible()
    app.type("1 2 1 0 0 0 -1 -2 -1 ")  # 2
    app.command("bank eight")  # 3 and 4
    app.choose(app.form.fields["reduce"].menu, "Winner, in colours")  # 5 and 6
    assert app.ops == ["mask-bank"] and editor.strip.list.count() == 8
    assert [app.result[place] for place in ((38, 30), (24, 16), (10, 30), (24, 44))] == [0, 2, 4, 6]
    assert tuple(app.shown[24, 16]) == class_colour(2, 8) and "90°" in app.editor.area.legend.text
    app.until(lambda: len(editor.strip.responses) == 8)
    editor.focus_grid()
    app.keys("Ctrl+A")
    app.type("3\t")
    assert all((each.mask.weights == 3).all() for each in editor.strip.members)


def test_a_gabor_bank_is_spread_over_angles_and_wavelengths(app, grey):
    app.open(grey)
    app.keys("Ctrl+M")
    app.command("design generator")
    editor = app.form.mask_editor
    app.choose(editor.mode.kind, "Gabor")
    app.command("bank spread")
    for name, count in (("angle", 8), ("wavelength", 3)):
        app.type(f"{count}\t", into=editor.mode.counts[name])
    members = [gabor(length, 22.5 * at).weights for at in range(8) for length in (4, 8, 16)]
    assert_allclose(app.result, responses(grey, members).max(0), atol=1e-3)
    app.type("4 6\t", into=editor.mode.values["wavelength"])
    app.choose(app.form.fields["reduce"].menu, "A channel for each")
    assert len(app.result) == 16 and app.editor.area.frames.axes["C"].isVisible()
    click_member(app, 2)
    assert app.document.display.position["C"] == 2


def test_the_word_gabor_gives_a_bank_whose_first_number_is_ready_to_be_typed_over(app, grey):
    app.open(grey)
    app.add("gabor")
    editor = app.form.mask_editor
    assert app.ops == ["mask-bank"] and len(editor.strip.members) == 24
    app.command("bank spread")
    app.type("2\t")
    assert len(editor.strip.members) == 16


def test_depth_starts_on_the_plane_that_was_typed_and_states_the_whole_sum(app, grey):
    app.open(core.Image(np.stack([grey] * 3), axes="ZYX"))
    app.keys("Ctrl+M")
    app.command("bank depth")
    editor = app.form.mask_editor
    assert editor.index == 1
    click_member(app, 0)
    editor.focus_grid()
    app.type("2\t")
    assert editor.strip.remark.text() == "All the planes sum to 3."


def test_pasted_matrices_become_a_bank_whose_members_are_edited_added_and_removed(app, grey):
    app.open(grey)
    QApplication.clipboard().setText("1 2\n3 4\n\n5 6\n7 8")
    app.keys("Ctrl+V")
    editor = app.form.mask_editor
    assert app.ops == ["mask-bank"] and editor.mode.choices.count() == 3
    click_member(app, 1)
    editor.focus_grid()
    app.type("9\t")
    app.click(editor.strip.add)
    assert [each.weights[0, 0] for each in app.params["masks"]] == [1, 9, 9]
    for _ in range(3):
        app.click(editor.strip.remove)
    assert app.ops == ["mask"] and not editor.strip.isVisible()


def test_a_compass_is_edited_as_a_bank_and_kept_in_my_masks(app, grey, monkeypatch):
    app.open(grey)
    app.add("compass")
    app.command("as-bank")
    assert app.ops == ["mask-bank"]
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Rose", True))
    app.command("keep-mask")
    app.open(grey)
    app.add("Rose")
    assert_array_equal(app.result, core.apply(grey, "compass"))


def test_a_mask_gets_depth_and_its_planes_are_typed(app):
    volume = np.random.default_rng(0).integers(0, 99, (4, 9, 9), np.uint8)
    app.open(core.Image(volume, axes="ZYX"))
    app.keys("Ctrl+M")
    app.command("bank depth")
    click_member(app, 2)
    app.form.mask_editor.focus_grid()
    app.type("0 0 0 0 -1 ")
    assert_array_equal(app.result[:3], volume[:3] * 1.0 - volume[1:])


def test_the_channel_mixer_is_found_by_name_and_is_one_matrix(app, colour):
    app.open(colour)
    app.add("channel mixer")
    app.form.mask_editor.focus_grid()
    app.type("0 0 1 0 1 0 1 0 0 ")
    assert_array_equal(app.result, colour[..., ::-1])


def test_a_layer_opens_from_a_file_and_lists_its_masks(app, colour):
    weights = np.random.default_rng(0).normal(size=(4, 3, 3, 3))
    np.savez(app.folder / "net.npz", weight=weights, bias=np.arange(4))
    app.open(colour)
    app.will_answer(app.folder / "net.npz")
    app.command("open-mask")
    click_member(app, 4)
    app.form.mask_editor.focus_grid()
    app.type("7\t")
    weights[1, 1, 0, 0] = 7
    assert_array_equal(app.params["weights"].weights, weights)
    assert app.params["bias"] == (0, 1, 2, 3) and len(app.result) == 4


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
def test_a_blur_goes_from_the_grid_to_a_passing_test_bench(app, grey):
    app.open(grey)
    app.keys("Ctrl+M")
    QApplication.clipboard().setText(
        "[1 4 7 4 1; 4 16 26 16 4; 7 26 41 26 7; 4 16 26 16 4; 1 4 7 4 1] / 273"
    )
    app.keys("Ctrl+V")
    ideal = app.result
    app.command("derive hardware")
    mode = app.form.mask_editor.mode
    app.click(mode.round)
    app.choose(app.form.fields["rounding"].menu, "Half to even")
    assert app.ops == ["integer-mask"] and "accumulator of 17 bits" in mode.cost.text()
    assert abs(app.result - ideal).max() < 2 and not (app.result % 1).any()
    app.tick(mode.error)
    assert app.space.scene.shown.values_at(3, 4)[0] == pytest.approx((app.result - ideal)[4, 3])
    (folder := app.folder / "made").mkdir()
    app.will_answer(folder)
    app.click(mode.write)
    assert "PASS" in simulated(folder)
    words = (folder / "expected.hex").read_text().split()
    assert [int(each, 16) for each in words] == app.result.ravel().tolist()
    app.click(mode.undo)
    assert app.ops == ["mask"] and app.params["mask"].divisor == 273


def test_band_edges_are_typed_and_the_ripple_is_read(app, grey):
    app.open(grey)
    app.command("design response")
    mode = app.form.mask_editor.mode
    app.type("0.1, 0.3\t", into=mode.edges)
    assert mode.curve.points == [(0, 1), (0.1, 1), (0.3, 0), (0.5, 0)]
    assert "0 to 0.1: ripple of" in mode.remark.text() and "attenuation" in mode.remark.text()
    app.tick(mode.decibels)
    assert mode.levels.isVisible() and mode.levels.curves["x"].yData[-1] < -25
    app.type("0.3 0.1\t", into=mode.edges)
    assert "rising" in mode.remark.text()
