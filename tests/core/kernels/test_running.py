"""What holds for every kernel: it can be cancelled, and run on any processor."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from core.jobs import Cancelled, Job
from core.kernels import compiling, pieces
from core.kernels.linear.correlation import Correlation
from core.kernels.rank import statistics as rank
from core.kernels.restoration.bilateral import bilateral
from tests.depth import thorough_only

SQUARE = np.ones((61, 61), bool)
LONG_CALLS = {
    "separable": Correlation.separable(np.arange(61.0), np.arange(61.0), np.float32),
    "box": Correlation(np.ones((61, 61)), np.float32),
    "fourier": Correlation(1 - np.eye(61), np.float32),
    "median": lambda padded, out: rank.median(padded, SQUARE, out),
    "ragged median": lambda padded, out: rank.median(padded, np.tri(61, dtype=bool), out),
    "minimum": lambda padded, out: rank.percentile(padded, SQUARE, 0, out),
    "trimmed mean": lambda padded, out: rank.trimmed_mean(padded, SQUARE, 1, out),
    "adaptive median": lambda padded, out: rank.adaptive_median(padded, 61, out),
    "share": lambda padded, out: rank.share_at_most(padded, SQUARE.shape, out),
    "bilateral": lambda padded, out: bilateral(padded, 10, 1, out),
}


class CancelledLater(Job):
    """Lets the first checkpoint pass."""

    checkpoints = 0

    @property
    def cancelled(self):
        self.checkpoints += 1
        return self.checkpoints > 1

    @cancelled.setter
    def cancelled(self, _):
        self.checkpoints = 0


@pytest.mark.parametrize("name", LONG_CALLS)
def test_a_long_call_can_be_cancelled_midway(name, monkeypatch):
    monkeypatch.setattr(pieces, "CYCLES", 10**6)
    padded = np.ones((1260, 1260, 1), np.float32)
    out = np.full((1200, 1200, 1), -1, np.float32)
    with CancelledLater().running(), pytest.raises(Cancelled):
        LONG_CALLS[name](padded, out)
    assert out[-1, -1, 0] == -1


@thorough_only
def test_kernels_run_on_a_processor_without_wide_vectors(tmp_path):
    script = """
import numpy as np
from core.kernels.linear import correlation as linear
from core.kernels.rank import statistics as rank
padded, out = np.arange(900, dtype=np.uint16).reshape(3, 300, 1), np.empty((1, 298, 1), np.uint16)
rank.median(padded, np.ones((3, 3), bool), out)
mean = np.empty(out.shape, np.float32)
linear.Correlation(np.ones((3, 3)), np.uint16, divisor=9)(padded, mean)
print(out.ravel().tolist() == mean.ravel().tolist() == list(range(301, 599)))
"""
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    root = Path(compiling.__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | plain, cwd=root, capture_output=True
    )
    assert done.stdout.strip() == b"True", done.stderr
