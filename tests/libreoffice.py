"""LibreOffice as a converter, for tests that need a workbook opened by a real spreadsheet program."""

import os
import subprocess
from pathlib import Path

import pytest

from xlsrgm.udfs.calc import installations


def require_soffice():
    program = installations.program()
    if program is None:
        if os.environ.get("CI"):
            pytest.fail("LibreOffice must be installed in CI")
        pytest.skip("LibreOffice is not installed")
    return program


def convert(workbook, extension, folder):
    """Open a workbook and save it into `folder` in another format. Formulas with no stored value are calculated."""
    folder = Path(folder)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [require_soffice(), profile, "--headless", "--convert-to", extension, "--outdir", folder, workbook]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    return folder / f"{Path(workbook).stem}.{extension}"


def named(book, name):
    """The cell that a defined name marks, in an openpyxl workbook."""
    ((sheet, cell),) = book.defined_names[name].destinations
    return book[sheet][cell]
