"""Cutting, picking and aligning the frames of a stack."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import core
from core.engine.evaluation import evaluate
from core.recipes.drafting import DraftPipeline
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import pipeline

ARRAY = noise((2, 5, 3, 7, 9), "uint16")
STACK = core.Image(
    ARRAY,
    axes="TZCYX",
    channel_names=("a", "b", "c"),
    spacing={"X": 0.2, "Y": 0.3, "Z": 2000, "T": 4},
    units={"X": "µm", "Z": "nm", "T": "s"},
)


def applied(*texts):
    return core.Recipe(list(map(Step.parse, texts))).apply(STACK)


@pytest.mark.parametrize(
    ("plane", "order", "sizes"),
    [("XZ", (0, 3, 2, 1, 4), (0.2, 2, 0.3)), ("YZ", (0, 4, 2, 1, 3), (0.3, 2, 0.2))],
)
def test_a_reslice_exchanges_the_axes_with_their_spacings(plane, order, sizes):
    found = applied(f"reslice {plane}")
    assert_array_equal(found.array, ARRAY.transpose(order))
    assert found.spacing == dict(zip("XYZT", (*sizes, 4), strict=True))
    assert applied(f"reslice {plane}", "rotate 90").spacing["X"] == 2


def test_a_reslice_is_drafted_from_its_exact_result():
    exact = pipeline(noise((8, 12, 16), "float32"), axes="ZYX")
    draft = evaluate(DraftPipeline(exact, 2).build([Step("reslice")]))
    means = evaluate(exact.build([Step("reslice")])).reshape(12, 4, 2, 8, 2).mean((2, 4))
    assert_allclose(draft, means, 1e-5)


def test_a_substack_and_a_projection_take_a_run_of_frames():
    assert_array_equal(applied("substack first=2 last=4").array, ARRAY[:, 1:4])
    assert_array_equal(applied("project first=3 last=99").array, ARRAY[:, 2:].max(1))
    assert applied("substack axis=C first=2").channel_names == ("b", "c")
    for text, cause in (("first=6", "has 5 slices"), ("first=3 last=2", "before the first")):
        with pytest.raises(core.MaskwrightError, match=cause):
            applied(f"substack {text}")


def test_drift_is_removed_from_all_channels_alike():
    scene = ndimage.gaussian_filter(noise((2, 80, 90), "float64"), (0, 1.5, 1.5))
    film = [ndimage.shift(scene, (0, *by), mode="wrap") for by in ((0, 0), (3, -2), (-4.5, 6.25))]
    found = core.apply(core.Image(film, axes="TCYX"), "align-frames")
    inner = np.s_[..., 12:-12, 12:-12]
    assert abs(found - scene)[inner].max() < 0.05 * np.ptp(scene)
    assert not found[1, :, -3:].any()


def test_a_sigma_along_z_sets_its_own_depth():
    found = applied("gaussian sigma=1 sigma_z=0.6").array
    sigmas, radii = (0, 0.6, 0, 1, 1), (0, 2, 0, 3, 3)
    wanted = ndimage.gaussian_filter(ARRAY.astype(float), sigmas, mode="nearest", radius=radii)
    assert_allclose(found, wanted, 1e-5)
