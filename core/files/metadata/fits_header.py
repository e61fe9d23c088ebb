"""The axes and the header cards of a FITS export, which stay true of the pixels that it holds."""

import math
import re
import warnings
from typing import Any, NamedTuple

from core.calibration import Affine
from core.engine.node import Layout
from core.files.extras import extra
from core.files.metadata import bayer
from core.files.metadata import fits_world as world
from core.metadata import FitsGrid, Metadata

# astropy warns of departures from the standard, which many files have.
warnings.filterwarnings("ignore", module=r"astropy\.io\.fits")

_CARD = 80
_WORLD = "world coordinates"
_SECTION = re.compile(r"\[ *(\d+ *: *\d+|\*) *(, *(\d+ *: *\d+|\*) *)+\]")
"""A value that names a rectangle of pixels, as those of DATASEC and BIASSEC do."""
_PHYSICAL = re.compile(r"LTV\d|LTM\d_\d")
_POSITIONS = re.compile(r"IMAGE[WH]|[XY]ORGSUBF|O(CRPIX[12]|CD[12]_[12])|SIPREF[12]")
_DIRECTIONS = re.compile(r"ORIENTAT|OC[XY]\d\d")
_SCALES = re.compile(r"PIXSCAL[E12]|SECPIX[12]?|[XY]PIXSZ|PIXSIZE[12]|[XY]BINNING|CCDSUM")


class Written(NamedTuple):
    """What the header of a FITS export says, apart from how its values are stored."""

    sides: tuple[int, ...]
    """The length of each axis, starting with NAXIS1."""
    cards: tuple[str, ...] = ()
    top_down: bool = False
    lost: tuple[str, ...] = ()
    """A name for each part of the source's header that could not follow the steps."""
    keeps_axes: bool = False
    """Whether every axis of frames is one that the FITS source had."""

    @property
    def loss(self) -> str:
        """A sentence on what is left out, which is empty if nothing is."""
        if not self.lost:
            return ""
        names = "; ".join(self.lost)
        return f"Parts of the FITS header would no longer be true, and are left out: {names}."


def card_lines(text: str) -> list[str]:
    """Splits the image of a card, which may be continued, into lines of up to 80 characters."""
    return [text[at : at + _CARD].rstrip() for at in range(0, len(text), _CARD)]


def for_export(metadata: Metadata, layout: Layout, samples: int, frame: int | None) -> Written:
    """Returns the header for pixels of this `layout`, or for only one `frame` of them."""
    text = "".join(card.ljust(_CARD) for card in metadata.fits_cards)
    header = extra("fits").Header.fromstring(text)
    grid = metadata.fits_grid
    top_down = is_top_down(header)
    lost = _follow_picture(header, grid, layout, top_down)
    picture = [layout.width, layout.height, *([samples] if samples > 1 else [])]
    sides, keeps_axes, lost_axes = _follow_frames(header, grid, layout, picture, frame)
    cards = tuple(line for card in header.cards for line in card_lines(card.image))
    return Written(sides, cards, top_down, tuple(dict.fromkeys(lost + lost_axes)), keeps_axes)


def is_top_down(header: Any) -> bool:
    """Returns whether a header says that the first stored row is the picture's top."""
    return str(header.get("ROWORDER", "")).strip().upper() == "TOP-DOWN"


def _follow_picture(header: Any, grid: FitsGrid, layout: Layout, top_down: bool) -> list[str]:
    """Makes the cards follow a change of the first two axes, and returns what was lost."""
    old_width, old_height = (*grid.sides, 1)[:2] if grid.sides else (layout.width, layout.height)
    upright = Affine(*(round(each, 12) for each in grid.placement))
    stored = upright
    if not top_down:
        stored = Affine(e=-1, f=old_height).after(upright).after(Affine(e=-1, f=layout.height))
    moved = upright != Affine() or (old_width, old_height) != (layout.width, layout.height)

    lost = []
    distorted = world.remove(header, world.DISTORTION_TABLES)
    if distorted:
        lost.append("distortion tables")
    if not moved:
        return lost
    on_plate = "AMDX1" in header or "CO1_1" in header
    if world.remove(header, world.PLATE_SOLUTION) and on_plate:
        lost.append("plate solution")
    # FITS gives the centre of the first pixel as 1, and a placement as 0.5.
    to_old = Affine(c=0.5, f=0.5).after(stored).after(Affine(c=-0.5, f=-0.5))
    for system in world.systems(header):
        # What is left of a solution without its corrections would put the stars in other places.
        is_whole = bool(grid.sides) and not distorted and not (on_plate and not system)
        if not (is_whole and _followed(header, system, to_old)):
            lost += [_system_title(system)] * world.remove_axes(header, system, (1, 2))
    if not bayer.follow(header, (stored, upright)) and world.remove(header, bayer.KEYWORDS):
        lost.append("Bayer pattern")
    return lost + _remove_pixel_cards(header, upright)


