"""Run by a download's own Python before it is packed: fails if pruning took something needed."""

import importlib
import pkgutil
import tempfile
from pathlib import Path

import numpy as np

import core
import maskwright
from core.files import extras
from core.operations.registry import operations
from resources import photographs

for module in pkgutil.walk_packages(core.__path__, "core."):
    importlib.import_module(module.name)
for name in ("skimage.restoration", "skimage.feature", "scipy.stats", "dask.base"):
    importlib.import_module(name)
for name in extras.NAMES:
    extras.extra(name)
assert len(photographs.photographs()) == len(photographs.FILES)

kernels = Path(core.__file__).parent / "kernels/__pycache__"
ready = set(kernels.iterdir())
picture = maskwright.read_image(photographs.photographs()["Cat"].path)[:64, :64]
for id in operations(plugins=False):
    try:
        maskwright.apply(picture, id)
    except maskwright.MaskwrightError as error:
        assert "stack" in str(error) or "needs" in str(error) or "Choose" in str(error), error
with tempfile.TemporaryDirectory() as folder:
    for suffix in ("png", "tif", "webp", "bmp", "fits"):
        maskwright.write_image(path := Path(folder, f"trial.{suffix}"), picture[..., 0])
        assert np.array_equal(maskwright.read_image(path).colour_planes[0, ..., 0], picture[..., 0])
assert set(kernels.iterdir()) == ready, "A kernel was not ready."
print("The download works.")
