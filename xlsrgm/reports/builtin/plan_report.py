"""The built-in report: the decision first, and the detail on later sheets."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from openpyxl.chart import Reference

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.policy.cost_fields import ALL_FIELDS
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.answers.before_release import Assessment
from xlsrgm.planning.forecast import Forecast
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.projection import CHART_STEPS
from xlsrgm.planning.tabular.review_charts import charts_of
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.planning.weekly.review import review_of
from xlsrgm.planning.words import sentences, summary
from xlsrgm.planning.words.wording import Timeline
from xlsrgm.reports.builtin import first_page
from xlsrgm.reports.builtin.bugs_page import add_bugs
from xlsrgm.reports.builtin.fits_report import add_comparison
from xlsrgm.reports.builtin.notes_page import add_notes, add_track
from xlsrgm.reports.builtin.what_if import MEAN_WEIGHT, add_what_if, part_title, unit_of_costs
from xlsrgm.reports.sheets import charts
from xlsrgm.reports.sheets.page import Book, Page, with_serials
from xlsrgm.reports.sheets.xml_text import storable

_NUMBERS_WIDTHS = (16,) * 8


def _opening(result: Plan | Forecast, project: str, is_alone: bool = False) -> tuple[Book, Page]:
    """The first sheets, and the hidden one for the charts' numbers."""
    book, review = Book(), review_of(result)
    title, currency = ("Decision", result.summary.currency) if isinstance(result, Plan) else ("Status", "")
    page, numbers = book.page(title, first_page.WIDTHS), book.chart_data(_NUMBERS_WIDTHS)
    book.workbook.properties.title = storable(review.name(project))[:255] or first_page.UNNAMED
    shown = first_page.first_page(page, numbers, review, charts_of(result), project, currency, is_alone)
    if not is_alone:
        add_notes(book, review, shown, result, project)
        add_track(book, result.track)
    return book, numbers


def _closed(book: Book, numbers: Page) -> bytes:
    book.workbook.move_sheet(numbers.sheet, len(book.pages) - 2)  # to the end
    return book.content()


def page_content(result: Plan | Forecast, project: str) -> bytes:
    """Only the first page prints."""
    return _closed(*_opening(result.as_of(date.today()), project, is_alone=True))


def status_content(forecast: Forecast, data: FaultData, project: str) -> bytes:
    book, numbers = _opening(forecast.as_of(date.today()), project)
    timeline, analysis = Timeline(data), forecast.analysis
    add_bugs(book, tables.status_severities(forecast), forecast.open_faults)
    if analysis:
        ahead = book.page("Forecast", (18,) * 5)
        ahead.text("If testing goes on", "title")
        ahead.long_table(_dated_if(data, tables.forecast_table(timeline, analysis.predictive, forecast.last_period)))
    if chances := forecast.exit_chances:
        rule = book.page("Exit rule", (18, 22, 22))
        rule.text("When the rule may be met", "title")
        rule.long_table(_dated_if(data, tables.chances_table(timeline, chances)))
    _data(book, timeline)
    return _closed(book, numbers)


def _dated_if(data: FaultData, table: Table) -> Table:
    kept = [at for at, column in enumerate(table.columns) if data.calendar or column.kind != "date"]
    return with_serials(Table([table.columns[at] for at in kept], [[row[at] for at in kept] for row in table.rows]))


def report_content(plan: Plan, project: str = "") -> bytes:
    plan = plan.as_of(date.today())
    book, numbers = _opening(plan, project)
    add_bugs(book, tables.field_severities(plan), plan.answer.open_faults)
    data = _data(book, Timeline(plan.data))
    fits = book.page("Fits", (28, 14, 15, 15, 15, 15, 15, 13, 12))
    cost = book.page("Cost", (54, 17, 17, 17)) if plan.whole_policy else None
    if plan.assessment or plan.answer.holds:
        _sensitivity(book.page("Sensitivity", (28, 14, 14, 14, 14, 16, 20)), plan)
    if plan.assessment:
        add_what_if(book, plan)
    _fits(fits, numbers, plan, data)
    if cost and plan.whole_policy:
        cost.text("Expected cost", "title")
        if plan.assessment:
            _cost_parts(cost, plan, plan.assessment)
        _inputs(cost, plan)
        _cost_charts(cost, numbers, plan, plan.whole_policy)
    return _closed(book, numbers)