def _followed(header: Any, system: str, to_old: Affine) -> bool:
    try:
        world.follow(header, system, to_old)
    except (ValueError, TypeError):
        return False
    return True


def _system_title(system: str) -> str:
    return f"alternate {_WORLD}" if system else _WORLD


def _remove_pixel_cards(header: Any, placement: Affine) -> list[str]:
    """Removes the other cards that count the old pixels, and returns a name for each kind."""
    lost = []
    if world.remove(header, _PHYSICAL):
        lost.append("physical coordinates (LTV, LTM)")
    patterns = [_POSITIONS]
    if placement._replace(c=0, f=0) != Affine():
        patterns.append(_DIRECTIONS)
    if placement.steps != (1, 1):
        patterns.append(_SCALES)
    names = [
        card.keyword
        for card in header.cards
        if any(pattern.fullmatch(card.keyword) for pattern in patterns)
        or (card.keyword not in ("", "COMMENT", "HISTORY") and _SECTION.match(str(card.value)))
    ]
    for name in names:
        header.remove(name, ignore_missing=True, remove_all=True)
    if names:
        listed = ", ".join(names[:4]) + (", …" if names[4:] else "")
        lost.append(f"sections and sizes in pixels ({listed})")
    return lost


def _follow_frames(
    header: Any, grid: FitsGrid, layout: Layout, picture: list[int], frame: int | None
) -> tuple[tuple[int, ...], bool, list[str]]:
    """Makes the cards follow the axes of frames, which come after those of the `picture`.

    Returns the length of every axis, whether all are the source's, and what was lost.
    """
    # World coordinates may have more axes than the data, each of length 1.
    old = dict.fromkeys(range(3, world.axis_count(header) + 1), 1)
    old |= dict(enumerate(grid.sides[2:], 3))
    added = _added_sides([side for side in old.values() if side > 1], layout)
    kept = {axis: side for axis, side in old.items() if side == 1 or (side and added is not None)}
    if added is None:
        added = list(reversed(layout.axes.sizes))

    lost = []
    is_plane = frame is not None and layout.frames > 1
    for system in world.systems(header):
        gone = (old.keys() - kept.keys()) | world.tabulated_axes(header, system)
        try:
            rest = frame or 0
            for axis, side in kept.items():
                rest, index = divmod(rest, side)
                world.take_plane(header, system, axis, index)
        except (ValueError, TypeError):
            gone |= kept.keys()
        if gone and world.remove_axes(header, system, gone):
            lost.append(f"{_system_title(system)} along axis {', '.join(map(str, sorted(gone)))}")

    numbers = {1: 1, 2: 2} | {axis: at for at, axis in enumerate(kept, len(picture) + 1)}
    stored = [side for axis, side in kept.items() if added or axis <= len(grid.sides)]
    sides = picture if is_plane else picture + stored + added
    if len(grid.sides) == 1 and sides[1:] == [1]:
        sides = sides[:1]
    renumbered = any(axis != number for axis, number in numbers.items())
    if renumbered:
        world.renumber(header, numbers)
    if renumbered or lost or is_plane:
        world.state_axis_counts(header, len(sides))
    return tuple(sides), not added, lost


def _added_sides(long_sides: list[int], layout: Layout) -> list[int] | None:
    """Returns the lengths of the axes that follow the header's, as in a stack of several files.

    The result is None if the frames no longer lie along the header's axes.
    """
    sizes = list(reversed(layout.axes.lengths.values()))
    if sizes[: len(long_sides)] == long_sides:
        return sizes[len(long_sides) :]
    runs, rest = divmod(layout.frames, math.prod(long_sides))
    if len(sizes) == 1 and not rest:
        return [runs] if runs > 1 else []
    return None
