from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from core import Image, MaskwrightError
from core.engine.borders import Border, corner
from core.engine.cache import StepResult
from core.engine.evaluation import evaluate
from core.engine.levels import levels_for
from core.engine.node import ImageSource
from core.engine.nodes.colour import luminance
from core.engine.nodes.pointwise import Pointwise
from core.engine.nodes.whole_frame import WholeFrame
from core.engine.nodes.window import Window
from core.engine.regions import Margin, Rect
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.engine.working import Grid, Line, OnCurve, Probe, Sorted, Vector
from core.measure.explanation import explain
from core.recipes.pipeline import StepNodes
from core.recipes.step import Step
from tests.core.measure.arithmetic import check_working
from tests.core.operations.naive import noise
from tests.core.operations.variants import MERGING, OPERATIONS, pipeline, variants
from tests.depth import THOROUGH, sample

NINE = np.uint8([[10, 20, 30], [40, 255, 60], [70, 80, 0]])
CORNER = Selection((Shape("rectangle", ((-1, -1), (5, 4))),), feather=0.6)


def explained(text, y=1, x=1, pixels=NINE):
    (stage,) = pipeline(pixels).step_nodes([Step.parse(text)])
    return explain(stage, Probe(0, y, x), levels_for(stage.output, "same", None))


def parts(explanation, kind):
    return [part for part in explanation.parts if isinstance(part, kind)]


def values_before(stage, probe):
    """The colour and the luminance of the input's pixel that lies under the probe."""
    top, left = corner(stage.output)
    skipped = (stage.input.layout.frames - stage.output.layout.frames) // 2
    there = Probe(probe.frame + skipped, probe.y + top, probe.x + left, probe.sample)
    if not stage.input.layout.bounds.holds(Rect.pixel(there.y, there.x)):
        return []
    return [stage.input.value(there), luminance(stage.input).value(there)]


