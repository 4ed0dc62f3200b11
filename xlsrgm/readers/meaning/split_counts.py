"""The split by severity of a table with one row a period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlsrgm.core.checks import Ints
from xlsrgm.core.data.bugs import Severities
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.level_columns import level_columns
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.meaning.period_counts import read_period_counts
from xlsrgm.readers.meaning.severities import arranged, described
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of


def refuse_severity(table: Table, options: Options) -> None:
    if options.severity is not None:
        name = table.name(table.find(options.severity, "severity")[0])
        raise InputError(
            f"{table.sheet.source} does not list one bug a row, so {name} cannot be their severity. Leave out "
            f"{option('severity')}; beside counts, give each level a column."
        )


def with_split(data: FaultData, table: Table, layout: Layout, options: Options) -> FaultData:
    """Columns that do not add up to the faults found count something else, such as the bugs open."""
    levels = {at: name for at, name in level_columns(table, options).items() if at not in layout.used}
    if not levels:
        return data
    for shape in dict.fromkeys([layout.shape, "counts", "cumulative"]):
        counts = _counts(table, layout._replace(shape=shape, check=None), options, list(levels))
        if counts is not None and np.array_equal(counts.sum(axis=1), data.counts):
            every = list(levels.values())
            present = [every[at] for at in np.argsort(-counts.sum(axis=0), kind="stable")]
            names, serious, unused = arranged(present)
            severities = Severities("Severity", names, counts[:, list(map(every.index, names))], serious, unused)
            table.note(f"The faults are split by severity: {described(severities)}")
            return replace(data, severities=severities)
    table.note("The columns of severities do not add up to the faults found, and are passed over.")
    return data


def _counts(table: Table, layout: Layout, options: Options, columns: Sequence[int]) -> Ints | None:
    """Each column is read in the place of the faults, so that its rows fall in the same periods."""
    parts = []
    for column in columns:
        rows = list(table.sheet.rows)
        for row, cell in zip(table.rows, table.cells(column), strict=True):
            rows[row] = list(rows[row])
            rows[row][layout.column] = 0 if is_blank(cell) or text_of(cell) == "-" else cell
        part = replace(table.with_rows(table.rows), sheet=replace(table.sheet, rows=rows))
        try:
            parts.append(read_period_counts(part, layout, options).counts)
        except InputError:
            return None
    return np.column_stack(parts) if len({part.size for part in parts}) == 1 else None
