"""The textbook operators that both the library and the operations are made of."""

import math

import numpy as np

from core.errors import unknown
from core.image import Array
from core.masks.expression import number, spell
from core.masks.mask import Mask

Size = int | tuple[int, int]


def grid(text: str, divisor: float | str = 1) -> Mask:
    """Builds a mask from a text with spaces between cells and semicolons between rows."""
    return Mask([row.split() for row in text.split(";")], divisor)


def eighth_turn(steps: int, side: int = 3) -> Array:
    """Returns the source index of each cell of an odd square that turns clockwise by `steps` × 45°.

    Each square ring moves on by its distance from the middle, for each step.
    """
    y, x = np.meshgrid(axis(side), axis(side), indexing="ij")
    distances, angles = np.maximum(abs(y), abs(x)).ravel(), np.arctan2(y, x).ravel()
    places = np.arange(side * side)
    for distance in range(1, side // 2 + 1):
        ring = np.flatnonzero(distances == distance)
        ring = ring[angles[ring].argsort()]
        places[ring] = np.roll(ring, steps * distance)
    return places.reshape(side, side)


_LAPLACIANS = {
    "cross": grid("0 1 0; 1 -4 1; 0 1 0"),
    "diagonal": grid("1 0 1; 0 -4 0; 1 0 1"),
    "square": grid("1 1 1; 1 -8 1; 1 1 1"),
    "weighted": grid("1 4 1; 4 -20 4; 1 4 1", 6),
}
LAPLACIANS = (*_LAPLACIANS, "alpha")


def laplacian(kind: str, alpha: float = 0.2) -> Mask:
    """Returns a 3×3 Laplacian. Only the kind "alpha", which is fspecial's, uses `alpha`."""
    if kind not in LAPLACIANS:
        raise unknown("Laplacian", kind, LAPLACIANS)
    if kind != "alpha":
        return _LAPLACIANS[kind]
    corner = number(spell(alpha))
    edge = 1 - corner
    return Mask(
        [[corner, edge, corner], [edge, -4, edge], [corner, edge, corner]], spell(corner + 1)
    )


def _with_transpose(text: str) -> tuple[Mask, Mask]:
    across = grid(text)
    return across, Mask(across.weights.T)


GRADIENTS: dict[str, tuple[Mask, Mask]] = {
    "difference": _with_transpose("-1 1"),
    "block": _with_transpose("-1 1; -1 1"),
    "roberts": (grid("-1 0; 0 1"), grid("0 -1; 1 0")),
    "prewitt": _with_transpose("-1 0 1; -1 0 1; -1 0 1"),
    "sobel": _with_transpose("-1 0 1; -2 0 2; -1 0 1"),
    "scharr": _with_transpose("-3 0 3; -10 0 10; -3 0 3"),
}


def axis(length: int) -> Array:
    """Returns the positions of a side's cells from its middle. On an even side they end in ½."""
    return np.arange(length) - (length - 1) / 2


def _signs(size: int) -> tuple[Mask, ...]:
    x, y = np.meshgrid(axis(size), axis(size))
    return tuple(Mask(np.sign(each)) for each in (x, y, x - y, x + y))


_KIRSCH = grid("5 5 5; -3 0 -3; -3 -3 -3")
COMPASSES: dict[str, tuple[Mask, ...]] = {
    "kirsch": tuple(_KIRSCH.rearranged(eighth_turn(steps)) for steps in range(8)),
    "sign-3": _signs(3),
    "sign-5": _signs(5),
    # Roberts's second mask rises towards the lower left, which is the direction of x − y reversed.
    "sign-2": (*GRADIENTS["difference"], *GRADIENTS["roberts"][::-1]),
}

FREI_CHEN: tuple[Mask, ...] = (
    grid("1 1 1; 1 1 1; 1 1 1"),
    grid("-1 -√2 -1; 0 0 0; 1 √2 1"),
    grid("-1 0 1; -√2 0 √2; -1 0 1"),
    grid("0 -1 √2; 1 0 -1; -√2 1 0"),
    grid("√2 -1 0; -1 0 1; 0 1 -√2"),
    grid("0 1 0; -1 0 -1; 0 1 0"),
    grid("-1 0 1; 0 0 0; 1 0 -1"),
    grid("1 -2 1; -2 4 -2; 1 -2 1"),
    grid("-2 1 -2; 1 4 1; -2 1 -2"),
)


def gaussian_size(sigma: float) -> int:
    """Returns the odd size that covers 3σ on each side of the middle."""
    return 2 * math.ceil(3 * sigma) + 1


def gaussian_row(sigma: float, size: int | None = None) -> Array:
    """Returns a sampled one-dimensional Gaussian, scaled to sum to 1."""
    squares = axis(size or gaussian_size(sigma)) ** 2
    # Measured from the nearest sample, so that a tiny sigma cannot round every weight to 0.
    row: Array = np.exp(-(squares - squares.min()) / (2 * max(sigma, 1e-6) ** 2))
    row /= row.sum()
    return row


def log_weights(sigma: float, size: Size | None = None) -> Array:
    """Returns the Laplacian of a Gaussian, G·(x² + y² − 2σ²)/σ⁴, minus its mean."""
    if isinstance(size, tuple | list):
        rows, columns = size
    else:
        rows = columns = size or gaussian_size(sigma)
    squares = np.add.outer(axis(rows) ** 2, axis(columns) ** 2)
    gaussian = np.outer(gaussian_row(sigma, rows), gaussian_row(sigma, columns))
    weights: Array = gaussian * (squares - 2 * sigma**2) / sigma**4
    weights -= weights.mean()
    return weights
