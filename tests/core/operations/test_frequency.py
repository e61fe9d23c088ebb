import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal
from skimage import data, restoration

import core
from core.engine.nodes import whole_frame
from core.engine.nodes.frequency import spikes_of
from core.engine.working import Grid, Probe
from core.masks.design.generators import disk, motion
from core.measure.explanation import explain
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import built, pipeline

PIXELS = noise((21, 26), "float64") * 255
PSF = np.array([[1, 2, 0], [3, 12, 1], [0, 4, 2]]) / 25


def distances(shape):
    return np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.fftfreq(shape[1]))


def weighted(pixels, gains):
    return np.fft.ifft2(np.fft.fft2(pixels) * gains).real


def error(found, clean):
    return np.sqrt(np.mean((found - clean) ** 2))


@pytest.mark.parametrize("shape", [(6, 8), (7, 9), (1, 2), (400, 501)])
def test_the_spectrum_equals_numpy_s(shape):
    pixels = noise(shape)
    wanted = np.fft.fftshift(np.fft.fft2(pixels))
    assert_allclose(core.apply(pixels, "spectrum"), np.log1p(abs(wanted)), rtol=1e-6)
    angles = np.radians(core.apply(pixels, "spectrum", output="phase"))
    assert_allclose(np.exp(1j * angles), wanted / abs(wanted), atol=1e-5)


@pytest.mark.parametrize("profile", ["ideal", "butterworth", "gaussian"])
def test_frequency_filters_have_the_textbook_s_gains(profile):
    d = distances(PIXELS.shape)
    with np.errstate(divide="ignore"):
        off = (d**2 - 0.2**2) / (d * 0.11)
    low, band = {
        "ideal": (d <= 0.2, abs(d - 0.2) <= 0.055),
        "butterworth": (1 / (1 + (d / 0.2) ** 6), 1 / (1 + off**6)),
        "gaussian": (np.exp(-(d**2) / 0.08), np.exp(-(off**2))),
    }[profile]
    values = {"profile": profile, "cutoff": 0.2, "width": 0.11, "order": 3, "border": "wrap"}
    for keep, gains in {"low": low, "high": 1.0 - low, "band": band, "outside": 1.0 - band}.items():
        found = core.apply(PIXELS, "frequency-filter", keep=keep, **values)
        assert_allclose(found, weighted(PIXELS, gains), atol=1e-9)


@pytest.mark.parametrize(
    ("border", "mode"),
    [
        ("mirror", "mirror"),
        ("symmetric", "reflect"),
        ("replicate", "nearest"),
        ("zero", "constant"),
    ],
)
@pytest.mark.parametrize("shape", [(21, 26), (90, 130)])
def test_a_gaussian_low_pass_is_a_gaussian_blur_under_every_border(border, mode, shape):
    pixels = noise(shape, "float64")
    cutoff = 1 / (2 * np.pi * 2.5)
    found = core.apply(pixels, "frequency-filter", profile="gaussian", cutoff=cutoff, border=border)
    assert_allclose(found, ndimage.gaussian_filter(pixels, 2.5, mode=mode, truncate=8), atol=1e-7)


def test_nan_stays_where_it_is_and_spoils_nothing_else():
    pixels = np.full((9, 9), 5, np.float32)
    pixels[4, 4] = np.nan
    assert_allclose(core.apply(pixels, "frequency-filter"), pixels, rtol=1e-6)


def test_the_explanation_shows_the_middle_of_the_impulse_response():
    step = Step("deconvolve", {"psf": PSF, "border": "wrap"})
    impulse = np.zeros((21, 26))
    impulse[10, 10] = 1
    (nodes,) = pipeline(impulse).step_nodes([step])
    weights = [part for part in explain(nodes, Probe(0, 3, 3)).parts if isinstance(part, Grid)][1]
    response = nodes.output.read(0, nodes.output.layout.bounds)[8:13, 8:13, 0]
    assert_allclose(weights.values, response[::-1, ::-1], atol=1e-9)


