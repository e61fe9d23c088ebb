"""Exports that this release wrote, which every later one must understand."""

from pathlib import Path

import core
from core.projects.carried import read_carried

HERE = Path(__file__).parent


def test_format_1_of_the_tiff_tag_gives_the_meaning_of_the_values():
    image = core.read_image(HERE / "tag-format-1.tif")
    assert image.array.tolist() == [[[1, 2, 3]], [[40, 50, 4000]]]
    assert (image.axes, image.channel_names, image.range) == ("CYX", ("DAPI", "GFP"), (0, 5000))
    assert (image.spacing["X"], image.units["X"]) == (0.2, "µm")


def test_format_2_of_an_export_s_steps_names_the_original():
    export = core.read_image(HERE / "export-format-2.png")
    carried = read_carried(export.metadata.recipe, None)
    assert export.pixels.tolist() == [[255, 200, 0]]
    assert [step.op for step in carried.recipe.steps] == ["negative"]
    assert carried.original.name == "original.png" and len(carried.original.digest) == 64
