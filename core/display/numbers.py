"""Which images are read as tables of numbers, and the numbers that are written for them."""

import numpy as np

from core.engine.node import Node
from core.image import Array

_LONGEST_SIDE = 20
_LONGEST_LINE = 64


def is_table(node: Node) -> bool:
    """Returns whether an image is grey, and so small that its numbers say more than its tones."""
    layout = node.layout
    longest = _LONGEST_LINE if layout.height == 1 else _LONGEST_SIDE
    return layout.colours == 1 and max(layout.height, layout.width) <= longest


def as_written(values: Array, node: Node, zero_one: bool) -> Array:
    """Returns a node's values, with a binary result's marks as 1 if `zero_one` asks for that."""
    return np.sign(values) if zero_one and node.layout.kind.is_binary else values
