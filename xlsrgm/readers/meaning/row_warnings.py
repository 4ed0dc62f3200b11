"""Rows that are counted, though the user may not take them for faults: rejected reports, and rows that are hidden."""

from collections import Counter

from xlsrgm.core.messages import option
from xlsrgm.readers.cells.headings import STATUS
from xlsrgm.readers.cells.vocabulary import means
from xlsrgm.readers.detection.table import Table, items, with_sizes
from xlsrgm.readers.meaning.filters import kept_columns, selectable_by
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import text_of

_MOST_VALUES = 6


def warn_of_rejected_reports(table: Table, options: Options) -> None:
    chosen = kept_columns(table, options)
    for index, heading in enumerate(table.header):
        if index in chosen or table.role(index) != STATUS and not means(heading, "outcome"):
            continue
        cells = table.cells(index)
        marks = {cell: name for cell in set(cells) for name in items([cell]) if means(name, "rejected")}
        if marks:
            sizes = dict(Counter(marks[cell] for cell in cells if cell in marks).most_common(_MOST_VALUES))
            advice = option("drop", *table.conditions(index, sizes))
            table.warn(
                "rejected_reports",
                f"{sum(sizes.values()):,} of the {len(cells):,} rows are duplicates or were rejected, and are counted "
                f"as faults: {with_sizes(sizes.items())}. To leave them out, say {advice}.",
            )


def warn_of_hidden_rows(table: Table) -> None:
    hidden = table.sheet.hidden
    if not hidden or not (rows := [row for row in table.rows if row in hidden]):
        return
    out, shown = table.with_rows(rows), table.with_rows([row for row in table.rows if row not in hidden])
    advice = "No column tells them from the others, so to leave them out, copy the visible rows to a new sheet."
    choices = []
    for index in table.kinds if shown.rows else ():
        values = sorted(set(map(text_of, out.cells(index))))
        if len(values) <= _MOST_VALUES and not any(
            selectable_by(cell) & {value.casefold() for value in values} for cell in set(shown.cells(index))
        ):
            choices.append((len(values), index, values))
    if choices:
        _, index, values = min(choices)
        advice = f"To leave them out, say {option('drop', *table.conditions(index, values))}."
    problem = f"{len(rows):,} of the {len(table.rows):,} rows are hidden on the sheet, and are counted."
    table.warn("hidden_rows", f"{problem} {advice}")
