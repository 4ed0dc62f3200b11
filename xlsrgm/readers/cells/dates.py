"""Columns of dates, in any usual spelling, or of month names. The whole column decides the order of day and month."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.moments import SERIAL_ZERO
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import one_of, option
from xlsrgm.readers.cells.numbers import to_number
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, shown, text_of

LANGUAGES = "en de fr es pt it nl pl cs sk sv da nb fi hu ro tr ru uk hr el id".split()  # noqa: SIM905
EPOCH = date(1970, 1, 1).toordinal()  # numpy's day 0
EARLIEST_BUG, LATEST_BUG = date(1985, 1, 1).toordinal(), date(2060, 1, 1).toordinal()  # for numbers that may be days
_CLOCK = re.compile(r"[ T]\d\d?:[\d:.]*")  # enough to make the times of one day the same text
_ZONE = re.compile(
    r"(?<=@)(?:,\d+)?\s*(?:[ap]\.?\s?m\b\.?)?\s*"
    r"(?:utc|gmt|[a-z]+/[a-z_/-]+|[a-z ]+ time\b|(?!(?:oct|okt|out|sept|sat|mrt|set|ott)\b)[a-z]{1,4}t\b|"
    r"(?:z|msk|msd|mes?z|wi[bt]a?)\b)?\s*(?:[+-]\d\d?:?(?:\d\d)?)?\s*(?:\(.*\)|\[.*\])?"
)
_FILLER = re.compile(
    r"\b(?:de|of|at|um|r|г)\b|(?<=\d)(?:st|nd|rd|th|er)\b|\(.\)|[年月日년월일@]|午[前後]|[上下]午|오[전후]"
)
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Loading a language takes a moment, so these are tried only where the usual ones fail.
_FURTHER = (
    "bg sr sr_Latn sl bs mk lt lv et is ca gl eu ga cy sq mt be ka hy az kk uz he ar fa ur hi bn ta th ms sw af fil"
)
_NUMBERED = re.compile(r"(?:thang |thg )?(\d\d?) ?[月월]|(?:thang|thg) (\d\d?)")
_GROUP = re.compile(r"(?i)(?:19|20)\d\d|(?:q|qtr|qrtl|trim)\.? ?[1-4]")


class _Parts(NamedTuple):
    """A date's three fields as written. `month` is the position of a month's name; `order` is set if it is plain."""

    fields: tuple[str, ...]
    month: int | None = None
    order: str = ""


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))


@cache
def month_names(language: str) -> dict[str, int]:
    """Month names to their numbers, and names of weekdays to 0."""
    from babel import Locale

    locale = Locale.parse(language.replace("-", "_"))
    spellings = [(context, width) for context in ("format", "stand-alone") for width in ("wide", "abbreviated")]
    names = {unaccented(name).strip("."): 0 for c, w in spellings for name in locale.days[c][w].values()}
    months = {unaccented(name).strip("."): month for c, w in spellings for month, name in locale.months[c][w].items()}
    clipped = [(name[:length], month) for name, month in months.items() for length in (3, 4)]
    unique = {name: month for name, month in clipped if len({m for n, m in clipped if n == name}) == 1}
    return {**names, **unique, **months, **({"mrz": 3} if locale.language == "de" else {})}


def _month(word: str, languages: Sequence[str]) -> int | None:
    """A month's number in the first language that has it; 0 for a weekday; None for any other word."""
    weekday = None
    for language in languages:
        if month := month_names(language).get(word):
            return month
        if month == 0 and language == "en":
            return 0
        weekday = month if weekday is None else weekday
    return weekday


def _split(text: str, languages: Sequence[str] = LANGUAGES) -> _Parts | None:
    if len(text) > 120:
        return None
    text = _CLOCK.sub("@", unicodedata.normalize("NFKC", text).strip().lstrip("'"), 1).lower()
    if week := re.fullmatch(r"(\d{4})-?w(\d\d)", text):
        return _Parts((week[1], week[2], "1"), order="week")
    if span := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)/\d{4}-\d\d-\d\d", text):  # a week, as pandas writes it
        return _Parts(span.groups(), order="ymd")
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:@.*|t\d+z?)?", text):
        return _Parts(compact.groups(), order="ymd")
    text = unaccented(
        _FILLER.sub(" ", re.sub(r"(?<=午[前後])\d\d?:[\d:]*|(?<=@)\s*\d\d?:[\d:]*", "", _ZONE.sub("", text)))
    )
    if re.search(r"[^\w\s.,/'-]", text):
        return None
    tokens = re.findall(r"[0-9]+|[^\W\d]+", text)
    numbers = [token for token in tokens if token.isdigit()]
    if not 1 <= len(numbers) <= 3 or any(len(number) in (3, *range(5, 121)) for number in numbers):
        return None
    words = {token: _month(token, languages) for token in tokens if not token.isdigit()}
    if None in words.values():
        return None
    # "mar" is also Tuesday in Spanish, so if there are two names, the second is the month.
    name = next((token for token in reversed(tokens) if words.get(token)), None) if len(numbers) < 3 else None
    fields = tuple(
        token for at, token in enumerate(tokens) if token.isdigit() or token == name and name not in tokens[at + 1 :]
    )
    years = [field for field in numbers if len(field) == 4]
    if len(fields) == 2 and len(years) == 1 and years[0][:2] in ("19", "20") and (name or not re.search("[.,]", text)):
        month = name or next(field for field in fields if len(field) != 4)
        return _Parts((years[0], month, "1"), 1 if name else None, "ymd")
    if len(fields) != 3 or len(years) > 1 or not years and len(fields[2]) != 2 and len(fields[0]) != 2:
        return None
    position = fields.index(name) if name else None
    if years and fields[0] == years[0]:
        return _Parts(fields, position, "ymd")
    return _Parts(fields, position, "mdy" if position == 0 else "dmy" if name and years else "")


