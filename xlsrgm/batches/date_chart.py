"""The portfolio's chart: each project's expected release, on its range."""

import math
from collections import defaultdict
from datetime import date
from typing import Any, NamedTuple

from openpyxl.chart import BarChart, Series
from openpyxl.chart.data_source import AxDataSource, StrRef
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RichTextProperties

from xlsrgm.batches.result import ProjectResult
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.charts import labelled, round_step
from xlsrgm.reports.sheets.page import Book

MOST_BARS = 50  # what one page can label
_LONGEST_NAME = 32
_DAY_ZERO = date(1899, 12, 30).toordinal()  # Excel's
_BEFORE_RELEASE = (Verdict.KEEP_TESTING, Verdict.CLOSE_CALL, Verdict.RELEASE)
_TICKS = 6


class Drawn(NamedTuple):
    """The projects that share an axis, the latest first. With no `unit`, the axis is of dates."""

    projects: list[ProjectResult]
    unit: str


def short_name(name: str) -> str:
    """Names often differ only at their ends."""
    name, half = " ".join(name.split()), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def drawable(projects: list[ProjectResult]) -> Drawn:
    """Dates and periods cannot share an axis, so the most common kind is drawn. A lone date makes no chart."""
    groups: dict[str, list[ProjectResult]] = defaultdict(list, {"": []})
    for project in projects:
        if project.glance.verdict in _BEFORE_RELEASE and project.glance.expected is not None:
            groups["" if project.glance.observed else project.results["period"]].append(project)
    unit = max(groups, key=lambda each: len(groups[each]))
    glances = [project.glance for project in groups[unit]]
    values = {value for each in glances for value in (each.low, each.expected, each.high) if value is not None}
    if len(values) < 2:
        return Drawn([], unit)
    return Drawn(sorted(groups[unit], key=lambda each: -(each.glance.expected or 0))[:MOST_BARS], unit)


def date_chart(book: Book, drawn: Drawn, noun: str) -> Any:
    """Stacked bars, whose first part is invisible. Unlike points, they are labelled by name in every program."""
    zero = 0 if drawn.unit else _DAY_ZERO
    glances = [project.glance for project in drawn.projects]
    values = [value - zero for each in glances for value in (each.low, each.expected, each.high) if value is not None]
    first, last, step = _axis(min(values), max(values), drawn.unit)
    mark = (last - first) / 90
    rows = []
    for project, each in zip(drawn.projects, glances, strict=True):
        assert each.expected is not None
        start = min(max(each.expected - zero - mark / 2, first), last - mark)
        low = start if each.low is None else min(each.low - zero, start)
        after = 0.0 if each.high is None else max(each.high - zero - start - mark, 0.0)
        endless = last - start - mark if each.low is not None and each.high is None else 0.0
        rows.append((short_name(project.name), low, start - low, mark, after, endless))
    parts = {"Start": None, "90% range": look.EXPECTED, "Expected": look.INK, "Rest of the range": look.EXPECTED}
    parts["Range with no known end"] = look.RULE
    columns = [Column("name", "Project", "text"), *(Column(title, title, "amount") for title in parts)]
    names, *lengths = book.chart_data((34, *[14] * len(parts))).table(Table(columns, rows))

    chart = BarChart(barDir="bar", grouping="stacked", overlap=100, gapWidth=60)
    for (title, colour), cells in zip(parts.items(), lengths, strict=True):
        series = Series(cells, title=title)
        series.cat, series.invertIfNegative = AxDataSource(strRef=StrRef(str(names))), False
        series.graphicalProperties = GraphicalProperties(
            noFill=colour is None or None, solidFill=colour, ln=LineProperties(noFill=True)
        )
        chart.series.append(series)
    across = f"{drawn.unit.capitalize()}s still to test" if drawn.unit else "Last day of testing"
    title = "Expected release (dark) and its 90% range" if any(row[2] or row[4] for row in rows) else "Expected release"
    labelled(
        chart, f"{title}; grey has no known end" if any(row[5] for row in rows) else title, noun.capitalize(), across
    )
    chart.legend = None  # Excel and LibreOffice number its entries in opposite orders, so none can be left out
    by_name, by_time = chart.x_axis, chart.y_axis
    by_name.axPos, by_name.scaling.orientation, by_name.tickLblSkip = "l", "maxMin", 1
    by_name.number_format, by_name.majorTickMark = "General", "none"
    by_time.axPos, by_time.crosses = "b", "max"
    by_time.scaling.min, by_time.scaling.max, by_time.majorUnit = first, last, step
    by_time.number_format = "#,##0" if drawn.unit else "d mmm yyyy"
    by_time.numFmt.sourceLinked = False
    for axis in (by_name, by_time):
        small = ParagraphProperties(defRPr=CharacterProperties(sz=900))
        axis.txPr = RichText(RichTextProperties(rot=0), p=[Paragraph(small, endParaRPr=CharacterProperties())])
    return chart


def _axis(low: int, high: int, unit: str) -> tuple[float, float, float]:
    """Its ends and its step: from today in periods, or in whole weeks from the first date."""
    if unit:
        first, step = 0.0, round_step(max(high / _TICKS, 1))
    else:
        first, step = low, 7 * max(math.ceil((high - low) / 7 / _TICKS), 1)
    return first, first + step * max((high - first) // step + 1, 2), step
