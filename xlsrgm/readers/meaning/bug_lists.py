"""Tables with one row a bug, as trackers export them."""

import re
from collections import Counter
from dataclasses import replace

from xlsrgm.core.checks import Ints
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.readers.cells.headings import is_summary_label, is_version, words
from xlsrgm.readers.meaning.binning import bin_days, observed
from xlsrgm.readers.meaning.table import Table, items, kind_of
from xlsrgm.readers.options import Options, flag
from xlsrgm.readers.sheet import is_blank, text_of

_TYPE_HEADINGS = ("issue type", "issuetype", "work item type", "tracker", "type", "トラッカー", "vorgangstyp")
_BUG = re.compile(r"(?i)bug|defect|fault|error|fehler|バグ|不具合|błąd|anomalie")
_MANY_VERSIONS, _SHOWN_VERSIONS = 4, 5


def bug_days(table: Table, column: int, options: Options) -> Ints:
    """Each bug's day, after leaving out the rows that are not bugs."""
    rows, heading = table.sheet.rows, table.heading(column)
    cells = table.cells(column)
    # Only a row without a digit in its date can be anything else, and there are few.
    odd = [
        table.rows[position]
        for position, cell in enumerate(cells)
        if cell is None or cell.__class__ is str and not cell[:1].isdigit() and not re.search(r"\d", cell)
    ]
    filled = set(filter(table.is_filled, odd))
    empty = set(odd) - filled
    if len(table.kinds) == 1:  # then an empty row between dates is a missing date
        used = [row for row in table.rows if row not in empty]
        empty = {row for row in empty if not used or not used[0] < row < used[-1]}
    table.rows = [row for row in table.rows if row not in empty] if empty else table.rows
    table.leave_out([row for row in filled if heading and heading in map(text_of, rows[row])], "the headings again")
    table.leave_out([row for row in filled if any(map(is_summary_label, rows[row][:1]))], "a total")
    last = len(table.rows)
    while last and _is_footer(table, table.rows[last - 1]):
        last -= 1
    table.leave_out(table.rows[last:], "a note under the table")
    if not table.rows:
        raise InputError(f"{table.sheet.source}: no rows are left to read. Check the file, and any keep and drop.")
    return table.days(column, options)


def _is_footer(table: Table, row: int) -> bool:
    used = [cell for cell in table.sheet.rows[row] if not is_blank(cell)]
    sentence = len(used) == 1 and kind_of(used[0]) == "text" and len(str(used[0]).split()) > 2
    return sentence and (len(table.kinds) > 1 or not re.search(r"\d", used[0]))


def count_bugs(table: Table, column: int, days: Ints, options: Options, last_day: int | None = None) -> FaultData:
    for index, heading in enumerate(table.header):
        if words(heading) in _TYPE_HEADINGS and options.keep is None and options.drop is None:
            types = Counter(map(text_of, table.cells(index)))
            bug = next((name for name in types if _BUG.search(name)), None)
            if bug and (others := [name for name in types if name and not _BUG.search(name)]):
                table.warnings.append(
                    f"Rows of other types are counted as faults too ({', '.join(others[:5])}). "
                    f"To count only bugs, say {flag('keep', repr(f'{heading}={bug}'))}."
                )
    kept = observed(table, column, days, options)
    return replace(bin_days(table, days[kept], None, options, last_day), versions=_versions(table, kept))


def _versions(table: Table, kept: Ints) -> str:
    """How to pick one version, if the bugs are spread over many."""
    headings = [heading for heading in dict.fromkeys(table.header) if is_version(heading)]
    # The version in which a bug was found says more than the one in which it was fixed.
    for heading in sorted(headings, key=lambda heading: bool(re.search("(?i)fix|target", heading))):
        rows = table.values(table.find(heading, "keep"))
        sizes: Counter[str] = Counter()
        for cells, bugs in Counter(rows if kept.size == len(rows) else map(rows.__getitem__, kept)).items():
            sizes.update(dict.fromkeys(items(cells), bugs))
        largest = sizes.most_common(_SHOWN_VERSIONS)
        if largest and 2 * largest[0][1] > kept.size:
            return ""
        if len(sizes) >= _MANY_VERSIONS and 4 * sizes.total() >= kept.size:
            return (
                f"{heading!r} has {len(sizes):,} values; the largest are "
                f"{', '.join(f'{name[:40]} ({bugs:,})' for name, bugs in largest)}. "
                f"Pick one with {flag('keep', repr(f'{heading}={largest[0][0]}'))}."
            )
    return ""
