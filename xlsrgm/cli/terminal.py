"""Results as text for a terminal."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.goodness import KsTest
from xlsrgm.core.fitting.trend import Trend
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.words import sentences, summary
from xlsrgm.planning.words.wording import money
from xlsrgm.readers.account import ColumnAccount

_WIDTH = 100


def paragraphs(*blocks: str | Iterable[str]) -> str:
    """Sentences are wrapped; a block given as one string is kept as it is."""
    texts = (
        block
        if isinstance(block, str)
        else "\n".join(
            textwrap.fill(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)
            for line in block
        )
        for block in blocks
    )
    return "\n\n".join(filter(None, texts))


def warned(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Aligned columns: the first `left` to the left, the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(w) if at < left else cell.rjust(w) for at, (cell, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _cell(value: Any, kind: str) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    return f"{value:.9g}" if kind == "precise" else f"{value:.3f}" if abs(value) < 1e9 else f"{value:.3e}"


def _table(table: tables.Table) -> str:
    rows = [[_cell(value, column.kind) for value, column in zip(row, table.columns, strict=True)] for row in table.rows]
    return columns([[column.key for column in table.columns], *rows], left=2) if rows else ""


def fits_text(fits: list[Fit], trend: Trend, dispersion: float | str, tests: list[KsTest]) -> str:
    return paragraphs(
        _table(tables.fits_table(fits, tests)),
        [*sentences.fit_notes(fits), *[sentences.KS_NOTE] * bool(tests)],
        [sentences.about_intervals(fits, dispersion)] * any(fit.status != "unbounded" for fit in fits),
        _table(tables.parameters_table(fits, dispersion)),
        [sentences.laplace(trend)],
    )


def plan_text(plan: Plan) -> str:
    results = plan.summary
    names = ("cost", "cost_to_come", "budget", "saving", "late_cost")
    figures = [
        (f"  {summary.RESULTS[name].title}", money(value, results.currency))
        for name in names
        if (value := getattr(results, name)) is not None
    ]
    # The reason may name a flag, which the summary's own words leave out.
    how_sure = plan.reason if results.release is None else results.confidence
    return paragraphs(
        filter(None, (results.decision, results.why or how_sure)),
        [f"Exit rule: {results.exit_rule}"],
        filter(None, (results.why and how_sure, results.details)),
        columns(figures),
        warned(plan.warnings),
        filter(None, (results.driver, *plan.remarks)),
        [f"Costs: {', '.join(f'{name} {value:,.10g}' for name, value in plan.costs.used().items())}."],
        plan.data.notes,
    )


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
