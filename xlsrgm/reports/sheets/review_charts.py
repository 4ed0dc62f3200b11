"""The first page's charts as native ones. Their XML is written as text, which is many times as quick as openpyxl."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from lxml import etree
from openpyxl.chart import BarChart
from openpyxl.utils import get_column_letter

from xlsrgm.planning.tabular.review_charts import Chart
from xlsrgm.planning.tabular.table import Column
from xlsrgm.planning.words.wording import MONTHS
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.charts import round_step
from xlsrgm.reports.sheets.page import Page, with_serials
from xlsrgm.reports.sheets.xml_text import escaped

LINES = {  # colour, points, and whether it is dashed
    "in_window": (look.INK, 1.75, False),
    "limit": (look.RED, 1.25, True),
    "release": (look.INK, 1.75, False),
    "today": (look.MUTED, 1.0, True),
    "found": (look.INK, 2.0, False),
    "jump": (look.AMBER, 0.25, False),
    "expected": (look.ACCENT, 2.0, False),
}
_NO_MARKER = '<marker><symbol val="none"/></marker>'
_NO_TICKS = '<majorTickMark val="none"/><minorTickMark val="none"/>'
_UNWRAPPED = ' wrap="none"'
_AXES = '<axId val="1"/><axId val="2"/>'
_SCHEMAS = "http://schemas.openxmlformats.org/drawingml/2006"
_NO_LINE = "<a:ln><a:noFill/></a:ln>"


class _Written(BarChart):
    """Only its XML is used."""

    def __init__(self, xml: str) -> None:
        self.xml = xml

    def _write(self) -> Any:
        return etree.fromstring(self.xml)


def grid(charts: Iterable[str]) -> list[list[str]]:
    """Two in a row. One that is left over has the whole width, and so has each of only two."""
    keys = list(charts)
    alone = len(keys) if len(keys) < 3 else len(keys) % 2
    return [[key] for key in keys[:alone]] + [keys[at : at + 2] for at in range(alone, len(keys), 2)]


def bar_colours(chart: Chart) -> Sequence[str]:
    return [look.SEVERITIES[shade] for shade in chart.shades] or [look.EXPECTED]


def native_chart(key: str, chart: Chart, numbers: Page, is_wide: bool) -> Any:
    """Its numbers go on that page."""
    columns, rows = with_serials(chart.table)
    if key == "total":  # an area would rise from 0 to today's total, as a hairline
        rows = [row if row[3] is not None else [*row[:3], row[1], 0] for row in rows]
    values, is_dated = list(zip(*rows, strict=True)), columns[1].kind == "date"
    if key == "release":
        scale = _about(values[1:], is_dated)
    elif key == "faults":
        scale = _from_zero(values[1:])
    else:
        scale = _from_zero([[sum(row[3:] if key == "total" else row[1:]) for row in rows]])
    if chart.jump is not None:
        columns = [*columns, Column("jump", "Jump", "amount")]
        values.append(tuple(found if at == chart.jump else None for at, found in enumerate(values[1])))
    labels = time_labels([row[0] for row in chart.table.rows], 9 if is_wide else 5)
    values.append(tuple(scale[0] if at in labels else None for at in range(len(rows))))
    drawn = _Plots(numbers, chart.title, [*columns, Column("axis", "Axis labels", columns[1].kind)], values)
    bars = {"faults": 1, "open": len(columns) - 1}.get(key, 0)
    plots = drawn.band() if key == "total" else drawn.bars(bar_colours(chart)[:bars], 30 if key == "faults" else 0)
    plots += drawn.lines([at for at in range(bars + 1, len(columns)) if columns[at].key in LINES], labels)

    hidden = [0, drawn.count - 1] if key == "total" else [drawn.count - 1]
    entries = "".join(f'<legendEntry><idx val="{at}"/><delete val="1"/></legendEntry>' for at in hidden)
    strip = _placed(0.25, 0.9, 0.5, 0.075) if is_wide else _placed(0.03, 0.9, 0.94, 0.075)
    legend = f'<legend><legendPos val="b"/>{entries}{strip}<overlay val="0"/>{_text()}</legend>'
    left, right = 0.23 if is_dated else 0.12 + 0.015 * len(f"{scale[1]:,.0f}"), 0.08
    left, right = (left / 2, right / 2) if is_wide else (left, right)
    area = _placed(left, 0.135, 1 - left - right, 0.62, '<layoutTarget val="inner"/>')
    x_start = (1 + left - right) / 2 - len(chart.x_title) * (0.004 if is_wide else 0.008)
    y_format = "#,##0" if not is_dated else "mmm yyyy" if scale[1] - scale[0] > 300 else "d mmm"
    axes = _x_axis(chart.x_title, x_start) + _y_axis(chart.y_title, y_format, scale, key == "total")
    return _Written(
        f'<chartSpace xmlns="{_SCHEMAS}/chart" xmlns:a="{_SCHEMAS}/main"><roundedCorners val="0"/><chart>'
        f'{_title(chart.title, 11, look.INK, is_bold=True)}<autoTitleDeleted val="0"/><plotArea>{area}{plots}{axes}'
        f'</plotArea>{legend if len(columns) > 2 or chart.shades else ""}<plotVisOnly val="0"/>'
        f'<dispBlanksAs val="gap"/></chart><spPr>{_fill("FFFFFF")}{_NO_LINE}</spPr></chartSpace>'
    )


class _Plots:
    """Series over columns of cells. They are numbered as they are drawn, which is the legend's order too."""

    def __init__(self, page: Page, title: str, columns: Sequence[Column], values: Sequence[Sequence[Any]]) -> None:
        page.heading(title)
        self.page, self.columns, self.values, self.top, self.count = page, columns, values, page.row, 0
        page.headings(*(column.title for column in columns), texts=0)
        for at, (column, each) in enumerate(zip(columns, values, strict=True), 1):
            styles = [page.book.style_number("body:date")] * len(each) if column.kind == "date" else ()
            page.workings(page.row, at, each, styles=styles)
        page.row += len(values[0])

    def _series(self, at: int, looks: str, after: str = "") -> str:
        letter, sheet, top = get_column_letter(at + 1), escaped(self.page.reference), self.top
        last = top + len(self.values[0])
        across, up = (f"<numRef><f>{sheet}${each}${top + 1}:${each}${last}</f></numRef>" for each in ("A", letter))
        name = f"<tx><strRef><f>{sheet}${letter}${top}</f></strRef></tx>"
        places = f'<idx val="{self.count}"/><order val="{self.count}"/>'
        self.count += 1
        return f"<ser>{places}{name}{looks}<cat>{across}</cat><val>{up}</val>{after}</ser>"

    def bars(self, colours: Sequence[str], gap: int) -> str:
        looks = (f'<spPr>{_fill(colour)}{_NO_LINE}</spPr><invertIfNegative val="0"/>' for colour in colours)
        drawn = "".join(self._series(at, each) for at, each in enumerate(looks, 1))
        head = '<barDir val="col"/><grouping val="stacked"/><varyColors val="0"/>'
        return drawn and f'<barChart>{head}{drawn}<gapWidth val="{gap}"/><overlap val="100"/>{_AXES}</barChart>'

    def band(self) -> str:
        fills = {3: "<a:noFill/>", 4: _fill(look.BAND)}
        drawn = "".join(self._series(at, f"<spPr>{fill}{_NO_LINE}</spPr>") for at, fill in fills.items())
        return f'<areaChart><grouping val="stacked"/><varyColors val="0"/>{drawn}{_AXES}</areaChart>'

    def lines(self, places: Iterable[int], labels: dict[int, str]) -> str:
        """And the time axis's labels, on points along it: LibreOffice cannot show only some of an axis's own."""
        looks = {}
        for at in places:
            key, points = self.columns[at].key, sum(value is not None for value in self.values[at])
            marker = _marker("circle", LINES[key][0]) if key == "release" or points == 1 else _NO_MARKER
            looks[at] = _stroke(*LINES[key]) + marker
        texts = "".join(
            f'<dLbl><idx val="{at}"/>{_rich(text, 9, look.MUTED, body=_UNWRAPPED)}{_text(_UNWRAPPED)}'
            f'<dLblPos val="b"/>{_shown(True)}</dLbl>'
            for at, text in labels.items()
        )
        ticks = f"<spPr>{_NO_LINE}</spPr>{_marker('diamond', look.MUTED, 3)}"
        looks[len(self.columns) - 1] = f"{ticks}<dLbls>{texts}{_shown(False)}</dLbls>"
        drawn = "".join(self._series(at, each, '<smooth val="0"/>') for at, each in looks.items())
        return f'<lineChart><grouping val="standard"/><varyColors val="0"/>{drawn}<marker val="1"/>{_AXES}</lineChart>'


