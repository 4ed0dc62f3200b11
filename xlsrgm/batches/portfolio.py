"""The portfolio workbook: one row a project."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from xlsrgm.planning.tables import Column, Table
from xlsrgm.reports.page import Book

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
    Column("release_date", "Last day of testing", "date"),
    Column("maintenance", "Keep team for", "whole"),
    Column("cost", "Expected cost", "amount"),
    Column("cost_to_come", "Cost to come", "amount"),
    Column("budget", "90% budget", "amount"),
)


def tally(projects: list[ProjectResult]) -> str:
    counts = (
        f"{sum(project.status == status for project in projects)} {status}" for status in (PLANNED, NO_PLAN, FAILED)
    )
    return f"{len(projects)} projects: {', '.join(counts)}."


def portfolio_content(projects: list[ProjectResult]) -> bytes:
    book = Book()
    page = book.page("Portfolio", (22, 11, 44, 11, 11, 11, 11, 12, 11, 15, 15, 15, 70, 10), landscape=True)
    page.text("Portfolio", "title")
    page.text(tally(projects), "note")
    texts = [
        Column(title, title, "text") for title in ("Project", "Status", "Decision", "Reason and warnings", "Report")
    ]
    rows = []
    for project in projects:
        results = project.results
        numbers = [results.get(column.key) for column in _NUMBERS]
        numbers = [date.fromisoformat(value) if isinstance(value, str) else value for value in numbers]
        remarks = f"{project.reason} {results.get('warnings', '')}".strip()
        rows.append((project.name, project.status, results.get("decision"), *numbers, remarks or None, None))
    heading_row = page.row
    page.long_table(Table([*texts[:3], *_NUMBERS, *texts[3:]], rows))
    page.sheet.auto_filter.ref = f"A{heading_row}:N{page.row - 1}"
    page.sheet.freeze_panes = f"B{heading_row + 1}"
    for row, project in enumerate(projects, heading_row + 1):
        page.row = row
        if project.report:
            # As Excel writes them: it does not read other characters back from UTF-8 escapes.
            page.put(len(page.widths), "Open", "link:text").hyperlink = project.report.replace(" ", "%20")
    return book.content()
