"""Makes an operation of a plug-in's function, and gives the function its pixels."""

import inspect
import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.whole_frame import WholeFrame
from core.engine.nodes.window import Window
from core.engine.regions import Margin
from core.errors import MaskwrightError, shorten
from core.image import Array
from core.jobs import Cancelled
from core.operations.declaration import (
    PADDING_BORDERS,
    Operation,
    border_parameters,
    channels_parameter,
)
from core.operations.parameters.plain import as_number
from core.operations.plugins.code import PluginCode
from core.operations.plugins.marking import REACH
from core.operations.plugins.signatures import Alternative, Signature
from core.operations.plugins.threads import Calls

T = TypeVar("T")
FAMILY = "Plug-ins"
_MOST_REACH = 1000
_SAMPLE_BYTES = 24
"""A guess at a function's memory for each sample: its input, its result and a few temporaries."""


def operation_of(id: str, code: PluginCode, signature: Signature) -> Operation:
    """Returns the operation for a marked function. None of the plug-in's code runs yet."""
    parameters = list(signature.parameters)
    if signature.has_reach:
        parameters += border_parameters((*PADDING_BORDERS, "crop", "keep"))
    if not signature.colour:
        parameters.append(channels_parameter("each", joint=False))
    title = signature.name.replace("_", " ").strip()
    help = signature.help or f"A plug-in from {code.path.name}."
    return Operation(
        id=id,
        title=title[:1].upper() + title[1:],
        family=FAMILY,
        purpose=" ".join(help.split("\n\n")[0].split()),
        help=" ".join(help.split()),
        build=_Function(code, signature).build,
        parameters=tuple(parameters),
        aliases="plugin",
        reads="colour" if signature.colour else "each",
        draft="scaled" if signature.has_reach else "exact",
        digest=code.digest,
    )


class _Function:
    """A marked function, whose every mistake becomes a message with a file and a line."""

    def __init__(self, code: PluginCode, signature: Signature) -> None:
        self._code = code
        self._signature = signature
        self._calls = Calls()

    def build(self, image: Node, /, border: Border | None = None, **settings: Any) -> Node:
        """Wires the result: a window if the function states its reach, or else a whole frame."""
        module = self._code.module()
        function = self._guarded(lambda: getattr(module, self._signature.name))
        for each in self._signature.parameters:
            if isinstance(each, Alternative):
                settings[each.name] = each.item(settings[each.name])
        apply = partial(self._apply, partial(function, **settings), image)
        layout = {"dtype": image.layout.real}
        changes: dict[str, Any] = layout | ({"samples": 3} if self._signature.colour else {})
        if border is None:
            why = "is a plug-in that states no reach"
            return WholeFrame(apply, image, why=why, sample_bytes=_SAMPLE_BYTES, **changes)
        reach = self._guarded(lambda: _reach(getattr(function, REACH, None), settings))

        def compute(block: Array, out: Array) -> None:
            rows, columns, _ = out.shape
            out[...] = apply(block)[reach : reach + rows, reach : reach + columns]

        return Window(image, Margin(reach, reach, reach, reach), border, compute, **changes)

    def _guarded(self, work: Callable[[], T]) -> T:
        def call() -> T:
            try:
                with np.errstate(all="ignore"):
                    return work()
            except Cancelled:  # From a filter of our own that the function has called.
                raise
            except BaseException as error:  # The function may even call sys.exit.
                raise self._code.fault(error, self._signature.line) from None

        return self._calls.make(call)

    def _apply(self, function: Callable[[Array], Any], image: Node, block: Array) -> Array:
        """Calls the function on a block (rows, columns, samples): whole, or plane by plane."""
        rows, columns, samples = block.shape
        real, extremes = image.layout.real, image.range

        def result_of(given: Array) -> Array:
            own = np.array(given, real, order="C")  # The function may write to it.
            return self._guarded(lambda: _checked(function(own), given.shape, extremes))

        out = np.empty((rows, columns, 3 if self._signature.colour else samples), real)
        if self._signature.colour:
            out[...] = result_of(np.broadcast_to(block, out.shape)).reshape(rows, columns, -1)
        else:
            for sample in range(samples):
                out[..., sample] = result_of(block[..., sample])
        return out


def _reach(stated: Any, settings: dict[str, Any]) -> int:
    """Returns the reach in whole pixels. A function is given the settings that it names."""
    if callable(stated):
        named = inspect.signature(stated).parameters
        if strange := [n for n, p in named.items() if n not in settings and _is_required(p)]:
            raise MaskwrightError(f"Its reach asks for {strange[0]}, which is not a setting")
        stated = stated(**{name: value for name, value in settings.items() if name in named})
    number = as_number(stated)
    if number is None or not 0 <= number <= _MOST_REACH:
        raise MaskwrightError(
            f"Its reach must be from 0 to {_MOST_REACH} pixels, not {shorten(stated)}"
        )
    return math.ceil(number)


def _is_required(parameter: inspect.Parameter) -> bool:
    return parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD


def _checked(result: Any, shape: tuple[int, ...], extremes: tuple[float, float]) -> Array:
    """Returns a function's result as real numbers, in which True and False are white and black."""
    if result is None:
        raise MaskwrightError("It returns nothing. End it with `return` and the new image")
    array = np.asarray(result)
    if array.dtype.kind not in "buif":
        what = "complex numbers" if array.dtype.kind == "c" else shorten(result)
        raise MaskwrightError(f"It must return an array of real numbers, not {what}")
    if array.shape not in (shape, shape[:2]):
        raise MaskwrightError(f"It must return the image's shape, {shape}, and not {array.shape}")
    return np.where(array, extremes[1], extremes[0]) if array.dtype.kind == "b" else array
