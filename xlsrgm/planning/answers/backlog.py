"""Known faults that are not yet fixed."""

import math
from typing import NamedTuple

from xlsrgm.core.data.faults import FaultData


class Backlog(NamedTuple):
    """`clears` is the period by which today's open faults are fixed at the recent pace; None if that pace is 0."""

    fixed: int
    size: int
    pace: float
    clears: int | None


def backlog_of(data: FaultData) -> Backlog | None:
    if data.fixed is None:
        return None
    fixed, rows = min(int(data.fixed.sum()), data.total), max(4, data.ends.size // 8)
    size, pace = data.total - fixed, float(data.fixed[-rows:].sum() / data.widths[-rows:].sum())
    clears = math.ceil(data.duration + size / pace - 1e-9) if pace else None if size else math.ceil(data.duration)
    return Backlog(fixed, size, pace, clears)
