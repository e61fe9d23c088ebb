"""Finds the numbers of a step that bring the result nearest to a reference."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.display.scene import Scene
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.colour import colour_of
from core.engine.pairing import paired, unit_conversion
from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.image import Array, Range
from core.jobs import checkpoint, report
from core.measure.automatic import found_values
from core.measure.quality import error
from core.measure.sweep import length_span, slider_span
from core.operations.parameters.edge_size import NOISE
from core.operations.parameters.plain import NOMINAL_SIDE, Number, Size
from core.operations.wiring import automatic_value
from core.recipes import editing
from core.recipes.alignment import comparable, moves_of
from core.recipes.knobs import settings_of, value_of, with_value
from core.recipes.step import Step

_SIDE = 768
"""The side of the central square to which the search confines itself in a larger image."""
_SCAN_POINTS = 13
"""The number of evenly spaced values that a scan tries across a setting's span."""
_ROUNDS = 4
_SIZES = (1, 3, 5, 7, 9, 11, 15, 21, 31)
"""The window sides that are tried for a size."""


def tunable(step: Step) -> list[Number | Size]:
    """Returns the settings of a step that can be tuned.

    A seed or a dilation is not among them, and an operation that moves pixels has none.
    """
    if step.operation.moves_pixels:
        return []
    settings = (each for each in settings_of(step).values() if isinstance(each, Number | Size))
    # A size on automatic follows another parameter, so it is not tuned itself.
    return [
        each
        for each in settings
        if each.name != "dilation"
        and each.in_summary
        and not (isinstance(each, Size) and value_of(step, each) is None)
    ]


@dataclass(frozen=True)
class Tuned:
    """The step with its best numbers, and the PSNR of the whole frame before and after."""

    step: Step
    values: dict[str, float]
    """The tuned values by their settings' labels. It is empty if the PSNR did not improve."""
    before: float
    after: float


