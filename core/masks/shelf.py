"""Stores the user's own masks in a file each, so two running editors never overwrite one."""

import os
import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from core.errors import MaskwrightError, NewerFormat
from core.masks.formats import own
from core.masks.formats.found import Use
from core.masks.mask import Mask
from core.masks.reading import MAX_TEXT
from core.storage import decode_text, read_bytes, refusal, set_aside, write_text

MAX_NAME = 80


@dataclass(frozen=True)
class Saved:
    """One of the user's own masks, with its name and its file."""

    name: str
    mask: Mask
    path: Path
    use: Use

    @property
    def named_mask(self) -> Mask:
        """The mask with its saved name, ready for use in a step."""
        return self.mask.named(self.name)


@dataclass(frozen=True)
class Shelf:
    """The folder that holds the user's own masks, which the window calls My Masks."""

    folder: Path

    def load(self) -> tuple[list[Saved], list[str]]:
        """Returns the masks sorted by name, and a message for each file that could not be read.

        A damaged file is set aside under another name.
        """
        masks = []
        problems = []
        for path in self.folder.glob(f"*{own.SUFFIX}"):
            try:
                masks.append(self._read(path))
            except MaskwrightError as error:
                problems.append(str(error))
        return sorted(masks, key=lambda saved: (saved.name.casefold(), saved.path)), problems

    def _read(self, path: Path) -> Saved:
        data = read_bytes(path, 4 * MAX_TEXT)
        try:
            reading = own.load(decode_text(data))
        except NewerFormat as error:
            raise MaskwrightError(f"{path.name}: {error}") from None
        except MaskwrightError as error:
            raise MaskwrightError(
                f"{path.name} is damaged, and was kept as {set_aside(path).name}. {error}"
            ) from None
        return Saved(
            reading.name or path.stem, reading.mask, path, Use(**reading.use, step=reading.step)
        )

    def save(self, name: str, mask: Mask, use: Use | None = None) -> Saved:
        """Saves a mask in a new file. A name that is already taken gets a number added."""
        name = self._unused_name(name)
        letters = unicodedata.normalize("NFKD", name).lower()
        stem = re.sub(r"[^a-z0-9]+", "-", letters).strip("-")[:40] or "mask"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise refusal(self.folder, error, writing=True) from error
        # The random part keeps apart two editors that save under one name at the same moment.
        path = self.folder / f"{stem}-{os.urandom(4).hex()}{own.SUFFIX}"
        if len(text := own.dump(mask, name, use)) > MAX_TEXT:
            raise MaskwrightError("That has too many weights for My Masks. Save it as a recipe.")
        write_text(path, text)
        return Saved(name, mask, path, use or Use())

    def rename(self, saved: Saved, name: str) -> Saved:
        """Renames a mask within its file. A name that is already taken gets a number added."""
        name = self._unused_name(name, saved.path)
        write_text(saved.path, own.dump(saved.mask, name, saved.use))
        return replace(saved, name=name)

    def delete(self, saved: Saved) -> None:
        """Deletes a mask's file, if it still exists."""
        try:
            saved.path.unlink(missing_ok=True)
        except OSError as error:
            raise refusal(saved.path, error, writing=True) from error

    def _unused_name(self, name: str, own_file: Path | None = None) -> str:
        """Returns the name, with a number added if a mask other than that in `own_file` has it."""
        name = " ".join(name.split())[:MAX_NAME]
        if not name:
            raise MaskwrightError("Give the mask a name.")
        taken = {saved.name.casefold() for saved in self.load()[0] if saved.path != own_file}
        names = (name if number == 1 else f"{name} {number}" for number in count(1))
        return next(each for each in names if each.casefold() not in taken)
