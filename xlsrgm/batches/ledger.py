"""What a batch has written, so that a rerun can skip it, and replaces nothing else."""

import hashlib
import json
import os
import warnings
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

from xlsrgm.batches.glance import Glance
from xlsrgm.batches.result import ProjectResult
from xlsrgm.core.messages import Message
from xlsrgm.files import FileWarning, append_whole, is_read_only, write_atomically, write_keeping, writing


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@cache
def _program() -> str:
    """An upgrade can change any result, with or without a new version number."""
    return digest(b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))))


def fingerprint(*inputs: Any) -> str:
    return digest(repr((_program(), inputs)).encode(errors="replace"))


class Ledger:
    """One line a file, appended as each is written, so that an interrupted run keeps what it finished."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / ".xlsrgm-batch.jsonl"
        self._entries: dict[str, tuple[str, str, dict[str, Any]]] = {}  # the digests of inputs and file, and the result
        with writing(self._path):
            lines = self._path.read_bytes().splitlines() if self._path.is_file() else []
        for line in lines:
            with suppress(ValueError, TypeError, KeyError):
                inputs, output, result = json.loads(line)
                self._entries[result["report"]] = inputs, output, result
        write_atomically(self._path, b"".join(map(self._line, self._entries)))

    def _line(self, name: str) -> bytes:
        return json.dumps(self._entries[name]).encode() + b"\n"

    def _is_as_written(self, name: str) -> bool:
        with suppress(KeyError, OSError):
            return self._entries[name][1] == digest((self._folder / name).read_bytes())
        return False

    def up_to_date(self, report: str, inputs: str) -> ProjectResult | None:
        """An earlier release has other fingerprints, so its results are never read."""
        if report in self._entries and self._entries[report][0] == inputs and self._is_as_written(report):
            result = self._entries[report][2]
            with suppress(TypeError, KeyError):
                parts: dict[str, Any] = {"reason": Message(result["reason"]), "glance": Glance(**result["glance"])}
                return replace(ProjectResult(**result | parts), skipped=True)
        return None

    def wrote(self, report: str) -> bool:
        return report in self._entries

    def write(self, name: str, content: bytes, inputs: str = "", result: ProjectResult | None = None) -> None:
        """A file of that name which is not as the batch left it, or which is read-only, is kept under another."""
        path = self._folder / name
        if os.path.isfile(path) and (not self._is_as_written(name) or is_read_only(path)):
            kept = write_keeping(path, content)
            cause = "was changed by hand, or is read-only" if self.wrote(name) else "is not on this batch's record"
            warnings.warn(
                FileWarning(Message(f"{path} {cause}, so it is kept as {kept.name}.", "file_kept")), stacklevel=2
            )
        else:
            write_atomically(path, content)
        values = asdict(result) | {"reason": Message(result.reason).template} if result else {"report": name}
        self._entries[name] = inputs, digest(content), values
        append_whole(self._path, self._line(name))
