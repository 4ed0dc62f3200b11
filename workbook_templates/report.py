"""A one-page report for `xlsrgm fill`, to use as it is or as the start of your own."""

from openpyxl.chart import Reference

from xlsrgm.planning import sentences, summary, tables
from xlsrgm.reports import charts
from xlsrgm.reports.page import Book

_LEFT = ("more", "release", "release_date", "maintenance", "field_faults")
_RIGHT = ("cost", "spent", "cost_to_come", "budget", "saving")


def build() -> bytes:
    book = Book()
    page = book.page("Report", (36, 14, 3, 42, 16))
    numbers = book.page("Chart data", (16,) * 13)

    def sentence(text: str, style: str, height: int) -> None:
        page.text(text, style)
        page.sheet.row_dimensions[page.row - 1].height = height

    page.text("Release report: {{project}}", "title")
    page.text("{{report_date}}. {{faults}} faults found up to {{period}} {{today}}. Curve: {{model}}.", "note")
    sentence("{{decision}}", "lead", 58)
    sentence("{{confidence}}", "sublead", 48)
    page.row += 1
    page.put(1, "Schedule", "heading")
    page.put(4, "Money", "heading")
    for names in zip(_LEFT, _RIGHT, strict=True):
        page.row += 1
        for column, name in zip((1, 4), names, strict=True):
            page.put(column, summary.RESULTS[name].title, "body:text")
            page.put(column + 1, None, f"strong:{summary.RESULTS[name].kind}").value = f"{{{{{name}}}}}"
    page.row += 1
    sentence("{{driver}}", "body", 40)

    def columns(first: int, table: str, kinds: tuple[str, ...]) -> list[Reference]:
        for offset, kind in enumerate(kinds):
            numbers.row = 1
            numbers.put(first + offset, None if offset else f"{{{{{table}}}}}", "head:amount")
            numbers.row = 2
            numbers.put(first + offset, None, f"body:{kind}")
        return [Reference(numbers.sheet, at, 2, at, tables.CHART_STEPS + 2) for at in range(first, first + len(kinds))]

    forecast = columns(1, "chart", ("amount",) * 5 + ("whole",))
    costs = columns(8, "cost_curves", ("whole", "amount", "whole", "amount"))
    marks = columns(13, "marks", ("amount",))
    numbers.sheet.row_dimensions[1].height, numbers.sheet.sheet_state, numbers.grows = 32, "hidden", True
    page.row -= 1
    page.chart(charts.band_chart("Faults found, and the forecast", "Period", forecast, marks), 16)
    page.row -= 1
    line = ("Expected cost", costs[0], costs[1])
    page.chart(
        charts.line_chart("Cost against release", "Release after period", "Expected cost", [line], live=True), 13
    )
    sentence("{{warnings}}", "warning", 110)
    page.text(sentences.ASSUMPTIONS, "note")
    page.sheet.page_setup.fitToHeight = 1
    return book.content()
