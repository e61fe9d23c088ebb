import numpy as np
import pytest

from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.measure.table import measure, table
from tests.core.operations.naive import noise
from tests.core.operations.variants import built


def test_a_row_for_each_region_frame_and_channel_agrees_with_numpy():
    array = noise((2, 3, 10, 12), "uint16")
    node = built(array, axes="ZCYX", spacing={"X": 0.5}, units={"X": "µm"})
    shapes = Shape("rectangle", ((0, 0), (4, 2))), Shape("rectangle", ((6, 5), (9, 10)))
    heading, *lines = table(measure("After", node, Selection(shapes), None), node)
    rows = [dict(zip(heading, line, strict=True)) for line in lines]
    assert len(rows) == 3 * 2 * 3
    [row] = (
        row
        for row in rows
        if (row["region"], row["slice"], row["channel"]) == ("Rectangle 2", 2, "Channel 3")
    )
    values = array[1, 2, 5:10, 6:9]
    assert (row["pixels"], row["area (µm²)"]) == (15, 15 / 4)
    assert (row["sum"], row["median"]) == (pytest.approx(values.sum()), np.median(values))
