"""The declaration of an operation, from which its checks, form, listing and manual entry come."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from core.engine.borders import BORDERS
from core.engine.node import Layout, Node
from core.errors import MaskwrightError, shorten, unknown
from core.kinds import Kind
from core.masks.mask import Mask
from core.operations.parameters.channels import COLOURS, ColourMode, Pooling
from core.operations.parameters.masks import Weights
from core.operations.parameters.plain import BorderMode, Choice, Context, Number, Parameter
from core.operations.synonyms import parameter_called
from core.parsing import once_each

Values = Mapping[str, Any]
Build = TypeVar("Build", bound=Callable[..., Node])
Reads = Literal["each", "brightness", "grey", "objects", "colour", "all"]
Drafting = (
    Literal["scaled", "smoothing", "skipped", "sampled", "lines", "exact"]
    | Callable[[Values, float], Values | None]
)
DECLARED: dict[str, "Operation"] = {}
"""The operations of the modules imported so far, by id."""
WINDOW_BORDERS = tuple(mode for mode in BORDERS if mode != "full")
"""The border modes that an operation offers unless it declares others."""
PADDING_BORDERS = ("replicate", "zero", "constant", "mirror", "symmetric", "wrap")
"""The border modes that only supply the values outside the image."""


@dataclass(frozen=True, eq=False)
class Operation:
    """A kind of step: its names, its parameters, and how it wires the nodes of its result."""

    id: str
    title: str
    family: str
    purpose: str
    """One plain sentence on what the operation is for."""
    help: str
    """The description of what the operation computes, taken from the docstring of `build`."""
    build: Callable[..., Node]
    """The function that wires the result's node from the input's.

    The nodes state their own margins and the statistics that they need.
    """
    parameters: tuple[Parameter, ...] = ()
    aliases: str = ""
    """Further search terms, separated by commas."""
    kind: Kind | Callable[[Values], Kind | None] | None = None
    """The result's kind, or a function of the values that gives it. None keeps the input's."""
    keeps_labels: bool | Callable[[Values], bool] = False
    """Whether the operation only moves or selects its input's values, so labels stay labels."""
    reads: Reads = "each"
    """Which samples of each pixel the operation is given.

    `each` and `brightness` give the operation a `channels` parameter, and are that parameter's
    default. `grey` is the luminance. So is `objects`, which takes every non-zero pixel as an
    object, and every wholly transparent one as background. `colour` is every sample but alpha, and
    `all` includes alpha.
    """
    smooths: bool | Callable[[Values], bool] = False
    """Whether the operation is linear smoothing, which weights colour by alpha."""
    mask: Callable[[Values], Mask | None] | None = None
    """A function of the values that returns the equivalent mask, where there is one."""
    linear_when: tuple[str, ...] = ()
    """A parameter's name, followed by its values for which `mask` may return a mask."""
    bank: Callable[[Values], Values | None] | None = None
    """A function of the values that returns those of a `mask-bank` with the same masks, if any."""
    repeats: Callable[[Values, Layout], Sequence[str]] | None = None
    """A function that names the channels that each of the input's becomes.

    The operation is then given its input that many times over, along C.
    """
    frame_margin: int = 0
    """The number of frames always read on either side of the frame that is computed."""
    merges_frames: bool = False
    """Whether the operation merges, picks or aligns the frames along its axis."""
    moves_pixels: bool = False
    """Whether the operation crops, turns or resizes, so that a pixel's coordinates change."""
    retones: bool = False
    """Whether the result no longer measures what the input does, which voids a CT window."""
    typical: bool = False
    """Whether a comparison of the operation's family starts with this one among its tiles."""
    rare: bool = False
    """Whether the filter panel folds the operation away, behind the common ones of its family."""
    fresh: Values = field(default_factory=dict)
    """The values that a step starts with when it is added in the main window.

    They stand in for defaults that would look poor, but that programs rely on.
    """
    grows: bool = False
    """Whether the lengths that a step starts with in the main window grow with the image."""
    source: str = ""
    """Where a reader can look the method up."""
    draft: Drafting = "scaled"
    """How the operation is drafted on a reduced image, while its exact result is late.

    - `scaled` shrinks its lengths: sizes, masks and numbers in px. A window that would vanish is
      left out. The draft of any window is then corrected by exact samples, so this suits any
      operation.
    - `smoothing` does the same but needs no samples, since a small window keeps the local mean.
    - `skipped` leaves the step out, as it only changes detail too fine to see, or moves pixels in
      a way that its placement describes.
    - `sampled` leaves it out and takes samples, as for noise, which a reduction averages away.
    - `lines` is `scaled` for marks one pixel wide, which a reduction dims.
    - `exact` reduces the exact result, for a step that no reduced input can stand in for.
    - A function of the values and the factor returns the values to change, or None to leave the
      step out.
    """
    digest: str = ""
    """The SHA-256 of a plug-in's file. Our own operations have none."""

    def kind_of_result(self, values: Values, given: Kind) -> Kind | None:
        """Returns the result's kind for an input of the `given` kind, or None if that stays."""
        kind = self.kind(values) if callable(self.kind) else self.kind
        keeps = self.keeps_labels(values) if callable(self.keeps_labels) else self.keeps_labels
        if kind is None and given.is_categorical and not keeps:
            return given.after_arithmetic
        # Objects that have been joined through the slices stay so.
        stays_joined = self.reads == "objects" and given.joins_slices
        return given if stays_joined and kind and kind.is_categorical else kind

    def works_along_frames(self, values: Values) -> bool:
        """Returns whether a 3-axis array is read as a stack, even if it could be colour."""
        if self.digest:  # A plug-in's settings may have any names.
            return False
        is_deep = values.get("depth", 1) > 1 or values.get("volume") or values.get("sigma_z")
        return self.merges_frames or self.frame_margin > 0 or bool(is_deep)

    @property
    def denoises(self) -> bool:
        """Whether the operation may be used against noise, and so can show what it removed."""
        return self.family == "Smooth"

    @property
    def own_mask(self) -> Weights | None:
        """The parameter that holds a mask of the user's own, if there is one."""
        return next((each for each in self.parameters if isinstance(each, Weights)), None)

    @property
    def pooling(self) -> Pooling | None:
        """The parameter `over`, if the operation takes a statistic of the whole image."""
        return next((each for each in self.parameters if isinstance(each, Pooling)), None)

    @property
    def sourced_help(self) -> str:
        """The help, followed by its source if it has one."""
        return f"{self.help} Source: {self.source}." if self.source else self.help

    def parameter(self, name: str) -> Parameter:
        """Returns the parameter with that name, title or synonym, and refuses an unknown one."""
        known = {each.name: each for each in self.parameters}
        if name in known:
            return known[name]
        if called := parameter_called(str(name), {key: each.label for key, each in known.items()}):
            return known[called]
        if str(name).lower() == "radius" and "size" in known:
            raise MaskwrightError(
                f"{self.id} takes no radius. Its size is the whole side: a radius of 2 is size=5."
            )
        if not self.parameters:
            raise MaskwrightError(f"Unknown parameter {shorten(name)}: {self.id} has none.")
        raise unknown(
            f"{self.id} parameter", name, (parameter.name for parameter in self.parameters)
        )

    def parse(self, given: Values, context: Context) -> dict[str, Any]:
        """Returns the checked value of every parameter, with defaults for those not given."""
        named = [self.parameter(name) for name in given]
        given = once_each(zip((each.name for each in named), given.values(), strict=True))
        try:
            for each in named:
                implied = each.implies(given[each.name], context)
                missing = {name: implied[name] for name in implied if given.get(name) is None}
                given = {**given, **missing}
            return {
                each.name: each.parse(given.get(each.name, each.default), context)
                for each in self.parameters
            }
        except MaskwrightError as error:
            raise MaskwrightError(f"{self.id}: {error}") from None


