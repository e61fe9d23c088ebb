"""The Display panel, and that nothing done in it reaches the values."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

import core
from tests.core.files.test_reading import dicom, dicom_bytes

DIM = np.uint16([[100, 300, 500, 1128]])


def test_a_dim_image_opens_visible_and_exports_its_own_values(app):
    app.open(DIM)
    assert app.shown.tolist() == [[0, 50, 99, 255]]
    panel = app.display()
    app.type(500, into=panel.boxes["White"])
    app.keys("Return")
    assert app.shown.tolist() == [[0, 128, 255, 255]]
    app.type(2, into=panel.gamma)
    app.choose(panel.colour_map, "Red")
    assert app.shown[0, :, 0].tolist() == [0, 64, 255, 255]
    assert not app.document.unsaved and not app.document.undo_label
    app.export("out.tif")
    assert_array_equal(tifffile.imread(app.folder / "out.tif"), DIM, strict=True)
    app.click(panel.reset)
    assert app.shown.tolist() == [[0, 50, 99, 255]]


def test_a_limit_is_dragged_on_the_histogram_and_both_from_between_them(app):
    app.open(DIM)
    plot = app.display().plot
    app.drag(plot.viewport(), plot.to_widget(1128, 0.5), plot.to_widget(600, 0.5))
    assert app.space.scene.tone.limits == pytest.approx((100, 600), abs=5)
    app.drag(plot.viewport(), plot.to_widget(350, 0.5), plot.to_widget(550, 0.5))
    assert app.space.scene.tone.limits == pytest.approx((300, 800), abs=10)


def test_a_window_of_no_width_is_refused(app):
    app.open(DIM)
    app.type(0, into=app.display().boxes["Window"])
    app.keys("Return")
    assert "wider than 0" in app.notice and app.space.scene.tone.limits == (100, 1128)


def test_a_ct_opens_in_its_stated_window_and_has_presets(app):
    values = np.int16([[-1000, -60, 20, 3000]])
    slice = dicom(values, bits=16, Modality="CT", WindowCenter=40, WindowWidth=400)
    (app.folder / "ct.dcm").write_bytes(dicom_bytes(slice))
    app.window.open_image(app.folder / "ct.dcm")
    app.wait()
    assert app.shown.tolist() == [[0, 64, 115, 255]]
    app.choose(app.display().presets, "CT brain (40 / 80)")
    assert app.shown.tolist() == [[0, 0, 64, 255]]


def test_the_legend_lies_beside_the_picture(app):
    app.open(DIM)
    legend = app.editor.area.legend
    assert legend.isVisible()
    corner = legend.mapTo(app.window, legend.rect().topLeft())
    assert corner.y() > app.canvas.mapTo(app.window, app.canvas.rect().bottomLeft()).y()


def test_this_frame_brings_up_a_dim_slice_which_auto_leaves_dim(app):
    app.open(core.Image(np.stack([DIM, DIM * 10]), axes="ZYX"))
    app.document.go_to("Z", 0)
    panel = app.display()
    app.click(panel.auto)
    assert app.space.scene.tone.limits == (100, 11280)
    app.click(panel.this_frame)
    assert app.shown.tolist() == [[0, 50, 99, 255]]
    app.open(DIM, "single.tif")
    assert not panel.this_frame.isVisible()


def test_the_channels_of_a_composite_are_stretched_together(app):
    planes = np.uint16([[[0, 30000]], [[0, 9000]]])
    app.open(core.Image(np.stack([planes // 10, planes]), axes="ZCYX"))

    def limits():
        return [tone.limits for tone in app.space.scene.shown.appearance.tones]

    assert limits() == [(0, 30000), (0, 9000)]
    app.click(app.display().this_frame)
    assert limits() == [(0, 3000), (0, 900)]
