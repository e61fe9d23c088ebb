"""How deep the tests go: `scripts/test` is quick, and `scripts/test --thorough` is not."""

import os

from hypothesis import settings

THOROUGH = os.environ.get("MASKWRIGHT_THOROUGH", "") not in ("", "0")


def examples(quick):
    """Sets the number of a property test's examples. The thorough suite tries five times more."""
    return settings(max_examples=5 * quick if THOROUGH else quick)
