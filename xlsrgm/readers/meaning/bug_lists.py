"""Tables with one row a bug, as trackers export them and as people keep them by hand."""

import re
from dataclasses import replace
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np

from xlsrgm.core.checks import Ints
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers.advice import RecoverableError, Remedy
from xlsrgm.readers.cells.dates import lenient_days
from xlsrgm.readers.cells.headings import IDENTIFIER, SUMMARY, is_summary_label
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.table import Table, kind_of
from xlsrgm.readers.meaning.binning import bin_days, last_observed, last_plausible, observed
from xlsrgm.readers.meaning.filters import several_versions, warn_of_rejected_reports
from xlsrgm.readers.meaning.issue_types import leave_out_pull_requests, warn_of_other_types
from xlsrgm.readers.meaning.open_bugs import with_open_bugs
from xlsrgm.readers.meaning.severities import Rating, find_rating, with_severities
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of


class Export:
    """The dates of a whole list, for the parts of it that are read. A flaw in one part must not stop another."""

    def __init__(self, table: Table, column: int, options: Options) -> None:
        days, self.order = lenient_days(table.cells(column), options)
        self.days: Ints = np.unique(days[~np.isnan(days)]).astype(np.int64)
        is_dated = ~np.isnan(days)
        self.bugs = table if is_dated.all() else table.with_rows(list(compress(table.rows, is_dated)))
        self._options = options

    @cached_property
    def rating(self) -> Rating | None:
        """Every part has the scale of the whole, whichever levels occur in it."""
        return find_rating(self.bugs, self._options)


def bug_days(table: Table, layout: Layout, options: Options, export: Export | None) -> Ints:
    """Leave out the rows that are no bugs, and give the day of each other. `export` is the whole list, of a part."""
    leave_out_pull_requests(table, options)
    _leave_out_other_rows(table, layout)
    _leave_out_repeats(table, layout)
    if not table.rows:
        raise InputError(
            f"{table.sheet.source}: no rows are left to read. "
            f"Check the file, and any {option('keep')} and {option('drop')}."
        )
    return _days(table, layout.column, _in_order_of(export, options))


def _in_order_of(export: Export | None, options: Options) -> Options:
    return replace(options, date_order=options.date_order or export.order) if export else options


def count_bugs(table: Table, layout: Layout, options: Options, export: Export | None, days: Ints) -> FaultData:
    options = _in_order_of(export, options)
    warn_of_other_types(table, options)
    warn_of_rejected_reports(table, options)
    kept = observed(table, layout.column, days, options, export.days if export else None)
    # A part that has gone quiet was still observed until the export was made.
    last_day = last_plausible(export.days, int(days[kept].max())) if export else None
    data = replace(bin_days(table, days[kept], None, options, last_day), versions=several_versions(table, kept))
    data = with_open_bugs(data, table, layout, options, days, kept, last_observed(days[kept], options, last_day))
    rating = export.rating if export else find_rating(table, options)
    return with_severities(data, table, rating, days, kept) if rating else data


def _days(table: Table, column: int, options: Options) -> Ints:
    try:
        return table.days(column, options)
    except InputError as error:
        cells = table.cells(column)
        undated = [text_of(cells[at]) for at in np.flatnonzero(np.isnan(lenient_days(cells, options)[0]))]
        # Advise dropping undated rows only if they are a minority, with few distinct values.
        if not undated or 2 * len(undated) >= len(cells) or len(set(undated)) > 6:
            raise
        rows = "the one row" if len(undated) == 1 else f"the {len(undated):,} rows"
        remedy = Remedy(
            f"To leave out {rows} with no date, say", "drop", table.conditions(column, dict.fromkeys(undated))
        )
        raise RecoverableError(error.message, [remedy]) from None


def _leave_out_other_rows(table: Table, layout: Layout) -> None:
    rows, column = table.sheet.rows, layout.column
    heading, cells = table.heading(column), table.cells(column)
    # Only undated rows can be totals, titles or notes, so only those few are examined.
    undated = [
        table.rows[position]
        for position, cell in enumerate(() if _all_start_with_digits(cells) else cells)
        if cell is None or cell.__class__ is str and not cell[:1].isdigit() and not _may_be_date(cell)
    ]
    filled = list(filter(table.is_filled, undated))
    empty = set(undated).difference(filled)
    if len(table.kinds) == 1:  # then an empty row between dates is a missing date
        used = [row for row in table.rows if row not in empty]
        empty = {row for row in empty if not used or not used[0] < row < used[-1]}
    table.rows = [row for row in table.rows if row not in empty] if empty else table.rows
    without = set(filled)
    last_dated = next((row for row in reversed(table.rows) if row not in without), -1)
    reasons: dict[str, list[int]] = {}
    for row in filled:
        if why := _no_bug(table, layout, row, heading, last_dated):
            reasons.setdefault(why, []).append(row)
    for why, others in reasons.items():
        table.leave_out(others, why)
    last = len(table.rows)
    while last and _is_footer(table, rows[table.rows[last - 1]]):
        last -= 1
    table.leave_out(table.rows[last:], "a note under the table")