def _data(book: Book, timeline: Timeline) -> list[Reference]:
    page, data, table = book.page("Data", (16, 16, 16, 16, 16, 16)), timeline.data, tables.data_table(timeline)
    page.text("Data", "title")
    page.texts(data.notes, "note")
    page.row += 1
    if data.ends.size > 50_000:
        page.text("There are too many rows to list, so they are added up over 1,000 longer periods.", "note")
        data = data.grouped(np.linspace(0, data.ends.size - 1, 1001).astype(int)[1:])
        table = Table(table.columns[:3], np.column_stack([data.ends, data.counts, np.cumsum(data.counts)]).tolist())
    if not data.calendar:
        table = Table(table.columns[:3], [row[:3] for row in table.rows])
    for title, values in (("Effort", data.effort), ("Fixed", data.fixed)):
        if values is not None:
            rows = [(*row, value) for row, value in zip(table.rows, values.tolist(), strict=True)]
            table = Table([*table.columns, Column(title, title, "plain")], rows)
    page.sheet.page_setup.fitToHeight = 1 if data.ends.size <= 60 else 0
    return page.long_table(with_serials(table))


def _fits(page: Page, numbers: Page, plan: Plan, data: Sequence[Reference]) -> None:
    page.text("Fitted models", "title")
    page.text(f"{sentences.laplace(plan.trend)} Below -1.645, faults are slowing.")
    page.row += 1
    add_comparison(page, plan.fits)
    paper = [fit for fit in plan.fits if fit.family.discrete]
    shown = list(dict.fromkeys([plan.named or plan.fits[0], plan.fits[0], *paper]))
    times = np.linspace(0, plan.answer.tested.data.duration, CHART_STEPS + 1)
    curves = {fit.label: plan.in_periods(fit).mean(times) for fit in shown}
    lines = charts.add_lines(numbers, "Figure 1", Column("period", "Period", "amount"), times, curves)
    title, unit = "Figure 1. Faults found and fitted curves", plan.timeline.unit
    page.chart(charts.line_chart(title, unit.capitalize(), "Faults so far", lines, ("Found", data[0], data[2])), 24)
    page.last_printed, page.sheet.page_setup.fitToHeight = page.row, 1
    clock = "usual periods of testing" if plan.pace else "planning periods"
    page.heading(f"Parameters, with time in {clock}")
    page.table(tables.parameters_table(plan.fits))


def _cost_parts(page: Page, plan: Plan, assessment: Assessment) -> None:
    costs, policy, now = plan.costs, assessment.policy, assessment.release_now
    today = plan.problem.parts(plan.curve, now.release, now.maintenance)
    labels = [part_title(name, costs.counts_lateness) for name in today._fields]
    rows = list(zip(labels, assessment.parts, today, strict=True))
    rows.append(("Total", policy.cost, now.cost))
    titles = ("This plan", f"Release today, team for {now.maintenance:,}", "Saving")
    columns = [Column("part", "Part", "text"), *(Column(title, title, "amount") for title in titles)]
    page.table(Table(columns, [(*row, row[2] - row[1]) for row in rows]))
    page.texts(plan.remarks)


