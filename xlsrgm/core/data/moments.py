"""Periods as people give them: a number, a date, or a length such as "18 months"."""

import re
from bisect import bisect_left
from datetime import date, datetime, time, timedelta
from typing import Any

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError

SERIAL_ZERO = date(1899, 12, 30)
DATE_FORMAT_HINT = "If you typed a number, its cell has a date format: set that to General."
_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
_ANY_DAYS = {**_DAYS, "workday": 7 / 5}
_SHORT = {"d": "day", "w": "week", "wk": "week", "m": "month", "mo": "month", "q": "quarter", "y": "year", "yr": "year"}


def as_date(value: Any) -> date | None:
    if isinstance(value, str) and re.fullmatch(r"\d{4}[-/]\d\d?[-/]\d\d?", value.strip()):
        try:
            return date(*map(int, re.split("[-/]", value.strip())))
        except ValueError:
            return None
    return value.date() if isinstance(value, datetime) else value if isinstance(value, date) else None


def undated(name: str, value: Any) -> Any:
    """A number typed into a cell with a date format arrives as a day near 1900. This gives the number back.

    From 1904 on it could be a day of the other date system. A text before March 1900 could be one of two numbers,
    since Excel counts a 29 February there and LibreOffice does not.
    """
    day = as_date(value)
    if day is None or day.year >= 1904:
        return value
    if isinstance(value, str) and day < date(1900, 3, 1):
        raise InputError(f"{name} is {day}. {DATE_FORMAT_HINT}")
    moment = value.replace(tzinfo=None) if isinstance(value, datetime) else datetime.combine(day, time())
    return round((moment - datetime.combine(SERIAL_ZERO, time())) / timedelta(1), 9)


def date_among(value: Any, data: FaultData) -> date | None:
    """A spreadsheet may give a date as a plain number. One in the years of dated data is no period's number."""
    if data.calendar and isinstance(value, int | float):
        start = (data.calendar.start - SERIAL_ZERO).days
        if max(start - 3660, data.duration + 3660) < value < start + 36600:
            return SERIAL_ZERO + timedelta(int(value))
    return as_date(value)


def _number(name: str, value: Any, wanted: str) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        raise InputError(f"{name} must be {wanted}, not {value!r}.") from None


def period_of(name: str, value: Any, data: FaultData, at_least: bool = False) -> int:
    """A date gives the last period that is over by then, or with `at_least` the first that ends on or after it."""
    value = undated(name, value)
    day = date_among(value, data)
    if day is None:
        return checks.whole(name, _number(name, value, "a period's number, or a date written as YYYY-MM-DD"))
    if (calendar := data.calendar) is None:
        raise InputError(
            f"{name} is {day}, but the data have no dates. Give the number of a period. {DATE_FORMAT_HINT}"
        )
    if (calendar.start - day).days > 3660:
        raise InputError(f"{name} is {day}, long before the data begin on {calendar.start}. {DATE_FORMAT_HINT}")
    period = bisect_left(range(10**7), day, key=lambda number: calendar.last_day(number) or date.max)
    end = calendar.last_day(period) or date.max
    # A week is over on its Friday.
    by_friday = calendar.unit != "day" and (end - day).days <= 2 and 4 <= day.weekday() < end.weekday()
    return period if at_least or end == day or by_friday else max(period - 1, 0)


def time_of(name: str, value: Any, data: FaultData) -> float:
    """As `period_of`, with the part of the next period that a date has used."""
    period, day, calendar = period_of(name, value, data), date_among(value, data), data.calendar
    if day is None or calendar is None or (calendar.unit, calendar.step) == ("workday", 1):
        return period
    over, following = (calendar.last_day(number) or date.max for number in (period, period + 1))
    return period + max((day - over).days, 0) / max((following - over).days, 1)


def spelt_length(value: Any) -> tuple[float, str] | None:
    """The amount and the unit of a text such as "3y"."""
    spelt = re.fullmatch(r"(\d+(?:\.\d+)?) *([a-z]+?)s?", value.strip().lower()) if isinstance(value, str) else None
    if spelt and (unit := _SHORT.get(spelt[2], spelt[2])) in (*_DAYS, "period"):
        return float(spelt[1]), unit
    return None


def length_of(name: str, value: Any, data: FaultData) -> float:
    """A number of periods, from a number or from a text such as "3y". Nothing is rounded."""
    if not (spelt := spelt_length(value)):
        wanted = "a number of periods, or a length such as 3y or 18 months"
        return checks.at_least_zero(name, _number(name, undated(name, value), wanted))
    amount, unit = spelt
    if unit == "period":
        return amount
    if (periods := periods_in(amount, unit, data)) is None:
        raise InputError(
            f"{name} is {value!r}, but the length of the data's periods is not known. Give a number of periods, or "
            "head the periods' column Day, Week or Month."
        )
    return periods


def days_in_a_period(data: FaultData) -> float | None:
    """None where the data do not say."""
    own, step = (data.calendar.unit, data.calendar.step) if data.calendar else (data.unit, 1)
    return _ANY_DAYS.get(own, 0.0) * step or None


def spelt_period(name: str, value: Any) -> tuple[float, str]:
    """The amount and the unit of a text such as "week" or "2 weeks"."""
    text = re.sub(r"^(per|an?|each) +| periods?$", "", str(value).strip().lower()).replace("-", " ")
    days = re.fullmatch(r"([1-9]\d*)? *work(?:ing)? ?days?", text)
    spelt = (float(days[1] or 1), "workday") if days else spelt_length(text) or spelt_length(f"1 {text}")
    if not spelt or not spelt[0] or spelt[1] == "period":
        raise InputError(
            f'{name} is {value!r}. Name the time that the costs are for, such as "week", "workday", "month" or '
            '"2 weeks".'
        )
    return spelt


def periods_in(amount: float, unit: str, data: FaultData) -> float | None:
    """How many of the data's periods so many days or weeks are; None where the data do not say."""
    if unit == "day" and data.calendar and data.calendar.unit == "workday":
        return amount / data.calendar.step
    days = days_in_a_period(data)
    return amount * _ANY_DAYS[unit] / days if days else None


def whole_length_of(name: str, value: Any, data: FaultData) -> int:
    """For a life or a maintenance period. A length such as "3y" is rounded, but never to 0."""
    periods = length_of(name, value, data)
    return checks.whole(name, max(int(periods > 0), round(periods)) if spelt_length(value) else periods)
