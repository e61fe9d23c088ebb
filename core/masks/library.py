"""The built-in masks, by name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from core.masks.design import generators
from core.masks.design.algebra import negated
from core.masks.mask import Mask
from core.masks.operators import COMPASSES, FREI_CHEN, GRADIENTS, LAPLACIANS, grid, laplacian

_COMPASS_POINTS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)
_SIGNS = {"x": "x", "y": "y", "x-minus-y": "x − y", "x-plus-y": "x + y"}
_Listing = Iterator[tuple[str, str, Mask]]


@dataclass(frozen=True)
class Entry:
    """A built-in mask, with its name for scripts, and its title and family for the window."""

    name: str
    title: str
    family: str
    mask: Mask

    @property
    def named_mask(self) -> Mask:
        """The mask with its title as its name, ready for use in a step."""
        return self.mask.named(self.title)


def _smooth() -> _Listing:
    for size in (3, 5, 9, 15, 35):
        yield f"box-{size}", f"Box {size}×{size}", generators.average(size)
    yield "weighted-average", "Weighted average", grid("1 2 1; 2 4 2; 1 2 1", 16)
    for size in (5, 7):
        yield f"binomial-{size}", f"Binomial {size}×{size}", generators.binomial(size)
    yield "gaussian", "Gaussian, σ 1", generators.gaussian(1)
    yield "gaussian-2", "Gaussian, σ 2", generators.gaussian(2)
    yield "disk", "Disk, radius 3", generators.disk(3)
    yield "motion-blur", "Motion blur", generators.motion(9)
    yield "motion-blur-diagonal", "Motion blur, diagonal", generators.motion(9, 45)


def _sharpen() -> _Listing:
    yield "sharpen-5", "Sharpen, centre 5", grid("0 -1 0; -1 5 -1; 0 -1 0")
    yield "sharpen-9", "Sharpen, centre 9", grid("-1 -1 -1; -1 9 -1; -1 -1 -1")
    yield "unsharp", "Unsharp, α 0.2", generators.unsharp()
    yield "high-boost", "High boost 1.5", generators.high_boost()
    yield "high-pass", "High pass", grid("-1 -1 -1; -1 8 -1; -1 -1 -1", 9)


def _laplacians() -> _Listing:
    for kind in LAPLACIANS:
        yield f"laplacian-{kind}", f"Laplacian, {kind}", laplacian(kind)
        yield f"laplacian-{kind}-negative", f"Negative Laplacian, {kind}", negated(laplacian(kind))
    yield (
        "log-5",
        "LoG 5×5",
        grid("0 0 -1 0 0; 0 -1 -2 -1 0; -1 -2 16 -2 -1; 0 -1 -2 -1 0; 0 0 -1 0 0"),
    )
    yield "second-difference-x", "Second difference x", grid("1 -2 1")
    yield "second-difference-y", "Second difference y", grid("1; -2; 1")


def _gradients() -> _Listing:
    for name in ("sobel", "prewitt", "scharr", "roberts", "block", "difference"):
        for direction, mask in zip("xy", GRADIENTS[name], strict=True):
            yield f"{name}-{direction}", f"{name.capitalize()} {direction}", mask
    yield "central-difference-x", "Central difference x", grid("-1 0 1", 2)
    yield "central-difference-y", "Central difference y", grid("-1; 0; 1", 2)


def _compasses() -> _Listing:
    for direction, mask in zip(_COMPASS_POINTS, COMPASSES["kirsch"], strict=True):
        yield f"kirsch-{direction}", f"Kirsch {direction}", mask
    for size in (3, 5):
        for (name, title), mask in zip(_SIGNS.items(), COMPASSES[f"sign-{size}"], strict=True):
            yield f"sign-{size}-{name}", f"Sign of {title}, {size}×{size}", mask


def _frei_chen() -> _Listing:
    for index, mask in enumerate(FREI_CHEN):
        yield f"frei-chen-{index}", f"Frei-Chen {index}", mask


def _detectors() -> _Listing:
    yield "point", "Point", grid("-1 -1 -1; -1 8 -1; -1 -1 -1")
    yield "line-horizontal", "Horizontal line", grid("-1 -1 -1; 2 2 2; -1 -1 -1")
    yield "line-vertical", "Vertical line", grid("-1 2 -1; -1 2 -1; -1 2 -1")
    yield "line-rising", "Rising line", grid("-1 -1 2; -1 2 -1; 2 -1 -1")
    yield "line-falling", "Falling line", grid("2 -1 -1; -1 2 -1; -1 -1 2")


def _others() -> _Listing:
    yield "identity", "Identity", grid("0 0 0; 0 1 0; 0 0 0")


def _artistic() -> _Listing:
    yield "emboss", "Emboss", grid("-2 -1 0; -1 1 1; 0 1 2")
    yield "relief", "Relief on grey", grid("-1 -1 0; -1 0 1; 0 1 1").replace(offset="50%")
    yield "engraved", "Engraved", grid("1 0 0 0 0; 0 1 0 0 0; 0 0 1 0 0; 0 0 0 -1 0; 0 0 0 0 -1")
    y, x = np.mgrid[-7:8, -7:8]
    corners = (abs(x) == 7) & (y == x // 2 + (x < 0))
    yield "double-vision", "Double vision", Mask(corners[4:-4] * 1, "sum")
    rays = (abs(x) == abs(y)) * (8 - abs(x))
    yield "starlight", "Starlight", Mask(np.where(rays == 8, 96, rays), "sum")
    ring = np.round(np.hypot(x, y)) == 5
    yield "mirror-lens", "Mirror lens", Mask(ring[2:-2, 2:-2] * 1, "sum")


@cache
def entries() -> dict[str, Entry]:
    """Returns the library's entries by name, in the order in which they are shown."""
    families = {
        "Smooth": _smooth(),
        "Sharpen": _sharpen(),
        "Gradients": _gradients(),
        "Laplacians": _laplacians(),
        "Lines and points": _detectors(),
        "Compass": _compasses(),
        "Frei-Chen": _frei_chen(),
        "Artistic": _artistic(),
        "Other": _others(),
    }
    return {
        name: Entry(name, title, family, mask)
        for family, each in families.items()
        for name, title, mask in each
    }


class _Library(Mapping[str, Mask]):
    """The built-in masks by name, which are built on first use."""

    def __getitem__(self, name: str) -> Mask:
        return entries()[name].mask

    def __iter__(self) -> Iterator[str]:
        return iter(entries())

    def __len__(self) -> int:
        return len(entries())


LIBRARY: Mapping[str, Mask] = _Library()
