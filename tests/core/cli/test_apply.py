import argparse
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from scipy import ndimage

from core.batch import treatment
from core.cli import apply, progress_bar
from core.cli.usage import tidied
from core.errors import MaskwrightError
from core.files import streaming
from core.files.export.writing import write_image
from core.files.reading import read_image

ROOT = Path(apply.__file__).parents[2]
PIXELS = np.random.default_rng(3).integers(0, 256, (20, 30), np.uint8)
MEDIAN = ndimage.median_filter(PIXELS, 5, mode="nearest")


def run(*words):
    parser = argparse.ArgumentParser()
    apply.configure(parser)
    parser.set_defaults(parser=parser)
    return apply.run(parser.parse_intermixed_args(tidied(words)))


def files_in(folder):
    return sorted(
        path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file()
    )


@pytest.fixture(autouse=True)
def photos(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/deep").mkdir(parents=True)
    for name in ("a.png", "b 2.TIF", "b 10.bmp", "deep/a.png", ".hidden.png"):
        write_image(Path("in", name), PIXELS)
    Path("in/notes.txt").write_text("not an image")


def test_one_file_is_filtered_quietly_and_carries_its_recipe(capsys):
    assert run("in/a.png", "-o", "out.tif", "--step", "median size=5") == 0
    assert_array_equal(tifffile.imread("out.tif"), MEDIAN, strict=True)
    assert json.loads(read_image("out.tif").metadata.recipe)["steps"][0]["op"] == "median"
    assert capsys.readouterr() == ("", "")


def test_a_carried_recipe_names_no_folder(tmp_path):
    assert (
        run(
            "in/a.png",
            "-o",
            "out.png",
            "--step",
            f"subtract other='{(tmp_path / 'in/deep/a.png').as_posix()}'",
        )
        == 0
    )
    result = read_image("out.png")
    assert not result.pixels.any()
    assert "a.png" in result.metadata.recipe and "deep" not in result.metadata.recipe


def test_steps_follow_the_recipe_whose_mapping_spares_floats(capsys):
    steps = [{"op": "median", "params": {"size": 5}}]
    Path("r.json").write_text(json.dumps({"format": 1, "mapping": "abs", "steps": steps}))
    words = "in/a.png", "--recipe", "r.json", "--step", "mask mask='0 -1 1'"
    want = np.diff(MEDIAN.astype(int), append=MEDIAN[:, -1:])
    run(*words, "-o", "abs.png")
    run(*words, "-o", "float.npy", "--depth", "float")
    run(*words, "-o", "clip.png", "--mapping", "clip")
    assert_array_equal(read_image("abs.png").pixels, abs(want))
    assert_array_equal(np.load("float.npy"), want)
    assert_array_equal(read_image("clip.png").pixels, want.clip(0))
    assert f"{(want < 0).sum()} pixels clipped" in capsys.readouterr().err


def test_overwriting_must_be_asked_for(capsys):
    assert run("in/a.png", "-o", "in/a.png", "--step", "median size=5") == 1
    assert "--overwrite" in capsys.readouterr().err
    assert_array_equal(read_image("in/a.png").pixels, PIXELS)
    assert run("in/a.png", "-o", "in/a.png", "--step", "median size=5", "--overwrite") == 0
    assert_array_equal(read_image("in/a.png").pixels, MEDIAN)


@pytest.mark.parametrize(
    ("words", "want"),
    [
        (["in"], ["a.png", "b 10.bmp", "b 2.TIF"]),
        (["in", "-r", "--jobs", "3"], ["a.png", "b 10.bmp", "b 2.TIF", "deep/a.png"]),
        (["in", "--name", "{n}-{name}", "--format", "npy"], ["1-a.npy", "2-b 2.npy", "3-b 10.npy"]),
        (["in/b*", "in/b 2.TIF"], ["b 10.bmp", "b 2.TIF"]),
    ],
)
def test_results_keep_their_names_unless_told_otherwise(words, want, capsys):
    assert run(*words, "-o", "out", "--step", "median size=5") == 0
    assert files_in("out") == want
    for name in want:
        assert_array_equal(read_image(Path("out", name)).pixels, MEDIAN)
    assert capsys.readouterr().err.endswith(f"{len(want)} written.\n")


def test_a_bad_file_is_reported_and_the_rest_go_on(capsys):
    Path("in/a.png").write_bytes(Path("in/a.png").read_bytes()[:99])
    assert run("in", "missing.png", "-o", "out") == 1
    assert files_in("out") == ["b 10.bmp", "b 2.TIF"]
    told = capsys.readouterr().err
    assert (
        "cut short" in told and "no such file" in told and told.endswith("2 written, 2 failed.\n")
    )


def test_skip_existing_resumes_and_does_not_read_its_own_results(capsys):
    Path("in/out").mkdir()
    Path("in/out/a.png").write_text("kept")
    assert run("in", "-r", "-o", "in/out", "--skip-existing") == 0
    assert Path("in/out/a.png").read_text() == "kept"
    assert capsys.readouterr().err.endswith("\n3 written, 1 skipped.\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["in/a.png", "in/deep/a.png", "-o", "out"], "would both become"),
        (["in", "-o", "out", "--name", "same", "--format", "png"], "would both become"),
        (["in", "-o", "out", "--name", "../{name}"], "not a name pattern"),
        (["in", "-o", "out", "--name", "{name.__class__}"], "not a name pattern"),
        (["in", "-o", "in/notes.txt"], "need a folder"),
        (["in", "-o", "out", "--format", "gif"], "Unknown format"),
        (["in", "-o", "out", "--jobs", "0"], "from 1 up"),
        (["in/a.png", "-o", "out.png", "--step", "medain"], "Did you mean 'median'"),
        (["in/a.png", "-o", "out.png", "--depth", "float"], "PNG cannot hold float"),
        (["in/a.png", "-o", "out.png", "--mapping", "wrap"], "Unknown mapping"),
        (["in/a.png", "-o", "out.png", "--format", "tiff"], "says its format"),
        (["in/a.png", "-o", "out.xyz"], "not a format"),
    ],
)
def test_wrong_usage_exits_with_2_before_any_work(words, message, capsys):
    before = files_in(".")
    with pytest.raises(SystemExit) as exit:
        run(*words)
    assert (exit.value.code, files_in(".")) == (2, before)
    assert message in capsys.readouterr().err


