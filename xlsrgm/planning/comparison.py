"""`compare`: a list of fits that can show itself."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.fit import compare as ranked_fits
from xlsrgm.core.fitting.goodness import KsTest
from xlsrgm.core.fitting.trend import Trend, trend
from xlsrgm.core.messages import Spelling, in_python
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.words import sentences
from xlsrgm.planning.words.display import columns, html_table, paragraphs, warned


class Fits(list[Fit]):
    def __init__(self, fits: Iterable[Fit] = (), data: FaultData | None = None) -> None:
        super().__init__(fits)
        self._data = data  # a fit's own may be in effort, or lack some covariates

    def __repr__(self) -> str:
        if not self:
            return "[]"
        data = self._data or self[0].data
        return paragraphs(fits_text(self, trend(data), 1.0, []), warned(data.warnings), data.notes)

    def _repr_html_(self) -> str:
        table = tables.fits_table(self)
        return html_table(_cells(table), table.titles, self._data.warnings if self._data else ())


def compare(
    data: FaultData,
    models: Iterable[str] | None = None,
    h: float | str | None = DEFAULT_SHAPE,
    *,
    subsets: bool = False,
) -> list[Fit]:
    """Fit several models, and rank them.

    Parameters
    ----------
    data
        What testing has found.
    models
        Their names. By default, the standard ones.
    h
        The shape of negative_binomial and discrete_weibull: a number, or "estimate".
    subsets
        Fit each model with every choice of the data's covariates, from none to all.

    Returns
    -------
    list of Fit
        The lowest AIC first.

    Examples
    --------
    >>> [fit.name for fit in xlsrgm.compare(xlsrgm.read("faults.csv"), ["geometric", "negative_binomial"])]
    ['negative_binomial', 'geometric']
    """
    return Fits(ranked_fits(data, models, h, subsets=subsets), data)


def fits_in(result: Any, argument: str) -> list[Fit]:
    """For what takes a plan, a forecast or fits, once it is neither of the first two."""
    fits = list(result) if isinstance(result, list | tuple) else [result]
    if not fits or not all(isinstance(each, Fit) for each in fits):
        given = type(result).__name__
        raise InputError(f"{argument} must come from xlsrgm.plan, forecast, fit or compare, and is {given}.")
    data = fits[0].data
    if not all(np.array_equal([fit.data.counts, fit.data.ends], [data.counts, data.ends]) for fit in fits):
        raise InputError("The fits are of different data, so they cannot be ranked. Give those of one data set.")
    return fits


def _cell(value: Any, kind: str) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    return f"{value:.9g}" if kind == "precise" else f"{value:.3f}" if abs(value) < 1e9 else f"{value:.3e}"


def _cells(table: tables.Table) -> list[list[str]]:
    return [[_cell(value, column.kind) for value, column in zip(row, table.columns, strict=True)] for row in table.rows]


def _table(table: tables.Table) -> str:
    rows = _cells(table)
    return columns([[column.key for column in table.columns], *rows], left=2) if rows else ""


def fits_text(
    fits: list[Fit], trend: Trend, dispersion: float | str, tests: list[KsTest], spelling: Spelling = in_python
) -> str:
    has_intervals = any(fit.status != "unbounded" for fit in fits)
    return paragraphs(
        _table(tables.fits_table(fits, tests)),
        [*sentences.fit_notes(fits), sentences.KS_NOTE] if tests else sentences.fit_notes(fits),
        [sentences.about_intervals(fits, dispersion)] if has_intervals else [],
        _table(tables.parameters_table(fits, dispersion)),
        [sentences.laplace(trend)],
        spelling=spelling,
    )
