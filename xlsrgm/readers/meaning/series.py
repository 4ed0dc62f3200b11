"""A column of numbers, with nothing skipped in silence; and such a column as failure times."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from xlsrgm.core.checks import LARGEST_WHOLE, Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers.advice import RecoverableError, Remedy
from xlsrgm.readers.cells.dates import is_group_of_months
from xlsrgm.readers.cells.headings import CUMULATIVE, is_summary_label, means, words
from xlsrgm.readers.cells.numbers import decimal_mark, is_number, to_number
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.table import Table, kind_of
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, shown, text_of

AS_INTERVALS = Remedy("For times between failures, say", "shape", ["intervals"])


def trim_rows(table: Table, layout: Layout) -> None:
    """Leave out what is not data: empty rows, totals, repeated headings, and what follows the last value."""
    rows, column = table.sheet.rows, layout.column
    filled = [row for row in table.rows if table.is_filled(row)]
    # With nothing to number the rows, an empty one may be a period.
    numbered = layout.time is not None or layout.shape in ("times", "intervals") and len(table.kinds) > 1
    if filled:
        first = 0 if table.role(column) else filled[0]
        table.rows = filled if numbered else [row for row in table.rows if first <= row <= filled[-1]]

    labels = {layout.time, min(table.kinds)} - {None}
    totals = [row for row in filled if any(is_summary_label(cell) for at, cell in enumerate(rows[row]) if at in labels)]
    stated = [to_number(rows[row][column]) for row in totals[-1:] if column < len(rows[row])]
    table.leave_out(totals, "a total")
    table.leave_out(
        [row for row in filled if [text_of(cell) for cell in rows[row]] == table.header], "the headings again"
    )

    if layout.time is not None and layout.column_at(layout.time).months:
        groups = [
            row for row, cell in zip(table.rows, table.cells(layout.time), strict=True) if is_group_of_months(cell)
        ]
        table.leave_out(groups, "the sum of a year or a quarter")
    _leave_out_sections(table, layout)
    _leave_out_merged(table, layout)

    cells = table.cells(column)
    last = len(cells)
    while last and (is_blank(cells[last - 1]) or _is_footnote(table, last - 1, cells)):
        last -= 1
    table.leave_out(filter(table.is_filled, table.rows[last:]), f"no value in {table.name(column)}, after the last one")
    table.rows = table.rows[:last]
    if not table.rows:
        raise InputError(
            f"{table.sheet.source}: {table.name(column)} has no values. Fill it, or use {option('column')}."
        )

    if layout.shape == "counts":
        values = [to_number(cell) or 0.0 for cell in cells[:last]]
        if (
            len(values) > 3
            and values[-1] == sum(values[:-1]) > 0
            and layout.time is not None
            and is_blank(table.cells(layout.time)[-1])
        ):
            table.leave_out(table.rows[-1:], "a total with no label")
        elif len(values) > 5 and values[-1] == sum(values[:-1]) > 9 and layout.time is None:
            raise InputError(
                f"{table.place(last - 1, column)}: {values[-1]:g} is the sum of the values before it. "
                "Remove it if it is a total; if it is a count, add a column that numbers the periods."
            )
        elif len(totals) == 1 and stated and stated[0] not in (None, sum(values)) and (stated[0] or 0) >= max(values):
            table.warn("total_differs", f"The total row says {stated[0]:g}, but the counts add up to {sum(values):g}.")


def _leave_out_sections(table: Table, layout: Layout) -> None:
    """A row of one text, where the periods' own numbers or dates show that none is missing."""
    if layout.time is None or table.kinds.get(layout.time) not in ("number", "date"):
        return
    lone = ((row, [cell for cell in table.sheet.rows[row] if not is_blank(cell)]) for row in table.rows[:-1])
    texts = [(row, cells[0]) for row, cells in lone if len(cells) == 1 and kind_of(cells[0]) == "text"]
    period = re.compile(r"(?i)(w|wk|week|day|kw)\W*\d+")
    table.leave_out([row for row, text in texts if not period.fullmatch(str(text).strip())], "the title of a section")


def _leave_out_merged(table: Table, layout: Layout) -> None:
    merged = table.sheet.merged
    further = [row for row in table.rows if (row, layout.column) in merged] if merged else []
    for row in further:
        if layout.time is not None and (row, layout.time) not in merged:
            raise InputError(
                f"{table.place(table.rows.index(row), layout.column)}: the cell is merged with the one above, but its "
                "period is not. Give each period its own count, or merge the periods too."
            )
    table.leave_out(further, "merged with the row above")


def _is_footnote(table: Table, position: int, cells: list[object]) -> bool:
    """A sentence, or text set off by an empty row. A lone word may be a mistyped count, and is left to be refused."""
    cell = cells[position]
    if kind_of(cell) != "text" or sum(not is_blank(other) for other in table.sheet.rows[table.rows[position]]) > 1:
        return False
    return len(str(cell).split()) > 2 or len(table.kinds) > 1 or position > 0 and is_blank(cells[position - 1])


