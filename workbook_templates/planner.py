"""The planner: paste data, type costs, read the decision."""

from functools import cache
from typing import Any

from openpyxl.chart import Reference
from openpyxl.styles import PatternFill
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation

from xlsrgm.core.models.families import FAMILIES, STANDARD
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.cost_fields import LATENESS
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.planner import plan
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.course import CHART_STEPS
from xlsrgm.planning.words import summary
from xlsrgm.reports import charts, look
from xlsrgm.reports.page import Book, Page
from xlsrgm.udfs import formulas
from xlsrgm.udfs.plan_results import RECOMMENDED

from .live import Arrays

_DATA: list[list[Any]] = [
    ["Week", "Faults"],
    *([week, count] for week, count in enumerate(paper.DATA.counts.tolist(), 1)),
]
_COSTS = formulas.SRGM_COSTS(*paper.COSTS.used().values())
_SUMMARY_ROWS = 60  # room for fields added later
_AREA = "Data!$1:$1048576"  # the whole sheet, which deleting its columns does not shrink
_COLUMNS = 104
_NO_MACROS = (
    "The SRGM formulas are not running. In Excel, enable macros, or make a live copy with: xlsrgm new planner.xlsm. "
    "For LibreOffice, run: xlsrgm addin --install"
)
_SHOWN = (
    "more",
    "release",
    "release_date",
    "maintenance",
    "maintenance_end",
    "cost",
    "cost_to_come",
    "budget",
    "saving",
    "late_cost",
    "constraint_cost",
    "field_faults",
    "field_faults_low",
    "field_faults_high",
    "field_reliability",
    "window_low",
    "window_high",
    "backlog",
    "field_found",
    "trend",
)


def _call(result: str, data: str = "read_data", options: str = '""') -> str:
    choices = f"period_length,earliest_release,reliability_target,mission_length,{options},planned_effort"
    choices += ",fixed_release,fixed_maintenance,latest_release,released_after"
    return f'SRGM_PLAN({data},cost_inputs,model_choice,"{result}",{choices})'


def _shown(result: str, otherwise: str = '""') -> str:
    """With no extension, Calc passes no first edit on through an array formula. input_problem is a plain one."""
    return f'=IF(input_problem="",IFERROR({result},{otherwise}),{otherwise})'


def _stored(result: str) -> Any:
    return formulas.SRGM_PLAN(_DATA, _COSTS, None, result)


@cache
def _example() -> Plan:
    return plan(paper.DATA, paper.COSTS)


def build() -> bytes:
    book = Book()
    front = book.page("Plan", (54, 16, 3, 52, 16))
    _data(book.page("Data", (14, 14)))
    details = book.page("Details", (28, 14, 14, 14, 14, 16, 20, 13, 12))
    _environment(book.page("Environment", (20, 20, 3, 30, 18)))
    workings = book.page("Workings", (18,) * 6)
    arrays = Arrays(book)
    _details(arrays, details)
    _plan(front, *_workings(arrays, workings))
    return book.content()


def _data(page: Page) -> None:
    for values in _DATA:
        for column, value in enumerate(values, 1):
            page.put(column, value, "input:plain" if page.row > 1 else "head:amount")
        page.row += 1
    for letter in "AB":
        page.sheet.column_dimensions[letter].fill = PatternFill("solid", fgColor=look.INPUT)
    # Only a warning, as the sheet takes other shapes of data too.
    advice = "A count of faults is a whole number, 0 or more. Keep this entry anyway?"
    rule = DataValidation(
        "whole", "0", showErrorMessage=True, errorStyle="warning", operator="greaterThanOrEqual", error=advice
    )
    rule.add("B2:B1048576")
    page.sheet.add_data_validation(rule)
    page.sheet.sheet_view.showGridLines, page.sheet.freeze_panes, page.grows = True, "A2", True


def _table(arrays: Arrays, page: Page, name: str, rows: int) -> list[Reference]:
    """One of the plan's tables, padded to a fixed size so that no cell shows #N/A."""
    columns = tables.TABLES[name][1](_example()).columns
    values = _stored(f"{name}:{rows + 1}")
    heads = ["head:text" if column.kind == "text" else "head:amount" for column in columns]
    arrays.show(
        page,
        1,
        f'=IFERROR({_call(f"{name}:{rows + 1}")},"")',
        values,
        [heads, *[[f"body:{c.kind}" for c in columns]] * rows],
    )
    page.row += rows + 1
    return [Reference(page.sheet, at, page.row - rows, at, page.row - 1) for at in range(1, len(columns) + 1)]


