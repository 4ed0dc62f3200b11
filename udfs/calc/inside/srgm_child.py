"""The user's own Python, as a child of LibreOffice."""

from __future__ import annotations

import json
import os
import queue
import subprocess
import tempfile
import threading
import time
from typing import Any

SILENCE_SECONDS, LONGEST_SECONDS, REST_SECONDS = 8, 120, 10
_OFFICE_SETTINGS = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH")


class Failure(Exception):
    """Its text is the cause that SRGM_WHY gives."""


def _remedy() -> str:
    if os.environ.get("SNAP_NAME") == "libreoffice" or os.path.exists("/.flatpak-info"):
        return "The sandbox of a Snap or Flatpak keeps LibreOffice from running it. Install another LibreOffice."
    return "Run: xlsrgm doctor. Then press Ctrl+Shift+F9."


class Child:
    def __init__(self, python: str) -> None:
        self._python = python
        self._process: Any = None
        self._failed: tuple[float, str] | None = None

    def call(self, name: str, arguments: list[Any]) -> Any:
        # Otherwise each of a workbook's cells would wait for the same failure.
        if self._failed and time.monotonic() < self._failed[0] + REST_SECONDS:
            raise Failure(self._failed[1])
        try:
            if self._process is None or self._process.poll() is not None:
                self._start()
            self._calls.put(json.dumps([name, arguments]).encode() + b"\n")
            return self._answer()
        except OSError as error:
            self.stop()
            cause = f"Python at {self._python} failed: {error}. {_remedy()}"
            self._failed = time.monotonic(), cause
            raise Failure(cause) from None

    def _start(self) -> None:
        self.stop()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = process = subprocess.Popen(
            [self._python, "-E", "-P", "-m", "xlsrgm.udfs.calc.server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env={name: value for name, value in os.environ.items() if name not in _OFFICE_SETTINGS},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        # Threads, since a child that hangs would block a write as well as a read.
        threading.Thread(target=_write, args=(self._calls, process.stdin), daemon=True).start()
        threading.Thread(target=_read, args=(process.stdout, self._lines), daemon=True).start()

    def _answer(self) -> Any:
        deadline = time.monotonic() + LONGEST_SECONDS
        while time.monotonic() < deadline:
            try:
                line = self._lines.get(timeout=SILENCE_SECONDS)
            except queue.Empty:
                raise OSError(f"it was silent for {SILENCE_SECONDS} s") from None
            if not line:
                self._errors.seek(0)
                raise OSError((self._errors.read().decode(errors="replace").splitlines() or ["it ended"])[-1])
            if line.strip():
                try:
                    return json.loads(line)
                except ValueError:
                    continue  # something printed as Python started
        raise OSError(f"it gave no answer in {LONGEST_SECONDS} s")

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._calls.put(b"")
            self._process = None


def _write(calls: queue.SimpleQueue[bytes], stream: Any) -> None:
    try:
        with stream:
            for line in iter(calls.get, b""):
                stream.write(line)
                stream.flush()
    except OSError:
        return  # the reader reports it


def _read(stream: Any, lines: queue.SimpleQueue[bytes]) -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(b"")
