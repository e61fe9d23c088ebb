"""Applies to a mask the factor and the settings that were written round it."""

import math
import re
from dataclasses import replace

import numpy as np

from core.errors import MaskwrightError
from core.masks.expression import Number, real, spell
from core.masks.formats.found import Reading
from core.masks.formats.readers.matrices import Matrix
from core.masks.formats.readers.surroundings import TWO_FACTORS, Surroundings
from core.masks.mask import Mask


def times(mask: Mask, factor: Number) -> Mask:
    """Multiplies a mask by a factor, which goes into its divisor where it can."""
    if factor == 1:
        return mask
    return (Matrix(mask) * factor).mask.replace(origin=mask.origin, offset=mask.offset_text)


def in_surroundings(reading: Reading, around: Surroundings) -> list[Reading]:
    """Returns the reading with the factor and settings round it applied.

    A further reading follows for each factor that a title may mean.
    """
    mask = reading.mask
    settings: dict[str, object] = dict(around.settings)
    if "origin" in settings:
        cells = re.findall(r"[^\s,;()\[\]]+", around.settings["origin"])
        settings["origin"] = [real(cell) for cell in cells[:3]]
    if "divisor" in settings and mask.divisor != 1:
        stated = mask.replace(divisor=around.settings["divisor"]).divisor
        if not math.isclose(stated, mask.divisor):
            raise MaskwrightError(TWO_FACTORS)
    mask = times(mask.replace(**settings), around.factor)  # type: ignore[arg-type]
    suspects = [] if around.scales else around.suspects(mask.total if mask.divisor == 1 else None)
    # A title may only repeat what the weights have in them.
    within = [1 / abs(mask.divisor)]
    if math.isclose(mask.total / mask.divisor, 1, rel_tol=1e-3):
        within.append(float(abs(mask.weights[mask.weights != 0]).min()))
    suspects = [each for each in suspects if not np.isclose(float(each), within, 1e-3).any()]
    plain = replace(reading, mask=mask, doubtful=reading.doubtful or bool(suspects))
    scaled = (
        replace(plain, mask=times(mask, each), format=f"{reading.format}, times {spell(each)}")
        for each in suspects
    )
    return [plain, *scaled]