def _day(parts: _Parts, order: str, languages: Sequence[str] = LANGUAGES) -> int | None:
    if parts.month == 1 and order == "mdy":
        order = "dmy"
    order = parts.order or order
    try:
        if order == "week":
            return date.fromisocalendar(*map(int, parts.fields)).toordinal()
        year, month, day = (parts.fields[order.index(field)] for field in "ymd")
        if len(year) not in (2, 4):
            return None
        full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)
        return date(full_year, int(month) if month.isdigit() else _month(month, languages) or 0, int(day)).toordinal()
    except ValueError:
        return None


def is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        parts = None if cell.isdigit() else _split(cell)
        return parts is not None and any(_day(parts, order) for order in _ORDER_WORDS)
    return isinstance(cell, date)


def numeric_day(cell: Any) -> int | None:
    """A number where a date is expected: an Excel serial, yyyymmdd, or Unix seconds or milliseconds."""
    value = to_number(cell)
    value = to_number(cell, ",") if value is None else value
    if value is None:
        return None
    if 20_000 <= value < 80_000:
        return SERIAL_ZERO.toordinal() + int(value)
    if 19_000_101 <= value <= 20_991_231:
        digits = str(int(value))
        return _day(_Parts((digits[:4], digits[4:6], digits[6:]), order="ymd"), "ymd")
    seconds = value / 1000 if value >= 6e11 else value
    return (date(1970, 1, 1) + timedelta(seconds=seconds)).toordinal() if 6e8 <= seconds < 4e9 else None


def option_day(name: str, value: Any) -> int | None:
    if value is None:
        return None
    if isinstance(value, date):
        return value.toordinal()
    try:
        return numeric_day(value) or datetime.fromisoformat(str(value).strip().replace("/", "-")).toordinal()
    except ValueError:
        raise InputError(f"{option(name)} must be a date written as YYYY-MM-DD, not {value!r}.") from None


def parse_days(cells: Sequence[Any], place: Callable[[int], str], options: Options) -> tuple[Ints, str]:
    """Each cell's day as an ordinal, as written and whatever its time zone; and a note on how they were read."""
    keys = _without_times(cells)
    distinct = dict.fromkeys(keys)

    def refuse(key: Any, problem: str) -> InputError:
        index = keys.index(key)
        what = "the date is empty" if is_blank(cells[index]) else f"{shown(cells[index])} {problem}"
        return InputError(f"{place(index)}: {what}. Correct it, or remove the row.")

    languages: Sequence[str] = LANGUAGES if options.language is None else [_known_language(options.language)]
    days: dict[Any, int | None] = {}
    written: dict[Any, _Parts] = {}
    for key in distinct:
        if day := key.toordinal() if isinstance(key, date) else numeric_day(key):
            days[key] = day
        elif isinstance(key, str) and (parts := _split(key, languages)):
            written[key] = parts
        else:
            raise refuse(key, "is not a date")

    languages = _language_of(written, languages, place(0))
    orders = [options.date_order] if options.date_order else list(_ORDER_WORDS)
    readings = {order: [_day(parts, order, languages) for parts in written.values()] for order in orders}
    best = min(orders, key=lambda order: readings[order].count(None))
    if None in readings[best]:
        raise refuse(list(written)[readings[best].index(None)], "is not a date in the form that the others have")
    open_ended = [key for key, parts in written.items() if not parts.order and parts.month is None]
    if rival := _rival(readings, best):
        example = next(key for key, a, b in zip(written, readings[best], readings[rival], strict=True) if a != b)
        raise InputError(
            f"{place(keys.index(example))}: {shown(cells[keys.index(example)])} could be {_ORDER_WORDS[best]} or "
            f"{_ORDER_WORDS[rival]}, and no date in the column settles it. "
            f"Say which with {one_of('date_order', best, rival)}."
        )
    if (
        open_ended
        and days
        and not options.date_order
        and all(date.fromordinal(day or 1).day <= 12 for day in days.values())
    ):
        raise refuse(
            open_ended[0],
            "is text among real dates, a sign that a spreadsheet has swapped day and month in the others. Read the "
            f"original export, or confirm the real dates with {option('date_order')}",
        )
    days.update(zip(written, readings[best], strict=True))
    note = f"Dates were read {_ORDER_WORDS[best]}." if open_ended else ""
    return np.fromiter(map(days.__getitem__, keys), np.int64, len(keys)), note


