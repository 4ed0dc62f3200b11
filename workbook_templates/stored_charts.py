"""The four charts of the live planner and the sample report.

Their titles and keys are cells, so that one which the data cannot fill leaves no trace.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl.chart import ScatterChart
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.label import DataLabel, DataLabelList
from openpyxl.chart.layout import Layout, ManualLayout
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RichTextProperties
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from xlsrgm.planning.tabular.chart_points import HEIGHTS, LEVELS, NAMELESS, SIZES, TICKS, nowhere
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.charts import drawn_as
from xlsrgm.reports.sheets.page import Page
from xlsrgm.reports.sheets.time_charts import Place

from .live import Arrays

Places = Mapping[str, Place]

WIDTHS = (12, 12, 12, 13, 11, 11, 4, 17, 17, 48, 12)  # of a page that holds them
_ROWS = 9
_LEFT, _RIGHT = (1, 8), (9, 11)  # the first and last columns
_BAR, _LINE, _DASHES, _DOTS = "■", "—", "- -", "●"
_SEVERITIES = (*look.SEVERITIES[:2], look.ACCENT, *look.SERIES[2:4], look.MUTED)  # the paler ones are for areas
_DEEP = 1e9
# In the order of their keys.
_LOOKS = {
    "faults": {"found": (_BAR, "6FA3DB"), "in_window": (_LINE, look.INK), "limit": (_DASHES, look.RED)},
    "total": {"found": (_LINE, look.INK), "expected": (_LINE, look.ACCENT), "high": (_DASHES, look.ACCENT)},
    "open": {level: (_LINE, colour) for level, colour in zip(LEVELS, _SEVERITIES, strict=True)},
    "release": {"release": (_DOTS, look.ACCENT), "today": (_DASHES, look.MUTED)},
}
_KEY_COLUMNS = {"faults": ((1, 1), (2, 2), (4, 1)), "open": tuple((at, 1) for at in range(1, 7))}
_NOTHING_SHOWN = dict.fromkeys(("showLegendKey", "showVal", "showCatName", "showPercent", "showBubbleSize"), False)


def places_from(page: Page, column: int) -> dict[str, Places]:
    """Of the series in the table `charts`, whose body starts in the page's current row and ends in that column."""
    row, places = page.row, dict[str, Places]()
    for chart, sizes in SIZES.items():
        places[chart] = own = {}
        for name, size in sizes.items():
            own[name], row = Place(page, row, column, size), row + size + 1
    return places


def write_points(arrays: Arrays, page: Page, formula: str, values: Sequence[Sequence[Any]]) -> dict[str, Places]:
    """With bad input there is no point in any chart."""
    page.last_printed = page.row
    page.heading("The Plan sheet's charts")
    rows, places = enumerate(values[1:], arrays.page.row + 1), places_from(page, 2)
    arrays.add(formula, values)
    for name, place in (each for chart in places.values() for each in chart.items()):
        for at in range(place.points + 1):
            row, pair = next(rows)
            otherwise, style = (nowhere(name), "body:amount") if at else (f'"{NAMELESS}"', "strong:text")
            for column, (letter, value) in enumerate(zip("AB", pair, strict=True), 1):
                page.formula(column, f'=IF(input_problem="",Arrays!{letter}{row},{otherwise})', value, style)
            page.row += 1
    return places


def draw(page: Page, places: Mapping[str, Places]) -> None:
    """Those that any data fill come first."""
    for pair in (("faults", "total"), ("open", "release")):
        top = page.row
        for key, (first, last) in zip(pair, (_LEFT, _RIGHT), strict=True):
            page.row = top
            _named(page, places[key]["base"], (first, last - first + 1), "", look.INK)
            page.row += 1
            spans = _KEY_COLUMNS.get(key, ((9, 1), (10, 1), (11, 1)))
            for (name, (sign, colour)), span in zip(_LOOKS[key].items(), spans, strict=False):
                _named(page, places[key][name], span, sign, colour)
            page.chart(_chart(key, places[key]), _ROWS, first, last)
        page.sheet.row_dimensions[top].height, page.sheet.row_dimensions[top + 1].height = 21, 13
        for row in range(top + 2, page.row):
            page.sheet.row_dimensions[row].height = 15


