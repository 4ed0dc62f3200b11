"""A release as a peer: its source is taken from the repository's history, and run in a process of its own."""

import inspect
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

VERSION_1, VERSION_2 = "df39d2d", "b55fb51"
BEFORE_THE_REVIEW = "b7431ce"


@contextmanager
def checkout(commit: str = VERSION_1) -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", commit], cwd=Path(__file__).parents[1], capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def in_version_1(function: Callable[..., Any], *arguments: Any) -> Any:
    return in_release(VERSION_1, function, *arguments)


def in_release(commit: str, function: Callable[..., Any], *arguments: Any) -> Any:
    with checkout(commit) as folder:
        return in_folder(folder, function, *arguments)


def in_folder(folder: Path, function: Callable[..., Any], *arguments: Any) -> Any:
    """The function must import what it needs, and take and return what JSON can hold."""
    code = f"from __future__ import annotations\nimport json, sys\n{inspect.getsource(function)}"
    code += f"print(json.dumps({function.__name__}(*json.load(sys.stdin))))"
    done = subprocess.run(
        [sys.executable, "-c", code],
        input=json.dumps(arguments).encode(),
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(folder)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout)
