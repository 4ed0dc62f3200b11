"""The pool of processes that a batch uses when it is given no executor."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress

_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def cores() -> int:
    # Windows can wait on at most 61 processes.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 61)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to handle
    gc.set_threshold(20_000)  # a report's objects then die young, and the libraries' are seldom looked through
    threading.Thread(target=_exit_with_the_parent, daemon=True).start()


def _exit_with_the_parent() -> None:
    """A worker whose parent is killed would otherwise wait for work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def running(given: Executor | None, workers: int) -> Iterator[Executor]:
    """The caller's executor, which is left open, or a pool that is closed at the end."""
    if given is not None:
        yield given
        return
    # Each worker has a core to itself, so numpy's own threads would only compete.
    unset = [name for name in _THREAD_SETTINGS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    spawn = multiprocessing.get_context("spawn")  # as on Windows, so that every system runs the same path
    pool: Executor = ThreadPoolExecutor(1)
    if workers > 1:
        with suppress(OSError):  # its locks are files, which a full disk cannot take
            pool = ProcessPoolExecutor(workers, spawn, _start_worker)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        for name in unset:
            os.environ.pop(name, None)
