"""Native Excel charts."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, RegularTextRun

from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Cells, Page

Line = tuple[str, Reference, Reference]  # name, x, y


def add_lines(page: Page, title: str, x: Column, xs: Any, curves: dict[str, Any]) -> list[Line]:
    """Write curves over shared x values on a page, for a chart to draw."""
    page.heading(title)
    columns = [x, *(Column(name, name, "amount") for name in curves)]
    across, *ups = page.table(Table(columns, np.column_stack([xs, *curves.values()]).tolist()))
    return [(name, across, up) for name, up in zip(curves, ups, strict=True)]


def _title(text: str, size: int, bold: bool = False) -> Title:
    run = RegularTextRun(CharacterProperties(sz=size * 100, b=bold, solidFill=look.INK), text)
    return Title(tx=Text(rich=RichText(p=[Paragraph(r=[run])])), overlay=False)


def labelled(chart: Any, title: str, x_title: str, y_title: str) -> None:
    chart.title, chart.roundedCorners = _title(title, 12, bold=True), False
    chart.legend.position, chart.legend.overlay = "b", False
    for axis, text in ((chart.x_axis, x_title), (chart.y_axis, y_title)):
        axis.title, axis.delete = _title(text, 10), False
        axis.number_format = "#,##0"
    chart.x_axis.axPos, chart.x_axis.tickLblPos, chart.x_axis.majorGridlines = "b", "low", None
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=look.RULE))


def drawn_as(series: Any, colour: str, points: float = 2.0) -> Any:
    series.graphicalProperties = GraphicalProperties(ln=LineProperties(solidFill=colour, w=int(points * 12700)))
    series.marker.symbol, series.smooth = "none", False
    return series


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _fit_axis(axis: Any, columns: Iterable[Cells]) -> None:
    """Round bounds about the values. From zero, the difference between two policies would be invisible."""
    numbers = [value for cells in columns for value in cells.values if value is not None]
    low, high = min(numbers, default=0), max(numbers, default=0)
    if high - low > 1e-9 * high:
        step = round_step((high - low) / 7)
        axis.scaling.min, axis.scaling.max = step * math.floor(low / step), step * math.ceil(high / step)
        axis.majorUnit = step
        axis.number_format = "#,##0" + ("." + "0" * -math.floor(math.log10(step)) if step < 1 else "")


def line_chart(
    title: str, x_title: str, y_title: str, lines: Sequence[Line], points: Line | None = None, live: bool = False
) -> Any:
    """A `live` chart leaves its axes to Excel, as its numbers will change."""
    chart = ScatterChart(scatterStyle="lineMarker")
    labelled(chart, title, x_title, y_title)
    for (name, x, y), colour in zip(lines, look.SERIES, strict=False):
        chart.series.append(drawn_as(Series(y, x, title=name), colour))
    if points:
        series = Series(points[2], points[1], title=points[0])
        series.graphicalProperties = GraphicalProperties(ln=LineProperties(noFill=True))
        series.smooth = False  # otherwise LibreOffice smooths every line of the chart
        series.marker.symbol, series.marker.size = "circle", 8 if len(points[1]) == 1 else 4
        series.marker.graphicalProperties = GraphicalProperties(solidFill=look.INK, ln=LineProperties(noFill=True))
        chart.series.append(series)
    drawn = [*lines, *([points] if points else [])]
    if not live:
        _fit_axis(chart.x_axis, (line[1] for line in drawn))
        _fit_axis(chart.y_axis, (line[2] for line in drawn))
    if len(drawn) == 1:
        chart.legend = None
    return chart
