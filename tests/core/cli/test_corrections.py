"""Each file of a folder run gets what was corrected in the open image's properties, and no more."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile

import core
from core.batch.plan import Pair
from core.batch.treatment import Treatment, process
from core.files import streaming
from core.files.corrections import Corrections
from core.files.formats import ExportOptions
from core.files.properties import samples_as_channels
from core.recipes.step import Step

PAGES = np.arange(6, dtype=np.uint8).reshape(6, 1, 1) * np.ones((1, 64, 64), np.uint8)


def stack(**spacing):
    return core.Image(PAGES, axes="ZYX", spacing=spacing, units=dict.fromkeys(spacing, "µm"))


@pytest.fixture
def treat(tmp_path):
    def treat(opened, corrected, other, *steps):
        pair = Pair(tmp_path / "in.tif", tmp_path / "out.tif")
        if other is not None:
            core.write_image(pair.source, other)
        treatment = Treatment.of(core.Recipe(tuple(map(Step.parse, steps))), ExportOptions())
        corrections = Corrections.between(opened, corrected)
        outcome = process(pair, replace(treatment, corrections=corrections))
        return pair.target.exists() and core.read_image(pair.target), " ".join(outcome.notes)

    return treat


def test_a_spacing_that_went_through_the_dialog_unchanged_is_no_correction():
    assert Corrections.between(stack(X=1 / 3), stack(X=0.333333333333)) is None


def test_a_file_gets_the_corrected_pixel_size_and_keeps_its_own_slice_spacing(treat):
    result, notes = treat(stack(X=1, Z=2), stack(X=0.5, Z=2), stack(X=1, Z=7))
    assert (result.spacing, notes) == ({"X": 0.5, "Y": 0.5, "Z": 7}, "")


def test_a_file_whose_own_pixel_size_was_another_is_named(treat):
    result, notes = treat(stack(X=1), stack(X=0.5), stack(X=4))
    assert result.spacing["X"] == 0.5 and "Its own pixel size, 4 × 4 µm" in notes


@pytest.mark.parametrize("streams", [False, True])
def test_the_steps_work_along_the_corrected_axes(treat, tmp_path, monkeypatch, streams):
    if streams:
        monkeypatch.setattr(streaming, "STREAM_ABOVE", 0)
    tifffile.imwrite(tmp_path / "in.tif", PAGES, photometric="minisblack")
    corrected = core.Image(PAGES.reshape(3, 2, 64, 64), axes="ZCYX", channel_names=["a", "b"])
    result, _ = treat(core.Image(PAGES, stack=True), corrected, None, "project method=max")
    assert (result.array[:, 0, 0].tolist(), result.channel_names) == ([4, 5], ("a", "b"))


def test_a_file_that_the_axes_do_not_fit_fails_by_itself(treat):
    corrected = core.Image(PAGES.reshape(3, 2, 64, 64), axes="ZCYX")
    result, notes = treat(stack(), corrected, core.Image(PAGES[:5], stack=True))
    assert not result and "It has 5 frames, but Properties has 3 slices × 2 channels" in notes


def test_colours_are_split_as_the_open_image_s_were(treat):
    colour = core.Image(np.uint8([[[1, 2, 3]] * 5] * 5))
    result, _ = treat(colour, samples_as_channels(colour), colour)
    assert (result.axes, result.channel_names) == ("CYX", ("Red", "Green", "Blue"))