def lenient_days(cells: Sequence[Any], options: Options) -> tuple[Floats, str | None]:
    """Days with nan for what is no date, in the likeliest order of day and month; and that order, if it is sure."""
    keys = _without_times(cells)
    distinct = [key for key in dict.fromkeys(keys) if not is_blank(key)]
    days = {key: key.toordinal() if isinstance(key, date) else numeric_day(key) for key in distinct}
    languages = LANGUAGES if options.language is None else [_known_language(options.language)]
    texts = (key for key in distinct if not days[key] and isinstance(key, str))
    written = {key: parts for key in texts if (parts := _split(key, languages))}
    orders = [options.date_order] if options.date_order else _ORDER_WORDS
    readings = {order: [_day(parts, order, languages) for parts in written.values()] for order in orders}

    def unlikeliness(order: str) -> tuple[int, int]:
        known = list(filter(None, readings[order]))
        return readings[order].count(None), max(known, default=0) - min(known, default=0)

    best = min(readings, key=unlikeliness)
    days.update(zip(written, readings[best], strict=True))
    settled = written and len(written) == len(distinct) and None not in readings[best] and not _rival(readings, best)
    return np.array(list(map(days.get, keys)), dtype=float), best if settled else None


def _without_times(cells: Sequence[Any]) -> list[Any]:
    """Half a million timestamps are a few thousand days, so drop the clock before parsing any."""
    try:
        keys = _CLOCK.sub(" 0:", "\0".join(cells)).split("\0")
        if len(keys) == len(cells):
            return list(keys)
    except TypeError:
        pass
    return [cell.date() if isinstance(cell, datetime) else cell for cell in cells]


def _rival(readings: dict[str, list[Any]], best: str) -> str | None:
    """Another order that gives other valid dates. 06/01/25 is valid year first too, but then spans decades."""
    for order, days in readings.items():
        valid = None not in days and days != readings[best]
        if valid and (order != "ymd" or max(days) - min(days) < max(readings[best]) - min(readings[best])):
            return order
    return None


def _known_language(language: Any) -> str:
    from babel import UnknownLocaleError

    try:
        month_names(str(language))
    except (UnknownLocaleError, ValueError):
        raise InputError(f"{option('language', language)} is unknown. Use a code such as pl, fr or pt_BR.") from None
    return str(language)


def _language_of(written: dict[Any, _Parts], languages: Sequence[str], place: str) -> Sequence[str]:
    """The language that has every month name in the column. "lip" is July in Polish and June in Croatian."""
    words = sorted({parts.fields[parts.month] for parts in written.values() if parts.month is not None})
    if not words or all(month_names(languages[0]).get(word) for word in words):
        return languages
    meanings = {tuple(month_names(language).get(word) for word in words): language for language in languages}
    fitting = [language for months, language in meanings.items() if all(months)]
    if len(fitting) > 1:
        raise InputError(f"{place}: the month names differ by language. Say which with {one_of('language', *fitting)}.")
    return fitting or languages


def is_group_of_months(cell: Any) -> bool:
    """A year or a quarter, as a pivot table puts over its months."""
    return bool(_GROUP.fullmatch(text_of(cell)))


def names_weekdays(texts: Sequence[str]) -> bool:
    names = {unaccented(text).strip(". ") for text in texts}
    return len(names) <= 7 and any(all(month_names(each).get(name) == 0 for name in names) for each in LANGUAGES)


def month_numbers(cells: Sequence[Any], language: str | None = None) -> list[int] | None:
    """Each cell's month, from 1, if all are the names of months in one language."""
    names = [unaccented(text_of(cell)).strip(". ") for cell in cells]
    if len(set(names)) < 2 or len(set(names)) > 24 or max(map(len, names)) > 24:
        return None
    numbered = [
        int(match[1] or match[2]) if (match := _NUMBERED.fullmatch(unaccented(x))) else 0 for x in map(text_of, cells)
    ]
    if all(1 <= month <= 12 for month in numbered):
        return numbered
    if any(character.isdigit() for name in names for character in name):
        return None
    further = [*_FURTHER.split(), "zh"] if len(set(names)) > 2 and not any(" " in name for name in names) else []
    for each in [language] if language else [*LANGUAGES, *further]:
        if all(months := [month_names(each).get(name, 0) for name in names]):
            return months
    return None
