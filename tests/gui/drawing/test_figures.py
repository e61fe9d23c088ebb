from xml.etree import ElementTree

import numpy as np
import pypdf
import tifffile
from PIL import Image
from PySide6.QtWidgets import QApplication

import core


def test_a_small_image_is_enlarged_on_white_whatever_the_theme(app):
    app.command("theme dark")
    app.open(np.uint8([[0, 100], [200, 50]]))
    app.keys("Ctrl+3")
    figure = np.asarray(Image.open(app.save_figure("small.png")).convert("L"))
    assert figure[0, 0] == 255
    assert all((figure == level).sum() > 100**2 for level in (0, 50, 100, 200))


def test_a_figure_has_the_mask_the_bars_and_the_histograms_that_are_ticked(app, grey):
    image = core.Image(grey, spacing={"X": 0.5, "Y": 0.5}, units={"X": "µm", "Y": "µm"})
    app.open(image)
    app.add("laplacian")
    app.keys("Ctrl+Shift+F")
    app.tick(app.dialog.ticks["Histograms"])
    words = [
        each.strip() for each in ElementTree.parse(app.save_figure("a.svg")).getroot().itertext()
    ]
    assert words.count("Before") == words.count("After") == 2
    # A letter that the font lacks comes from another font, in an element of its own.
    assert "−4" in "".join(words) and "µm" in "".join(words)
    assert f"{np.abs(app.result).max():g}" in words

    app.keys("Ctrl+Shift+F")
    app.tick(app.dialog.ticks["Mask"])
    [page] = pypdf.PdfReader(app.save_figure("a.pdf")).pages
    assert len(page.images) >= 2 and "Weights" not in page.extract_text()

    app.keys("Ctrl+Shift+F")
    app.tick(app.dialog.ticks["Before"])
    assert "Before" not in app.save_figure("b.svg").read_text("utf-8")


def test_a_figure_is_copied(app, grey):
    app.open(grey)
    app.add("median")
    app.command("copy-figure")
    assert QApplication.clipboard().image().width() > 1000


def test_a_figure_that_cannot_be_written_says_why_and_stays_open(app, grey):
    app.open(grey)
    app.keys("Ctrl+Shift+F")
    app.will_answer(app.folder / "figure.docx")
    app.click(app.dialog.save)
    assert "must end in .pdf, .svg or .png" in app.dialog.problem.text()
    app.keys("Esc")


def test_control_characters_in_names_leave_the_xml_well_formed(app):
    names = ("a\x01b<", "c\x1b\uffff&")
    image = core.Image(np.zeros((2, 8, 8), np.uint8), axes="CYX", channel_names=names)
    app.open(image, "in.tif")
    app.keys("Ctrl+Shift+F")
    app.dialog.title.setText("one\x02two\ufffe")
    app.tick(app.dialog.ticks["Histograms"])
    words = "".join(ElementTree.parse(app.save_figure("a.svg")).getroot().itertext())
    assert "one" in words and "b<" in words
    app.export("a.ome.tif")
    with tifffile.TiffFile(app.folder / "a.ome.tif") as tiff:
        channels = ElementTree.fromstring(tiff.ome_metadata).iterfind(".//{*}Channel")
    assert [each.get("Name") for each in channels] == ["ab<", "c&"]
