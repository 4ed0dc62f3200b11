"""Periods as calendar dates."""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np


@dataclass(frozen=True)
class Calendar:
    """Period 1 begins on `start`, and each period lasts `step` units."""

    start: date
    unit: str = "week"
    step: int = 1
    from_days: bool = False  # whether the faults have their own dates, and so could be counted in other periods

    @property
    def period_name(self) -> str:
        unit = "working day" if self.unit == "workday" else self.unit
        return unit if self.step == 1 else f"{self.step}-{unit} period"

    def first_day(self, period: int) -> date | None:
        if self.unit == "workday":
            return replace(self, step=1).last_day((period - 1) * self.step + 1)
        eve = self.last_day(period - 1)
        return eve and eve + timedelta(1)

    def last_day(self, period: int) -> date | None:
        """The last day of a period; the eve of the start for period 0; None past the year 9999."""
        units = period * self.step
        try:
            if self.unit == "workday":
                day = np.busday_offset(self.start, units - 1, roll="forward").item()
                return day if isinstance(day, date) else None
            if self.unit == "month":
                year, month = divmod(self.start.year * 12 + self.start.month - 1 + units, 12)
                day_of_month = min(self.start.day, monthrange(year, month + 1)[1])
                return date(year, month + 1, day_of_month) - timedelta(1)
            return self.start + timedelta(units * (7 if self.unit == "week" else 1) - 1)
        except (OverflowError, ValueError):
            return None
