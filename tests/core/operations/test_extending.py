"""An operation, a family or a kind of parameter is added in one place."""

import numpy as np
import pytest

import core
from core.cli.listing import reference
from core.operations.declaration import operation
from core.operations.registry import families, operations, search
from core.recipes.step import Step


def test_a_new_family_follows_the_others_and_disturbs_none(newcomer):
    assert list(families())[-2:] == ["Geometry", "Trials"]
    assert search("trials")[0] is operations()[newcomer]
    assert "## Trials" in reference()
    assert core.apply(np.uint8([[1, 2]]), "negative").tolist() == [[254, 253]]


def test_a_new_kind_of_parameter_is_parsed_saved_and_refused(newcomer):
    recipe = core.Recipe((Step.parse(f"{newcomer} by=3/4"),))
    assert recipe.apply(core.Image(np.uint8([[1, 2]]))).pixels.tolist() == [[1.75, 2.75]]
    assert core.Recipe.from_json(recipe.to_json()) == recipe
    with pytest.raises(core.MaskwrightError, match="by must be a fraction, not 'x'"):
        Step(newcomer, {"by": "x"})


def test_a_repeated_id_is_an_error_that_names_both_places():
    median = operations()["median"]
    with pytest.raises(ValueError, match=r"'median' is declared twice.*ranking\.median.*again"):

        @operation("median", "Another", "Smooth")
        def again(image):
            return image

    assert operations()["median"] is median
