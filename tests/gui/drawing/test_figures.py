import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication
from scipy import ndimage

import core

NINE = np.where(np.add.outer(np.arange(9), np.arange(9)) < 9, 9, 2).astype(np.uint8)
MICRONS = {"spacing": {"X": 0.5, "Y": 0.5}, "units": {"X": "µm", "Y": "µm"}}
HOSTILE = r"\input{x} 50% & $a_b^c$ #1 ~ <b>é</b> [λΩ] ħ 核"


def tick(app, *path):
    """Clicks the box of an entry in the composer's tree, unfolding the way to it."""
    tree = app.dialog.panels.tree
    item = tree.invisibleRootItem()
    for title in path:
        item.setExpanded(True)
        item = next(c for c in map(item.child, range(item.childCount())) if c.text(0) == title)
    tree.scrollToItem(item)
    box = tree.visualItemRect(item)
    app.click(tree.viewport(), QPoint(box.left() + 10, box.center().y()))


def pick(app, index):
    preview = app.dialog.preview
    app.click(preview, preview.boxes()[index].center().toPoint())


def set_option(app, name, value):
    options = app.dialog.options
    if name in options.lists:
        app.choose(options.lists[name], value)
    else:
        assert options.boxes[name].isVisible()
        app.type(value, into=options.boxes[name])
        app.keys("Tab")


def captions(app):
    return [f"{each.label} {each.words}".strip() for each in app.dialog.figure.parts]


def squeezed(text):
    return "".join(text.split()).replace("−", "-")


def page_of(path):
    [page] = pypdf.PdfReader(path).pages
    return page, squeezed(page.extract_text())


def millimetres(page):
    return [float(side) * 25.4 / 72 for side in (page.mediabox.width, page.mediabox.height)]


def digits(table):
    return "".join(map(str, np.asarray(table, int).ravel()))


def three_channels(app):
    planes = np.zeros((3, 80, 80), np.uint8)
    for channel in range(3):
        planes[channel, 20 * channel : 20 * channel + 20] = 200
    app.open(core.Image(planes, axes="CYX", channel_names=("DAPI", "GFP", "RFP"), **MICRONS))
    app.keys("Ctrl+Shift+F")
    tick(app, "Source", "Channels")


def sobel_exercise(app):
    app.open(NINE, "nine.csv")
    app.add("gradient edges")
    app.type(20, into=app.field("threshold").box)
    app.keys("Return")
    app.click(app.page.solution)


def equalisation_exercise(app, step="equalise"):
    app.command("counts")
    app.type("790, 1023, 850, 656, 329, 245, 122, 81")
    app.keys("Return")
    app.add(step)


def test_a_sobel_exercise_is_set_out_whole_on_one_page(app):
    sobel_exercise(app)
    page, words = page_of(app.save_figure("sobel.pdf"))
    gx, gy = (ndimage.sobel(NINE.astype(int), axis, mode="nearest") for axis in (1, 0))
    tables = (
        NINE,
        [-1, 0, 1, -2, 0, 2, -1, 0, 1],
        gx,
        gy,
        abs(gx) + abs(gy),
        abs(gx) + abs(gy) >= 20,
    )
    places = [words.index(digits(each)) for each in tables]
    assert places == sorted(places) and millimetres(page) == pytest.approx([210, 297], abs=0.5)
    assert "threshold20" in words and "is42≥20?→1" in words and "g(4,4)=1" in words


def test_an_equalisation_from_counts_has_its_table_its_curve_and_both_histograms(app):
    equalisation_exercise(app)
    app.click(app.page.solution)
    table, before, curve, after = (each.content for each in app.dialog.figure.parts)
    assert [row[-1] for row in table.tables[0].rows] == list("13566777")
    assert curve.series[0].ys.tolist() == [1, 3, 5, 6, 6, 7, 7, 7]
    assert before.counts.histogram.counts.tolist() == [[790, 1023, 850, 656, 329, 245, 122, 81]]
    assert after.counts.histogram.counts.tolist() == [[0, 790, 0, 1023, 0, 850, 985, 448]]
    assert "07900.19290.19291.35011" in page_of(app.save_figure("equalised.pdf"))[1]


