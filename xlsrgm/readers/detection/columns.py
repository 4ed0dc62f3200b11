"""What a column's values show, whatever its heading says. A sample of the rows is enough to tell."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import filterfalse, islice
from operator import methodcaller
from typing import Any

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.readers.cells.dates import is_group_of_months, lenient_days, month_numbers, numeric_day
from xlsrgm.readers.cells.headings import CREATED, LATER, OTHER, PERIOD, is_summary_label, means, words
from xlsrgm.readers.cells.numbers import decimal_mark, to_number
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of

_SAMPLE = 400
_KEY = re.compile(r"(\D*)([0-9]{1,12})(\D*)")
_MONTH = re.compile(r"(?i)(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]*\W*\d*")


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: str
    role: str
    kind: str  # what most of its cells are; "" if it is empty
    cells: list[Any]
    separator: str
    options: Options

    @cached_property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells if not is_blank(cell)]

    @cached_property
    def by_row(self) -> Floats:
        """Its numbers, with nan where a row has none."""
        mark = decimal_mark([cell for cell in self.cells if not is_blank(cell)], True, self.separator) or "."
        return np.array([to_number(cell, self.options.decimal or mark) for cell in self.cells], dtype=float)

    @cached_property
    def numbers(self) -> Floats:
        return self.by_row[~np.isnan(self.by_row)]

    @cached_property
    def could_be_days(self) -> bool:
        return self.kind == "date" or self.kind == "number" and all(map(numeric_day, self.numbers[:20]))

    @cached_property
    def is_dated(self) -> bool:
        return self.kind == "date" or self.role in (CREATED, PERIOD, LATER) and self.could_be_days

    @property
    def is_numeric(self) -> bool:
        return self.kind == "number" and not self.is_dated

    @cached_property
    def days(self) -> Floats:
        """Each row's day, with nan where it has none."""
        return lenient_days(self.cells, self.options)[0]

    @cached_property
    def is_unique(self) -> bool:
        return len(set(self.texts)) == len(self.texts)

    @cached_property
    def counts_up(self) -> bool:
        steps = np.diff(self.numbers) if self.is_numeric else np.array([])
        return bool(steps.size and ((steps == 1).all() or (steps == -1).all()))

    @cached_property
    def is_serial(self) -> bool:
        return self.counts_up or self.numbers.size > 7 and bool((np.diff(self.numbers) > 0).all())

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.numbers == np.floor(self.numbers)).all())

    @cached_property
    def is_jumpy(self) -> bool:
        """Large numbers that leap about, as times between failures do and counts do not."""
        values = self.numbers
        return bool(
            values.size > 2 and values.mean() > 30 and np.median(np.abs(np.diff(values))) > 0.4 * np.median(values)
        )

    @cached_property
    def rises_from_zero(self) -> bool:
        """Always rising, and by steps of about the size of its first value: a clock, and not a list of ids."""
        steps = np.diff(self.numbers)
        return bool(steps.size and (steps > 0).all() and self.numbers[0] <= 10 * steps.max())

    @cached_property
    def looks_like_ids(self) -> bool:
        values = self.numbers
        if not self.is_numeric or values.size < 5 or not self.is_whole or values.min() < 100:
            return False
        distinct = np.unique(values).size > 0.9 * values.size
        return bool(distinct and (values.max() < 1.5 * values.min() or values.min() > 10**4))

    @cached_property
    def keys(self) -> Floats:
        return self.by_row if self.is_numeric else keys_of(self.cells)

    @cached_property
    def looks_like_keys(self) -> bool:
        return self.kind == "text" and all(re.fullmatch(r"[A-Z][A-Z\d_]+-\d+|#\d+", text) for text in self.texts[:20])

    @cached_property
    def labels_periods(self) -> bool:
        if self.kind != "text" or self.looks_like_keys:
            return False
        return bool(self.keys.size and self.is_unique or self.months) or all(map(_MONTH.fullmatch, self.texts[:12]))

    @cached_property
    def months(self) -> list[int] | None:
        names = [text for text in self.texts if not is_group_of_months(text)] if self.kind == "text" else []
        return month_numbers(names, self.options.language) if self.role in ("", PERIOD) else None

    def stands_beside(self, other: "Column") -> bool:
        """Whether it is filled in most of the rows where `other` has a number, as a time column would be."""
        beside = [not is_blank(cell) for cell, x in zip(self.cells, other.by_row, strict=True) if not np.isnan(x)]
        return sum(beside) >= 0.6 * len(beside)

    @cached_property
    def is_prose(self) -> bool:
        """A different phrase in nearly every row, as bugs' titles are."""
        phrases = {text for text in self.texts if " " in text or not text.isascii()} if self.kind == "text" else set()
        return len(phrases) > max(2, 0.5 * len(self.cells)) and not self.labels_periods

    @cached_property
    def has_times_of_day(self) -> bool:
        clocks = {
            cell.time() if isinstance(cell, datetime) else "".join(re.findall(r"\d\d?:\d\d", str(cell))[:1])
            for cell in self.cells[:40]
            if not is_blank(cell)
        }
        return len(clocks) > 2

    @cached_property
    def dates_periods(self) -> bool:
        """One date a row, at even steps of a day, a working day, a week or a month."""
        days = self.days[~np.isnan(self.days)]
        steps = np.abs(np.diff(days))
        if not steps.size or np.unique(days).size < days.size or self.has_times_of_day:
            return False
        usual = np.median(steps)
        return bool((np.abs(steps - usual) <= (3 if usual > 27 else 2 if usual == 1 else 0)).mean() >= 0.8)


