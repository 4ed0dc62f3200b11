"""`plot`: the reports' charts, drawn by matplotlib from the same numbers."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.messages import option
from xlsrgm.planning.comparison import fits_in
from xlsrgm.planning.forecast import Forecast
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular.diagnostics import Diagnostics, time_title
from xlsrgm.planning.tabular.review_charts import Chart, charts_of
from xlsrgm.planning.tabular.table import Column
from xlsrgm.planning.weekly.review import review_of
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.review_charts import LINES, bar_colours, grid

_DATES = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]  # by the step between labels


def plot(result: Plan | Forecast | Fit | Sequence[Fit]) -> Any:
    """The charts of a plan, a forecast or fits. Needs matplotlib, which is optional.

    Parameters
    ----------
    result : Plan, Forecast, Fit or sequence of Fit
        What to draw: the verdict and the first page's charts of a plan or a forecast, or the diagnostics of fits.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = xlsrgm.plot(xlsrgm.forecast(xlsrgm.read("faults.csv")))
    >>> figure.savefig("forecast.png")
    """
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot needs matplotlib. Install it with: pip install matplotlib") from error
    if isinstance(result, Forecast) and result.analysis is None:
        raise InputError(
            f"A forecast from covariates has no charts. Plot its fit, or leave {option('planned_effort')} out."
        )
    fits = [] if isinstance(result, Plan | Forecast) else fits_in(result, "result")
    # Users' headings and currency signs are text, not mathematics.
    with pyplot.rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}):
        figure = pyplot.figure(layout="constrained")
        if isinstance(result, Plan | Forecast):
            _draw_review(figure, result)
        else:
            _draw_fits(figure, Diagnostics(sorted(fits, key=lambda fit: fit.aic)))
    # A notebook shows the figure that is returned, and would show it again if pyplot still held it.
    if "inline" in pyplot.get_backend():
        pyplot.close(figure)
    return figure


def _draw_review(figure: Any, result: Plan | Forecast) -> None:
    review, charts = review_of(result), charts_of(result)
    mosaic = [[row[0], row[-1]] for row in grid(charts)]
    figure.set_size_inches(10, 1 + 3.5 * len(mosaic))
    band, below = figure.subfigures(2, height_ratios=(1, 3.5 * len(mosaic)))
    band.set_facecolor(f"#{look.VERDICTS[review.verdict]}")
    band.text(0.02, 0.68, review.title, color="white", size=22, weight="bold", va="center")
    reason = textwrap.fill(f"{review.reason[:1].upper()}{review.reason[1:]}.", 115)
    band.text(0.02, 0.26, reason, color="white", size=11, va="center")
    for key, axes in below.subplot_mosaic(mosaic).items():
        _draw_chart(axes, key, charts[key])


def _draw_chart(axes: Any, key: str, chart: Chart) -> None:
    from matplotlib import dates

    def numbers(column: Column, values: Sequence[Any]) -> Any:
        if column.kind == "date":
            values = [day and dates.date2num(day) for day in values]
        return np.array(values, float)

    (time, *columns), rows = chart.table
    times, *series = map(numbers, chart.table.columns, zip(*rows, strict=True))
    bars = {"faults": 1, "open": len(columns)}.get(key, 0)
    width, stack = 0.8 * np.median(np.diff(times)) if times.size > 1 else 0.8, np.zeros(times.size)
    for column, values, colour in zip(columns[:bars], series, bar_colours(chart), strict=False):
        axes.bar(times, values, width, stack, color=f"#{colour}", label=column.title)
        stack = stack + values
    for column, values in zip(columns[bars:], series[bars:], strict=True):
        if column.key == "band":
            low = series[-2]
            axes.fill_between(times, low, low + values, color=f"#{look.BAND}", linewidth=0, label=column.title)
        elif column.key in LINES:
            colour, points, is_dashed = LINES[column.key]
            shape = "--" if is_dashed else "o-" if column.key == "release" else "-"
            axes.plot(times, values, shape, color=f"#{colour}", linewidth=points, markersize=4, label=column.title)
    if chart.jump is not None:
        axes.plot(times[chart.jump], series[0][chart.jump], "o", color=f"#{look.AMBER}", label="Jump")
    for axis, kind in ((axes.xaxis, time.kind), (axes.yaxis, columns[0].kind)):
        if kind == "date":
            axis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
            axis.set_major_formatter(dates.ConciseDateFormatter(locator, formats=_DATES, show_offset=False))
        else:
            axis.get_major_locator().set_params(integer=True)
    if key != "release":
        axes.set_ylim(bottom=0)
        axes.margins(x=0)
    _name(axes, chart.title, chart.x_title, chart.y_title)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=6, frameon=False, fontsize=8, columnspacing=1)


def _draw_fits(figure: Any, diagnostics: Diagnostics) -> None:
    figure.set_size_inches(11, 11)
    for axes, picture in zip(figure.subplots(3, 2).flat, diagnostics.pictures(), strict=True):
        times, *curves = np.array(picture.curves.rows, float).T
        for name, values, colour in zip(picture.curves.titles[1:], curves, look.SERIES, strict=False):
            axes.plot(times, values, color=f"#{colour}", label=name)
        if picture.points:
            points = np.reshape(picture.points.rows, (-1, 2)).T
            axes.plot(*points, ".", color=f"#{look.INK}", label=picture.points.titles[1])
        _name(axes, picture.title, f"{time_title(diagnostics.data)}\n{picture.caption}", picture.y_title)


def _name(axes: Any, title: str, x_title: str, y_title: str) -> None:
    axes.set(title=title, xlabel=x_title, ylabel=y_title)
    axes.grid(color=f"#{look.RULE}", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.legend(fontsize="small")
