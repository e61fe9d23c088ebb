"""Finds the second images that a project names, and says if they have been replaced."""

import hashlib
from dataclasses import replace
from functools import cache
from pathlib import Path

from core.operations.parameters.images import File
from core.projects.origin import digest_if_readable


class Finder:
    """A locator of second images by their digests, which collects `remarks` for the user."""

    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._digest = cache(lambda path: digest_if_readable([path]))

    def find(self, file: File) -> File:
        """Returns the file with the path that is to be read, and the digest that it has there."""
        if file.data is not None:
            if self._digest(file.path) not in ("", hashlib.sha256(file.data).hexdigest()):
                self._tell(
                    f"The project's own copy of {file.path.name} is used, and not {file.path}, "
                    "which differs. Choose the file again to use that."
                )
            return file
        places = (file.path, *file.elsewhere)
        matching = (place for place in places if self._digest(place) == file.digest)
        place = next(matching, file.path) if file.digest else file.path
        if not self._digest(place):
            return file  # The step that reads it says why it cannot.
        self._tell(self._remark(file, place))
        return replace(file, path=place, digest=self._digest(place), elsewhere=())

    def _tell(self, remark: str) -> None:
        if remark and remark not in self.remarks:
            self.remarks.append(remark)

    def _remark(self, file: File, place: Path) -> str:
        digest = self._digest(place)
        if file.digest and file.digest != digest:
            return not_as_saved(place)
        others = (file.path, *file.elsewhere)
        rival = next((each for each in others if self._digest(each) not in ("", digest)), None)
        if rival and not file.digest:
            return (
                f"{place} is used, but {rival} differs from it, and the project does not record "
                "which one it was saved with. Choose the file again if it is the wrong one."
            )
        if rival and place != file.path:
            return f"{place} is used, as when this work was saved, and not {rival}, which differs."
        return ""


def not_as_saved(path: Path) -> str:
    """Returns the warning for a second image that has been replaced since the work was saved."""
    return (
        f"{path} is not the {path.name} that this work was saved with, so the result may differ. "
        "Put the old file back, or check the result."
    )
