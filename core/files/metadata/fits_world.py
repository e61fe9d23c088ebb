"""Makes a FITS header's world coordinates follow the pixels, or removes them.

The keywords are those of the FITS standard 4.0, section 8, and of the SIP convention. Cards are
changed in place, because astropy's own `to_header` would convert units and rename keywords.
"""

import math
import re
from collections.abc import Collection, Mapping
from importlib import import_module
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from core.calibration import Affine
from core.image import Array

_OF_AXIS = re.compile(
    r"(CRPIX|CRVAL|CDELT|CROTA|CTYPE|CUNIT|CNAME|CRDER|CSYER|CZPHS|CPERI)(\d\d?)()([A-Z]?)"
)
_OF_PARAMETER = re.compile(r"(PV|PS|WAT)(\d\d?)(_\d+)([A-Z]?)")
_OF_MATRIX = re.compile(r"(CD|PC)(\d\d?)_(\d\d?)([A-Z]?)|(CD|PC)(0\d\d)(0\d\d)()")
_SIP_TERM = re.compile(r"[AB]P?_\d\d?_\d\d?")
_SIP = re.compile(rf"{_SIP_TERM.pattern}|[AB]P?_(ORDER|DMAX)")
_MOST_SIP_ORDER = 20
_CELESTIAL = re.compile(r"RA--|DEC-|.(LON|LAT)-|..L[NT]-")
_LINEAR = ("CRPIX", "CDELT", "CROTA", "CD", "PC")

DISTORTION_TABLES = re.compile(r"(C[PQ](DIS|ERR)|D[PQ]|D2IM(DIS|ERR)?)\d\d?[A-Z]?|D2IMERR|AXISCORR")
"""The keywords of distortions other than SIP. Most of them refer to tables in other HDUs."""
PLATE_SOLUTION = re.compile(
    r"AMD(RE)?[XY]\d+|PPO\d|CNPIX[12]|[XY]PIXELSZ?|PLT(RA[HMS]|DEC(SN|[DMS])|SCALE)|CO[12]_\d+"
)
"""The keywords of the Digitized Sky Survey's plate solution, and of that of WCSTools."""


class _Keyword(NamedTuple):
    """The parts of a keyword that belongs to one axis of a system, or to two."""

    root: str
    axes: tuple[int, ...]
    parameter: str
    system: str
    """The letter of an alternate system, which is empty for the primary one."""

    @property
    def text(self) -> str:
        return f"{self.root}{'_'.join(map(str, self.axes))}{self.parameter}{self.system}"


def _keywords(header: Any, system: str | None = None) -> dict[str, _Keyword]:
    """Returns the parts of each keyword of one system, or of every system."""
    found = {}
    for name in header:
        if match := _OF_AXIS.fullmatch(name) or _OF_PARAMETER.fullmatch(name):
            found[name] = _Keyword(match[1], (int(match[2]),), match[3], match[4])
        elif match := _OF_MATRIX.fullmatch(name):
            root, row, column, letter = (part for part in match.groups() if part is not None)
            found[name] = _Keyword(root, (int(row), int(column)), "", letter)
    return {
        name: parts
        for name, parts in found.items()
        if min(parts.axes) > 0 and system in (None, parts.system)
    }


def remove(header: Any, pattern: re.Pattern[str]) -> bool:
    """Removes the cards whose keywords match, and returns whether there were any."""
    found = [at for at, card in enumerate(header.cards) if pattern.fullmatch(card.rawkeyword)]
    for at in reversed(found):
        del header[at]
    return bool(found)


def systems(header: Any) -> list[str]:
    """Returns the letter of each system of world coordinates. The primary one's is empty."""
    return sorted({parts.system for parts in _keywords(header).values()})


def axis_count(header: Any) -> int:
    """Returns the number of the last axis that has world coordinates, which may exceed NAXIS."""
    return max((max(parts.axes) for parts in _keywords(header).values()), default=0)


