"""The menu entries, and what the desktop asks of the running program."""

import io
import os
import plistlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import core
from core.version import VERSION
from gui.app.desktop import macos
from gui.app.desktop.entry import PROGRAM, logo
from tests.depth import thorough_only

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It is Linux's own.")


@on_linux
def test_the_desktop_entry_starts_this_installation_and_takes_projects(app, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(app.folder))
    app.command("help desktop")
    entry = (app.folder / "applications/maskwright.desktop").read_text("utf-8")
    assert f'Exec="{sys.executable}" "{PROGRAM}" %F' in entry
    assert "MimeType=application/x-maskwright;" in entry
    assert (app.folder / "icons/hicolor/scalable/apps/maskwright.svg").exists()
    if shutil.which("update-mime-database"):
        assert "application/x-maskwright:*.maskwright" in (app.folder / "mime/globs2").read_text()


@on_linux
def test_a_menu_that_cannot_be_written_is_named(app, monkeypatch):
    (app.folder / "file").touch()
    monkeypatch.setenv("XDG_DATA_HOME", str(app.folder / "file"))
    app.command("help desktop")
    assert app.notice.startswith(f"Cannot write {app.folder / 'file'}")


@pytest.mark.skipif(os.name != "posix", reason="Its launcher is a shell script.")
def test_the_mac_bundle_starts_this_installation_and_owns_projects(tmp_path, monkeypatch):
    monkeypatch.setattr(macos, "announce", lambda *_: None)
    contents = macos.install(tmp_path / "My Applications") / "Contents"
    listed = plistlib.loads((contents / "Info.plist").read_bytes())
    said = subprocess.check_output([contents / "MacOS" / listed["CFBundleExecutable"], "--version"])
    assert said.decode().split() == ["maskwright", VERSION]
    [declared] = listed["UTExportedTypeDeclarations"]
    assert declared["UTTypeTagSpecification"]["public.filename-extension"] == ["maskwright"]
    assert listed["CFBundleDocumentTypes"][0]["LSItemContentTypes"] == [
        declared["UTTypeIdentifier"]
    ]
    assert (contents / "Resources" / listed["CFBundleIconFile"]).read_bytes().startswith(b"icns")


@pytest.mark.skipif(sys.platform != "win32", reason="It is Windows' own.")
def test_the_start_menu_and_the_registry_start_this_installation(tmp_path, monkeypatch):
    import winreg

    from gui.app.desktop import windows

    values = {}
    monkeypatch.setattr(winreg, "SetValue", lambda _, key, __, value: values.update({key: value}))
    shortcut = windows.install(tmp_path / "Programs é", tmp_path)
    python = Path(sys.executable).with_name("pythonw.exe")
    assert python.exists() and f'"{PROGRAM}"'.encode("utf-16-le") in shortcut.read_bytes()
    kind = values[r"Software\Classes\.maskwright"]
    assert values[rf"Software\Classes\{kind}\shell\open\command"] == f'"{python}" "{PROGRAM}" "%1"'


def test_the_logo_has_the_icon_s_orange_middle():
    with Image.open(io.BytesIO(logo("ICO"))) as picture:
        assert picture.getpixel((128, 128)) == pytest.approx((0xF0, 0x8C, 0x45, 255), abs=30)


_DOCK_AND_FINDER = """
import sys
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtTest import QTest
from core.recipes.step import Step
from gui.app.application import Application
from gui.app.main_window import MainWindow

app = Application([])
window = app.window = MainWindow()
window.show()

def quit_and_answer(answer):
    def click():
        box = app.activeModalWidget()
        print("asked" if "not been saved" in box.text() else box.text())
        [button] = [each for each in box.buttons() if each.text() == answer]
        QTest.mouseClick(button, Qt.LeftButton)
    QTimer.singleShot(0, click)
    event = QEvent(QEvent.Quit)
    app.sendEvent(app, event)
    print(answer, event.isAccepted(), window.isVisible())

def edit_and_quit():
    window.preview_ready.disconnect(edit_and_quit)
    print(window.workspace.document.name)
    window.editor.steps.add(Step("negative"))
    quit_and_answer("Cancel")
    quit_and_answer("Discard")

window.preview_ready.connect(edit_and_quit)
app.sendEvent(app, QFileOpenEvent(sys.argv[1]))
sys.exit(app.exec())
"""


@thorough_only
def test_a_file_from_the_finder_opens_and_quit_from_the_dock_asks(tmp_path, grey):
    core.write_image(tmp_path / "found.png", grey)
    command = [sys.executable, "-c", _DOCK_AND_FINDER, tmp_path / "found.png"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert done.stdout.splitlines() == [
        "found.png",
        "asked",
        "Cancel False True",
        "asked",
        "Discard True False",
    ], done.stderr


@on_linux
@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [("PYTHONPATH", "broken", "libEGL is missing"), ("QT_QPA_PLATFORM", "absent", '"absent"')],
)
def test_a_failure_to_start_from_the_desktop_is_shown_in_a_box(tmp_path, variable, value, cause):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken/PySide6.py").write_text("raise ImportError('libEGL is missing')")
    box = tmp_path / "zenity"
    box.write_text('#!/bin/sh\necho "$@" > shown')
    box.chmod(0o755)
    done = subprocess.run(
        [sys.executable, PROGRAM],
        cwd=tmp_path,
        env=os.environ | {"PATH": str(tmp_path), variable: value},
        input="",
        capture_output=True,
        text=True,
    )
    assert cause in (tmp_path / "shown").read_text() and cause in done.stderr
    assert done.returncode == 1 and "Traceback" not in done.stderr
