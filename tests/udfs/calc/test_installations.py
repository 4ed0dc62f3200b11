"""Each packager's layout, built in a folder that stands for the root."""

import pytest

from xlsrgm import InputError
from xlsrgm.reports import installations
from xlsrgm.udfs import doctor
from xlsrgm.udfs.calc import office


@pytest.fixture
def put(tmp_path, monkeypatch):
    monkeypatch.setattr(installations, "ROOT", tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))

    def put(place, text="", link=None):
        (path := tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        if link:
            path.symlink_to(link)
        else:
            path.write_text(text)
            path.chmod(0o755)
        return path

    return put


@pytest.mark.parametrize("place", ["bin/soffice", "opt/homebrew/bin/soffice"])
def test_homebrews_wrapper_leads_to_the_bundle(put, place):
    real = put("My Apps/LibreOffice.app/Contents/MacOS/soffice")
    put(place, link=put("Caskroom/libreoffice/25.2/soffice.wrapper.sh", f"#!/bin/sh\n'{real}' \"$@\"\n"))
    assert installations.program() == real


@pytest.mark.parametrize(
    ("place", "target", "kind"),
    [
        ("snap/bin/libreoffice", "usr/bin/snap", "Snap"),
        ("bin/libreoffice", "usr/bin/snap", "Snap"),
        ("var/lib/flatpak/exports/bin/org.libreoffice.LibreOffice", "app/org.libreoffice.LibreOffice", "Flatpak"),
        ("home/.local/share/flatpak/exports/bin/org.libreoffice.LibreOffice", "org.libreoffice.LibreOffice", "Flatpak"),
    ],
)
def test_a_sandboxed_one_is_named_and_gives_way_to_any_other(put, place, target, kind):
    put(place, link=put(target))
    with pytest.raises(InputError, match=f"is a {kind}, whose sandbox"):
        office.require_program()
    assert f"is a {kind}" in doctor.examine()[-1].detail
    assert put("opt/libreoffice25.2/program/soffice") == office.require_program()


def test_none_is_found(put):
    with pytest.raises(InputError, match="was not found"):
        office.require_program()