def test_a_notch_multiplies_by_a_high_pass_at_the_point_and_its_opposite():
    v, u = np.fft.fftfreq(21)[:, None], np.fft.fftfreq(26)
    gains = np.prod(
        [1 - np.exp(-((u - s * 0.2) ** 2 + (v + s * 0.1) ** 2) / (2 * 0.03**2)) for s in (1, -1)], 0
    )
    values = {"points": [[0.2, -0.1]], "radius": 0.03, "profile": "gaussian", "border": "wrap"}
    assert_allclose(core.apply(PIXELS, "notch", **values), weighted(PIXELS, gains), atol=1e-9)


def test_spikes_are_found_and_their_waves_go_right_up_to_the_rim():
    clean = data.camera()[:400, :450]
    waves = [(0.1234, -0.0567), (0, 0.21)]
    striped = clean
    for wave in waves:
        striped = core.apply(striped, "periodic-noise", amplitude=20, frequency=wave)
    assert_allclose(sorted(spikes_of(built(striped), 0)), sorted(waves), atol=3e-4)
    mended = core.apply(striped, "notch")
    assert error(mended, clean) < 1.5 and error(mended[:, :8], clean[:, :8]) < 2.5


@pytest.mark.parametrize("photograph", [data.camera, data.coins, data.astronaut, data.grass])
def test_an_ordinary_photograph_has_no_spike(photograph):
    assert spikes_of(built(photograph()), 0) == []
    assert_array_equal(core.apply(photograph(), "notch"), photograph())


def test_the_homomorphic_filter_weights_the_spectrum_of_the_logarithm():
    gains = 1.4 - 0.9 * np.exp(-(distances(PIXELS.shape) ** 2) / (2 * 0.1**2))
    values = {"cutoff": 0.1, "low_gain": 0.5, "high_gain": 1.4, "border": "wrap"}
    logs = np.log1p(PIXELS)
    assert_allclose(core.apply(PIXELS, "homomorphic", **values), np.expm1(weighted(logs, gains)))
    kept = core.apply(PIXELS, "homomorphic", keep_mean=True, **values)
    assert np.log1p(kept).mean() == pytest.approx(logs.mean())


def test_deconvolution_equals_scikit_image_s_and_a_loop():
    values = {"psf": PSF * 25, "balance": 0.03, "iterations": 6, "border": "wrap"}
    wanted = restoration.wiener(PIXELS, PSF, 0.03, reg=np.pad([[1.0]], 1), clip=False)
    assert_allclose(core.apply(PIXELS, "deconvolve", **values), wanted, atol=1e-8)
    wanted = restoration.wiener(PIXELS, PSF, 0.03, clip=False)
    assert_allclose(
        core.apply(PIXELS, "deconvolve", method="least-squares", **values), wanted, atol=1e-8
    )
    periodic = np.ones(PIXELS.shape)
    scene = np.ones((23, 28))
    seen = signal.correlate(periodic, PSF)
    for _ in range(6):
        ratio = PIXELS / ndimage.convolve(periodic, PSF, mode="wrap")
        periodic = periodic * ndimage.correlate(ratio, PSF, mode="wrap")
        gain = signal.correlate(PIXELS / signal.convolve(scene, PSF, "valid"), PSF)
        scene = scene * np.divide(gain, seen, out=np.ones_like(gain), where=seen > 1e-9)
    values["method"] = "richardson-lucy"
    assert_allclose(core.apply(PIXELS, "deconvolve", **values), periodic)
    assert_allclose(
        core.apply(PIXELS, "deconvolve", **values | {"border": "mirror"}), scene[1:-1, 1:-1]
    )


@pytest.mark.parametrize("method", ["wiener", "richardson-lucy"])
def test_deconvolving_undoes_convolving_with_the_same_mask_and_origin(method):
    mask = core.Mask([[1, 6, 0, 1], [0, 1, 1, 0]], divisor=10, origin=(1, 3))
    blurred = core.apply(PIXELS + 99, "mask", mask=mask, mode="convolve", border="wrap")
    values = {"psf": mask, "balance": 0, "iterations": 300, "border": "wrap"}
    assert_allclose(
        core.apply(blurred, "deconvolve", method=method, **values), PIXELS + 99, atol=0.5
    )


