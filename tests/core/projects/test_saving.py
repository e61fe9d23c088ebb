"""A saved project opens again with the same pixels, whatever has become of the files it read."""

import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile

import core
from core.cli.dispatch import run
from core.display.settings import Display
from core.engine.evaluation import evaluate
from core.engine.node import ImageSource
from core.operations.parameters.images import File
from core.projects import archive, second_images
from core.projects.archive import fingerprint, read_project, write_project
from core.projects.embedding import embed_before_replacing
from core.projects.opening import open_image_of
from core.projects.origin import Origin, with_current_digest
from core.projects.project import Project
from core.projects.saving import save_project
from core.projects.second_images import SecondImages
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step
from core.storage import identity

WORK = Path("day1/work.maskwright")


def write(name, value):
    core.write_image(name, np.full((2, 2), value, np.uint16))


class Work:
    """An image of 1010 less a dark frame of 10, as an open document has them."""

    def __init__(self):
        cells = Path("day1/cells.tif").absolute()
        self.dark = File(Path("day1/dark.tif").absolute())
        self.image = core.read_image(cells)
        recipe = core.Recipe((Step("subtract", {"other": self.dark}),))
        self.project = Project(with_current_digest(Origin("cells.tif", (cells,))), recipe)
        self.copies = SecondImages()
        assert self.shown() == 1000

    def shown(self):
        pipeline = Pipeline(ImageSource(self.image), as_read=self.copies.as_read)
        return evaluate(pipeline.build(self.project.recipe.steps))[0, 0]

    def save(self, **changes):
        return save_project(WORK, replace(self.project, **changes), self.image, self.copies)


@pytest.fixture
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("day1", "day2"):
        Path(folder).mkdir()
    write("day1/cells.tif", 1010)
    write("day1/dark.tif", 10)
    return Work()


def reopened(path=WORK):
    """The result's value, and all that opening says."""
    opened = open_image_of(read_project(Path(path)))
    said = " ".join((opened.change, *opened.remarks)).strip()
    return opened.project.recipe.apply(opened.image).pixels[0, 0], said


def as_release_1_1_wrote_it(path):
    with zipfile.ZipFile(path) as saved:
        parts = {name: saved.read(name) for name in saved.namelist()}
    manifest = json.loads(parts["project.json"])
    del manifest["self_contained"], manifest["files"][0]["sha256"]
    with zipfile.ZipFile(path, "w") as old:
        for name, data in (parts | {"project.json": json.dumps(manifest)}).items():
            old.writestr(name, data)


def reopens_with_its_own_copy(name):
    """It says so if a second image of that name, which differs, is still on disk."""
    value, said = reopened()
    rival = "dark" in name and Path(name).exists()
    assert value == 1000 and (said.startswith("The project's own copy") if rival else not said)


def test_files_that_are_as_they_were_are_only_named(work):
    write("day1/dark.tif", 10)
    receipt = work.save()
    assert (receipt.image_lost, receipt.files_lost) == (False, [])
    with zipfile.ZipFile(WORK) as saved:
        assert saved.namelist() == ["project.json"]
    assert reopened() == (1000, "")


def test_a_replaced_second_image_is_said_to_be(work, capsys):
    work.save()
    write("day1/dark.tif", 200)
    value, said = reopened()
    assert value == 810 and "is not the dark.tif that this work was saved with" in said
    for words in ([str(WORK)], ["day1/cells.tif", "--recipe", str(WORK)]):
        assert run(["apply", *words, "-o", "out.tif", "--overwrite"], pytest.fail) == 0
        assert "is not the dark.tif" in capsys.readouterr().err


def test_the_reference_and_a_pinned_result_s_files_have_digests_too(work):
    write("day1/truth.tif", 1)
    truth = File(Path("day1/truth.tif").absolute())
    work.save(recipe=core.Recipe(), display=Display(pinned=work.project.recipe, reference=truth))
    for name in ("dark", "truth"):
        write(f"day1/{name}.tif", 200)
        assert f"is not the {name}.tif" in reopened()[1]


@pytest.mark.parametrize("old", [False, True])
def test_a_project_that_is_copied_alone_keeps_to_its_own_dark_frame(work, old):
    work.save()
    if old:
        as_release_1_1_wrote_it(WORK)
    write("day2/dark.tif", 200)
    assert reopened(shutil.copy(WORK, "day2"))[0] == 1000


