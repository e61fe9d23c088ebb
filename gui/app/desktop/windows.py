"""Installs a shortcut in the Start menu, and the projects' suffix in the user's registry."""

import ctypes
import sys
import uuid
import winreg
from pathlib import Path

from core.home import APPLICATION_ID
from core.projects.project import SUFFIX
from gui.app.desktop.entry import PROGRAM, PROJECT_TITLE, logo, put

assert sys.platform == "win32"  # mypy then passes over the rest on other systems.

CLASSES = r"Software\Classes"
_PROJECT_CLASS = "Maskwright.Project"
_ASSOCIATIONS_CHANGED = 0x08000000
_IN_PROCESS = 1

_SHELL_LINK = uuid.UUID("00021401-0000-0000-c000-000000000046").bytes_le
_I_SHELL_LINK = uuid.UUID("000214f9-0000-0000-c000-000000000046").bytes_le
_I_PERSIST_FILE = uuid.UUID("0000010b-0000-0000-c000-000000000046").bytes_le
_I_PROPERTY_STORE = uuid.UUID("886d8eeb-8cf2-4446-8d02-cdba1dbdcf99").bytes_le
_APPLICATION_ID_KEY = uuid.UUID("9f4c2855-9f79-4b39-a8d0-e1d42de1d5f3").bytes_le + b"\5\0\0\0"
_WIDE_TEXT = 31  # VT_LPWSTR
# The methods' indices in the vtables of IUnknown, IShellLinkW, IPersistFile and IPropertyStore.
_QUERY_INTERFACE = 0
_RELEASE = 2
_SET_WORKING_DIRECTORY = 9
_SET_ARGUMENTS = 11
_SET_ICON_LOCATION = 17
_SET_PATH = 20
_SAVE = 6
_SET_VALUE = 6
_COMMIT = 7


class _TextVariant(ctypes.Structure):
    """A PROPVARIANT that holds text."""

    _fields_ = (("type", ctypes.c_uint64), ("text", ctypes.c_wchar_p), ("spare", ctypes.c_void_p))


def install(programs: Path, own_folder: Path) -> Path:
    """Writes the shortcut and the registry keys, and returns the shortcut's path.

    `programs` is the Start menu's folder. The icon is kept in `own_folder`.
    """
    python = Path(sys.executable).with_name("pythonw.exe")  # It opens no console.
    picture = own_folder.absolute() / "maskwright.ico"
    shortcut = programs / "Maskwright.lnk"
    put(picture, logo("ICO"))
    programs.mkdir(parents=True, exist_ok=True)
    _write_shortcut(shortcut, python, f'"{PROGRAM}"', picture)
    for key, value in {
        SUFFIX: _PROJECT_CLASS,
        _PROJECT_CLASS: PROJECT_TITLE,
        rf"{_PROJECT_CLASS}\DefaultIcon": str(picture),
        rf"{_PROJECT_CLASS}\shell\open\command": f'"{python}" "{PROGRAM}" "%1"',
    }.items():
        winreg.SetValue(winreg.HKEY_CURRENT_USER, rf"{CLASSES}\{key}", winreg.REG_SZ, value)
    ctypes.windll.shell32.SHChangeNotify(_ASSOCIATIONS_CHANGED, 0, None, None)
    return shortcut


def _write_shortcut(path: Path, program: Path, arguments: str, picture: Path) -> None:
    """Writes a .lnk file through COM, since Qt's own links cannot hold arguments or an icon."""
    link = ctypes.c_void_p()
    file = ctypes.c_void_p()
    properties = ctypes.c_void_p()
    ctypes.oledll.ole32.CoInitialize(None)
    try:
        ctypes.oledll.ole32.CoCreateInstance(
            _SHELL_LINK, None, _IN_PROCESS, _I_SHELL_LINK, ctypes.byref(link)
        )
        _call(link, _SET_PATH, str(program))
        _call(link, _SET_ARGUMENTS, arguments)
        _call(link, _SET_WORKING_DIRECTORY, str(Path.home()))
        _call(link, _SET_ICON_LOCATION, str(picture), 0)
        _call(link, _QUERY_INTERFACE, _I_PROPERTY_STORE, ctypes.byref(properties))
        id = _TextVariant(_WIDE_TEXT, APPLICATION_ID)
        _call(properties, _SET_VALUE, _APPLICATION_ID_KEY, ctypes.byref(id))
        _call(properties, _COMMIT)
        _call(link, _QUERY_INTERFACE, _I_PERSIST_FILE, ctypes.byref(file))
        _call(file, _SAVE, str(path), True)
    finally:
        for interface in (properties, file, link):
            if interface:
                _call(interface, _RELEASE)
        ctypes.windll.ole32.CoUninitialize()


def _call(interface: ctypes.c_void_p, index: int, *arguments: object) -> None:
    """Calls a COM object's method by its index in the vtable. A failure raises OSError."""
    table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
    kinds = [ctypes.c_int if isinstance(each, int) else ctypes.c_void_p for each in arguments]
    method = ctypes.WINFUNCTYPE(ctypes.HRESULT, ctypes.c_void_p, *kinds)(table[index])
    method(interface, *arguments)
