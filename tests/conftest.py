import gc
import os
import sys
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from core.engine.nodes.pointwise import Pointwise
from core.operations.declaration import DECLARED, operation
from core.operations.parameters.plain import Parameter
from tests.depth import THOROUGH

# The tests of every operation are collected before any has its own home, and must find no plug-in.
os.environ["MASKWRIGHT_HOME"] = str(Path(__file__).with_name("no home"))
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# A kernel that reaches outside an array then fails its test. Subprocesses inherit this, so that no
# kernel is compiled twice.
os.environ.setdefault("MASKWRIGHT_CHECKED", "1")
# The test processes use every core, and these libraries' threads would spin waiting for one.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
# Else glibc hands freed arrays back to the system, and takes them again a page at a time.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 << 20))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(256 << 20))
if sys.platform == "win32":  # There the offscreen plugin finds no fonts by itself.
    os.environ.setdefault("QT_QPA_FONTDIR", rf"{os.environ['WINDIR']}\Fonts")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=175 if THOROUGH else 35,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The window's tests come first, so one process takes them while another compiles kernels.

    Two that both began in the core would each compile the same ones.
    """
    items.sort(key=lambda item: not item.nodeid.startswith("tests/gui"))


def pytest_collection_finish():
    """The modules and the tests stay to the end, so no collection need walk them.

    numba and hypothesis make so many objects that collecting at every 700 would slow them.
    """
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test sees the user's settings, masks or autosaved work."""
    # Not `mktemp`, which lists all the earlier folders to number the next.
    homes = tmp_path_factory.getbasetemp() / "homes"
    homes.mkdir(exist_ok=True)
    home = Path(tempfile.mkdtemp(dir=homes))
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
