"""Results as text for a terminal."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from xlsrgm.cli.spelling import as_flags
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.messages import option, spelt
from xlsrgm.planning.words.display import columns, paragraphs, warned
from xlsrgm.readers.account import ColumnAccount


def _listed(shown: Sequence[str], total: int, comma: str = "") -> str:
    text = ", ".join(shown)
    return f"{text}{comma} and {total - len(shown):,} more" if total > len(shown) else text


def recalculated_text(result: Any) -> str:
    if result.failure:
        return f"FAILED: {spelt(result.failure, as_flags)}"
    places: dict[str, list[str]] = {}
    for place, cause in result.errors.items():
        places.setdefault(cause, []).append(place)
    lines = [f"Error in {_listed(cells[:5], len(cells))}: {cause}" for cause, cells in places.items()]
    outcome = "\n".join([*lines, f"Workbook written to {result.output}"])
    return paragraphs(warned(result.warnings), outcome, spelling=as_flags)


def columns_text(accounts: Sequence[ColumnAccount]) -> str:
    rows = [(each.letter, each.heading[:40], each.holds, each.use) for each in accounts]
    filters = [
        f"{each.heading or each.letter}: "
        + _listed([f"{value[:30]} ({size:,})" for value, size in each.values.items()], each.distinct, ",")
        for each in accounts
        if each.values
    ]
    if filters:
        filters.insert(0, f"To filter, say {option('keep', 'COLUMN=VALUE')} or {option('drop', 'COLUMN=VALUE')}:")
    return paragraphs(columns([("", "heading", "holds", "taken as"), *rows], left=4), filters, spelling=as_flags)


def bar_chart(data: FaultData, most_rows: int = 26, width: int = 50) -> str:
    counts = data.as_counts(20)
    together = math.ceil(counts.ends.size / most_rows)
    starts = np.arange(0, counts.ends.size, together)
    sums, begins = np.add.reduceat(counts.counts, starts).tolist(), (counts.ends - counts.widths)[starts].tolist()
    calendar = data.calendar
    numbered = data.kind == "counts" and np.allclose(counts.widths[:-1], 1)
    labels = [str(calendar.first_day(round(x) + 1)) if calendar else f"{x + numbered:,.6g}" for x in begins]
    scale = min(1, width / max(*sums, 1))
    rows = columns([(label, f"{total:,}") for label, total in zip(labels, sums, strict=True)], left=0).splitlines()
    unit = calendar.period_name if calendar else "period" if data.kind == "counts" else "twentieth"
    title = f"Faults in each {unit if together == 1 else f'{together} {unit}s'}, from:"
    return "\n".join(
        [title, *(f"{row}  {'#' * math.ceil(scale * total)}".rstrip() for row, total in zip(rows, sums, strict=True))]
    )
