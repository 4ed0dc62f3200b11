"""`table`: a result's tables as plain columns, for a data frame."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.planning.comparison import fits_in
from xlsrgm.planning.forecast import Forecast
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.chart_points import points_table
from xlsrgm.planning.tabular.diagnostics import rows_table
from xlsrgm.planning.tabular.lines import lines_of, lines_table
from xlsrgm.planning.tabular.severity import gate_table
from xlsrgm.planning.tabular.table import Table
from xlsrgm.planning.tabular.track import track_table
from xlsrgm.planning.words.wording import Timeline

Builders = dict[str, Callable[[], Table]]
PLAN_TABLES = tables.TABLES | {"charts": ("The points of the sample template's four charts", points_table)}


def table(result: Plan | Forecast | Fit | Sequence[Fit], name: str) -> dict[str, list[Any]]:
    """One table of a plan, a forecast or fits, in the form that pandas and polars take for a data frame.

    Parameters
    ----------
    result : Plan, Forecast, Fit or sequence of Fit
        The source of the table.
    name : str
        For a plan, any table that the command `xlsrgm fields` lists. For a forecast, "data", "forecast", "chart",
        "marks", "per_period" or "lines"; with an exit rule "exit_chances", with severities "severity", and with
        `max_open` "gate". For fits, "data", "comparison", "parameters" or "residuals".

    Returns
    -------
    dict of str to list
        The values of each column. A missing value is None.

    Examples
    --------
    >>> forecast = xlsrgm.forecast(xlsrgm.read("faults.csv"), 3)
    >>> xlsrgm.table(forecast, "forecast")["period"]
    [41, 42, 43, 44]
    """
    if isinstance(result, Plan):
        builders: Builders = {key: partial(build, result) for key, (_, build) in PLAN_TABLES.items()}
    else:
        builders = _of_forecast(result) if isinstance(result, Forecast) else _of_fits(fits_in(result, "result"))
    if not isinstance(name, str) or name not in builders:
        raise InputError(f"This result has no table {name!r}. Choose one of: {', '.join(builders)}.")
    columns, rows = builders[name]()
    return {column.key: [row[at] for row in rows] for at, column in enumerate(columns)}


def _of_forecast(forecast: Forecast) -> Builders:
    further: Builders = {}
    if forecast.data and forecast.analysis:
        further["track"] = partial(track_table, forecast.track)
    if forecast.data and (chances := forecast.exit_chances):
        further["exit_chances"] = partial(tables.chances_table, Timeline(forecast.data), chances)
    if forecast.data and forecast.data.severities:
        further["severity"] = partial(tables.status_severities, forecast)
    if forecast.open_faults and forecast.open_faults.checks:
        further["gate"] = partial(gate_table, forecast.open_faults)
    if forecast.analysis is None:
        if further:
            return further
        raise InputError("A forecast from covariates has no tables. Use its .expected, .low and .high.")
    projection = tables.status_projection(forecast)
    return {
        "data": lambda: tables.data_table(projection.timeline),
        "forecast": lambda: tables.forecast_table(projection.timeline, projection.predictive, projection.reach),
        "chart": lambda: projection.chart,
        "marks": lambda: projection.marks,
        "per_period": lambda: projection.per_period,
        "lines": lambda: lines_table(lines_of(projection)),
        **further,
    }


def _of_fits(fits: list[Fit]) -> Builders:
    return {
        "data": lambda: tables.data_table(Timeline(fits[0].data)),
        "comparison": lambda: tables.fits_table(fits),
        "parameters": lambda: tables.parameters_table(fits, keep_infinite=True),
        "residuals": lambda: rows_table(min(fits, key=lambda fit: fit.aic)),
    }
