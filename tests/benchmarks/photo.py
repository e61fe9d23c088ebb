"""Times the operations for photographs on 24 megapixels of colour, in units of a Gaussian of σ 2.

python -m tests.benchmarks.photo
"""

from functools import partial

import numpy as np

import core
from core.recipes.step import Step
from tests.benchmarks.photograph import best_time, photograph

SPOTS = ";".join(f"{200 * index} 1000 20" for index in range(1, 11))
STEPS = {
    "`curves`": "curves points=[[60,30],[180,210]] red=[[128,150]]",
    "`tone`, with all five set": "tone 0.5 highlights=-40 shadows=50 contrast=30 vibrance=30",
    "`heal`, ten spots of radius 20": f"heal spots='{SPOTS}'",
    "`perspective`": "perspective corners=[[300,200],[5800,100],[5900,3900],[100,3800]]",
    "`clean-page`": "clean-page",
    "`pixelate`": "pixelate",
    "`fill`": "fill",
    "`lens-blur`, radius 4": "lens-blur",
    "`lens-blur`, radius 30": "lens-blur 30",
    "`vignette`": "vignette",
}


def main():
    pixels = photograph(colour=True, size=(6000, 4000))
    unit = partial(core.apply, pixels, "gaussian", sigma=2)
    print("| operation | ms | Gaussian, ms | times as long |\n|---|--:|--:|--:|")
    for title, text in STEPS.items():
        step = Step.parse(text)
        ours = partial(core.apply, pixels, step.op, **step.params)
        own, other = np.min([[best_time(call, 0.4) for call in (ours, unit)] for _ in range(3)], 0)
        print(f"| {title} | {own:.0f} | {other:.0f} | {own / other:.1f} |", flush=True)


if __name__ == "__main__":
    main()
