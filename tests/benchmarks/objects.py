"""Times labelling and measuring discs on 6 megapixels, beside scikit-image.

python -m tests.benchmarks.objects
"""

import numpy as np
from skimage.measure import label, regionprops_table

import core
from tests.benchmarks.photograph import best_time, photograph

FEW = ("label", "area", "centroid", "intensity_mean")
SAME = (
    *FEW, "perimeter_crofton", "feret_diameter_max", "axis_major_length", "axis_minor_length",
    "intensity_min", "intensity_max",
)  # fmt: skip


def discs(count):
    pitch = int((6e6 / count) ** 0.5)
    y, x = np.ogrid[:2000, :3000]
    return (np.hypot(y % pitch - pitch // 2, x % pitch - pitch // 2) < pitch / 3) * np.uint8(255)


def ours(mask, grey):
    return core.measure_objects(core.Recipe([{"op": "label"}]).apply(core.Image(mask)), grey)


def main():
    grey = photograph()
    print("| objects | Maskwright, ms | scikit-image, four columns, ms | all columns, ms |")
    print("|--:|--:|--:|--:|")
    for count in (10_000, 100_000):
        mask = discs(count)
        found = len(ours(mask, grey)["area"])
        times = [best_time(lambda mask=mask: ours(mask, grey), 2)]
        for names in (FEW, SAME) if count == 10_000 else ():
            times.append(
                best_time(lambda m=mask, n=names: regionprops_table(label(m), grey, n), 0.1)
            )
        print(f"| {found:,} | {' | '.join(f'{each:.0f}' for each in times)} |", flush=True)


if __name__ == "__main__":
    main()
