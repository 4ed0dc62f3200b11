"""Finding the table in a sheet: its headings, the way it runs, and the rows to use."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from xlsrgm.core.checks import Ints
from xlsrgm.core.data.faults import LEFT_OUT
from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.messages import Message, option
from xlsrgm.readers import limits
from xlsrgm.readers.cells import headings
from xlsrgm.readers.cells.dates import is_date, parse_days
from xlsrgm.readers.cells.headings import words
from xlsrgm.readers.cells.levels import known_scale, level_counted
from xlsrgm.readers.cells.numbers import is_number
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import BadCell, NoFaultData, Sheet, is_blank, letter, text_of

_SAMPLE_ROWS = 60


def kind_of(cell: Any) -> str:
    if is_blank(cell):
        return "blank"
    if isinstance(cell, BadCell) or isinstance(cell, str) and re.fullmatch(r"#[A-Z/0_]+[!?]?", cell.strip()):
        return "bad"
    return "number" if is_number(cell) else "date" if is_date(cell) else "text"


@dataclass
class Table:
    """Some rows of a sheet under their headings. Reading it adds notes and warnings."""

    sheet: Sheet
    header: list[str]
    rows: Sequence[int]
    notes: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    parts: Sequence[int] = ()  # if there are any, the last column is not in the file, but is their sum

    def with_rows(self, rows: Sequence[int]) -> Table:
        return replace(self, rows=rows, notes=list(self.notes), warnings=list(self.warnings))

    def note(self, text: str, code: str = "") -> None:
        self.notes.append(Message(text, code))

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Message(text, code))

    @cached_property
    def kinds(self) -> dict[int, str]:
        """What most cells of each used column are."""
        seen: dict[int, Counter[str]] = {}
        for row in islice(filter(self.is_filled, self.rows), _SAMPLE_ROWS):
            for index, cell in enumerate(self.sheet.rows[row]):
                if (kind := kind_of(cell)) != "blank":
                    seen.setdefault(index, Counter())["number" if kind == "bad" else kind] += 1
        return {index: seen[index].most_common(1)[0][0] for index in sorted(seen)}

    def heading(self, index: int) -> str:
        return self.header[index] if index < len(self.header) else ""

    def role(self, index: int) -> str:
        return headings.role(self.heading(index))

    def cells(self, index: int) -> list[Any]:
        every, wanted = self.sheet.rows, self.rows
        rows = every[wanted.start : wanted.stop] if isinstance(wanted, range) else list(map(every.__getitem__, wanted))
        try:
            return list(map(itemgetter(index), rows))
        except IndexError:
            return [row[index] if index < len(row) else None for row in rows]

    def coded(self, columns: list[int]) -> tuple[list[Any], Ints]:
        """The distinct cells of a column, or tuples of several, and each row's place among them."""
        cells = self.cells(columns[0]) if len(columns) == 1 else self.values(columns)
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))

    def narrowed(self, rows: Sequence[int]) -> None:
        """Keep these rows alone, and judge the columns by them from here on."""
        self.rows = rows
        vars(self).pop("kinds", None)

    def days(self, index: int, options: Options) -> Ints:
        days, note = parse_days(self.cells(index), lambda position: self.place(position, index), options)
        self.notes += filter(None, [note])
        return days

    def is_filled(self, row: int) -> bool:
        return not all(map(is_blank, self.sheet.rows[row]))

    def is_sum(self, index: int) -> bool:
        return bool(self.parts) and index == len(self.header) - 1

    def name(self, index: int) -> str:
        if self.is_sum(index):
            return " + ".join(self.heading(part)[:30] for part in self.parts)
        place = self.sheet.column_name(index)
        return f"{place} ({self.heading(index)[:60]!r})" if self.heading(index) else place

    def reference(self, index: int) -> str:
        """What names a column in an option, in any shell."""
        name = self.heading(index)
        is_plain = 0 < len(name) <= 60 and not name.startswith("-") and not set(name) & set('"$`;\\\n!%=')
        names = [name, letter(index)] if is_plain else [letter(index)]
        return next((each for each in names if self.find(each, "column")[0] == index), str(index + 1))

    def conditions(self, index: int, values: Iterable[str]) -> list[str]:
        """What selects a column's values in `keep` or `drop`."""
        return [f"{self.reference(index)}={value}" for value in values]

    def place(self, position: int, index: int) -> str:
        return f"{self.sheet.source}, {self.sheet.row_name(self.rows[position])}, {self.name(index)}"

    def leave_out(self, rows: Iterable[int], why: str) -> None:
        if gone := set(rows):
            self.rows = [row for row in self.rows if row not in gone]
            names = [self.sheet.row_name(row) for row in sorted(gone)[:3]]
            more = f" and {len(gone) - 3:,} more" if len(gone) > 3 else ""
            self.note(f"Left out {', '.join(names)}{more}: {why}.", LEFT_OUT)

    def find(self, wanted: Any, setting: str) -> list[int]:
        """The columns with a heading (trackers repeat some), or the one with a letter or number."""
        text = text_of(wanted)
        for fold in (str.casefold, words):
            if fold(text) and (named := [at for at, name in enumerate(self.header) if fold(name) == fold(text)]):
                return named
        width = max(len(self.header), max(self.kinds, default=-1) + 1)
        if placed := [index for index in range(width) if text.upper() in (letter(index), str(index + 1))]:
            return placed
        names = list(dict.fromkeys(filter(None, self.header)))
        known = f"Its headings: {', '.join(names[:40])}." if names else "It has no headings, so give a letter."
        raise InputError(
            f"{self.sheet.source} has no column {text!r} for {option(setting)}.{suggest(text, names)} {known}"
        )

    def values(self, columns: list[int]) -> list[tuple[Any, ...]]:
        return list(zip(*map(self.cells, columns), strict=True))


