"""A one-page report for `xlsrgm fill`, to use as it is or as the start of your own."""

from openpyxl.chart import Reference

from xlsrgm.planning.tabular.lines import LINES, POINTS
from xlsrgm.planning.tabular.projection import CHART_STEPS
from xlsrgm.planning.words import sentences, summary
from xlsrgm.reports.sheets import charts, look, time_charts
from xlsrgm.reports.sheets.page import Book
from xlsrgm.reports.sheets.time_charts import Place

_LEFT = ("more", "release", "release_date", "maintenance", "field_faults")
_RIGHT = ("cost", "spent", "cost_to_come", "budget", "saving")


def build() -> bytes:
    book = Book()
    page = book.page("Report", (36, 14, 3, 42, 16))
    numbers = book.page("Chart data", (16,) * 28)

    def sentence(text: str, style: str, height: int) -> None:
        page.text(text, style)
        page.sheet.row_dimensions[page.row - 1].height = height

    page.text("Release report: {{project}}", "title")
    page.text("{{report_date}}. {{faults}} faults found up to {{period}} {{today}}.", "note")
    sentence("{{decision}}", "lead", 58)
    sentence("Exit rule: {{exit_rule}}", "sublead", 64)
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
    sentence("{{details}} {{driver}}", "body", 155)

    def columns(first: int, table: str, kinds: tuple[str, ...]) -> list[Reference]:
        for offset, kind in enumerate(kinds):
            numbers.row = 1
            numbers.put(first + offset, None if offset else f"{{{{{table}}}}}", "head:amount")
            numbers.row = 2
            numbers.put(first + offset, None, f"body:{kind}")
        return [Reference(numbers.sheet, at, 2, at, CHART_STEPS + 2) for at in range(first, first + len(kinds))]

    costs = columns(1, "cost_curves", ("whole", "amount", "whole", "amount"))
    keys = list(LINES)
    columns(9, "lines", ("amount",) * 2 * len(keys))
    places = {key: Place(numbers, 1, 10 + 2 * at, POINTS) for at, key in enumerate(keys) if key != "each_fixed"}
    numbers.row = 2
    for column, name in ((6, "release"), (7, "cost")):
        numbers.put(column, None, "body:amount").value = f"{{{{{name}}}}}"
    best = ("The plan", Reference(numbers.sheet, 6, 2, 6, 2), Reference(numbers.sheet, 7, 2, 7, 2))
    numbers.sheet.row_dimensions[1].height, numbers.sheet.sheet_state, numbers.grows = 32, "hidden", True
    page.row -= 1
    page.chart(time_charts.total_chart(places), 16)
    page.row -= 1
    page.chart(time_charts.period_chart(places), 14)
    page.row, line = page.row - 1, ("Expected cost", costs[0], costs[1])
    cost_chart = charts.line_chart("Cost against release", "Release after period", "Expected cost", [line], best, True)
    page.chart(cost_chart, 14)
    sentence("{{warnings}}", "warning", 110)
    page.text(sentences.ASSUMPTIONS, "note")
    page.sheet.page_setup.fitToHeight = 1
    return book.content()
