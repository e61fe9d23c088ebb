"""The parameter that tells an edge-preserving filter which differences are edges."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.engine.node import Node
from core.engine.noise_level import NoiseLevel, require_room
from core.engine.statistics import Over, Statistic
from core.operations.parameters.channels import pooling
from core.operations.parameters.plain import Context, Number

NOISE = "noise"
_LEAST = 1e-12
NOISE_POOLING = pooling("estimate of the noise", when=("sigma_range", NOISE))


@dataclass(frozen=True)
class EdgeSize(Number):
    """A difference of values, which may follow the image's noise."""

    @property
    def accepts(self) -> str:
        return f"{super().accepts}, or {NOISE}"

    def check(self, value: Any, context: Context) -> Any:
        follows = isinstance(value, str) and value.strip().lower() == NOISE
        return NOISE if follows else super().check(value, context)

    def brief(self, value: Any) -> str:
        return "follows the noise" if value == NOISE else super().brief(value)


def edge_size(auto: str = "a tenth of the range", share: float = 0.1) -> EdgeSize:
    """Builds the `sigma_range` parameter of an edge-preserving filter."""
    return EdgeSize(
        "sigma_range",
        None,
        "Differences much larger than this are kept as edges.",
        _LEAST,
        slider=(0.004, 0.5),
        scale="difference",
        auto=auto,
        automatic=lambda lo, hi: (hi - lo) * share or 1,
    )


class EdgeSizes(Statistic):
    """The value of `sigma_range` in each frame: a given number, or a multiple of the noise."""

    def __init__(self, image: Node, value: float | str, over: Over, multiple: float) -> None:
        level = None
        if value == NOISE:
            require_room(image, "Give sigma_range as a number.")
            level = NoiseLevel(image, "sigma_range", over)

        def size(frame: int) -> Any:
            found = multiple * level.at(frame)[0] if level else value
            return np.full(image.layout.samples, max(float(found), _LEAST))

        super().__init__(image, size, "sigma_range" if level else "")
        self.remarks = level.remarks if level else None

    def of(self, frame: int) -> float:
        """Returns the value for a frame."""
        return float(self.at(frame)[0])
