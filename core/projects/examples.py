"""The worked examples of the welcome page. Each is a project on one of the samples."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from core.display.settings import Comparison, Inspection
from core.image import Image
from core.projects.origin import Origin
from core.projects.project import Project
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from resources import FOLDER


def _sobel_exercise() -> Image:
    y, x = np.mgrid[:5, :5]
    return Image(np.where(x + y // 2 < 4, 10, 50).astype(np.uint8))


def _three_bits() -> Image:
    """Builds an 8 × 8 image of 3-bit levels, most of them dark, that rise along the diagonal."""
    counts = [12, 16, 13, 10, 5, 4, 2, 2]
    levels = np.repeat(np.arange(8, dtype=np.uint8), counts)
    by_diagonals = np.argsort(np.add.outer(np.arange(8), np.arange(8)).ravel(), kind="stable")
    pixels = np.empty(64, np.uint8)
    pixels[by_diagonals] = levels
    return Image(pixels.reshape(8, 8), stated_range=(0.0, 7.0))


def _specks() -> Image:
    """Builds a 6 × 6 step edge with one white and one black impulse."""
    pixels = np.where(np.arange(6) < 3, 40, 120) + np.add.outer(np.arange(6), np.arange(6)) % 3
    pixels[1, 1] = 255
    pixels[3, 4] = 0
    return Image(pixels.astype(np.uint8))


def _uneven_page() -> Image:
    """Draws a page of text whose lighting falls off towards the right."""
    from PIL import Image as Canvas
    from PIL import ImageDraw, ImageFont

    canvas = Canvas.new("L", (640, 420), 235)
    lines = (
        "A lamp stands to the left of this page,",
        "so the paper on the right is darker than",
        "the ink on the left. No single level can",
        "tell the two apart. But the ink is thin,",
        "and the light changes slowly: close the",
        "letters, and only the light is left.",
    )
    font = ImageFont.load_default(30)
    ImageDraw.Draw(canvas).multiline_text((44, 40), "\n".join(lines), 85, font, spacing=28)
    y, x = np.ogrid[:420, :640]
    light = 0.2 + 0.8 * np.exp(-((x / 430) ** 2) - ((y - 150) / 420) ** 2)
    grain = np.random.default_rng(9).normal(0, 1.5, light.shape)
    return Image((np.array(canvas) * light + grain).clip(0, 255).round().astype(np.uint8))


def _grainy_grains() -> Image:
    """Draws fifteen bright elliptical objects, some with holes, under heavy Gaussian noise."""
    random = np.random.default_rng(10)
    y, x = np.ogrid[:360, :540]
    inside = np.zeros((360, 540), bool)
    for row, column in np.ndindex(3, 5):
        down, across = np.array([70 + 110 * row, 62 + 104 * column]) + random.uniform(-9, 9, 2)
        distance = np.hypot((y - down) / random.uniform(0.7, 1), x - across)
        inside |= (distance < random.uniform(26, 40)) & (distance > random.uniform(-6, 11))
    pixels = 80 + 100 * inside + random.normal(0, 30, inside.shape)
    return Image(pixels.clip(0, 255).round().astype(np.uint8))


@dataclass(frozen=True)
class Example:
    """A project to learn from."""

    title: str
    image: str | Callable[[], Image]
    """The name of a sample, or a function that makes the image."""
    steps: tuple[str, ...] | str
    """Steps as the command line takes them, or the name of a ready recipe."""
    note: str
    inspection: Inspection = field(default_factory=Inspection)
    selected: int = -1
    """The index of the step that is selected when the example opens."""

    def project(self) -> Project:
        """Builds the example's project. An image that is not a sample is held in it."""
        if isinstance(self.steps, str):
            recipe = Recipe.load(FOLDER / "recipes" / f"{self.steps}.json")
        else:
            recipe = Recipe(tuple(map(Step.parse, self.steps)))
        made = partial(
            Project,
            selected=recipe.steps[self.selected].id,
            inspection=self.inspection,
            note=self.note,
        )
        if isinstance(self.image, str):
            return made(Origin(self.image, sample=True), recipe)
        return made(Origin(self.title), recipe, self.image())


def _comparing(**comparison: object) -> Inspection:
    return Inspection(page="compare", comparison=Comparison(**comparison))  # type: ignore[arg-type]


def _explaining(x: int, y: int) -> Inspection:
    return Inspection(page="explain", explained=(x, y))