def numbers(table: Table, column: int, options: Options, whole: bool = False, signed: bool = False) -> Floats:
    cells = table.cells(column)
    mark = options.decimal or decimal_mark(cells, whole, table.sheet.separator)
    if mark is None:
        position = next(
            at for at, cell in enumerate(cells) if is_number(cell) and to_number(cell) != to_number(cell, ",")
        )
        raise InputError(
            f"{table.place(position, column)}: {shown(cells[position])} could have a decimal mark or a thousands "
            f"separator. Give the decimal mark with {option('decimal')}."
        )
    values = [to_number(cell, mark) for cell in cells]
    for position, (cell, value) in enumerate(zip(cells, values, strict=True)):
        if is_blank(cell) and not whole:
            problem = "the cell is empty. Fill it in, or remove the row"
        elif is_blank(cell) and table.role(column) == CUMULATIVE:
            problem = "the cell is empty. Repeat the total before it if no fault was found"
        elif is_blank(cell):
            problem = "the cell is empty. Type 0 if no fault was found"
        elif value is None:
            problem = f"{shown(cell)} is not a number. Replace it with one"
        elif value < 0 and not signed:
            problem = f"{shown(cell)} is negative. Give a number that is 0 or more"
        elif whole and (value != int(value) or value > LARGEST_WHOLE):
            problem = f"{shown(cell)} is not a whole number of faults. Correct it"
        else:
            continue
        gaps = whole and value is not None and value != int(value) and len(table.kinds) == 1
        raise RecoverableError(f"{table.place(position, column)}: {problem}.", [AS_INTERVALS] if gaps else [])
    return np.array(values, dtype=float)


def one_series(table: Table, *used: int | None) -> Iterator[Remedy]:
    """Where several series stand one under another, or by turns: a column that may tell them apart."""
    for index in [at for at in table.kinds if at not in used][:8]:
        names = [name for name in dict.fromkeys(map(text_of, table.cells(index))) if name]
        is_label = (
            table.kinds[index] == "text" or means(table.heading(index), "version") or index < min(x or 0 for x in used)
        )
        if is_label and 2 <= len(names) <= len(table.rows) // 2:
            listed = ", ".join(name[:30] for name in names[:5]) + (" and more" if len(names) > 5 else "")
            lead_in = f"If {table.name(index)} tells several series apart ({listed}), select one, as with"
            yield Remedy(lead_in, "keep", table.conditions(index, names[:1]))


def falls_often(values: Floats) -> bool:
    """Whether the values fall more often than a typing error, or the start of another series, would explain."""
    return bool(4 * (np.diff(values) < 0).sum() > values.size)


def require_rising(
    table: Table, column: int, values: Floats, what: str, remedies: Callable[[], Iterable[Remedy]] = list
) -> None:
    for position in np.flatnonzero(np.diff(values) < 0)[:1] + 1:
        change = f"from {values[position - 1]:.10g} to {values[position]:.10g}"
        raise RecoverableError(f"{table.place(position, column)}: {what}, {change}. Correct it.", remedies())


def require_no_date_options(table: Table, options: Options, *names: str) -> None:
    if any(getattr(options, name) is not None for name in names):
        listed = f"{', '.join(map(option, names[:-1]))} and {option(names[-1])}"
        raise InputError(f"{table.sheet.source} has no dates, so {listed} do not apply. Leave them out.")


def indicators(table: Table, options: Options) -> Floats | None:
    """pysrat's and Rsrat's mark that a failure happened at the very end of a row's interval."""
    names = [words(name) for name in table.header]
    for index, name in enumerate(names):
        if "time" in names and name in ("indicator", "type") and table.kinds.get(index) == "number":
            return numbers(table, index, options, whole=True)
    return None


def read_failure_times(table: Table, layout: Layout, options: Options) -> FaultData:
    values = numbers(table, layout.column, options)
    times = np.cumsum(values) if layout.shape == "intervals" else values
    gaps = [AS_INTERVALS] if falls_often(times) else []
    require_rising(
        table, layout.column, times, "time runs backwards", lambda: [*one_series(table, layout.column), *gaps]
    )
    if layout.check is not None:
        _check_against_intervals(table, layout, times, numbers(table, layout.check, options))
    return failure_data(table, times, indicators(table, options), options)


def failure_data(table: Table, times: Floats, failures: Floats | None, options: Options) -> FaultData:
    require_no_date_options(table, options, "start", "by")
    end = times[-1] if options.end is None else to_number(options.end)
    if end is None:
        raise InputError(f"{option('end')} must be a time in the data's own unit, not {options.end!r}.")
    if failures is not None and failures.max() > 1:
        raise InputError(f"{table.sheet.source}: an indicator is above 1. Use 1 for a failure, and 0 for none.")
    return FaultData.from_times(times if failures is None else times[failures > 0], end or None)


def _check_against_intervals(table: Table, layout: Layout, times: Floats, gaps: Floats) -> None:
    assert layout.check is not None
    steps = np.diff(times, prepend=0.0)
    both = (gaps > 0) & (steps > 0)
    ratio = float(np.median(gaps[both] / steps[both])) if both.any() else 1.0
    # Rounded values need not add up exactly.
    slack = 0.01 * gaps + 0.05 * gaps.mean()
    for position in np.flatnonzero(np.abs(steps * ratio - gaps) > slack)[:1]:
        raise InputError(
            f"{table.place(position, layout.check)}: "
            f"{gaps[position]:g} does not agree with {table.name(layout.column)}, "
            f"which moves by {steps[position]:g}. Correct one, or choose with {option('column')}."
        )
    if abs(ratio - 1) > 0.01:
        table.note(
            f"The times in {table.name(layout.check)} are in another unit "
            f"({ratio:.4g} to 1); time is in the unit of {table.name(layout.column)}."
        )
