"""Other programs' names for our operations, parameters and choices.

Only exact synonyms are listed here, since they are accepted silently. Looser names belong in an
operation's `aliases`, which are only suggested.
"""

from collections.abc import Mapping

from core.errors import MaskwrightError
from core.spelling import normalised

_OPERATIONS = {
    "average": "box mean box-blur box-filter mean-filter uniform-filter averaging",
    "gaussian": "gauss gaussian-blur gaussian-filter gaussblur imgaussfilt",
    "median": "median-blur median-filter medfilt medfilt2",
    "minimum": "min min-filter minimum-filter",
    "maximum": "max max-filter maximum-filter",
    "bilateral": "bilateral-filter imbilatfilt",
    "non-local-means": "nlm nl-means",
    "mask": "correlate kernel imfilter filter2d",
    "mask mode=convolve": "convolve convolution",
    "gradient operator=sobel": "sobel",
    "gradient operator=prewitt": "prewitt",
    "gradient operator=scharr": "scharr",
    "gradient operator=roberts": "roberts",
    "laplacian": "laplace",
    "unsharp": "unsharp-masking usm",
    "bandpass": "dog difference-of-gaussians",
    "erode": "erosion imerode",
    "dilate": "dilation imdilate",
    "open": "opening imopen",
    "close": "closing imclose",
    "top-hat": "white-tophat",
    "bottom-hat": "black-hat black-tophat",
    "skeleton": "skeletonize",
    "subtract-background": "rolling-ball",
    "spectrum": "fft",
    "negative": "invert negate imcomplement",
    "grayscale": "gray rgb2gray",
    "threshold": "binarize",
    "threshold method=otsu": "otsu",
    "local-threshold": "adaptive-threshold",
    "local-threshold method=sauvola": "sauvola",
    "equalize": "histeq equalize-hist equalization histogram-equalization",
    "tile-equalize": "clahe adapthisteq",
    "quantize": "posterize",
    "difference": "absdiff",
    "clip": "clamp",
    "resize": "imresize",
    "rotate": "imrotate",
    "shift": "translate",
    "flip direction=horizontal": "fliplr flop",
    "flip direction=vertical": "flipud",
    "project": "z-project",
}
"""The synonyms of each operation. A key is an id, followed by any values that they imply."""
_PARAMETERS = (
    "size ksize kernel-size window window-size",
    "sigma sd std stddev sigma-space",
    "sigma_range sigma-color",
    "border mode boundary edge edges padding border-type border-mode",
    "border_value cval constant-values",
    "shape footprint selem se element structure",
    "mask kernel weights matrix psf",
    "method interpolation interp",
    "angle degrees",
    "level threshold thresh",
    "iterations iter iters n-iter num-iter",
    "scale factor",
    "percent percentile",
    "channels channel",
    "other value number",
    "value colour color",
    "clip clip-limit",
)
"""Groups of parameter names that mean the same."""
_CHOICES = (
    "replicate nearest edge clamp extend",
    "zero zeros black",
    "wrap circular periodic cyclic tile",
    "mirror reflect101",
    "crop valid",
    "disk disc circle circular round ellipse",
    "square box rect rectangle",
    "cross plus",
    "nearest nearest-neighbour nn point",
    "linear bilinear",
    "cubic bicubic",
    "area box",
    "mean average avg",
    "max maximum",
    "min minimum",
    "deviation std stdev sd",
    "horizontal x lr",
    "vertical y ud",
    "convolve convolution",
    "correlate correlation",
    "richardson-lucy rl lucy lucy-richardson",
    "outside band-reject",
    "magnitude mag",
    "direction angle orientation",
)
"""Groups of option names that mean the same."""
_REFLECT = (
    "The border 'reflect' means two things. Beside 1 2 3, SciPy's and OpenCV's gives 2 1 | 1 2 3, "
    "which is 'symmetric' here; NumPy's and PyTorch's gives 3 2 | 1 2 3, which is 'mirror'."
)
_REPEAT = (
    "The border 'repeat' means two things. 'replicate' repeats the last pixel, "
    "and 'wrap' repeats the whole image."
)


def operation_called(name: str) -> tuple[str, dict[str, str]] | None:
    """Returns the id of the operation that a synonym names, and the values that it implies."""
    for step, names in _OPERATIONS.items():
        if normalised(name) in map(normalised, names.split()):
            id, *values = step.split()
            return id, dict(value.split("=") for value in values)
    return None


def parameter_called(name: str, titles: Mapping[str, str]) -> str | None:
    """Returns the parameter that a name stands for, among those that `titles` has as keys."""
    return _among(name, titles, _PARAMETERS)


def option_called(name: str, titles: Mapping[str, str], loosely: bool = True) -> str | None:
    """Returns the option that a name stands for, and refuses a border name with two meanings."""
    ambiguous = {"reflect": _REFLECT, "borderreflect": _REFLECT, "repeat": _REPEAT}
    if "replicate" in titles and normalised(name) in ambiguous:
        raise MaskwrightError(ambiguous[normalised(name)])
    return _among(name.upper().removeprefix("BORDER_"), titles, _CHOICES if loosely else ())


def _among(name: str, titles: Mapping[str, str], groups: tuple[str, ...]) -> str | None:
    """Returns the one key of `titles` that a name matches, by spelling, title or synonym."""
    wanted = normalised(name)
    tests = (
        lambda each: normalised(each) == wanted,
        lambda each: normalised(titles[each]) == wanted,
        lambda each: any(
            {wanted, normalised(each)} <= set(map(normalised, group.split())) for group in groups
        ),
    )
    for test in tests:
        if len(found := list(filter(test, titles))) == 1:
            return found[0]
    return None