def tabulated_axes(header: Any, system: str) -> set[int]:
    """Returns the axes whose coordinates are looked up in another HDU."""
    return {
        parts.axes[0]
        for name, parts in _keywords(header, system).items()
        if parts.root == "CTYPE" and str(header[name]).endswith("-TAB")
    }


def remove_axes(header: Any, system: str, axes: Collection[int]) -> bool:
    """Removes some axes from a system, with all that depend on them.

    Returns whether the system had any of them.
    """
    keywords = _keywords(header, system)
    sky = {
        parts.axes[0]
        for name, parts in keywords.items()
        if parts.root == "CTYPE" and _CELESTIAL.match(str(header[name]))
    }
    links = [sky, *(set(parts.axes) for name, parts in keywords.items() if header[name] != 0)]
    lost = set(axes)
    while more := {axis for link in links if link & lost for axis in link} - lost:
        lost |= more
    names = [name for name, parts in keywords.items() if lost & set(parts.axes)]
    patterns = list(names)
    if lost & sky:
        patterns.append(f"(LON|LAT)POLE{system}")
    if len(names) == len(keywords):
        patterns.append(f"WCS(NAME|AXES){system}")
    if lost & {1, 2} and not system:
        patterns += [_SIP.pattern, r"WCSDIM|WAT0_\d+"]
    if names:
        remove(header, re.compile("|".join(patterns)))
    return bool(names)


def renumber(header: Any, numbers: Mapping[int, int]) -> None:
    """Gives each axis the new number that `numbers` holds for it."""
    keywords = _keywords(header)
    cards = list(header.cards)
    header.clear()
    for card in cards:
        if parts := keywords.get(card.keyword):
            name = parts._replace(axes=tuple(numbers[axis] for axis in parts.axes)).text
            if name != card.keyword:
                card = type(card)(name, card.value, card.comment)
        header.append(card, end=True)


def state_axis_counts(header: Any, stored_axes: int) -> None:
    """Sets WCSAXES where the header had it, and where a system has more axes than the data."""
    for system in systems(header):
        count = max(max(parts.axes) for parts in _keywords(header, system).values())
        name = f"WCSAXES{system}"
        if name in header or count > stored_axes:
            header.remove(name, ignore_missing=True, remove_all=True)
            # The standard wants it before every other keyword of world coordinates.
            header.insert(0, (name, max(count, 2)))


def take_plane(header: Any, system: str, axis: int, index: int) -> None:
    """Makes the plane at `index`, counted from 0, the first along an axis."""
    if index and any(axis in parts.axes for parts in _keywords(header, system).values()):
        name = f"CRPIX{axis}{system}"
        header[name] = float(header.get(name, 0)) - index


def follow(header: Any, system: str, to_old: Affine) -> None:
    """Changes a system for new pixels, which `to_old` maps to the header's.

    Both count as FITS does, with 1 at the centre of the first stored pixel. A system that makes no
    sense raises ValueError or TypeError.
    """
    keywords = _keywords(header, system)
    if not any(min(parts.axes) <= 2 for parts in keywords.values()):
        return
    if str(header.get(f"CTYPE1{system}")).startswith("MULTISPE"):
        raise ValueError("IRAF's spectra count physical pixels")
    names = [f"CRPIX{axis}{system}" for axis in (1, 2)]
    old = [float(header.get(name, 0)) for name in names]
    linear = np.array([[to_old.a, to_old.b], [to_old.d, to_old.e]])
    if not np.array_equal(linear, np.eye(2)):
        _follow_matrix(header, system, linear)
        if not system:
            _follow_sip(header, linear)
    for name, before, after in zip(names, old, to_old.inverse(*old), strict=True):
        if after != before:
            header[name] = after


