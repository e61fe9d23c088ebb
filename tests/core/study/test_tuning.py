import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import core
from core.display.scene import SceneRequest
from core.display.settings import Display
from core.engine.node import ImageSource
from core.operations.parameters.images import File
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step, mask_step
from core.study.tuning import tune

PIXELS = data.camera()[100:228, 200:328].astype(np.float32)


def tuned(folder, reference, *steps):
    np.save(folder / "reference.npy", reference.astype(np.float32))
    recipe = core.Recipe(steps)
    display = Display(reference=File(folder / "reference.npy"))
    pipeline = Pipeline(ImageSource(core.Image(PIXELS)))
    return tune(SceneRequest(pipeline, recipe, recipe.steps[0].id, display).build())


def test_two_knobs_that_pull_together_are_both_found(tmp_path):
    reference = ndimage.correlate(PIXELS, [[-0.37, 2.9, -0.37]], mode="nearest")
    mask = core.Mask([["-k", "A", "-k"]], knobs={"A": 1, "k": 1})
    found = tuned(tmp_path, reference, mask_step(mask))
    assert found.values == pytest.approx({"A": 2.9, "k": 0.37}, 1e-3)


def test_a_step_s_own_number_is_found_through_a_later_step(tmp_path):
    reference = ndimage.maximum_filter(ndimage.gaussian_filter(PIXELS, 2.3, mode="nearest"), 3)
    found = tuned(tmp_path, reference, Step("gaussian"), Step("maximum"))
    assert found.step.params["sigma"] == pytest.approx(2.3, abs=0.05) and found.after > 50


def test_a_window_s_size_is_found(tmp_path):
    found = tuned(tmp_path, ndimage.median_filter(PIXELS, 7, mode="nearest"), Step("median"))
    assert (found.step.params["size"], found.after) == ((7, 7), np.inf)
