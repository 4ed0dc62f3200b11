"""A workbook as a PDF, through LibreOffice."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from xlsrgm.core.errors import InputError
from xlsrgm.files import StrPath, writing
from xlsrgm.reports.installations import candidates, program, sandbox_of

SECONDS = 120
_INSTEAD = "name an .xlsx output and print its first sheet"


def pdf_of(workbook: bytes, output: StrPath) -> bytes:
    """With a profile of its own, it leaves the user's LibreOffice alone, even if that is open."""
    soffice = _require_program()
    with writing(output), tempfile.TemporaryDirectory(prefix="xlsrgm-", ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()
        (source := folder / "review.xlsx").write_bytes(workbook)
        command = [str(soffice), f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--norestore"]
        try:
            _run([*command, "--convert-to", "pdf", "--outdir", str(folder), str(source)])
        except subprocess.TimeoutExpired:
            raise InputError(f"LibreOffice made no PDF in {SECONDS} seconds. Try again, or {_INSTEAD}.") from None
        except OSError as error:
            raise InputError(f"Cannot run {soffice}: {error.strerror}. Install it again, or {_INSTEAD}.") from None
        made = source.with_suffix(".pdf")
        content = made.read_bytes() if made.exists() else b""
    if not content.startswith(b"%PDF") or b"%%EOF" not in content[-1024:]:
        raise InputError(f"The LibreOffice at {soffice} made no PDF. Check that it has Calc, or {_INSTEAD}.")
    return content


def _require_program() -> Path:
    if soffice := program():
        return soffice
    sandbox = next(filter(None, map(sandbox_of, filter(os.path.exists, candidates()))), "")
    cause = f"the one here is a {sandbox}, whose sandbox hides temporary files" if sandbox else "none was found"
    raise InputError(
        f"A PDF needs LibreOffice, and {cause}. Install it from libreoffice.org, or put soffice on the PATH; "
        f"or {_INSTEAD}."
    )


def _run(command: list[str]) -> None:
    kept = {name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")}
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=kept, start_new_session=True)
    try:
        process.wait(SECONDS)
    finally:
        if process.poll() is None:  # the launcher has started the program itself, which must end too
            if sys.platform == "win32":
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
            else:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()
