"""Tables of counts with a column for each severity. Where no column has their sum, one is added."""

import re
from dataclasses import replace
from typing import Any

from xlsrgm.core.data.bugs import UNRATED
from xlsrgm.readers import limits
from xlsrgm.readers.cells.headings import CREATED, IDENTIFIER, STATUS, SUMMARY, VALUE_ROLES, means
from xlsrgm.readers.cells.levels import is_unrated, known_scale, level_counted
from xlsrgm.readers.cells.numbers import decimal_mark, to_number
from xlsrgm.readers.detection.layout import covariate_columns
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, text_of

MARK = "Severity: "  # before a heading, it makes a level of any name
_SUM = "Faults"


def level_columns(table: Table, options: Options) -> dict[int, str]:
    """The columns that count one level each, with its name; none unless the levels are marked or of a usual scale."""
    names = {at: text for at, text in enumerate(table.header) if text and table.kinds.get(at, "number") == "number"}
    if marked := {at: text.removeprefix(MARK) for at, text in names.items() if text.startswith(MARK)}:
        return marked
    names = {at: level_counted(text) for at, text in names.items()}
    levels = {at: name for at, name in names.items() if known_scale([name])}
    if not 2 <= len(levels) <= limits.LEVELS:
        return {}
    taken = covariate_columns(table, options.covariates)
    taken += [] if options.effort is None else table.find(options.effort, "effort")
    levels = {at: name for at, name in levels.items() if at not in taken}
    if len(levels) < 2 or len(set(levels.values())) < len(levels) or not known_scale(list(levels.values())):
        return {}
    rest = [at for at, name in names.items() if re.search(r"\w", name) and (is_unrated(name) or means(name, "others"))]
    return levels | dict.fromkeys(rest[:1], UNRATED)


def summed(table: Table, options: Options) -> Table:
    roles = {table.role(at) for at, kind in table.kinds.items() if kind == "number" or table.role(at) == CREATED}
    lists_bugs = any(
        table.role(at) in (IDENTIFIER, STATUS, SUMMARY) and table.kinds[at] == "text" for at in table.kinds
    )
    if roles & set(VALUE_ROLES) or lists_bugs or options.column is not None and text_of(options.column) != _SUM:
        return table
    parts = list(level_columns(table, options))
    if not table.kinds.keys() & parts or options.shape not in (None, "counts", "cumulative"):
        return table
    result = with_sum(table, parts, _SUM, options)
    for at in (min(parts) - 1, *range(min(parts), max(parts) + 2)):
        if at > 0 and at not in parts and table.kinds.get(at) == "number" and not table.role(at):
            result.warn(
                "level_not_known",
                f"{table.name(at)} is not a known severity, so its numbers are not counted. If they are faults, put "
                f"{MARK!r} before the heading of each level.",
            )
    return result


def with_sum(table: Table, parts: list[int], heading: str, options: Options) -> Table:
    rows = list(table.sheet.rows)
    width = max([len(table.header), *(len(rows[row]) for row in table.rows)])
    mark = options.decimal or decimal_mark([x for at in parts for x in table.cells(at)], True, table.sheet.separator)
    headings = list(map(table.heading, parts))
    for row, cells in zip(table.rows, table.values(parts), strict=True):
        total = heading if list(map(text_of, cells)) == headings else _sum(cells, mark or ".")
        rows[row] = [*rows[row], *[None] * (width - len(rows[row])), total]
    header = [*table.header, *[""] * (width - len(table.header)), heading]
    return replace(table.with_rows(table.rows), sheet=replace(table.sheet, rows=rows), header=header, parts=parts)


def _sum(cells: tuple[Any, ...], mark: str) -> Any:
    """An empty cell beside others is 0, as in a pivot table. A flawed one stands for the sum, to be refused later."""
    filled = [cell for cell in cells if not is_blank(cell) and text_of(cell) != "-"]
    total = 0.0
    for cell in filled:
        value = to_number(cell, mark)
        if value is None or value < 0 or not value.is_integer():
            return cell
        total += value
    return None if all(map(is_blank, cells)) else total
