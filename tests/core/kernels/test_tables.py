"""Counting and looking up give what plain indexing gives."""

import numpy as np
import pytest

import core
from core.engine.nodes import colour
from core.kernels.lookup import count_levels, look_up

LEVELS = np.arange(256)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_each_colours_levels_are_counted(dtype):
    size = np.iinfo(dtype).max + 1
    values = np.random.default_rng(0).integers(0, size, (5000, 3)).astype(dtype)
    values[0] = size - 1
    want = [np.bincount(column, minlength=size) for column in values.T]
    np.testing.assert_array_equal(count_levels(values), want)


@pytest.mark.parametrize("shape", [(1, 1, 1), (7, 40, 1), (7, 40, 3), (1, 3, 4)])
@pytest.mark.parametrize(
    "table",
    [
        (LEVELS >= 99) * np.uint8(255),
        (LEVELS < 1) * np.uint8(7),
        np.where(LEVELS < 99, 3, 200).astype(np.uint8),
        np.sqrt(LEVELS),
        LEVELS.astype(np.uint16) * 257,
    ],
)
def test_a_table_is_looked_up(shape, table):
    block = np.random.default_rng(0).integers(0, 256, (shape[0], 2 * shape[1], shape[2]), np.uint8)
    out = np.empty(shape, table.dtype)
    look_up(block[:, ::2], table[None], out)
    np.testing.assert_array_equal(out, table[block[:, ::2]])


@pytest.mark.parametrize("operation", ["equalize", "threshold", "auto-contrast", "match-histogram"])
def test_a_table_of_every_luminance_changes_no_result(operation, monkeypatch):
    pixels = np.random.default_rng(0).integers(0, 256, (90, 80, 3), np.uint8)
    sorted_way = core.apply(pixels, operation)
    monkeypatch.setattr(colour, "_TABLE_PIXELS", 0)
    np.testing.assert_array_equal(core.apply(pixels, operation), sorted_way)
