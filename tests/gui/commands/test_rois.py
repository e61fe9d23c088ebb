"""ImageJ's ROIs in the window."""

import numpy as np
import pytest
import roifile
import tifffile

from tests.core.files.test_imagej import BOX, LINE, RING

pytestmark = pytest.mark.plots


def test_a_file_s_rois_are_measured_by_name_and_exported_with_a_new_region(app):
    overlay = {"Overlays": [each.tobytes() for each in (BOX, LINE, RING)]}
    tifffile.imwrite(app.folder / "a.tif", np.ones((20, 30), "u1"), imagej=True, metadata=overlay)
    app.reopen(app.folder / "a.tif")
    assert "lines, points or text" in app.notice
    rows = app.tab("Measures").table.rows
    assert [(row.region, row.area) for row in rows[1:]] == [("cell", 20), ("ring", 94)]

    drawn = roifile.ImagejRoi.frompoints([[1, 12], [9, 12], [9, 18]], name="wedge")
    drawn.tofile(app.folder / "wedge.roi")
    app.will_answer(app.folder / "wedge.roi")
    app.command("load-rois")
    app.export("b.tif")
    names = [each.name for each in roifile.roiread(app.folder / "b.tif")]
    assert names == ["cell", "axis", "ring", "wedge"]
    app.will_answer(app.folder / "set.zip")
    app.command("save-rois")
    assert len(roifile.roiread(app.folder / "set.zip")) == 3


def test_a_zip_without_rois_is_refused_by_name(app, grey):
    app.open(grey)
    (app.folder / "other.zip").write_bytes(b"PK\5\6" + bytes(18))
    app.editor.intake.take_file(app.folder / "other.zip")
    app.wait()
    assert "other.zip holds no ImageJ ROI" in app.notice
