"""Installs an application bundle on macOS, which the Finder and the Dock can hand files to."""

import os
import platform
import plistlib
import shlex
import sys
from pathlib import Path

from core.projects.project import SUFFIX
from core.version import VERSION
from gui.app.desktop.entry import PROGRAM, PROJECT_TITLE, PROJECT_TYPE, announce, logo, put

_IDENTIFIER = "org.maskwright.editor"
_PROJECT_IDENTIFIER = "org.maskwright.project"
_REGISTER = (
    "/System/Library/Frameworks/CoreServices.framework/Frameworks/LaunchServices.framework"
    "/Support/lsregister"
)


def install(applications: Path) -> Path:
    """Writes Maskwright.app into the folder `applications`, and returns the bundle's path."""
    bundle = applications / "Maskwright.app"
    launcher = bundle / "Contents/MacOS/maskwright"
    # With `exec`, Python stays the process that the Finder sends its files to.
    script = f'#!/bin/sh\nexec {shlex.join([sys.executable, str(PROGRAM)])} "$@"\n'
    put(launcher, os.fsencode(script))
    launcher.chmod(0o755)
    put(bundle / "Contents/Resources/maskwright.icns", logo("ICNS"))
    put(bundle / "Contents/Info.plist", plistlib.dumps(_properties()))
    announce(_REGISTER, "-f", bundle)
    return bundle


def _properties() -> dict[str, object]:
    """Returns the contents of Info.plist."""
    project_type = {
        "UTTypeIdentifier": _PROJECT_IDENTIFIER,
        "UTTypeDescription": PROJECT_TITLE,
        "UTTypeConformsTo": ["public.data"],
        "UTTypeTagSpecification": {
            "public.filename-extension": [SUFFIX.removeprefix(".")],
            "public.mime-type": [PROJECT_TYPE],
        },
    }
    return {
        "CFBundleName": "Maskwright",
        "CFBundleIdentifier": _IDENTIFIER,
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": VERSION,
        "CFBundleExecutable": "maskwright",
        "CFBundleIconFile": "maskwright.icns",
        # A script names no processor, so Apple silicon would start it under Rosetta.
        "LSArchitecturePriority": [platform.machine()],
        "NSHighResolutionCapable": True,
        "UTExportedTypeDeclarations": [project_type],
        "CFBundleDocumentTypes": [
            _document_type(PROJECT_TITLE, _PROJECT_IDENTIFIER, "Owner"),
            _document_type("Image", "public.image", "Alternate"),
        ],
    }


def _document_type(name: str, identifier: str, rank: str) -> dict[str, object]:
    return {
        "CFBundleTypeName": name,
        "CFBundleTypeRole": "Editor",
        "LSItemContentTypes": [identifier],
        "LSHandlerRank": rank,
    }
