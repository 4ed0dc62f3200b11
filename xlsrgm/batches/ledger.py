"""What a batch has written, so that a rerun can skip it. Losing this file only costs time."""

import hashlib
import json
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

from xlsrgm.batches.glance import FAILED, Glance
from xlsrgm.batches.result import ProjectResult
from xlsrgm.core.messages import Message
from xlsrgm.files import append_whole, write_atomically


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@cache
def _program() -> str:
    """An upgrade can change any result, with or without a new version number."""
    return digest(b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))))


def fingerprint(*inputs: Any) -> str:
    return digest(repr((_program(), inputs)).encode(errors="replace"))


class Ledger:
    """One line a report, appended as each is written, so that an interrupted run keeps what it finished."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / ".xlsrgm-batch.jsonl"
        self._entries: dict[str, tuple[str, str, ProjectResult]] = {}
        for line in self._path.read_bytes().splitlines() if self._path.is_file() else ():
            try:
                inputs, output, result = json.loads(line)
                # An earlier release wrote none. Its fingerprints differ too, so its projects are planned again.
                glance = Glance(**result.get("glance", {"verdict": FAILED}))
                self._entries[result["report"]] = (
                    inputs,
                    output,
                    ProjectResult(**result | {"reason": Message(result["reason"]), "glance": glance}),
                )
            except (ValueError, TypeError, KeyError, AttributeError):
                continue
        write_atomically(self._path, b"".join(map(self._line, self._entries)))

    def _line(self, report: str) -> bytes:
        inputs, output, result = self._entries[report]
        return (
            json.dumps([inputs, output, asdict(result) | {"reason": Message(result.reason).template}]).encode() + b"\n"
        )

    def up_to_date(self, report: str, inputs: str) -> ProjectResult | None:
        path = self._folder / report
        if report in self._entries and path.is_file():
            known_inputs, output, result = self._entries[report]
            if known_inputs == inputs and output == digest(path.read_bytes()):
                return replace(result, skipped=True)
        return None

    def wrote(self, report: str) -> bool:
        return report in self._entries

    def record(self, result: ProjectResult, inputs: str, content: bytes) -> None:
        assert result.report
        self._entries[result.report] = (inputs, digest(content), result)
        append_whole(self._path, self._line(result.report))