def test_a_typed_target_has_its_own_cumulative_table(app):
    equalisation_exercise(app, "match histogram")
    app.choose(app.field("target").menu, "Type the counts or shares")
    app.type("0, 0, 0, .15, .2, .3, .2, .15")
    *_, given, target, _ = app.page.board.lesson.explanation.parts
    assert target.headings == ("z", "p", "cumulative share", "G(z)")
    assert target.rows[:, 2] == pytest.approx([0, 0, 0, 0.15, 0.35, 0.65, 0.85, 1])
    assert given.rows[:, -1].tolist() == [3, 4, 5, 6, 6, 7, 7, 7]
    assert target.rows[target.marked, 0] == given.rows[given.marked, -1]
    app.type(", -1")
    assert app.params["target"] == (1,) * 8
    app.keys("Backspace", "Backspace")
    app.choose(app.field("rule").menu, "Reach")
    *_, given, target, _ = app.page.board.lesson.explanation.parts
    assert given.rows[:, -1].tolist() == [4, 5, 6, 6, 7, 7, 7, 7]


def test_bad_counts_are_refused_in_the_dialog(app):
    app.command("counts")
    app.type("5, -2")
    app.keys("Return")
    assert "Count 2 is -2" in app.dialog.found.text() and not app.space.current
    app.keys("Esc")


def test_the_combined_method_has_eight_panels_that_say_what_each_step_reads(app, grey):
    app.open(grey)
    app.command("recipe combined-enhancement")
    app.keys("Ctrl+4")
    app.choose(app.page.bar.kind, "The steps' outputs")
    app.keys("Ctrl+Shift+F")
    said = captions(app)
    assert len(said) == 8 and said[1].startswith("(b) Laplacian")
    assert said[2] == "(c) Subtract (b), applied to (a)" and said[3].endswith("applied to (a)")
    assert said[5:7] == ["(f) Multiply by (c), applied to (e)", "(g) Add (a), applied to (f)"]
    page, words = page_of(app.save_figure("combined.pdf"))
    assert len(page.images) >= 8 and all(squeezed(each) in words for each in said)