def test_a_result_never_replaces_another_input(capsys):
    write_image("in/a-x.png", PIXELS)
    with pytest.raises(SystemExit):
        run("in", "-o", "in", "--name", "{name}-x", "--overwrite")
    assert "would replace the input" in capsys.readouterr().err


def test_a_folder_without_images_is_refused():
    Path("empty").mkdir()
    with pytest.raises(MaskwrightError, match="no images in empty"):
        run("empty", "-o", "out")


def test_one_of_unequal_pages_can_be_chosen(capsys):
    for pixels in (PIXELS, PIXELS[:4]):
        tifffile.imwrite("pages.tif", pixels, append=True)
    assert run("pages.tif", "-o", "out.png") == 1
    assert "--page" in capsys.readouterr().err
    assert run("pages.tif", "-o", "out.png", "--page", "2") == 0
    assert_array_equal(read_image("out.png").pixels, PIXELS[:4])


@pytest.mark.parametrize(
    "layout", [{"tile": (128, 128)}, {"rowsperstrip": 9, "compression": "zlib"}]
)
@pytest.mark.parametrize(
    "step", ["median size=5", "mask mask='1 2 1; 0 0 0; -1 -2 -1' border=wrap", "equalize"]
)
def test_streaming_gives_the_pixels_of_memory(layout, step, monkeypatch):
    tifffile.imwrite(
        "big.tif",
        np.random.default_rng(0).binomial(255, 0.3, (1100, 700)).astype(np.uint8),
        **layout,
    )
    assert run("big.tif", "-o", "memory.tif", "--step", step, "--mapping", "scale") == 0
    monkeypatch.setattr(streaming, "STREAM_ABOVE", 0)
    assert run("big.tif", "-o", "streamed.tif", "--step", step, "--mapping", "scale") == 0
    with tifffile.TiffFile("streamed.tif") as tiff:
        assert tiff.is_bigtiff and tiff.pages[0].is_tiled
        assert_array_equal(tiff.asarray(), tifffile.imread("memory.tif"))