@pytest.mark.parametrize("method", ["wiener", "least-squares", "richardson-lucy"])
@pytest.mark.parametrize(("psf", "zoom"), [(motion(15, 30), 1), (disk(3), 1.3)])
def test_the_rim_of_a_photograph_does_not_ring(method, psf, zoom):
    """The scene goes on outside the photograph. Knowing it there gives the best that can be had."""
    scene = ndimage.zoom(data.camera().astype(np.float32), zoom, order=1)
    blurred = core.apply(scene, "mask", mask=psf, mode="convolve", border="wrap").round()
    values = {"psf": psf, "method": method, "balance": 0.003}
    cut = slice(40, -60), slice(50, -45)
    found = core.apply(blurred[cut], "deconvolve", **values)
    best = core.apply(blurred, "deconvolve", border="wrap", **values)[cut]
    rim = ~np.pad(np.ones(np.subtract(found.shape, 40), bool), 20)
    assert error(found[rim], scene[cut][rim]) < 1.2 * error(best[rim], scene[cut][rim])


def test_a_point_spread_function_that_is_no_blur_is_refused():
    with pytest.raises(core.MaskwrightError, match="sums to 0"):
        core.apply(PIXELS, "deconvolve", psf="sobel-x")
    with pytest.raises(core.MaskwrightError, match="without negative weights"):
        core.apply(PIXELS, "deconvolve", psf="sharpen-5", method="richardson-lucy")


@pytest.mark.parametrize(
    "op", ["spectrum", "frequency-filter", "deconvolve", "distance", "skeleton"]
)
def test_work_that_would_not_fit_in_memory_is_refused_before_it_starts(op, monkeypatch):
    monkeypatch.setattr(whole_frame, "available_memory", lambda: 50_000_000)
    with pytest.raises(core.MaskwrightError, match=r"3000 × 3000 pixels needs about .* Crop"):
        built(np.broadcast_to(np.uint8(1), (3000, 3000)), Step(op))
    assert "whole" in pipeline(PIXELS).blocker([Step(op, id="it")])


@pytest.mark.parametrize("op", ["spectrum", "template-match"])
def test_values_off_the_range_s_scale_fill_a_png(op, tmp_path):
    result = core.Recipe([{"op": op}]).apply(core.Image(data.camera()[:99, 150:299]))
    core.write_image(tmp_path / "result.png", result)
    assert np.ptp(core.read_image(tmp_path / "result.png").pixels) > 200


def test_lines_of_text_are_no_stripes_but_stripes_over_them_are_found():
    page = data.page()
    assert_array_equal(core.apply(page, "notch"), page)
    y, x = np.indices(page.shape)
    for across, down in ((0.13, 0.07), (0, 0.2)):
        striped = page + 10 * np.sin(2 * np.pi * (across * x + down * y))
        assert_allclose(np.abs(spikes_of(built(striped), 0)), [(across, down)], atol=1e-3)


def test_thin_lines_and_a_screen_of_dots_are_found_with_their_harmonics():
    picture = data.camera()[::2, ::2].astype(float)
    y, x = np.indices(picture.shape)
    lines = spikes_of(built(picture - 30 * (y % 8 == 0)), 0)
    assert_allclose(sorted(np.abs(lines)[:, 1]), [0.125, 0.25, 0.375, 0.5], atol=1e-3)
    dots = np.abs(spikes_of(built(picture - 60 * ((y % 6 < 2) & (x % 6 < 2))), 0))
    assert {(0, 1), (1, 0), (1, 1), (0, 2), (2, 0)} <= set(map(tuple, (dots * 6).round()))


@pytest.mark.parametrize("seed", range(8))
def test_a_real_coefficient_has_the_phase_0_or_180(seed):
    pixels = np.random.default_rng(seed).random((10, 12))
    phase = core.apply(pixels, "spectrum", output="phase")
    real = np.fft.fftshift(np.fft.fft2(pixels)).real
    places = np.ix_((0, 5), (0, 6))
    assert_allclose(phase[places], 180 * (real[places] < 0), atol=1e-9)