class _Search:
    """A search for the values of least mean squared error, which keeps the best so far."""

    def __init__(self, scene: Scene, step: Step, settings: Sequence[Number | Size]) -> None:
        self._request = scene.request
        self._step = step
        self._settings = settings
        self.values: list[float] = []
        self._residuals: Array | None = None
        self.least_error = math.inf

    def step_with(self, values: Sequence[float]) -> Step:
        step = self._step
        for setting, value in zip(self._settings, values, strict=True):
            step = with_value(step, setting, value)
        return step

    def nodes(self, step: Step) -> tuple[Node, Node]:
        """Returns the result on screen with that step, and the reference in its geometry."""
        request = self._request
        steps = replace(request, recipe=editing.replaced(request.recipe, step)).shown_recipe.steps
        made = request.pipeline.step_nodes(steps, remember=False)
        node = made[-1].output
        moves = moves_of(node, steps, made)
        return paired(
            node, comparable(request.reference(), node, request.pipeline, moves), "reference"
        )

    def residuals(self, values: Sequence[float]) -> Array:
        """Returns result − reference over the central square, as a flat array."""
        node, reference = self.nodes(self.step_with(values))
        bounds = node.layout.bounds
        top, left = (max((side - _SIDE) // 2, 0) for side in (bounds.height, bounds.width))
        middle = Rect(top, left, top + _SIDE, left + _SIDE).overlap(bounds)
        ours, theirs = (
            region(colour_of(each), self._request.frame_of(each), middle).astype(float)
            for each in (node, reference)
        )
        found = np.asarray(unit_conversion(node, reference)(ours) - theirs).ravel()
        return np.where(np.isfinite(found), found, 0) if np.isfinite(found).any() else found

    def attempt(self, values: Sequence[float]) -> bool:
        """Tries a value for each setting, and returns whether those are the best so far."""
        checkpoint()
        legal = [
            setting.nearest(float(f"{value:.6g}")) if isinstance(setting, Number) else value
            for setting, value in zip(self._settings, values, strict=True)
        ]
        if legal == self.values:
            return False
        try:
            residuals = self.residuals(legal)
        except MaskwrightError:
            if not self.values:
                raise
            return False
        mean = float(np.mean(residuals**2))
        if self.values and not mean < self.least_error * (1 - 1e-9):
            return False
        self.values = legal
        self._residuals = residuals
        self.least_error = mean
        return True

    def attempt_one(self, index: int, value: float) -> bool:
        """Tries the best values so far with one of them changed."""
        return self.attempt([*self.values[:index], value, *self.values[index + 1 :]])

    def scan(self, index: int, span: tuple[float, float]) -> None:
        """Searches along one setting: over its whole span, and then in ever smaller steps."""
        if isinstance(self._settings[index], Size):
            for side in _SIZES:
                self.attempt_one(index, side)
            return
        for value in np.linspace(*span, _SCAN_POINTS).tolist():
            self.attempt_one(index, value)
        stride = (span[1] - span[0]) / (_SCAN_POINTS - 1)
        for _ in range(7):
            stride /= 2
            here = self.values[index]
            _ = self.attempt_one(index, here + stride) or self.attempt_one(index, here - stride)

    def descend(self, spans: dict[int, float]) -> None:
        """Takes Gauss-Newton steps in the continuous settings, which tunes coupled ones together.

        `spans` gives the width of each such setting's span, by the setting's index.
        """
        for _ in range(8):
            start = np.array(self.values, float)
            slopes = []
            for index, width in spans.items():
                setting = self._settings[index]
                assert isinstance(setting, Number)
                # The finite difference is taken backwards where forwards would pass the legal
                # limit.
                stride = width / 500 * (1 if start[index] + width / 500 <= setting.most else -1)
                moved = [
                    *self.values[:index],
                    self.values[index] + stride,
                    *self.values[index + 1 :],
                ]
                try:
                    slopes.append((self.residuals(moved) - self._residuals) / stride)
                except MaskwrightError:
                    return
            jacobian = np.array(slopes)
            if not np.isfinite(jacobian).all() or self._residuals is None:
                return
            change = np.zeros(len(start))
            change[list(spans)] = np.linalg.lstsq(
                jacobian @ jacobian.T, -jacobian @ self._residuals
            )[0]
            if not any(self.attempt((start + share * change).tolist()) for share in (1, 0.4, 0.1)):
                return


def _search_span(setting: Number | Size, image: Node, values: Range) -> tuple[float, float]:
    """Returns the values to search. Lengths do not grow with the image, as only a part is tried."""
    if isinstance(setting, Size):
        return 1, 31
    if setting.scale in ("length", "area"):
        return length_span(setting, NOMINAL_SIDE)
    return slider_span(setting, image, values)


def tune(scene: Scene) -> Tuned:
    """Tunes the selected step, so that the result on screen comes nearest to the reference.

    Runs on the worker thread.
    """
    request = scene.request
    step = request.recipe.steps[request.recipe.index(str(request.selected))]
    settings = tunable(step)
    if not (scene.step and step.enabled and step in request.shown_recipe.steps):
        raise MaskwrightError("The step must be switched on, and part of what is on screen.")
    image = scene.step.input
    found = found_values(scene.step, scene.frame_of(scene.step.output))
    spans = [_search_span(each, image, scene.input_span) for each in settings]

    def start(setting: Number | Size, span: tuple[float, float]) -> float:
        value = value_of(step, setting)
        if isinstance(setting, Size):
            return float(max(value))
        if value is None and setting.automatic:
            return automatic_value(setting, image)
        return float(found.get(setting.name, span[1]) if value in (None, NOISE) else value)

    search = _Search(scene, step, settings)
    search.attempt(list(map(start, settings, spans)))
    continuous = {
        index: high - low
        for index, (each, (low, high)) in enumerate(zip(settings, spans, strict=True))
        if isinstance(each, Number) and not (each.whole or each.odd) and high > low
    }
    for number in range(_ROUNDS):
        known = search.least_error
        for index, span in enumerate(spans):
            report((number + index / len(spans)) / _ROUNDS)
            search.scan(index, span)
        if continuous:
            search.descend(continuous)
        if len(spans) == 1 or not search.least_error < known * 0.999:
            break
    best = search.step_with(search.values)
    before, after = (
        error(*search.nodes(each), request.display.position)[1] for each in (step, best)
    )
    if not after > before:
        return Tuned(step, {}, before, before)
    labels = (each.label for each in settings)
    return Tuned(best, dict(zip(labels, search.values, strict=True)), before, after)
