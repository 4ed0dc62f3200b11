"""What the benchmarks share. Run each from the project's root, as: python -m benchmarks.NAME"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "shared"
EXAMPLES = "data/sfrat_examples.xlsx"


def require_shared() -> Path:
    if not (SHARED / EXAMPLES).exists():
        print(f"Skipped: this benchmark reads SFRAT's example data from ../shared/{EXAMPLES}, which is absent.")
        sys.exit(0)
    return SHARED


def seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def side_by_side(ours: Callable[[], Any], theirs: Callable[[], Any], repeats: int = 7) -> tuple[float, float]:
    """The best time of each, run in turns so that a busy moment of the machine hits both."""
    our_times, their_times = zip(*((seconds(ours, 1), seconds(theirs, 1)) for _ in range(repeats)), strict=True)
    return min(our_times), min(their_times)


def peak_megabytes(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def verdict(claim: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'} {claim}")
