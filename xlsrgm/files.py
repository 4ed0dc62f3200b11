"""Writing files so that nothing is lost."""

import errno
import os
import secrets
import shutil
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message

StrPath = str | os.PathLike[str]
NO_ROOM = "no_room"  # the code of an error after which no other file could be written either


class FileWarning(UserWarning):
    """Of a file that has been written. Its one argument is a Message."""


def refuse_overwriting(output: StrPath, inputs: Iterable[StrPath]) -> None:
    for source in inputs:
        if os.path.exists(output) and os.path.exists(source) and os.path.samefile(output, source):
            raise InputError(f"{output} is also an input, and inputs are never overwritten. Name another output.")


def require_suffix(output: StrPath, *suffixes: str) -> None:
    if Path(output).suffix.lower() not in suffixes:
        raise InputError(
            f"{output} must end in {' or '.join(suffixes)}, or a spreadsheet will not open it. Rename the output."
        )


def write_error(output: StrPath, error: OSError) -> InputError:
    if isinstance(error, PermissionError):
        return InputError(
            f"Cannot write {output}: it is open in Excel, or you may not write there. Close it, or name another output."
        )
    cause = f"Cannot write {output}: {error.strerror or error}"
    if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        return InputError(Message(f"{cause}; make room there and in the temporary folder.", NO_ROOM))
    return InputError(f"{cause}. Name another output.")


@contextmanager
def writing(output: StrPath) -> Iterator[None]:
    """A failure of the disk, also under a temporary file, is told as one to write `output`."""
    try:
        yield
    except OSError as error:
        raise write_error(output, error) from None


def is_read_only(path: Path) -> bool:
    """By its own mark too, which an administrator would not be held to."""
    return os.path.isfile(path) and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222)


def is_open(path: Path) -> bool:
    """Excel and LibreOffice each keep a lock file beside an open workbook."""
    return any(os.path.exists(path.with_name(name)) for name in (f"~${path.name}", f".~lock.{path.name}#"))


def write_atomically(output: StrPath, content: bytes, inputs: Iterable[StrPath] = ()) -> Path:
    """Write the whole file or leave the old one, and never replace one of `inputs`."""
    path = Path(output)
    refuse_overwriting(path, inputs)
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Name a file to write.")
    if is_read_only(path):
        raise InputError(f"{path} is read-only, and is left as it is. Name another output, or allow writing to it.")
    draft = path.with_name(f".xlsrgm-{secrets.token_hex(6)}.tmp")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):  # a private file stays private, where the disk knows of such things
                shutil.copymode(path, draft)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    if is_open(path):
        text = f"{path} seems to be open in a spreadsheet program. Close it there without saving, and open it again."
        warnings.warn(FileWarning(Message(text, "output_open")), stacklevel=3)
    return path


def free_name(path: Path, mark: str) -> Path:
    """Beside the file: NAME.mark.xlsx, or failing that NAME.mark1.xlsx and so on."""
    names = (path.with_name(f"{path.stem}.{mark}{number or ''}{path.suffix}") for number in range(10**6))
    return next(name for name in names if not os.path.lexists(name))


def write_keeping(path: Path, content: bytes) -> Path:
    """Move the file that is there to a free name beside it, which is returned."""
    kept = free_name(path, "kept")
    with writing(path):
        path.rename(kept)
    try:
        write_atomically(path, content)
    except BaseException:
        if not os.path.lexists(path):
            kept.rename(path)
        raise
    return kept


def append_whole(path: Path, content: bytes) -> None:
    with writing(path):
        size = path.stat().st_size if path.exists() else 0
        try:
            with path.open("ab") as stream:
                stream.write(content)
        except OSError:
            with suppress(OSError):
                os.truncate(path, size)
            raise