def operation(
    id: str,
    title: str,
    family: str,
    *parameters: Parameter,
    purpose: str = "",
    aliases: str = "",
    kind: Kind | Callable[[Values], Kind | None] | None = None,
    keeps_labels: bool | Callable[[Values], bool] = False,
    reads: Reads = "each",
    smooths: bool | Callable[[Values], bool] = False,
    mask: Callable[[Values], Mask | None] | None = None,
    linear_when: tuple[str, ...] = (),
    bank: Callable[[Values], Values | None] | None = None,
    repeats: Callable[[Values, Layout], Sequence[str]] | None = None,
    frame_margin: int = 0,
    merges_frames: bool = False,
    moves_pixels: bool = False,
    retones: bool = False,
    borders: tuple[str, ...] = WINDOW_BORDERS,
    typical: bool = False,
    rare: bool = False,
    fresh: Values | None = None,
    grows: bool = False,
    light: Literal["", "coded", "linear"] = "",
    source: str = "",
    draft: Drafting = "scaled",
) -> Callable[[Build], Build]:
    """Declares the decorated function as an operation, with its docstring as the user's help.

    The keywords are the fields of `Operation`, apart from `borders` and `light`. A function that
    takes `border` is passed a Border whose mode is one of `borders`; the first is the default. The
    function never sees `channels`. If it takes `joint`, that becomes a choice of `channels`, and
    the argument says whether it applies. `light` adds the option of working in linear light, and
    is its default; the conversions happen outside the function.
    """

    def declare(build: Build) -> Build:
        if id in DECLARED:
            first = DECLARED[id].build
            raise ValueError(
                f"The operation id '{id}' is declared twice: by {first.__module__}.{first.__name__}"
                f" and by {build.__module__}.{build.__name__}."
            )
        every = [each for each in parameters if not isinstance(each, Pooling)]
        takes = inspect.signature(build).parameters
        if light:
            every.append(replace(_LIGHT, default=light))
        if "border" in takes:
            every += border_parameters(borders)
        if reads in ("each", "brightness") or "joint" in takes:
            every.append(channels_parameter(reads, "joint" in takes))
        # `over` comes last, since a step's first parameter can be given without its name.
        every += [each for each in parameters if isinstance(each, Pooling)]
        DECLARED[id] = Operation(
            id=id,
            title=title,
            family=family,
            purpose=purpose,
            help=" ".join((build.__doc__ or "").split()),
            parameters=tuple(every),
            build=build,
            aliases=aliases,
            kind=kind,
            keeps_labels=keeps_labels,
            reads=reads,
            smooths=smooths,
            mask=mask,
            linear_when=linear_when,
            bank=bank,
            repeats=repeats,
            frame_margin=frame_margin,
            merges_frames=merges_frames,
            moves_pixels=moves_pixels,
            retones=retones,
            typical=typical,
            rare=rare,
            fresh=fresh or {},
            grows=grows,
            source=source,
            draft=draft,
        )
        return build

    return declare


