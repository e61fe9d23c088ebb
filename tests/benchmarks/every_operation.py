"""Times every operation on 6 megapixels of 8-bit grey, beside its fastest peer or else a copy.

Operations have their defaults, except where those would leave the image as it is. Where our result
is a float and the peer's is not, the peer's time includes making it one.

python -m tests.benchmarks.every_operation [operations]
"""

import sys
from functools import partial

import cv2
import diplib
import numpy as np
from scipy import signal
from skimage import exposure, morphology, restoration
from skimage.filters import rank

import core
from core.operations.registry import operations
from tests.benchmarks.photograph import best_time, photograph

SQUARE = np.ones((3, 3), np.uint8)
SHARPEN = np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]], np.float32)
LEVELS = np.arange(256, dtype=np.float32)
REAL = cv2.CV_32F
SETTINGS = {
    "mask": {"mask": SHARPEN},
    "gamma": {"gamma": 0.5},
    "template-match": {"template": photograph()[900:932, 1500:1532]},
    "rotate": {"angle": 20, "expand": False},
    "shift": {"x": 3.5, "y": 1.25},
}
IN_COLOUR = ("grayscale", "saturation", "white-balance", "channel")
ON_STACKS = ("zucker-hummel", "average-frames", "project", "align-frames", "reslice", "substack")
ON_MARKS = (
    "fill-holes",
    "remove-small",
    "skeleton",
    "distance",
    "hit-or-miss",
    "label",
    "separate",
    "keep-objects",
)
CURVES = (
    "brightness-contrast", "negative", "stretch", "levels", "gamma", "log-compress", "slice",
    "quantize", "abs", "clip", "round",
)  # fmt: skip


def blurred(pixels, sigma):
    return cv2.GaussianBlur(pixels, (2 * int(np.ceil(3 * sigma)) + 1,) * 2, sigma)


def morphed(kind):
    return partial(cv2.morphologyEx, op=kind, kernel=SQUARE)


def warped(matrix):
    return partial(cv2.warpAffine, M=np.array(matrix, float), dsize=(3000, 2000))


