"""A user's function, as an operation."""

import json
import re
import sys
import threading
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import core
from core.batch.plan import Pair
from core.batch.treatment import Treatment, process
from core.cli.dispatch import run
from core.engine.evaluation import region
from core.engine.node import ImageSource
from core.engine.regions import Rect
from core.files.formats import ExportOptions
from core.home import NO_PLUGINS
from core.jobs import Cancelled, Job
from core.operations.plugins import finding, threads
from core.operations.registry import find, operations
from core.projects.archive import read_project, write_project
from core.projects.opening import open_image_of
from core.projects.origin import Origin
from core.projects.project import Project
from core.recipes.pipeline import Pipeline
from core.recipes.plugin_steps import renewed
from core.recipes.step import Step
from tests.plugin_files import HEAD, SCALE_UP, install

RGBA = np.random.default_rng(0).integers(1, 256, (12, 15, 4), np.uint8)
GREY = RGBA[..., 0]


def refusal(*arguments, **settings):
    with pytest.raises(core.MaskwrightError) as caught:
        core.apply(*arguments, **settings)
    return str(caught.value)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32, np.float64])
def test_each_colour_is_a_float_plane_in_its_own_units_and_alpha_is_kept(dtype):
    install("""
        @maskwright.plugin
        def triple(image):
            assert image.ndim == 2 and image.dtype.kind == "f"
            image *= 3
            return image
    """)
    pixels = RGBA.astype(dtype)
    result = core.apply(pixels, "lab:triple")
    assert_array_equal(result[..., :3], RGBA[..., :3] * 3.0)
    assert_array_equal(result[..., 3], RGBA[..., 3])
    assert_array_equal(pixels, RGBA)
    stack = core.Image(np.moveaxis(pixels, 2, 0), axes="ZYX")
    assert_array_equal(core.apply(stack, "lab:triple"), stack.array * 3.0)


def test_a_function_may_ask_for_colour_and_return_truth():
    install("""
        @maskwright.plugin(colour=True)
        def swap(image):
            return image[..., ::-1]

        @maskwright.plugin(colour=True)
        def reddish(image):
            return image[..., 0] > image[..., 2]
    """)
    assert_array_equal(core.apply(RGBA, "lab:swap"), RGBA[..., [2, 1, 0, 3]])
    assert_array_equal(core.apply(GREY, "lab:swap"), np.dstack([GREY] * 3))
    assert_array_equal(core.apply(RGBA[..., :2], "lab:swap"), RGBA[..., [0, 0, 0, 1]])
    assert_array_equal(core.apply(RGBA, "lab:reddish")[..., 1], 255 * (RGBA[..., 2] < GREY))


@pytest.mark.parametrize(
    ("border", "mode"),
    [("replicate", "nearest"), ("zero", "constant"), ("wrap", "wrap"), ("symmetric", "reflect")],
)
def test_a_reach_gives_borders_and_regions(border, mode):
    install("""
        from scipy import ndimage
        sizes = []

        @maskwright.plugin(reach=lambda size: size // 2)
        def box(image, size: int = 3, gain=1.0):
            sizes.append(image.shape)
            return gain * ndimage.uniform_filter(image, size, mode="constant", cval=999)
    """)
    expected = ndimage.uniform_filter(GREY.astype(float), 5, mode=mode)
    assert_allclose(core.apply(GREY, "lab:box", size=5, border=border), expected, atol=1e-3)
    steps = core.Recipe([{"op": "lab:box", "params": {"size": 5, "border": border}}]).steps
    pipeline = Pipeline(ImageSource(core.Image(GREY)))
    part = region(pipeline.build(steps), 0, Rect(0, 3, 2, 6))
    assert_allclose(part[..., 0], expected[:2, 3:6], atol=1e-3)
    assert sys.modules["maskwright plug-in lab"].sizes[-1] == (6, 7)
    assert pipeline.blocker(steps) is None
    assert core.apply(GREY, "lab:box", size=5, border="crop").shape == (8, 11)


def test_annotations_make_the_settings_and_their_checks():
    install(
        """
        import math
        from maskwright import plugin as mark
        MOST = 2 * 5
        Share = Annotated[float, 0, 1]
        seen = []

        @mark
        def every_kind(
            image, turn: Annotated[float, -math.pi, MOST, "An angle."] = 1 / 4, part: Share = 1,
            depth=3, *, on=True, word: str = "[a", side: Literal[3, 5] = 3,
        ):
            """
        + repr("Does nothing.\n\nNothing at all.")
        + """
            seen.append((turn, part, depth, on, word, side))
            return image
    """
    )
    operation = find("lab:every_kind")
    assert (operation.title, operation.purpose) == ("Every kind", "Does nothing.")
    turn = operation.parameter("turn")
    assert (turn.least, turn.most, turn.default, turn.help) == (-np.pi, 10, 0.25, "An angle.")
    assert core.apply(RGBA[..., :3], "lab:every-kind", side=5, on="no").shape == (12, 15, 3)
    assert sys.modules["maskwright plug-in lab"].seen[-1] == (0.25, 1, 3, False, "[a", 5)
    for name, value in {
        "turn": 11,
        "part": -1,
        "depth": 2.5,
        "on": 7,
        "side": 4,
        "word": 1,
    }.items():
        assert name in refusal(GREY, "lab:every-kind", **{name: value})


