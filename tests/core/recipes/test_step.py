import random
from contextlib import suppress

import pytest

import core
from core import MaskwrightError, Recipe
from core.operations.registry import operations
from core.recipes.step import Step
from core.recipes.step_words import words_of
from tests.core.operations.naive import noise


@pytest.mark.parametrize(
    ("text", "step"),
    [
        ("median size=5", Step("median", {"size": 5})),
        ("  median  size=3x5 shape=disk", Step("median", {"size": [3, 5], "shape": "disk"})),
        (
            "median size=[3,5] shape=[[1,0,1]]",
            Step("median", {"size": [3, 5], "shape": [[1, 0, 1]]}),
        ),
        ('mask mask="1 2 1; 2 4 2"', Step("mask", {"mask": [[1, 2, 1], [2, 4, 2]]})),
        ("stretch points='100 20; 150 220'", Step("stretch", {"points": [[100, 20], [150, 220]]})),
        ("edges thin=yes threshold=auto", Step("edges", {"thin": True})),
        (
            "add other=a id=b input=source opacity=0.5",
            Step("add", {"other": "a"}, "b", "source", opacity=0.5),
        ),
        (r"add other=scans\dark.png", Step("add", {"other": {"file": r"scans\dark.png"}})),
    ],
)
def test_steps_as_words(text, step):
    assert Step.parse(text) == step


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Median Size=5", "median size=5"),
        ("median 5", "median size=5"),
        ("median(size=5, shape=circle)", "median size=5 shape=disk"),
        ("median: size = 5,border=NEAREST", "median size=5 border=replicate"),
        ("medianBlur ksize=[3, 5] mode=BORDER_REFLECT_101", "median size=3x5 border=mirror"),
        ("Greyscale", "grayscale"),
        ("equalise channels=Luminance", "equalize channels=luminance"),
        ("Unsharp mask amount=1/2 opacity=50%", "unsharp amount=0.5 opacity=0.5"),
        ("Tiled equalisation (CLAHE) tiles=4", "tile-equalize tiles=4"),
        ("gaussian_blur sigma=2px", "gaussian sigma=2"),
        ("box size=3", "average size=3"),
        ("min", "minimum"),
        ("Prewitt output=X", "gradient operator=prewitt output=x"),
        ("convolve kernel=sobel-x", "mask mode=convolve mask=sobel-x"),
        ("rotate 30° interpolation=bicubic", "rotate angle=30 method=cubic"),
        ("unsharp amount=200%", "unsharp amount=2"),
        ("resize scale=50% method=nearest", "resize scale=0.5 method=nearest"),
        ("frequency-filter keep=high-pass", "frequency-filter keep=high"),
    ],
)
def test_a_step_may_be_typed_from_memory(typed, meant):
    assert Step.parse(typed) == Step.parse(meant)


def test_a_network_path_keeps_both_of_its_backslashes():
    assert words_of(r"add other=\\server\share\dark.png") == [
        "add",
        r"other=\\server\share\dark.png",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gausian", "Unknown operation 'gausian'. Did you mean 'gaussian'"),
        ("low-pass", "Related ones are: .*frequency-filter"),
        ("blur", "Related ones are: .*average, .*gaussian"),
        ("log10", "^Unknown operation 'log10'. (?!Did)"),
        ("median border=reflect", "two things.*'symmetric'.*'mirror'"),
        ("median radius=2", "a radius of 2 is size=5"),
        ("median size=3 ksize=5", "'size' is given twice"),
        ("average-frames method=mode", "^(?!.*Did you mean)"),
        ("median sise=3", "'sise'. Did you mean 'size'"),
        ("median border=mirrored", "Did you mean 'mirror'"),
        ("median shape=disck", "Did you mean 'disk'"),
        ("median size=300", "size must be .* nearest valid value is 255"),
        ("median size=0x3", r"nearest valid value is \[1, 3\]"),
        ("adaptive-median max_size=6", "odd number .* nearest valid value is 7"),
        ("gaussian sigma=-1", "sigma must be .* nearest valid value is 0.01"),
        ("gaussian sigma=nan", "sigma must be a number"),
        ("sharpen strength=1,5", "strength must be a number"),
        ("median opacity=2", "nearest valid value is 1"),
        ("median size=3 size=5", "'size' is given twice"),
        ("median 5 disk", "not name=value"),
        ('mask mask="1 2', "cannot be split"),
        ("match-histogram target=[0,0]", "not all 0"),
    ],
)
def test_refusals_name_the_nearest_valid_value(text, message):
    with pytest.raises(MaskwrightError, match=message):
        Step.parse(text)


def test_mangled_words_run_or_are_refused():
    values = (
        "|0|1|2|-1|0.5|1e30|1e-320|1e999|٣|²|auto|x|a.b|.|/|\\|'"
        "|[|[]|[[]]|[1,2]|[[1,2]]|[1e308,1e308]|{}|3x|1/0|\0"
    )
    values = [
        *values.split("|"),
        "[" * 5000,
        "[" * 900 + "]" * 900,
        "9" * 5000,
        "[[1e308,-1e308],[-1e308,1e308]]",
    ]
    rng = random.Random(0)
    image = core.Image(noise((4, 5)))
    ran = 0
    for _ in range(2000):
        operation = rng.choice(list(operations().values()))
        names = rng.sample(
            [each.name for each in operation.parameters] + ["id", "opacity"], rng.choice([1, 1, 2])
        )
        with suppress(MaskwrightError):
            step = Step.parse(
                " ".join([operation.id, *(f"{name}={rng.choice(values)}" for name in names)])
            )
            Recipe((step,)).apply(image)
            ran += 1
    assert 100 < ran < 1000


def test_a_summary_tells_the_leading_value_and_what_was_changed():
    assert Step.parse("median size=5 shape=disk border=wrap").summary == "5×5, disk"
    assert Step.parse("unsharp amount=2").summary == "σ 1, amount 2"
