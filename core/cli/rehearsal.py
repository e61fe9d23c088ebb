"""Small runs that, between them, use every kernel with every type of pixel."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from core.display.appearance import ScreenLevels
from core.display.contrast import appearance_of
from core.display.picture import render
from core.display.settings import Display
from core.engine.evaluation import evaluate
from core.engine.node import ImageSource
from core.errors import MaskwrightError
from core.image import Array, Image
from core.kernels.levels import to_levels
from core.measure.histogram import histogram, statistics
from core.operations.parameters.plain import Context
from core.operations.registry import operations
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step

_TYPES = (np.uint8, np.float32, np.uint16, np.float64)
_COMMONEST = ("mask", "median", "gradient")
_SHAPES = [
    {"shape": "polygon", "points": [[1, 1], [9, 1], [5, 9]]},
    {"shape": "brush", "points": [[1, 1], [9, 9]], "radius": 2},
]


def rehearsals() -> list[Callable[[], None]]:
    """Returns the runs that compile every kernel, with the likeliest to be needed first."""
    common = [Step(name) for name in _COMMONEST]
    others = [*map(Step, operations(plugins=False)), *_other_paths()]
    runs: list[Callable[[], None]] = []
    for dtype in _TYPES:
        runs += [partial(_show, dtype), *(partial(_filter, step, dtype) for step in common)]
    return runs + [partial(_filter, step, dtype) for dtype, step in product(_TYPES, others)]


def _other_paths() -> list[Step]:
    """Returns steps whose settings reach the kernels that no operation's defaults do."""
    noise = np.random.default_rng(0).normal(size=(53, 53))
    settings: tuple[tuple[str, dict[str, Any]], ...] = (
        ("mask", {"mask": noise}),
        ("mask", {"mask": np.rint(1e4 * noise)}),
        ("mask", {"mask": np.rint(1e5 * noise[:3, :3])}),
        ("average", {"size": 35}),
        ("median", {"size": 7}),
        ("median", {"size": 35}),
        ("median", {"size": 35, "shape": "disk"}),
        ("median", {"shape": noise > 0}),
        ("trimmed-mean", {"size": 19}),
        ("local-equalize", {"size": 17}),
        ("local-equalize", {"size": 75}),
        ("rotate", {"angle": 20}),
        ("denoise", {"strength": 20}),
        ("tone", {"shadows": 50}),
    )
    steps = [Step(name, parameters) for name, parameters in settings]
    return [*steps, Step.from_json({"op": "negative", "selection": {"shapes": _SHAPES}}, Context())]


def _pixels(dtype: type, samples: int) -> Array:
    """Returns an image of noise, which is partly transparent if it has alpha."""
    pixels: Array = np.random.default_rng(0).integers(0, 256, (104, 104, samples)).astype(dtype)
    return pixels[..., 0] if samples == 1 else pixels


def _filter(step: Step, dtype: type) -> None:
    for samples in (1, 3, 4) if step.op == "median" else (1, 3):
        with suppress(MaskwrightError):  # The operation may need a stack, or colour.
            evaluate(Pipeline(ImageSource(Image(_pixels(dtype, samples)))).build([step]))


def _show(dtype: type) -> None:
    """Runs the kernels with which the main window shows a result, and an export converts it."""
    source = ImageSource(Image(_pixels(dtype, 1)))
    appearance = appearance_of(source, Display())
    for colour_map, gamma, made in product(("grey", "viridis"), (1, 2), (np.uint8, np.uint16)):
        tones = tuple(
            replace(each, colour_map=colour_map, gamma=gamma) for each in appearance.tones
        )
        shown = ScreenLevels(source, replace(appearance, tones=tones), dtype=made)
        shown.counted(0, source.layout.bounds)
    render(ScreenLevels(source, appearance), 0, source.layout.bounds, 2)
    histogram(source, 0)
    statistics(source, 0)
    _convert(source.read(0, source.layout.bounds))


def _convert(block: Array) -> None:
    """Turns values into levels of every type that a file or the screen takes, in every way."""
    rare = (np.int8, np.int16, np.int32, np.uint32, np.int64) if block.dtype.kind == "f" else ()
    for made, span, absolute in product((*_TYPES, *rare), (1, 2), (False, True)):
        to_levels(block, np.empty(block.shape, made), 0, span, 0, 1, (0, 9), absolute, 1)
