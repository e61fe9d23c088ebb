"""The photographs in scikit-image's wheel that are free to use, which serve as samples.

The terms are those that `skimage/data/_fetchers.py` states for each. Nothing is ever downloaded.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple


class Photograph(NamedTuple):
    """A photograph's file, with its credit."""

    path: Path
    subject: str
    author: str
    terms: str

    @property
    def credit(self) -> str:
        return f"{self.subject}. By {self.author} ({self.terms}), from scikit-image."


_KNOWN = {
    "Astronaut": ("astronaut.png", "Eileen Collins", "NASA", "public domain"),
    "Cat": ("chelsea.png", "Chelsea the cat", "Stefan van der Walt", "CC0"),
    "Coffee": ("coffee.png", "A cup at Pikolo Espresso Bar", "Rachel Michetti", "CC0"),
    "Rocket": ("rocket.jpg", "Falcon 9, carrying DSCOVR", "SpaceX", "public domain"),
    "Cameraman": ("camera.png", "A man with a camera", "Lav Varshney", "CC0"),
    "Deep field": ("hubble_deep_field.jpg", "Hubble's eXtreme Deep Field", "NASA", "public domain"),
}
FILES = tuple(file for file, *_ in _KNOWN.values())
CREDITS = tuple(Photograph(Path(file), *credit).credit for file, *credit in _KNOWN.values())


@cache
def photographs() -> dict[str, Photograph]:
    """Returns the photographs that are installed, by name, without importing scikit-image."""
    spec = find_spec("skimage")
    if not (spec and spec.origin):
        return {}
    folder = Path(spec.origin).parent / "data"
    listed = {name: Photograph(folder / file, *credit) for name, (file, *credit) in _KNOWN.items()}
    return {name: each for name, each in listed.items() if each.path.is_file()}