def _details(arrays: Arrays, page: Page) -> None:
    page.text("Behind the decision", "title")
    page.heading("What was read")
    _sentence(page, f'=IFERROR({_call("read")},"")', _stored("read"), "note", lines=3)
    for title, name, rows in (
        ("The choice of model", "models", len(STANDARD) + 1),
        ("The fits", "comparison", len(STANDARD) + 1),
        ("The environment factor", "sensitivity", 8),
        ("Each cost input", "drivers", 7),
        ("The last periods of data", "history", 5),
    ):
        page.heading(title)
        _table(arrays, page, name, rows)
    page.sheet.page_setup.fitToHeight = 1


def _environment(page: Page) -> None:
    page.text("Estimate the environment factor", "title")
    page.text(
        "Paste an earlier release's faults per period under the headings, then type a into the Plan sheet.", "note"
    )
    top = page.row
    page.headings("Faults in test", "Faults in the field", texts=0)
    test, field = (f"{letter}{top}:{letter}5000" for letter in "AB")
    for position, label in enumerate(("Environment factor a", "90% interval: from", "90% interval: to"), 1):
        page.put(4, label, "body:text")
        estimate = f'IFERROR(INDEX(SRGM_ENVIRONMENT({test},{field}),1,{position}),"check the counts")'
        cell = page.formula(5, f'=IF(COUNT({field})=0,"no data yet",{estimate})', "no data yet", "strong:amount")
        if position == 1:
            page.name("environment_estimate", cell)
        page.row += 1
    page.row = top
    for _ in range(40):
        page.row += 1
        for column in (1, 2):
            page.put(column, None, "input:plain")
    page.grows = True


def _workings(arrays: Arrays, page: Page) -> tuple[list[Reference], ...]:
    page.text("Workings", "title")
    page.text("The charts read these cells. There is nothing to change here.", "note")
    first, second = (f"INDEX({_AREA},0,{column})" for column in (1, 2))
    ends = [f"IFERROR(MATCH({last},{column}),0)" for column in (first, second) for last in ("9E+307", 'REPT("z",99)')]
    top = f"INDEX({_AREA},1,1):INDEX({_AREA},20,{_COLUMNS})"
    # The margin takes in error cells and rows with empty first columns, which MATCH passes over.
    page.put(1, "Rows to read", "body:text")
    rows = page.formula(
        2, f"=MAX({','.join(ends)},COUNTA({first}),COUNTA({second}))+100", len(_DATA) + 100, "body:whole"
    )
    page.row += 1
    page.put(1, "Columns to read", "body:text")
    arrays.show(page, 2, f"=MAX(2,IF(ISBLANK({top}),0,COLUMN({top})))", [[2]], [["body:whole"]])
    page.name("data_rows", rows)
    page.name("data_columns", f"B{page.row}")
    extent = f"INDEX({_AREA},1,1):INDEX({_AREA},data_rows,data_columns)"
    page.book.workbook.defined_names["fault_data"] = DefinedName("fault_data", attr_text=extent)
    page.row += 1
    # Only this cell sends the range to Python, and an edit to a cost does not touch it.
    read = arrays.page.formula(
        1, '=IFERROR(SRGM_READ(fault_data,reading_options),"")', formulas.SRGM_READ(_DATA), "body"
    )
    arrays.page.name("read_data", read)
    arrays.page.row += 2
    unread = _call("problem", "fault_data", "reading_options")
    page.named_formula("input_problem", f'=IFERROR(IF(read_data="",{unread},{_call("problem")}),"{_NO_MACROS}")', "")
    page.heading("Forecast chart")
    forecast = _table(arrays, page, "chart", CHART_STEPS + 1)
    page.heading("Its marks")
    marks = _table(arrays, page, "marks", CHART_STEPS + 1)
    page.heading("Each period")
    each = _table(arrays, page, "per_period", CHART_STEPS + 1)
    page.heading("Cost charts")
    costs = _table(arrays, page, "cost_curves", CHART_STEPS + 1)
    block = f"summary:{_SUMMARY_ROWS}"
    arrays.page.name("plan_results", arrays.add(f'=IFERROR({_call(block)},"")', _stored(block)))
    return forecast, marks, each, costs


def _sentence(page: Page, formula: str, value: str, style: str, lines: int) -> str:
    """A text whose length will change, so its row is as high as the longest needs."""
    cell = page.formula(1, formula, value, style, span=len(page.widths))
    page.sheet.row_dimensions[page.row].height = lines * (20 if style == "lead" else 15) + 6
    page.row += 1
    return cell


