import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage import data

import core

pytestmark = pytest.mark.plots

CLEAN = data.camera()[:256, 128:384]
WAVES = [(0.125, -0.25), (0.3125, 0.0625)]


def striped():
    y, x = np.indices(CLEAN.shape)
    waves = sum(20 * np.cos(2 * np.pi * (u * x + v * y)) for u, v in WAVES)
    return (CLEAN + waves).astype(np.float32)


def test_the_spectrum_after_is_that_before_times_the_response(app):
    app.open(np.random.default_rng(0).random((128, 128), np.float32))
    app.add("average")
    found = app.tab("Spectrum").spectra
    u = np.fft.fftshift(np.fft.fftfreq(1024))
    gain = abs(1 + 2 * np.cos(2 * np.pi * u)) / 3
    assert_allclose(found.response.levels / 255, np.outer(gain, gain), atol=0.005)
    fall = found.before.levels.astype(float) - found.after.levels
    logs = -np.log10(np.outer(gain[::8], gain[::8]))
    seen = (found.after.levels > 0) & (logs < 1)
    assert np.corrcoef(fall[seen], logs[seen])[0, 1] > 0.9
    app.add("median")
    assert "no response" in app.tab("Spectrum").planes.squares[1].excuse


def test_a_drag_adds_a_filter_and_moves_its_rings_and_is_undone_at_once(app, grey):
    app.open(grey)
    planes = app.tab("Spectrum").planes
    app.drag(planes, planes.place_of((0.1, 0), 0), planes.place_of((0, 0.3), 0))
    assert app.ops == ["frequency-filter"]
    assert app.params["cutoff"] == pytest.approx(0.3, abs=0.01)
    assert_allclose(app.result, core.apply(grey, "frequency-filter", **app.params))
    app.keys("Ctrl+Z")
    assert app.ops == []
    app.keys("Ctrl+Shift+Z")
    app.choose(app.form.fields["keep"].menu, "Band-pass")
    app.drag(planes, planes.place_of((0.33, 0), 1), planes.place_of((0.4, 0), 1))
    assert (app.params["cutoff"], app.params["width"]) == pytest.approx((0.3, 0.2), abs=0.02)


def test_a_click_near_a_spike_notches_it_out_and_a_second_brings_it_back(app):
    app.open(striped())
    planes = app.tab("Spectrum").planes
    beside = planes.place_of((-0.11, 0.26), 2).toPoint()
    app.click(planes, beside)
    assert app.ops == ["notch"]
    assert_allclose(app.params["points"], WAVES[:1], atol=1e-3)
    app.click(planes, beside)
    assert app.params["points"] == ()
    app.click(planes, planes.place_of((0, 0), 0).toPoint())
    assert app.params["points"] == ()


def test_finding_the_spikes_cleans_the_picture(app):
    app.open(striped())
    tab = app.tab("Spectrum")
    app.click(tab.find_spikes)
    assert_allclose(app.params["points"], WAVES, atol=1e-3)
    assert (app.result - CLEAN).std() < 1
    app.click(tab.find_spikes)
    assert "No further spike" in app.notice


def test_a_notch_brings_the_spectrum_up_and_hands_over_the_spikes_that_it_found(app):
    app.open(striped())
    app.add("notch")
    assert (
        app.editor.tabs.current == "spectrum" and "(0.125, -0.25)" in app.form.remarks.text.text()
    )
    app.click(app.form.fields["points"].reset)
    assert_allclose(app.params["points"], WAVES, atol=1e-3)
