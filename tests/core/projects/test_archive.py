"""A project gives back what it was given, and a bad one is refused by name."""

import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import core
from core.calibration import Affine
from core.cli.dispatch import run
from core.display.result import ShownResult
from core.display.scene import SceneRequest
from core.display.settings import ARRANGEMENTS, Inspection
from core.display.view import View
from core.engine.node import ImageSource
from core.engine.selection import PlacedSelection, Selection
from core.engine.shapes import Shape
from core.files import properties
from core.projects.archive import read_project, write_project
from core.projects.embedding import with_files_embedded
from core.projects.marks import Marks
from core.projects.opening import open_image_of
from core.projects.origin import Origin, with_current_digest
from core.projects.project import Project
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step
from tests.core.display.test_contrast import DISPLAYS
from tests.core.files.test_meaning import GEO_TAGS
from tests.core.operations.variants import OPERATIONS, telling
from tests.plugin_files import SCALE_UP, install

SAMPLE = Path(__file__).with_name("format-1.maskwright")
OVAL = Selection((Shape("ellipse", ((1, 1), (6.5, 5))),), feather=0.7)
NEGATIVE = core.Recipe((Step("negative"),))
_VIEWINGS = st.builds(
    Inspection,
    view=st.just(View()) | st.builds(View, zoom=st.floats(0.01, 99), fitted=st.just(False)),
    arrangement=st.sampled_from(ARRANGEMENTS),
    split=st.floats(0, 1),
    profile_line=st.sampled_from([None, ((0, 1), (5, 2))]),
)
_PLACED = st.sampled_from([None, PlacedSelection(OVAL, Affine(a=0.5, c=3))])


def on_screen(image, project):
    pipeline = Pipeline(ImageSource(image, project.recipe.range))
    request = SceneRequest(pipeline, project.recipe, project.selected, project.display)
    return ShownResult.of(request).levels()


@pytest.mark.filterwarnings("ignore:ImageJ cannot read")
@given(
    st.sampled_from(["bool", "uint8", "uint16", "int16", "int32", "float32", "float64"]),
    st.sampled_from(["YX", "YXS", "IYX", "ZCYX", "CTYX"]),
    st.sampled_from(["typed", "named", "inside"]),
    st.lists(st.sampled_from(OPERATIONS), max_size=2, unique=True),
    DISPLAYS,
    _VIEWINGS,
    st.builds(Marks, _PLACED, _PLACED),
)
def test_any_document_comes_back_with_the_same_pixels_and_display(
    tmp_path_factory, dtype, axes, kept, ops, display, inspection, marks
):
    folder = tmp_path_factory.mktemp("project")
    sizes = {"Y": 9, "X": 10, "S": 4}
    values = np.random.default_rng(0).integers(0, 120, [sizes.get(axis, 2) for axis in axes])
    known = {"spacing": {"X": 0.3}, "units": {"X": "µm"}}
    image = core.Image(values.astype(dtype), axes=axes, **known)
    ops = [op for op in ops if op not in ("add", "subtract", "difference", "multiply")]
    recipe = core.Recipe((Step("median", id="first", selection=OVAL), *map(telling, ops)))
    display = replace(display, pinned=NEGATIVE)
    project = Project(
        Origin("typed"), recipe, image, None, "first", display, inspection, "A <b>note", marks=marks
    )
    if kept != "typed":
        core.write_image(folder / "a.tif", image)
        image = replace(core.read_image(folder / "a.tif"), stated_range=(0.0, 127.0))
        origin = with_current_digest(Origin("a.tif", (folder / "a.tif",)))
        project = replace(project, origin=origin, held=None, properties=properties.dump(image))
    if kept == "inside":
        project = with_files_embedded(project, image)
        (folder / "a.tif").unlink()
    write_project(folder / "a.maskwright", project)

    opened = open_image_of(read_project(folder / "a.maskwright"))
    again = opened.project
    assert (again.recipe, again.display, again.inspection) == (recipe, display, inspection)
    assert again.marks == marks
    assert (again.selected, again.note, opened.changed) == ("first", "A <b>note", False)
    assert_array_equal(opened.image.array, image.array, strict=True)
    assert (opened.image.range, opened.image.spacing) == (image.range, image.spacing)
    assert_array_equal(again.recipe.apply(opened.image).pixels, recipe.apply(image).pixels)
    assert_array_equal(on_screen(opened.image, again), on_screen(image, project))


def test_held_values_keep_all_that_their_file_said(tmp_path):
    tags = [*GEO_TAGS, (34737, "s", 0, "WGS 84|", True), (42113, "s", 0, "-9", True)]
    tifffile.imwrite(tmp_path / "a.tif", np.int16([[1, -9]]), extratags=tags)
    image = core.read_image(tmp_path / "a.tif")
    image = replace(image, metadata=replace(image.metadata, icc=b"\0icc", exif=b"II*\0"))
    write_project(tmp_path / "a.maskwright", Project(Origin("a"), held=image))
    again = read_project(tmp_path / "a.maskwright").held
    assert (again.metadata, again.depth) == (image.metadata, np.int16)


