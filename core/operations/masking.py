"""The operation that applies a mask of the user's own."""

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes import linear
from core.kinds import PICTURE, SIGNED, Kind
from core.masks.design.transforms import dilated
from core.masks.mask import Mask
from core.operations.declaration import WINDOW_BORDERS, Values, operation
from core.operations.parameters.masks import Weights
from core.operations.parameters.plain import Choice, Number, titled


def _applied(mask: Mask, mode: str, dilation: int) -> Mask:
    """Returns the mask to correlate with, which for a convolution is turned by 180°."""
    return dilated(mask.turned() if mode == "convolve" else mask, dilation)


def _kind(values: Values) -> Kind | None:
    """Returns the result's kind. A zero-sum mask gives a signed image, unless it has an offset."""
    given = values["mask"]
    if given.sign == 0 and given.weights.any():
        return PICTURE if given.offset_in(1) else SIGNED
    return None


@operation(
    "mask",
    "Custom mask",
    "Mask",
    Weights(
        "mask",
        [[0, 0, 0], [0, 1, 0], [0, 0, 0]],
        "The weights, with their divisor, offset and origin.",
    ),
    Choice(
        "mode",
        "correlate",
        "Convolving turns the mask by 180° first.",
        titled("correlate", "convolve"),
    ),
    Number(
        "dilation",
        1,
        "How far apart the cells stand.",
        1,
        254,
        slider=(1, 16),
        whole=True,
        rare=True,
    ),
    purpose="Replaces each pixel by a weighted sum of its neighbours, with weights of your own.",
    aliases=("kernel, convolution, correlation, convolve, matrix, linear filter, dilated, à trous"),
    kind=_kind,
    borders=(*WINDOW_BORDERS, "full"),
    smooths=lambda values: linear.smooths(values["mask"]),
    mask=lambda values: _applied(values["mask"], values["mode"], values["dilation"]),
    source="SciPy's manual, at ndimage.correlate and ndimage.convolve",
)
def custom_mask(image: Node, mask: Mask, mode: str, dilation: int, border: Border) -> Node:
    """g(x, y) = Σ w(s, t)·f(x + s, y + t) / divisor + offset, with (s, t) counted from
    the origin and multiplied by the dilation.
    """
    result = linear.correlate(image, _applied(mask, mode, dilation), border)
    result.turned = mode == "convolve"
    return result
