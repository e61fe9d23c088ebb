"""Makes the manual's illustrations: python -m scripts.screenshots [FOLDER]

The cat is a CC0 photograph that scikit-image ships.
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialogButtonBox
from skimage import data

import core
import gui
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.projects.origin import Origin
from core.recipes.step import Step, mask_step


def shoot(folder):
    window = gui.MainWindow()
    window.resize(1366, 740)
    window.show()
    editor = window.editor
    space = window.workspace

    def settle():
        quiet = time.monotonic()
        while time.monotonic() < quiet + 0.5:
            QApplication.processEvents()
            time.sleep(0.005)
            if space.worker.busy():
                quiet = time.monotonic()

    def show(image, theme, tab, arrangement, *steps):
        for document in space.documents:
            space.remove(document)
        window.commands[f"theme {theme}"].trigger()
        if isinstance(image, str):
            window.opener.open_sample(image)
        else:
            window.opener.open(Origin(image[0]), lambda: core.Image(image[1]))
        window.set_recipe(
            core.Recipe(
                tuple(Step.parse(step) if isinstance(step, str) else step for step in steps)
            )
        )
        settle()
        editor.tabs.set_folded(not tab)
        if tab:
            window.commands[f"tab {tab.lower()}"].trigger()
        editor.area.canvas.set_arrangement(arrangement)
        settle()

    def save(name, widget=window):
        settle()
        widget.grab().save(str(Path(folder, f"{name}.png")))

    try:
        relief = core.parse_mask("k = 1.2\n-2k -k 0\n-k 1 k\n0 k 2k").named("Relief")
        show("Landscape", "dark", None, "split", "median", mask_step(relief))
        editor.filters.tree.topLevelItem(2).setExpanded(True)
        editor.area.canvas.set_split(0.44)
        save("window")
        editor.filters.tree.collapseAll()
        editor.area.canvas.set_split(0.5)

        show("Landscape", "light", None, "split", "mask mask=sobel-x")
        window.commands["design library"].trigger()
        tiles = editor.form.mask_editor.mode.list
        settle()
        tiles.setCurrentRow(next(at for at in range(99) if tiles.item(at).text() == "Sobel x"))
        tiles.scrollToItem(tiles.item(tiles.currentRow() - 1), tiles.ScrollHint.PositionAtTop)
        save("masks-library", editor.form)

        show("Landscape", "light", None, "split", "mask mask=weighted-average")
        window.commands["derive inverse"].trigger()
        save("masks-inverse", editor.form)

        show("Dim scene", "light", None, "split", "stretch points='[[36, 14], [74, 238]]'")
        save("curve")

        stripes = "periodic-noise frequency=0.08,0.03", "periodic-noise frequency=0.04,-0.09"
        show("Landscape", "dark", "Spectrum", "after", *stripes, "notch points='0.08 0.03'")
        save("spectrum")

        noise = "salt-pepper salt=0.1 pepper=0.1"
        show("Landscape", "light", None, "split", noise, "average")
        editor.area.canvas.set_view(replace(editor.area.canvas.view, x=200, y=200).zoomed(1.5))
        window.commands["page compare"].trigger()
        for key in ("gaussian", "trimmed-mean", "median", "adaptive-median"):
            editor.pages.compare.toggle(space.catalogue.get(key))
        editor.filters.tree.topLevelItem(1).setExpanded(True)
        save("compare")
        editor.filters.tree.collapseAll()

        y, x = np.mgrid[:5, :5]
        numbers = np.where(x + y // 2 < 4, 20, 80).astype(np.uint8)
        show(("Numbers", numbers), "light", None, "split", "gradient output=sum")
        space.document.set_explained((3, 1))
        window.commands["page explain"].trigger()
        save("explain")
        space.document.set_recipe("Edges", core.Recipe([Step.parse("edges threshold=200")]))
        settle()
        window.commands["solution"].trigger()
        save("solution", QApplication.activeModalWidget())
        QApplication.activeModalWidget().reject()

        eyes = Shape("ellipse", ((130, 80), (212, 152))), Shape("ellipse", ((290, 105), (348, 167)))
        sharpen = replace(
            Step.parse("unsharp sigma=2 amount=2"), selection=Selection(eyes, feather=4)
        )
        show(("chelsea.png", data.chelsea()), "dark", None, "after", sharpen)
        window.commands["area edit"].trigger()
        save("walk-eyes")
        window.commands["tool pan"].trigger()

        show("Cells", "dark", "Measures", "split", "median")
        window.commands["properties"].trigger()
        dialog = QApplication.activeModalWidget()
        dialog.range_box.choose("bits")
        dialog.bits_box.set_value(12)
        dialog.spacing_boxes["X"].setText("0.2")
        dialog.spacing_boxes["Z"].setText("0.5")
        save("walk-properties", dialog)
        dialog.findChild(QDialogButtonBox).accepted.emit()
        space.document.go_to("Z", 6)
        for channel, white in enumerate((620, 440, 700)):
            space.document.set_limits(channel, "picture", (110, white))
        window.commands["display"].trigger()
        save("walk-stack")
        window.commands["display"].trigger()
        window.commands["figure"].trigger()
        settle()
        dialog = QApplication.activeModalWidget()
        tree = dialog.panels.tree
        tree.topLevelItem(0).child(1).setCheckState(0, Qt.CheckState.Unchecked)
        tree.topLevelItem(1).child(0).setCheckState(0, Qt.CheckState.Checked)
        dialog.options.boxes["columns"].set_value(2)
        save("figure", dialog)
        dialog.reject()

        show("Cells", "light", None, "after", "channel take=3", "threshold over=stack", "label")
        space.document.go_to("Z", 6)
        editor.tabs.set_folded(False)
        window.commands["tab objects"].trigger()
        save("objects")

        show("Landscape", "light", None, "split")
        window.commands["plugin new"].trigger()
        (code,) = window.plugins.editors
        code.place.setText("plugins/mine.py")
        save("plugin", code)
        code.close()
    finally:
        window.close()


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home:
        os.environ["MASKWRIGHT_HOME"] = home
        shoot(Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1] / "docs/images"))
