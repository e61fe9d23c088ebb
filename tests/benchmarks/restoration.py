"""The PSNR and the time of each denoiser and deblurring method, beside those of the peers.

python -m tests.benchmarks.restoration
"""

import time
from functools import partial

import cv2
import numpy as np
from scipy import ndimage
from skimage import color, data, restoration

import core

GREY = ("camera", "coins", "brick", "moon", "astronaut", "coffee", "chelsea", "rocket")
COLOUR = GREY[4:]


def grey(name):
    pixels = getattr(data, name)()
    return (color.rgb2gray(pixels) * 255).round() if pixels.ndim == 3 else pixels.astype(float)


def psnr(found, clean):
    return 10 * np.log10(255**2 / np.mean((np.clip(found, 0, 255) - clean) ** 2))


def spoiled(pixels, deviation):
    noise = np.random.default_rng(0).normal(0, deviation, pixels.shape)
    return (pixels + noise).clip(0, 255).round().astype(np.uint8)


def shake(side, seed):
    """The blur of a camera that wanders at random, about its centre of weight."""
    random = np.random.default_rng(seed)
    speeds = random.normal(size=(300, 2)).cumsum(0) + 4 * random.normal(size=2)
    path = speeds.cumsum(0) - speeds.cumsum(0).mean(0)
    places = (path * (side // 2 - 1) / abs(path).max() + side // 2).round().astype(int)
    psf = np.zeros((side, side))
    np.add.at(psf, tuple(places.T), 1)
    psf = ndimage.gaussian_filter(psf, 0.5)
    return psf / psf.sum()


def ours(op, **values):
    return lambda pixels, _: core.apply(pixels, op, **values)


def opencv(pixels, deviation):
    if pixels.ndim == 2:
        return cv2.fastNlMeansDenoising(pixels, h=0.9 * deviation)
    return cv2.fastNlMeansDenoisingColored(pixels, h=0.45 * deviation, hColor=0.45 * deviation)


def scikit(function, **shares):
    def run(pixels, deviation):
        values = {name: share * deviation / 255 for name, share in shares.items()}
        return 255 * function(pixels / 255, channel_axis=-1 if pixels.ndim == 3 else None, **values)

    return run


DENOISERS = {
    "Reduce noise": ours("denoise"),
    "Non-local means": ours("non-local-means"),
    "Diffusion, following the noise": ours("diffusion", sigma_range="noise"),
    "Bilateral, following the noise": ours("bilateral", sigma_range="noise"),
    "Guided, following the noise": ours("guided", sigma_range="noise"),
    "Adaptive Wiener": ours("adaptive-wiener"),
    "Gaussian, σ 1": ours("gaussian"),
    "Median, 3×3": ours("median"),
    "OpenCV `fastNlMeansDenoising`": opencv,
    "scikit-image `denoise_nl_means`": scikit(
        partial(restoration.denoise_nl_means, patch_size=5, patch_distance=6), sigma=1, h=0.6
    ),
    "scikit-image `denoise_tv_chambolle`": scikit(restoration.denoise_tv_chambolle, weight=0.75),
}


def deconvolved(method, **values):
    return lambda pixels, psf: core.apply(pixels, "deconvolve", psf=psf, method=method, **values)


def padded(function):
    """The peers take the image as periodic, so they are given a mirrored rim."""
    return lambda pixels, psf: (
        255 * function(np.pad(pixels / 255, 48, "reflect"), psf)[48:-48, 48:-48]
    )


BALANCES = np.geomspace(1e-3, 1, 10)
DEBLURRERS = {
    "Total variation, automatic": [deconvolved("total-variation", balance=None)],
    "Least squares, automatic": [deconvolved("least-squares", balance=None)],
    "Least squares, at its best": [deconvolved("least-squares", balance=k) for k in BALANCES],
    "Wiener, automatic": [deconvolved("wiener", balance=None)],
    "Wiener, at its default": [deconvolved("wiener")],
    "Richardson-Lucy, 10 iterations": [deconvolved("richardson-lucy")],
    "scikit-image `wiener`, at its best": [
        padded(partial(restoration.wiener, balance=k)) for k in BALANCES
    ],
    "scikit-image `richardson_lucy`, 10 iterations": [
        padded(partial(restoration.richardson_lucy, num_iter=10))
    ],
    "Left blurred": [lambda pixels, psf: pixels],
}


def row(title, methods, columns):
    """Prints each column's mean PSNR, by the best of `methods`, and the first column's time."""
    methods[0](*columns[0][0][1:])
    cells, seconds = [], []
    for cases in columns:
        start = time.perf_counter()
        results = [[method(*given) for method in methods] for _, *given in cases]
        megapixels = sum(case[0].size for case in cases) * len(methods) / 1e6
        seconds.append((time.perf_counter() - start) / megapixels)
        pairs = zip(cases, results, strict=True)
        cells.append(np.mean([max(psnr(each, case[0]) for each in made) for case, made in pairs]))
    print(
        f"| {title} |",
        *(f"{each:.2f} |" for each in cells),
        f"{1000 * min(seconds[:3]):.0f} |",
        flush=True,
    )


def main():
    greys = list(map(grey, GREY))
    colours = [getattr(data, name)().astype(float) for name in COLOUR]
    kinds = (greys, 10), (greys, 25), (greys, 50), (colours, 25)
    columns = [[(each, spoiled(each, level), level) for each in some] for some, level in kinds]
    print("| denoiser | grey, 10 | grey, 25 | grey, 50 | colour, 25 | ms a grey megapixel |")
    print("|---|--:|--:|--:|--:|--:|")
    for title, method in DENOISERS.items():
        row(title, [method], columns)

    inner = np.s_[14:-14, 14:-14]
    shakes = [shake(13 + 2 * index, index) for index in range(len(greys))]
    blurred = [
        (each[inner], ndimage.convolve(each, psf)[inner], psf)
        for each, psf in zip(greys, shakes, strict=True)
    ]
    columns = [
        [(each, spoiled(soft, level), psf) for each, soft, psf in blurred] for level in (2.55, 7.65)
    ]
    print("\n| method | noise of 2.55 | noise of 7.65 | ms a megapixel |\n|---|--:|--:|--:|")
    for title, methods in DEBLURRERS.items():
        row(title, methods, columns)


if __name__ == "__main__":
    main()
