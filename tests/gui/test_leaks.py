import subprocess
import sys
from pathlib import Path

from tests.depth import thorough_only

_TESTS = """
import threading
from PySide6.QtWidgets import QLabel
from gui.state.worker import Worker

kept = []

def test_tidy():
    QLabel().deleteLater()

def test_widget():
    kept.append(QLabel())

def test_worker():
    kept.append(Worker())
    kept[-1].submit("any", int, print)

def test_thread():
    threading.Thread(target=threading.Event().wait, daemon=True).start()
"""


@thorough_only
def test_a_leaked_widget_or_thread_fails_its_test(tmp_path):
    (tmp_path / "test_leaking.py").write_text(_TESTS)
    command = [sys.executable, "-m", "pytest", "-p", "tests.gui.leaks", "-rE", tmp_path]
    root = Path(__file__).parents[2]
    run = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    errors = [line for line in run.stdout.splitlines() if line.startswith("ERROR ")]
    names = [line.split("::")[1].split()[0] for line in errors]
    assert names == ["test_widget", "test_worker", "test_thread"], run.stdout
    assert run.stdout.count("AssertionError: The test leaked") >= 3
