"""The rows that `keep` and `drop` select."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from xlsrgm.core.data.faults import LEFT_OUT
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of


def selectable_by(cell: Any) -> set[str]:
    """What a cell can be selected by: its text, and each item of a list such as "ui; regression"."""
    text = text_of(cell).casefold()
    return {text, *(item.strip() for item in re.split("[;,]", text))}


def apply_filters(table: Table, options: Options) -> None:
    for option in ("keep", "drop"):
        for column, wanted in conditions_in(option, getattr(options, option)).items():
            values = table.values(table.find(column, option))
            folded = {value.casefold() for value in wanted}
            hit = {row: any(selectable_by(cell) & folded for cell in row) for row in set(values)}
            rule = f"{column} is {' or '.join(map(repr, wanted))}"
            if not any(hit.values()):
                common = Counter(text_of(cell) for row in values for cell in row if not is_blank(cell)).most_common(12)
                problem = f"In no row {rule}. Its values include: {', '.join(value[:40] for value, _ in common)}."
                if option == "keep":
                    raise InputError(f"{table.sheet.source}: {problem}")
                table.warnings.append(f"Nothing was dropped. {problem}")
            kept = [row for row, value in zip(table.rows, values, strict=True) if hit[value] == (option == "keep")]
            gone = sum(map(table.is_filled, set(table.rows).difference(kept)))
            table.narrowed(kept)
            table.notes.append(
                Message(
                    f"Left out {gone:,} rows {'where' if option == 'drop' else 'other than those where'} {rule}.",
                    LEFT_OUT,
                )
            )


def conditions_in(option: str, given: Any) -> dict[str, list[str]]:
    """From {"Type": "Bug"}, {"Type": ["Bug", "Defect"]}, "Type=Bug" or a list of such texts."""
    if isinstance(given, Mapping):
        lists = {key: value if isinstance(value, list | tuple | set) else [value] for key, value in given.items()}
        return {str(key): [text_of(item) for item in value] for key, value in lists.items()}
    conditions: dict[str, list[str]] = {}
    for text in [] if given is None else given if isinstance(given, list | tuple) else [given]:
        column, equals, value = str(text).partition("=")
        if not equals:
            raise InputError(f"{option} must be written as COLUMN=VALUE, such as 'Issue Type=Bug', not {text!r}.")
        conditions.setdefault(column.strip(), []).append(value.strip())
    return conditions
