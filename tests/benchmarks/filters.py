"""Times whole `core.apply` calls beside the fastest peer, checks that the results agree, and prints
a table.

python -m tests.benchmarks.filters [words that a job's name must contain]
"""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import diplib
import numpy as np
from scipy import ndimage
from skimage.filters import rank

import core
from core.jobs import CORES
from tests.benchmarks.photograph import best_time, photograph

REPLICATE = {"borderType": cv2.BORDER_REPLICATE}


@dataclass
class Job:
    name: str
    ours: Callable
    peer_name: str
    peer: Callable
    goal: float | None
    tolerance: float = 0
    margin: int = 0
    """How much to leave out of the comparison, where the peer has another border."""
    reference: Callable | None = None
    """The top left of the right answer, where the peer computes something else."""


def mask_job(pixels, kind, size, goal, whole=False):
    rng = np.random.default_rng(size)
    weights = rng.integers(1, 10, (size, size)) * rng.choice([-1, 1], (size, size))
    weights = weights if whole else rng.normal(size=(size, size))
    ours = partial(core.apply, pixels, "mask", mask=weights)
    peer = partial(cv2.filter2D, pixels, cv2.CV_32F, weights.astype(np.float32), **REPLICATE)
    name = f"{'integer' if whole else 'random'} {size}×{size} mask, {kind}"
    return Job(
        name,
        ours,
        "OpenCV `filter2D`",
        peer,
        goal,
        1e-5 * float(pixels.max()) * np.abs(weights).sum(),
    )


def median_job(pixels, kind, size, goal):
    name = f"median {size}×{size}, {kind}"
    ours = partial(core.apply, pixels, "median", size=size)
    if pixels.dtype == np.uint8:
        return Job(name, ours, "OpenCV", partial(cv2.medianBlur, pixels, size), goal)
    peer = partial(
        diplib.MedianFilter, pixels, diplib.Kernel([size, size], "rectangular"), ["zero order"]
    )
    return Job(name, ours, "DIPlib", peer, goal)


def sobel_magnitude(pixels):
    across, down = (
        cv2.Sobel(pixels, cv2.CV_32F, *order, **REPLICATE) for order in ((1, 0), (0, 1))
    )
    return cv2.magnitude(across, down)


def textbook_adaptive_median(pixels):
    result = ndimage.median_filter(pixels, 7, mode="nearest")
    for size in (7, 5, 3):
        low, middle, high = (
            ndimage.percentile_filter(pixels, each, size, mode="nearest") for each in (0, 50, 100)
        )
        answer = np.where((low < pixels) & (pixels < high), pixels, middle)
        result = np.where((low < middle) & (middle < high), answer, result)
    return result


def jobs():
    grey, deep, real = (photograph(dtype) for dtype in (np.uint8, np.uint16, np.float32))
    for size in (3, 5, 9, 15, 31):
        for whole in (False, True):
            yield mask_job(grey, "8-bit", size, 1.5 if size < 15 else 1, whole)
    for size in (63, 127, 255):
        yield mask_job(grey, "8-bit", size, 1)
    for sigma in (2, 10):
        ours = partial(core.apply, real, "gaussian", sigma=sigma)
        peer = partial(cv2.GaussianBlur, real, (6 * sigma + 1,) * 2, sigma, **REPLICATE)
        yield Job(f"Gaussian σ {sigma}, float", ours, "OpenCV", peer, 1, 1e-5)
    ours = partial(core.apply, real, "average", size=35)
    peer = partial(cv2.blur, real, (35, 35), **REPLICATE)
    yield Job("average 35×35, float", ours, "OpenCV", peer, 1, 1e-5)
    ours = partial(core.apply, grey, "gradient")
    peer = partial(sobel_magnitude, grey)
    yield Job("Sobel magnitude, 8-bit", ours, "OpenCV `Sobel` twice and `magnitude`", peer, 5, 1e-3)
    for size, goal in ((5, 1), (7, 2), (15, 1)):
        yield median_job(grey, "8-bit", size, goal)
    yield median_job(deep, "16-bit", 7, 10)
    yield median_job(deep, "16-bit", 15, 10)
    yield median_job(real, "float", 7, 6)

    chance = np.random.default_rng(1).random(grey.shape)
    noisy = np.where(chance < 0.25, 0, np.where(chance < 0.5, 255, grey)).astype(np.uint8)
    ours = partial(core.apply, noisy, "adaptive-median", max_size=7)
    peer = partial(cv2.medianBlur, noisy, 7)
    right = partial(textbook_adaptive_median, noisy[:400, :600])
    yield Job(
        "adaptive median to 7×7, half noise",
        ours,
        "OpenCV's plain 7×7 median",
        peer,
        1,
        0,
        3,
        right,
    )
    ours = partial(core.apply, grey, "local-equalize", size=15)
    peer = partial(rank.equalize, grey, np.ones((15, 15)))
    # scikit-image rounds down to a whole level.
    yield Job("local equalisation 15×15, 8-bit", ours, "scikit-image", peer, 5, 1, 7)

    for size in (5, 31):
        yield mask_job(real, "float", size, None)
    colour = photograph(colour=True, size=(6000, 4000))
    yield mask_job(colour, "24-megapixel colour", 5, None)
    yield median_job(colour, "24-megapixel colour", 9, None)


def check(job):
    ours = np.asarray(job.ours())
    theirs = np.asarray((job.reference or job.peer)())
    inside = tuple(slice(job.margin, side - job.margin) for side in theirs.shape[:2])
    error = np.abs(ours[inside].astype(np.float32) - theirs[inside]).max()
    if not error <= job.tolerance:
        sys.exit(f"{job.name}: the results differ by {error}.")


def race(job, seconds):
    """The best time of each side. They take turns, because a machine's speed drifts."""
    turns = []
    end = time.perf_counter() + seconds
    while not turns or time.perf_counter() < end:
        turns.append([best_time(call, 0.1) for call in (job.ours, job.peer)])
    return np.min(turns, axis=0)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seconds", type=float, default=3, help="how long to repeat each job")
    options = parser.parse_args()
    print(
        f"3000 × 2000 pixels unless stated, {CORES} cores, OpenCV {cv2.__version__}, "
        f"DIPlib {diplib.__version__}.\n"
    )
    print(
        "| job | Maskwright, ms | peer | peer, ms | times as fast | goal |\n"
        "|---|--:|---|--:|--:|--:|"
    )
    missed = False
    for job in jobs():
        if not all(word in job.name for word in options.words):
            continue
        check(job)
        ours, theirs = race(job, options.seconds)
        short = theirs / ours < (job.goal or 0)
        missed |= short
        goal = f"{job.goal or ''}{' (missed)' if short else ''}"
        print(
            f"| {job.name} | {ours:.1f} | {job.peer_name} | {theirs:.1f} | "
            f"{theirs / ours:.1f} | {goal} |",
            flush=True,
        )
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
