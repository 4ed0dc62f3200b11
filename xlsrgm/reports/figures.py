"""`plot`: the reports' charts, drawn by matplotlib from the same numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xlsrgm.core.data.moments import SERIAL_ZERO
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.messages import option
from xlsrgm.planning.comparison import fits_in
from xlsrgm.planning.forecast import Forecast
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.diagnostics import Diagnostics, time_title
from xlsrgm.planning.tabular.lines import ABSENT, MARKS, lines_of
from xlsrgm.planning.tabular.projection import Projection
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.time_charts import STYLES


def plot(result: Plan | Forecast | Fit | Sequence[Fit]) -> Any:
    """The charts of a plan, a forecast or fits. Needs matplotlib, which is optional.

    Parameters
    ----------
    result : Plan, Forecast, Fit or sequence of Fit
        What to draw: a forecast's faults over time; those and a plan's cost curves; or the diagnostics of fits.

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
        if isinstance(result, Plan):
            _draw_plan(figure, result)
        elif isinstance(result, Forecast):
            figure.set_size_inches(9, 6.5)
            total, each = figure.subplots(2, height_ratios=(3, 2))
            _draw_projection(total, each, tables.status_projection(result))
        else:
            _draw_fits(figure, Diagnostics(sorted(fits, key=lambda fit: fit.aic)))
    # A notebook shows the figure that is returned, and would show it again if pyplot still held it.
    if "inline" in pyplot.get_backend():
        pyplot.close(figure)
    return figure


def _draw_plan(figure: Any, plan: Plan) -> None:
    policy, unit = plan.whole_policy, plan.timeline.unit
    decisions = [] if not policy else ["maintenance"] if plan.review else ["release", "maintenance"]
    mosaic = [["total"] * 2, ["each"] * 2, *([[decisions[0], decisions[-1]]] if decisions else [])]
    figure.set_size_inches(9, 9.5 if decisions else 6.5)
    axes = figure.subplot_mosaic(mosaic, height_ratios=(3, 2, 2)[: len(mosaic)])
    _draw_projection(axes["total"], axes["each"], tables.projection_of(plan))
    releases, by_release, limits, by_limit = np.reshape(tables.cost_table(plan).rows, (-1, 4)).T
    curves = {
        "release": (releases, by_release, "Cost by release", f"Release after {unit}"),
        "maintenance": (limits, by_limit, "Cost by maintenance", f"Keep the team for ({unit}s)"),
    }
    for key in decisions:
        assert policy
        times, costs, title, x_title = curves[key]
        axes[key].plot(times, costs, color=f"#{look.ACCENT}")
        axes[key].plot(getattr(policy, key), policy.cost, "o", color=f"#{look.INK}", label="The plan")
        axes[key].locator_params("x", integer=True)
        _name(axes[key], title, x_title, "Expected cost")


def _draw_projection(total: Any, each: Any, projection: Projection) -> None:
    from matplotlib import dates

    is_dated, unit = bool(projection.timeline.data.calendar), projection.timeline.unit
    each.sharex(total)
    for key, (name, times, values) in lines_of(projection).items():
        if name == ABSENT:
            continue
        times = times + dates.date2num(SERIAL_ZERO) if is_dated else times
        style = {"color": f"#{STYLES[key][0]}", "linewidth": STYLES[key][1], "label": name}
        if key == "range":
            total.fill(times, values, color=f"#{look.BAND}", label=name)
        elif key in MARKS:
            total.axvline(times[0], linestyle="--", **style)
        else:
            (each if key.startswith("each") else total).plot(times, values, **style)
    x_title = "Date" if is_dated else unit.capitalize()
    _name(total, "Faults found, and the forecast", x_title, "Faults so far")
    _name(each, f"Faults in each {unit}", x_title, "Faults")
    for axes in (total, each):
        axes.set_ylim(bottom=0)
        if is_dated:
            axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))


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
