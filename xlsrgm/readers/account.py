"""An account of how a file is read, and the data as a table that leaves nothing to guess."""

import csv
import io
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.files import StrPath
from xlsrgm.readers.cells import headings
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.level_columns import MARK
from xlsrgm.readers.detection.table import Table, find_table, item_counts
from xlsrgm.readers.formats.sources import load_sheets
from xlsrgm.readers.options import SHAPES, Options
from xlsrgm.readers.reading import only_sheet, reading_of
from xlsrgm.readers.sheet import letter

_SHOWN_VALUES = 8
_HOLDS = {"number": "numbers", "date": "dates", "text": "text"}
_MEANINGS = {
    headings.IDENTIFIER: "each row's number or key",
    headings.TYPE: "the type of work",
    headings.STATUS: "status",
    headings.LATER: "changed or resolved",
}


class ColumnAccount(NamedTuple):
    """`values` are the commonest that can be filtered on, with their rows, of `distinct` in all."""

    letter: str
    heading: str
    holds: str
    use: str
    values: dict[str, int]
    distinct: int


class Account(NamedTuple):
    """Either the data with the reasons for that reading, or the refusal."""

    data: FaultData | None
    reasons: list[str]
    columns: list[ColumnAccount]
    refusal: str = ""


def account(path: StrPath, options: Options) -> Account:
    sheet = only_sheet(load_sheets(path, options), options)
    try:
        data, layout, whole = reading_of(sheet, options)
    except InputError as error:
        try:
            return Account(None, [], _columns(find_table(sheet, options), None), error.message)
        except InputError:
            raise error from None
    reasons = [reason.text for reason in layout.reasons if reason.points > 0]
    return Account(data, list(dict.fromkeys(reasons)), _columns(whole, layout))


def _columns(table: Table, layout: Layout | None) -> list[ColumnAccount]:
    uses: dict[int | None, str] = {}
    if layout:
        uses = {
            layout.time: "the periods",
            layout.check: "a check",
            layout.effort: "effort",
            layout.column: SHAPES[layout.shape],
        }
        uses.update(dict.fromkeys(layout.covariates, "a covariate"))
        uses.update(dict.fromkeys(table.parts, "the faults of one severity"))
    accounts: list[ColumnAccount] = []
    for index, kind in table.kinds.items():
        heading, role = table.heading(index), table.role(index)
        if table.is_sum(index) or heading and any(each.heading == heading for each in accounts):
            continue
        sizes: Counter[str] = Counter()
        filterable = kind == "text" or kind == "number" and role in (headings.DETAIL, headings.STATUS, "")
        if filterable and index not in uses:
            sizes = item_counts(table.values(table.find(heading, "keep") if heading else [index]))
        if 2 * len(sizes) > sizes.total():  # a column in which nearly every value is different selects nothing of use
            sizes.clear()
        use, values = uses.get(index) or _MEANINGS.get(role, ""), dict(sizes.most_common(_SHOWN_VALUES))
        accounts.append(ColumnAccount(letter(index), heading, _HOLDS[kind], use, values, len(sizes)))
    return accounts


def clean_table(data: FaultData) -> list[list[Any]]:
    """Headings and rows that read back as the same data."""
    calendar, lengths = data.calendar, data.widths
    if data.kind == "times" and data.counts[-1]:
        return [["Failure time"], *([time] for time in np.repeat(data.ends, data.counts.astype(np.intp)).tolist())]
    if data.kind == "times":  # only pysrat's layout can say that observation went on after the last failure
        times = np.append(np.repeat(data.ends, data.counts.astype(np.intp)), data.duration)
        gaps = np.diff(times, prepend=0.0).tolist()
        return [["time", "fault", "indicator"], *([gap, 0, int(at < data.total)] for at, gap in enumerate(gaps))]
    columns: dict[str, list[Any]]
    if calendar and (lengths[:-1] == 1).all() and lengths[-1] <= 1:
        columns = {"Period starting": [calendar.first_day(period) for period in range(1, lengths.size + 1)]}
    else:
        columns = {"Period" if (lengths == 1).all() else "T": data.ends.tolist()}
    columns["New faults"] = data.counts.tolist()
    if "Period starting" in columns and lengths[-1] < 1:
        columns["Length"] = lengths.tolist()
    if data.effort is not None:
        columns["Effort per period"] = data.effort.tolist()
    if data.fixed is not None:
        columns["Fixed"] = data.fixed.tolist()
    if data.severities:
        columns |= {
            MARK + name: x for name, x in zip(data.severities.names, data.severities.counts.T.tolist(), strict=True)
        }
    # A heading that began with a sign would be a formula in a spreadsheet.
    columns |= {f"Covariate {name}": values.tolist() for name, values in data.covariates.items()}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def clean_csv(data: FaultData) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([f"{x:.12g}" if isinstance(x, float) else x for x in row] for row in clean_table(data))
    return text.getvalue().encode()
