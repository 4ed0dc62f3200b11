"""One log in parts: sheets or columns that an option joins, as in "Orders+Stock"."""

from collections import Counter
from dataclasses import replace
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers.cells.headings import COUNTS, CUMULATIVE, IDENTIFIER, is_summary_label, words
from xlsrgm.readers.detection.layout import choose_layout, stacked
from xlsrgm.readers.detection.level_columns import summed, with_sum
from xlsrgm.readers.detection.table import Table, find_table
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import JOINER, Sheet, is_blank, letter, parts_named, text_of

_Key = tuple[str, int]  # a heading, and how often it has come before


def assembled(table: Table, options: Options) -> Table:
    """With its blocks stacked, the columns that the user names joined, and its severities added up."""
    return summed(_joined_columns(stacked(table, options), options), options)


def _joined_columns(table: Table, options: Options) -> Table:
    """Numbers are added up, and dates put one under another. The new column is headed as the option names it."""
    wanted = text_of(options.column)
    if JOINER not in wanted:
        return table
    names = parts_named(wanted, [*table.header, *map(letter, table.kinds)])
    if len(names) < 2:
        return table
    parts = list(dict.fromkeys(table.find(name, "column")[0] for name in names))
    if not all(table.kinds.get(at) == "date" for at in parts):
        return with_sum(table, parts, wanted, options)
    places = [(row, at, cell) for at in parts for row, cell in zip(table.rows, table.cells(at), strict=True)]
    places = [place for place in places if not is_blank(place[2])]
    origins = tuple(f"{table.sheet.row_name(row)} of {table.sheet.column_name(at)}" for row, at, _ in places)
    rows = [[cell] for _, _, cell in places]
    sheet = replace(table.sheet, rows=rows, row_names=origins, merged=frozenset(), hidden=frozenset())
    return replace(table.with_rows(range(len(rows))), sheet=sheet, header=[wanted])


def have_one_shape(first: Table, second: Table) -> bool:
    ours, theirs = (set(map(words, each.header)) - {""} for each in (first, second))
    return 3 * len(ours & theirs) > 2 * len(ours | theirs)


def joined_sheets(sheets: list[Sheet], options: Options) -> Sheet:
    """Rows go one under another, by their headings. Counts of the same periods are added up."""
    tables = [find_table(sheet, options) for sheet in sheets]
    for table in tables[1:]:
        if table.header != tables[0].header and not have_one_shape(tables[0], table):
            raise InputError(
                f"{table.sheet.source} has other headings than {sheets[0].name!r}, so the two cannot be joined. "
                f"Give them the same, or name one with {option('sheet')}."
            )
    headings = {key: table.heading(at) for table in reversed(tables) for at, key in enumerate(_keys(table))}
    keys = list(dict.fromkeys(key for table in tables for key in _keys(table)))
    parts = [_records(table, keys) for table in tables]
    names = JOINER.join(sheet.name for sheet in sheets)
    source = sheets[0].source.removesuffix(repr(sheets[0].name)) + repr(names)
    if sums := _sums(tables, parts, options):
        parts = [sums]
    else:
        _tell_ids_apart(tables, parts, [at for at, key in enumerate(keys) if tables[0].role(at) == IDENTIFIER])
    # The headings stay in the row where the user said that they are.
    top: list[Any] = (
        [[]] * ((options.header_row or 1) - 1) + [list(map(headings.get, keys))] if tables[0].header else []
    )
    places = [(table.sheet, row) for table, part in zip(tables, parts, strict=False) for row in part]
    at = {(sheet.name, row): place for place, (sheet, row) in enumerate(places, len(top))}
    joined = Sheet(
        source,
        [*top, *(cells for part in parts for cells in part.values())],
        names,
        row_names=("the headings",) * len(top) + tuple(f"{s.row_name(row)} of {s.name!r}" for s, row in places),
        hidden=frozenset(at[s.name, row] for s, row in places if row in s.hidden),
        merged=frozenset(
            (at[table.sheet.name, row], keys.index(_keys(table)[column]))
            for table in tables
            for row, column in table.sheet.merged
            if (table.sheet.name, row) in at and column < len(table.header)
        ),
    )
    return replace(joined.turned(), row_names=()) if options.direction == "across" else joined


def _keys(table: Table) -> list[_Key]:
    seen: Counter[str] = Counter()
    keys = []
    for name in (words(table.heading(at)) for at in range(max(len(table.header), max(table.kinds, default=0) + 1))):
        keys.append((name, seen[name]))
        seen[name] += 1
    return keys


def _records(table: Table, keys: list[_Key]) -> dict[int, list[Any]]:
    """The filled rows, with their cells in the order of the keys."""
    own = _keys(table)
    columns = [table.cells(own.index(key)) if key in own else [None] * len(table.rows) for key in keys]
    rows = {row: cells for row, *cells in zip(table.rows, *columns, strict=True)}
    return {row: cells for row, cells in rows.items() if table.is_filled(row) and not is_summary_label(cells[0])}


def _sums(tables: list[Table], parts: list[dict[int, list[Any]]], options: Options) -> dict[int, list[Any]] | None:
    """None unless each table counts the faults of the same periods. Other columns, such as effort, are added up too."""
    try:
        layout = choose_layout(tables[0].with_rows(tables[0].rows), options)
    except InputError:
        return None
    labels = {tuple("" if layout.time is None else text_of(x[layout.time]) for x in part.values()) for part in parts}
    if layout.shape not in (COUNTS, CUMULATIVE) or len(labels) > 1:
        return None
    if layout.time is None:
        raise InputError(f"{tables[0].sheet.source} does not number or date its periods. To join sheets, add that.")
    periods = [each.index for each in layout.profile.used if each.index == layout.time or not each.is_numeric]

    def total(at: int, cells: tuple[Any, ...]) -> Any:
        flawed = [cell for cell in cells if not isinstance(cell, int | float)]
        return cells[0] if at in periods else flawed[0] if flawed else sum(cells)

    rows = zip(parts[0], *(part.values() for part in parts), strict=True)
    return {row: [total(*each) for each in enumerate(zip(*alike, strict=True))] for row, *alike in rows}


def _tell_ids_apart(tables: list[Table], parts: list[dict[int, list[Any]]], columns: list[int]) -> None:
    """Where each sheet numbers its own bugs. One that is copied to another sheet keeps its id, and counts once."""
    rows = [cells for part in parts for cells in part.values()]
    for at in columns:
        ids = [text_of(cells[at]) for cells in rows if not is_blank(cells[at])]
        copies = len(rows) - len({tuple(map(text_of, cells)) for cells in rows})
        if len(ids) - len(set(ids)) > 2 * copies:
            for table, part in zip(tables, parts, strict=True):
                for cells in part.values():
                    cells[at] = None if is_blank(cells[at]) else f"{table.sheet.name} {text_of(cells[at])}"
