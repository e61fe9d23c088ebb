"""Times a compass of eight 3×3 masks on 6 megapixels, beside eight `filter2D` calls and a maximum.

python -m tests.benchmarks.bank
"""

from functools import partial

import cv2
import numpy as np

import core
from core.masks.bank import Bank
from tests.benchmarks.photograph import best_time, photograph


def peer(pixels, masks):
    greatest = None
    for mask in masks:
        response = cv2.filter2D(pixels, cv2.CV_32F, mask, borderType=cv2.BORDER_REPLICATE)
        greatest = response if greatest is None else cv2.max(greatest, response, dst=greatest)
    return greatest


def main():
    first = core.Mask(np.random.default_rng(0).integers(1, 10, (3, 3)) * [[-1, 1, 1]])
    turns = tuple(range(0, 360, 45))
    masks = [each.mask.weights for each in Bank((first,), turns).members]
    print("| image | Maskwright, ms | OpenCV, ms | share of its time |\n|---|--:|--:|--:|")
    for title, dtype in (("8-bit", np.uint8), ("float", np.float32)):
        pixels = photograph(dtype)
        calls = (
            partial(core.apply, pixels, "mask-bank", masks=[first], turns=turns),
            partial(peer, pixels, masks),
        )
        assert np.allclose(calls[0](), calls[1](), atol=1e-3)
        own, other = np.min([[best_time(call, 0.5) for call in calls] for _ in range(3)], 0)
        print(f"| {title} | {own:.0f} | {other:.0f} | {own / other:.2f} |", flush=True)


if __name__ == "__main__":
    main()