def test_a_file_runs_only_for_pixels_and_its_folder_stays_off_the_path(private_home, capsys):
    install("print('running')\n" + SCALE_UP)
    install("raise SystemExit('a library is hidden')", "numpy")
    recipe = core.Recipe([{"op": "lab:scale-up"}])
    assert run(["list"], None) == 0
    listed = capsys.readouterr()
    assert "lab:scale-up: Multiplies." in listed.out and "numpy.py: No function" in listed.err
    assert "running" not in listed.out
    for _ in range(2):
        assert_array_equal(recipe.apply(GREY), GREY * 2.0)
    assert capsys.readouterr().out == "running\n"
    assert not any(str(private_home) in each for each in sys.path)
    assert sorted(each.name for each in finding.folder().iterdir()) == ["lab.py", "numpy.py"]


@pytest.mark.parametrize(
    ("before", "function", "told"),
    [
        ("", "def f(image) return 1", "line 4: SyntaxError"),
        ("import no_such_library", "def f(image): return image", "line 2: ModuleNotFoundError"),
        ("raise SystemExit(3)", "def f(image): return image", "line 2: SystemExit: 3"),
        ("", "def f(image):\n    return image + 1 // 0", "line 5: ZeroDivisionError"),
        ("def g(a): return np.stack([a, 1])", "def f(image): return g(image)", "line 2: ValueE"),
        ("", "def f(image): return f(image)", "line 4: RecursionError"),
        ("", "def f(image): pass", "line 4: It returns nothing"),
        ("", "def f(image): return image[1:]", r"shape, \(12, 15\), and not \(11, 15\)"),
        ("", "def f(image): return image * 1j", "not complex numbers"),
        ("", "def f(): pass", "line 4: f must take the image"),
        ("", "def f(image, k): pass", "line 4: k needs a default"),
        ("", "def f(image, k=len('a')): pass", "is not a plain number"),
        ("k = k", "def f(image, k=k): pass", "defined by itself"),
        ("", "def f(image, k=9**9**9): pass", "OverflowError"),
        ("", "def f(image, k: list = 1): pass", "k must be a float"),
        ("", "def f(image, k: Annotated[int, 1, 5] = 6): pass", "k must be a whole number from"),
        ("", "def f(image, k: Annotated[int, 5, 1] = 3): pass", "The limits of k"),
        ("", "def f(image, border=1): pass", "Steps use the name border"),
    ],
)
def test_a_mistake_is_told_with_its_file_and_line_and_spoils_no_other(before, function, told):
    install(f"{before or 'pass'}\n@maskwright.plugin\n{function}\n", "bad")
    install(SCALE_UP)
    assert re.search(rf"Plug-in bad\.py, (?=line).*{told}", refusal(GREY, "bad:f"))
    assert_array_equal(core.apply(GREY, "lab:scale-up"), GREY * 2.0)


def test_a_bad_reach_is_refused_and_the_file_s_other_function_works():
    install(SCALE_UP + "@maskwright.plugin(reach=-1)\ndef far(image): return image")
    assert "Its reach must be from 0 to 1000" in refusal(GREY, "lab:far")
    assert "Did you mean 'lab:scale-up'" in refusal(GREY, "lab:scal-up")
    assert_array_equal(core.apply(GREY, "lab:scale-up"), GREY * 2.0)


def test_a_function_that_never_returns_can_be_cancelled_and_is_then_stopped(monkeypatch):
    monkeypatch.setattr(threads, "_GRACE_SECONDS", 0)
    job, ended = Job(), threading.Event()

    def forever():
        try:
            while True:
                job.cancel()
        finally:
            ended.set()

    with job.running(), pytest.raises(Cancelled):
        threads.Calls().make(forever)
    assert ended.wait(60)


def test_plugins_can_be_switched_off(tmp_path, monkeypatch, capsys):
    install(SCALE_UP)
    monkeypatch.setenv(NO_PLUGINS, "0")
    assert "lab:scale-up" in operations()
    assert run(["--no-plugins"], lambda images: len(images)) == 0
    assert "lab:scale-up" not in operations()
    assert "switched off" in refusal(GREY, "lab:scale-up")