def time_labels(times: Sequence[Any], most: int) -> dict[int, str]:
    """By their places. Days are counted back from the last, and numbers are round."""
    first, last = times[0], times[-1]
    if isinstance(last, date):
        places = range(len(times) - 1, -1, -max(math.ceil((len(times) - 1) / (most - 1) - 0.25), 1))
        if (last - first).days > 300:
            return {at: f"{MONTHS[times[at].month - 1][:3]} {times[at].year}" for at in reversed(places)}
        return {at: f"{times[at].day} {MONTHS[times[at].month - 1][:3]}" for at in reversed(places)}
    step, labels = round_step(max((last - first) / (most + 1), 1)), {}
    for multiple in range(math.ceil(first / step), math.floor(last / step) + 1):
        at = bisect_left(times, multiple * step)
        is_near = times[at] - multiple * step <= (last - first) / 60
        labels[at] = f"{multiple * step if is_near else times[at]:,.10g}"
    return labels or {0: f"{first:,.10g}"}


def _placed(x: float, y: float, width: float, height: float, target: str = "") -> str:
    sizes = f'<x val="{x:.3f}"/><y val="{y:.3f}"/><w val="{width:.3f}"/><h val="{height:.3f}"/>'
    return f'<layout><manualLayout>{target}<xMode val="edge"/><yMode val="edge"/>{sizes}</manualLayout></layout>'


