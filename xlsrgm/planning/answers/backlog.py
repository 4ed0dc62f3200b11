"""Known faults that are not yet fixed."""

import math
from typing import NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.planning.words.wording import Timeline, amount, counted


class Backlog(NamedTuple):
    """`clears` is the period by which today's open faults are fixed at the recent pace; None if that pace is 0."""

    fixed: int
    size: int
    pace: float
    clears: int | None

    def sentence(self, timeline: Timeline) -> str:
        if not self.size:
            return f"All {counted(self.fixed, 'known fault')} are fixed."
        state = f"Of {self.fixed + self.size:,} known faults, {self.fixed:,} are fixed and {self.size:,} still open."
        if self.clears is None:
            return f"{state} None has been fixed lately."
        pace = f"{amount(self.pace)} fixes a {timeline.unit}"
        return f"{state} At the recent {pace}, those clear in {timeline.when(self.clears)}."


def backlog_of(data: FaultData) -> Backlog | None:
    if data.fixed is None:
        return None
    fixed, rows = min(int(data.fixed.sum()), data.total), max(4, data.ends.size // 8)
    size, pace = data.total - fixed, float(data.fixed[-rows:].sum() / data.widths[-rows:].sum())
    clears = math.ceil(data.duration + size / pace - 1e-9) if pace else None if size else math.ceil(data.duration)
    return Backlog(fixed, size, pace, clears)
