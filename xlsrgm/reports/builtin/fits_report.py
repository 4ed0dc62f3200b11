"""The workbook of fitted models, which needs no costs."""

from collections.abc import Sequence

from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.goodness import KsTest
from xlsrgm.core.fitting.trend import trend
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.diagnostics import Diagnostics, rows_table, time_title
from xlsrgm.planning.tabular.table import Table
from xlsrgm.planning.words import sentences
from xlsrgm.reports.sheets import charts
from xlsrgm.reports.sheets.page import Book, Page

_HALF, _CHART_ROWS = 6, 24
_MOST_ROWS = 50_000


def add_comparison(page: Page, fits: Sequence[Fit], tests: Sequence[KsTest] = ()) -> None:
    """The ranked models, and what their figures mean."""
    page.table(tables.fits_table(fits, tests))
    explanation = (
        "A lower AIC is better. Held-out error is the forecast less the actual faults in the last fifth of the data, "
        "from a fit to the rest. Dispersion is near 1 where counts vary as a Poisson process does."
    )
    page.texts([explanation, sentences.KS_NOTE if tests else None, *sentences.fit_notes(fits)], "note")


def fits_content(fits: Sequence[Fit], project: str, dispersion: float | str, tests: Sequence[KsTest]) -> bytes:
    book, diagnostics, data = Book(), Diagnostics(fits), fits[0].data
    longest = min(max(len(fit.label) for fit in fits) + 4, 60)
    pictures = book.page("Charts", (13,) * 2 * _HALF)
    widths = (max(longest, 28), 16, 15, 15, 15, 15, 15, 13, 12)
    ranking = book.page("Fits", (*widths, 12, 12) if tests else widths, landscape=True)
    rows, numbers = book.page("Data", (16,) * 6), book.chart_data((22,) * 5)

    pictures.text(f"Fitted models: {project}" if project else "Fitted models", "title")
    pictures.text(f"The lowest AIC is that of {fits[0].label}. {sentences.laplace(trend(data))}")
    doubts = [f"{fit.label}: {fit.note}." for fit in fits[:1] if fit.status != "ok"]
    pictures.warnings([*doubts, *data.warnings])
    _charts(pictures, numbers, diagnostics)

    ranking.text("The models, lowest AIC first", "title")
    add_comparison(ranking, fits, tests)
    ranking.heading("Parameters")
    ranking.text(sentences.about_intervals(fits, dispersion), "note")
    ranking.table(tables.parameters_table(fits, dispersion))

    rows.text(f"The data, beside {fits[0].label}", "title")
    table = rows_table(fits[0])
    rows.texts(data.notes, "note")
    if len(table.rows) > _MOST_ROWS:
        rows.text(f"Only the last {_MOST_ROWS:,} rows are listed.", "note")
    rows.long_table(table._replace(rows=table.rows[-_MOST_ROWS:]))
    return book.content()


def _charts(page: Page, numbers: Page, diagnostics: Diagnostics) -> None:
    def lines(title: str, table: Table) -> list[charts.Line]:
        numbers.heading(title)
        across, *ups = numbers.table(table)
        return [(name, across, up) for name, up in zip(table.titles[1:], ups, strict=True)]

    for at, (title, y_title, caption, curves, points) in enumerate(diagnostics.pictures()):
        observed = lines(f"{title}: the data", points)[0] if points else None
        chart = charts.line_chart(title, time_title(diagnostics.data), y_title, lines(title, curves), observed)
        top, first = page.row, 1 + at % 2 * _HALF
        page.chart(chart, _CHART_ROWS, first, first + _HALF - 1)
        page.put(first, caption, "note", _HALF)
        page.row = page.row + 1 if at % 2 else top
    page.sheet.page_setup.fitToHeight = 1
