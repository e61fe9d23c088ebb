"""The one declaration of an operation, from which its checks, form, listing and manual entry all come."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from core.engine.borders import BORDERS
from core.engine.node import Node
from core.errors import MaskwrightError, shorten, unknown
from core.image import Kind
from core.masks.mask import Mask
from core.operations.parameters import Choice, Context, Number, Parameter

Values = Mapping[str, Any]
Build = TypeVar("Build", bound=Callable[..., Node])
FAMILIES = ("Mask", "Smooth", "Sharpen", "Edges", "Intensity", "Histogram", "Combine", "Noise", "Geometry")
DECLARED: dict[str, "Operation"] = {}


@dataclass(frozen=True, eq=False)
class Operation:
    id: str
    title: str
    family: str
    help: str
    parameters: tuple[Parameter, ...]
    build: Callable[..., Node]
    """Wires the result's node from the input's. Its nodes state their margins and the statistics that they need."""
    aliases: str
    kind: Kind | Callable[[Values], Kind | None] | None
    """The result's kind; None hands on the input's."""
    reads: Literal["each", "luminance", "grey", "colour", "all"]
    """each, luminance: the default of `channels`. grey: always Y. colour: all but alpha. all: alpha too."""
    smooths: bool | Callable[[Values], bool]
    """Whether it is linear smoothing, which weights colour by alpha."""
    mask: Callable[[Values], Mask | None] | None
    """The mask that does the same, where there is one."""
    frame_margin: int
    merges_frames: bool

    def parameter(self, name: str) -> Parameter:
        for parameter in self.parameters:
            if parameter.name == name:
                return parameter
        if not self.parameters:
            raise MaskwrightError(f"Unknown parameter {shorten(name)}: {self.id} has none.")
        raise unknown(f"{self.id} parameter", name, (parameter.name for parameter in self.parameters))

    def parse(self, given: Values, context: Context) -> dict[str, Any]:
        """Every parameter's checked value, given or default."""
        for name in given:
            self.parameter(name)
        try:
            return {each.name: each.parse(given.get(each.name, each.default), context) for each in self.parameters}
        except MaskwrightError as error:
            raise MaskwrightError(f"{self.id}: {error}") from None


def operation(
    id: str,
    title: str,
    family: str,
    *parameters: Parameter,
    aliases: str = "",
    kind: Kind | Callable[[Values], Kind | None] | None = None,
    reads: Literal["each", "luminance", "grey", "colour", "all"] = "each",
    smooths: bool | Callable[[Values], bool] = False,
    mask: Callable[[Values], Mask | None] | None = None,
    frame_margin: int = 0,
    merges_frames: bool = False,
) -> Callable[[Build], Build]:
    """Declares the function below as an operation. Its docstring is the help.

    It gets `border` and `border_value` as one Border, if it takes a `border`. It never sees `channels`.
    """

    def declare(build: Build) -> Build:
        every = list(parameters)
        if "border" in inspect.signature(build).parameters:
            modes = {mode: title for mode, title in BORDERS.items() if mode != "full" or id == "mask"}
            every.append(Choice("border", "replicate", "What a window sees outside the image.", modes))
            every.append(
                Number("border_value", 0, "The value outside the image.", scale="level", when=("border", "constant"))
            )
        if reads in ("each", "luminance"):
            options = {"each": "Each colour", "luminance": "Luminance"}
            every.append(Choice("channels", reads, "Filter each colour, or Y alone and keep the chroma.", options))
        help = " ".join((build.__doc__ or "").split())
        DECLARED[id] = Operation(
            id,
            title,
            family,
            help,
            tuple(every),
            build,
            aliases,
            kind,
            reads,
            smooths,
            mask,
            frame_margin,
            merges_frames,
        )
        return build

    return declare
