"""The rows that `keep` and `drop` select, and advice on rows that the user may want to filter out."""

import fnmatch
import re
from collections import Counter
from typing import Any

from xlsrgm.core.checks import Ints
from xlsrgm.core.data.faults import LEFT_OUT
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import code_of, option
from xlsrgm.readers.cells.headings import STATUS, means
from xlsrgm.readers.detection.table import Table, item_counts, items, with_sizes
from xlsrgm.readers.options import REJECTED, Options
from xlsrgm.readers.sheet import is_blank, text_of

_MOST_VALUES = 6
_MANY_VERSIONS, _SHOWN_VERSIONS = 4, 5
_VERSIONS_CHOSEN = "versions_chosen"  # the code of a note


def _selectable_by(cell: Any) -> set[str]:
    """What a cell can be selected by: its text, and each item of a list such as "ui; regression"."""
    text = text_of(cell).casefold()
    return {text, *(item.strip() for item in re.split("[;,]", text))}


def kept_columns(table: Table, options: Options) -> set[int]:
    """The columns in which the user has chosen the values that count."""
    return {index for column in options.conditions("keep") for index in table.find(column, "keep")}


def apply_filters(table: Table, options: Options) -> None:
    whole, drops_rejected = table.with_rows(table.rows), False
    for name in ("keep", "drop"):
        for column, wanted in options.conditions(name).items():
            if name == "drop" and not column and set(wanted) == {REJECTED}:
                drops_rejected = True
            else:
                _filter(table, whole, name, column, wanted)
    # Last, so that it takes the rows of which the other filters alone would have warned.
    if drops_rejected and (rejected := _rejected(table, options)):
        table.narrowed([row for row in table.rows if row not in rejected])
        listed = _listed(Counter(rejected.values()))
        table.note(f"Left out {len(rejected):,} rows that are duplicates or were rejected: {listed}.", LEFT_OUT)


def _filter(table: Table, whole: Table, name: str, column: str, wanted: list[str]) -> None:
    columns = table.find(column, name)
    values = table.values(columns)
    folded = {value.casefold() for value in wanted}
    for pattern in wanted:
        if matches := _wildcard_matches(whole, columns, pattern):
            folded.update(match.casefold() for match in matches)
            is_choice = name == "keep" and pattern.strip("*") and means(table.heading(columns[0]), "version")
            shown = ", ".join(match[:40] for match in matches[:_MOST_VALUES])
            more = f" and {len(matches) - _MOST_VALUES:,} more" if len(matches) > _MOST_VALUES else ""
            table.note(f"In {column}, {pattern!r} stands for {shown}{more}.", _VERSIONS_CHOSEN if is_choice else "")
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


def _wildcard_matches(table: Table, columns: list[int], pattern: str) -> list[str]:
    """The values that `*` and `?` stand for; none if some value is literally the pattern."""
    if not set(pattern) & set("*?"):
        return []
    pattern, cells = pattern.casefold(), {cell for index in columns for cell in table.cells(index)}
    # Against a whole list, "3.*.1" would match "3.2.0, 2.0.1".
    values = sorted(set(map(text_of, cells))) if re.search("[;,]", pattern) else items(cells)
    if pattern in map(str.casefold, values):
        return []
    fits = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
    return [value for value in values if fits(value.casefold())]


def several_versions(table: Table, kept: Ints) -> str:
    """How to pick one version, if the bugs are spread over many."""
    if _VERSIONS_CHOSEN in map(code_of, table.notes):
        return ""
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


def _rejected(table: Table, options: Options) -> dict[int, str]:
    """The rows that were no new fault, each with the value that says so, unless `keep` asks for that value."""
    asked = {
        (index, value.casefold())
        for column, values in options.conditions("keep").items()
        for index in table.find(column, "keep")
        for value in values
    }
    rows: dict[int, str] = {}
    for index, heading in enumerate(table.header):
        if table.role(index) == STATUS or means(heading, "outcome"):
            cells = table.cells(index)
            marks = {
                cell: name
                for cell in set(cells)
                for name in items([cell])
                if means(name, "rejected") and asked.isdisjoint((index, text_of(x).casefold()) for x in (name, cell))
            }
            if marks:
                rows.update((row, marks[cell]) for row, cell in zip(table.rows, cells, strict=True) if cell in marks)
    return rows


def _listed(sizes: Counter[str]) -> str:
    """The commonest values, and the number of rows with any other."""
    common = sizes.most_common(_MOST_VALUES if len(sizes) > _MOST_VALUES + 1 else None)
    rest = sizes.total() - sum(size for _, size in common)
    others = f", and {len(sizes) - len(common):,} other values ({rest:,})" if rest else ""
    return f"{with_sizes(common)}{others}"


def warn_of_rejected_reports(table: Table, options: Options) -> None:
    if rejected := _rejected(table, options):
        table.warn(
            "rejected_reports",
            f"{len(rejected):,} of the {len(table.rows):,} rows are duplicates or were rejected, and are counted as "
            f"faults: {_listed(Counter(rejected.values()))}. To leave them out, say {option('drop', REJECTED)}.",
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
