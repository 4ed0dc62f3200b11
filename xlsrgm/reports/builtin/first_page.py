"""The page that a manager reads: of a plan, or of a status report that needs no costs."""

import math
from collections.abc import Iterable
from typing import Any

from xlsrgm.core.messages import joined
from xlsrgm.planning.answers.backlog import backlog_of
from xlsrgm.planning.forecast import Forecast, forecast_sentence
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.lines import lines_of
from xlsrgm.planning.tabular.projection import Projection
from xlsrgm.planning.words import sentences, summary
from xlsrgm.planning.words.wording import Timeline, counted
from xlsrgm.reports.sheets import look, time_charts
from xlsrgm.reports.sheets.page import Page

WIDTHS = (37, 13, 2, 44, 14)
_SCHEDULE = ("release_date", "maintenance", "maintenance_end", "field_found", "field_faults")
_MONEY = ("cost", "spent", "cost_to_come", "budget", "saving", "late_cost")
_Figure = tuple[str, Any, str]  # title, value, kind


def decision_page(page: Page, numbers: Page, plan: Plan, project: str) -> None:
    results, unit = plan.summary, plan.timeline.unit
    titles = {"more": f"More {unit}s to test", "maintenance": f"{unit.capitalize()}s to keep the team"}

    def figures(names: Iterable[str]) -> list[_Figure]:
        return [
            (titles.get(name, summary.RESULTS[name].title), value, summary.RESULTS[name].kind)
            for name in names
            if (value := getattr(results, name)) is not None
        ]

    rule = joined("Exit rule:", results.exit_rule)
    said = (results.decision, results.why or results.confidence, rule, results.why and results.confidence)
    _head(page, "Release plan", project, plan.timeline, *said)
    _figures(page, figures(_SCHEDULE if plan.review else ("more", *_SCHEDULE)), figures(_MONEY), results.currency)
    page.texts([results.details, results.driver])
    _foot(page, numbers, tables.projection_of(plan), plan.warnings, sentences.ASSUMPTIONS)


def status_page(page: Page, numbers: Page | None, forecast: Forecast, warnings: Iterable[str], project: str) -> None:
    """With no sheet for their numbers, it has no charts."""
    assert forecast.data
    data = forecast.data
    timeline, backlog = Timeline(data), backlog_of(data)
    unit = timeline.unit
    said = (*forecast.about_the_rule, forecast_sentence(forecast, unit), *forecast.details)
    _head(page, "Test status", project, timeline, *said)
    recent = min(4 if data.kind == "counts" else math.ceil(timeline.today / 10), timeline.today)
    lately = data.total - data.until(timeline.today - recent).total
    left = [
        ("Faults found so far", data.total, "whole"),
        (f"Found in the last {counted(recent, unit)}", lately, "whole"),
    ]
    right = [("Fixed so far", backlog.fixed, "whole"), ("Still open", backlog.size, "whole")] if backlog else []
    _figures(page, left, right)
    assumptions = "The forecast assumes a stable code base, and steady or stated test effort."
    if numbers:
        _foot(page, numbers, tables.status_projection(forecast), warnings, assumptions)
    else:
        page.warnings(warnings)
        page.text(assumptions, "note")


def _head(page: Page, title: str, project: str, timeline: Timeline, lead: str, *more: str | None) -> None:
    page.text(f"{title}: {project}" if project else title, "title")
    page.text(f"{counted(timeline.data.total, 'fault')} found up to {timeline.when(timeline.today)}.", "note")
    page.text(lead, "lead")
    page.texts(more, "sublead")
    page.row += 1


def _figures(page: Page, left: list[_Figure], right: list[_Figure], currency: str = "") -> None:
    top = page.row
    for column, figures in ((1, left), (4, right)):
        for row, (title, value, kind) in enumerate(figures, top):
            page.row = row
            page.put(column, title, "body:text")
            cell = page.put(column + 1, value, f"strong:{look.rounded(kind)}")
            if column == 4 and currency:
                cell.number_format = look.in_currency(cell.number_format, currency)
    page.row = top + max(len(left), len(right)) + bool(left or right)


def _foot(page: Page, numbers: Page, projection: Projection, warnings: Iterable[str], assumptions: str) -> None:
    page.warnings(warnings)
    numbers.heading("Faults over time")
    lines, timeline = lines_of(projection), projection.timeline
    places, is_dated = time_charts.write_lines(numbers, lines), timeline.data.calendar is not None
    x_title = "Date" if is_dated else timeline.unit.capitalize()
    page.chart(time_charts.fix_time_axis(time_charts.total_chart(places, x_title), lines, is_dated), 17)
    page.row -= 1
    page.chart(time_charts.fix_time_axis(time_charts.period_chart(places, timeline.unit, x_title), lines, is_dated), 14)
    page.text(assumptions, "note")
    page.sheet.page_setup.fitToHeight = 1
