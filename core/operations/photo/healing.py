"""Heal: replaces spots with texture from nearby."""

import math
import threading

from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.pointwise import term
from core.engine.regions import Rect
from core.engine.working import Line, Part, Probe, figure
from core.errors import MaskwrightError, counted
from core.image import Array
from core.jobs import checkpoint
from core.operations.declaration import operation
from core.operations.parameters.places import Spot, Spots
from core.operations.parameters.plain import Choice
from core.operations.photo.patching import Patch, patch_for, searched

SPOTS = Spots("spots", (), "The spots, as x y radius; x y radius; …")
_KEPT_FRAMES = 8


class _Healed(Node):
    """An image with its spots healed in order, so that each may take texture from earlier ones."""

    def __init__(self, image: Node, spots: list[Spot]) -> None:
        super().__init__(image, dtype=image.layout.real)
        self._spots = spots
        self._made: dict[int, list[Patch]] = {}
        """The patches of the latest frames. Work that is paused goes on from the last of them."""
        self._lock = threading.Lock()
        self.needs = (self._patches,)

    def _patches(self, frame: int) -> list[Patch]:
        with self._lock:
            made = self._made[frame] = self._made.pop(frame, [])
            if len(self._made) > _KEPT_FRAMES:
                del self._made[next(iter(self._made))]
            for index in range(len(made), len(self._spots)):
                checkpoint()
                spot = self._spots[index]
                rect = searched(spot).overlap(self.layout.bounds)
                pixels = region(self.inputs[0], frame, rect).astype(self.layout.dtype, copy=False)
                _lay(made, rect, pixels)
                made.append(patch_for(spot, pixels, rect, self._spots[index + 1 :]))
            return made

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        out[...] = self.inputs[0].read(frame, rect)
        _lay(self._patches(frame), rect, out)

    def explain(self, probe: Probe) -> list[Part]:
        pixel = Rect.pixel(probe.y, probe.x)
        value = self.inputs[0].value(probe)
        parts: list[Part] = []
        for patch in self._patches(probe.frame):
            at = probe.y - patch.rect.top, probe.x - patch.rect.left
            if not patch.rect.holds(pixel) or not (share := float(patch.share[at][0])):
                continue
            texture, correction, healed = (
                float(each[at][probe.sample])
                for each in (patch.texture, patch.correction, patch.pixels)
            )
            source = "the median nearby, as there is no texture to take"
            if patch.offset:
                source = (
                    f"the input at x {probe.x + patch.offset[1]}, y {probe.y + patch.offset[0]}"
                )
            new = f"{term(texture)} + {term(correction)}"
            blend = f"{term(value)} + {figure(share)} × ({new} − {term(value)})"
            parts += [
                Line("texture", source, texture),
                Line("correction", "the difference round the spot, spread inwards", correction),
                Line("healed", new if share == 1 else blend, healed),
            ]
            value = healed
        return parts or [Line("spots", "outside it, so unchanged", value)]


def _lay(patches: list[Patch], rect: Rect, pixels: Array) -> None:
    """Writes patches over the pixels of a rectangle."""
    for patch in patches:
        if not (part := patch.rect.overlap(rect)).empty:
            pixels[part.within(rect)] = patch.pixels[part.within(patch.rect)]


def _touches(spot: Spot, bounds: Rect) -> bool:
    x, y, radius = spot
    return math.hypot(max(-x, x - bounds.right, 0), max(-y, y - bounds.bottom, 0)) < radius


@operation(
    "heal",
    "Heal",
    "Photograph",
    SPOTS,
    Choice(
        "outside",
        "refuse",
        "What becomes of a spot that lies outside the picture, as it may after a crop.",
        {"refuse": "Refused", "skip": "Left out"},
        title="Spots outside",
        rare=True,
        in_summary=False,
    ),
    purpose="Removes dust and blemishes. Click each one with the heal tool.",
    aliases="spot healing, healing brush, retouch, dust spot, blemish, clone, inpaint, scratch",
    reads="colour",
    fresh={"outside": "skip"},
    source="Farbman, Fattal and Lischinski, “Convolution pyramids” (2011)",
)
def heal(image: Node, spots: tuple[Spot, ...], outside: str) -> Node:
    """Fills each spot with the nearby texture whose rim is most like its own, plus the difference
    between the two rims, spread smoothly inwards. Nothing changes beyond twice the radius.
    """
    bounds = image.layout.bounds
    strays = [at for at, spot in enumerate(spots) if not _touches(spot, bounds)]
    if strays and outside == "refuse":
        x, y, _ = map(figure, spots[strays[0]])
        raise MaskwrightError(
            f"Spot {strays[0] + 1}, at x {x}, y {y}, lies outside the image, "
            f"which is {bounds.width} × {bounds.height}."
        )
    healed = _Healed(image, [spot for spot in spots if _touches(spot, bounds)])
    if strays:
        remark = f"It leaves out {counted(len(strays), 'spot')} outside the picture."
        healed.remarks = lambda frame: [remark]
    return healed