def columns_of(table: Table, options: Options) -> list[Column]:
    rows = table.sheet.rows
    filled = islice(filter(table.is_filled, table.rows), _SAMPLE)
    sample = table.with_rows([row for row in filled if not is_summary_label(next(filterfalse(is_blank, rows[row])))])
    return [
        Column(
            at,
            table.heading(at),
            _role(sample, at) if table.role(at) in (CREATED, OTHER) else table.role(at),
            table.kinds.get(at, ""),
            sample.cells(at),
            table.sheet.separator,
            options,
        )
        for at in sorted({*table.kinds, *range(len(table.header))})
    ]


def keys_of(cells: list[Any]) -> Floats:
    """The number in each cell, if they all have one between the same texts, as "APP-7" and "Week 7" do."""
    with suppress(AttributeError, TypeError, ValueError):  # five times quicker, for the usual long list
        if first := _KEY.fullmatch(cells[0] if cells else ""):
            numbers = list(map(methodcaller("removeprefix", first[1]), cells))
            if all(map(methodcaller("startswith", first[1]), cells)) and "".join(numbers).isdecimal():
                return np.array(numbers, float)
    matches = list(map(_KEY.fullmatch, map(str.lower, map(text_of, cells))))
    frames = {match.group(1, 3) for match in matches if match}
    if len(frames) != 1 or sum(map(bool, matches)) < 0.8 * sum(not is_blank(cell) for cell in cells):
        return np.array([])
    return np.array([float(match[2]) if match else np.nan for match in matches])


def _role(table: Table, at: int) -> str:
    """Some headings mean one thing over dates and another over numbers."""
    if table.kinds.get(at) == "date":
        return "" if words(table.heading(at)) in ("backlog", "open") else table.role(at)
    # A group-by on the number of the month keeps the heading of the day found.
    is_key = table.role(at) == CREATED and table.kinds.get(at) == "number" and at + 2 == len(table.header)
    is_key = is_key and means(table.heading(at + 1), "tally") and not any(map(numeric_day, table.cells(at)[:1]))
    return PERIOD if is_key and not any(map(table.role, range(at))) else table.role(at)


def chance_of_no_fall(values: Floats) -> float:
    """The chance that Poisson counts about these values would fall as seldom as they do."""
    steps = np.diff(values)
    stays = special.ndtr((np.maximum(steps, 0) + 0.5) / np.sqrt(np.maximum(values[1:] + values[:-1], 1e-9)))
    return float(stays.prod() * (1 + (steps < 0).sum() * ((1 - stays) / stays).sum()))