def test_three_channels_and_their_merge_with_a_bar_are_180_mm_wide(app):
    three_channels(app)
    assert captions(app) == ["(a) DAPI", "(b) GFP", "(c) RFP", "(d) Merge"]
    set_option(app, "bar_length", 10)
    set_option(app, "bar_colour", "Yellow")
    box = app.dialog.preview.figure.boxes[0]
    share = box.width() / app.dialog.preview.figure.width
    page, words = page_of(app.save_figure("channels.pdf"))
    assert millimetres(page)[0] == pytest.approx(180, abs=0.3) and words.count("10µm") == 4

    with tifffile.TiffFile(app.save_figure("channels.tif")) as tiff:
        pixels, resolution = tiff.asarray(), tiff.pages[0].resolution
    assert pixels.shape[1] == round(180 / 25.4 * 300) and resolution == (300, 300)
    yellow = (pixels[:, : pixels.shape[1] // 4] == (255, 255, 0)).all(2)
    # The picture is 40 µm wide, so the bar is a quarter of it.
    assert yellow.sum(1).max() == pytest.approx(pixels.shape[1] * share / 4, abs=2)


def test_panels_are_ordered_captioned_and_saved_with_the_project(app):
    three_channels(app)
    pick(app, 3)
    for _ in range(3):
        app.click(app.dialog.panels.up)
    app.type("All three", into=app.dialog.panels.caption)
    set_option(app, "letters", "A, B, C")
    pick(app, 2)
    app.click(app.dialog.panels.remove)
    wanted = ["A All three", "B DAPI", "C RFP"]
    assert captions(app) == wanted
    app.keys("Esc")
    path = app.save()
    app.keys("Ctrl+W")
    app.reopen(path)
    app.keys("Ctrl+Shift+F")
    assert captions(app) == wanted and not app.document.unsaved
    app.click(app.dialog.again)
    assert captions(app) == ["Merge of DAPI, GFP and RFP"] and app.document.unsaved
    app.keys("Esc")


def test_an_inset_is_dragged_to_its_place_and_outlined(app, grey):
    app.open(grey)
    app.keys("Ctrl+Shift+F")
    tick(app, "Source", "Enlarged inset")
    box = app.dialog.preview.boxes()[0]
    app.drag(app.dialog.preview, box.center(), box.topLeft() + QPoint(2, 2))
    whole, inset = (each.content for each in app.dialog.figure.parts)
    assert whole.enlarged == inset.rect == (0, 0, 10, 15)
    assert np.array_equal(inset.rendered.picture.pixels[..., 0], grey[:10, :15])
    assert captions(app)[1] == "(b) Detail of (a), enlarged 4 times"
    app.keys("Esc")


def test_frames_have_time_stamps_and_state_their_place_and_the_gamma(app, grey):
    film = core.Image(np.stack([grey] * 3), axes="TYX", spacing={"T": 2.5}, units={"T": "s"})
    app.open(film)
    app.document.set_channel_display(0, gamma=0.5)
    app.wait()
    app.keys("Ctrl+Shift+F")
    tick(app, "Source", "Time points")
    tick(app, "Source", "Picture")
    parts = app.dialog.figure.parts
    assert [each.content.stamp for each in parts] == ["t = 0 s", "t = 2.5 s", "t = 5 s"]
    assert parts[1].note == "Time 2 of 3 (t = 2.5 s). Display gamma 0.5"
    app.keys("Esc")


def test_compare_says_when_it_has_no_room_and_the_figure_holds_every_step(app, grey):
    app.open(grey)
    app.document.set_recipe("Steps", core.Recipe([{"op": "negative"}] * 11))
    app.keys("Ctrl+4")
    app.choose(app.page.bar.kind, "The steps' outputs")
    assert len(app.page.grid.tiles) == 9 and "9 of 12" in app.page.more.text()
    app.keys("Ctrl+Shift+F")
    assert captions(app)[-1] == "(l) Negative, applied to (k)"
    app.keys("Esc")


def test_small_images_are_tables_in_compare_and_pictures_on_request(app):
    app.command("theme dark")
    app.open(np.uint8([[0, 100], [200, 50]]))
    app.add("negative")
    app.keys("Ctrl+4")
    assert all(tile.glass.shows_table for tile in app.page.grid.tiles)
    assert "MSE" in app.page.scores[1].text
    assert "25515555205" in page_of(app.save_figure("tables.pdf"))[1]
    app.keys("Ctrl+Shift+F")
    app.tick(app.dialog.options.ticks["tables"])
    figure = np.asarray(Image.open(app.save_figure("small.png")).convert("L"))
    assert figure[0, 0] == 255
    assert all((figure == level).sum() > 100**2 for level in (0, 50, 100, 200))


def test_a_binary_result_is_shown_and_copied_as_0_and_1(app):
    app.open(NINE, "nine.csv")
    app.add("threshold")
    app.command("zero-one")
    assert np.array_equal(app.page.board.lesson.after.values, NINE > 2)
    app.command("table tabs")
    assert squeezed(QApplication.clipboard().text()) == digits(NINE > 2)


def test_a_zoomed_picture_gives_the_part_in_view(app, grey):
    app.open(np.tile(grey, (4, 4)))
    app.canvas.set_view(app.canvas.view.zoomed(20))
    app.wait()
    app.keys("Ctrl+Shift+F")
    assert app.dialog.figure.parts[0].content.rect == app.canvas.view.visible()
    app.tick(app.dialog.options.ticks["crop"])
    assert app.dialog.figure.parts[0].content.rect == (0, 0, 160, 240)
    app.keys("Esc")


def test_a_figure_and_its_methods_are_copied(app, grey):
    app.open(grey)
    app.add("median")
    app.command("copy-figure")
    assert QApplication.clipboard().image().width() == 2126
    app.command("copy-methods")
    assert "Step 1: Median (size 3 × 3 px" in QApplication.clipboard().text()


def test_a_figure_that_cannot_be_made_says_why_and_stays_open(app, grey):
    app.open(core.Image(grey, **MICRONS))
    app.keys("Ctrl+Shift+F")
    problem = app.dialog.problem
    app.will_answer(app.folder / "figure.docx")
    app.click(app.dialog.save)
    assert "must end in .pdf, .svg, .png, .tif or .tex" in problem.text()
    set_option(app, "bar_length", 50)
    assert "30 µm wide" in problem.text() and not app.dialog.save.isEnabled()
    set_option(app, "bar_length", 5)
    set_option(app, "format", "TIFF")
    set_option(app, "width", 2000)
    assert "too large to draw" in problem.text() and not app.dialog.save.isEnabled()
    tick(app, "Source", "Picture")
    assert "0 are ticked" in problem.text()
    app.keys("Esc")


def test_names_and_captions_stay_text_and_leave_the_xml_well_formed(app):
    names = ("a\x01b<", "c\x1b\uffff&")
    image = core.Image(np.zeros((2, 8, 8), np.uint8), axes="CYX", channel_names=names)
    app.open(image, "in.tif")
    app.keys("Ctrl+Shift+F")
    app.dialog.title.textEdited.emit("one\x02two\ufffe<svg:a>")
    app.wait()
    words = "".join(ElementTree.parse(app.save_figure("a.svg")).getroot().itertext())
    assert "one" in words and "b<" in words and "<svg:a>" in words
    app.export("a.ome.tif")
    with tifffile.TiffFile(app.folder / "a.ome.tif") as tiff:
        channels = ElementTree.fromstring(tiff.ome_metadata).iterfind(".//{*}Channel")
    assert [each.get("Name") for each in channels] == ["ab<", "c&"]


def tick_everything(app):
    tree = app.dialog.panels.tree
    for branch in map(tree.topLevelItem, range(tree.topLevelItemCount())):
        for item in map(branch.child, range(branch.childCount())):
            item.setCheckState(0, Qt.CheckState.Checked)
    app.wait()


@pytest.mark.parametrize("exercise", ["sobel", "counts", "everything"])
def test_the_latex_compiles_and_prints_a_caption_as_it_was_typed(app, colour, exercise):
    if exercise == "sobel":
        sobel_exercise(app)
    elif exercise == "counts":
        equalisation_exercise(app)
        app.click(app.page.solution)
    else:
        app.open(colour)
        app.add("average", "median", "gamma", "threshold")
        app.keys("Ctrl+Shift+F")
        tick_everything(app)
    app.dialog.title.textEdited.emit(HOSTILE)
    app.wait()
    path = app.save_figure("work.tex")
    source = path.read_text("utf-8")
    assert r"\input" not in source
    assert all((app.folder / name).exists() for name in re.findall(r"panel-\w+\.png", source))
    if not (shutil.which("pdflatex") and shutil.which("kpsewhich")):
        pytest.skip("LaTeX is not installed")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", path.name]
    done = subprocess.run(command, cwd=app.folder, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout[-1500:]
    words = squeezed(pypdf.PdfReader(app.folder / "work.pdf").pages[0].extract_text())
    assert r"\input{x}50%&$a_b^c$#1~<b>é</b>" in words
    assert {"sobel": digits(NINE), "counts": "07900.1929", "everything": "(a)"}[exercise] in words


def test_a_size_that_is_refused_saves_nothing_and_enter_only_ends_a_caption(app, grey):
    app.open(grey)
    app.keys("Ctrl+Shift+F")
    dialog = app.dialog
    dialog.panels.order.setCurrentRow(0)
    app.type("Mine", into=dialog.panels.caption)
    app.keys("Return")
    assert app.dialog is dialog and dialog.figure.parts[0].words == "Mine"
    app.type(99999, into=dialog.options.boxes["width"])
    app.click(dialog.save)
    assert app.dialog is dialog and "2000" in dialog.problem.text().replace(",", "")
    dialog.reject()


def test_smaller_text_gives_a_shorter_figure_of_the_same_width(app, grey):
    app.open(grey)
    app.keys("Ctrl+Shift+F")
    sizes = []
    for points in (12, 6):
        app.type(points, into=app.dialog.options.boxes["text_size"])
        app.keys("Return")
        sizes.append([int(each) for each in app.dialog.size_said.text()[:-3].split(" × ")])
    assert sizes[0][0] == sizes[1][0] == 180 and sizes[0][1] > sizes[1][1] > 120
    app.dialog.reject()
