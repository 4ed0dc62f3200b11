"""Which column holds the faults, as what, and which holds the time. Doubt ends in a refusal that names an option."""

import re
from typing import NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.errors import InputError
from xlsrgm.readers.cells import headings
from xlsrgm.readers.cells.dates import numeric_day
from xlsrgm.readers.cells.headings import (
    COUNTS,
    CREATED,
    CUMULATIVE,
    ELAPSED,
    INTERVALS,
    LENGTH,
    OTHER,
    PERIOD,
    TIMES,
    TOTAL,
)
from xlsrgm.readers.cells.numbers import decimal_mark, to_number
from xlsrgm.readers.meaning.table import Table
from xlsrgm.readers.options import Options, flag
from xlsrgm.readers.sheet import NoFaultData, is_blank, text_of

_PARTNERS = {COUNTS: CUMULATIVE, TIMES: INTERVALS}


class Layout(NamedTuple):
    shape: str
    column: int
    time: int | None = None
    check: int | None = None  # a column that says the same another way, and must agree
    effort: int | None = None


def choose_layout(table: Table, options: Options, bare_shape: str | None = None) -> Layout:
    """`bare_shape` is the meaning of numbers that nothing else explains."""
    if not table.kinds:
        raise NoFaultData(f"{table.sheet.source} has headings but no data under them.")
    effort = None if options.effort is None else table.find(options.effort, "effort")[0]
    if effort is not None:
        # The other columns must explain themselves without it.
        table = table.without(effort)
    time = None
    if options.time_column is not None and text_of(options.time_column).lower() != "none":
        time = table.find(options.time_column, "time_column")[0]
    if options.column is None:
        column = _value_column(table, options.shape, time)
    else:
        column = table.find(options.column, "column")[0]
    shape = options.shape or _shape(table, column, bare_shape)
    if shape in (COUNTS, CUMULATIVE) and options.time_column is None:
        time = _time_column(table, column)
    partners = _named(table, _PARTNERS.get(shape, "none")) if options.column is None else []
    if effort is not None and (effort == column or shape not in (COUNTS, CUMULATIVE)):
        raise InputError(
            f"{table.sheet.source}: effort needs one row a period, with its faults in one column and its effort in "
            "another. Count the faults by period beside it, or leave effort out."
        )
    return Layout(shape, column, time, partners[0] if len(partners) == 1 and partners != [column] else None, effort)


def _numbers(table: Table, index: int) -> Floats:
    """A column's numbers, leniently: enough to tell what it is."""
    rows = [table.sheet.rows[row] for row in table.rows[:5000]]
    cells = [row[index] for row in rows if index < len(row) and not any(map(headings.is_summary_label, row[:index]))]
    mark = decimal_mark([cell for cell in cells if not is_blank(cell)], True, table.sheet.separator) or "."
    return np.array([value for cell in cells if (value := to_number(cell, mark)) is not None])


def _numeric(table: Table) -> list[int]:
    return [index for index, kind in table.kinds.items() if kind == "number" and not holds_dates(table, index)]


def holds_dates(table: Table, index: int) -> bool:
    if table.kinds.get(index) != "number":
        return table.kinds.get(index) == "date"
    named = table.role(index) == CREATED or table.role(index) == PERIOD
    return named and all(map(numeric_day, _numbers(table, index)[:20]))


def _named(table: Table, role: str) -> list[int]:
    """The numeric columns with a role. Of "FT" and "FT (ms)", the plain one is meant."""
    found = [index for index in _numeric(table) if table.role(index) == role]
    plain = [index for index in found if "(" not in table.heading(index)]
    return plain if role in (TIMES, INTERVALS) and plain else found


def _counts_up(values: Floats) -> bool:
    return values.size > 1 and bool((np.diff(values) == 1).all() or (np.diff(values) == -1).all())


def _may_be_identifier(table: Table, index: int) -> bool:
    """Numbers under "Bug" or "Issue" that never repeat may be the bugs' own numbers."""
    values = _numbers(table, index)
    singular = headings.words(table.heading(index)) in ("bug", "issue", "defect", "ticket", "failure", "fault", "error")
    return singular and np.unique(values).size == values.size


def _is_identifier(table: Table, index: int) -> bool:
    if not _may_be_identifier(table, index):
        return False
    roles = set(map(table.role, table.kinds))
    timed = roles & {TIMES, INTERVALS} or any(holds_dates(table, other) for other in table.kinds)
    return CREATED in roles or bool(timed) and _counts_up(_numbers(table, index))


def _lists_bugs(table: Table, column: int) -> bool:
    """Whether a table that has a column like counts still looks like one row a bug."""
    dated = [index for index in table.kinds if holds_dates(table, index)]
    if any(table.role(index) == CREATED for index in dated):
        return any(kind == "text" or table.role(index) == OTHER for index, kind in table.kinds.items())
    if dated and not table.role(column):
        days = list(filter(None, table.cells(dated[0])))
        return len(set(days)) < len(days)
    return bool(dated) and _may_be_identifier(table, column)


def _only(table: Table, found: list[int], what: str) -> int:
    if len(found) > 1:
        names = " and ".join(table.name(index) for index in found[:8])
        raise InputError(f"{table.sheet.source}: {names} could each be {what}. Choose one with {flag('column')}.")
    return found[0]


