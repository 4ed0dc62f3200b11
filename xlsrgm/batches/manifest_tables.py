"""A manifest kept as a sheet or CSV: where its headings are, and each project's settings."""

import os
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from xlsrgm.batches.manifests import FORECAST_KINDS, PER_KEYS, Entry, inline_costs, nearly_spelt, setting_named
from xlsrgm.core.data.moments import spelt_length
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message
from xlsrgm.core.policy.cost_fields import ALL_FIELDS, OPTIONAL
from xlsrgm.core.policy.costs import field_named
from xlsrgm.planning.options import OPTIONS, Kind
from xlsrgm.readers import limits
from xlsrgm.readers.cells.dates import is_date, lenient_days
from xlsrgm.readers.cells.headings import is_summary_label
from xlsrgm.readers.cells.money import with_decimal_commas
from xlsrgm.readers.cells.numbers import decimal_mark, is_number
from xlsrgm.readers.cost_files import life_in_periods, stored_value
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.formats.sources import EXTENSIONS
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import Sheet, is_blank, shown, text_of

# A list of bugs may have columns named like the other settings, so those are no sign of a manifest.
_PLAN_SETTINGS = ("model", "h", "period", "planned_effort", "earliest", "reliability", "mission")
_COMMON_WORDS = {*OPTIONS, "covariates", "severity", *OPTIONAL, *PER_KEYS}.difference(_PLAN_SETTINGS)
_NUMERIC = (Kind.MOMENT, Kind.LENGTH, Kind.NUMBER, Kind.CHANCE, Kind.SHAPE)
_NUMBERS = {*ALL_FIELDS, *FORECAST_KINDS, *(name for name, each in OPTIONS.items() if each.kind in _NUMERIC)}
_DATES = {"due", "start", "end", *(name for name, each in OPTIONS.items() if each.kind is Kind.MOMENT)}
_LENGTHS = {"life", *(name for name, each in OPTIONS.items() if each.kind is Kind.LENGTH)}


class Listed(NamedTuple):
    """One project. `lengths` holds the settings that the row of units makes a length, such as life: "3 years"."""

    entry: Entry
    warnings: tuple[Message, ...] = ()
    lengths: dict[str, str] | None = None


def manifest_table(sheet: Sheet, folder: Path, is_first: bool) -> Table | None:
    """The table of projects, or None if the sheet has none. Its headings are words, so only their meaning finds it."""
    for at, row in enumerate(sheet.rows[: limits.HEADER_ROWS]):
        keys = [setting_named(cell) for cell in row[:200]]
        if not any(keys):
            continue
        table = Table(sheet, list(map(text_of, row)), range(at + 1, len(sheet.rows)))
        # A line such as "File, projects.xlsx" is part of the title.
        if "file" in keys and not any(name.lower().endswith(EXTENSIONS) for name in table.header):
            names = list(map(text_of, table.cells(keys.index("file"))))
            known = [
                bool(key) for key, name in zip(keys, table.header, strict=False) if name and key not in _COMMON_WORDS
            ]
            is_plain = is_first and not at or any(name.lower().endswith(EXTENSIONS) for name in names)
            if is_plain and 2 * sum(known) > len(known) or _are_data_files(names, folder):
                return _with_both_rows(table, keys.index("file"))
    return None


def refuse_unheaded_files(sheet: Sheet, folder: Path) -> None:
    """A manifest with no column `file` would otherwise be taken for fault data."""
    for at, row in enumerate(sheet.rows[: limits.HEADER_ROWS]):
        keys = [setting_named(cell) for cell in row[:200]]
        table = Table(sheet, list(map(text_of, row)), range(at + 1, len(sheet.rows))[: limits.HEADER_ROWS])
        for index, key in enumerate(keys if set(keys) - {None, *_COMMON_WORDS} else ()):
            if not key and table.heading(index) and _are_data_files(list(map(text_of, table.cells(index))), folder):
                raise InputError(f"{sheet.source} lists data files in {table.name(index)}. Head that column: file")


def _are_data_files(names: list[str], folder: Path) -> bool:
    """The files in a list of bugs are mostly source code, and lie elsewhere."""
    files = [name for name in names if name.lower().endswith(EXTENSIONS)]
    return 2 * len(files) >= sum(map(bool, names)) and any(os.path.isfile(folder / name) for name in files[:100])


def _with_both_rows(table: Table, file: int) -> Table:
    """Beside a group such as Costs over testing and team, a heading may stand in either of the two rows."""
    rows, at = table.sheet.rows, table.rows[0] - 1 if table.rows else 0
    upper, lower = list(map(text_of, rows[at - 1])) if at else [], table.header
    if table.rows:
        below = table.with_rows(table.rows[:1])
        cells = [text_of(cell) for cell in rows[at + 1]]
        settings = [cell for cell in cells if setting_named(cell) not in (None, "period", "h", "environment")]
        if text_of(below.cells(file)[0]).lower() in ("", "file") and len(settings) > 1:
            upper, lower, table.rows = table.header, cells, table.rows[1:]
    width = max(map(len, rows))
    upper, lower = ([*row, *[""] * (width - len(row))] for row in (upper, lower))
    is_title = sum(map(bool, upper)) < 2
    table.header = [low or (up if not is_title else "") for up, low in zip(upper, lower, strict=True)]
    return table


