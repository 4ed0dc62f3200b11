"""The rows that `keep` and `drop` select, and advice on rows that the user may want to filter out."""

import re
from collections import Counter
from typing import Any

from xlsrgm.core.checks import Ints
from xlsrgm.core.data.faults import LEFT_OUT
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers.cells.headings import STATUS, TYPE, means
from xlsrgm.readers.detection.table import Table, item_counts, items, with_sizes
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of

_MOST_VALUES = 6
_MANY_VERSIONS, _SHOWN_VERSIONS = 4, 5


def _selectable_by(cell: Any) -> set[str]:
    """What a cell can be selected by: its text, and each item of a list such as "ui; regression"."""
    text = text_of(cell).casefold()
    return {text, *(item.strip() for item in re.split("[;,]", text))}


def _kept_columns(table: Table, options: Options) -> set[int]:
    """The columns in which the user has chosen the values that count."""
    return {index for column in options.conditions("keep") for index in table.find(column, "keep")}


def apply_filters(table: Table, options: Options) -> None:
    for name in ("keep", "drop"):
        for column, wanted in options.conditions(name).items():
            values = table.values(table.find(column, name))
            folded = {value.casefold() for value in wanted}
            hit = {row: any(_selectable_by(cell) & folded for cell in row) for row in set(values)}
            rule = f"{column} is {' or '.join(map(repr, wanted))}"
            if not any(hit.values()):
                common = Counter(text_of(cell) for row in values for cell in row if not is_blank(cell)).most_common(12)
                problem = f"In no row {rule}. Its values include: {', '.join(value[:40] for value, _ in common)}."
                if name == "keep":
                    raise InputError(f"{table.sheet.source}: {problem}")
                table.warn("nothing_dropped", f"Nothing was dropped. {problem}")
            kept = [row for row, value in zip(table.rows, values, strict=True) if hit[value] == (name == "keep")]
            gone = sum(map(table.is_filled, set(table.rows).difference(kept)))
            table.narrowed(kept)
            which = "where" if name == "drop" else "other than those where"
            table.note(f"Left out {gone:,} rows {which} {rule}.", LEFT_OUT)


def warn_of_other_types(table: Table, options: Options) -> None:
    strict = [index for index in range(len(table.header)) if table.role(index) == TYPE]
    for index in strict[:1] or [at for at, heading in enumerate(table.header) if means(heading, "loose_type")]:
        if index in _kept_columns(table, options):
            return
        bugs: Counter[str] = Counter()
        others: Counter[str] = Counter()
        for cell, rows in Counter(table.cells(index)).items():
            names = items([cell])
            if bug := next((name for name in names if means(name, "bug")), None):
                bugs[bug] += rows
            elif other := next((name for name in names if strict or means(name, "not_bug")), None):
                others[other] += rows
        if others:
            listed, heading = with_sizes(others.most_common(5)), table.heading(index)
            if bugs:
                problem = f"Rows of other types are counted as faults too: {listed}."
                advice = f"To count only bugs, say {option('keep', f'{heading}={bugs.most_common(1)[0][0]}')}."
            else:
                problem = (
                    f"No row is marked as a bug in {heading!r}, yet all are counted as faults, among them {listed}."
                )
                advice = f"Export the bugs, or choose the types that are faults with {option('keep')}."
            table.warn("other_issue_types", f"{problem} {advice}")
            return


def several_versions(table: Table, kept: Ints) -> str:
    """How to pick one version, if the bugs are spread over many."""
    headings = [heading for heading in dict.fromkeys(table.header) if means(heading, "version")]
    # The version in which a bug was found says more than the one in which it was fixed.
    for heading in sorted(headings, key=lambda heading: bool(re.search("(?i)fix|target", heading))):
        rows = table.values(table.find(heading, "keep"))
        sizes = item_counts(rows if kept.size == len(rows) else map(rows.__getitem__, kept))
        largest = sizes.most_common(_SHOWN_VERSIONS)
        if largest and 2 * largest[0][1] > kept.size:
            return ""
        if len(sizes) >= _MANY_VERSIONS and 4 * sizes.total() >= kept.size:
            return (
                f"{heading!r} has {len(sizes):,} values; the largest are {with_sizes(largest)}. "
                f"Pick one with {option('keep', f'{heading}={largest[0][0]}')}."
            )
    return ""


def warn_of_rejected_reports(table: Table, options: Options) -> None:
    chosen = _kept_columns(table, options)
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
            _selectable_by(cell) & {value.casefold() for value in values} for cell in set(shown.cells(index))
        ):
            choices.append((len(values), index, values))
    if choices:
        _, index, values = min(choices)
        advice = f"To leave them out, say {option('drop', *table.conditions(index, values))}."
    problem = f"{len(rows):,} of the {len(table.rows):,} rows are hidden on the sheet, and are counted."
    table.warn("hidden_rows", f"{problem} {advice}")
