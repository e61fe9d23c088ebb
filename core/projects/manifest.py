"""Converts a project to and from its JSON manifest and the archive members that go with it.

The members hold the project's image and the files that its steps read.
"""

import io
import json
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from core.errors import MaskwrightError
from core.fields import Fields
from core.files.limits import admit
from core.image import Array, Image
from core.operations.parameters.images import File
from core.parsing import parse_json
from core.projects.marks import Marks
from core.projects.origin import Origin, page_to_json, stored_page
from core.projects.project import Project
from core.projects.stored_display import (
    display_from_json,
    display_to_json,
    inspection_from_json,
    inspection_to_json,
)
from core.projects.stored_image import facts_to_json, image_from_facts, read_held
from core.recipes.plugin_steps import changed_since, digests_of, files_of, recipe_with_digests
from core.recipes.recipe import Recipe
from core.storage import size_text

FORMAT = 1
MOST_BYTES = 100_000_000
"""The largest manifest that is read, which has room for the largest recipe."""
Members = dict[str, bytes | Array]
OpenMember = Callable[[str], AbstractContextManager[tuple[BinaryIO, int]]]
"""A function that opens a member by its name, and yields the file with its size."""

_VALUES = "image.npy"
_IMAGE_FILE = "image.file"


def to_manifest(project: Project, folder: Path) -> tuple[dict[str, Any], Members]:
    """Returns the manifest and the members to store for a project that is saved in `folder`.

    A project that would not open again is refused.
    """
    members: Members = {}

    def file_to_json(file: File) -> dict[str, Any]:
        held = None
        if file.data is not None:
            known = (name for name, data in members.items() if data is file.data)
            held = next(known, f"{len(members)}.file")
            members[held] = file.data
        return {**_path_to_json(file.path, folder), "held": held, "sha256": file.digest}

    def recipe_to_json(recipe: Recipe) -> dict[str, Any]:
        files = [file_to_json(file) for step in recipe.steps for file in step.files.values()]
        return {"recipe": recipe.to_data(), "files": files}

    origin = project.origin
    image: dict[str, Any] = {
        "name": origin.name,
        "files": [_path_to_json(path, folder) for path in origin.paths],
        **page_to_json(origin.page),
        "sample": origin.sample,
        "sha256": origin.digest,
        "folder": origin.folder,
        "properties": project.properties,
    }
    if isinstance(project.held, Image):
        members[_VALUES] = project.held.pixels
        image |= {"held": "values", "facts": facts_to_json(project.held)}
    elif project.held is not None:
        members[_IMAGE_FILE] = project.held
        image["held"] = "file"
    display = project.display
    manifest = {
        "format": FORMAT,
        "note": project.note,
        "self_contained": project.self_contained,
        "image": image,
        **recipe_to_json(project.recipe),
        "plugins": digests_of(project.all_steps),
        "selected": project.selected,
        "display": {
            **display_to_json(display),
            **inspection_to_json(project.inspection),
            **project.marks.to_json(),
            "pinned": display.pinned and recipe_to_json(display.pinned),
            "reference": display.reference and file_to_json(display.reference),
        },
    }
    try:
        _read_back(json.dumps(manifest), members, folder)
    except MaskwrightError as error:
        raise MaskwrightError(
            f"It would not open again: {str(error).rstrip('.')}. Any earlier file is as it was. "
            "File > Save Recipe keeps the steps, and File > Export the result."
        ) from None
    return manifest, members


def check_size(size: int) -> None:
    """Refuses a manifest of more bytes than are read."""
    if size > MOST_BYTES:
        raise MaskwrightError(
            f"its description holds {size_text(size)}, and the limit is {size_text(MOST_BYTES)}"
        )


def _read_back(text: str, members: Members, folder: Path) -> None:
    """Reads a manifest as opening would, but makes no second copy of the image's values."""

    @contextmanager
    def open_member(name: str) -> Iterator[tuple[BinaryIO, int]]:
        data = members[name]
        assert isinstance(data, bytes)
        yield io.BytesIO(data), len(data)

    check_size(len(text))
    manifest = parse_json(text)
    from_manifest(manifest, folder, open_member, with_image=False)
    values = members.get(_VALUES)
    if values is not None and not isinstance(values, bytes):
        with _as_damage():
            image_from_facts(values, Fields(manifest).object("image").object("facts"))


