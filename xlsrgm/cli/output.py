"""Printing that outlives its reader."""

import errno
import os
import sys
from typing import TextIO

from xlsrgm.core.errors import InputError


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
