"""What a template can ask for, and {{placeholders}} inside text."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import date
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import in_words, spelt
from xlsrgm.planning.tabular.table import Table
from xlsrgm.planning.words.wording import amount
from xlsrgm.reports.filling.cells import set_text
from xlsrgm.reports.filling.package import Element

PLACEHOLDER = re.compile(r"\{\{\s*([^{}:]*?)\s*(?::([^{}]*))?\}\}")
_DATE_CODES = frozenset("aAbBcCdDeFgGhHIjmMnprRStTuUVwWxXyY%")
MISSING = "n/a"  # not a blank, which a formula would take for 0


class Block(NamedTuple):
    """Rows to write from a cell down: a whole table under its headings, or one column's values."""

    rows: list[list[Any]]
    width: int
    headed: bool


class Fields:
    def __init__(
        self, values: Mapping[str, Any], tables: Mapping[str, Callable[[], Table]], prefixed: Collection[str] = ()
    ) -> None:
        """A defined name asks for one of the `prefixed` fields only if it has the prefix."""
        self._prefixed = prefixed
        self._values = values
        self._tables = {name: cache(build) for name, build in tables.items()}

    def _columns(self, table: str) -> list[str]:
        return [f"{table}.{column.key}" for column in self._tables[table]().columns] if table in self._tables else []

    def __contains__(self, name: str) -> bool:
        key = name.lower()
        return key in self._values or key in self._tables or key in self._columns(key.partition(".")[0])

    def answers_to(self, name: str, roughly: bool) -> bool:
        """Whether a defined name with no prefix asks for a field, or, if `roughly`, is a misspelling of one."""
        field = name if name in self else self.nearest(name, likeness=0.85) if roughly else None
        return field is not None and field.partition(".")[0] not in self._prefixed

    def nearest(self, name: str, likeness: float = 0.0) -> str | None:
        table = get_close_matches(name.lower().partition(".")[0], self._tables, 1, 0.6) if "." in name else []
        known = [*self._values, *self._tables, *(self._columns(table[0]) if table else ())]
        return next(iter(get_close_matches(name.lower(), known, 1, likeness)), None)

    def get(self, name: str, place: str) -> Any:
        """A single value or a Block."""
        if name not in self:
            raise InputError(
                f"{place}: {name!r} is not a field. "
                f"The nearest is {self.nearest(name)!r}; `xlsrgm fields` lists them all."
            )
        key = name.lower()
        if key in self._values:
            return MISSING if self._values[key] is None else self._values[key]
        table = self._tables[key.partition(".")[0]]()
        if key in self._tables:
            return Block(table.grid, len(table.columns), True)
        index = self._columns(key.partition(".")[0]).index(key)
        return Block([[row[index]] for row in table.rows], 1, False)

    def as_text(self, match: re.Match[str], place: str) -> str:
        value, pattern = self.get(match[1], place), match[2]
        if isinstance(value, Block):
            raise InputError(f"{place}: {match[1]!r} is a table. Put it alone in a cell, with room under it.")
        if isinstance(value, str):
            return spelt(value, in_words)
        if not pattern and isinstance(value, date):
            return value.isoformat()
        if not pattern:
            return f"{value:,}" if isinstance(value, int) else amount(value)
        try:
            if not isinstance(value, date) and not re.fullmatch(r"\+?,?(\.\d\d?)?[fdeg%]?", pattern.strip()):
                raise ValueError(pattern)
            return _dated(value, pattern.strip()) if isinstance(value, date) else format(value, pattern.strip())
        except ValueError:
            raise InputError(
                f"{place}: {pattern!r} is not a format for {match[1]}. "
                "Use one such as ,.2f for a number or %d %b %Y for a date."
            ) from None


def _dated(day: date, pattern: str) -> str:
    """strftime as it is on Linux, on any system. Windows' own knows no flags, and no text outside its code page."""

    def part(match: re.Match[str]) -> str:
        flags, code = match.groups()
        if code not in _DATE_CODES:
            raise ValueError(pattern)
        text = day.strftime(f"%{code}")
        if text.strip().isdigit() and set(flags) & set("-#_0"):
            text = str(int(text)).rjust(len(text) if flags[-1] in "_0" else 0, "0" if flags[-1] == "0" else " ")
        return text.upper() if "^" in flags else text

    return re.sub(r"%([-#_^0]*)[EO]?(.?)", part, pattern)


def fill_runs(runs: list[Element], fields: Fields, place: str, escape: Callable[[str, str], str] | None = None) -> bool:
    """Replace the placeholders in a text. One that is split over runs takes the look of its first.

    `escape` makes a value safe to follow the text before it.
    """
    texts = [run.text or "" for run in runs]
    matches = list(PLACEHOLDER.finditer("".join(texts)))
    starts = [sum(map(len, texts[:index])) for index in range(len(texts))]
    for match in reversed(matches):
        replacement = fields.as_text(match, place)
        replacement = escape(match.string[: match.start()], replacement) if escape else replacement
        for index, (start, run) in enumerate(zip(starts, runs, strict=True)):
            if start < match.end() and match.start() < start + len(run.text or ""):
                text = texts[index]
                texts[index] = text[: max(match.start() - start, 0)] + replacement + text[match.end() - start :]
                replacement = ""
    for run, text in zip(runs, texts, strict=True):
        if text != (run.text or ""):
            set_text(run, text)
    return bool(matches)