def _inputs(page: Page, plan: Plan) -> None:
    page.heading(f"Inputs, {unit_of_costs(plan)}")
    inputs = [(ALL_FIELDS[name].label, value) for name, value in plan.answer.question.costs.used().items()]
    inputs += [(f"Weight of a field fix: {level}", weight) for level, weight in plan.answer.question.weights.items()]
    if plan.summary.mean_weight is not None:
        inputs.append((MEAN_WEIGHT, plan.summary.mean_weight))
    if (target := plan.problem.reliability) is not None:
        inputs.append((f"Least chance of no failure in {plan.problem.mission:g} field periods", target))
    if plan.costs.risk:
        inputs.append(("Field periods in the first mission", plan.problem.mission))
    if plan.summary.planned_effort is not None:
        inputs.append((summary.RESULTS["planned_effort"].title, plan.summary.planned_effort))
    page.table(Table([Column("input", "Input", "text"), Column("value", "Value", "precise")], inputs))


def _cost_charts(page: Page, numbers: Page, plan: Plan, policy: Policy) -> None:
    releases, limits = (np.unique(axis) for axis in tables.policy_axes(plan))
    numbers.heading("The plan")
    best = numbers.table(Table(tables.POLICY, [tables.policy_cells(policy)]))
    if not plan.review:
        some_limits = sorted({policy.maintenance // 2, policy.maintenance, int(limits[-1])})
        prices = plan.price(releases, np.c_[some_limits])
        curves = {f"Team for {limit:,}": line for limit, line in zip(some_limits, prices, strict=True)}
        lines = charts.add_lines(numbers, "Figure 2a", tables.POLICY[0], releases, curves)
        title, x_title = "Figure 2a. Cost against release", f"Release after {plan.timeline.unit}"
        page.chart(charts.line_chart(title, x_title, "Expected cost", lines, ("The plan", best[0], best[2])), 17)
    some_releases = sorted({(int(releases[0]) + policy.release) // 2, policy.release, int(releases[-1])})
    prices = plan.price(np.c_[some_releases], limits)
    curves = {f"Release after {n:,}": line for n, line in zip(some_releases, prices, strict=True)}
    lines = charts.add_lines(numbers, "Figure 2b", tables.POLICY[1], limits, curves)
    title, x_title = "Figure 2b. Cost against maintenance", f"{plan.timeline.unit.capitalize()}s that the team is kept"
    page.chart(charts.line_chart(title, x_title, "Expected cost", lines, ("The plan", best[1], best[2])), 17)
    page.sheet.page_setup.fitToHeight = 1


def _holds(page: Page, plan: Plan) -> None:
    page.heading("How far each cost may be out")
    (cost, low, high), rows = tables.holds_table(plan)
    columns = (cost._replace(title=f"Cost, {unit_of_costs(plan)}"), Column("given", "As given", "amount"), low, high)
    given = plan.answer.question.costs
    shown = [(name, getattr(given, name), *("-" if end is None else end for end in ends)) for name, *ends in rows]
    page.table(Table(columns, shown))
    choice = "keeping the team and letting it go" if plan.review else "releasing today and testing on"
    page.text(
        f"Within each range, with the other costs as given, the choice between {choice} stays the same. A dash means "
        "that it does for a cost ten times lower, or higher.",
        "note",
    )
    if (weight := plan.summary.mean_weight) is not None:
        page.text(
            f"These costs are before the weights, which make a field fix cost {weight:.3g} times as much.", "note"
        )


def _sensitivity(page: Page, plan: Plan) -> None:
    page.text("What would change the decision", "title")
    _holds(page, plan)
    if not plan.assessment:
        return
    page.heading("The environment factor")
    page.table(tables.environment_table(plan))
    page.heading("Each cost input")
    page.table(tables.drivers_table(plan))
    page.heading("The choice of model")
    page.table(tables.models_table(plan))
    credible = "A model is credible if it fits about as well as the best, given how noisy the counts are."
    recent = f"The recent fault rate has the other {1 - sum(plan.predictive.shares.values()):.1%} of the share."
    page.text(credible if plan.named else f"{credible} {recent}", "note")
    page.heading("The last periods of data")
    page.table(tables.history_table(plan))
    page.sheet.page_setup.fitToHeight = 1