def _plan(
    page: Page, forecast: list[Reference], marks: list[Reference], each: list[Reference], costs: list[Reference]
) -> None:
    results = dict(map(tuple, _stored("summary")))

    def looked_up(name: str, otherwise: str = '""') -> str:
        return _shown(f'VLOOKUP("{name}",plan_results,2,FALSE)', otherwise)

    page.text("Release planner", "title")
    page.text(
        "Clear the Data sheet's contents and paste your faults there with their headings, then replace the yellow "
        "cells. The example data and costs are the paper's.",
        "note",
    )
    page.name("plan_decision", _sentence(page, looked_up("decision", '"No plan yet."'), results["decision"], "lead", 2))
    rule = _shown(f'"Exit rule: "&{_call("exit_rule")}', "input_problem")
    page.name("plan_exit_rule", _sentence(page, rule, f"Exit rule: {results['exit_rule']}", "sublead", 2))
    page.put(1, "Costs and choices", "heading")
    page.put(4, "The plan", "heading")
    top = page.row = page.row + 1
    cells = list(page.cost_entries(paper.COSTS, LATENESS).values())
    page.name("cost_inputs", f"A{top}:{cells[-1]}")
    _choices(page)
    bottom, page.row = page.row, top
    rows = {}
    for name in _SHOWN:
        result, rows[name] = summary.RESULTS[name], page.row
        page.put(4, result.title, "body:text")
        page.name(
            f"plan_{name}",
            page.formula(
                5,
                looked_up(name),
                results[name],
                f"strong:{look.rounded(result.kind) if result.kind != 'text' else 'plain'}",
            ),
        )
        page.row += 1
    page.row = max(page.row, bottom)
    sure, why = (f'VLOOKUP("{name}",plan_results,2,FALSE)' for name in ("confidence", "why"))
    both = _shown(f'{sure}&SUBSTITUTE(" "&{why}," n/a","")', "input_problem")
    page.name("plan_confidence", _sentence(page, both, f"{results['confidence']} {results['why']}", "sublead", 3))
    _sentence(page, f'=IFERROR({_call("details")},"")', _stored("details"), "body", 3)
    _sentence(page, f'=SUBSTITUTE({looked_up("driver")[1:]},"n/a","")', results["driver"], "body", 2)

    page.chart(charts.band_chart("End of period", forecast, marks), 16)
    row = page.row = page.row - 1
    page.chart(charts.period_chart("period", "End of period", each, every=20), 14, 1, 2)
    page.row, line = row, ("Expected cost", costs[0], costs[1])
    x, y = (Reference(page.sheet, 5, rows[name], 5, rows[name]) for name in ("release", "cost"))
    titles = ("Cost against release", "Release after period", "Expected cost")
    page.chart(charts.line_chart(*titles, [line], ("The plan", x, y), live=True), 14, 4, 5)
    _sentence(page, f'=IFERROR({_call("warnings")},"")', _stored("warnings"), "warning", 6)
    page.sheet.page_setup.fitToHeight = 1


def _choices(page: Page) -> None:
    def labelled(label: str, name: str, cell: str) -> None:
        page.put(1, label, "body:text")
        page.name(name, cell)
        page.row += 1

    models = f'"{",".join([RECOMMENDED, *FAMILIES])}"'
    labelled(
        "Model",
        "model_choice",
        page.entry(2, RECOMMENDED, "Choose a model from the list.", type="list", formula1=models),
    )
    for label, name in (
        ("Fixed release: a period or a date (optional)", "fixed_release"),
        ("Earliest release (optional)", "earliest_release"),
        ("Latest release (optional)", "latest_release"),
        ("Already released after period or date (optional)", "released_after"),
    ):
        labelled(label, name, page.number_entry(2, None, whole=True))
    labelled("Fixed maintenance, such as 20 or 6 months (optional)", "fixed_maintenance", page.entry(2, None, ""))
    target = page.entry(
        2, None, "Type a chance between 0 and 1, such as 0.9.", type="decimal", formula1="0", formula2="1"
    )
    labelled("Least chance of no failure in the mission (optional)", "reliability_target", target)
    labelled("Mission, in field periods (optional)", "mission_length", page.number_entry(2, None))
    labelled("Length of a period (for failure times)", "period_length", page.number_entry(2, None))
    labelled("Reading options, such as by=month (optional)", "reading_options", page.entry(2, None, ""))
    labelled("Planned effort a period (with the option effort=...)", "planned_effort", page.number_entry(2, None))
