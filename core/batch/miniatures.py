"""The small picture of a file in the filmstrip."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.display.picture import Picture
from core.display.scene import SceneRequest
from core.engine.node import ImageSource
from core.errors import MaskwrightError
from core.files.limits import admit
from core.image import Array
from core.jobs import on_one_core
from core.projects.opening import open_image_of
from core.projects.project import Project
from core.recipes.pipeline import Pipeline
from core.recipes.recipe import Recipe
from core.storage import opened
from core.study.thumbnails import thumbnail

SIDE = 64


def miniature_of(project: Project) -> Array:
    """Returns the middle of a project's result as screen levels, and refuses an unreadable image.

    It may run on any thread but the GUI's.
    """
    is_plain = not project.recipe.steps and project.held is None
    if is_plain and (levels := _quick_jpeg(project)) is not None:
        return levels
    found = open_image_of(project)
    recipe = found.project.recipe
    pipeline = Pipeline(ImageSource(found.image, recipe.range))
    request = SceneRequest(pipeline, recipe, None, found.project.display)
    with on_one_core():
        try:
            return result_thumbnail(request).pixels
        except MaskwrightError:  # The picture is readable, and opening it will say what is wrong.
            return result_thumbnail(replace(request, recipe=Recipe())).pixels


def result_thumbnail(request: SceneRequest) -> Picture:
    """Returns the small picture of the result of a request's recipe."""
    return thumbnail(request, request.pipeline.build(request.recipe.steps), 2 * SIDE)


def _quick_jpeg(project: Project) -> Array | None:
    """Decodes a JPEG at an eighth of its size, or returns None if the file is anything else."""
    import PIL.ImageOps
    import PIL.JpegImagePlugin

    # Whatever goes wrong here, the full reader then finds it and names it.
    with suppress(Exception), opened(project.origin.paths[0]) as file:
        with PIL.JpegImagePlugin.JpegImageFile(file) as jpeg:
            admit(1, jpeg.height, jpeg.width, 3, np.uint8)
            jpeg.draft("RGB", (2 * SIDE, 2 * SIDE))
            upright = PIL.ImageOps.exif_transpose(jpeg).convert("RGB")
        return np.asarray(PIL.ImageOps.fit(upright, (2 * SIDE, 2 * SIDE)))
    return None
