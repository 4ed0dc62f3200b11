"""`-` in place of a file of data."""

import os
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xlsrgm.core.errors import InputError
from xlsrgm.files import writing
from xlsrgm.readers import limits

_COPY = "a temporary copy of standard input"


@contextmanager
def standard_input_as_file(arguments: Namespace) -> Iterator[None]:
    """While the command runs it is a private file named stdin, so that every command reads it as it would any other."""
    names = [name for name in ("data", "field", "source") if getattr(arguments, name, None) == "-"]
    if not names:
        yield
        return
    if len(names) > 1:
        raise InputError("Only one of the files can be -, as standard input is read once. Name the other.")
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("- reads standard input, and nothing is piped in. Pipe the data in, or name a file.")
    output = getattr(arguments, "output", None)
    if output and os.path.isfile(output) and os.path.samestat(os.stat(output), os.fstat(sys.stdin.fileno())):
        raise InputError(f"{output} is also an input, and inputs are never overwritten. Name another output.")
    with writing(_COPY):
        scratch = tempfile.TemporaryDirectory(prefix="xlsrgm-")
    with scratch as folder:
        with writing(_COPY), (path := Path(folder, "stdin")).open("wb") as copy:
            while piece := sys.stdin.buffer.read(2**20):
                limits.check_file_size("stdin", copy.tell() + len(piece))
                copy.write(piece)
            if not copy.tell():
                raise InputError("stdin is empty. Check that the command before the pipe worked.")
        setattr(arguments, names[0], str(path))
        yield
