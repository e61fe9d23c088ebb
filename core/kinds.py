"""The kinds of result. A kind says how an image's values are resampled, shown and written."""

from dataclasses import dataclass, replace

from core.errors import unknown


@dataclass(frozen=True)
class Kind:
    """The traits that say what an image's values stand for.

    The rest of the program tests these traits and never the name, so a new kind needs no change
    outside this file.
    """

    name: str
    """The value of `Image.kind`. Images whose kinds share a name also share display limits."""
    is_picture: bool = False
    """Whether the values are tones from black to white, whose colours and profile are real."""
    is_binary: bool = False
    """Whether each pixel is either marked or 0."""
    is_signed: bool = False
    """Whether the values are centred on 0, which is shown as mid-grey."""
    starts_at_zero: bool = False
    """Whether 0 means that nothing is there, and so is shown as black."""
    is_angle: bool = False
    """Whether the values are angles in degrees, which wrap round from 180 to −180."""
    is_categorical: bool = False
    """Whether the values are only labels, so that interpolating between them is meaningless.

    Such an image is resampled by nearest neighbour, and is never stretched unless the user asks.
    """
    joins_slices: bool = False
    """Whether a label stands for one object through all the slices, and not for one in each."""
    outgrows_range: bool = False
    """Whether the values routinely exceed the nominal range. An export then takes a deeper type
    rather than clip them.
    """
    colour_map: str | None = None
    """The colour map that the image is first shown in, in place of grey or its channel's colour."""
    mapping: str | None = None
    """The mapping by which an export turns values that are off the nominal scale into levels."""

    @property
    def fits_range(self) -> bool:
        """Whether the nominal range stands for the values' black and white."""
        return self.is_picture or self.is_binary

    @property
    def has_chroma(self) -> bool:
        """Whether the source's chroma can be restored to a result computed from the luminance."""
        return self.is_picture or self.is_signed

    @property
    def after_arithmetic(self) -> "Kind":
        """The kind of an image that has been averaged or blended: labels become mere numbers."""
        return TOTAL if self.is_categorical else self


PICTURE = Kind("picture", is_picture=True)
BINARY = Kind("binary", is_binary=True)
SIGNED = Kind("signed", is_signed=True)
MAGNITUDE = Kind("magnitude", starts_at_zero=True)
DIRECTION = Kind("direction", is_angle=True, colour_map="cyclic")
LABELS = Kind(
    "labels", starts_at_zero=True, is_categorical=True, outgrows_range=True, colour_map="labels"
)
VOLUME_LABELS = replace(LABELS, joins_slices=True)
TOTAL = replace(MAGNITUDE, outgrows_range=True)
"""A sum of many values, such as a stack's frames."""

KINDS = {each.name: each for each in (PICTURE, BINARY, SIGNED, MAGNITUDE, DIRECTION, LABELS)}


def kind_named(name: str) -> Kind:
    """Returns the kind that `Image.kind` names, or refuses the name."""
    if not isinstance(name, str) or name not in KINDS:
        raise unknown("kind of image", name, KINDS)
    return KINDS[name]
