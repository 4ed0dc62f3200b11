"""The two charts over time: the running total with its forecast and marks, and the faults in each period."""

from typing import Any, NamedTuple

from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.label import DataLabel, DataLabelList
from openpyxl.chart.layout import Layout, ManualLayout
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.text import RichText
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RichTextProperties

from xlsrgm.planning.tabular.lines import MARKS
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.charts import drawn_as, labelled
from xlsrgm.reports.sheets.page import Page

_PERIOD_OR_DATE = "[>=30000]yyyy-mm-dd;#,##0"
STYLES = {
    "range": (look.EXPECTED, 1.5),
    "expected": (look.ACCENT, 2.0),
    "found": (look.INK, 2.5),
    "each_found": (look.INK, 1.75),
    "each_expected": (look.ACCENT, 2.0),
    "each_fixed": (look.SERIES[2], 1.25),
    **{key: (colour, 1.25) for key, colour in zip(MARKS, look.MARKS, strict=True)},
}
_NOTHING_SHOWN = dict.fromkeys(("showLegendKey", "showVal", "showCatName", "showPercent", "showBubbleSize"), False)


class Place(NamedTuple):
    """Where a line's cells are: its name is in `row`, over its values, and its times are in the column before."""

    page: Page
    row: int
    column: int
    points: int

    def series(self) -> Any:
        sheet, last = self.page.sheet, self.row + self.points
        times = Reference(sheet, self.column - 1, self.row + 1, self.column - 1, last)
        return Series(Reference(sheet, self.column, self.row, self.column, last), times, title_from_data=True)


def _text(colour: str, size: int) -> RichText:
    style = CharacterProperties(sz=100 * size, solidFill=colour)
    return RichText(
        RichTextProperties(wrap="none"), p=[Paragraph(ParagraphProperties(defRPr=style), r=[], endParaRPr=style)]
    )


def _chart(places: dict[str, Place], keys: tuple[str, ...], titles: tuple[str, str, str], bottom: float) -> Any:
    chart = ScatterChart(scatterStyle="lineMarker")
    labelled(chart, *titles)
    chart.legend.legendEntry = []
    for key in filter(places.__contains__, keys):
        series = drawn_as(places[key].series(), *STYLES[key])
        if key == "range":
            series.graphicalProperties.line.prstDash = "sysDash"
        if key in MARKS:  # labelled on the line, as a legend would also list the marks that are absent
            side, text = "l" if key in ("today", "team_leaves") else "r", _text(STYLES[key][0], 8)
            name = DataLabel(idx=1, txPr=text, dLblPos=side, showSerName=True, **_NOTHING_SHOWN)
            series.dLbls = DataLabelList([name], showSerName=False, **_NOTHING_SHOWN)
            chart.legend.legendEntry.append(LegendEntry(idx=len(chart.series), delete=True))
        chart.series.append(series)
    chart.x_axis.number_format, chart.y_axis.number_format, chart.y_axis.scaling.min = _PERIOD_OR_DATE, "General", 0
    chart.x_axis.txPr = _text("000000", 8)
    # The same left and right edges in both charts, whatever the width of their numbers.
    chart.layout = Layout(ManualLayout("inner", "edge", "edge", x=0.11, y=0.14, w=0.83, h=0.86 - bottom))
    return chart


def total_chart(places: dict[str, Place], x_title: str = "Time") -> Any:
    titles = ("Faults found, and the forecast", x_title, "Faults so far")
    return _chart(places, ("found", "expected", "range", *MARKS), titles, 0.27)


def period_chart(places: dict[str, Place], unit: str = "", x_title: str = "Time") -> Any:
    titles = (f"Faults in each {unit}" if unit else "The fault rate", x_title, "Faults")
    return _chart(places, ("each_found", "each_expected", "each_fixed"), titles, 0.32)
