"""A stack of several channels in the window, from its properties to its measures and its export."""

import csv
import re

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from scipy import ndimage

import core
from core.batch.plan import Pair
from core.batch.treatment import Treatment, process
from core.cli import dispatch as cli
from core.display.result import Choices, ShownResult
from core.files.formats import FORMATS, ExportOptions
from core.recipes.step import Step
from tests.gui.commands.test_keeping import recover

pytestmark = pytest.mark.plots

LEVELS = np.uint8([[10, 20, 30], [40, 50, 60]])
"""Of two slices, in each of three channels."""


@pytest.fixture
def stack(app):
    array = np.broadcast_to(LEVELS[..., None, None], (2, 3, 8, 10))
    names = ("mCherry", "=GFP", "<b>DAPI")
    known = {"spacing": {"X": 0.5, "Z": 2}, "units": {"X": "µm", "Z": "µm"}}
    app.open(core.Image(array, axes="ZCYX", channel_names=names, **known))
    return app.editor.area.frames


def test_channels_show_together_and_are_switched_off_one_by_one(app, stack):
    assert app.shown[0, 0].tolist() == [10, 20, 30]
    app.keys("Ctrl+]")
    assert app.shown[0, 0].tolist() == [40, 50, 60]
    assert stack.axes["Z"].place.text() == "of 2, at 2 µm"
    stack.switches.ticks[1].setFocus()
    app.keys("Space")
    assert app.shown[0, 0].tolist() == [40, 0, 60]
    stack.switches.composite.setFocus()
    app.keys("Space", "Ctrl+\\", "Ctrl+\\")
    assert app.shown[0, 0].tolist() == [0, 0, 60]


def test_play_runs_along_an_axis_until_it_is_stopped(app, stack):
    app.click(stack.axes["Z"].play)
    for index in (1, 0):
        app.until(lambda index=index: app.document.display.position.get("Z") == index)
    app.click(stack.axes["Z"].play)
    assert not stack.axes["Z"].play.isChecked()


def test_the_status_bar_and_the_profile_are_in_the_unit(app, stack):
    app.qtbot.mouseMove(app.canvas.viewport(), app.at(4.5, 2.5))
    app.wait()
    assert "(2, 1 µm)" in app.editor.status.position.text()
    page = app.tab("Profile")
    app.choose(page.mode, "Row")
    assert page.profiles[1].distance[-1] == 9 * 0.5


