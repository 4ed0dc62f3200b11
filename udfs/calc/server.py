"""The extension's child process: a call on each line of its input, and an answer on each line of its output."""

import json
import os
import queue
import sys
import threading
import time
from datetime import datetime
from typing import Any, TextIO


def _decoded(value: dict[str, Any]) -> Any:
    return datetime.fromisoformat(value["date"]) if "date" in value else value


def _taken_input() -> TextIO:
    """The standard input under another descriptor, with the null device left in its place.

    On Windows, numpy's Fortran runtime asks about descriptor 0 as it loads, and hangs while a thread is reading it.
    """
    taken = os.fdopen(os.dup(0), encoding="utf-8")
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    return taken


def serve(requests: TextIO, answers: TextIO) -> None:
    calls: queue.SimpleQueue[str] = queue.SimpleQueue()
    busy, speaking = threading.Event(), threading.Lock()

    def say(line: str) -> None:
        with speaking:
            print(line, file=answers, flush=True)

    def listen() -> None:
        for line in requests:
            calls.put(line)
        os._exit(0)  # LibreOffice has gone, perhaps in the middle of a call  # noqa: SLF001

    def beat() -> None:
        """Empty lines tell a long calculation from a process that hangs."""
        while busy.wait():
            say("")
            time.sleep(0.5)

    for work in (listen, beat):
        threading.Thread(target=work, daemon=True).start()
    busy.set()
    # xlwings loads these if it finds them, which doubles the wait for the first answer. No formula uses them.
    sys.modules.update(dict.fromkeys(("pandas", "polars", "matplotlib")))  # type: ignore[arg-type]
    from xlsrgm.udfs import formulas

    while True:
        name, arguments = json.loads(calls.get(), object_hook=_decoded)
        busy.set()
        answer = getattr(formulas, name)(*arguments)
        busy.clear()
        say(json.dumps(answer, default=lambda day: {"date": day.isoformat()}))


if __name__ == "__main__":
    own, sys.stdout = sys.stdout, sys.stderr  # a library's print must not pass for an answer
    serve(_taken_input(), own)
