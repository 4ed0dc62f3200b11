"""The page for the person who decides: of a plan, or of a status report that needs no costs."""

import math
import textwrap
from collections.abc import Iterator
from copy import copy
from typing import Any, NamedTuple

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.hyperlink import Hyperlink

from xlsrgm.core.messages import in_words, joined, spelt
from xlsrgm.planning.tabular.review_charts import Chart
from xlsrgm.planning.weekly.review import MOST_WORDS, Figure, Review
from xlsrgm.planning.words.wording import counted
from xlsrgm.reports.builtin.brevity import clipped, ever_shorter
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Page, widened
from xlsrgm.reports.sheets.review_charts import grid, native_chart

COLUMNS = 12
WIDTHS = (8.3,) * COLUMNS
UNNAMED = "Release review"
_HEIGHT = 835  # points of an A4 page at that width
_CHART_ROW, _CHART_ROWS = 15, (14, 19)  # points; and the least and the most rows of a chart
_WHITE, _BLACK = "FFFFFF", "1B1F24"


class _Style(NamedTuple):
    size: int = 11
    colour: str = _BLACK
    is_bold: bool = False
    fill: str = ""
    side: str = "left"
    edge: str = ""  # "rule" under it, or "gap" between tiles
    padding: int = 4  # points


class _Box(NamedTuple):
    value: Any
    style: _Style
    span: int = COLUMNS
    number_format: str = ""


_Row = list[_Box] | int  # or a gap, in points


def first_page(
    page: Page, numbers: Page, review: Review, charts: dict[str, Chart], project: str, currency: str, is_alone: bool
) -> Review:
    """Returns what it had room for. `is_alone` is for a page that goes out without the other sheets."""
    name = clipped(review.name(project), 12, 90) or UNNAMED
    notes = f"{counted(len(review.notes), 'note')} on the Notes sheet" + (" of the .xlsx report" if is_alone else "")
    for short in ever_shorter(review):
        head, foot = list(_head(short, name, currency)), list(_foot(short, notes))
        if _words([*head, *foot]) <= MOST_WORDS:
            break
    writer = _Writer(page)
    writer.write(head)
    room = _HEIGHT - sum(map(_height, [*head, *foot]))
    _charts(page, numbers, charts, room)
    writer.write(foot)
    sheet, page.last_printed = page.sheet, page.row - 1
    if not is_alone:
        link = sheet.cell(page.row - 1, 1)
        link.hyperlink = Hyperlink(link.coordinate, location="Notes!A1")
    sheet.page_setup.fitToHeight, sheet.print_options.horizontalCentered, sheet.oddFooter.center.text = 1, True, None
    sheet.page_margins.left = sheet.page_margins.right = sheet.page_margins.top = sheet.page_margins.bottom = 0.5
    return short


def _head(review: Review, name: str, currency: str) -> Iterator[_Row]:
    yield [_Box(name, _Style(18, look.INK, True), 8), _Box(review.day, _Style(11, look.MUTED, side="right"), 4)]
    yield 5
    band = _Style(13, _WHITE, True, look.VERDICTS[review.verdict], padding=2)
    yield [_Box(review.title, band._replace(size=30 if len(review.title) < 30 else 20, padding=13))]
    yield [_Box(f"{review.reason[:1].upper()}{review.reason[1:]}.", band._replace(padding=4))]
    for remark in review.remarks:
        yield [_Box(remark, band._replace(size=11, is_bold=False))]
    yield [_Box(None, band._replace(size=3))]
    if review.checklist:
        yield 7
        yield from _checklist(review)
    if review.figures:
        yield 10
        yield from _tiles(review.figures, currency)
    yield 7
    if review.outlook:
        yield [_Box(joined(*review.outlook), _Style())]
    if review.changed:
        yield [_Box(review.changed, _Style(11, look.INK, True))]


def _checklist(review: Review) -> Iterator[_Row]:
    spans, plain = (5, 3, 2, 2), _Style(12, edge="rule")
    heads = _Style(9, look.MUTED, edge="rule")
    yield [_Box(text, heads, span) for text, span in zip(("Criterion", "Limit", "Today", None), spans, strict=True)]
    for name, limit, value, is_met in review.checklist:
        said, colour, tint = ("Met", look.GREEN, "E6F2E7") if is_met else ("Not met", look.RED, "FBE9E7")
        styles = (plain, plain, plain._replace(is_bold=True), _Style(12, colour, True, tint, "center", "rule"))
        today = int(digits) if (digits := value.replace(",", "")).isdecimal() else value
        yield [
            _Box(each, style, span, "#,##0" if isinstance(each, int) else "")
            for each, style, span in zip(
                (name, limit or None, None if today == "" else today, said), styles, spans, strict=True
            )
        ]


