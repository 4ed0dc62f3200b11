"""The portfolio's second sheet: each project's reasons and warnings, and its other figures."""

from datetime import date
from typing import Any

from openpyxl.styles import Border

from xlsrgm.batches.result import ProjectResult
from xlsrgm.core.messages import in_words, spelt
from xlsrgm.planning.tabular.table import Column
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Book, Page

REASONS = "Reasons"
_FIGURES = (
    Column("status", "Status", "text"),
    Column("period", "Period", "text"),
    Column("more", "More periods to test", "whole"),
    Column("release", "Best release after", "whole"),
    Column("release_low", "90% range: from", "whole"),
    Column("release_high", "90% range: to", "whole"),
    Column("release_date", "Its last day of testing", "date"),
    Column("maintenance", "Keep team for", "whole"),
    Column("cost", "Expected cost", "money"),
    Column("cost_to_come", "Cost to come", "money"),
    Column("budget", "90% budget", "money"),
)


def put_name(page: Page, project: ProjectResult, name: str) -> None:
    cell = page.put(1, name, "link:text" if project.report else "body:text")
    if project.report:
        # As Excel writes them: it does not read other characters back from UTF-8 escapes.
        cell.hyperlink = project.report.replace(" ", "%20")


def put_money(page: Page, column: int, value: float | None, currency: str, role: str = "body") -> None:
    cell = page.put(column, value, f"{role}:money")
    cell.number_format = look.in_currency(cell.number_format, currency)


def add_reasons(book: Book, projects: list[ProjectResult]) -> None:
    page = book.page(REASONS, (24, *[13] * len(_FIGURES)), landscape=True)
    page.text("Reasons and warnings", "title")
    for project in projects:
        _add_texts(page, project)
    page.heading("Figures")
    page.headings("Project", *(column.title for column in _FIGURES), texts=3)
    for project in projects:
        put_name(page, project, project.name)
        values: dict[str, Any] = project.results | {"status": project.status}
        for at, column in enumerate(_FIGURES, 2):
            value = values.get(column.key)
            if column.kind == "money":
                put_money(page, at, value, values.get("currency") or "")
            else:
                value = date.fromisoformat(value) if value and column.kind == "date" else value
                page.put(at, value, f"body:{column.kind}")
        page.row += 1


def _add_texts(page: Page, project: ProjectResult) -> None:
    results, reason = project.results, spelt(project.reason, in_words)
    rule, warnings = results.get("exit_rule"), results.get("warnings")
    lead = " ".join(filter(None, (results.get("decision"), rule and f"Exit rule: {rule}")))
    texts = {
        lead: "body",
        reason: "body",
        warnings and f"Warning: {warnings}": "warning",
        results.get("details"): "note",
    }
    put_name(page, project, project.name)
    page.sheet.cell(page.row, 1).border = Border()
    for text in filter(None, texts):
        page.put(2, text, texts[text], len(_FIGURES))
        page.row += 1
    page.row += 1