EXAMPLES = (
    Example(
        "Box sizes",
        "Test chart",
        ("average",),
        "A box blurs away whatever is smaller than itself: watch the bars and the letters go.\n"
        "Type other sizes above, and zoom in with the wheel. All the tiles move together.",
        _comparing(kind="values", parameter="size", values="3, 5, 9, 15, 35"),
    ),
    Example(
        "Blur, then threshold",
        "Test chart",
        ("average size=15", "threshold level=110"),
        "The blur fades thin strokes and noise, so the threshold keeps only what is "
        "dark and solid.\n"
        "Select step 1 and change its size, to choose what counts as thin.",
        _comparing(kind="steps"),
    ),
    Example(
        "Mean against median",
        "Landscape",
        ("salt-pepper", "average"),
        "The mean smears each speck, and the median drops it. "
        "The scores are against the clean source.\n"
        "Open Smooth on the left, and click a filter to add its tile. Take makes one your step.",
        _comparing(filters=("median",)),
    ),
    Example(
        "Adaptive median",
        "Landscape",
        ("salt-pepper salt=0.25 pepper=0.25", "median size=7"),
        "With half the pixels lost, a median must be wide, and so it blurs. "
        "The adaptive one widens\n"
        "only where it has to. Zoom in on the tower to see the difference.",
        _comparing(filters=("adaptive-median",)),
    ),
    Example(
        "A median, sorted",
        _specks,
        ("median",),
        "A speck goes to one end of the sorted window, and so is never the middle value.\n"
        "Press Play, and see that the edge stays sharp.",
        _explaining(1, 1),
    ),
    Example(
        "Laplacian sharpening",
        "Landscape",
        ("gaussian sigma=1 id=soft", "laplacian id=detail", "subtract input=soft other=detail"),
        "Step 1 softens the picture. Its Laplacian, step 2, is the detail about mid-grey.\n"
        "Step 3 subtracts that from step 1, which sharpens it. Zoom in on an edge.",
        _comparing(kind="steps"),
    ),
    Example(
        "High boost",
        "Dim scene",
        ("high-boost",),
        "High boost sharpens, and multiplies the image by its boost, "
        "so it brightens a dim one as well.\n"
        "At a boost of 1 it is plain Laplacian sharpening.",
        _comparing(kind="values", parameter="boost", values="1, 2, 3"),
    ),
    Example(
        "A Sobel exercise",
        _sobel_exercise,
        ("gradient output=sum",),
        "Click a pixel to see its sums, or tick Fill in and work the next one out. "
        "Hatched cells come from the border.\n"
        "Image > Edit Values takes your own numbers, and Worked Solution saves it all as a PDF.",
        _explaining(3, 2),
    ),
    Example(
        "Zero crossings",
        "Test chart",
        ("log sigma=2", "zero-crossing"),
        "The Laplacian of Gaussian is positive on one side of an edge and negative on the other.\n"
        "Where it crosses zero is the edge. Change step 1's sigma, to find finer or coarser ones.",
        _comparing(kind="steps"),
    ),
    Example(
        "3-bit equalisation",
        _three_bits,
        ("equalize levels=8",),
        "Each level r goes to 7 times its cumulative share, rounded. "
        "That is the table's last column.\n"
        "Click a pixel to find its row. Levels can merge, but never split.",
        _explaining(2, 2),
    ),
    Example(
        "Edge detectors in noise",
        "Landscape",
        ("gaussian-noise sigma=25", "edges"),
        "A bare gradient takes noise for edges. Canny smooths first, and keeps only joined lines.\n"
        "Choose “Edge detectors in noise” above for a chart of Pratt's figure.",
        _comparing(filters=("canny",)),
    ),
    Example(
        "The combined method",
        "Dim scene",
        "combined-enhancement",
        "Sharpening lifts detail and noise alike. A smoothed gradient says where the detail is.\n"
        "Their product is added to the image, and a power law lifts the shadows.",
        _comparing(kind="steps"),
    ),
    Example(
        "Removing periodic noise",
        "Landscape",
        (
            "periodic-noise amplitude=20 frequency=0.08,0.03",
            "periodic-noise amplitude=16 frequency=0.04,-0.09",
            "notch points='0.08 0.03'",
        ),
        "Each wave is a pair of spikes in the spectrum, and the notch has removed the first.\n"
        "Click the spike that is ringed in blue, or Find Spikes, and the other stripes go too.",
    ),
    Example(
        "Undoing motion blur",
        "Test chart",
        (
            "mask mask=motion-blur mode=convolve",
            "gaussian-noise sigma=1",
            "deconvolve psf=motion-blur method=least-squares balance=0.002",
        ),
        "Step 3 knows the blur of step 1, and divides it out of the spectrum.\n"
        "Set its balance to 0, and the faint noise of step 2 swamps the picture.",
        _comparing(kind="steps"),
    ),
    Example(
        "Levelling an uneven page",
        _uneven_page,
        ("close size=15 id=light", "divide input=source other=light flat_field=true", "threshold"),
        "Closing wipes out the letters and leaves the light. Dividing by that levels the page,\n"
        "so that one threshold fits all of it. Switch steps 1 and 2 off to see it fail.",
        _comparing(kind="steps"),
    ),
    Example(
        "Cleaning a binary image",
        _grainy_grains,
        ("threshold level=130", "remove-small area=40", "fill-holes", "open size=5 shape=disk"),
        "Noise leaves specks outside the objects, holes inside, and whiskers on their rims.\n"
        "Each step mends one of those. Select step 4, and draw its shape in the grid.",
        _comparing(kind="steps"),
    ),
)
