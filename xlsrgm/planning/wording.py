"""Numbers and periods as a sentence says them."""

import math
from dataclasses import dataclass
from datetime import date

from xlsrgm.core.data.faults import FaultData


def amount(value: float) -> str:
    """A cost or a number of faults, with the digits that matter."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 0.1:
        return f"{value:.2g}" if size > 1e-4 else "nearly 0"
    return f"{value:,.0f}" if size >= 99.95 or size == 0 else f"{value:.1f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Timeline:
    """The periods of data whose time is counted in planning periods."""

    data: FaultData

    @property
    def unit(self) -> str:
        return self.data.calendar.period_name if self.data.calendar else "period"

    @property
    def today(self) -> int:
        return math.ceil(self.data.duration)

    def day(self, period: int | None) -> date | None:
        calendar = self.data.calendar
        return calendar.last_day(period) if calendar and period is not None else None

    def when(self, period: int) -> str:
        dated = self.day(period)
        return f"{self.unit} {period:,}" + (f" ({dated})" if dated else "")
