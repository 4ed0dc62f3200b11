"""Finding LibreOffice, wherever its packager put it."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path("/")
_BUNDLE = "Applications/LibreOffice.app/Contents/MacOS/soffice"
_FLATPAK = "flatpak/exports/bin/org.libreoffice.LibreOffice"


def candidates() -> Iterator[Path]:
    yield from (Path(path) for name in ("soffice", "libreoffice") if (path := shutil.which(name)))
    if sys.platform == "win32":
        yield Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "LibreOffice/program/soffice.exe")
        return
    for place in (_BUNDLE, "opt/homebrew/bin/soffice", "usr/local/bin/soffice", "usr/bin/soffice"):
        yield ROOT / place
    yield from sorted(ROOT.glob("opt/libreoffice*/program/soffice"), reverse=True)
    for place in ("snap/bin/libreoffice", "var/lib/snapd/snap/bin/libreoffice", f"var/lib/{_FLATPAK}"):
        yield ROOT / place
    home = Path(os.path.expanduser("~"))
    yield from (home / _BUNDLE, home / ".local/share" / _FLATPAK)


def sandbox_of(launcher: Path) -> str:
    real = launcher.resolve()
    if real.name == "snap" or real.is_relative_to(ROOT / "snap"):
        return "Snap"
    return "Flatpak" if real.name == "org.libreoffice.LibreOffice" else ""


def _unwrapped(launcher: Path) -> Path:
    """Homebrew's launcher is a script. Follow it into the bundle, where LibreOffice's Python is too."""
    real = launcher.resolve()
    if real.name == "soffice.wrapper.sh":
        named = re.search(r"""['"]([^'"\n]+/MacOS/soffice)['"]""", real.read_text(errors="replace"))
        return Path(named[1]) if named else real
    return real


def program() -> Path | None:
    usable = (_unwrapped(each) for each in candidates() if os.path.exists(each) and not sandbox_of(each))
    return next(filter(os.path.exists, usable), None)
