import errno
import os
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from core import storage
from core.errors import MaskwrightError

ROOT = Path(storage.__file__).parents[1]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "work.json"
    path.write_text("old")
    return path


def test_a_write_replaces_the_file_and_leaves_nothing_else(old):
    storage.write_text(old, "né\n")
    assert old.read_bytes() == b"n\xc3\xa9\n"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (errno.ENOSPC, "disk is full"),
        (errno.EROFS, "disk is read-only"),
        (errno.EACCES, "folder is read-only"),
    ],
)
def test_a_failure_in_mid_write_keeps_the_old_file_and_names_the_cause(old, number, words):
    with (
        pytest.raises(MaskwrightError, match=f"work.json.*{words}"),
        storage.atomic_path(old) as temporary,
    ):
        temporary.write_text("half")
        raise OSError(number, os.strerror(number))
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_an_interrupt_keeps_the_old_file(old):
    with pytest.raises(KeyboardInterrupt), storage.atomic_path(old) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


def test_a_kill_keeps_the_old_file_and_its_leftover_can_be_swept(old):
    script = (
        "import sys; from core.storage import atomic_path\n"
        "with atomic_path(sys.argv[1]) as path: path.write_text('half'); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, old], cwd=ROOT, **pipes) as writer:
        writer.stdout.readline()
        writer.kill()
    assert old.read_text() == "old"
    storage.remove_leftovers([old.with_name("other.json")])
    assert len(list(old.parent.iterdir())) == 2
    storage.remove_leftovers([old])
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    "attempt", [storage.check_writable, lambda path: storage.write_text(path, "")]
)
@pytest.mark.parametrize(
    ("name", "words"),
    [("gone/a.txt", "folder does not exist"), (".", "is a folder"), ("a\0", "null character")],
)
def test_impossible_targets_are_refused(tmp_path, attempt, name, words):
    with pytest.raises(MaskwrightError, match=words):
        attempt(tmp_path / name)


def test_a_write_protected_file_is_not_replaced(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(MaskwrightError, match="read-only"):
        storage.write_text(old, "new")
    assert old.read_text() == "old"


def test_without_overwrite_a_file_that_appears_meanwhile_is_kept(tmp_path):
    path = tmp_path / "late.txt"
    with (
        pytest.raises(MaskwrightError, match="already exists"),
        storage.atomic_path(path, overwrite=False),
    ):
        path.write_text("theirs")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["theirs"]


@posix
def test_permissions_and_links_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.json")
    link.symlink_to(old)
    storage.write_text(link, "new")
    assert (link.is_symlink(), old.read_text(), stat.S_IMODE(old.stat().st_mode)) == (
        True,
        "new",
        0o640,
    )


@posix
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(MaskwrightError, match="not an ordinary file"):
        storage.read_bytes(tmp_path / "pipe", 10)


def test_reading_stops_at_the_limit(old):
    assert storage.read_text(old, 3) == "old"
    with pytest.raises(MaskwrightError, match="holds 3 bytes, and the limit is 2 bytes"):
        storage.read_bytes(old, 2)


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "utf-32-le",
        "utf-32-be",
        "cp1252",
    ],
)
def test_text_is_read_in_every_encoding_with_any_line_end(encoding):
    assert storage.decode_text("1 é\r\n2\r3\n".encode(encoding)) == "1 é\n2\n3\n"


def test_setting_aside_never_replaces_an_earlier_copy(old):
    first = storage.set_aside(old)
    old.write_text("newer")
    second = storage.set_aside(old)
    assert (first.read_text(), second.read_text(), old.exists()) == ("old", "newer", False)


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(storage, "ON_WINDOWS", True)
    monkeypatch.setattr(storage, "_WAITS_FOR_A_LOCK", (0, 0, 0))


def hold(monkeypatch, method, times):
    """Has a method of Path fail as it does while another program has the file open."""
    real = getattr(Path, method)
    refusals = [PermissionError(errno.EACCES, "Access is denied")] * times

    def held(*arguments):
        if refusals:
            raise refusals.pop()
        return real(*arguments)

    monkeypatch.setattr(Path, method, held)


def test_a_scanner_s_brief_lock_is_waited_out(old, as_on_windows, monkeypatch):
    hold(monkeypatch, "replace", times=3)
    storage.write_text(old, "new")
    hold(monkeypatch, "open", times=3)
    assert storage.read_text(old, 9) == "new"


def test_a_lock_that_lasts_is_reported(old, as_on_windows, monkeypatch):
    hold(monkeypatch, "replace", times=4)
    with pytest.raises(MaskwrightError, match="another program holds it"):
        storage.write_text(old, "new")
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "nt", reason="Only on Windows does an open file bar a rename.")
def test_a_file_that_is_really_held_is_replaced_once_it_is_let_go(old):
    with old.open() as reader:
        letting_go = threading.Timer(0.2, reader.close)
        letting_go.start()
        storage.write_text(old, "new")
        letting_go.join()
    assert old.read_text() == "new"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("what?.png", r"Windows allows no \? in a name"),
        ("12:30.png", "Windows allows no : in a name"),
        ("NUL.png", "keeps the name NUL for a device"),
        ("com1", "keeps the name com1 for a device"),
    ],
)
def test_names_that_windows_forbids_are_explained(tmp_path, as_on_windows, name, words):
    with pytest.raises(MaskwrightError, match=words):
        storage.write_text(tmp_path / name, "")
    storage.write_text(tmp_path / "nullity.con", "")


def test_the_bytes_reach_the_disk_before_the_old_file_is_replaced(tmp_path, monkeypatch):
    path = tmp_path / "a.txt"
    path.write_text("old")
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append((os.fstat(fd).st_size, path.read_text()))
    )
    storage.write_text(path, "newer")
    assert synced == [(5, "old")] and path.read_text() == "newer"
