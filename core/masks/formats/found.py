"""The values that readers and writers return, and the settings with which a mask is applied."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from core.masks.mask import Mask

MAX_READINGS = 40
MODES = ("correlate", "convolve")
BORDERS = (
    "replicate", "zero", "constant", "mirror", "symmetric", "wrap", "partial", "keep", "crop",
    "full",
)  # fmt: skip


@dataclass(frozen=True)
class Use:
    """The mode and border with which a mask is applied, which code and .mask files record."""

    mode: str = "correlate"
    border: str = "replicate"
    border_value: float = 0
    span: float = 255
    """The width of the image's range, of which an offset may be a share."""
    step: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The `op` and the further parameters of a step that is more than one plain mask, as JSON."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The mode, border and border value, with any `step`, as the arguments of `mask_step`."""
        return {
            "mode": self.mode,
            "border": self.border,
            "border_value": self.border_value,
            **self.step,
        }

    @property
    def outside(self) -> float:
        """The value beyond the image's edge, for the borders that fill with a constant."""
        return self.border_value if self.border == "constant" else 0


@dataclass(frozen=True)
class Reading:
    """One way to understand a text as a mask. An ambiguous text has several."""

    mask: Mask
    format: str
    """The name of the recognised format, worded to differ from the text's other readings."""
    note: str = ""
    """A remark for the user, such as that a part of the text was left out."""
    border: str | None = None
    """The border that the text states."""
    doubtful: bool = False
    """Whether the text's other readings are as likely, so that the user must choose."""
    mode: str | None = None
    border_value: float | None = None
    name: str = ""
    step: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """As in `Use`. If it holds several masks, `mask` is only the first."""

    @property
    def holds_several(self) -> bool:
        """Whether this is a bank, the planes of a mask with depth, or a layer."""
        return bool(self.step.keys() & {"masks", "weights"})

    @property
    def named_mask(self) -> Mask:
        """The mask with the name that it was saved under, ready for use in a step."""
        if not self.name:
            return self.mask
        return self.mask.named(self.name)

    @property
    def use(self) -> dict[str, Any]:
        """The mode, border and border value that the text states, as a step's parameters."""
        stated = {"mode": self.mode, "border": self.border, "border_value": self.border_value}
        return {name: value for name, value in stated.items() if value is not None}

    @property
    def parameters(self) -> dict[str, Any]:
        """All that the text states of its step, as the arguments of `mask_step`."""
        return {**self.use, **self.step}


@dataclass(frozen=True)
class Written:
    """A mask as the contents of a file or as code, with a note of anything that was lost."""

    data: str | bytes
    note: str = ""
    """A remark for the user, such as what the format cannot hold."""
