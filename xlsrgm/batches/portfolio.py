"""The portfolio workbook: one row a project."""

import textwrap
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from xlsrgm.core.messages import in_words, spelt
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Book

PORTFOLIO_FILE = "portfolio.xlsx"
PLANNED, NO_PLAN, FAILED = "planned", "no plan", "failed"


@dataclass(frozen=True)
class ProjectResult:
    """`results` holds the plan's single values as JSON has them; `report` is a file name in the output folder."""

    name: str
    status: str  # "planned", "no plan" or "failed"
    reason: str = ""
    report: str | None = None
    results: dict[str, Any] = field(default_factory=dict)
    skipped: bool = False


_NUMBERS = (
    Column("more", "More periods to test", "whole"),
    Column("release", "Release after", "whole"),
    Column("release_low", "90% range: from", "whole"),
    Column("release_high", "90% range: to", "whole"),
    Column("release_date", "Expected last day of testing", "date"),
    Column("maintenance", "Keep team for", "whole"),
    Column("cost", "Expected cost", "money"),
    Column("cost_to_come", "Cost to come", "money"),
    Column("budget", "90% budget", "money"),
)


def tally(projects: list[ProjectResult]) -> str:
    counts = (
        f"{sum(project.status == status for project in projects)} {status}" for status in (PLANNED, NO_PLAN, FAILED)
    )
    return f"{len(projects)} projects: {', '.join(counts)}."


def _attention(project: ProjectResult) -> tuple[int, bool, bool, float]:
    """Failures, then projects with no plan; then trouble, warnings, and the nearest release."""
    results = project.results
    open_at_release = (results.get("still_open") or 0) >= 1
    trouble = results.get("field_verdict") == "above" or results.get("late_cost") or open_at_release
    return (
        (FAILED, NO_PLAN, PLANNED).index(project.status),
        not trouble,
        not results.get("warnings"),
        results.get("more") or 0,
    )


def portfolio_content(projects: list[ProjectResult]) -> bytes:
    book = Book()
    page = book.page("Portfolio", (17, 10, 48, 9, 9, 8, 8, 12, 8, 13, 13, 13, 44, 9), landscape=True)
    page.text("Portfolio", "title")
    page.text(f"{tally(projects)} Those that need attention come first.", "note")
    projects = sorted(projects, key=_attention)
    texts = [
        Column(title, title, "text") for title in ("Project", "Status", "Decision", "Reason and warnings", "Report")
    ]
    rows = []
    for project in projects:
        results = project.results
        numbers = [results.get(column.key) for column in _NUMBERS]
        numbers = [date.fromisoformat(value) if isinstance(value, str) else value for value in numbers]
        reason = spelt(project.reason, in_words)
        remarks = " ".join(filter(None, (reason, results.get("warnings"), results.get("details"))))
        rule = results.get("exit_rule")
        decision = " ".join(filter(None, (results.get("decision"), rule and f"Exit rule: {rule}")))
        if project.report:
            remarks = textwrap.shorten(remarks, 260, placeholder=" ... (more in the report)")
        rows.append((project.name, project.status, decision or None, *numbers, remarks or None, None))
    heading_row = page.row
    page.long_table(Table([*texts[:3], *_NUMBERS, *texts[3:]], rows))
    page.sheet.auto_filter.ref = f"A{heading_row}:N{page.row - 1}"
    page.sheet.page_margins.left = page.sheet.page_margins.right = 0.3
    page.sheet.freeze_panes = f"B{heading_row + 1}"
    for row, project in enumerate(projects, heading_row + 1):
        page.row = row
        for column in (at for at, each in enumerate(_NUMBERS, 4) if each.kind == "money"):
            cell = page.sheet.cell(row, column)
            cell.number_format = look.in_currency(cell.number_format, project.results.get("currency") or "")
        if project.report:
            # As Excel writes them: it does not read other characters back from UTF-8 escapes.
            page.put(len(page.widths), "Open", "link:text").hyperlink = project.report.replace(" ", "%20")
    return book.content()
