"""The planner: paste data, type costs, read the decision."""

from typing import Any

from openpyxl.chart import Reference
from openpyxl.styles import Alignment, PatternFill
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation

from xlsrgm.core.models.families import FAMILIES, STANDARD
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.cost_fields import OPTIONAL
from xlsrgm.planning.planner import plan
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.projection import CHART_STEPS
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Book, Page
from xlsrgm.udfs import formulas
from xlsrgm.udfs.plan_results import RECOMMENDED

from . import stored_charts
from .front import CURRENCY, EARLIEST, NUMBER, WHEN, WHOLE, Cell, Front, Setting, options_sheet
from .live import Arrays
from .planner_screen import Screen

_DATA: list[list[Any]] = [
    ["Week", "Faults"],
    *([week, count] for week, count in enumerate(paper.DATA.counts.tolist(), 1)),
]
_COSTS = formulas.SRGM_COSTS(*paper.COSTS.used().values())
_EXAMPLE = plan(paper.DATA, paper.COSTS)
_SUMMARY_ROWS = 60  # room for fields added later
_AREA = "Data!$1:$1048576"  # the whole sheet, which deleting its columns does not shrink
_COLUMNS = 104
_FILTERS = {
    "keep": ("Keep only rows with", "Such as Affects Version/s=3.3.* or Issue Type=Bug. * and ? are wildcards."),
    "drop": ("Leave out rows with", "Such as Status=Deferred, or the one word rejected for duplicates and the like."),
}
_FILTER_CELLS = {kind: [f"{kind}_{at}" for at in range(1, 6)] for kind in _FILTERS}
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
    "still_open",
    "still_open_low",
    "still_open_high",
    "mean_weight",
    "field_found",
    "trend",
    "exit_periods",
    "exit_faults",
    "exit_found",
)
_FURTHER = {
    "due": ("due date", WHEN),
    "late": ("lateness", "an amount{money} for each {unit}"),
    "late_step": ("rising lateness", "an amount{money} for each {unit}"),
    "fixed": ("set-up cost", "an amount{money}"),
    "risk": ("risk", "an amount{money}"),
    "discount": ("discount", "a rate for each {unit}: 10% a year is about 0.002 a week"),
}
_OPTIONS = {
    "Dates and constraints": (
        Setting(
            "exit_rule",
            "Agreed exit rule",
            "agreed exit rule",
            "such as 6 faults in 4 {unit}s; by default the costs set it",
        ),
        Setting("fixed_release", "Fixed release", "fixed release", WHEN, rule=WHOLE),
        EARLIEST,
        Setting("latest_release", "Latest release", "latest release", WHEN, rule=WHOLE),
        Setting("released_after", "Already released after", "already released", WHEN, rule=WHOLE),
        Setting("fixed_maintenance", "Fixed maintenance", "fixed maintenance", "{unit}s, or a length such as 6 months"),
        Setting(
            "reliability_target",
            "Least chance of no failure in the mission",
            "reliability target",
            "a chance between 0 and 1, such as 0.9",
            rule={"type": "decimal", "formula1": "0", "formula2": "1"},
        ),
        Setting("mission_length", "Mission", "mission", "{unit}s in the field, or a length such as 1d; by default 1"),
    ),
    "Open bugs and severity": (
        Setting("max_open", "Most bugs open at the release", "gate", "a number, or such as Blocker=0, Critical=2"),
        Setting(
            "severity_weights", "Weights of a field fix", "weights", "such as Blocker=10, Critical=4; others weigh 1"
        ),
        Setting(
            "severity_column", "Severity column", "severity column", "a heading; by default Severity, else Priority"
        ),
    ),
    "Further costs": (
        *(
            Setting(f"cost_{name}", OPTIONAL[name].label, *words, rule=NUMBER, unit="cost_unit")
            for name, words in _FURTHER.items()
        ),
        CURRENCY,
        Setting(
            "costs_per", "Costs are per", "period of the costs", "such as week or month; by default the data's {unit}"
        ),
    ),
    "Data and model": (
        Setting(
            "model_choice", "Model", "model", "the tested forecast, or one model", RECOMMENDED, [RECOMMENDED, *FAMILIES]
        ),
        Setting("reading_options", "Reading options", "reading options", "settings such as by=month; effort=Hours"),
        Setting(
            "period_length",
            "Length of a period",
            "period length",
            "a length in the data's unit, for failure times",
            rule=NUMBER,
        ),
        Setting("planned_effort", "Planned effort", "planned effort", "the effort in each {unit} to come", rule=NUMBER),
    ),
}