def _value_column(table: Table, shape: str | None, time: int | None) -> int:
    dated = [index for index in table.kinds if holds_dates(table, index)]
    created = [index for index in dated if table.role(index) == CREATED]
    usable_dates = created or [index for index in dated if table.role(index) != OTHER]
    if shape != CREATED:
        for role in ([shape] if shape else []) + [COUNTS, CUMULATIVE, TIMES, INTERVALS, TOTAL]:
            if found := [index for index in _named(table, role) if index != time and not _is_identifier(table, index)]:
                return _only(table, found, "the faults")
        # The faults' heading is there, but most of what is under it is not numbers: reading it will say where.
        for index in range(len(table.header)):
            spoilt = table.role(index) in (COUNTS, CUMULATIVE) and table.kinds.get(index) != "number"
            if spoilt and not created and (not dated or index not in table.kinds or table.role(index) == CUMULATIVE):
                return index
        unknown = [index for index in _numeric(table) if table.role(index) in ("", CREATED) and index != time]
        if not created and (found := _beside_the_time(table, unknown, bool(dated) or time is not None)):
            return _only(table, found, "the faults")
        alone = [index for index in _numeric(table) if table.role(index) in (ELAPSED, LENGTH)]
        if alone and not dated:
            return _only(table, alone, "the failures' times")
    elif not usable_dates:
        usable_dates = [index for index in _numeric(table) if all(map(numeric_day, _numbers(table, index)[:20]))]
    if usable_dates:
        return _only(table, usable_dates, "the day that a fault was found")
    for index in table.kinds:
        if table.role(index) == CREATED or shape == CREATED and len(table.kinds) == 1:
            return index
    names = ", ".join(filter(None, table.header[:30])) or "none"
    raise NoFaultData(
        f"{table.sheet.source} has no column of fault counts, failure times or creation dates (headings: {names}). "
        f"Name one with {flag('column')}."
    )


def _beside_the_time(table: Table, unknown: list[int], time_is_known: bool) -> list[int]:
    """Of columns with no telling heading, those that are not a row number, the time, or another's running total."""
    values = {index: _numbers(table, index) for index in unknown}
    time_is_known = time_is_known or any(table.role(index) in (PERIOD, ELAPSED) for index in table.kinds)
    if len(table.kinds) > 1:
        unknown = [index for index in unknown if not _counts_up(values[index])]
    time_is_known = time_is_known or len(unknown) < len(values)
    totals = [i for i in unknown for j in unknown if i != j and np.array_equal(values[i], np.cumsum(values[j]))]
    unknown = [index for index in unknown if index not in totals]
    if len(unknown) == 2 and not time_is_known and (np.diff(values[unknown[0]]) > 0).all():
        return unknown[1:]
    return unknown


def _shape(table: Table, column: int, bare_shape: str | None) -> str:
    role = table.role(column)
    if holds_dates(table, column) or role == CREATED and table.kinds.get(column) != "number":
        if role == PERIOD and re.search("week|month|period|sprint", headings.words(table.heading(column))):
            raise NoFaultData(
                f"{table.sheet.source}: {table.name(column)} dates periods, but no column counts their faults. Add "
                f"one; if each row is one fault, say {flag('shape', CREATED)}."
            )
        return CREATED
    if _lists_bugs(table, column):
        raise _doubt(table, column, "counts, or only a detail of bugs that are listed by date", COUNTS, CREATED)
    values = _numbers(table, column)
    falls = np.diff(values) < 0
    never_falls = values.size > 2 and not falls.any() and values[-1] > values[0]
    if role == COUNTS and never_falls and not _named(table, CUMULATIVE):
        table.warnings.append(
            f"The counts in {table.name(column)} never fall. "
            f"If they are running totals, say {flag('shape', CUMULATIVE)}."
        )
    if role in (COUNTS, CUMULATIVE, INTERVALS, TIMES):
        return role
    if role in (ELAPSED, LENGTH):
        if role == LENGTH or "indicator" in map(headings.words, table.header) or 5 * falls.sum() > falls.size:
            return INTERVALS
        if values.size > 7 and never_falls and np.unique(np.diff(values)).size > 3:
            return TIMES
        raise _doubt(table, column, "failure times or times between failures", TIMES, INTERVALS)
    if bare_shape and role != TOTAL:
        return bare_shape
    newest_first = values.size > 2 and not (np.diff(values) > 0).any() and role == TOTAL
    if never_falls or newest_first or values.size > 7 and falls.sum() == 1 and values[-1] == values.max():
        raise _doubt(table, column, "counts, running totals or failure times", COUNTS, CUMULATIVE, TIMES)
    jumpy = values.size > 2 and values.mean() > 30 and np.median(np.abs(np.diff(values))) > 0.4 * np.median(values)
    if role != TOTAL and (jumpy or (values != np.floor(values)).any()):
        raise _doubt(table, column, "counts or times between failures", COUNTS, INTERVALS)
    return COUNTS


def _doubt(table: Table, column: int, meanings: str, *shapes: str) -> InputError:
    return InputError(
        f"{table.sheet.source}: {table.name(column)} could hold {meanings}. Say which with {flag('shape', *shapes)}, "
        "or give it a heading such as Faults, Cumulative faults, Failure time or Time between failures."
    )


def _time_column(table: Table, column: int) -> int | None:
    others = [index for index in table.kinds if index != column]
    dated = [index for index in others if holds_dates(table, index) and table.role(index) != OTHER]
    sfrat = [index for index in others if headings.words(table.heading(index)) == "t"]
    named = ([index for index in others if table.role(index) == role] for role in (PERIOD, ELAPSED, LENGTH))
    for found in (sfrat, dated, *named):
        if found:
            return found[0]
    first = others[0] if others and others[0] < column else None
    if first is None or table.role(first) not in ("", OTHER) or table.kinds[first] == "text":
        return first if first is not None and table.kinds[first] == "text" else None
    values = _numbers(table, first)
    return first if _counts_up(values) or not table.role(first) and (np.diff(values) > 0).all() else None
