"""Fitted models, as they are shown."""

from typing import Any

from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.goodness import KsTest
from xlsrgm.core.fitting.trend import Trend
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.words import sentences
from xlsrgm.planning.words.display import columns, paragraphs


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