def _call(result: str, data: str = "read_data", options: str = '""') -> str:
    choices = f"period_length,earliest_release,reliability_target,mission_length,{options},planned_effort"
    choices += (
        ",fixed_release,fixed_maintenance,latest_release,released_after,FALSE,exit_rule,max_open,severity_weights"
    )
    return f'SRGM_PLAN({data},all_costs,model_choice,"{result}",{choices})'


def _shown(result: str, otherwise: str = '""') -> str:
    """The result, or `otherwise` for bad input.

    It tests input_problem too: without the extension, Calc leaves cells that depend only on an array formula stale.
    """
    return f'IF(input_problem="",IFERROR({result},{otherwise}),{otherwise})'


def _stored(result: str) -> Any:
    return formulas.SRGM_PLAN(_DATA, _COSTS, None, result)


def build() -> bytes:
    book = Book()
    screen = Screen(book)
    _data(book.page("Data", (14, 14)))
    filters = book.page("Filters", (24, 100))
    options = book.page("Options", (58, 26, 62))
    notes = book.page("Notes", (5, 120))
    front = Front(book, "The plan in full", "Each figure that applies to these data and options.", "Results")
    details = book.page("Details", (28, 14, 14, 14, 14, 16, 20, 13, 12))
    _environment(book.page("Environment", (20, 20, 3, 30, 18)))
    workings = book.page("Workings", (44,) + (18,) * 3)
    arrays = Arrays(book)
    _details(arrays, details)
    _filters(filters)
    _notes(arrays, notes)
    _reading(arrays, workings)
    _all_costs(workings, screen.costs())
    _results(front, workings, arrays)
    screen.review(arrays, _block("review"), _stored("review"), _in_force(options))
    stored_charts.draw(screen.page, stored_charts.write_points(arrays, workings, _block("charts"), _stored("charts")))
    return book.content()


def _block(result: str) -> str:
    return f'=IFERROR({_call(result)},"")'


def _in_force(options: Page) -> Cell:
    said, none = options_sheet(options, _OPTIONS), "No option is in force: see the Options sheet."
    return Cell(said.formula.replace(said.value, none), none)


def _filters(page: Page) -> None:
    page.text("Filters", "title")
    page.text("For a tracker's export on the Data sheet. Type one COLUMN=VALUE in a row, with no semicolon.", "note")
    for kind, (label, hint) in _FILTERS.items():
        page.heading(kind.capitalize())
        page.text(hint, "note")
        for name in _FILTER_CELLS[kind]:
            page.put(1, label, "body:text")
            page.name(name, page.put(2, None, "input:text").coordinate)
            page.row += 1
    page.heading("What was read")
    page.formula(1, '=IF(input_problem="",what_was_read,input_problem)', _stored("read"), "note", span=2)
    page.sheet.row_dimensions[page.row].height = 68
    page.sheet.cell(page.row, 1).alignment = Alignment("left", "top", wrap_text=True)
    page.sheet.page_setup.fitToHeight = 1


def _notes(arrays: Arrays, page: Page) -> None:
    page.text("Notes", "title")
    source, lines = arrays.page.row, _stored("notes")
    arrays.add(_block("notes"), lines)
    for row, values in enumerate(lines, source):
        for column, (letter, value) in enumerate(zip("AB", values, strict=True), 1):
            cell = page.formula(column, f'=IF(input_problem="",Arrays!{letter}{row},"")', value, "body")
            page.sheet[cell].alignment = Alignment("left", "center", shrink_to_fit=True)
        page.sheet.row_dimensions[page.row].height = 16
        page.row += 1
    page.sheet.page_setup.fitToHeight = 1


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
    columns = tables.TABLES[name][1](_EXAMPLE).columns
    padded = f"{name}:{rows + 1}"
    heads = ["head:text" if column.kind == "text" else "head:amount" for column in columns]
    body = [f"body:{column.kind}" for column in columns]
    arrays.show(page, 1, _block(padded), _stored(padded), [heads, *[body] * rows])
    page.row += rows + 1
    return [Reference(page.sheet, at, page.row - rows, at, page.row - 1) for at in range(1, len(columns) + 1)]