def test_measures_are_saved_with_names_that_stay_text(app, stack):
    page = app.tab("Measures")
    page.all_frames.setFocus()
    app.keys("Space")
    app.will_answer(app.folder / "measures.csv")
    app.click(page.save)
    with (app.folder / "measures.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["sum"]) for row in rows] == (80 * LEVELS.astype(int)).ravel().tolist()
    assert (rows[4]["slice"], rows[4]["channel"], float(rows[4]["area (µm²)"])) == (
        "2",
        "'=GFP",
        20,
    )


def give_properties(app):
    app.keys("Ctrl+Shift+R")
    dialog = app.dialog
    app.choose(dialog.range_box, "A number of bits")
    app.type(12, into=dialog.bits_box)
    app.choose(dialog.order_box, "Channels, then slices, then time points")
    app.type(3, into=dialog.size_boxes["C"])
    app.type("a, b, c", into=dialog.names_box)
    app.type("0.25", into=dialog.spacing_boxes["X"])
    app.keys("Return")


def test_plain_pages_are_given_axes_and_a_pixel_size_which_the_export_keeps(app):
    pages = app.open(np.random.default_rng(0).integers(0, 900, (6, 8, 10), np.uint16))
    give_properties(app)
    app.add("median")
    assert app.export("out.tif").range == (0, 4095)
    wanted = ndimage.median_filter(pages, (1, 3, 3), mode="nearest").reshape(2, 3, 8, 10)
    with tifffile.TiffFile(app.folder / "out.tif") as tiff:
        assert (tiff.series[0].axes, tiff.pages.first.resolution) == ("ZCYX", (4, 4))
        assert_array_equal(tiff.asarray(), wanted)
    app.keys("Ctrl+Z", "Ctrl+Z")
    assert app.document.state.image.axes == "IYX"


def test_properties_that_do_not_fit_keep_the_dialog_open(app, stack):
    app.keys("Ctrl+Shift+R")
    app.type(5, into=app.dialog.size_boxes["Z"])
    app.keys("Return")
    assert "has 6 frames, but 5 slices × 3 channels make 15" in app.dialog.problem.text()
    app.keys("Esc")


def test_properties_are_recovered(start):
    app = start()
    app.open(np.zeros((6, 8, 10), np.uint16))
    give_properties(app)
    app.window.autosave.close()
    later = start()
    recover(later, "Restore")
    image = later.document.state.image
    assert (image.axes, image.channel_names, image.range) == ("ZCYX", ("a", "b", "c"), (0, 4095))


def test_numbers_of_three_bits_are_typed_and_have_their_own_negative(app):
    app.keys("Ctrl+N")
    app.type("0 2 7")
    app.choose(app.dialog.bits, "3 (0 to 7)")
    app.click(app.dialog.make)
    app.add("negative")
    app.keys("Ctrl+3")
    assert app.result.tolist() == [[7, 5, 0]] and app.shown.tolist() == [[255, 182, 0]]


def colours_in(path):
    """The top of each of ImageJ's look-up tables; and OME's colours, if the file has any."""
    with tifffile.TiffFile(path) as tiff:
        tables = np.reshape(tiff.imagej_metadata["LUTs"], (-1, 3, 256))
        numbers = re.findall(r'Color="(-?\d+)"', tiff.ome_metadata or "")
    in_ome = [int(each).to_bytes(4, signed=True)[:3].hex() for each in numbers]
    return [bytes(table[:, -1]).hex() for table in tables], in_ome


def colour_channel(app, name, colour):
    panel = app.display()
    app.choose(panel.channel, name)
    app.choose(panel.colour_map, colour)


def test_the_colours_on_screen_are_those_of_every_export(app, stack):
    colour_channel(app, "mCherry", "Yellow")
    colour_channel(app, "<b>DAPI", "Grey")
    wanted = ["ffff00", "00ff00", "ffffff"]
    app.export("a.tif")
    assert colours_in(app.folder / "a.tif") == (wanted, [])
    app.export("a.ome.tif")
    assert colours_in(app.folder / "a.ome.tif") == (wanted, wanted)

    assert cli.run(["apply", str(app.save()), "-o", str(app.folder / "b.ome.tif")], None) == 0
    assert colours_in(app.folder / "b.ome.tif") == (wanted, wanted)

    pair = Pair(app.folder / "image.tif", app.folder / "c.tif")
    result = ShownResult.on_screen(app.space.scene)
    process(pair, Treatment.like(result, Choices(FORMATS["tiff"]), ExportOptions(), [pair]))
    assert colours_in(pair.target) == (wanted, [])


def test_a_channel_that_is_taken_keeps_its_own_colour_and_limits(app, stack):
    colour_channel(app, "mCherry", "Yellow")
    app.type(20, into=app.display().boxes["White"])
    app.keys("Return")
    colour_channel(app, "<b>DAPI", "Cyan")
    app.editor.steps.add(Step("channel", {"take": "3"}))
    app.wait()
    assert app.shown[0, 0].tolist() == [0, 30, 30]
    app.type(90, into=app.display().boxes["White"])
    app.keys("Return")
    assert app.shown[0, 0].tolist() == [0, 85, 85]
    assert app.document.display.channel(0).limits == {"picture": (0, 20)}
    app.export("a.ome.tif")
    assert colours_in(app.folder / "a.ome.tif") == (["00ffff"], ["00ffff"])
    app.export("a.tif")
    assert colours_in(app.folder / "a.tif") == (["00ffff"], [])


def test_a_mixture_of_channels_takes_the_colour_of_none(app, stack):
    colour_channel(app, "mCherry", "Yellow")
    app.editor.steps.add(Step("average-frames", {"axis": "C"}))
    app.wait()
    assert app.shown[0, 0] == 20


def test_the_profile_and_the_histogram_name_their_channel(app, stack):
    app.editor.steps.add(Step("channel", {"take": "3"}))
    app.wait()
    assert app.editor.histogram._table()[-1][0] == "after (<b>DAPI)"
    page = app.tab("Profile")
    names = [curve.name() for curve in page.plot.listDataItems()]
    assert names == ["Before (mCherry)", "After (&lt;b&gt;DAPI)"]
    assert page._table()[0][2:4] == ["before (mCherry)", "after (<b>DAPI)"]