def listed_in(table: Table) -> list[Listed]:
    keys = [setting_named(heading) for heading in table.header]
    rows = [list(map(stored_value, row)) for row in table.values(list(range(len(keys))))]
    rows = [row for row in rows if _is_entry(row, keys)]
    units = rows.pop(0) if rows and _are_units(rows[0], keys) else [None] * len(keys)
    if not rows:
        raise InputError(f"{table.sheet.source} lists no projects. Give each a row under the headings.")
    _settle(rows, keys)
    table.warnings += _settings_above(table)
    return [_listed(table, keys, row, units) for row in rows]


def _settings_above(table: Table) -> Iterator[Message]:
    """In TOML those would apply to every project."""
    for at, row in enumerate(table.sheet.rows[: table.rows[0] - 1]):
        cells = [part for cell in row for part in re.split("[:=]", text_of(cell), maxsplit=1) if part]
        key = setting_named(cells[0]) if len(cells) == 2 and not setting_named(cells[1]) else None
        if key not in (None, "name", "file"):
            place = f"{table.sheet.source}, {table.sheet.row_name(at)}"
            yield Message(f"{place}: {key} is above the headings, and is left out. Give it a column.", "setting_above")


def _is_entry(row: list[Any], keys: list[str | None]) -> bool:
    """Not an empty row, a rule, a total, or the headings again."""
    file = text_of(row[keys.index("file")])
    if file:
        return file.lower() != "file"
    return any(re.search(r"\w", text_of(cell)) for cell in row) and not any(map(is_summary_label, row[:3]))


def _are_units(row: list[Any], keys: list[str | None]) -> bool:
    """A project has a file, and has digits in any number that it gives."""
    texts = list(map(text_of, row))
    numbers = [text for key, text in zip(keys, texts, strict=True) if key in _NUMBERS and text]
    if all(text[0] in "([" and text[-1] in ")]" for text in texts if text):
        return True
    return "." not in texts[keys.index("file")] and bool(numbers) and not re.search(r"\d|estimate", "".join(numbers))


def _settle(rows: list[list[Any]], keys: list[str | None]) -> None:
    """As in a data file, the other cells settle what 1.200 and 03/04/2026 mean."""
    places = [(row, at) for row in rows for at, key in enumerate(keys) if key in _NUMBERS]
    for (row, at), value in zip(places, with_decimal_commas([row[at] for row, at in places]), strict=True):
        row[at] = value
    places = [(row, at) for row in rows for at, key in enumerate(keys) if key in _DATES and _is_local_date(row[at])]
    if places:
        days, order = lenient_days([row[at] for row, at in places], Options())
        for (row, at), day in zip(places, days, strict=True) if order else ():
            row[at] = date.fromordinal(int(day))


def _is_local_date(cell: Any) -> bool:
    """With a day, a month and a whole year."""
    return isinstance(cell, str) and bool(re.fullmatch(r"\s*\w+\W+\w+\W+\d{4}\s*", cell)) and is_date(cell)


def _listed(table: Table, keys: list[str | None], row: list[Any], units: list[Any]) -> Listed:
    entry: Entry = {}
    lengths, said = {}, list(table.warnings)
    for at, (key, cell, unit) in enumerate(zip(keys, row, map(text_of, units), strict=True)):
        if is_blank(cell):
            continue
        heading, place = table.heading(at), f"{table.sheet.source}, {table.name(at)}"
        if key is None and not nearly_spelt(heading):
            said.append(Message(f"{place} is not a setting, and is left out.", "unknown_column"))
            continue
        # A cost keeps its own spelling, so that one given as both k0 and testing is refused.
        name = heading.lower().replace(" ", "_") if key is None or field_named(heading) else key
        if entry.get(name, cell) != cell:
            said.append(Message(f"{place} replaces an earlier column of {name}. Keep one.", "repeated_column"))
        entry[name] = cell
        if key not in _NUMBERS:
            continue
        if table.sheet.separator == ";" and is_number(cell) and decimal_mark([cell], False, ";") is None:
            said.append(Message(f"{place}: {shown(cell)} can be read in two ways. Type it plainly.", "unclear_number"))
        if key == "life":
            said += life_in_periods(table.sheet.source, [heading], cell, None)
        unit = unit.strip("()[] ").removeprefix("in ")
        if key in _LENGTHS and spelt_length(length := f"{text_of(cell).replace(',', '.')} {unit}") and is_number(cell):
            lengths[key] = length
        elif unit.strip("-–—") and key not in _DATES:
            said.append(unit_unused(table.sheet.source, key, unit))
    return Listed({**entry, "costs": [entry.get("costs"), inline_costs(entry)]}, tuple(said), lengths)


def unit_unused(source: str, key: str, unit: str) -> Message:
    return Message(f"{source}: {key} is taken as typed, with no regard to its unit {unit!r}.", "unit_unused")