def test_a_recipe_that_cannot_stream_names_the_step(monkeypatch, capsys):
    tifffile.imwrite("big.tif", np.tile(PIXELS, (40, 1)))
    monkeypatch.setattr(streaming, "STREAM_ABOVE", 0)
    assert run("big.tif", "-o", "fits.tif", "--step", "median", "--step", "canny") == 0
    assert "Step 2 (Canny" in capsys.readouterr().err
    monkeypatch.setattr(treatment, "available_memory", lambda: 1000)
    assert run("big.tif", "-o", "out.tif", "--step", "median", "--step", "canny") == 1
    assert "cannot stream. Step 2 (Canny" in capsys.readouterr().err


def test_a_terminal_gets_a_bar_that_leaves_only_the_summary(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", 0)
    run("in", "-o", "out")
    assert "/3 files" in terminal.getvalue()
    assert terminal.getvalue().endswith(" \r3 written.\n")


HELD = """
import sys, time, main
from core.files.encoders import png
from core.jobs import checkpoint

def held(rendering, file):
    print(file.write(b"half"), flush=True)
    while True:
        checkpoint()
        time.sleep(0.01)

png.encode = held
sys.exit(main.main())
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_partial_file(number):
    command = [sys.executable, "-c", HELD, "apply", "in/a.png", "-o", "out/"]
    with subprocess.Popen(
        command,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert process.stdout.readline() == b"4\n"
        process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
    assert (process.returncode, files_in("out")) == (128 + number, [])


def test_a_small_job_pays_for_nothing_that_it_does_not_use():
    script = (
        "import sys, main\n"
        "sys.addaudithook(lambda event, _: event.startswith('socket.') and print(event))\n"
        "main.main()\n"
        "print(*{'PySide6', 'dask', 'distributed', 'tifffile', 'pydicom', 'PIL.Image', "
        "'imageio'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, "apply", "in/a.png", "-o", "out.png"]
    assert (
        subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(ROOT)}).strip() == b""
    )
    assert_array_equal(read_image("out.png").pixels, PIXELS)


@pytest.mark.parametrize(
    "step",
    [
        ("median", "size=5"),
        ("'median", "size=5'"),
        ("Median", "5"),
        ("median", "size=5", "in/a.png"),
    ],
)
def test_a_step_works_without_its_quotes_and_with_those_of_cmd(step):
    inputs = () if "in/a.png" in step else ("in/a.png",)
    assert run(*inputs, "-o", "out.tif", "--Depth", "32", "--step", *step) == 0
    found = read_image("out.tif").pixels
    assert found.dtype == np.float32
    assert_array_equal(found, MEDIAN)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--step", "median", "-o", "out.png", "size=5"), "put the whole step in double quotes"),
        (("-o", "out.png", "--step", "Unsharp", "mask"), "put the whole step in double quotes"),
        (("in/b 10.bmp", "-o", "out.png"), "need a folder"),
    ],
)
def test_stray_words_are_refused_before_anything_is_written(words, cause, capsys):
    with pytest.raises(SystemExit):
        run("in/a.png", *words)
    assert cause in capsys.readouterr().err and not Path("out.png").exists()


def test_images_are_found_by_content_dotted_names_stay_and_the_rest_is_counted(capsys):
    for name in ("scan.001", "scan.002", "IM3"):
        Path("in", name).write_bytes(Path("in/a.png").read_bytes())
    assert run("in", "-o", "out", "--format", "png") == 0
    assert {"scan.001.png", "scan.002.png", "IM3.png"} < set(files_in("out"))
    told = capsys.readouterr().err
    assert all(
        part in told for part in ("1 file that is no", "1 hidden image", "1 sub-folder (deep)")
    )


def test_wildcards_reach_into_the_names_of_folders():
    assert run("i?/d*/*.png", "-o", "out/") == 0 and files_in("out") == ["a.png"]


@pytest.mark.parametrize("steps", [(), ("--step", "negative")])
def test_a_numbered_batch_resumes_unless_its_numbers_have_shifted(steps):
    words = ("in", "-o", "out", "--format", "png", "--name", "f{n}", "--skip-existing", *steps)
    assert run(*words) == 0
    Path("out/f3.png").unlink()
    assert run(*words) == 0 and len(files_in("out")) == 3
    write_image("in/A first.png", PIXELS)
    with pytest.raises(MaskwrightError, match="could lose an input"):
        run(*words)


def test_wildcards_that_match_one_file_still_fill_a_folder():
    assert run("in/d*/*.png", "-o", "results") == 0
    assert files_in("results") == ["a.png"]
