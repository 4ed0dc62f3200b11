"""LibreOffice as a converter, for tests that need a workbook opened by a real spreadsheet program."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


def require_soffice():
    program = shutil.which("soffice") or shutil.which("libreoffice")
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
