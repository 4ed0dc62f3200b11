"""A one-page report for `xlsrgm fill`, to use as it is or as the start of your own."""

from openpyxl.chart import Reference

from xlsrgm.planning.tabular.course import CHART_STEPS
from xlsrgm.planning.words import sentences, summary
from xlsrgm.reports import charts, look
from xlsrgm.reports.page import Book

_LEFT = ("more", "release", "release_date", "maintenance", "field_faults")
_TIME = "End of period"
_RIGHT = ("cost", "spent", "cost_to_come", "budget", "saving")


def build() -> bytes:
    book = Book()
    page = book.page("Report", (36, 14, 3, 42, 16))
    numbers = book.page("Chart data", (16,) * 26)

    def sentence(text: str, style: str, height: int) -> None:
        page.text(text, style)
        page.sheet.row_dimensions[page.row - 1].height = height

    page.text("Release report: {{project}}", "title")
    page.text("{{report_date}}. {{faults}} faults found up to {{period}} {{today}}.", "note")
    sentence("{{decision}}", "lead", 58)
    sentence("Exit rule: {{exit_rule}}", "sublead", 48)
    sentence("{{why}}", "sublead", 33)
    sentence("{{confidence}}", "sublead", 48)
    page.row += 1
    page.put(1, "Schedule", "heading")
    page.put(4, "Money {{currency}}", "heading")
    for names in zip(_LEFT, _RIGHT, strict=True):
        page.row += 1
        for column, name in zip((1, 4), names, strict=True):
            page.put(column, summary.RESULTS[name].title, "body:text")
            page.put(column + 1, None, f"strong:{look.rounded(summary.RESULTS[name].kind)}").value = f"{{{{{name}}}}}"
    page.row += 1
    sentence("{{details}} {{driver}}", "body", 110)

    def columns(first: int, table: str, kinds: tuple[str, ...]) -> list[Reference]:
        for offset, kind in enumerate(kinds):
            numbers.row = 1
            numbers.put(first + offset, None if offset else f"{{{{{table}}}}}", "head:amount")
            numbers.row = 2
            numbers.put(first + offset, None, f"body:{kind}")
        return [Reference(numbers.sheet, at, 2, at, CHART_STEPS + 2) for at in range(first, first + len(kinds))]

    forecast = columns(1, "chart", ("amount",) * 5 + ("whole",))
    costs = columns(8, "cost_curves", ("whole", "amount", "whole", "amount"))
    marks = columns(13, "marks", ("amount",) * 4 + ("text",))
    each = columns(19, "per_period", ("amount",) * 4 + ("text",))
    numbers.row = 2
    for column, name in ((25, "release"), (26, "cost")):
        numbers.put(column, None, "body:amount").value = f"{{{{{name}}}}}"
    best = ("The plan", Reference(numbers.sheet, 25, 2, 25, 2), Reference(numbers.sheet, 26, 2, 26, 2))
    numbers.sheet.row_dimensions[1].height, numbers.sheet.sheet_state, numbers.grows = 32, "hidden", True
    page.row -= 1
    page.chart(charts.band_chart(_TIME, forecast, marks, expected_title="Expected"), 16)
    row = page.row = page.row - 1
    page.chart(charts.period_chart("period", _TIME, each, every=20), 14, 1, 3)
    page.row, line = row, ("Expected cost", costs[0], costs[1])
    cost_chart = charts.line_chart("Cost against release", "Release after period", "Expected cost", [line], best, True)
    page.chart(cost_chart, 14, 4, 5)
    sentence("{{warnings}}", "warning", 110)
    page.text(sentences.ASSUMPTIONS, "note")
    page.sheet.page_setup.fitToHeight = 1
    return book.content()
