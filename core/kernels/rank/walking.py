"""Ranks under a footprint of scattered cells, where nearly every cell is on the outline.

A cursor walks along a tile's values in sorted order, and a bit for each pixel says whether the
cursor has passed it. Counting those bits under the footprint, 64 at a time, gives the cursor's rank
in a window. Neighbouring windows have similar values at a rank, so the cursor seldom moves far.
"""

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import kernel
from core.kernels.pieces import planes
from core.kernels.rank.order import sort
from core.kernels.simd.vectors import count_bits

_WORD = 64
_SIDE = 128


def select(padded: Array, footprint: Array, ranks: Array, counts: Array | None, out: Array) -> None:
    """Fills out[..., i] with the value of rank ranks[i, n] in each window.

    `counts` gives n, the number of values that are not NaN. If it is None, n is the number of
    cells.
    """
    rows, columns = footprint.shape
    words = (columns + 2 * _WORD - 2) // _WORD
    # The footprint as bit masks, at each shift within a word: (shift, word, row).
    shifted = np.empty((_WORD, words, rows), np.uint64)
    for shift in range(_WORD):
        cells = np.zeros((rows, words * _WORD), bool)
        cells[:, shift : shift + columns] = footprint
        shifted[shift] = np.packbits(cells, 1, "little").view("<u8").T
    if counts is None:
        counts = np.broadcast_to(np.uint16(np.count_nonzero(footprint)), out.shape[:3])
    pieces = zip(planes(padded, out, _SIDE), planes(padded, counts, _SIDE), strict=True)
    for (plane, target), (_, present) in pieces:
        order, values = _sorted(plane)
        height, width = target.shape[:2]
        # The footprint is padded so widely that any pixel of the tile can be looked up in it,
        # wherever the window is. `lookups` holds each sorted value's offset for that.
        inside = np.pad(footprint, ((height, height), (width, width))).view(np.uint8)
        places = np.column_stack(np.divmod(order, plane.shape[1])).astype(np.uint32)
        lookups = (places @ (inside.shape[1], 1)).astype(np.uint32)
        for which, wanted in enumerate(ranks):
            passed = np.zeros((width // _WORD + words, len(plane)), np.uint64)
            found = wanted[present]
            cursor = 0
            for y in range(height):
                checkpoint()
                cursor = _walk(places, lookups, inside, shifted, passed, cursor, y, found)
            target[..., which] = values[found]


def _sorted(plane: Array) -> tuple[Array, Array]:
    """Returns the flat indices that sort a plane, and the sorted values, with NaN last of all."""
    if plane.dtype.kind == "f" and np.isnan(plane.min()):
        order = np.argsort(plane, axis=None)
    else:
        order, _ = sort(plane)
    return order, plane.take(order)


@kernel
def _walk(
    places: Array,
    lookups: Array,
    inside: Array,
    shifted: Array,
    passed: Array,
    cursor: int,
    y: int,
    found: Array,
) -> int:
    """Replaces the ranks in row `y` of `found` by their indices in sorted order, and returns the
    cursor.

    `passed` holds the bits of the pixels before the cursor, as (word, row), and is kept up to date.
    """
    height, width = found.shape
    cells = inside.ravel()
    for visit in range(width):
        # Odd rows run backwards, so that each window is next to the one before.
        x = width - 1 - visit if y % 2 else visit
        below = 0
        for word in range(shifted.shape[1]):
            bits = passed[x // _WORD + word, y:]
            under = shifted[x % _WORD, word]
            for row in range(len(under)):
                below += count_bits(bits[row] & under[row])
        corner = np.uint64((height - y) * inside.shape[1] + width - x)
        start = cursor
        rank = found[y, x]
        if below > rank:
            while below > rank:
                cursor -= 1
                below -= cells[corner + lookups[np.uint64(cursor)]]
        else:
            while below <= rank:
                below += cells[corner + lookups[np.uint64(cursor)]]
                cursor += 1
            cursor -= 1
        found[y, x] = cursor
        # Toggle the bits of the pixels that the cursor has crossed, in either direction.
        for index in range(np.uint64(min(start, cursor)), np.uint64(max(start, cursor))):
            column = np.uint64(places[index, 1])
            bit = np.uint64(1) << column % np.uint64(_WORD)
            passed[column // np.uint64(_WORD), places[index, 0]] ^= bit
    return cursor