def _from_zero(columns: Sequence[Sequence[Any]]) -> tuple[float, float, float]:
    """The least, the most and the step of an axis."""
    high = max(value for values in columns for value in values if value is not None)
    step = round_step(max(high / 6, 1))
    return 0, step * max(math.ceil(1.02 * high / step), 1), step


def _about(columns: Sequence[Sequence[Any]], is_dated: bool) -> tuple[float, float, float]:
    known = [value for values in columns for value in values if value is not None]
    low, high = min(known), max(known)
    if is_dated:  # in whole weeks from the first day, so that the labels are days on which periods end
        step: float = 7 * math.ceil((high - low + 1) / 35) if high - low > 14 else 2
    else:
        step = round_step(max((high - low) / 5, 1))
        low = step * math.floor(low / step)
    return low, low + step * (math.floor((high - low) / step) + 1), step


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'


def _stroke(colour: str, points: float = 0.5, is_dashed: bool = False) -> str:
    dash = '<a:prstDash val="sysDash"/>' if is_dashed else ""
    return f'<spPr><a:ln w="{round(12700 * points)}">{_fill(colour)}{dash}<a:round/></a:ln></spPr>'


def _marker(symbol: str, colour: str, size: int = 5) -> str:
    return f'<marker><symbol val="{symbol}"/><size val="{size}"/><spPr>{_fill(colour)}{_NO_LINE}</spPr></marker>'


def _shown(is_labelled: bool) -> str:
    parts = ("LegendKey", "Val", "CatName", "SerName", "Percent", "BubbleSize")
    return "".join(f'<show{part} val="{is_labelled and part == "Val":d}"/>' for part in parts)


def _font(tag: str, size: int, colour: str, is_bold: bool = False) -> str:
    return f'<a:{tag} sz="{100 * size}" b="{is_bold:d}">{_fill(colour)}<a:latin typeface="Calibri"/></a:{tag}>'


def _text(body: str = "") -> str:
    return f"<txPr><a:bodyPr{body}/><a:p><a:pPr>{_font('defRPr', 9, look.MUTED)}</a:pPr></a:p></txPr>"


def _rich(text: str, size: int, colour: str, is_bold: bool = False, body: str = "") -> str:
    run = f"<a:r>{_font('rPr', size, colour, is_bold)}<a:t>{escaped(text)}</a:t></a:r>"
    return f"<tx><rich><a:bodyPr{body}/><a:p>{run}</a:p></rich></tx>"


def _title(text: str, size: int, colour: str, is_bold: bool = False, body: str = "", layout: str = "") -> str:
    return f'<title>{_rich(text, size, colour, is_bold, body)}{layout}<overlay val="0"/></title>'


def _x_axis(title: str, start: float) -> str:
    place = f'<xMode val="edge"/><yMode val="edge"/><x val="{start:.3f}"/><y val="0.83"/>'
    return (
        '<catAx><axId val="1"/><scaling><orientation val="minMax"/></scaling><delete val="0"/><axPos val="b"/>'
        f"{_title(title, 9, look.MUTED, layout=f'<layout><manualLayout>{place}</manualLayout></layout>')}"
        f'{_NO_TICKS}<tickLblPos val="none"/>{_stroke(look.MUTED)}'
        '<crossAx val="2"/><crosses val="min"/><auto val="0"/></catAx>'
    )


def _y_axis(title: str, number_format: str, scale: tuple[float, float, float], is_from_the_edge: bool) -> str:
    low, high, step = scale
    upright = _title(title, 9, look.MUTED, body=' rot="-5400000" vert="horz"')
    return (
        f'<valAx><axId val="2"/><scaling><orientation val="minMax"/><max val="{high}"/><min val="{low}"/></scaling>'
        f'<delete val="0"/><axPos val="l"/><majorGridlines>{_stroke(look.RULE)}</majorGridlines>{upright}'
        f'<numFmt formatCode="{number_format}" sourceLinked="0"/>{_NO_TICKS}<tickLblPos val="low"/>'
        f'<spPr>{_NO_LINE}</spPr>{_text()}<crossAx val="1"/><crosses val="autoZero"/>'
        f'<crossBetween val="{"midCat" if is_from_the_edge else "between"}"/><majorUnit val="{step}"/></valAx>'
    )
