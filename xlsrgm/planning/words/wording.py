"""Numbers and periods as a sentence says them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from xlsrgm.core.data.faults import FaultData

# Not from strftime, whose language is the computer's.
MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905


def amount(value: float) -> str:
    """A cost or a number of faults, with the digits that matter."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 0.1:
        return f"{value:.2g}" if size > 1e-4 else "nearly 0"
    return f"{value:,.0f}" if size >= 99.95 or size == 0 else f"{value:.1f}"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers that a sentence compares, with as many digits as it takes to show which is larger."""
    texts, decimals = (amount(first), amount(second)), 2
    while first != second and decimals < 12 and texts[0] == texts[1]:
        texts, decimals = (f"{first:,.{decimals}f}", f"{second:,.{decimals}f}"), decimals + 1
    return texts


def money(value: float, currency: str = "", digits: int = 3) -> str:
    """By default to three digits, which is more than a forecast knows."""
    size = float(f"{abs(value):.{digits}g}")
    text = f"{size:.{digits - 1}g}" if size < 0.1 else amount(size) if digits == 3 else f"{size:,.15g}"
    signed = f"{currency}{text}" if currency and not currency[-1].isalpha() else f"{text} {currency}".strip()
    return f"-{signed}" if value < 0 else signed


def money_told_apart(first: float, second: float, currency: str) -> tuple[str, str]:
    digits = next((n for n in range(3, 7) if money(first, digits=n) != money(second, digits=n)), 3)
    return money(first, currency, digits), money(second, currency, digits)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def spanned(length: float, noun: str) -> str:
    """A length that need not be whole."""
    return counted(round(length), noun) if length >= 1000 or length == round(length) else f"{length:.4g} {noun}s"


def spelt_day(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


@dataclass(frozen=True)
class Timeline:
    """The periods of data whose time is counted in planning periods. `last_days` has those that end early."""

    data: FaultData
    last_days: Mapping[int, date] = field(default_factory=dict)

    @property
    def unit(self) -> str:
        return self.data.calendar.period_name if self.data.calendar else self.data.unit or "period"

    @property
    def today(self) -> int:
        return math.ceil(self.data.duration)

    def day(self, period: int | None) -> date | None:
        calendar = self.data.calendar
        return self.last_days.get(period) or calendar.last_day(period) if calendar and period is not None else None

    def when(self, period: int) -> str:
        dated = self.day(period)
        return f"{self.unit} {period:,}" + (f" ({dated})" if dated else "")

    def spoken(self, period: int) -> str:
        """A period's last day as people say it, with its year unless that is the data's own."""
        day = self.day(period)
        return self.in_words(day) if day else f"{self.unit} {period:,}"

    def in_words(self, day: date) -> str:
        today = self.day(self.today)
        return f"{day.day} {MONTHS[day.month - 1]}" if today and day.year == today.year else spelt_day(day)

    @property
    def last_observed(self) -> date | None:
        """The data's last day, which may be inside a period."""
        start, end = self.day(self.today - 1), self.data.calendar and self.data.calendar.last_day(self.today)
        if self.data.bugs:
            return date.fromordinal(self.data.bugs.today)
        return (
            start + timedelta(round((end - start).days * (self.data.duration - self.today + 1)))
            if start and end
            else None
        )