def check(step, pixels):
    (stage,) = pipeline(pixels).step_nodes([step])
    layout = stage.output.layout
    whole = evaluate(stage.output).reshape(
        layout.frames, layout.height, layout.width, layout.samples
    )
    for y, x, channel in (
        (0, 0, 0),
        (layout.height // 2, layout.width // 2, 1),
        (layout.height - 1, 1, 2),
    ):
        probe = Probe(layout.frames // 2, y, x, min(channel, layout.colours - 1))
        explanation = explain(stage, probe)
        assert explanation.result == pytest.approx(whole[probe], abs=0, rel=0, nan_ok=True), (
            step,
            probe,
        )
        check_working(explanation.parts, values_before(stage, probe), stage.output.range[1])
        last = parts(explanation, Line)[-1]
        assert last.value == pytest.approx(whole[probe], abs=2e-3, rel=1e-5, nan_ok=True), (
            step,
            probe,
            last,
        )
    latex = explanation.to_latex()
    assert latex.isascii() and latex.count("{") == latex.count("}") and latex.count("$") % 2 == 0, (
        latex
    )
    assert not set("%_#") & set(latex.replace("}_{", "")) and last.name in explanation.to_text()


@pytest.mark.parametrize("op", OPERATIONS)
def test_the_arithmetic_shown_is_true_and_ends_in_the_engine_s_result(op):
    holed = noise((3, 10, 12), "float32").copy()
    holed[:, 0, 1] = holed[:, 5, 6] = np.nan
    images = [
        noise((3, 10, 12, 4)),
        noise((3, 10, 12)),
        noise((3, 10, 12, 3)),
        holed,
        noise((3, 10, 12, 2)),
    ]
    for index, step in enumerate(sample(variants(op), 2)):
        on_every_image = THOROUGH or index == 0 or step.params.get("channels") == "luminance"
        for pixels in images if on_every_image else [images[index % 4]]:
            check(step, pixels)
        # Blending is the same whatever the step, so every third variant shows enough.
        resizes = op in ("rotate", "resize", "pad", "perspective", *MERGING)
        chosen = THOROUGH or index % 3 == 0
        if chosen and not resizes and step.params.get("border") not in ("crop", "full"):
            blended = replace(step, selection=CORNER, opacity=0.8 if index % 2 else 1)
            check(blended, images[index % 2 * 2])


def squared_window(image):
    def square(block, out):
        np.square(block, out=out)

    return Window(image, Margin(), Border(), square)


def squared(function, **more):
    """The explanation of 12 under an operation that squares it."""
    source = ImageSource(Image(np.float32([[12]])))
    result = StepResult(function(source, **more), "picture", None)
    return explain(StepNodes(source, result), Probe(0, 0, 0))


@pytest.mark.parametrize(
    "function",
    [squared_window, partial(Pointwise, np.square), partial(WholeFrame, np.square)],
    ids=["Window", "Pointwise", "WholeFrame"],
)
def test_an_operation_that_cannot_explain_itself_says_so_and_fails_the_check(function):
    explanation = squared(function)
    assert "This operation cannot show its arithmetic → 144" in explanation.to_text()
    assert "cannot show its arithmetic" in explanation.to_latex()
    with pytest.raises(AssertionError, match="cannot explain itself"):
        check_working(explanation.parts, [12], 255)


@pytest.mark.parametrize("formula", ["{0} × 2", "{0}² + 0.01", "unchanged"])
def test_false_arithmetic_fails_the_check_though_its_last_number_is_right(formula):
    check_working(squared(partial(Pointwise, np.square), formula="{0}²").parts, [12], 255)
    explanation = squared(partial(Pointwise, np.square), formula=formula)
    assert explanation.parts[-1].value == 144
    with pytest.raises(AssertionError):
        check_working(explanation.parts, [12], 255)


def test_a_mask_shows_values_weights_and_products():
    explanation = explained(
        """mask mask='{"weights": [[1, 0, -2]], "divisor": 4, "offset": 1}' border=zero""", x=0
    )
    values, weights, products = parts(explanation, Grid)
    assert [grid.values.tolist() for grid in (values, weights, products)] == [
        [[0, 40, 255]],
        [[1, 0, -2]],
        [[0, 0, -510]],
    ]
    assert values.padded.tolist() == [[True, False, False]]
    assert (explanation.window, explanation.result, explanation.level) == (
        Rect(1, -1, 2, 2),
        -126.5,
        0,
    )
    assert explanation.to_text().endswith(
        "sum: 1 × 0 + (-2) × 255 → -510\nresult: (-510) ÷ 4 + 1 → -126.5\nResult: -126.5\n"
        "Exported level: 0\n"
    )
    latex = explanation.to_latex()
    assert (
        r"\begin{array}{rrr} 1 & 0 & -2 \end{array}" in latex
        and r"\odot" in latex
        and "g(0, 1) = -126.5" in latex
    )


def test_a_rank_filter_marks_the_chosen_value():
    explanation = explained("median")
    assert [(each.first, each.last) for each in parts(explanation, Sorted)] == [(4, 4)]
    assert "Sorted: 0 10 20 30 [40] 60 70 80 255" in explanation.to_text()
    assert r"\boxed{40}" in explanation.to_latex()


def test_the_adaptive_median_shows_each_window_tried():
    pixels = noise((5, 5)).copy()
    pixels[1:4, 1:4] = 255
    explanation = explained("adaptive-median", 2, 2, pixels)
    assert [line.name for line in parts(explanation, Line)] == [
        "3×3 median",
        "5×5 median",
        "replaced",
    ]


def test_a_gradient_shows_its_vector():
    assert parts(explained("gradient"), Vector) == [Vector(150 - 160, 230 - 80)]


def test_a_point_operation_shows_its_place_on_the_curve():
    (curve,) = parts(explained("negative", 0, 1), OnCurve)
    assert curve.at == (20, 235) and (curve.inputs + curve.outputs == 255).all()


def test_a_value_on_the_threshold_is_explained_as_it_was_decided():
    explanation = explained("threshold level=0.7", 0, 0, np.float32([[0.7]]))
    assert parts(explanation, Line)[-1].value == explanation.result == 1


def test_thinning_in_a_selection_is_explained_alike_for_every_colour():
    (stage,) = pipeline(noise((9, 9, 3))).step_nodes(
        [Step("edges", {"thin": True}, selection=CORNER)]
    )
    red, blue = (
        parts(explain(stage, Probe(0, 1, 1, channel)), Grid)[-1].values for channel in (0, 2)
    )
    assert (red == blue).all()


def test_only_the_step_s_own_working_is_shown():
    stages = pipeline(NINE).step_nodes(
        [Step("average"), Step("negative"), Step("abs", enabled=False)]
    )
    assert not parts(explain(stages[1], Probe(0, 1, 1)), Grid)
    assert (
        explain(stages[1], Probe(0, 1, 1)).window
        == explain(stages[2], Probe(0, 1, 1)).window
        == Rect.pixel(1, 1)
    )


def test_a_pixel_outside_the_result_is_refused():
    with pytest.raises(MaskwrightError, match="outside"):
        explained("median border=crop")


@pytest.mark.parametrize(
    ("step", "place"),
    [
        ("rotate", "x 2, y 38"),
        ("flip", "x 58, y 2"),
        ("resize", "x 2.5, y 4.5"),
        ("rotate angle=180", "x 58, y 37"),
    ],
)
def test_a_moved_pixel_says_where_it_came_from(step, place):
    (stage,) = pipeline(np.zeros((40, 60), np.uint8)).step_nodes([Step.parse(step)])
    assert f"the input at {place} " in explain(stage, Probe(0, 2, 1, 0)).to_text()