def test_format_1_opens_whole():
    opened = open_image_of(read_project(SAMPLE))
    project = opened.project
    assert project.recipe.apply(opened.image).pixels.tolist() == [[6, 4, -1]]
    assert (opened.image.spacing["X"], project.display.channel(0).gamma) == (0.5, 2)
    assert project.marks.regions.selection.shapes[0].kind == "rectangle"


def repacked(path, change=lambda manifest: None, **members):
    with zipfile.ZipFile(SAMPLE) as sample:
        parts = {name: sample.read(name) for name in sample.namelist()}
    manifest = json.loads(parts["project.json"])
    change(manifest)
    parts["project.json"] = json.dumps(manifest)
    parts |= {name.replace("_", "."): data for name, data in members.items()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


def npy_header(shape, descr):
    file = io.BytesIO()
    header = {"shape": shape, "descr": descr, "fortran_order": False}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_bytes(b""), "not a project"),
        (lambda path: path.write_bytes(SAMPLE.read_bytes()[:-30]), "damaged or cut short"),
        (lambda path: repacked(path, lambda m: m.update(format=2)), "from a newer Maskwright"),
        (lambda path: repacked(path, lambda m: m["display"].update(split="a")), "display.split"),
        (lambda path: repacked(path, lambda m: m.update(selected="none")), "selected must be"),
        (lambda path: repacked(path, project_json=b" " * 100_000_001), "the limit is 100 MB"),
        (lambda path: repacked(path, image_npy=npy_header((10**6, 10**6), "<f8")), "need 8 TB"),
        (lambda path: repacked(path, image_npy=npy_header((2, 2), "|O")), "real numbers"),
        (lambda path: repacked(path, image_npy=npy_header((9, 9), "|u1")), "cut short"),
        (lambda path: repacked(path, **{f"p{n}": b"" for n in range(30_000)}), "far more parts"),
    ],
)
def test_a_bad_project_is_refused_by_name_and_writes_nothing(tmp_path, spoil, words):
    spoil(tmp_path / "bad.maskwright")
    with pytest.raises(core.MaskwrightError, match=rf"^Cannot open bad\.maskwright: .*{words}"):
        read_project(tmp_path / "bad.maskwright")
    assert [path.name for path in tmp_path.iterdir()] == ["bad.maskwright"]


def leaves(data, trail=()):
    keys = data if isinstance(data, dict) else range(len(data) if isinstance(data, list) else 0)
    for key in keys:
        yield (*trail, key)
        yield from leaves(data[key], (*trail, key))


@pytest.mark.parametrize("odd", [None, -1, 1e308, "\ud800", "../x", [], {}, [[]], True])
def test_any_value_out_of_place_is_refused_or_shown(tmp_path, odd):
    with zipfile.ZipFile(SAMPLE) as sample:
        trails = list(leaves(json.loads(sample.read("project.json"))))
    refused = 0
    for *way, last in trails:

        def change(data, way=way, last=last):
            for key in way:
                data = data[key]
            data[last] = odd

        repacked(tmp_path / "odd.maskwright", change)
        try:
            opened = open_image_of(read_project(tmp_path / "odd.maskwright"))
            assert on_screen(opened.image, opened.project).size
        except core.MaskwrightError:
            refused += 1
    assert refused > len(trails) / 5


def test_the_command_line_applies_a_project_or_takes_its_steps(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def apply(*words):
        assert run(["apply", *words, "-o", "out.tif", "--overwrite"], pytest.fail) == 0
        return tifffile.imread("out.tif").tolist()

    assert apply(str(SAMPLE), "--depth", "float", "--step", "flip") == [[-1, 4, 6]]
    core.write_image("a.png", np.uint8([[1, 2, 3]]))
    assert apply("a.png", "--recipe", str(SAMPLE)) == [[5, 4, 3]]
    origin = with_current_digest(Origin("a.png", (tmp_path / "a.png",)))
    write_project(Path("a.maskwright"), Project(origin, NEGATIVE))
    assert apply("a.maskwright") == [[254, 253, 252]]
    Path("out.tif").rename("made.tif")
    core.write_image("a.png", np.uint8([[5]]))
    assert apply("a.png", "--recipe", "made.tif") == [[250]]
    assert apply("a.maskwright") == [[250]] and "a.png has changed" in capsys.readouterr().err
    Path("a.png").unlink()
    assert run(["apply", "a.maskwright", "-o", "b.tif"], pytest.fail) == 1
    assert "a.png is no longer in" in capsys.readouterr().err


def test_a_project_of_release_1_2_opens_with_its_plugin_figure_and_selection():
    install(SCALE_UP)
    opened = open_image_of(read_project(SAMPLE.with_name("release-1.2.maskwright")))
    project = opened.project
    assert not opened.remarks and project.marks.selection.selection.shapes[0].points[1] == (3, 2)
    expected = [[30, 105, 100, 55], [0, 15, 127, 0]]
    assert project.recipe.apply(opened.image).array.tolist() == expected
    figure = project.inspection.figures["edit"]
    assert (figure.width, figure.text_size, figure.panels[1].caption) == (85, 7, "Three times")
