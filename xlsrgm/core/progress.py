"""A progress bar for long work."""

import sys
from collections.abc import Collection, Iterable
from typing import TypeVar

PATIENCE = 2.0  # seconds
Step = TypeVar("Step")


def with_progress(steps: Collection[Step], what: str) -> Iterable[Step]:
    """It shows only on a terminal, once the work has lasted a while, and is wiped when that ends."""
    if len(steps) < 2 or not getattr(sys.stderr, "isatty", bool)():
        return steps
    from tqdm import tqdm

    shown: Iterable[Step] = tqdm(steps, what, delay=PATIENCE, leave=False, bar_format="{l_bar}{bar}| {remaining} left")
    return shown