def from_manifest(
    data: object, folder: Path, open_member: OpenMember, with_image: bool = True
) -> Project:
    """Rebuilds the project that `to_manifest` stored. No file that it names is read."""
    fields = Fields(data)
    fields.version("project", FORMAT)
    if not all(key in fields for key in ("format", "image", "recipe")):
        raise MaskwrightError("it lacks its format, its image or its recipe")
    read: dict[str, bytes] = {}
    image = fields.object("image")
    plugins = fields.object("plugins")
    digests = {id: plugins.text(id) for id in plugins.data}
    left_behind = "held" not in image and _is_left_behind(image, folder)

    def member(name: str) -> bytes:
        if name not in read:
            with open_member(name) as (file, size):
                admit(1, 1, max(size, 1), 1, "uint8")
                read[name] = file.read(size)
        return read[name]

    def file_from_json(stored: Fields) -> File:
        held = member(stored.text("held")) if "held" in stored else None
        places = _places(stored, folder, left_behind)
        return File(places[0], held, stored.text("sha256"), places[1:])

    def recipe_from_json(stored: Fields) -> Recipe:
        recipe = recipe_with_digests(stored.data.get("recipe"), digests, folder=folder, files=False)
        files = [file_from_json(each) for each in stored.objects("files")]
        if len(files) != len(recipe.files):
            raise MaskwrightError("its list of files does not fit its steps")
        in_order = iter(files)
        return recipe.with_files(lambda _: next(in_order))

    with _as_damage():
        recipe = recipe_from_json(fields)
        shown = fields.object("display")
        display = display_from_json(shown, recipe)
        if "pinned" in shown:
            display = replace(display, pinned=recipe_from_json(shown.object("pinned")))
        if "reference" in shown:
            display = replace(display, reference=file_from_json(shown.object("reference")))
        origin = _origin(image, folder)
        held: Image | bytes | None = None
        how = image.text("held", among=("values", "file"))
        if not (how or origin.lasting):
            raise MaskwrightError("it neither names nor holds an image")
        if how == "values" and with_image:
            with open_member(_VALUES) as (file, _):
                held = read_held(file, image.object("facts"))
        elif how == "file" and with_image:
            held = member(_IMAGE_FILE)
    # Release 1.1 did not store the choice, so it is inferred from what the project holds.
    named = any("held" not in each for each in fields.objects("files"))
    seems_self_contained = not named and bool(read.keys() - {_IMAGE_FILE} or (how and origin.paths))
    return Project(
        origin,
        recipe,
        held,
        image.free_text("properties") if "properties" in image else None,
        fields.text("selected", among=[step.id for step in recipe.steps]) or None,
        display,
        inspection_from_json(shown),
        fields.text("note")[:2000],
        fields.flag("self_contained", seems_self_contained),
        Marks.from_json(shown, recipe),
        files_of(changed_since(digests)),
    )


@contextmanager
def _as_damage() -> Iterator[None]:
    """Turns the errors that NumPy and base64 raise on damaged data into a MaskwrightError."""
    try:
        yield
    except MaskwrightError:
        raise
    except (ValueError, TypeError, SyntaxError, OverflowError):
        raise MaskwrightError("its image is not stored as this format stores it") from None


def _origin(image: Fields, folder: Path) -> Origin:
    return Origin(
        image.text("name")[:255] or "Image",
        tuple(_places(each, folder)[0] for each in image.objects("files")),
        stored_page(image),
        image.flag("sample"),
        image.text("sha256"),
        image.flag("folder"),
    )


def _path_to_json(path: Path, folder: Path) -> dict[str, str]:
    stored = {"absolute": path.as_posix()}
    with suppress(ValueError):  # On Windows no relative path leads to another drive.
        stored["relative"] = Path(os.path.relpath(path, folder)).as_posix()
    return stored


def _places(stored: Fields, folder: Path, left_behind: bool = False) -> tuple[Path, ...]:
    """Returns the paths at which a stored file exists, the likeliest first, or else its old path.

    The candidates are its relative path, its absolute path, and its name beside the project. If the
    project has `left_behind` its files, the absolute path comes first.
    """
    absolute = Path(stored.text("absolute"))
    near = _near(stored, folder)
    by_path = (absolute, near) if left_behind else (near, absolute)
    found = tuple(filter(os.path.exists, (*by_path, folder / absolute.name))) or (absolute,)
    return tuple(dict.fromkeys(place.absolute() for place in found))


def _near(stored: Fields, folder: Path) -> Path:
    """Returns a stored file's relative path, resolved against the project's `folder`."""
    name = Path(stored.text("absolute")).name
    return Path(os.path.normpath(folder / stored.text("relative", name)))


def _is_left_behind(image: Fields, folder: Path) -> bool:
    """Returns whether a project moved without its image, and so presumably without the rest."""
    return any(
        _places(each, folder)[0] == Path(each.text("absolute")) != _near(each, folder)
        for each in image.objects("files")[:1]
    )
