"""How deep the tests go: `scripts/test` is quick, and `scripts/test --thorough` is not."""

import os

import pytest
from hypothesis import settings

THOROUGH = os.environ.get("MASKWRIGHT_THOROUGH", "") not in ("", "0")

thorough_only = pytest.mark.skipif(not THOROUGH, reason="The thorough suite runs this.")


def examples(quick):
    """Sets the number of a property test's examples. The thorough suite tries five times more."""
    return settings(max_examples=5 * quick if THOROUGH else quick)


def sample(items, every, always=()):
    """Returns all the items in the thorough suite, and else one in `every` and those `always`."""
    return [
        item for index, item in enumerate(items) if THOROUGH or index % every == 0 or item in always
    ]