def _details(arrays: Arrays, page: Page) -> None:
    page.text("Behind the decision", "title")
    page.heading("What was read")
    page.name("what_was_read", page.formula(1, _block("read"), _stored("read"), "note", span=len(page.widths)))
    page.sheet.row_dimensions[page.row].height = 51  # three lines, for any data's notes
    page.row += 1
    for title, name, rows in (
        ("The range of each cost over which today's choice holds (empty: beyond a factor of ten)", "holds", 5),
        ("The choice of model", "models", len(STANDARD) + 1),
        ("The fits", "comparison", len(STANDARD) + 1),
        ("The environment factor", "sensitivity", 8),
        ("Each cost input", "drivers", 9),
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


def _reading(arrays: Arrays, page: Page) -> None:
    page.text("Workings", "title")
    page.text("The Plan sheet reads these cells. There is nothing to change here.", "note")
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
    settings = [("severity", "severity_column"), *((kind, x) for kind, names in _FILTER_CELLS.items() for x in names)]
    typed = (f'IF(TRIM({name})="","",";{key}="&{name})' for key, name in settings)
    page.named_formula("all_reading", f"=reading_options&{'&'.join(typed)}", "")
    read = arrays.page.formula(1, '=IFERROR(SRGM_READ(fault_data,all_reading),"")', formulas.SRGM_READ(_DATA), "body")
    arrays.page.name("read_data", read)
    arrays.page.row += 2
    unread = _call("problem", "fault_data", "all_reading")
    page.named_formula("input_problem", f'=IFERROR(IF(read_data="",{unread},{_call("problem")}),"{_NO_MACROS}")', "")


def _all_costs(page: Page, seven: dict[str, str]) -> None:
    """One block, from the Plan and Options sheets."""
    page.heading("The costs")
    top, named = page.row, {"currency": CURRENCY.name, "per": "costs_per"}
    for name, cell in (seven | {name: f"cost_{name}" for name in OPTIONAL} | named).items():
        page.put(1, name, "body:text")
        page.formula(2, f'=IF({cell}="","",{cell})', paper.COSTS.used().get(name, ""), "body:plain")
        page.row += 1
    page.name("all_costs", f"A{top}:B{page.row - 1}")


def _cost_unit() -> str:
    """The period that the costs are typed for, as a noun: "2 weeks" gives "2-week period"."""
    typed = 'TRIM(SUBSTITUTE(SUBSTITUTE(" "&LOWER(costs_per)," per "," ")," period",""))'
    one = f'SUBSTITUTE(SUBSTITUTE({typed}&"|","s|",""),"|","")'
    is_counted = f'ISNUMBER(FIND(LEFT({typed},1),"0123456789"))'
    return f'IF({typed}="",period_name,IF({is_counted},SUBSTITUTE({one}," ","-")&" period",{one}))'


def _results(front: Front, workings: Page, arrays: Arrays) -> None:
    results = dict(map(tuple, _stored("summary")))

    def looked_up(name: str) -> str:
        return f'VLOOKUP("{name}",plan_results,2,FALSE)'

    def whole_text(name: str) -> Cell:
        """A text in the block of results is cut at 255 characters."""
        return Cell(_shown(_call(name)), _stored(name))

    front.decision(
        Cell(_shown(_call("decision"), '"No plan yet."'), results["decision"]),
        Cell(_shown(f'"Exit rule: "&{_call("exit_rule")}', "input_problem"), f"Exit rule: {results['exit_rule']}"),
        (58, 48),
    )
    workings.row += 1
    workings.named_formula("period_name", "=" + _shown(looked_up("period"), '"period"'), results["period"])
    workings.named_formula("cost_unit", f"={_cost_unit()}", results["period"])
    workings.named_formula("plan_warnings", f"={whole_text('warnings').formula}", _stored("warnings"))
    workings.heading("Cost charts")
    costs = _table(arrays, workings, "cost_curves", CHART_STEPS + 1)
    block = f"summary:{_SUMMARY_ROWS}"
    arrays.page.name("plan_results", arrays.add(_block(block), _stored(block)))

    both = f'SUBSTITUTE({looked_up("why")}&" ","n/a ","")&{_call("confidence")}'
    confidence = Cell(_shown(both, "input_problem"), f"{results['why']} {results['confidence']}")
    front.sentence(confidence, "body", 64, "plan_confidence")
    workings.heading("Results")
    rows = {name: row for row, name in enumerate(_SHOWN, workings.row)}
    front.figures(workings, {name: Cell(_shown(looked_up(name)), results[name]) for name in _SHOWN}, {})
    x, y = (Reference(workings.sheet, 2, rows[name], 2, rows[name]) for name in ("release", "cost"))
    front.cost_chart(costs[0], costs[1], (x, y))
