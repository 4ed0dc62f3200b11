"""The one path from a sheet to fault data, for files and for ranges."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.files import StrPath
from xlsrgm.readers.cost_files import holds_costs
from xlsrgm.readers.formats.sources import load_sheets
from xlsrgm.readers.meaning.binning import observed
from xlsrgm.readers.meaning.bug_lists import bug_days, count_bugs
from xlsrgm.readers.meaning.failure_times import read_failure_times
from xlsrgm.readers.meaning.layout import Layout, choose_layout
from xlsrgm.readers.meaning.period_counts import read_period_counts
from xlsrgm.readers.meaning.series import trim_rows
from xlsrgm.readers.meaning.table import Table, apply_filters, find_table, items
from xlsrgm.readers.options import SHAPES, Options, flag, options_from
from xlsrgm.readers.sheet import NoFaultData, Sheet

Outcome = FaultData | InputError


def read(path: StrPath, sheet: str | None = None, **options: Any) -> FaultData:
    """Fault data from a CSV, TSV, xlsx, xlsm, xls, ods or JSON file. Its `notes` say what was read.

    The options, listed in docs/data.md, override each guess: column, shape, by, start, end, keep, drop and more.
    """
    settings = options_from({"sheet": sheet, **options})
    data = read_sheet(only_sheet(load_sheets(path, settings), settings), settings)
    return replace(data, sources=(os.path.abspath(path),))


def only_sheet(sheets: list[Sheet], options: Options) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    candidates = [sheet for sheet in sheets if _may_hold_faults(sheet, options)]
    if len(candidates) != 1:
        names = ", ".join(sheet.name for sheet in candidates or sheets)
        problem = "Several sheets could hold" if candidates else "No sheet seems to hold"
        raise InputError(f"{problem} the fault data: {names}. Choose one with {flag('sheet')}.")
    others = ", ".join(sheet.name for sheet in sheets if sheet is not candidates[0])
    return replace(candidates[0], notes=(f"The other sheets hold no fault data: {others}.",))


def _may_hold_faults(sheet: Sheet, options: Options) -> bool:
    """A flawed sheet counts too: passing over it in favour of another would be a silent misread."""
    try:
        table = find_table(sheet, options)
        layout = choose_layout(table, options)
    except NoFaultData:
        return False
    except InputError:
        return not holds_costs(sheet)
    enough = sum(map(table.is_filled, table.rows[:100])) > 2
    return bool(table.role(layout.column)) or enough and not holds_costs(sheet)


def read_sheet(sheet: Sheet, options: Options, bare_shape: str | None = None) -> FaultData:
    return _read_table(*_selected(sheet, options, bare_shape), options)


def read_groups(sheet: Sheet, column: str, options: Options) -> dict[str, Outcome]:
    """One data set for each value in a column. A bug with several values counts for each of them."""
    table, layout = _selected(sheet, options)
    days = bug_days(table, layout.column, options) if layout.shape == "dates" else None
    groups: dict[str, list[int]] = {}
    for position, cells in enumerate(table.values(table.find(column, "split"))):
        if table.is_filled(table.rows[position]):
            for name in items(cells) or ["(none)"]:
                groups.setdefault(name, []).append(position)
    # A part that has gone quiet was still observed until the export was made.
    last_day = None
    if days is not None:
        copy = table.with_rows(table.rows)  # each part makes its own notes of what it leaves out
        last_day = int(days[observed(copy, layout.column, days, options)].max())
    outcomes: dict[str, Outcome] = {}
    for name in sorted(groups):
        part = table.with_rows([table.rows[position] for position in groups[name]])
        part.notes.append(f"Only the rows where {column} is {name!r}.")
        try:
            if days is None:
                outcomes[name] = _read_table(part, layout, options)
            else:
                data = count_bugs(part, layout.column, days[np.array(groups[name])], options, last_day)
                outcomes[name] = _described(data, part, layout)
        except InputError as error:
            outcomes[name] = error
    return outcomes


def _selected(sheet: Sheet, options: Options, bare_shape: str | None = None) -> tuple[Table, Layout]:
    """The rows that the filters keep, and what their columns mean."""
    table = find_table(sheet, options)
    layout = choose_layout(table, options, bare_shape)
    _check_width(table)
    apply_filters(table, options)
    return table, layout


def _check_width(table: Table) -> None:
    """In a text file, a value beyond the last heading means that a separator has split a cell."""
    width, rows = len(table.header), table.sheet.rows
    if not table.sheet.separator or not width or table.sheet.transposed or max(map(len, rows)) <= width:
        return
    for row in table.rows:
        if any(cell.strip()[:1].isdigit() for cell in rows[row][width:]):
            raise InputError(
                f"{table.sheet.source}, {table.sheet.row_name(row)}: there are more values than headings, so the "
                f"columns may have shifted. Quote any value that contains {table.sheet.separator!r}, or add the "
                "heading."
            )


def _read_table(table: Table, layout: Layout, options: Options) -> FaultData:
    if layout.shape == "dates":
        data = count_bugs(table, layout.column, bug_days(table, layout.column, options), options)
    else:
        trim_rows(table, layout)
        reader = read_period_counts if layout.shape in ("counts", "cumulative") else read_failure_times
        data = reader(table, layout, options)
    return _described(data, table, layout)


def _described(data: FaultData, table: Table, layout: Layout) -> FaultData:
    against = "" if layout.time is None else f", against {table.name(layout.time)}"
    if data.kind == "times":
        size = f"{data.total:,} failures in {data.duration:,.10g} units of time"
    else:
        size = (
            f"{data.total:,} faults in {data.counts.size:,} {data.calendar.period_name if data.calendar else 'period'}s"
        )
    notes = [f"Read {table.sheet.source}, {table.name(layout.column)}, as {SHAPES[layout.shape]}{against}: {size}."]
    notes += table.notes
    unused = [
        table.heading(index)[:40] or table.sheet.column_name(index) for index in table.kinds if index not in layout[1:]
    ]
    if unused:
        notes.append(f"Not counted from: {', '.join(unused[:12])}{' and more' if len(unused) > 12 else ''}.")
    return replace(data, notes=tuple(notes), warnings=tuple(table.warnings))
