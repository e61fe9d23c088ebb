"""Steps that cover the declarations: every operation, with every choice and flag in turn."""

from core.engine.node import ImageSource
from core.image import Image
from core.operations.parameters.plain import Choice, Flag
from core.operations.registry import operations
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step

OPERATIONS = list(operations())
_TELLING = {
    "mask": {
        "mask": {"weights": [[1, 2, 0], [4, 1, 3]], "divisor": 7, "offset": 2, "origin": [1, 0]}
    },
    "log": {"sigma": 0.6},
    "log-edges": {"sigma": 0.6, "min_gradient": 0.01},
    "canny": {"sigma": 0.6},
    "bilateral": {"sigma": 0.6},
    "bandpass": {"sigma": 0.5, "outer_sigma": 1},
    "local-equalize": {"size": [3, 4]},
    "local-gain": {"size": [4, 3]},
    "percentile": {"percent": 30, "size": [2, 3]},
    "gamma": {"gamma": 0.6},
    "levels": {"gamma": 2},
    "stretch": {"points": [[0.25, 0.5], [100, 30]]},
    "add": {"weight": 0.5},
    "subtract": {"weight": 0.5},
    "difference": {"weight": 2},
    "rotate": {"angle": 20},
    "resize": {"scale": 1.4},
    "tile-equalize": {"tiles": 3},
    "subtract-background": {"radius": 2.5},
    "denoise": {"strength": 20},
    "mask-bank": {"turns": [0, 45, 90]},
    "mask-3d": {"masks": [[[1, 0]], [[0, 2], [1, 0]], [[3]]]},
    "mask-layer": {"bias": 2},
    "diffusion": {"iterations": 2},
    "non-local-means": {"patch": 3, "search": 5},
    "local-threshold": {"size": [3, 4]},
    "notch": {"points": [[0.25, 0.1]], "radius": 0.1},
    "homomorphic": {"cutoff": 0.1, "low_gain": 0.8, "high_gain": 1.1},
    "deconvolve": {"psf": [[1, 2, 0], [0, 5, 1]], "iterations": 3},
    "brightness-contrast": {"brightness": 10, "contrast": 20},
    "saturation": {"amount": 1.5},
    "white-balance": {"temperature": 30, "tint": -10},
    "remove-small": {"area": 3},
    "formula": {"expression": "sqrt(abs(f * g)) + x / 4 - y"},
    "pad": {"top": 2, "left": 1, "right": 3},
    "shift": {"x": 1.25, "y": -2},
    "curves": {"points": [[0.25, 0.5], [100, 30]]},
    "tone": {"exposure": 0.5, "highlights": -40, "shadows": 60, "contrast": 30, "vibrance": 50},
    "heal": {"spots": [[0.5, 0.5, 1.5], [6, 5, 1]], "outside": "skip"},
    "perspective": {"corners": [[1, 0.5], [11, 2], [9.5, 9], [-1, 8]]},
    "pixelate": {"size": 4},
    "lens-blur": {"radius": 1.3, "light": "coded"},
}
"""Values under which the operation changes something, and its window fits a small image."""
MOVING = ("crop", "rotate", "flip", "resize", "pad", "shift", "perspective", "reslice", "substack")
HIDING = ("pixelate", "fill")
MERGING = ("average-frames", "project", "align-frames", "reslice", "substack")


def telling(op, **params):
    return Step(op, _TELLING.get(op, {}) | params, id=op)


def choices(op, name):
    """The values of a choice; [None] where the operation has no such parameter."""
    return next(
        (list(each.options) for each in operations()[op].parameters if each.name == name), [None]
    )


def variants(op):
    steps = [telling(op)]
    for each in operations()[op].parameters:
        if not isinstance(each, Choice | Flag):
            continue
        values = each.options if isinstance(each, Choice) else (False, True)
        steps += [
            telling(op, **{each.name: value})
            for value in values
            if value != steps[0].params[each.name]
        ]
    if "depth" in steps[0].params:
        steps += [
            telling(op, depth=2 + index % 2, border=border)
            for index, border in enumerate(choices(op, "border"))
        ]
    return [
        step.with_params(border_value=7.5) if step.params.get("border") == "constant" else step
        for step in steps
    ]


def pipeline(pixels, cache=None, **image):
    return Pipeline(ImageSource(Image(pixels, **image)), cache)


def built(pixels, *steps, **image):
    return pipeline(pixels, **image).build(steps)