_LIGHT = Choice(
    "light",
    "coded",
    "Linear mixes the light that an sRGB picture stands for, so that bright detail does not dim.",
    {"coded": "Coded values", "linear": "Linear light"},
    rare=True,
)


def border_parameters(borders: tuple[str, ...]) -> list[Parameter]:
    """Builds `border`, whose default is the first mode, and `border_value` if a mode needs it."""
    modes = {mode: BORDERS[mode] for mode in borders}
    mode = BorderMode("border", borders[0], "What lies outside the image.", modes, in_summary=False)
    value = Number(
        "border_value",
        0,
        "The value outside the image.",
        scale="level",
        when=("border", "constant"),
        in_summary=False,
    )
    return [mode, value] if "constant" in modes else [mode]


def channels_parameter(reads: Reads, joint: bool) -> Parameter:
    """Builds the `channels` parameter, which chooses the colours that an operation filters."""
    options = {
        "each": "Each colour",
        "luminance": "Luminance",
        "brightness": "Brightness",
        "grey": "As grey",
    }
    help = (
        "Filter each colour, or one. Luminance filters Y and adds its change to the colours; "
        "brightness multiplies them in proportion; grey drops them."
    )
    if reads == "grey":
        options = {"luminance": "Luminance"}
        help = "Read the luminance, or one colour."
    if joint:
        options["joint"] = "All colours jointly"
        help += " Joint measures differences in colour."
    options |= {name: f"{name.capitalize()} only" for name in COLOURS}
    return ColourMode("channels", "luminance" if reads == "grey" else reads, help, options)