@pytest.mark.parametrize(("old", "wanted"), [(False, 1000), (True, 810)])
def test_another_dark_frame_in_a_copied_folder_is_never_passed_in_silence(work, old, wanted):
    work.save()
    if old:
        as_release_1_1_wrote_it(WORK)
    shutil.copytree("day1", "day2", dirs_exist_ok=True)
    assert reopened("day2/work.maskwright") == (1000, "")
    write("day2/dark.tif", 200)
    value, said = reopened("day2/work.maskwright")
    assert value == wanted and "day1" in said and "day2" in said


@pytest.mark.parametrize("self_contained", [False, True])
@pytest.mark.parametrize("name", ["day1/cells.tif", "day1/dark.tif"])
@pytest.mark.parametrize("spoil", [lambda name: Path(name).unlink(), lambda name: write(name, 77)])
def test_a_file_that_changes_or_goes_while_open_is_held(work, name, spoil, self_contained):
    spoil(name)
    receipt = work.save(self_contained=self_contained)
    assert receipt.image_lost == ("cells" in name)
    assert receipt.files_lost == ([work.dark] if "dark" in name else [])
    assert work.shown() == 1000
    reopens_with_its_own_copy(name)


def test_choosing_a_changed_file_again_reads_it_anew(work):
    assert work.copies.current(work.dark) == work.dark
    write("day1/dark.tif", 200)
    new = work.copies.current(work.dark)
    assert work.copies.as_read(new).data == Path("day1/dark.tif").read_bytes()
    assert work.shown() == 1000


def test_a_second_image_that_is_too_large_to_keep_is_refused_once_it_changes(work, monkeypatch):
    monkeypatch.setattr(second_images, "MOST_KEPT_BYTES", 8)
    work = Work()
    write("day1/dark.tif", 200)
    with pytest.raises(core.MaskwrightError, match=r"dark\.tif has changed or gone"):
        work.shown()
    work.save()
    assert "is not the dark.tif" in reopened()[1]


@pytest.mark.parametrize("name", ["day1/cells.tif", "day1/dark.tif"])
def test_a_saved_project_takes_in_only_the_file_that_it_was_saved_with(work, name):
    work.save()
    assert embed_before_replacing(WORK, {identity(name)})
    write(name, 77)
    reopens_with_its_own_copy(name)
    assert not read_project(WORK).self_contained
    other = ({"day1/cells.tif", "day1/dark.tif"} - {name}).pop()
    write(other, 77)
    assert not embed_before_replacing(WORK, {identity(other)})
    assert reopened()[1]


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("asked", [False, True])
def test_the_wish_to_have_the_image_inside_is_stored(work, asked, old):
    work.save(self_contained=asked)
    if old:
        as_release_1_1_wrote_it(WORK)
    assert read_project(WORK).self_contained == asked


def test_a_null_character_in_a_tag_and_very_long_channel_names_open_again(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.uint8([[1, 2]]), software=b"Scope\0v2")
    tagged = core.read_image(tmp_path / "a.tif")
    assert "\0" in str(dict(tagged.metadata.details)["Software"])
    named = core.Image(np.zeros((2, 1, 1)), axes="CYX", channel_names=["a" * 200_000, "\0"])
    for image in (tagged, named):
        write_project(tmp_path / "a.maskwright", Project(Origin("a"), held=image))
        again = read_project(tmp_path / "a.maskwright").held
        assert again.metadata.details == image.metadata.details
        assert again.channel_names == image.channel_names


def test_what_would_not_open_again_never_replaces_the_old_file(work):
    work.save()
    before = WORK.read_bytes()
    odd = replace(work.image, metadata=replace(work.image.metadata, fits_cards=("é",)))
    for changes in ({"held": odd}, {"note": "\0"}, {"selected": "no such step"}):
        with pytest.raises(core.MaskwrightError, match="would not open again"):
            work.save(**changes)
    assert WORK.read_bytes() == before


def test_a_file_that_reads_back_damaged_never_replaces_the_old_one(work, monkeypatch):
    saved = work.save().fingerprint
    monkeypatch.setattr(archive.zipfile.ZipFile, "testzip", lambda _: "project.json")
    with pytest.raises(core.MaskwrightError, match="did not give back"):
        work.save(note="new")
    assert fingerprint(WORK) == saved and len(list(WORK.parent.iterdir())) == 3
