import gc
import os
import sys
from dataclasses import dataclass
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, settings

from core.engine.pointwise import Pointwise
from core.operations.declaration import DECLARED, operation
from core.operations.parameters import Parameter

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# The test processes use every core, and these libraries' threads would spin waiting for one.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
if sys.platform == "win32":  # There the offscreen plugin finds no fonts by itself.
    os.environ.setdefault("QT_QPA_FONTDIR", rf"{os.environ['WINDIR']}\Fonts")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=35,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The modules and the tests stay to the end, so no collection need walk them."""
    gc.freeze()


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test sees the user's settings, masks or autosaved work."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("MASKWRIGHT_HOME", str(home))
    return home


@dataclass(frozen=True)
class Ratio(Parameter):
    accepts = "a fraction"

    def check(self, value, context):
        try:
            return Fraction(value)
        except ValueError:
            raise self.refuse(value) from None

    def to_json(self, value):
        return str(value)


@pytest.fixture
def newcomer():
    """The id of an operation, in a family and with a kind of parameter that are both new."""

    @operation("lift", "Lift", "Trials", Ratio("by", "1/2", "What is added."))
    def add(image, by):
        """Adds a fraction."""
        return Pointwise(lambda values: values + float(by), image)

    yield "lift"
    del DECLARED["lift"]
