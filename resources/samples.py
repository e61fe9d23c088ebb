"""Sample images, drawn by code.

The docstring of each function in `SAMPLES` is shown as its tooltip on the welcome page.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from core.image import Array, Image
from core.metadata import Metadata


def _levels(values: Array) -> Array:
    """Clips and rounds values to 8-bit levels."""
    return np.asarray(np.clip(values, 0, 255).round(), np.uint8)


def chart() -> Image:
    """Squares, bars, discs, letters and noise patches of graded sizes."""
    from PIL import Image as Canvas
    from PIL import ImageDraw, ImageFont

    canvas = Canvas.new("L", (640, 480), 214)
    draw = ImageDraw.Draw(canvas)
    x = 40
    for side in (3, 5, 9, 15, 25, 35, 45, 55, 70):
        draw.rectangle((x, 100 - side, x + side - 1, 99), 24)
        x += side + 36
    x = 40
    for width in (1, 2, 3, 5, 8, 12):
        for _ in range(4):
            draw.rectangle((x, 130, x + width - 1, 229), 24)
            x += 2 * width
        x += 16
    for index, grey in enumerate((24, 64, 104, 144, 184, 244)):
        radius = 8 + 5 * index
        x = 48 + 44 * index + 4 * index**2
        draw.ellipse((x - radius, 290 - radius, x + radius, 290 + radius), grey)
    x = 40
    for size in (10, 14, 20, 28, 38, 50, 66, 86, 110):
        font = ImageFont.load_default(size)
        draw.text((x, 440), "e", 24, font, anchor="ls")
        x += round(font.getlength("e")) + 14
    pixels = np.array(canvas)
    random = np.random.default_rng(1)
    for index, grain in enumerate((1, 2, 4)):
        patch = np.kron(
            random.choice([24, 214], (88 // grain, 132 // grain), p=[0.3, 0.7]),
            np.ones((grain, grain)),
        )
        pixels[130 + 111 * index : 218 + 111 * index, 468:600] = patch
    return Image(pixels)


def edge_pattern() -> Image:
    """From left to right: a ramp down, a point, a thin line, and a step up."""
    row = np.interp(np.arange(320), [0, 35, 85, 239, 240], [200, 200, 50, 50, 200])
    pixels = np.tile(row, (200, 1))
    pixels[99:102, 129:132] = 230
    pixels[:, 184:186] = 150
    return Image(_levels(pixels))


def _landscape(height: int, width: int, down: float = 0, across: float = 0) -> Array:
    """Draws hills, a moon and a tower, as RGB in 0..1, shifted by `down` and `across` pixels.

    The scene is a smooth function of position, so it can be sampled at any sub-pixel shift.
    """
    y = (np.arange(height)[:, None] - down) / height
    x = (np.arange(width)[None, :] - across) / height
    random = np.random.default_rng(3)

    def paint(inside: Array, colour: Array) -> None:
        """Blends a colour into the scene where `inside` is positive, with an anti-aliased edge."""
        cover = (0.5 + 0.5 * np.tanh(inside * height * 1.2))[..., None]
        scene[...] += (colour - scene) * cover

    def waves(count: int, lowest: float, highest: float, slope: float = 0) -> Array:
        """Returns a sum of random sinusoids, whose amplitudes fall as 1 / frequency."""
        rates = np.geomspace(lowest, highest, count)
        turns = random.uniform(-slope, slope, count)
        # sin(a + b) = sin a cos b + cos a sin b needs a sine only for each row and each column.
        a = rates * np.sin(turns) * y + random.uniform(0, 7, count)
        b = (rates * np.cos(turns))[:, None] * x
        return np.asarray((np.sin(a) / rates @ np.cos(b) + np.cos(a) / rates @ np.sin(b)) * lowest)

    scene = np.array([0.25, 0.42, 0.72]) + y[..., None] * np.array([1.15, 0.62, -0.1])
    scene = scene + 0.02 * waves(8, 6, 40, 1.5)[..., None]
    paint(
        0.07 - np.hypot(x - 1.02, y - 0.2),
        np.array([1, 0.98, 0.9]) - 0.04 * waves(6, 50, 150, 3)[..., None],
    )
    for level, colour in (
        (0.5, (0.5, 0.5, 0.64)),
        (0.62, (0.3, 0.38, 0.48)),
        (0.78, (0.16, 0.3, 0.22)),
    ):
        if level > 0.7:
            paint(
                np.minimum(0.025 + (y - 0.36) * 0.04 - abs(x - 0.36), y - 0.36),
                0.78
                + np.sign(np.sin(y * 60))[..., None] * np.array([0.08, 0.22, 0.22])
                - np.array([0, 0.2, 0.2]),
            )
            paint(
                np.minimum((y - 0.29) * 0.55 - abs(x - 0.36), 0.365 - y),
                np.array([0.12, 0.1, 0.14]),
            )
        paint(
            y - level - 0.035 * waves(9, 4, 120),
            np.array(colour) * (1 + 0.05 * waves(12, 45, 260, 3))[..., None],
        )
    return np.asarray(scene.clip(0, 1))


@cache
def landscape() -> Image:
    grain = np.random.default_rng(4).normal(0, 2, (480, 720, 1))
    return Image(_levels(255 * _landscape(480, 720) + grain))


@cache
def dim_scene() -> Image:
    grain = np.random.default_rng(5).normal(0, 0.8, (480, 720))
    return Image(_levels(24 + 52 * _landscape(480, 720).mean(2) + grain))


@cache
def noisy_frames() -> Image:
    """Sixteen exposures of one scene, each shifted by up to three pixels."""
    random = np.random.default_rng(6)
    shifts = [(0, 0), *random.uniform(-3, 3, (15, 2))]
    frames = np.stack([255 * _landscape(240, 360, *shift).mean(2) for shift in shifts])
    return Image(_levels(frames + random.normal(0, 18, frames.shape)))


def volume() -> Image:
    """A hollow ball, a rod and a cube in 48 slices."""
    z, y, x = np.ogrid[:48, :96, :96]
    radius = np.sqrt((z - 23.5) ** 2 + (y - 34) ** 2 + (x - 34) ** 2)
    values = 30 + 170 * ((radius < 21) & (radius > 10)) + 110 * (np.hypot(y - 74, x - 14 - z) < 8)
    values = values + 200 * ((abs(z - 16) < 11) & (abs(y - 30) < 11) & (abs(x - 76) < 11))
    return Image(_levels(values + np.random.default_rng(7).normal(0, 3, values.shape)), axes="ZYX")


@cache
def cells() -> Image:
    """Twelve dim slices through some cells, in three dyes, with a few hot pixels."""
    random = np.random.default_rng(8)
    z, y, x = (axis.astype(np.float32) for axis in np.ogrid[:12, :240, :360])
    dyes = np.zeros((12, 3, 240, 360), np.float32)
    for row, column in ((60, 70), (72, 190), (58, 300), (172, 60), (178, 170), (168, 290)):
        down = y - row - random.uniform(-8, 8)
        across = x - column - random.uniform(-8, 8)
        angle = np.arctan2(down, across)
        depth = (z - random.uniform(4.5, 7)) / 7
        outline = 46 + 6 * np.sin(2 * angle + random.uniform(0, 7)) + 3 * np.sin(5 * angle)
        radius = np.sqrt((down**2 + across**2) / outline**2 + depth**2)
        dyes[:, 0] += 420 / (1 + (radius / 0.45) ** 24)
        dyes[:, 1] += 260 * np.exp(-(((radius - 1) / 0.05) ** 2))
        dyes[:, 1] += 50 * (radius < 1) * (radius > 0.5) * (1 + np.sin(26 * angle))
        for _ in range(14):
            turn = random.uniform(0, 7)
            reach = random.uniform(24, 38)
            near = (down - reach * np.sin(turn)) ** 2 + (across - reach * np.cos(turn)) ** 2
            dyes[:, 2] += 600 * np.exp(-near / 9) * np.exp(-((z - random.uniform(3, 8)) ** 2) / 9)
    counts = (100 + dyes + random.normal(0, 1, dyes.shape) * np.sqrt(500 + 3 * dyes)).clip(0)
    counts[..., [31, 120, 207], [140, 255, 18]] = 4095
    return Image(
        counts.astype(np.uint16),
        axes="ZCYX",
        channel_names=("Nuclei", "Membrane", "Vesicles"),
        metadata=Metadata(channel_colours=("#3070ff", "#00ff00", "#ff00ff")),
    )


SAMPLES: dict[str, Callable[[], Image]] = {
    "Test chart": chart,
    "Ramp, point, line, step": edge_pattern,
    "Landscape": landscape,
    "Dim scene": dim_scene,
    "Noisy frames": noisy_frames,
    "Volume": volume,
    "Cells": cells,
}
