"""A progress bar for long work. It shows only on a terminal, once the work has lasted a while, and is then wiped."""

import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

PATIENCE = 2.0  # seconds
_FLICKER = 0.1  # a share of that, which even a late stage must last
_began: ContextVar[float | None] = ContextVar("began", default=None)
Step = TypeVar("Step")


@contextmanager
def one_wait() -> Iterator[None]:
    """For work in stages, each of which may be short: the patience is for all of them together."""
    token = _began.set(_began.get() or time.monotonic())
    try:
        yield
    finally:
        _began.reset(token)


def _is_watched() -> bool:
    """A batch's workers share its terminal, and leave it to the batch."""
    if not getattr(sys.stderr, "isatty", bool)() or threading.current_thread() is not threading.main_thread():
        return False
    from multiprocessing import parent_process

    return parent_process() is None


class Meter:
    def __init__(self, steps: int, what: str) -> None:
        self._bar: Any = None
        if steps > 1 and _is_watched():
            from tqdm import tqdm

            waited = time.monotonic() - began if (began := _began.get()) else 0.0
            delay, layout = max(PATIENCE - waited, _FLICKER * PATIENCE), "{l_bar}{bar}| {remaining} left"
            self._bar = tqdm(desc=what, total=steps, delay=delay, leave=False, miniters=1, bar_format=layout)

    def step(self) -> None:
        if self._bar is not None:
            self._bar.update()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """So that a line can be printed."""
        is_shown = self._bar is not None and self._bar.last_print_t >= self._bar.start_t + self._bar.delay
        if is_shown:
            self._bar.clear()
        yield
        if is_shown:
            self._bar.refresh()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def with_progress(steps: Collection[Step], what: str) -> Iterator[Step]:
    with closing(Meter(len(steps), what)) as meter:
        for step in steps:
            yield step
            meter.step()
