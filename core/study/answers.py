"""Finds the conventions under which a step gives somebody else's answer."""

import math
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import numpy as np

from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.colour import colour_of
from core.engine.nodes.pointwise import Pointwise
from core.engine.regions import Rect
from core.errors import MaskwrightError, counted
from core.image import Array, Image, Range
from core.jobs import checkpoint, report
from core.masks.design.transforms import transposed
from core.masks.mask import Mask
from core.masks.writing import written
from core.operations.intensity.rounding import OVERFLOW, ROUNDING, finished
from core.operations.parameters.channels import COLOURS
from core.operations.parameters.plain import Choice, Flag
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step

_MOST_VARIANTS = 1500
_SAMPLE_SIDE = 24
"""The side of the patches on which the variants are first tried, in a large image."""
_FINALISTS = 6
"""The number of best variants that are then tried on the whole image."""
_AS_IT_IS = ("none", False, "keep")
"""The Finish that changes nothing."""
Finish = tuple[str, bool, str]
"""The rounding, whether the sign is dropped, and what becomes of values beyond the range."""


@dataclass(frozen=True)
class _Variant:
    """One alternative to a step's settings, with a sentence for each change."""

    params: Mapping[str, Any]
    """The values that differ from the step's."""
    changes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Finding:
    """The settings that come nearest to an answer."""

    step: Step
    finish: Step | None
    """The rounding and clipping step that follows `step`, if one is needed."""
    changes: tuple[str, ...]
    """The differences from the original step, in plain words."""
    words: tuple[str, ...]
    """The step's own changes, as name=value."""
    answer: Array
    ours: Array
    differs: Array
    """A boolean array that is true at each pixel that still differs from the answer."""

    @property
    def fits(self) -> bool:
        """Whether every pixel matches the answer."""
        return not self.differs.any()

    @property
    def summary(self) -> str:
        """The sentence that tells the user how well the answer is matched."""
        wrong = int(self.differs.sum())
        if not self.changes and not wrong:
            return "The answer matches, as the step is."
        if not wrong:
            return "The answer matches with these changes:"
        share = f"{wrong:,} of {counted(self.differs.size, 'pixel')}"
        differ = "differs" if wrong == 1 else "differ"
        if not self.changes:
            return f"No other settings come nearer. {share} {differ}."
        return f"These changes come nearest, though {share} still {differ}:"

    def differences(self, most: int) -> list[str]:
        """Describes the first `most` pixels that differ, each with both values."""
        lines = []
        for y, x in np.argwhere(self.differs)[:most].tolist():
            theirs, ours = (
                " ".join(f"{v:.6g}" for v in each[y, x]) for each in (self.answer, self.ours)
            )
            lines.append(f"x {x}, y {y}: the answer has {theirs}, and this gives {ours}.")
        return lines


