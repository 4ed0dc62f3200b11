"""Printing that outlives its reader, and warnings about the files that are written."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from xlsrgm.core.errors import InputError
from xlsrgm.files import FileWarning


def say(text: str, stream: TextIO, end: str = "\n") -> None:
    """A pipe that has been closed, as by `head`, is no failure of the command. Windows reports it as EINVAL.

    Nor is a standard error that takes no more, as there would be nowhere to say so.
    """
    try:
        print(text, file=stream, end=end, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python would try again as it exits
        if error.errno not in (errno.EPIPE, errno.EINVAL) and stream is not sys.stderr:
            raise InputError(f"Cannot write standard output: {error.strerror}; send it elsewhere.") from None


@contextmanager
def telling_of_files() -> Iterator[list[str]]:
    """Each is printed at once, since the command may yet fail, and is kept for its JSON."""
    told: list[str] = []
    show_other = warnings.showwarning

    def show(warning: Warning | str, *details: Any) -> None:
        if isinstance(warning, FileWarning):
            told.append(warning.args[0])
            say(f"Warning: {warning}", sys.stderr)
        else:
            show_other(warning, *details)

    with warnings.catch_warnings():
        warnings.simplefilter("always", FileWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield told