def find_table(sheet: Sheet, options: Options) -> Table:
    filled = [index for index, row in enumerate(sheet.rows[: 50 * limits.HEADER_ROWS]) if not all(map(is_blank, row))]
    if not filled:
        raise NoFaultData(f"{sheet.source} is empty. Give a file of fault counts, failure times or bug dates.")
    if options.direction == "across" or options.direction is None and _runs_across(sheet, filled, options):
        if len(sheet.rows) * max(map(len, sheet.rows)) > limits.WORKBOOK_CELLS:
            raise InputError(f"{sheet.source} is too large to read across. Put the periods down the sheet.")
        # A title in the first column would otherwise pass for a heading.
        rows = [row if sum(not is_blank(cell) for cell in row) > 1 else () for row in sheet.rows]
        table = find_table(replace(sheet, rows=rows).turned(), replace(options, direction="down"))
        table.note("Periods run across the sheet.")
        return table

    top = filled[: limits.HEADER_ROWS]
    if options.header_row is None:
        if (header := _known_header(sheet, top, options)) is None:
            _refuse_cards(sheet, top)
        header, first = _plain_header(sheet, top) if header is None else (header, header + 1)
    elif options.header_row > len(sheet.rows):
        raise InputError(
            f"{option('header_row')} is {options.header_row}, but {sheet.source} has {len(sheet.rows)} rows."
        )
    else:
        header, first = options.header_row - 1 if options.header_row else None, options.header_row
    names = _legend(sheet.rows[:first]) if header is None else [text_of(cell) for cell in sheet.rows[header]]
    table = Table(sheet, names, range(first, len(sheet.rows)), list(sheet.notes), list(sheet.warnings))
    if above := sum(row < (first if header is None else header) for row in top):
        table.note(f"Left out {above} title {'line' if above == 1 else 'lines'} before the table.", LEFT_OUT)
    if header is None:
        table.note("The headings are taken from the legend." if names else "There are no headings.")
    elif table.rows and _starts_with_units(table):
        table.leave_out([first], "units under the headings")
    return table


def _legend(rows: list[Any]) -> list[str]:
    """Headings from lines such as "Column 2: Failures"."""
    lines = (" ".join(map(text_of, row)).strip() for row in rows)
    matches = (re.fullmatch(r"(?i)\W*col(?:umn)?\.? ?(\d\d?) ?[:=-]\s*(.+)", line) for line in lines)
    named = {int(match[1]): match[2] for match in matches if match}
    return [named.get(number, "") for number in range(1, max(named, default=0) + 1)]


def _refuse_cards(sheet: Sheet, top: list[int]) -> None:
    """The label of the day found, again and again with a date beside it, shows a form for each bug."""
    labels = Counter(
        label.strip()
        for row in top
        for label, value in pairwise(cell for cell in sheet.rows[row][:50] if not is_blank(cell))
        if isinstance(label, str) and len(label) < 40 and headings.role(label) == headings.CREATED and is_date(value)
    )
    for label, cards in labels.most_common(1):
        if 2 < cards <= len(top) / 2.5:
            raise InputError(
                f"{sheet.source}: each bug is a card of labels and values, such as {label!r}. "
                "Give each bug one row, with the labels as headings."
            )


def _kinds(sheet: Sheet, row: int) -> list[str]:
    return [kind_of(cell) for cell in sheet.rows[row][:2000]]


def _covers(header: list[str], below: list[str]) -> bool:
    """Whether a row is wide enough to head the next; a title is not."""
    used = [index for index, kind in enumerate(below) if kind != "blank"]
    bare = [index for index in used if index >= len(header) or header[index] == "blank"]
    return 2 * len(bare) < len(used) or bare == used[:1] and len(used) > 1