def difference_map(finding: Finding, side: int = 280) -> Array:
    """Returns a small grey picture of the answer as RGB bytes, red wherever a pixel differs."""
    stride = math.ceil(max(finding.differs.shape) / side)
    grey = np.nan_to_num(finding.answer[::stride, ::stride].mean(-1), posinf=0, neginf=0)
    levels = (40 + 150 * (grey - grey.min()) / (np.ptp(grey) or 1)).astype(np.uint8)
    picture = np.dstack([levels] * 3)
    y, x = np.nonzero(finding.differs)
    picture[y // stride, x // stride] = 255, 40, 40
    return picture


def _mask_variants(mask: Mask) -> Iterator[tuple[Mask, tuple[str, ...]]]:
    """Yields a mask under each transposition, origin and divisor, with the changes."""
    for flipped in (False, True):
        laid = transposed(mask) if flipped else mask
        if flipped and np.array_equal(laid.weights, mask.weights):
            continue
        rows, columns = laid.shape
        middles = product({(rows - 1) // 2, rows // 2}, {(columns - 1) // 2, columns // 2})
        origins = dict.fromkeys([laid.origin, *middles, (0, 0), (rows - 1, columns - 1)])
        divisors = {mask.divisor: (mask.divisor_text, "")}
        divisors.setdefault(1, ("1", "The sum is not divided."))
        divisors.setdefault(mask.total or 1, ("sum", "The sum is divided by that of the weights."))
        for origin, (divisor, divided) in product(origins, divisors.values()):
            changes = [
                "The mask is transposed, as when x counts the rows." * flipped,
                f"The origin is in row {origin[0]}, column {origin[1]}." * (origin != laid.origin),
                divided,
            ]
            yield laid.replace(origin=origin, divisor=divisor), tuple(filter(None, changes))


def _variants(step: Step, colours: int) -> list[_Variant]:
    """Returns the combinations of a step's choices and mask conventions, fewest changes first."""
    ways: list[list[_Variant]] = []
    for parameter in step.operation.parameters:
        name = parameter.name
        now = step.params[name]
        own = [_Variant({}, ())]
        if parameter is step.operation.own_mask:
            own += (_Variant({name: mask}, why) for mask, why in _mask_variants(now) if why)
        elif isinstance(parameter, Flag):
            own.append(
                _Variant({name: not now}, (f"{parameter.label}: {'off' if now else 'on'}.",))
            )
        elif isinstance(parameter, Choice) and (colours > 1 or name != "channels"):
            unlikely = (*COLOURS, "grey") if name == "channels" else ()
            own += (
                _Variant({name: value}, (f"{parameter.label}: {title[0].lower()}{title[1:]}.",))
                for value, title in parameter.options.items()
                if value != now and value not in unlikely
            )
        ways.append(own)
    mixtures = (
        _Variant(
            {name: value for part in parts for name, value in part.params.items()},
            tuple(change for part in parts for change in part.changes),
        )
        for parts in islice(product(*ways), 20 * _MOST_VARIANTS)
    )
    return sorted(mixtures, key=lambda each: len(each.changes))[:_MOST_VARIANTS]


def _tolerance(answer: Array) -> tuple[float, bool]:
    """Returns how far a match may lie from the answer, and whether the answer is all integers.

    An answer with one to four decimals is taken to have been rounded to them.
    """
    known = answer[np.isfinite(answer)].ravel()[:: answer.size // 100_000 + 1]
    slack = 2e-6 * max(float(abs(known).max(initial=0)), 1e-30)
    for decimals in range(5):
        if np.allclose(known, known.round(decimals), 2e-7, 0):
            return slack + (0.5 * 10**-decimals if decimals else 0), not decimals
    return slack, False


def _finishes(whole: bool) -> list[Finish]:
    """Returns the finishes to try. Only an answer of integers may be rounded or wrapped."""
    roundings = ["none", *(each for each in ROUNDING.options if each != "none" and whole)]
    return list(product(roundings, (False, True), ("keep", "clip", "wrap")[: 2 + whole]))


def _described(finish: Finish) -> tuple[str, ...]:
    """Returns a sentence for each thing that a finish changes."""
    rounding, absolute, overflow = finish
    title = ROUNDING.options[rounding]
    told = [
        "The sign is dropped." * absolute,
        f"Rounding: {title[0].lower()}{title[1:]}." * (rounding != "none"),
        f"Beyond the range: {OVERFLOW.options[overflow].lower()}." * (overflow != "keep"),
    ]
    return tuple(filter(None, told))


def _sample_rects(bounds: Rect) -> list[Rect]:
    """Returns the rectangles on which the variants are first tried.

    A small image is taken whole. A large one gives patches at its corners, the middles of its sides
    and its centre.
    """
    if bounds.width * bounds.height <= 9 * _SAMPLE_SIDE**2:
        return [bounds]
    tops, lefts = (
        dict.fromkeys(max(side - _SAMPLE_SIDE, 0) * half // 2 for half in range(3))
        for side in (bounds.height, bounds.width)
    )
    return [
        Rect(top, left, top + _SAMPLE_SIDE, left + _SAMPLE_SIDE).overlap(bounds)
        for top, left in product(tops, lefts)
    ]


def _differs(ours: Array, answer: Array, tolerance: float) -> Array:
    near = (
        (abs(ours - answer) <= tolerance) | (np.isnan(ours) & np.isnan(answer)) | (ours == answer)
    )
    return np.asarray(~near.all(-1))


def trace(step: Step, image: Node, frame: int, answer: Image, pipeline: Pipeline) -> Finding:
    """Searches for the settings, rounding and clipping that bring a step nearest to an answer.

    `image` is the step's input, and `pipeline` is the one that built it. Runs on the worker thread.
    """
    if step.operands:
        raise MaskwrightError(f"{step.title} reads a second image, so it cannot be traced.")
    if step.selection and step.selection.links:
        raise MaskwrightError(
            f"{step.title} takes its area from another step, so it cannot be traced. "
            "Check the answer with the step on the whole image."
        )
    planes = answer.colour_planes
    wanted = planes[min(frame, len(planes) - 1)].astype(float)
    tolerance, whole = _tolerance(wanted)
    bounds = Rect(0, 0, *wanted.shape[:2])
    rects = _sample_rects(bounds)
    sample = np.concatenate([wanted[rect.slices].reshape(-1, wanted.shape[2]) for rect in rects])
    finishes = _finishes(whole)
    limits: Range = image.range
    marks_with_one = np.isin(wanted, (0, 1)).all()

    def result(variant: _Variant) -> Node | None:
        try:
            tried = replace(step.with_params(**variant.params), enabled=True)
            node = colour_of(pipeline.applied(tried, image, remember=False))
        except MaskwrightError:
            return None
        fits = node.layout.bounds == bounds and node.layout.colours in (1, wanted.shape[2])
        if node.layout.kind.is_binary and marks_with_one:
            node = Pointwise(np.sign, node)
        return node if fits else None

    def best_finish(values: Array, theirs: Array) -> tuple[int, int, Finish]:
        """Returns the count of wrong pixels, the count of changes, and the best finish itself."""

        def rated(finish: Finish) -> tuple[int, int, Finish]:
            wrong = _differs(finished(values, *finish, limits), theirs, tolerance)
            return int(wrong.sum()), len(_described(finish)), finish

        return min(map(rated, finishes), key=lambda each: each[:2])

    variants = _variants(step, image.layout.colours)
    rated = []
    for done, variant in enumerate(variants):
        checkpoint()
        report(done / len(variants))
        if node := result(variant):
            at = node.layout.nearest_frame(frame)
            blocks = (region(node, at, rect).reshape(-1, node.layout.colours) for rect in rects)
            wrong, extra, _ = best_finish(np.concatenate(list(blocks)), sample)
            rated.append((wrong, len(variant.changes) + extra, done, node))
            if len(rects) == 1 and wrong == extra == 0:
                break
    if not rated:
        layout = image.layout
        raise MaskwrightError(
            f"The answer has {counted(bounds.height, 'row')}, {counted(bounds.width, 'column')} "
            f"and {counted(wanted.shape[2], 'channel')}, which no border makes of "
            f"{counted(layout.height, 'row')}, {counted(layout.width, 'column')} "
            f"and {counted(layout.colours, 'channel')}."
        )

    best: tuple[float, ...] = (math.inf,)
    for _, _, index, node in sorted(rated)[: _FINALISTS if len(rects) > 1 else 1]:
        checkpoint()
        values = region(node, node.layout.nearest_frame(frame), bounds)
        stride = wanted.size // 2_000_000 + 1
        wrong, extra, finish = best_finish(values[::stride], wanted[::stride])
        if (wrong, len(variants[index].changes) + extra) < best:
            best = wrong, len(variants[index].changes) + extra
            chosen = variants[index], finish, finished(values, *finish, limits)
    variant, finish, ours = chosen
    names = "rounding", "absolute", "overflow"
    return Finding(
        step.with_params(**variant.params),
        None if finish == _AS_IT_IS else Step("round", dict(zip(names, finish, strict=True))),
        variant.changes + _described(finish),
        tuple(_word(step, name, value) for name, value in variant.params.items()),
        wanted,
        ours,
        _differs(ours, wanted, tolerance),
    )


def _word(step: Step, name: str, value: Any) -> str:
    """Formats one value as name=value, quoted for a shell."""
    text = step.operation.parameter(name).to_text(value)
    if isinstance(value, Mask):
        lines = str(written(value, "text").data).strip().split("\n")
        if len(lines) == value.shape[0] > 1:
            text = "; ".join(" ".join(line.split()) for line in lines)
    return f"{name}={shlex.quote(text)}"
