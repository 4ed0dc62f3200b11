"""Native Excel charts."""

import math
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np
from openpyxl.chart import AreaChart, BarChart, LineChart, Reference, ScatterChart, Series
from openpyxl.chart.data_source import AxDataSource, StrRef
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from xlsrgm.planning.tabular.course import LABEL_STEPS
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports import look
from xlsrgm.reports.page import Page

_AUTOMATIC = -60_000_000  # at 0, LibreOffice breaks labels between their digits; at any other angle it shifts them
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


def _label(chart: Any, title: str, x_title: str, y_title: str) -> None:
    chart.title, chart.roundedCorners = _title(title, 12, bold=True), False
    chart.legend.position, chart.legend.overlay = "b", False
    for axis, text in ((chart.x_axis, x_title), (chart.y_axis, y_title)):
        axis.title, axis.delete = _title(text, 10), False
        axis.number_format = "#,##0"
        axis.numFmt.sourceLinked = False
    chart.x_axis.axPos, chart.x_axis.tickLblPos, chart.x_axis.majorGridlines = "b", "low", None
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=look.RULE))


def _draw(series: Any, colour: str, points: float = 2.0) -> Any:
    series.graphicalProperties = GraphicalProperties(ln=LineProperties(solidFill=colour, w=int(points * 12700)))
    series.marker.symbol, series.smooth = "none", False
    return series


def _fit_axis(axis: Any, values: Iterable[float]) -> None:
    """Round bounds about the values. From zero, the difference between two policies would be invisible."""
    numbers = list(values)
    low, high = min(numbers, default=0), max(numbers, default=0)
    if high - low > 1e-9 * high:
        rough = (high - low) / 7
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        axis.scaling.min, axis.scaling.max = step * math.floor(low / step), step * math.ceil(high / step)
        axis.majorUnit = step
        axis.number_format = "#,##0" + ("." + "0" * -math.floor(math.log10(step)) if step < 1 else "")
        axis.numFmt.sourceLinked = False


def _values(references: Iterable[Reference]) -> list[float]:
    cells = (ref.worksheet.cell(row, ref.min_col) for ref in references for row in range(ref.min_row, ref.max_row + 1))
    return [cell.value for cell in cells if cell.value is not None]


def line_chart(
    title: str, x_title: str, y_title: str, lines: Sequence[Line], points: Line | None = None, live: bool = False
) -> Any:
    """A `live` chart leaves its axes to Excel, as its numbers will change."""
    chart = ScatterChart(scatterStyle="lineMarker")
    _label(chart, title, x_title, y_title)
    for (name, x, y), colour in zip(lines, look.SERIES, strict=False):
        chart.series.append(_draw(Series(y, x, title=name), colour))
    if points:
        series = Series(points[2], points[1], title=points[0])
        series.graphicalProperties = GraphicalProperties(ln=LineProperties(noFill=True))
        series.smooth = False  # or LibreOffice bends every line of the chart
        series.marker.symbol, series.marker.size = "circle", 8 if len(points[1]) == 1 else 4
        series.marker.graphicalProperties = GraphicalProperties(solidFill=look.INK, ln=LineProperties(noFill=True))
        chart.series.append(series)
    drawn = [*lines, *([points] if points else [])]
    if not live:
        _fit_axis(chart.x_axis, _values(line[1] for line in drawn))
        _fit_axis(chart.y_axis, _values(line[2] for line in drawn))
    if len(drawn) == 1:
        chart.legend = None
    return chart


def _over_periods(chart: Any, others: Sequence[Any], labels: Reference, titles: tuple[str, str, str]) -> Any:
    """Charts of several kinds on one pair of axes, with a label at every few steps."""
    _label(chart, *titles)
    chart.x_axis.tickLblSkip = chart.x_axis.tickMarkSkip = LABEL_STEPS
    level = ParagraphProperties(defRPr=CharacterProperties(sz=800))
    chart.x_axis.txPr = RichText(
        RichTextProperties(rot=_AUTOMATIC), p=[Paragraph(pPr=level, r=[], endParaRPr=CharacterProperties())]
    )
    for part in (chart, *others):
        for series in part.series:
            series.cat = AxDataSource(strRef=StrRef(f=str(labels)))
    for part in others:
        part.x_axis, part.y_axis = chart.x_axis, chart.y_axis
        chart += part
    return chart


def _bars(columns: Sequence[Reference], colours: Sequence[str], gap: int) -> Any:
    """Each is named by its heading, which may change."""
    bars = BarChart(gapWidth=gap, overlap=100)
    for column, colour in zip(columns, colours, strict=True):
        headed = Reference(column.worksheet, column.min_col, column.min_row - 1, column.min_col, column.max_row)
        bars.series.append(Series(headed, title_from_data=True))
        bars.series[-1].graphicalProperties = GraphicalProperties(solidFill=colour, ln=LineProperties(noFill=True))
    return bars


def band_chart(
    x_title: str,
    columns: Sequence[Reference],
    marks: Sequence[Reference],
    shown: Sequence[bool] = (True,) * 4,
    expected_title: str = "",
) -> Any:
    """From the columns of a course's `chart` and `marks`. Formulas leave no gaps: with no title, one line."""
    _, found, expected, low, band, _ = columns
    chart, lines = AreaChart(grouping="stacked"), LineChart()
    under, shaded = Series(low, title="Below the range"), Series(band, title="90% range")
    under.graphicalProperties = GraphicalProperties(noFill=True, ln=LineProperties(noFill=True))
    shaded.graphicalProperties = GraphicalProperties(solidFill=look.BAND, ln=LineProperties(noFill=True))
    chart.series += [under, shaded]
    lines.series.append(_draw(Series(expected, title=expected_title or "Found, then expected"), look.ACCENT))
    if expected_title:
        lines.series.append(_draw(Series(found, title="Found"), look.INK, 2.5))
    bars = _bars(list(compress(marks, shown)), list(compress(look.MARKS, shown)), gap=300)
    _over_periods(chart, [bars, lines], marks[-1], ("Faults found, and the forecast", x_title, "Faults so far"))
    chart.legend.legendEntry = [LegendEntry(idx=0, delete=True)]
    chart.y_axis.crossBetween = "midCat"
    return chart


def period_chart(
    unit: str, x_title: str, columns: Sequence[Reference], has_fixes: bool = False, every: int = LABEL_STEPS
) -> Any:
    """From the columns of a course's `per_period`."""
    _, found, expected, fixed, labels = columns
    lines = LineChart()
    lines.series.append(_draw(Series(fixed, title="Fixed"), look.SERIES[2]))
    bars = _bars([found, expected], [look.INK, look.EXPECTED], gap=30)
    chart = _over_periods(bars, [lines] * has_fixes, labels, (f"Faults in each {unit}", x_title, "Faults"))
    chart.x_axis.tickLblSkip, chart.y_axis.number_format = every, "General"
    chart.y_axis.numFmt.sourceLinked = False
    return chart