def _all_start_with_digits(cells: list[Any]) -> bool:
    try:
        return "".join(map(itemgetter(0), cells)).isdigit()
    except (TypeError, IndexError):
        return False


def _may_be_date(text: str) -> bool:
    """A first look, which must be quick: a date that starts with a name has a day and a year, or a year of 4 digits."""
    return bool(re.search(r"\d\D+\d|\d{4}", text))


def _no_bug(table: Table, layout: Layout, row: int, heading: str, last_dated: int) -> str:
    """Why a row with no date is no bug, or nothing if it may be one."""
    cells = table.sheet.rows[row]
    used = {index: cell for index, cell in enumerate(cells) if not is_blank(cell)}
    if heading and heading in map(text_of, cells):
        return "the headings again"
    if is_summary_label(cells[0]) or len(used) <= 2 and is_summary_label(next(iter(used.values()))):
        return "a total"
    profile = layout.profile
    numbering = {
        each.index for each in profile.used if each in profile.identifiers or each.is_numeric and each.counts_up
    }
    prose = {each.index for each in profile.used if each.role == SUMMARY or each.is_prose}
    # What a prepared row holds before it is used: its number, and perhaps zeros from its formulas.
    written = {index for index, cell in used.items() if text_of(cell) not in ("0", "-")}
    shaped = all(kind_of(used[at]) == "number" or re.fullmatch(r"\D{0,12}\d+", text_of(used[at])) for at in written)
    described = len(profile.used) > 2 or all(kind_of(used[at]) == "number" for at in written)
    # It may hold defaults too, such as a status, but then it has no summary, and no bug follows it.
    prepared = prose and written & numbering and not written & prose and row > last_dated
    if (
        written
        and written <= numbering
        and shaped
        and described
        or prepared
        and "date" not in map(kind_of, used.values())
    ):
        return "numbered, but not used"
    if len(used) == 1 and len(profile.used) > 1 and kind_of(next(iter(used.values()))) == "text":
        (index,) = used
        first = profile.used[0]
        if (
            index == first.index
            and index not in prose
            and (first.kind != "text" or first.looks_like_keys or len(profile.used) > 3)
        ):
            return "the title of a section"
        if index in prose and profile.identifiers:
            return "text with no number or date of its own"
    # Other columns may hold keys too, such as those of linked test cases.
    own = sorted(profile.identifiers, key=lambda each: each.role != IDENTIFIER)[:1]
    naming = {each.index for each in own} | {at for at in prose if table.role(at) == SUMMARY} or prose
    if naming and row > table.rows[0] and not naming & used.keys() and layout.column not in used:
        return "the bug above runs on, as there is no number, summary or date"
    return ""


def _is_footer(table: Table, row: Any) -> bool:
    used = [cell for cell in row if not is_blank(cell)]
    sentence = len(used) == 1 and kind_of(used[0]) == "text" and len(str(used[0]).split()) > 2
    return sentence and (len(table.kinds) > 1 or not re.search(r"\d", used[0]))


def _leave_out_repeats(table: Table, layout: Layout) -> None:
    profile, merged = layout.profile, table.sheet.merged
    if merged:
        own = [
            each.index
            for each in profile.identifiers or [each for each in profile.used if each.role == SUMMARY or each.is_prose]
        ]
        further = [row for row in table.rows if own and (row, own[0]) in merged]
        table.leave_out(further, "merged with the row above, and so the same bug")
    # Prefer a key such as APP-7 to a plain number, which may only number the rows.
    for identifier in sorted(profile.identifiers, key=lambda each: not each.looks_like_keys)[:1]:
        names = table.cells(identifier.index)
        if len(set(names)) == len(names):
            return
        first: dict[tuple[Any, Any], int] = {}
        pairs = zip(table.rows, names, table.cells(layout.column), strict=True)
        again = [row for row, name, day in pairs if not is_blank(name) and first.setdefault((name, day), row) != row]
        # A bug has one creation date, so a column whose values have several dates is not the bug's id.
        if len(first) <= 1.1 * len(set(names)):
            table.leave_out(again, f"the same bug again, by {table.name(identifier.index)} and its date")