OPENCV = {
    **dict.fromkeys(CURVES, lambda p: cv2.LUT(p, LEVELS)),
    **dict.fromkeys(
        ("mask", "laplacian", "sharpen", "high-boost"), lambda p: cv2.filter2D(p, REAL, SHARPEN)
    ),
    **dict.fromkeys(("median", "percentile"), lambda p: cv2.medianBlur(p, 3)),
    **dict.fromkeys(("minimum", "erode"), morphed(cv2.MORPH_ERODE)),
    **dict.fromkeys(("maximum", "dilate"), morphed(cv2.MORPH_DILATE)),
    "open": morphed(cv2.MORPH_OPEN),
    "close": morphed(cv2.MORPH_CLOSE),
    "top-hat": morphed(cv2.MORPH_TOPHAT),
    "bottom-hat": morphed(cv2.MORPH_BLACKHAT),
    "morphological-gradient": morphed(cv2.MORPH_GRADIENT),
    "hit-or-miss": morphed(cv2.MORPH_HITMISS),
    "average": lambda p: cv2.boxFilter(p, REAL, (3, 3)),
    "gaussian": lambda p: blurred(p, 1),
    "bilateral": lambda p: cv2.bilateralFilter(p, 13, 25, 2),
    "non-local-means": lambda p: cv2.fastNlMeansDenoising(p, None, 10, 5, 13),
    "unsharp": lambda p: cv2.addWeighted(p, 2, blurred(p, 1), -1, 0, dtype=REAL),
    "highpass": lambda p: cv2.subtract(p, blurred(p, 1), dtype=REAL),
    "bandpass": lambda p: cv2.subtract(blurred(p, 1), blurred(p, 2), dtype=REAL),
    "log": lambda p: cv2.Laplacian(blurred(p, 1.4), REAL),
    "gradient": lambda p: cv2.magnitude(cv2.Sobel(p, REAL, 1, 0), cv2.Sobel(p, REAL, 0, 1)),
    "canny": lambda p: cv2.Canny(blurred(p, 1.4), 30, 60, L2gradient=True),
    "template-match": lambda p: cv2.matchTemplate(p, p[900:932, 1500:1532], cv2.TM_CCOEFF_NORMED),
    "remove-small": lambda p: cv2.connectedComponentsWithStats(p)[1],
    "distance": lambda p: cv2.distanceTransform(p, cv2.DIST_L2, 0),
    "rescale": lambda p: cv2.normalize(p, None, 0, 255, cv2.NORM_MINMAX, REAL),
    "threshold": lambda p: cv2.threshold(p, 0, 255, cv2.THRESH_OTSU)[1],
    "local-threshold": lambda p: cv2.adaptiveThreshold(p, 255, 0, cv2.THRESH_BINARY, 15, 0),
    "equalize": cv2.equalizeHist,
    "tile-equalize": lambda p: cv2.createCLAHE(2, (8, 8)).apply(p),
    "grayscale": lambda p: cv2.cvtColor(p, cv2.COLOR_RGB2GRAY),
    "add": lambda p: cv2.add(p, p, dtype=REAL),
    "subtract": lambda p: cv2.subtract(p, p, dtype=REAL),
    "difference": lambda p: cv2.absdiff(p, p),
    "multiply": lambda p: cv2.multiply(p, p, dtype=REAL),
    "divide": lambda p: cv2.divide(p, p, dtype=REAL),
    "combine": lambda p: cv2.max(p, p),
    "gaussian-noise": lambda p: cv2.randn(np.empty(p.shape, np.float32), 0, 10) + p,
    "uniform-noise": lambda p: cv2.randu(np.empty(p.shape, np.float32), -10, 10) + p,
    "flip": lambda p: cv2.flip(p, 1),
    "resize": lambda p: cv2.resize(p, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA),
    "rotate": warped(cv2.getRotationMatrix2D((1500, 1000), 20, 1)),
    "shift": warped([[1, 0, 3.5], [0, 1, 1.25]]),
}
OTHERS = {
    "kuwahara": ("DIPlib", lambda p: diplib.Kuwahara(p, diplib.Kernel(3, "rectangular"))),
    "diffusion": ("DIPlib", lambda p: diplib.PeronaMalikDiffusion(p, 10)),
    "local-deviation": ("DIPlib", lambda p: diplib.VarianceFilter(p, diplib.Kernel(3))),
    "fill-holes": ("DIPlib", lambda p: diplib.FillHoles(diplib.Image(p > 0))),
    "adaptive-wiener": ("SciPy", lambda p: signal.wiener(p.astype(np.float32), 5)),
    "skeleton": ("scikit-image", morphology.skeletonize),
    "deconvolve": ("scikit-image", lambda p: restoration.wiener(p / 255, SQUARE / 9, 0.01)),
    "match-histogram": ("scikit-image", lambda p: exposure.match_histograms(p, p[:99])),
    "local-equalize": ("scikit-image", lambda p: rank.equalize(p, np.ones((15, 15)))),
    "poisson-noise": ("NumPy", lambda p: np.random.default_rng(0).poisson(p)),
}


def race(name, pixels):
    """Our time, the peer's name and its time."""
    given = pixels
    if name in ON_STACKS:
        given = core.Image(pixels.reshape(4, -1, pixels.shape[1]), stack=True)
    ours = partial(core.apply, given, name, **SETTINGS.get(name, {}))
    peer_name, peer = OTHERS.get(name, ("a copy", np.copy))
    if name in OPENCV:
        peer_name, peer = "OpenCV", OPENCV[name]
    in_floats = ours().dtype.kind == "f"

    def theirs():
        result = np.asarray(peer(pixels))
        return result.astype(np.float32) if in_floats and result.dtype.kind != "f" else result

    own, other = np.min([[best_time(call, 0.05) for call in (ours, theirs)] for _ in range(2)], 0)
    return own, peer_name, other


def main():
    grey = photograph()
    inputs = dict.fromkeys(IN_COLOUR, photograph(colour=True))
    inputs |= dict.fromkeys(ON_MARKS, (grey > 128) * np.uint8(255))
    print("| operation | Maskwright, ms | peer | peer, ms | times as fast |\n|---|--:|---|--:|--:|")
    for name in sys.argv[1:] or operations():
        own, peer, other = race(name, inputs.get(name, grey))
        print(f"| `{name}` | {own:.1f} | {peer} | {other:.1f} | {other / own:.2f} |", flush=True)


if __name__ == "__main__":
    main()
