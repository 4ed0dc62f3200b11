"""The built-in report: the decision first, and the detail on later sheets."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
from openpyxl.chart import Reference
from openpyxl.worksheet.pagebreak import Break

from xlsrgm.core.policy.cost_fields import FIELDS
from xlsrgm.core.policy.costs import cost_parts, expected_cost
from xlsrgm.files import StrPath, require_suffix, write_atomically
from xlsrgm.planning import sentences, summary, tables
from xlsrgm.planning.assessment import Assessment
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tables import Column, Table
from xlsrgm.reports import charts
from xlsrgm.reports.page import Book, Page
from xlsrgm.reports.what_if import PART_TITLES, add_what_if

_HEADLINES = (
    "more",
    "release_date",
    "maintenance",
    "maintenance_end",
    "cost",
    "spent",
    "cost_to_come",
    "budget",
    "saving",
    "field_faults",
)


def report(plan: Plan, output: StrPath, project: str = "") -> Path:
    """Write a plan as a workbook."""
    require_suffix(output, ".xlsx")
    return write_atomically(output, report_content(plan, project), plan.data.sources)


def report_content(plan: Plan, project: str = "") -> bytes:
    plan = plan.as_of(date.today())
    book, found = Book(), plan.assessment
    decision = book.page("Decision", (46, 18, 30))
    data = _data(book.page("Data", (18, 18, 18, 18, 22)), plan)
    fits = book.page("Fits", (28, 14, 15, 15, 15, 15, 15, 13, 12))
    cost = book.page("Cost", (54, 17, 17, 17)) if found else None
    if found:
        _sensitivity(book.page("Sensitivity", (28, 14, 14, 14, 14, 16, 20)), plan)
        add_what_if(book, plan)
    numbers = book.page("Chart data", (16,) * 8)
    numbers.text("The numbers behind the charts", "title")
    _decision(decision, numbers, plan, project)
    _fits(fits, numbers, plan, data)
    if cost and found:
        _cost(cost, numbers, plan, found)
    return book.content()


def _unit(plan: Plan) -> str:
    return plan.timeline.unit.capitalize()


def _decision(page: Page, numbers: Page, plan: Plan, project: str) -> None:
    results, unit = plan.summary.values(), plan.timeline.unit
    page.text(f"Release plan: {project}" if project else "Release plan", "title")
    page.text(
        f"{results['faults']:,} faults in {results['today']:,} {unit}s of testing. Curve: {results['model']}.", "note"
    )
    page.text(results["decision"], "lead")
    page.text(results["confidence"], "sublead")
    page.row += 1
    for name in _HEADLINES:
        if results[name] is not None:
            result = summary.RESULTS[name]
            page.put(1, result.title.replace("period", unit).replace("Period", _unit(plan)), "body:text")
            page.put(2, results[name], f"strong:{result.kind}")
            page.row += 1
    if found := plan.assessment:
        page.row += 1
        page.text(sentences.window(plan.timeline, *found.window))
        page.text(results["driver"])
    for warning in plan.warnings:
        page.text(f"Warning: {warning}", "warning")
    numbers.heading("Forecast")
    columns, marks = numbers.table(tables.chart_table(plan)), []
    if plan.summary.jump:
        numbers.heading("Marks")
        marks = numbers.table(tables.marks_table(plan))
    page.chart(charts.band_chart("Faults found, and the forecast", _unit(plan), columns, marks), 17)
    page.text(sentences.ASSUMPTIONS, "note")
    page.sheet.page_setup.fitToHeight = 1


def _data(page: Page, plan: Plan) -> list[Reference]:
    data, table = plan.data, tables.data_table(plan)
    page.text("Data", "title")
    for note in data.notes:
        page.text(note, "note")
    page.row += 1
    if data.ends.size > 50_000:
        page.text("There are too many rows to list, so they are added up over 1,000 longer periods.", "note")
        data = data.grouped(np.linspace(0, data.ends.size - 1, 1001).astype(int)[1:])
        table = Table(table.columns[:3], np.column_stack([data.ends, data.counts, np.cumsum(data.counts)]).tolist())
    if not data.calendar:
        table = Table(table.columns[:3], [row[:3] for row in table.rows])
    if data.effort is not None:
        rows = [(*row, effort) for row, effort in zip(table.rows, data.effort.tolist(), strict=True)]
        table = Table([*table.columns, Column("effort", "Effort", "plain")], rows)
    return page.long_table(table)


def _fits(page: Page, numbers: Page, plan: Plan, data: Sequence[Reference]) -> None:
    trend = plan.trend
    page.text("Fitted models", "title")
    page.text(f"Laplace trend test: {trend.statistic:+.2f}, {trend.verdict}. Below -1.645, faults are slowing.")
    page.row += 1
    page.table(tables.fits_table(plan.fits))
    page.text(
        "A lower AIC is better. Held-out error is the forecast less the actual faults in the last fifth of the data, "
        "from a fit to the rest. Dispersion is near 1 where counts vary as a Poisson process does.",
        "note",
    )
    for note in sentences.fit_notes(plan.fits):
        page.text(note, "note")
    paper = [fit for fit in plan.fits if fit.family.discrete]
    shown = list(dict.fromkeys([plan.named or plan.fits[0], plan.fits[0], *paper]))
    times = np.linspace(0, plan.data.duration, tables.CHART_STEPS + 1)
    curves = {fit.label: plan.in_periods(fit).mean(times) for fit in shown}
    lines = charts.add_lines(numbers, "Figure 1", Column("period", "Period", "amount"), times, curves)
    title = "Figure 1. Faults found and fitted curves"
    page.chart(charts.line_chart(title, _unit(plan), "Faults so far", lines, ("Found", data[0], data[2])), 24)
    page.sheet.row_breaks.append(Break(page.row))
    page.heading(f"Parameters, with time in {'usual periods of testing' if plan.outlook.pace else 'planning periods'}")
    page.table(tables.parameters_table(plan.fits))


def _cost(page: Page, numbers: Page, plan: Plan, found: Assessment) -> None:
    costs, policy, now = plan.costs, found.policy, found.release_now
    page.text("Expected cost", "title")
    today = cost_parts(plan.curve, costs, now.release, now.maintenance)
    rows = [
        (PART_TITLES[name], ours, theirs) for name, ours, theirs in zip(today._fields, found.parts, today, strict=True)
    ]
    rows.append(("Total", policy.cost, now.cost))
    titles = ("This plan", f"Release today, team for {now.maintenance:,}", "Saving")
    columns = [Column("part", "Part", "text"), *(Column(title, title, "amount") for title in titles)]
    page.table(Table(columns, [(*row, row[2] - row[1]) for row in rows]))
    for line in found.explanation:
        page.text(line)
    page.heading("Inputs")
    inputs = [(f"{field.title} ({field.symbol})", getattr(costs, name)) for name, field in FIELDS.items()]
    if plan.problem.reliability is not None:
        inputs.append(
            (f"Least chance of no failure in {plan.problem.mission:g} field periods", plan.problem.reliability)
        )
    if plan.summary.planned_effort is not None:
        inputs.append((summary.RESULTS["planned_effort"].title, plan.summary.planned_effort))
    page.table(Table([Column("input", "Input", "text"), Column("value", "Value", "precise")], inputs))

    releases, limits = (np.unique(axis) for axis in tables.policy_axes(plan))
    numbers.heading("The plan")
    best = numbers.table(Table(tables.POLICY, [tables.policy_cells(policy)]))
    some_limits = sorted({policy.maintenance // 2, policy.maintenance, int(limits[-1])})
    curves = {f"Team for {limit:,}": expected_cost(plan.curve, costs, releases, limit) for limit in some_limits}
    lines = charts.add_lines(numbers, "Figure 2a", tables.POLICY[0], releases, curves)
    title, x_title = "Figure 2a. Cost against release", f"Release after {plan.timeline.unit}"
    page.chart(charts.line_chart(title, x_title, "Expected cost", lines, ("The plan", best[0], best[2])), 17)
    some_releases = sorted({(now.release + policy.release) // 2, policy.release, int(releases[-1])})
    curves = {f"Release after {n:,}": expected_cost(plan.curve, costs, n, limits) for n in some_releases}
    lines = charts.add_lines(numbers, "Figure 2b", tables.POLICY[1], limits, curves)
    title, x_title = "Figure 2b. Cost against maintenance", f"{_unit(plan)}s that the team is kept"
    page.chart(charts.line_chart(title, x_title, "Expected cost", lines, ("The plan", best[1], best[2])), 17)
    page.sheet.page_setup.fitToHeight = 1


def _sensitivity(page: Page, plan: Plan) -> None:
    page.text("What would change the decision", "title")
    page.heading("The environment factor")
    page.table(tables.environment_table(plan))
    page.heading("Each cost input")
    page.table(tables.drivers_table(plan))
    page.heading("The choice of model")
    models = tables.models_table(plan)
    page.table(models)
    rest = 1 - sum(plan.outlook.shares.values())
    recent = "" if plan.named else f" The recent fault rate has the other {rest:.1%} of the share."
    page.text(
        f"A model is credible if it fits about as well as the best, given how noisy the counts are.{recent}", "note"
    )
    page.heading("The last periods of data")
    page.table(tables.history_table(plan))
    page.sheet.page_setup.fitToHeight = 1
