"""Makes images of an image's channels, and one image of several."""

from collections.abc import Mapping

import numpy as np

from core.axes import FrameAxes
from core.engine.evaluation import evaluate, to_image
from core.engine.node import Node
from core.engine.nodes.colour import luminance
from core.errors import MaskwrightError
from core.image import Image
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step

MOST_SPLIT = 16


def channel_steps(image: Node) -> list[tuple[str, Step]]:
    """Returns the step that takes each of an image's channels, or else colours, with its name."""
    axes = image.layout.axes
    count = axes.size("C")
    if count > MOST_SPLIT:
        raise MaskwrightError(
            f"There are {count} channels, and at most {MOST_SPLIT} open in tabs. Add Take a "
            "channel or Substack first."
        )
    if count > 1:
        return [
            (axes.channel_title(at), Step("channel", {"take": str(at + 1)})) for at in range(count)
        ]
    if image.layout.colours == 1:
        raise MaskwrightError(
            "The image is grey and has one channel, so there is nothing to split."
        )
    return [(name, Step("channel", {"take": name})) for name in ("red", "green", "blue")]


def one_channel(pipeline: Pipeline, image: Node, step: Step) -> Image:
    """Computes what one of the `channel_steps` takes. Runs on the worker thread."""
    return to_image(pipeline.applied(step, image, remember=False))


def merged_channels(images: Mapping[str, Node]) -> Image:
    """Computes an image whose channels are those of the named images. Runs on the worker thread.

    A colour image gives its luminance. The calibration is that of the first that has one.
    """
    (first_name, first), *_ = images.items()
    planes, names = [], []
    for name, image in images.items():
        axes = image.layout.axes
        if _extent(image) != _extent(first):
            raise MaskwrightError(
                f"{name} is {_extent(image)}, but {first_name} is {_extent(first)}. Channels must "
                "have one size."
            )
        pixels = evaluate(luminance(image))
        frames = pixels.reshape(axes.frames, image.layout.height, image.layout.width, -1)[..., 0]
        for channel in range(axes.size("C")):
            planes.append(frames[axes.of_same_channel(axes.frame_at({"C": channel}))])
            names.append(axes.channel_title(channel) if axes.channel_names else name)
    lengths = first.layout.axes.without("C").lengths
    joined = np.stack(planes, 1)
    calibrations = [each.calibration for each in images.values()]
    lows, highs = zip(*(each.range for each in images.values()), strict=True)
    return Image(
        joined.reshape(-1, *joined.shape[2:]),
        stack=True,
        stated_range=(min(lows), max(highs)),
        frame_axes=FrameAxes.of({**lengths, "C": len(names)}, tuple(names)),
        calibration=next((each for each in calibrations if each.spacings), None),
    )


def _extent(image: Node) -> str:
    layout = image.layout
    frames = FrameAxes.of(layout.axes.without("C").lengths).summary
    return f"{layout.width} × {layout.height} pixels" + f" in {frames}" * bool(frames)