def _tiles(figures: list[Figure], currency: str) -> Iterator[_Row]:
    edges = [COLUMNS * at // len(figures) for at in range(len(figures) + 1)]
    titles, values = [], []
    for figure, start, end in zip(figures, edges, edges[1:], strict=False):
        kind = look.fitting_kind(figure.kind, figure.value)
        shape = {"date": "d mmm yyyy", "text": ""}.get(kind, look.FORMATS[kind])
        shape = look.in_currency(shape, currency) if figure.kind == "money" else shape
        titles.append(_Box(figure.title, _Style(10, look.MUTED, False, look.PANEL, "center", "gap", 7), end - start))
        values.append(
            _Box(figure.value, _Style(18, look.INK, True, look.PANEL, "center", "gap", 6), end - start, shape)
        )
    yield from (titles, values)


def _foot(review: Review, notes: str) -> Iterator[_Row]:
    yield 4
    for warning in review.short_warnings:
        yield [_Box(f"Warning: {warning}", _Style(11, look.WARNING, fill=look.INPUT))]
    yield [_Box(notes, _Style(9, look.MUTED, side="right"))]


def _charts(page: Page, numbers: Page, charts: dict[str, Chart], room: float) -> None:
    rows = grid(charts)
    least, most = _CHART_ROWS
    high, top = min(max(int((room - 8) / len(rows) / _CHART_ROW), least), most), page.row
    for at, row in enumerate(rows):
        span = COLUMNS // len(row)
        for place, key in enumerate(row):
            page.row = top + at * high
            page.chart(
                native_chart(key, charts[key], numbers, len(row) == 1), high, place * span + 1, (place + 1) * span
            )
    for number in range(top, page.row):
        page.sheet.row_dimensions[number].height = 8 if number == top else _CHART_ROW


def _words(rows: list[_Row]) -> int:
    """A number with its currency, or a date, shows as up to three."""
    boxes = [box for row in rows if isinstance(row, list) for box in row if box.value is not None]
    return sum(
        len(spelt(box.value, in_words).split())
        if isinstance(box.value, str)
        else 1 + min(box.number_format.count(" "), 2)
        for box in boxes
    )


def _lines(box: _Box) -> int:
    if not isinstance(box.value, str):
        return 1
    # Widths are counted in digits of 11 points, and ordinary text is a little narrower than those.
    room = math.floor((box.span * WIDTHS[0] - 2) * 11 / box.style.size / (0.95 if box.style.is_bold else 0.92))
    text = widened(spelt(box.value, in_words))
    return 1 if len(text) <= room else len(textwrap.wrap(text, room))


def _height(row: _Row) -> float:
    return row if isinstance(row, int) else max(1.25 * box.style.size * _lines(box) + box.style.padding for box in row)


class _Writer:
    def __init__(self, page: Page) -> None:
        self.page = page
        self._known: dict[tuple[_Style, str], Any] = {}

    def write(self, rows: list[_Row]) -> None:
        page = self.page
        for row in rows:
            column = 1
            for box in row if isinstance(row, list) else ():
                cell = page.put(column, box.value, "body", box.span)
                # The border of merged cells is that of each cell along it.
                for at in range(column, column + (box.span if box.style.edge else 1)):
                    self._dress(page.sheet.cell(page.row, at), box)
                if isinstance(box.value, str) and box.value[:1] in ("=", "+", "-", "@"):
                    cell.quotePrefix = True
                column += box.span
            page.sheet.row_dimensions[page.row].height = min(_height(row), 409)
            page.row += 1

    def _dress(self, cell: Any, box: _Box) -> None:
        style, key = box.style, (box.style, box.number_format)
        if key in self._known:
            cell._style = copy(self._known[key])
            return
        cell.font = Font("Calibri", size=style.size, bold=style.is_bold, color=style.colour)
        # A number cannot wrap, and with a long currency it would show as ####.
        is_number, indent = bool(box.number_format), int(style.side != "center")
        cell.alignment = Alignment(
            style.side, "center", wrap_text=not is_number, shrink_to_fit=is_number, indent=indent
        )
        cell.number_format, cell.quotePrefix = box.number_format or "General", False
        if style.fill:
            cell.fill = PatternFill("solid", fgColor=style.fill)
        if style.edge == "rule":
            cell.border = Border(bottom=Side("thin", color=look.RULE))
        elif style.edge:
            cell.border = Border(left=(gap := Side("thick", color=_WHITE)), right=gap)
        self._known[key] = copy(cell._style)
