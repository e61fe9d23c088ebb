"""Operations that divide an image into black and white."""

from collections.abc import Callable

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.linear import Linear, local_moments
from core.engine.nodes.pointwise import Curve, Formula, Pointwise, binary_levels, marks, term
from core.engine.sampling import typical_extent, used_range
from core.engine.statistics import Over
from core.image import Array
from core.kinds import BINARY
from core.operations.declaration import operation
from core.operations.parameters.channels import pooling
from core.operations.parameters.plain import Choice, Flag, Number, titled
from core.operations.smoothing.averaging import Sides, window_size
from core.operations.thresholds.methods import METHODS
from core.operations.thresholds.nodes import Level

_BELOW = Flag("below", False, "Mark the dark side instead.")


def _binary(image: Node, test: Callable[[Array, int], Array], formula: Formula) -> Curve:
    """Builds the binary image of the pixels for which `test(values, frame)` is true."""
    high, dtype = binary_levels(image)
    return Curve(
        image, lambda values, frame: test(values, frame) * dtype.type(high), formula, dtype=dtype
    )


@operation(
    "threshold",
    "Threshold",
    "Intensity",
    Number(
        "level",
        None,
        "The least value of the light side.",
        scale="level",
        auto="by the method below",
        handle="input",
    ),
    Choice(
        "method",
        "otsu",
        "How the automatic level is found. Triangle suits a few objects on a wide background.",
        titled(*METHODS),
        when=("level", None),
    ),
    _BELOW,
    pooling("automatic level", when=("level", None)),
    purpose="Divides the image into black and white at one level.",
    aliases="binarise, binarize, Otsu, triangle, Li, Yen, isodata, black and white, segment",
    kind=BINARY,
    reads="grey",
    source="scikit-image's manual, at filters.try_all_threshold",
)
def threshold(image: Node, level: float | None, method: str, below: bool, over: Over) -> Node:
    """Marks where f ≥ level; or with `below`, where f < level."""
    least = Level(image, "level", level, over, method=method)
    compare = np.less if below else np.greater_equal
    curve = _binary(
        image,
        lambda f, frame: compare(f, least.at(frame)),
        lambda probe: f"is {{0}} {'<' if below else '≥'} {term(least.at(probe.frame))}?",
    )
    curve.needs = least.needs
    curve.found = least.found
    return curve


def _black_level(image: Node, mean: Node) -> float:
    """Returns the value from which Sauvola's threshold measures a window's brightness.

    That value is 0, unless the range or the windows' means reach below 0, where the brightness
    would change its sign. The overshoot of a sharpened edge does not count.
    """
    black = min(image.range[0], 0.0)
    if image.layout.dtype.kind != "f":
        return black
    darkest, _ = typical_extent(image) or (black, black)
    if darkest >= black:
        return black
    darkest_mean, _ = typical_extent(mean) or (black, black)
    return darkest if darkest_mean < black else black


@operation(
    "local-threshold",
    "Local threshold",
    "Intensity",
    Choice(
        "method",
        "mean",
        "How the level follows the window. Sauvola suits print on paper.",
        titled("mean", "niblack", "sauvola"),
    ),
    window_size(15),
    Number(
        "k",
        0.2,
        "How much the window's deviation counts.",
        -10,
        10,
        slider=(0, 1),
        title="Weight k",
        when=("method", "niblack", "sauvola"),
    ),
    Number("offset", 0, "What the level is lowered by.", slider=(-0.1, 0.1), scale="difference"),
    _BELOW,
    purpose="Divides an unevenly lit image into black and white, by a level for each place.",
    aliases="adaptive threshold, Sauvola, Niblack, binarise, binarize, document, scan",
    kind=BINARY,
    reads="grey",
    fresh={"method": "sauvola", "size": 31},
    source="scikit-image's manual, at filters.threshold_sauvola",
)
def local_threshold(
    image: Node, method: str, size: Sides, k: float, offset: float, below: bool, border: Border
) -> Node:
    """Marks where f ≥ level − offset. With m and σ the window's mean and deviation, the level is m,
    m − k·σ (Niblack) or m·(1 + k·(σ/r − 1)) (Sauvola). There r is half the range that the image
    uses, and in an image that reaches below 0, m counts from its black.
    """
    mean, deviation = local_moments(image, size, border)
    lo, hi = used_range(image)
    whole = image.layout.dtype == np.uint8 and offset == round(offset) and abs(offset) < 256
    if (
        whole
        and method == "mean"
        and border.mode not in ("constant", "partial")
        and size[0] * size[1] <= 10_000
    ):
        # Such a mean is a whole number or at least 1/10,000 from one, which float32 tells apart.
        box = np.ones(size[0]), np.ones(size[1])
        mean = Linear(image, box, border, divisor=size[0] * size[1], name="mean")
    half = hi / 2 - lo / 2 or 1
    black = _black_level(image, mean) if method == "sauvola" else 0
    brightness = f"{term(black)} + ({{0}} − {term(black)})" if black else "{0}"
    rules: dict[str, tuple[Callable[..., Array], str]] = {
        "mean": (lambda m: m, "{0}"),
        "niblack": (lambda m, sigma: m - k * sigma, f"{{0}} − {term(k)} × {{1}}"),
        "sauvola": (
            lambda m, sigma: black + (m - black) * (1 + k * (sigma / half - 1)),
            f"{brightness} × (1 + {term(k)} × ({{1}} ÷ {term(half)} − 1))",
        ),
    }
    rule, formula = rules[method]
    level = Pointwise(
        lambda *moments: rule(*moments) - offset,
        *([mean] if method == "mean" else [mean, deviation]),
        name="level",
        formula=f"{formula} − {term(offset)}" if offset else formula,
    )
    compare = np.less if below else np.greater_equal

    def test(f: Array, least: Array) -> Array:
        if least.dtype == np.float64:
            # The tolerance lets a flat area equal its own mean, however that mean was rounded.
            least = least - 1e-12 * np.abs(least)
        return np.asarray(compare(f, least))

    return marks(test, image, level, formula=f"is {{0}} {'<' if below else '≥'} {{1}}?")


@operation(
    "bit-plane",
    "Bit plane",
    "Intensity",
    Number(
        "bit",
        None,
        "0 is the least significant bit.",
        0,
        52,
        slider=(0, 15),
        whole=True,
        auto="the top one",
        automatic=lambda lo, hi: min(max(int(hi + 0.5), 1).bit_length() - 1, 52),
    ),
    purpose="Shows one binary digit of every pixel.",
    aliases="bit slicing",
    kind=BINARY,
    reads="grey",
    rare=True,
)
def bit_plane(image: Node, bit: int) -> Node:
    """Marks where that bit of the rounded value is set, in two's complement."""

    def test(f: Array, frame: int) -> Array:
        rounded = np.trunc(f + np.copysign(0.5, f.astype(np.float64)))
        return np.asarray(np.floor(rounded / 2.0**bit) % 2 == 1)

    return _binary(image, test, f"is bit {bit} of {{0}} set?")
