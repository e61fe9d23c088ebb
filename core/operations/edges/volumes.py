"""The gradient of a stack, taken as a volume."""

import numpy as np

from core.engine.borders import Border
from core.engine.node import Node
from core.engine.nodes.linear import Linear
from core.engine.nodes.pointwise import Pointwise
from core.engine.nodes.volumes import Span
from core.engine.regions import Rect
from core.engine.working import Part, Probe
from core.image import Array
from core.operations.declaration import operation
from core.operations.edges.gradients import output_kind
from core.operations.parameters.channels import frame_axis
from core.operations.parameters.plain import Choice, titled


class _Neighbour(Node):
    """The stack moved by one frame along an axis. The border supplies the frame beyond an end."""

    def __init__(self, volume: Node, axis: str, step: int, border: Border) -> None:
        super().__init__(volume, dtype=volume.layout.real)
        self._axis = axis
        self._step = step
        self._border = border

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        wanted = Span(self._axis, 3).frames(self, frame, self._border)[1 + self._step]
        out[...] = self._border.fill if wanted is None else self.inputs[0].read(wanted, rect)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        return []  # The window of the node that reads this one shows the values.


@operation(
    "zucker-hummel",
    "Zucker-Hummel (3-D)",
    "Edges",
    Choice(
        "output",
        "magnitude",
        "The gradient's length, or one component.",
        titled("magnitude", "x", "y", "z"),
    ),
    frame_axis("ZTI"),
    purpose="Finds surfaces in a stack of slices.",
    aliases="volume, surface detection, 3D gradient",
    kind=output_kind,
    frame_margin=1,
    rare=True,
)
def zucker_hummel(image: Node, output: str, axis: str, border: Border) -> Node:
    """The gradient of a stack as a volume: correlation with x/r, y/r and z/r over 3×3×3, r = √(x² +
    y² + z²).
    """
    border = Border("zero") if border.mode == "partial" else border
    before = _Neighbour(image, axis, -1, border)
    after = _Neighbour(image, axis, 1, border)
    y, x = np.mgrid[-1:2, -1:2].astype(float)

    def component(name: str) -> Node:
        if name == "z":
            # The difference comes first, so that it is exactly 0 where the frames agree.
            change = Pointwise(np.subtract, after, before, quiet=True)
            beyond = border if border.fill is None else Border("zero")
            return Linear(
                change, 1 / np.sqrt(x * x + y * y + 1), beyond, name="gz, of next frame − previous"
            )
        parts = []
        for z, plane in enumerate((before, image, after), -1):
            weights = (x if name == "x" else y) / np.sqrt(x * x + y * y + z * z).clip(1)
            parts.append(
                Linear(plane, weights, border, zero_sum=True, name=f"{name} in frame {z:+d}")
            )
        return Pointwise(
            lambda a, b, c: a + b + c, *parts, name=f"g{name}", formula="{0} + {1} + {2}"
        )

    if output != "magnitude":
        return component(output)
    formula = "√({0}² + {1}² + {2}²)"
    return Pointwise(
        lambda a, b, c: np.sqrt(sum(np.square(each, dtype=np.float64) for each in (a, b, c))),
        *map(component, "xyz"),
        name=output,
        formula=formula,
    )
