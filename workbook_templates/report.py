"""A one-page report for `xlsrgm fill`, to use as it is or as the start of your own."""

from collections.abc import Sequence

from openpyxl.chart import Reference
from openpyxl.styles import Alignment

from xlsrgm.planning.tabular.checklist import MOST_CRITERIA, checklist_table
from xlsrgm.planning.tabular.projection import CHART_STEPS
from xlsrgm.planning.words import sentences, summary
from xlsrgm.reports.sheets import charts, look
from xlsrgm.reports.sheets.page import Book, Page

from . import stored_charts, verdict_look

_FIRST = ("more", "release", "release_date", "maintenance", "cost_to_come", "budget")
_LATER = ("cost", "spent", "saving", "field_faults")
_CHECKLIST = (1, 4, 5, 6)  # its columns


def build() -> bytes:
    book = Book()
    page = book.page("Report", stored_charts.WIDTHS, landscape=True)
    notes = book.page("Notes", (44, 16, 40))
    numbers = book.page("Chart data", (16,) * 10)
    _first_page(page)
    numbers.put(9, "{{charts}}", "head:text")
    numbers.row = 2
    stored_charts.draw(page, stored_charts.places_from(numbers, 10))
    _notes(notes, numbers)
    numbers.sheet.row_dimensions[1].height, numbers.sheet.sheet_state, numbers.grows = 32, "hidden", True
    page.sheet.page_setup.fitToHeight = notes.sheet.page_setup.fitToHeight = 1
    return book.content()


def _sentence(page: Page, text: str, style: str, height: int, indent: int = 0) -> None:
    page.put(1, text, style, len(page.widths)).alignment = Alignment("left", "center", wrap_text=True, indent=indent)
    page.sheet.row_dimensions[page.row].height = height
    page.row += 1


def _figures(page: Page, column: int, names: Sequence[str]) -> None:
    page.put(column, "The plan {{currency}}", "heading")
    for name in names:
        page.row += 1
        page.put(column, summary.RESULTS[name].title, "body:text")
        page.put(column + 1, None, f"strong:{look.rounded(summary.RESULTS[name].kind)}").value = f"{{{{{name}}}}}"
    page.row += 1


def _first_page(page: Page) -> None:
    page.text("Release report: {{project}}", "title")
    page.text("{{report_date}}. {{faults}} faults found up to {{period}} {{today}}.", "note")
    code = page.put(len(page.widths) + 1, None, "note")
    code.value, page.sheet.column_dimensions[code.column_letter].hidden = "{{verdict}}", True
    page.text("{{review.title}}", "lead")
    verdict_look.banner(page, code.row, f"${code.column_letter}${code.row}")
    _sentence(page, "{{review.reason}}", "sublead", 34, indent=1)
    _sentence(page, "{{review.changed}}", "strong", 22)
    top = page.row
    for column, each in zip(_CHECKLIST, checklist_table([]).columns, strict=True):
        page.row, side = top, Alignment("right" if column > 1 else "left", "center")
        page.put(column, each.title, "heading").alignment = side
        page.row += 1
        cell = page.put(column, None, "body")
        cell.value, cell.alignment = f"{{{{checklist.{each.key}}}}}", side
    verdict_look.met_or_not(page, f"F{top + 1}:F{top + MOST_CRITERIA}")
    page.row = top
    _figures(page, len(page.widths) - 1, _FIRST)
    page.put(len(page.widths) - 1, "All warnings and details are on the Notes sheet.", "note", 2)
    page.sheet.row_dimensions[top].height, page.row = 20, top + MOST_CRITERIA + 1
    _sentence(page, "{{review.warnings}}", "warning", 16)


def _notes(page: Page, numbers: Page) -> None:
    page.text("Notes: {{project}}", "title")
    _sentence(page, "{{warnings}}", "warning", 125)
    _sentence(page, "{{decision}}", "body", 47)
    _sentence(page, "Exit rule: {{exit_rule}}", "body", 62)
    _sentence(page, "{{why}}", "body", 32)
    _sentence(page, "{{confidence}}", "body", 47)
    _sentence(page, "{{details}} {{driver}}", "body", 170)
    _figures(page, 1, _LATER)
    for column, kind in enumerate(("whole", "amount", "whole", "amount"), 1):
        numbers.row = 1
        numbers.put(column, None if column > 1 else "{{cost_curves}}", "head:amount")
        numbers.row = 2
        numbers.put(column, None, f"body:{kind}")
    for column, name in ((6, "release"), (7, "cost")):
        numbers.put(column, None, "body:amount").value = f"{{{{{name}}}}}"
    releases, costs = (Reference(numbers.sheet, at, 2, at, CHART_STEPS + 2) for at in (1, 2))
    best = ("The plan", Reference(numbers.sheet, 6, 2, 6, 2), Reference(numbers.sheet, 7, 2, 7, 2))
    titles = ("Cost against release", "Release after period", "Expected cost")
    page.chart(charts.line_chart(*titles, [("Expected cost", releases, costs)], best, live=True), 14)
    page.text(sentences.ASSUMPTIONS, "note")
