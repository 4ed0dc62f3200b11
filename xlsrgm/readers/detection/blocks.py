"""One series that is printed in blocks side by side, as papers do."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from xlsrgm.readers.cells.headings import CREATED, ELAPSED, IDENTIFIER, PERIOD, TIMES, VALUE_ROLES, is_summary_label
from xlsrgm.readers.detection.columns import columns_of
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of

_MOST_ROWS = 5000


def stacked(table: Table, options: Options) -> Table:
    """Each block under the one before, if their headings repeat and their time runs on. Otherwise the table itself."""
    places = defaultdict(list)
    for at in range(len(table.header)):
        places[table.heading(at)].append(at)
    places.pop("", None)
    names = [name for name, indices in places.items() if len(indices) > 1]
    beside = [indices[0] for indices in places.values() if len(indices) == 1]
    if len(names) < 2 or len({len(places[name]) for name in names}) > 1 or len(table.rows) > _MOST_ROWS:
        return table
    if len(beside) > 2 or any(table.role(at) in VALUE_ROLES or table.kinds.get(at) == "date" for at in beside):
        return table
    blocks = list(zip(*(places[name] for name in names), strict=True))
    # A column chosen by letter or number belongs to a single block, so do not stack them.
    if options.column is not None and text_of(options.column).casefold() not in map(str.casefold, names):
        return table
    rows, origins = [], []
    for number, block in enumerate(blocks, 1):
        for row, cells in zip(table.rows, table.values(list(block)), strict=True):
            if not all(map(is_blank, cells)) and not is_summary_label(cells[0]):
                rows.append(list(cells))
                origins.append(f"{table.sheet.row_name(row)} of block {number}")
    sheet = replace(table.sheet, rows=rows, row_names=tuple(origins), merged=frozenset(), hidden=frozenset())
    note = f"The {len(blocks)} blocks that stand side by side are read one under another."
    if beside:
        note += f" Not counted from: {', '.join(map(table.heading, beside))}."
    joined = Table(sheet, names, range(len(rows)), [*table.notes, note], list(table.warnings))
    for column in columns_of(joined, options):
        marks = column.days if column.is_dated else column.keys
        marks = marks[~np.isnan(marks)]  # a flawed cell is named later, in its block
        is_time = column.role in (PERIOD, ELAPSED, TIMES, IDENTIFIER, CREATED) or not column.index and not column.role
        if is_time and marks.size > 1 and (np.diff(marks) >= 0).all() and np.unique(marks).size > 0.8 * marks.size:
            return joined
    return table
