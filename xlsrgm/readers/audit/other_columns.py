"""Checks for further columns of the same shape as the one that is read: one log in parts."""

import numpy as np

from xlsrgm.readers.advice import Remedy
from xlsrgm.readers.audit.findings import Case, Finding
from xlsrgm.readers.cells.headings import COUNTS, CREATED, CUMULATIVE, means, words
from xlsrgm.readers.detection.columns import Column
from xlsrgm.readers.detection.level_columns import level_columns
from xlsrgm.readers.detection.readings import mostly_rises
from xlsrgm.readers.sheet import JOINER


def counts_in_parts(case: Case) -> Finding | None:
    """Beside "Bugs", "Bugs 2" or "Mobile bugs" is a further part, unless it could be a share of the first."""
    layout, profile = case.layout, case.layout.profile
    if layout.shape not in (COUNTS, CUMULATIVE) or case.options.column is not None or case.table.parts:
        return None
    column = layout.column_at(layout.column)
    taken = {*layout.used, *level_columns(case.table, case.options)}

    def is_part(other: Column) -> bool:
        is_alike = other.is_numeric and other.is_whole and not other.counts_up and other.role in ("", layout.shape)
        if not is_alike or not means(other.heading, "fault") or profile.total_of(other) or profile.total_of(column):
            return False
        is_next = words(other.heading).rstrip("0123456789 ") == words(column.heading)
        has_same_shape = mostly_rises(other.numbers) == mostly_rises(column.numbers)
        return has_same_shape and (is_next or bool((other.by_row > column.by_row).any()))

    return _parts(case, [each for each in profile.used if each.index not in taken and is_part(each)])


def dates_in_parts(case: Case) -> Finding | None:
    """Columns of dates alone, each filled from the top to a length of its own, are a list each."""
    layout, used = case.layout, case.layout.profile.used
    if layout.shape != CREATED or case.options.column is not None or not all(each.is_dated for each in used):
        return None
    lists = [each for each in used if each.role in ("", layout.column_at(layout.column).role)]
    filled = [~np.isnan(each.days) for each in lists]
    if any(not each[: each.sum()].all() for each in filled) or len({each.sum() for each in filled}) < 2:
        return None
    return _parts(case, [each for each in lists if each.index != layout.column])


def _parts(case: Case, others: list[Column]) -> Finding | None:
    if not others:
        return None
    table, layout = case.table, case.layout
    indices = sorted([layout.column, *(each.index for each in others)])
    text = (
        f"Only {table.name(layout.column)} is read, though {', '.join(table.name(each.index) for each in others[:5])} "
        "may hold further faults."
    )
    joined = JOINER.join(map(table.reference, indices))
    return Finding("other_columns", text, [Remedy("To join them, say", "column", [joined], layout.shape)])