def _named(page: Page, place: Place, span: tuple[int, int], sign: str, colour: str) -> None:
    """A series' name: after a sign as its key, or else as a title."""
    own = f"{get_column_letter(place.column)}{place.row}"
    cell, name = place.page.reference + own, place.page.stored.get(own, NAMELESS)
    lead = f"{sign} " if sign else ""
    formula, value = f'=IF({cell}="{NAMELESS}","","{lead}"&{cell})', "" if name == NAMELESS else f"{lead}{name}"
    shown = page.sheet[page.formula(span[0], formula, value, "note", span[1])]
    shown.font = Font("Calibri", size=10 if sign else 12, bold=not sign, color=colour)
    shown.alignment = Alignment("left", "bottom", shrink_to_fit=True)


def _text(colour: str) -> RichText:
    style = CharacterProperties(sz=900, solidFill=colour)
    paragraph = Paragraph(ParagraphProperties(defRPr=style), r=[], endParaRPr=style)
    return RichText(RichTextProperties(wrap="none"), p=[paragraph])


def _no_line() -> GraphicalProperties:
    return GraphicalProperties(ln=LineProperties(noFill=True))


def _series(place: Place, sign: str, colour: str) -> Any:
    series = drawn_as(place.series(), colour, 2 if sign == _LINE else 1.25)
    if sign == _DASHES:
        series.graphicalProperties.line.prstDash = "sysDash"
    elif sign != _LINE:
        series.graphicalProperties = _no_line()
    # An error bar, as a bar chart cannot leave out its unused categories. It ends far below the axis, which cuts it
    # off, as LibreOffice always draws a cap on its end.
    if sign == _BAR:
        thick = GraphicalProperties(ln=LineProperties(solidFill=colour, w=int(5.5 * 12700), cap="flat"))
        series.errBars = ErrorBars("y", "minus", "fixedVal", noEndCap=True, val=_DEEP, spPr=thick)
    if sign == _DOTS:
        series.marker.symbol, series.marker.size = "circle", 7
        series.marker.graphicalProperties = GraphicalProperties(solidFill=colour, ln=LineProperties(noFill=True))
    return series


def _labelled(series: Any, side: str, colour: str = "000000") -> Any:
    """Its first point shows its name."""
    name = DataLabel(idx=0, txPr=_text(colour), dLblPos=side, showSerName=True, **_NOTHING_SHOWN)
    series.dLbls = DataLabelList([name], showSerName=False, **_NOTHING_SHOWN)
    return series


def _chart(key: str, places: Places) -> Any:
    chart = ScatterChart(scatterStyle="lineMarker")
    chart.legend, chart.roundedCorners, chart.graphical_properties = None, False, _no_line()
    looks = _LOOKS[key] | ({"low": _LOOKS[key]["high"]} if key == "total" else {})
    for name in reversed(looks) if key == "faults" else looks:
        chart.series.append(_series(places[name], *looks[name]))
    chart.series.append(drawn_as(places["base"].series(), look.MUTED, 0.75))
    if key == "total":
        chart.series.append(_labelled(drawn_as(places["release"].series(), look.MARKS[1], 1.25), "l", look.MARKS[1]))
        chart.series[-1].dLbls.dLbl[0].idx = 1
    for side, names in (("b", TICKS), ("l", HEIGHTS)):
        chart.series += [_labelled(_series(places[name], "", look.INK), side) for name in names if name in places]
    x, y = chart.x_axis, chart.y_axis
    x.delete, x.majorGridlines, x.scaling.min, x.scaling.max, x.axPos = True, None, 0, 1, "b"
    # An empty chart's axis has only numbers below 1.
    y.delete, y.number_format, y.txPr, y.spPr = False, '[>=1]General;""', _text("000000"), _no_line()
    y.majorTickMark = y.minorTickMark = "none"
    y.majorGridlines, y.scaling.min = None, 0
    if key == "release":
        y.delete, y.scaling.max = True, 1
    left = 0.06 if key in _KEY_COLUMNS else 0.13
    chart.layout = Layout(ManualLayout("inner", "edge", "edge", x=left, y=0.06, w=0.93 - left, h=0.79))
    return chart
