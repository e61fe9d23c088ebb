"""Marks the pixels whose centres lie in a polygon or under a brush.

Points are (x, y) in the image, and the array that is marked starts at (top, left) of the image.
"""

import math

from core.image import Array
from core.kernels.compiling import kernel


@kernel
def fill_polygon(points: Array, top: int, left: int, inside: Array) -> None:
    """Marks the pixels inside a polygon by the even-odd rule. `inside` must start out false.

    Each edge toggles the first pixel to its right in every row that it crosses. A running XOR along
    each row then fills the spans between the crossings.
    """
    rows, columns = inside.shape
    for index in range(len(points)):
        x0 = points[index - 1, 0]
        y0 = points[index - 1, 1]
        x1 = points[index, 0]
        y1 = points[index, 1]
        # The rows whose centres, at y + ½, the edge crosses.
        first_row = max(math.ceil(min(y0, y1) - 0.5), top)
        end_row = min(math.ceil(max(y0, y1) - 0.5), top + rows)
        for y in range(first_row, end_row):
            first = max(math.ceil(x0 + (y + 0.5 - y0) * (x1 - x0) / (y1 - y0) - 0.5) - left, 0)
            if first < columns:
                inside[y - top, first] ^= True
    for row in range(rows):
        for column in range(1, columns):
            inside[row, column] ^= inside[row, column - 1]


@kernel
def fill_stroke(
    points: Array, radius: float, core: float, top: int, left: int, share: Array
) -> None:
    """Raises `share` to the coverage of a brush along the segments between consecutive points.

    That is 1 within `core` of a segment, and falls smoothly to 0 at `radius`.
    """
    rows, columns = share.shape
    for index in range(len(points)):
        x0 = points[max(index - 1, 0), 0]
        y0 = points[max(index - 1, 0), 1]
        dx = points[index, 0] - x0
        dy = points[index, 1] - y0
        squared_length = max(dx * dx + dy * dy, 1e-12)
        first = max(int(x0 + min(dx, 0) - radius) - 1, left)
        stop = min(int(x0 + max(dx, 0) + radius) + 1, left + columns)
        for y in range(
            max(int(y0 + min(dy, 0) - radius) - 1, top),
            min(int(y0 + max(dy, 0) + radius) + 1, top + rows),
        ):
            for x in range(first, stop):
                if share[y - top, x - left] < 1:
                    across = x + 0.5 - x0
                    down = y + 0.5 - y0
                    # The nearest point of the segment, as a fraction of its length.
                    along = min(max((across * dx + down * dy) / squared_length, 0.0), 1.0)
                    squared_distance = (across - along * dx) ** 2 + (down - along * dy) ** 2
                    if squared_distance <= core**2:
                        share[y - top, x - left] = 1
                    elif squared_distance < radius**2:
                        rise = (radius - math.sqrt(squared_distance)) / (radius - core)
                        smooth = rise * rise * (3 - 2 * rise)
                        share[y - top, x - left] = max(share[y - top, x - left], smooth)
