"""The one path from a sheet to fault data, for files and for ranges."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import IO, Any, NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, option
from xlsrgm.files import StrPath
from xlsrgm.readers.advice import ContradictionError, RecoverableError, Remedy, Trial
from xlsrgm.readers.audit import checks
from xlsrgm.readers.audit.dates import turned_back
from xlsrgm.readers.audit.findings import BugList, Case, report
from xlsrgm.readers.cells.headings import CREATED, means, words
from xlsrgm.readers.detection.layout import Layout, choose_layout
from xlsrgm.readers.detection.level_columns import level_columns
from xlsrgm.readers.detection.readings import CLEAR, Reason
from xlsrgm.readers.detection.table import Table, find_table, items
from xlsrgm.readers.formats.sources import file_behind, load_sheets
from xlsrgm.readers.meaning.bug_lists import Export, bug_days, count_bugs
from xlsrgm.readers.meaning.filters import apply_filters, warn_of_hidden_rows
from xlsrgm.readers.meaning.period_counts import read_period_counts
from xlsrgm.readers.meaning.series import read_failure_times, trim_rows
from xlsrgm.readers.meaning.split_counts import refuse_severity, with_split
from xlsrgm.readers.meaning.work import with_fix_counts
from xlsrgm.readers.options import SHAPES, Options, options_from
from xlsrgm.readers.parts import assembled
from xlsrgm.readers.sheet import NoFaultData, Sheet
from xlsrgm.readers.sheet_choice import choose_sheet

Outcome = FaultData | InputError


class SheetReading(NamedTuple):
    """`whole` is the table before the filters."""

    data: FaultData
    layout: Layout
    whole: Table


def read(path: StrPath | IO[Any] | Any, sheet: str | None = None, **options: Any) -> FaultData:
    """Read fault data from a table, a workbook or a tracker's export.

    Parameters
    ----------
    path : str, path, open file or DataFrame
        A text, JSON or workbook file, Jira's XML or HTML export, or a pandas or polars table.
    sheet : str, optional
        The sheet of a workbook, or several to join, as in "Orders+Stock". By default, the one that holds fault data.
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
        return _read(sheet, options, None, None).data
    except InputError as error:
        return error


def read_sheet(sheet: Sheet, options: Options, bare_shape: str | None = None) -> FaultData:
    return reading_of(sheet, options, bare_shape).data


def reading_of(sheet: Sheet, options: Options, bare_shape: str | None = None) -> SheetReading:
    trial = _trial_of(sheet, bare_shape)
    with _doubting_the_encoding(sheet):
        try:
            return _read(sheet, options, bare_shape, trial)
        except RecoverableError as error:
            raise error.advised(options, trial) from None


def _trial_of(sheet: Sheet, bare_shape: str | None = None) -> Trial:
    """Its messages carry no advice, since finding advice would start further trials."""
    return lambda options: _read(sheet, options, bare_shape, None).data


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


def _read(sheet: Sheet, options: Options, bare_shape: str | None, trial: Trial | None) -> SheetReading:
    table, whole = _filtered(sheet, options)
    layout = _layout(table, whole, options, bare_shape, trial and _trial_of(sheet))
    is_part = layout.shape == CREATED and len(table.rows) < len(whole.rows)
    export = Export(whole, layout.column, options) if is_part else None
    return _audited(Case(table, layout, whole, options), export, trial)


def _layout(table: Table, whole: Table, options: Options, bare_shape: str | None, trial: Trial | None) -> Layout:
    try:
        return choose_layout(table, options, bare_shape, trial)
    except NoFaultData:
        # What a filter leaves of a list of bugs is a list of bugs, however few they are.
        if len(table.rows) < len(whole.rows):
            with suppress(InputError):
                if (layout := choose_layout(whole.with_rows(whole.rows), options, bare_shape)).shape == CREATED:
                    return layout
        raise


def _audited(case: Case, export: Export | None, trial: Trial | None) -> SheetReading:
    table, layout, options = case.table, case.layout, case.options
    try:
        report(case, checks.OF_ANY_TABLE, trial)
    except ContradictionError as error:
        if options.column is not None or not error.remedies or not error.remedies[0].is_implied:
            raise
        table.warnings[:] = case.whole.warnings
        why = Reason(CLEAR, "there is one row for each date, beside whole numbers, as after a group-by")
        layout = choose_layout(table, error.remedies[0].applied(options))._replace(reasons=[why])
    data = _read_bugs(case, export, trial) if layout.shape == CREATED else _read_series(table, layout, options)
    return SheetReading(_described(data, table, layout, options), layout, case.whole)


def _read_bugs(case: Case, export: Export | None, trial: Trial | None) -> FaultData:
    table, layout, whole, options = case.table, case.layout, case.whole, case.options

    def listed() -> BugList:
        return BugList(table, layout, whole, options, bug_days(table, layout, options, export))

    bugs = listed()
    if options.date_order and (mended := turned_back(bugs)):
        table.sheet = whole.sheet = mended[0]
        table.note(f"Day and month were swapped in {mended[1]:,} dates, and are turned back.")
        export = export and Export(whole, layout.column, options)
        bugs = listed()
    report(bugs, checks.OF_A_LIST_OF_BUGS, trial)
    return count_bugs(table, layout, options, export, bugs.days)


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
            trial = partial(_trial_of_group, sheet, f"{column}={name}")
            outcomes[name] = _audited(Case(part, layout, whole, options), export, trial).data
        except InputError as error:
            outcomes[name] = error
    return outcomes


def _trial_of_group(sheet: Sheet, condition: str, options: Options) -> FaultData:
    return _trial_of(sheet)(Remedy("", "keep", [condition]).applied(options))


def _filtered(sheet: Sheet, options: Options) -> tuple[Table, Table]:
    whole = find_table(sheet, options)
    _check_width(whole)
    whole = assembled(whole, options)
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


def _read_series(table: Table, layout: Layout, options: Options) -> FaultData:
    refuse_severity(table, options)
    trim_rows(table, layout)
    reader = read_period_counts if layout.shape in ("counts", "cumulative") else read_failure_times
    data = reader(table, layout, options)
    if data.kind == "counts":
        data = with_split(with_fix_counts(data, table, layout, options), table, layout, options)
    if layout.time is not None and not data.calendar and not data.unit:
        data = replace(data, unit=_unit(table.heading(layout.time)))
    return data


def _unit(heading: str) -> str:
    named = re.fullmatch(
        r"(?:test |calendar |project )?(week|wk|day|month|quarter)s?(?: no| nr| number)?", words(heading)
    )
    return named[1].replace("wk", "week") if named else ""


def _described(data: FaultData, table: Table, layout: Layout, options: Options) -> FaultData:
    warn_of_hidden_rows(table)
    versions = [
        value for column, kept in options.conditions("keep").items() if means(column, "version") for value in kept
    ]
    data = replace(data, has_stated_end=options.end is not None, version=", ".join(versions))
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
