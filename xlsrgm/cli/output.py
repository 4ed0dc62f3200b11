"""Printing that outlives its reader."""

import errno
import os
from typing import TextIO


def say(text: str, stream: TextIO, end: str = "\n") -> None:
    """A pipe that has been closed, as by `head`, is no failure of the command. Windows reports it as EINVAL."""
    try:
        print(text, file=stream, end=end, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
