"""Arithmetic on two 8-bit images by OpenCV, exact and straight into an array of float32."""

import numpy as np

from core.image import Array


def add_bytes(first: Array, second: Array, out: Array) -> None:
    import cv2

    cv2.add(first, second, out, dtype=cv2.CV_32F)


def subtract_bytes(first: Array, second: Array, out: Array) -> None:
    import cv2

    cv2.subtract(first, second, out, dtype=cv2.CV_32F)


def difference_of_bytes(first: Array, second: Array, out: Array) -> None:
    import cv2

    out[...] = cv2.absdiff(first, second).reshape(out.shape)


def pick_of_bytes(least: bool, first: Array, second: Array, out: Array) -> None:
    """Fills `out` with the lesser of each two values, or else with the greater."""
    import cv2

    out[...] = (cv2.min if least else cv2.max)(first, second).reshape(out.shape)


def multiply_bytes(divisor: float, first: Array, second: Array, out: Array) -> None:
    """Fills `out` with first · second / divisor. Multiplying by its reciprocal would be inexact."""
    import cv2

    cv2.multiply(first, second, out, dtype=cv2.CV_32F)
    out /= np.float32(divisor)


def divide_bytes(first: Array, second: Array, out: Array) -> None:
    """Fills `out` with first / second, and with 0 where the second is 0."""
    import cv2

    if second.min() == 0:
        # There the quotient becomes 0 / 1.
        empty = np.equal(second, 0).view(np.uint8)
        first = first & (empty - np.uint8(1))
        second = second | empty
    cv2.divide(first, second, out, dtype=cv2.CV_32F)
