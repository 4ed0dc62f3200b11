"""Finding a LibreOffice that can run this Python, starting it without a window, and giving it timed tasks."""

import json
import os
import secrets
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.files import writing
from xlsrgm.reports.installations import candidates, program, sandbox_of

from .extension import IDENTIFIER, extension_content

_DRIVER = Path(__file__).with_name("inside") / "srgm_driver.py"
START_SECONDS = 90


def require_program() -> Path:
    if soffice := program():
        return soffice
    for launcher in filter(os.path.exists, candidates()):
        if sandbox := sandbox_of(launcher):
            raise InputError(
                f"The LibreOffice at {launcher} is a {sandbox}, whose sandbox keeps it from running this Python. "
                "Install one from libreoffice.org or from your system's own packages; both can stay. "
                "The portable planner and the reports open in any LibreOffice."
            )
    raise InputError("LibreOffice was not found. Install it from libreoffice.org, or put soffice on the PATH.")


@cache
def uno_python(soffice: Path) -> Path:
    """The Python that has uno: LibreOffice's own, or on Linux often the system's."""
    beside = (soffice.with_name("python"), soffice.with_name("python.exe"), soffice.parents[1] / "Resources/python")
    for python in filter(Path.exists, (*beside, Path("/usr/bin/python3"))):
        if subprocess.run([python, "-c", "import uno"], capture_output=True, timeout=60).returncode == 0:
            return python
    raise InputError("This LibreOffice has no Python support. Install it; on Debian and Ubuntu it is python3-uno.")


def _environment(soffice: Path) -> dict[str, str]:
    """LibreOffice takes its libraries from the first Python on the PATH, and a virtual environment has no uno."""
    kept = {name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")}
    return kept | {"PATH": os.pathsep.join([str(uno_python(soffice).parent), os.environ.get("PATH", "")])}


def start(profile: Path | None) -> tuple["subprocess.Popen[bytes]", str]:
    """LibreOffice, and the name of its pipe. With no profile, it has the user's own."""
    soffice, pipe = require_program(), f"xlsrgm{secrets.token_hex(8)}"
    command = [str(soffice), "--headless", "--norestore", f"--accept=pipe,name={pipe};urp;"]
    command += [f"-env:UserInstallation={profile.as_uri()}"] if profile else []
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, env=_environment(soffice), start_new_session=True
    ), pipe


class Session:
    def __init__(self, profile: Path | None) -> None:
        python = uno_python(require_program())
        self._office, pipe = start(profile)
        self._driver = subprocess.Popen(
            [str(python), "-B", _DRIVER, pipe], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )

    def do(self, task: str, *arguments: Any, seconds: float = START_SECONDS) -> Any:
        assert self._driver.stdin and self._driver.stdout
        with suppress(OSError):  # then no answer comes either
            self._driver.stdin.write(json.dumps([task, *arguments]).encode() + b"\n")
            self._driver.stdin.flush()
        with ThreadPoolExecutor(1) as waiting:
            try:
                line = waiting.submit(self._driver.stdout.readline).result(seconds)
            except BaseException as error:
                self._kill()
                if isinstance(error, TimeoutError):
                    raise InputError(f"LibreOffice did not finish in {seconds:g} s. Allow more time.") from None
                raise
        answer = json.loads(line) if line else {"error": "it ended"}
        if "error" in answer:
            raise InputError(f"LibreOffice failed: {answer['error']}. Check that it starts, and opens the file.")
        return answer["result"]

    def install(self, python: str = sys.executable) -> None:
        with writing("the extension"), tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "xlsrgm.oxt")).write_bytes(extension_content(python))
            if not self.do("install", path.as_uri()):
                raise InputError("LibreOffice took the extension, but cannot start it. Install its Python support.")

    @property
    def is_alive(self) -> bool:
        return self._driver.poll() is None and self._office.poll() is None

    def _kill(self) -> None:
        self._driver.kill()
        self._driver.wait()
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._office.pid)], capture_output=True)
        elif self._office.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self._office.pid, signal.SIGKILL)

    def close(self) -> None:
        try:
            self._driver.communicate(timeout=20)
            self._office.wait(20)
        except subprocess.TimeoutExpired:
            self._kill()
            self._office.wait()


def session(profile: Path | None = None) -> closing[Session]:
    return closing(Session(profile))


def install(profile: Path | None = None, python: str = sys.executable) -> None:
    with session(profile) as office:
        office.install(python)


def remove(profile: Path | None = None) -> bool:
    """Whether it was installed."""
    with session(profile) as office:
        removed = bool(office.do("remove", IDENTIFIER))
    # LibreOffice deletes a removed extension's files when it next starts.
    with session(profile) as office:
        office.do("remove", IDENTIFIER)
    return removed
