"""Writing files so that nothing is lost."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from xlsrgm.core.errors import InputError

StrPath = str | os.PathLike[str]


def refuse_overwriting(output: StrPath, inputs: Iterable[StrPath]) -> None:
    for source in inputs:
        if os.path.exists(output) and os.path.exists(source) and os.path.samefile(output, source):
            raise InputError(f"{output} is also an input, and inputs are never overwritten. Name another output.")


def require_suffix(output: StrPath, *suffixes: str) -> None:
    if Path(output).suffix.lower() not in suffixes:
        raise InputError(
            f"{output} must end in {' or '.join(suffixes)}, or a spreadsheet will not open it. Rename the output."
        )


def write_atomically(output: StrPath, content: bytes, inputs: Iterable[StrPath] = ()) -> Path:
    """Write the whole file or leave the old one, and never replace one of `inputs`."""
    path = Path(output)
    refuse_overwriting(path, inputs)
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Name a file to write.")
    draft = path.with_name(f".xlsrgm-{secrets.token_hex(6)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except PermissionError:
        raise InputError(
            f"Cannot write {path}: it is open in Excel, or you may not write there. Close it, or name another output."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Name another output.") from None
    return path