def test_a_package_s_entry_point_is_found_without_importing_it(tmp_path, monkeypatch):
    (tmp_path / "lab_filters/deep").mkdir(parents=True)
    (tmp_path / "lab_filters/__init__.py").write_text("GAIN = 5")
    (tmp_path / "lab_filters/deep/__init__.py").touch()
    code = "from .. import GAIN\n@maskwright.plugin\ndef five(image): return image * GAIN"
    (tmp_path / "lab_filters/deep/five.py").write_text(HEAD + code)
    record = tmp_path / "lab_filters-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: lab-filters\nVersion: 1\n")
    points = "kit = lab_filters.deep.five\none = lab_filters.deep.five:five\nlost = lab_filters.no"
    (record / "entry_points.txt").write_text(f"[maskwright.plugins]\n{points}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(finding, "_in_packages", finding.cache(finding._in_packages.__wrapped__))
    assert {"kit:five", "one:five"} <= operations().keys() and "lab_filters" not in sys.modules
    assert_array_equal(core.apply(GREY, "kit:five"), GREY * 5.0)
    assert "lab_filters.no is not installed" in refusal(GREY, "lost:any")


def test_steps_follow_their_file_through_a_change_a_mistake_and_its_mending():
    install(SCALE_UP)
    recipe = core.Recipe([{"op": "lab:scale-up"}, {"op": "lab:scale-up", "params": {"gain": 8}}])
    install(SCALE_UP.replace("10,", "5,").replace("2.0", "3.0, lift=1"))
    assert_array_equal(recipe.apply(GREY), GREY * 16.0)
    recipe = renewed(recipe)
    assert [(step.params["gain"], step.params["lift"]) for step in recipe.steps] == [(3, 1), (5, 1)]
    install("def (")
    recipe = renewed(recipe)
    assert "lab.py, line 2" in recipe.steps[0].operation.purpose and recipe.first_missing == 0
    install(SCALE_UP)
    assert_array_equal(renewed(recipe).apply(GREY), GREY * 15.0)


def test_a_project_notes_the_digest_holds_no_code_and_tells_of_a_change(tmp_path):
    plugin, path = install(SCALE_UP), tmp_path / "work.maskwright"
    recipe = core.Recipe([{"op": "lab:scale-up", "params": {"gain": 8}}])
    write_project(path, Project(Origin("typed"), recipe, core.Image(GREY)))
    assert not open_image_of(read_project(path)).remarks

    plugin.unlink()
    write_project(path, read_project(path))
    with zipfile.ZipFile(path) as archive:
        manifest = archive.read("project.json")
    assert json.loads(manifest)["plugins"] == {"lab:scale-up": recipe.steps[0].digest}
    assert b"image * gain" not in manifest and read_project(path).recipe.first_missing == 0

    install(SCALE_UP.replace("10,", "5,"))
    opened = open_image_of(read_project(path))
    assert "lab.py has changed" in opened.remarks[0]
    assert opened.project.recipe.steps[0].params["gain"] == 5


def test_a_batch_gives_every_file_the_same_code(tmp_path):
    install(SCALE_UP)
    core.write_image(tmp_path / "in.png", GREY // 2)
    treatment = Treatment.of(core.Recipe([{"op": "lab:scale-up"}]), ExportOptions())
    assert process(Pair(tmp_path / "in.png", tmp_path / "a.png"), treatment).status == "written"
    assert_array_equal(core.read_image(tmp_path / "a.png"), GREY // 2 * 2)
    install(SCALE_UP.replace("* gain", "+ gain"))
    later = process(Pair(tmp_path / "in.png", tmp_path / "b.png"), treatment)
    assert later.status == "failed" and "not the one that the batch began" in later.notes[0]


def test_a_typed_step_tells_a_plugin_from_an_operation_with_its_value():
    install(SCALE_UP)
    for text in ("lab:scale-up gain=3", "lab:scale_up 3", " lab:scale-up(gain=3)"):
        assert Step.parse(text).params["gain"] == 3
    assert Step.parse("median:5").params["size"] == (5, 5)
    assert Step.parse("gradient:scharr").params["operator"] == "scharr"
    with pytest.raises(core.MaskwrightError, match=r"'gone:calm'\. No installed plug-in"):
        Step.parse("gone:calm k=1")


def test_a_plugin_may_call_our_own_filters_on_every_core():
    install("""
        @maskwright.plugin(reach=2)
        def twice(image):
            return maskwright.apply(maskwright.apply(image, "median"), "median")
    """)
    pixels = np.tile(GREY, (100, 60))
    expected = ndimage.median_filter(ndimage.median_filter(pixels, 3), 3)
    assert_array_equal(core.apply(pixels, "lab:twice")[2:-2, 2:-2], expected[2:-2, 2:-2])
