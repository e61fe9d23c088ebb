"""What of a document is safe outside it."""

from dataclasses import dataclass
from pathlib import Path

from core.display.settings import Regions
from core.image import Image
from core.recipes.step import Step


@dataclass(frozen=True)
class ProjectFile:
    """Where a document's project is saved."""

    path: Path
    holds_image: bool = False
    """Whether the user has asked for the image to be inside it."""
    fingerprint: str = ""
    """Of the file as this document last read or wrote it. It is empty if that is not known."""


@dataclass(frozen=True)
class Saved:
    """The image, steps and measuring regions that could be had again if the document closed."""

    image: Image | None
    steps: tuple[Step, ...] = ()
    regions: Regions | None = None
