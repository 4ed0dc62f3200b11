"""Results as text for a terminal."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.planning.words.display import columns, paragraphs
from xlsrgm.readers.account import ColumnAccount


def recalculated_text(result: Any) -> str:
    if result.failure:
        return f"FAILED: {result.failure}"
    places: dict[str, list[str]] = {}
    for place, cause in result.errors.items():
        places.setdefault(cause, []).append(place)
    lines = [
        f"Error in {', '.join(cells[:5])}{f' and {len(cells) - 5:,} more' * (len(cells) > 5)}: {cause}"
        for cause, cells in places.items()
    ]
    return "\n".join([*lines, f"Workbook written to {result.output}"])


def columns_text(found: Sequence[ColumnAccount]) -> str:
    rows = [(each.letter, each.heading[:40], each.holds, each.use) for each in found]
    filters = [
        f"{each.heading or each.letter}: {', '.join(f'{value[:30]} ({size:,})' for value, size in each.values.items())}"
        + f", and {each.distinct - len(each.values):,} more" * (each.distinct > len(each.values))
        for each in found
        if each.values
    ]
    heading = ['To filter, say --keep "COLUMN=VALUE" or --drop "COLUMN=VALUE":'] * bool(filters)
    return paragraphs(columns([("", "heading", "holds", "taken as"), *rows], left=4), [*heading, *filters])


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
