"""The one path from a sheet to fault data, for files and for ranges."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import IO, Any, NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, option
from xlsrgm.files import StrPath
from xlsrgm.readers.advice import RecoverableError
from xlsrgm.readers.cells.headings import means, words
from xlsrgm.readers.detection.layout import Layout, choose_layout, stacked
from xlsrgm.readers.detection.level_columns import level_columns, summed
from xlsrgm.readers.detection.table import Table, find_table, items
from xlsrgm.readers.formats.sources import file_behind, load_sheets
from xlsrgm.readers.meaning.bug_lists import Export, read_bugs
from xlsrgm.readers.meaning.filters import apply_filters, warn_of_hidden_rows
from xlsrgm.readers.meaning.period_counts import read_period_counts
from xlsrgm.readers.meaning.series import read_failure_times, trim_rows
from xlsrgm.readers.meaning.split_counts import refuse_severity, with_split
from xlsrgm.readers.meaning.work import with_fix_counts
from xlsrgm.readers.options import SHAPES, Options, options_from
from xlsrgm.readers.parts import joined_columns
from xlsrgm.readers.sheet import Sheet
from xlsrgm.readers.sheet_choice import choose_sheet

Outcome = FaultData | InputError


class Selection(NamedTuple):
    """The rows that the filters keep, and what their columns mean. `whole` is the table before the filters."""

    table: Table
    layout: Layout
    whole: Table


def read(path: StrPath | IO[Any] | Any, sheet: str | None = None, **options: Any) -> FaultData:
    """Read fault data from a table, a workbook or a tracker's export.

    Parameters
    ----------
    path : str, path, open file or DataFrame
        A text, JSON or workbook file, Jira's XML or HTML export, or a pandas or polars table.
    sheet : str, optional
        The sheet of a workbook. By default, the one that holds fault data.
    **options
        Each overrides a guess: `column`, `shape`, `by`, `start`, `end`, `keep`, `drop` and the others in docs/data.md.

    Returns
    -------
    FaultData
        Its `notes` say what was read, and its `warnings` what to check.

    Raises
    ------
    InputError
        If the data are flawed, or can be read in more than one way.

    Examples
    --------
    >>> xlsrgm.read("faults.csv").total
    351
    >>> xlsrgm.read("jira.csv", keep="Issue Type=Bug").total
    137
    """
    settings = options_from({"sheet": sheet, **options})
    data = read_sheet(only_sheet(load_sheets(path, settings), settings), settings)
    return replace(data, sources=tuple(filter(None, [file_behind(path)])))


def only_sheet(sheets: list[Sheet], options: Options) -> Sheet:
    return choose_sheet(sheets, options, lambda sheet: _outcome(sheet, options))


def _outcome(sheet: Sheet, options: Options) -> Outcome:
    try:
        return _trial_reading(sheet, options)
    except InputError as error:
        return error


def read_sheet(sheet: Sheet, options: Options, bare_shape: str | None = None) -> FaultData:
    with advising(sheet, options, bare_shape):
        return read_selection(select(sheet, options, bare_shape), options)


def _trial_reading(sheet: Sheet, options: Options, bare_shape: str | None = None) -> FaultData:
    """A trial reading. Its errors carry no advice, since finding advice would start further trials."""
    table, whole = _filtered(sheet, options)
    return read_selection(Selection(table, choose_layout(table, options, bare_shape), whole), options)


@contextmanager
def advising(sheet: Sheet, options: Options, bare_shape: str | None = None) -> Iterator[None]:
    with _doubting_the_encoding(sheet):
        try:
            yield
        except RecoverableError as error:
            raise error.advised(options, lambda others: _trial_reading(sheet, others, bare_shape)) from None


@contextmanager
def _doubting_the_encoding(sheet: Sheet) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not sheet.guessed_encoding or error.message.names("encoding"):
            raise
        advice = (
            f"The text was taken to be {sheet.guessed_encoding}. If its words look wrong, set {option('encoding')}."
        )
        raise type(error)(Message(f"{error.message.template}\n{advice}", error.message.code)) from None


def select(sheet: Sheet, options: Options, bare_shape: str | None = None) -> Selection:
    table, whole = _filtered(sheet, options)
    layout = choose_layout(table, options, bare_shape, lambda others: _trial_reading(sheet, others))
    return Selection(table, layout, whole)


def read_selection(selection: Selection, options: Options) -> FaultData:
    table, layout, whole = selection
    is_part = layout.shape == "dates" and len(table.rows) < len(whole.rows)
    return _read_table(table, layout, options, Export(whole, layout.column, options) if is_part else None)


def read_groups(sheet: Sheet, column: str, options: Options) -> dict[str, Outcome]:
    """One data set for each value in a column. A bug with several values counts for each of them."""
    with _doubting_the_encoding(sheet):
        table, whole = _filtered(sheet, options)
        groups: dict[str, list[int]] = {}
        for row, cells in zip(table.rows, table.values(table.find(column, "split")), strict=True):
            if table.is_filled(row):
                for name in items(cells) or ["(none)"]:
                    groups.setdefault(name, []).append(row)
    # A bug list's layout is detected once, from all its rows. For counts it is detected in each group.
    shared = None
    with suppress(InputError):
        shared = choose_layout(table.with_rows(table.rows), options)
    export = Export(whole, shared.column, options) if shared and shared.shape == "dates" else None
    outcomes: dict[str, Outcome] = {}
    for name in sorted(groups):
        part = table.with_rows(groups[name])
        part.note(f"Only the rows where {column} is {name!r}.")
        try:
            layout = shared if shared and export else choose_layout(part, options)
            outcomes[name] = _read_table(part, layout, options, export)
        except InputError as error:
            outcomes[name] = error
    return outcomes


def _filtered(sheet: Sheet, options: Options) -> tuple[Table, Table]:
    whole = find_table(sheet, options)
    _check_width(whole)
    whole = summed(joined_columns(stacked(whole, options), options), options)
    table = whole.with_rows(whole.rows)
    apply_filters(table, options)
    if not table.kinds and whole.kinds:
        text = f"{sheet.source}: no rows are left to read. Check {option('keep')} and {option('drop')}."
        raise InputError(Message(text, "no_rows_left"))
    return table, whole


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


def _read_table(table: Table, layout: Layout, options: Options, export: Export | None) -> FaultData:
    if layout.shape == "dates":
        data = read_bugs(table, layout, options, export)
    else:
        refuse_severity(table, options)
        trim_rows(table, layout)
        reader = read_period_counts if layout.shape in ("counts", "cumulative") else read_failure_times
        data = reader(table, layout, options)
        if data.kind == "counts":
            data = with_split(with_fix_counts(data, table, layout, options), table, layout, options)
        if layout.time is not None and not data.calendar and not data.unit:
            data = replace(data, unit=_unit(table.heading(layout.time)))
    warn_of_hidden_rows(table)
    versions = [
        value for column, kept in options.conditions("keep").items() if means(column, "version") for value in kept
    ]
    return _described(replace(data, has_stated_end=options.end is not None, version=", ".join(versions)), table, layout)


def _unit(heading: str) -> str:
    named = re.fullmatch(
        r"(?:test |calendar |project )?(week|wk|day|month|quarter)s?(?: no| nr| number)?", words(heading)
    )
    return named[1].replace("wk", "week") if named else ""


def _described(data: FaultData, table: Table, layout: Layout) -> FaultData:
    against = "" if layout.time is None else f", against {table.name(layout.time)}"
    if data.kind == "times":
        size = f"{data.total:,} failures in {data.duration:,.10g} units of time"
    else:
        period = data.calendar.period_name if data.calendar else "period"
        size = f"{data.total:,} faults in {data.counts.size:,} {period}s"
    notes = [f"Read {table.sheet.source}, {table.name(layout.column)}, as {SHAPES[layout.shape]}{against}: {size}."]
    notes += table.notes
    used = {*layout.used, *table.parts}
    if data.severities and layout.shape != "dates":
        used.update(level_columns(table, Options()))
    unused = [table.heading(index)[:40] or table.sheet.column_name(index) for index in table.kinds if index not in used]
    if unused:
        notes.append(f"Not counted from: {', '.join(unused[:12])}{' and more' if len(unused) > 12 else ''}.")
    return replace(data, notes=tuple(notes), warnings=tuple(table.warnings))
