"""Which column of a cost sheet has the values. Row numbers or last year's values may stand beside the labels too."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message
from xlsrgm.readers.cells.headings import words
from xlsrgm.readers.cells.money import is_amount
from xlsrgm.readers.cells.numbers import to_number
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.sheet import Sheet, is_blank, shown, text_of

Labels = dict[int, int]  # each row that has a label, and the column of that
_VALUE = re.compile(r"(value|amount|estimate)s?( (in )?[a-z]{3})?")
_REMARK = re.compile(r"(note|remark|comment|unit|description|meaning|source|symbol)s?|")
_UNFILLED = re.compile(r"(?i)\W+|tb[acd]|n/?a|todo|\D{0,8}\d[\d.,]*\D{0,2}")


def _columns(sheet: Sheet, labels: Labels) -> tuple[Table, list[int], list[int]]:
    """The rows of costs under their headings, the columns of amounts, and those of them that may be the values."""
    above = [row for row in sheet.rows[: min(labels)] if sum(not is_blank(cell) for cell in row) > 1]
    # Of two rows of headings, the other may name groups or units.
    header = next((row for row in above if any(_VALUE.fullmatch(words(x)) for x in row)), above[-1] if above else ())
    table = Table(sheet, list(map(text_of, header)), list(labels))
    width = max(len(sheet.rows[row]) for row in labels)
    amounts = [at for at in range(width) if _are_amounts(table.cells(at), labels)]
    headed = [at for at in amounts if _is_headed(table, at)]
    return table, amounts, headed or [at for at in amounts if not _numbers_the_rows(table, at)]


def _are_amounts(cells: list[Any], labels: Labels) -> bool:
    return sum(map(is_amount, cells)) > min(len(labels) // 2, 2)


def _is_headed(table: Table, column: int) -> bool:
    return bool(_VALUE.fullmatch(words(table.heading(column))))


def _numbers_the_rows(table: Table, column: int) -> bool:
    numbers = [number for number in map(to_number, table.cells(column)) if number is not None]
    steps = np.diff(sorted(numbers)).round(9)
    if steps.size < 2 or not steps.all():
        return False
    # Even steps, or small ones as in 1, 2, 4, 5 or 1.1, 1.2, 2.1.
    return bool((steps == steps[0]).all() or numbers == sorted(numbers) and steps.sum() < 1.5 * len(numbers))


def values_on_the_right(sheet: Sheet, labels: Labels) -> Sheet:
    """A sheet with values left of their labels as two columns, the usual way round. Any other as it is."""
    right = [cell for row, at in labels.items() for cell in sheet.rows[row][at + 1 :] if not is_blank(cell)]
    if len(labels) < 3 or _are_amounts(right, labels):
        return sheet
    table, amounts, likely = _columns(sheet, labels)
    label = min(labels.values())
    if not amounts or max(amounts) > label:
        return sheet
    # Values that are still to be filled in must not give way to other numbers.
    beyond = [at for at in range(max(labels.values()) + 1, len(table.header)) if table.heading(at)]
    waiting = any(not _REMARK.fullmatch(words(table.heading(at))) for at in beyond) or any(
        is_amount(cell) or _UNFILLED.fullmatch(text_of(cell)) for cell in right
    )
    if len(likely) == 1 and (_is_headed(table, likely[0]) or not waiting):
        pairs = [[_cell(row, labels.get(at, label)), _cell(row, likely[0])] for at, row in enumerate(sheet.rows)]
        return replace(sheet, rows=pairs)
    if any(map(is_amount, right)):
        return sheet
    raise InputError(
        f"{sheet.source} has no values after its labels, and the numbers in {' and '.join(map(table.name, amounts))} "
        "may be something else. Put each value after its label, or head the values with the word Value."
    )


def _cell(row: Any, column: int) -> Any:
    return row[column] if column < len(row) else None


def doubts_of(sheet: Sheet, labels: Labels, is_complete: bool) -> Iterator[Message]:
    """The first numbers after the labels are the costs. These warnings name others that may have been meant."""
    table, amounts, likely = _columns(sheet, labels)
    label = min(labels.values())
    if (taken := next((at for at in amounts if at > label), None)) is None:
        return
    if others := [at for at in likely if at != taken]:
        yield Message(
            f"{sheet.source}: the costs are taken from {table.name(taken)}, not from {table.name(others[0])}. Keep the "
            "right values first after their labels, and head them with the word Value.",
            "other_costs",
        )
    for at, row in enumerate(() if is_complete else sheet.rows):
        if at >= min(labels) and at not in labels and is_amount(_cell(row, taken)) and not is_blank(row[label]):
            place = f"{sheet.source}, {sheet.row_name(at)}"
            yield Message(f"{place}: {shown(row[label])} is not a cost, and is left out.", "unknown_cost")
