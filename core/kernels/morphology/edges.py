"""Zero crossings, non-maximum suppression and hysteresis, on single planes padded by one pixel."""

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.simd.vectors import count_true, find_true, load_some, zeros


@kernel
def zero_crossings(plane: Array, threshold: float, mark: float, out: Array) -> None:
    """Marks where the sign changes between 4-neighbours that differ by more than the threshold.

    Of the two pixels, the one nearer to 0 is marked, or the positive one in a tie, so that an edge
    is one pixel wide. A pixel of exactly 0 is marked if its opposite neighbours differ in sign.
    """
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            p = float(plane[y + 1, x + 1])
            left = float(plane[y + 1, x])
            right = float(plane[y + 1, x + 2])
            up = float(plane[y, x + 1])
            down = float(plane[y + 2, x + 1])
            found = False
            if p == 0:
                for a, b in ((left, right), (up, down)):
                    found |= ((a < 0 < b) | (b < 0 < a)) & (abs(a - b) > threshold)
            else:
                for q in (left, right, up, down):
                    nearer_zero = ((p > 0) & (p <= -q)) | ((p < 0) & (-p < q))
                    found |= nearer_zero & (abs(p - q) > threshold)
            out[y, x] = mark if found else 0


STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))
"""For each of `gradients.oriented`'s sectors, the step (down, across) along the gradient."""


@kernel
def ridges(magnitudes: Array, sectors: Array, out: Array) -> None:
    """Suppresses the magnitudes that are not maxima along the gradient. `sectors` is padded too.

    When two neighbours are equal the first is kept, so that an edge is one pixel wide.
    """
    nothing = out.dtype.type(0)
    for y in range(out.shape[0]):
        above = magnitudes[y]
        middle = magnitudes[y + 1]
        below = magnitudes[y + 2]
        row_sectors = sectors[y + 1]
        for x in range(out.shape[1]):
            here = middle[x + 1]
            sector = row_sectors[x + 1]
            peak = (sector == 0) & (here > middle[x]) & (here >= middle[x + 2])
            peak |= (sector == 1) & (here > above[x + 1]) & (here >= below[x + 1])
            peak |= (sector == 2) & (here > above[x]) & (here >= below[x + 2])
            peak |= (sector == 3) & (here > above[x + 2]) & (here >= below[x])
            out[y, x] = here if peak else nothing


WEAK = 1
STRONG = 2
_SCAN = 64
"""The number of pixels that are tested for WEAK at once."""


@kernel
def link_edges(
    state: Array, width: int, pending: Array, count: int, at: int, effort: int
) -> tuple[int, int]:
    """Promotes to STRONG the WEAK pixels that are 8-connected to a STRONG one: Canny's hysteresis.

    `state` is a flattened plane with a border of zeros, which saves testing for its edges. A scan,
    now at `at`, finds weak pixels beside strong ones, and a flood fill with the stack
    `pending[:count]` spreads from each. The call stops after `effort` steps, so that it can be
    cancelled, and returns the (count, at) to resume from.
    """
    like = zeros(state, _SCAN)
    steps = (-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1)
    for _ in range(effort):
        if count:
            count -= 1
            here = np.int64(pending[count])
            for step in steps:
                if state[np.uint64(here + step)] == WEAK:
                    state[np.uint64(here + step)] = STRONG
                    pending[count] = here + step
                    count += 1
            continue
        if at >= state.size:
            break
        weak = load_some(state, at, like) == WEAK
        if not count_true(weak):
            at += _SCAN
            continue
        here = at + find_true(weak, 0)
        at = here + 1
        # The lanes past the end of the array are undefined, and may have matched.
        if here < state.size:
            around = 0
            for step in steps:
                around |= state[np.uint64(here + step)]
            if around & STRONG:
                state[here] = STRONG
                pending[0] = here
                count = 1
    return count, at
