"""Times every operation at small and large windows and at three depths, to find traps.

Each cell is milliseconds for 6 megapixels, and in brackets the longest work between two chances to
cancel.

python -m tests.benchmarks.catalogue [operations]
"""

import argparse
import threading
import time
from functools import partial

import numpy as np

import core
from core.jobs import CORES, Job
from core.operations.registry import operations
from tests.benchmarks.photograph import best_time, photograph

DEPTHS = {"8-bit": np.uint8, "16-bit": np.uint16, "float": np.float32}
SIZES = (15, 35, 101, 255)
STACKED = ("zucker-hummel", "average-frames", "project")


class Watched(Job):
    """A job that is never cancelled, and notes how long any thread works without asking."""

    def __init__(self):
        self.longest = 0.0
        self._asked = {}
        super().__init__()

    @property
    def cancelled(self):
        thread = threading.get_ident()
        now = time.thread_time()
        self.longest = max(self.longest, 1000 * (now - self._asked.get(thread, now)))
        self._asked[thread] = now
        return False

    @cancelled.setter
    def cancelled(self, _):
        self._asked.clear()


def variants(operation):
    """Labelled parameters: the defaults, and then ever larger windows."""
    names = {parameter.name for parameter in operation.parameters}
    yield "", {}
    for name in names & {"mask", "template"} if operation.id != "integer-mask" else ():
        for size in SIZES:
            yield (
                f"random {size}×{size}",
                {name: core.Mask(np.random.default_rng(0).normal(size=(size, size)).tolist())},
            )
    if "sigma" in names and "border" in names:
        for sigma in (5, 10) if operation.id == "bilateral" else (10, 40):
            yield (
                f"σ {sigma}",
                {"sigma": sigma} | ({"outer_sigma": 2 * sigma} if "outer_sigma" in names else {}),
            )
        return
    for name in names & {"size", "max_size"}:
        for size in SIZES:
            yield f"{size}×{size}", {name: size}
        yield "35×35, inside only", {name: 35, "border": "partial"}
    if "shape" in names:
        for size in SIZES:
            yield f"disk {size}", {"size": size, "shape": "disk"}
        yield "scattered 255×255", {"shape": np.random.default_rng(0).random((255, 255)) < 0.5}


def measure(pixels, operation, parameters):
    if operation in STACKED:
        pixels = core.Image(
            pixels[: len(pixels) // 4 * 4].reshape(4, -1, pixels.shape[1]), stack=True
        )
    else:
        core.apply(
            pixels[:40, :40], operation, **parameters
        )  # Compiles, and designs any sorting network.
    call = partial(core.apply, pixels, operation, **parameters)
    job = Watched()
    with job.running():
        first = best_time(call, 0)
    if first > 1000:
        return first, job.longest
    job = Watched()
    with job.running():
        return min(first, best_time(call, 0)), job.longest


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("operations", nargs="*")
    parser.add_argument(
        "--rows", type=int, default=2000, help="fewer rows are quicker; times are scaled to 2000"
    )
    options = parser.parse_args()
    pictures = [photograph(dtype)[: options.rows] for dtype in DEPTHS.values()]
    print(
        f"3000 × {options.rows} pixels, {CORES} cores.\n\n| operation | {' | '.join(DEPTHS)} |\n"
        "|---|--:|--:|--:|"
    )
    for operation in operations().values():
        if options.operations and operation.id not in options.operations:
            continue
        for label, parameters in variants(operation):
            results = (measure(pixels, operation.id, parameters) for pixels in pictures)
            cells = (f"{taken * 2000 / options.rows:.0f} ({gap:.0f})" for taken, gap in results)
            print(f"| {f'`{operation.id}` {label}'.strip()} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
