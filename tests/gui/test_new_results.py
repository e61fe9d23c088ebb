"""An operation from outside the tree gives labels, a table and three channels, with no help."""

import csv

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PySide6.QtCore import QPoint

from core.axes import FrameAxes
from core.engine.node import Node
from core.engine.table import ResultTable
from core.kinds import LABELS
from core.operations.declaration import DECLARED, operation
from core.recipes.step import Step

pytestmark = pytest.mark.plots
NAMES = ("Fine", "Middling", "Coarse")
SIDES = (2, 10, 20)


def squares(rows, columns, side):
    return rows // side * (60 // side) + columns // side + 1


class Tiled(Node):
    def __init__(self, image):
        super().__init__(image, axes=FrameAxes("C", (3,), NAMES), dtype=np.float32, samples=1)
        self.tables = self._sizes

    def produce(self, frame, rect):
        return np.float32(squares(*np.mgrid[rect.slices], SIDES[frame]))[..., None]

    def _sizes(self, frame):
        count = 2400 // SIDES[frame] ** 2
        columns = {"label": np.arange(1, count + 1), "name": [f"={NAMES[frame]}"] * count}
        return [ResultTable("Squares", columns)]


@pytest.fixture
def tiled(start, grey):
    operation("tile", "Tile into squares", "Trials", kind=LABELS, reads="all")(
        lambda image: Tiled(image)
    )
    app = start()
    app.open(grey)
    assert not app.editor.area.frames.isVisible() and not app.editor.tabs.isTabVisible(6)
    app.add("tile into")
    yield app
    app.window.close()
    del DECLARED["tile"]


def test_its_channels_get_a_slider_switches_and_a_display(tiled):
    frames = tiled.editor.area.frames
    assert frames.axes["C"].isVisible()
    assert [tick.text() for tick in frames.switches.ticks if tick.isVisible()] == list(NAMES)
    assert not frames.switches.composite.isChecked()
    tiled.keys("Ctrl+\\", "Ctrl+\\")
    assert tiled.display().channel.currentText() == "Coarse"
    assert len(np.unique(tiled.shown.reshape(-1, 3), axis=0)) == 6
    tiled.keys("Ctrl+Z")
    assert not frames.isVisible()


def test_its_table_follows_the_channel_and_is_sorted_and_saved(tiled):
    page = tiled.tab("Tables")
    assert page.count.text() == "600 rows"
    tiled.keys("Ctrl+\\", "Ctrl+\\")
    model = page.view.model()
    for _ in range(2):
        tiled.click(page.view.horizontalHeader().viewport(), QPoint(12, 5))
    assert [model.index(row, 0).data() for row in range(model.rowCount())] == list("654321")
    tiled.will_answer(tiled.folder / "squares.csv")
    tiled.click(page.save)
    with (tiled.folder / "squares.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[:2] == [["label", "name"], ["1", "'=Coarse"]]
    tiled.keys("Ctrl+Z")
    assert tiled.editor.tabs.current == "measures" and not tiled.editor.tabs.isTabVisible(6)


def test_its_labels_are_turned_and_exported_whole(tiled):
    tiled.export("labels.tif")
    wanted = [squares(*np.indices((40, 60)), side) for side in SIDES]
    assert_array_equal(tifffile.imread(tiled.folder / "labels.tif"), wanted)
    tiled.editor.steps.add(Step("rotate", {"angle": 30}))
    tiled.wait()
    tiled.export("turned.tif")
    turned = tifffile.imread(tiled.folder / "turned.tif")
    assert set(turned[2].flat) == set(range(7)) and turned[0].max() > 590
    # Halfway between two labels of one column lies a label of another, which would stand alone.
    assert np.bincount(turned[1].ravel())[1:] == pytest.approx(100, abs=6)
