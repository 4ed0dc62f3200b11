"""The rows that `keep` and `drop` select."""

import re
from collections import Counter
from typing import Any

from xlsrgm.core.data.faults import LEFT_OUT
from xlsrgm.core.errors import InputError
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of


def selectable_by(cell: Any) -> set[str]:
    """What a cell can be selected by: its text, and each item of a list such as "ui; regression"."""
    text = text_of(cell).casefold()
    return {text, *(item.strip() for item in re.split("[;,]", text))}


def kept_columns(table: Table, options: Options) -> set[int]:
    """The columns in which the user has chosen the values that count."""
    return {index for column in options.conditions("keep") for index in table.find(column, "keep")}


def apply_filters(table: Table, options: Options) -> None:
    for name in ("keep", "drop"):
        for column, wanted in options.conditions(name).items():
            values = table.values(table.find(column, name))
            folded = {value.casefold() for value in wanted}
            hit = {row: any(selectable_by(cell) & folded for cell in row) for row in set(values)}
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