def _names_values(cell: Any) -> bool:
    return isinstance(cell, str) and headings.role(cell) in headings.VALUE_ROLES and cell.strip()[:1] not in "(["


def _names_groups(text: str) -> bool:
    return headings.role(text) in (headings.CREATED, headings.PERIOD) and not re.search(r"\d", text)


def _starts_with_units(table: Table) -> bool:
    """In a table with a column of text, such as a list of bugs, a row of words is a bug with no date instead."""
    cells = [text_of(cell) for cell in table.sheet.rows[table.rows[0]] if not is_blank(cell)]
    bracketed = all(cell[0] in "([" for cell in cells)
    words_only = (len(cells) > 1 or bracketed) and not any(re.search(r"\d|#[A-Z]", cell) for cell in cells)
    return bool(cells) and words_only and "text" not in table.with_rows(table.rows[1:]).kinds.values()


def _known_header(sheet: Sheet, top: list[int], options: Options) -> int | None:
    """The row that names a column of faults, times or dates, and has such values beneath that name."""
    *keys, last = map(text_of, sheet.rows[top[0]])
    if last == "0" and any(map(_names_groups, keys)) and not any(map(is_number, keys)):
        return top[0]  # pandas' name for the sizes of groups
    wanted = None if options.column is None else text_of(options.column).casefold()
    for position, row in enumerate(top[:-1]):
        named = [
            index
            for index, cell in enumerate(sheet.rows[row][:2000])
            if _names_values(cell) or isinstance(cell, str) and cell.strip().casefold() == wanted
        ]
        if not named or {"number", "date"} & set(kinds := _kinds(sheet, row)):
            continue
        below = [_kinds(sheet, other) for other in top[position + 1 : position + 4]]
        beneath = {kinds_[index] for kinds_ in below for index in named if index < len(kinds_)}
        is_data = bool({"number", "date", "bad"} & set(below[0]))
        # If the next row also names values and holds no data, it has the real headings and this row is a title.
        next_named = any(_names_values(cell) for cell in sheet.rows[top[position + 1]])
        values = next((each for each in below if {"number", "date", "bad"} & set(each)), below[0])
        covers = _covers(kinds, below[0]) and _covers(kinds, values)
        if beneath & {"number", "date", "bad"} and covers and (is_data or not next_named):
            return row
    return None


def _plain_header(sheet: Sheet, top: list[int]) -> tuple[int | None, int]:
    """The last row of text before the data, if it is wide enough, and the first row of the data."""
    kinds = [_kinds(sheet, row) for row in top]
    is_data = [bool({"number", "date", "bad"} & set(row)) for row in kinds]
    if not any(is_data):
        raise NoFaultData(
            f"{sheet.source} has no numbers or dates. Give a file of fault counts or failure times; or if it lists "
            "bugs, add the day on which each was found."
        )
    first = is_data.index(True)
    # A preamble such as "Release, 4" is followed by a row of headings, and then by more data than came before.
    for position in range(first + 1, min(len(top) - 1, 12)):
        if kinds[position].count("text") > 1 and not is_data[position] and sum(is_data[position:]) > position:
            first = is_data.index(True, position)
    if first and _covers(kinds[first - 1], kinds[first]):
        return top[first - 1], top[first - 1] + 1
    return None, top[first]


def _names_a_level(cell: Any) -> bool:
    """Not "S1" or "P1", which may as well be sprints or periods."""
    return isinstance(cell, str) and not re.search(r"\d", cell) and known_scale([level_counted(cell)]) is not None


def _runs_across(sheet: Sheet, filled: list[int], options: Options) -> bool:
    if len(filled) > limits.HEADER_ROWS or options.header_row or _known_header(sheet, filled, options) is not None:
        return False
    kinds = [_kinds(sheet, row) for row in filled]
    heads = (sheet.rows[row][:50] for row, kind in zip(filled, kinds, strict=True) if "number" not in kind)
    if any(sum(map(_names_a_level, row)) > 1 for row in heads):
        return False  # a few periods can have more severities than rows
    values = [row.count("number") + row.count("date") + row.count("bad") for row in kinds]
    return max(values) > max(sum(map(bool, values)), 2)


def items(cells: Iterable[Any]) -> list[str]:
    """The values in some cells, of which each may hold a list such as "ui; regression"."""
    return sorted({item.strip() for cell in cells for item in re.split("[;,]", text_of(cell))} - {""})


def item_counts(rows: Iterable[tuple[Any, ...]]) -> Counter[str]:
    """The number of rows that have each value."""
    sizes: Counter[str] = Counter()
    for cells, repeats in Counter(rows).items():
        sizes.update(dict.fromkeys(items(cells), repeats))
    return sizes


def with_sizes(sizes: Iterable[tuple[str, int]]) -> str:
    return ", ".join(f"{name[:40]} ({rows:,})" for name, rows in sizes)
