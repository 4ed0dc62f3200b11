"""The first page as a PDF."""

import re
import sys
from pathlib import Path

import pytest

import xlsrgm
from tests.calc_host import require_soffice
from xlsrgm.cli import main
from xlsrgm.core.policy import paper
from xlsrgm.reports import installations, pdf

FAULTS = str(Path(__file__).parents[2] / "examples/faults.csv")
posix = pytest.mark.skipif(sys.platform == "win32", reason="it stands a shell script in for LibreOffice")


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """A computer whose only programs are those in this folder."""
    monkeypatch.setattr(installations, "ROOT", tmp_path)
    for name in ("PATH", "HOME", "PROGRAMFILES"):
        monkeypatch.setenv(name, str(tmp_path))
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("command", [["demo"], ["forecast", FAULTS]])
def test_it_is_one_a4_page(tmp_path, command):
    require_soffice()
    assert main([*command, "-o", str(tmp_path / "my review.PDF")]) == 0
    (made,) = tmp_path.iterdir()
    assert len(re.findall(rb"/Type ?/Page\b", made.read_bytes())) == 1
    assert re.search(rb"/MediaBox ?\[ ?0 0 595[.\d]* 84[12]", made.read_bytes())


def test_without_libreoffice_nothing_is_written(bare, capsys):
    assert main(["forecast", FAULTS, "-o", str(bare / "review.pdf")]) == 2
    assert "needs LibreOffice" in capsys.readouterr().err and not list(bare.iterdir())


@posix
@pytest.mark.parametrize(("script", "said"), [("exit 0", "has Calc"), ("exec /bin/sleep 30", "Try again")])
def test_a_libreoffice_that_fails_leaves_the_old_file(bare, monkeypatch, script, said):
    monkeypatch.setattr(pdf, "SECONDS", 0.3)
    (bare / "soffice").write_text(f"#!/bin/sh\n{script}\n")
    (bare / "soffice").chmod(0o755)
    (bare / "review.pdf").write_text("old")
    with pytest.raises(xlsrgm.InputError, match=said):
        xlsrgm.report(xlsrgm.forecast(paper.DATA), bare / "review.pdf")
    assert (bare / "review.pdf").read_text() == "old"


def test_fits_have_no_such_page(tmp_path):
    with pytest.raises(xlsrgm.InputError, match=r"must end in \.xlsx"):
        xlsrgm.report(xlsrgm.fit(paper.DATA, "exp"), tmp_path / "fits.pdf")
