"""One series that is printed in blocks side by side, as papers do."""

from dataclasses import replace

import numpy as np

from xlsrgm.readers.cells.headings import CREATED, ELAPSED, IDENTIFIER, PERIOD, TIMES, is_summary_label
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of
from xlsrgm.readers.weighing.columns import columns_of
from xlsrgm.readers.weighing.table import Table

_MOST_ROWS = 5000


def stacked(table: Table, options: Options) -> Table:
    """Each block under the one before, if their headings repeat and their time runs on. Otherwise the table itself."""
    headed = [at for at, heading in enumerate(table.header) if heading]
    names = [table.heading(at) for at in headed]
    width = len(set(names))
    if not 1 < width < len(names) or names != names[:width] * (len(names) // width) or len(table.rows) > _MOST_ROWS:
        return table
    # A column that is named by its place is one block's.
    if any(
        text_of(given).casefold() not in map(str.casefold, names) for given in (options.column,) if given is not None
    ):
        return table
    rows, origins = [], []
    for start in range(0, len(headed), width):
        for row, cells in zip(table.rows, table.values(headed[start : start + width]), strict=True):
            if not all(map(is_blank, cells)) and not is_summary_label(cells[0]):
                rows.append(list(cells))
                origins.append(f"{table.sheet.row_name(row)} of block {start // width + 1}")
    sheet = replace(table.sheet, rows=rows, row_names=tuple(origins), merged=frozenset(), hidden=frozenset())
    note = f"The {len(names) // width} blocks that stand side by side are read one under another."
    joined = Table(sheet, names[:width], range(len(rows)), [*table.notes, note], list(table.warnings))
    for column in columns_of(joined, options):
        marks = column.days if column.is_dated else column.keys
        is_time = column.role in (PERIOD, ELAPSED, TIMES, IDENTIFIER, CREATED) or not column.index and not column.role
        if is_time and marks.size > 1 and (np.diff(marks) >= 0).all() and np.unique(marks).size > 0.8 * marks.size:
            return joined
    return table