def _follow_matrix(header: Any, system: str, linear: Array) -> None:
    """Multiplies the first two columns of a system's matrix by `linear`."""
    world = _linear_part(header, system)
    scales = np.array(world.get_cdelt())
    columns = scales[:, None] * world.get_pc()[:, :2] @ linear
    as_cd = world.has_cd() and not world.has_pc()
    keywords = _keywords(header, system)
    # A spectrum has only one axis, and must not gain a second.
    is_line = all(2 not in parts.axes for parts in keywords.values())
    size = 1 if is_line and linear[:, 1].tolist() == [0, 1] and not linear[1, 0] else 2
    for name, parts in keywords.items():
        in_columns = parts.root in ("CD", "PC") and parts.axes[1] <= 2
        is_overruled = parts.root == "CD" and not as_cd
        is_scale = parts.root in ("CDELT", "CROTA") and parts.axes[0] <= 2
        if in_columns or is_overruled or is_scale:
            header.remove(name, remove_all=True)
    if not as_cd:
        # Simple programs read only CDELT, so it takes as much of the change as it can.
        is_diagonal = columns[0, 1] == columns[1, 0] == 0 and not world.get_pc()[:2, 2:].any()
        if is_diagonal:
            scales[:2] = columns.diagonal()
        elif not world.get_pc()[:2, 2:].any():
            scales[:2] *= math.sqrt(abs(np.linalg.det(linear)))
        columns = columns / scales[:, None]
        for axis in range(1, size + 1):
            header[f"CDELT{axis}{system}"] = float(scales[axis - 1])
    for (row, column), value in np.ndenumerate(columns[:, :size]):
        if row < size or value:
            header[f"{'CD' if as_cd else 'PC'}{row + 1}_{column + 1}{system}"] = float(value) + 0.0


def _linear_part(header: Any, system: str) -> Any:
    """Returns astropy's reading of a system's matrix, whether it is given by CD, PC or CROTA.

    The units are withheld, so that astropy converts nothing.
    """
    keywords = _keywords(header, system)
    linear = type(header)({"WCSAXES": max(2, *(max(parts.axes) for parts in keywords.values()))})
    for name, parts in keywords.items():
        if parts.root in _LINEAR:
            linear[parts._replace(system="").text] = float(header[name])
    if linear.get("CROTA2"):  # astropy applies it only to the axes of the sky.
        latitude_first = re.match(r"DEC-|.LAT|..LT", str(header.get(f"CTYPE1{system}")))
        kinds = ("DEC--TAN", "RA---TAN") if latitude_first else ("RA---TAN", "DEC--TAN")
        linear["CTYPE1"], linear["CTYPE2"] = kinds
    world = import_module("astropy.wcs").Wcsprm(linear.tostring(endcard=False).encode())
    world.cdfix()
    world.set()
    return world


def _follow_sip(header: Any, linear: Array) -> None:
    """Replaces each pair of SIP polynomials f(u) by L⁻¹ f(L u), where L is `linear`."""
    pairs = {}
    for names in (("A", "B"), ("AP", "BP")):
        order = max(int(header.get(f"{name}_ORDER", 0)) for name in names)
        if order > _MOST_SIP_ORDER:
            raise ValueError("the order of the distortion is too high")
        if order > 0:
            terms = np.array([_substituted(header, name, order, linear) for name in names])
            pairs[names] = np.tensordot(np.linalg.inv(linear), terms, 1)
    remove(header, _SIP)
    for names, terms in pairs.items():
        for name, own in zip(names, terms, strict=True):
            header[f"{name}_ORDER"] = len(own) - 1
            for p, q in np.argwhere(own):
                header[f"{name}_{p}_{q}"] = float(own[p, q])


def _substituted(header: Any, name: str, order: int, linear: Array) -> Array:
    """Returns the coefficients [p, q] of uᵖvᵠ in one SIP polynomial of L·(u, v)."""
    terms = np.zeros((order + 1, order + 1))
    own_order = int(header.get(f"{name}_ORDER", 0))
    for p, q in product(range(order + 1), repeat=2):
        if p + q <= own_order and (coefficient := float(header.get(f"{name}_{p}_{q}", 0))):
            # A product of p + q linear forms, by rising powers of v.
            expanded = np.array([coefficient])
            for form in [linear[0]] * p + [linear[1]] * q:
                expanded = np.convolve(expanded, form)
            powers = np.arange(p + q + 1)
            terms[p + q - powers, powers] += expanded
    return terms
