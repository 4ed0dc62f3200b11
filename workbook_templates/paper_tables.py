"""The paper's tables and figures as live formulas. It doubles as the self-test of an installation."""

from dataclasses import astuple, replace

from openpyxl.chart import Reference
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font

from xlsrgm.core.policy import paper
from xlsrgm.reports.builtin import paper_text
from xlsrgm.reports.builtin.paper_report import add_data, add_misprints, start_table
from xlsrgm.reports.sheets import charts
from xlsrgm.reports.sheets.page import Book, Page
from xlsrgm.udfs import formulas

from .live import Arrays

_INPUT_NAMES = ("cost_k0", "cost_kW", "cost_c0", "cost_cW", "cost_cL", "life_nL", "factor_a")
_COSTS = formulas.SRGM_COSTS(*paper.COSTS.used().values())
_MODELS = {name: formulas.SRGM_MODEL(name, *estimates) for name, estimates in paper.ESTIMATES.items()}


def _model_formula(name: str) -> str:
    return f'SRGM_MODEL("{name}",omega_{name},b_{name})'


def build() -> bytes:
    book = Book()
    front = book.page("Summary", (52, 14, 14, 14, 14, 15))
    _summary(front, *_tables(book.page("Tables", (21, 12, 8, 8, 8, 11, 12, 12, 12, 9))))
    _figures(book.page("Figures", (45, 45)), book.page("Chart data", (18,) * 6), Arrays(book))
    return book.content()


def _summary(page: Page, matching: int, total: int) -> None:
    page.text("The paper, as live formulas", "title")
    page.text(paper_text.CITATION, "note")
    cell = page.formula(
        1, f'=COUNTIF(Tables!J:J,"yes")&" of {total}"', f"{matching} of {total}", "lead", len(page.widths)
    )
    page.name("self_test", cell)
    page.row += 1
    page.text(
        "policies match the printed tables. To test an installation, enable macros and press Ctrl+Alt+F9: "
        "with the yellow cells as printed, all must match.",
        "sublead",
    )
    page.heading("Inputs")
    for name, cell in zip(_INPUT_NAMES, page.cost_entries(paper.COSTS).values(), strict=True):
        page.name(name, cell)
    page.name("cost_inputs", f"A{page.row - len(_INPUT_NAMES)}:B{page.row - 1}")
    for name, label, value in (
        ("given_nW", "Maintenance limit in Table 1", paper.TABLE_1_MAINTENANCE),
        ("given_n0", "Release in Table 2", paper.TABLE_2_RELEASE),
    ):
        page.put(1, label, "body:text")
        page.name(name, page.number_entry(2, value, whole=True))
        page.row += 1

    page.heading("Estimates (h = 2): the printed ones feed the tables")
    page.headings("Model", "Printed omega", "Printed b", "Fitted omega", "Fitted b", "Log-likelihood")
    for name, (omega, b) in paper.ESTIMATES.items():
        page.put(1, name, "body:text")
        page.name(f"omega_{name}", page.number_entry(2, omega))
        page.name(f"b_{name}", _b_entry(page, 3, b))
        fitted = dict(map(tuple, formulas.SRGM_FIT(paper.DATA.counts.tolist(), name)))
        for column, label in enumerate(("omega", "b", "loglik"), 4):
            formula = f'=VLOOKUP("{label}",SRGM_FIT(fault_counts,A{page.row}),2,FALSE)'
            page.formula(column, formula, fitted[label], "body:precise")
        page.row += 1
    add_misprints(page)


def _b_entry(page: Page, column: int, b: float) -> str:
    return page.entry(column, b, "Type a number between 0 and 1.", type="decimal", formula1="0", formula2="1")


def _tables(page: Page) -> tuple[int, int]:
    page.text("Tables 1-6", "title")
    marks = []
    for number in paper_text.TITLES:
        start_table(page, number)
        # Table 1 lists the given limit first, so that the formula's two results lie side by side.
        order = ("nW", "n0") if number == 1 else ("n0", "nW")
        page.headings("Model", "b", "a", *order, "Cost", *(f"Printed {name}" for name in (*order, "cost")), "Match")
        marks += [_row(page, entry) for entry in paper.entries() if entry.table == number]
    page.sheet.conditional_formatting.add(
        f"J1:J{page.row}", CellIsRule("equal", ['"NO"'], font=Font(bold=True, color="C00000"))
    )
    return sum(marks), len(marks)


def _row(page: Page, entry: paper.Entry) -> bool:
    row, name = page.row, entry.model
    page.put(1, name, "body:text")
    if entry.table <= 3:
        page.formula(2, f"=b_{name}", entry.b, "body:precise")
        page.number_entry(3, entry.environment, 0.0001)
    else:
        _b_entry(page, 2, entry.b)
        page.formula(3, "=factor_a", entry.environment, "body:plain")
    inputs = f"SRGM_MODEL(A{row},omega_{name},B{row}),SRGM_COSTS({','.join(_INPUT_NAMES[:-1])},C{row})"
    model = formulas.SRGM_MODEL(name, paper.ESTIMATES[name][0], entry.b)
    costs = formulas.SRGM_COSTS(*replace(paper.COSTS, environment=entry.environment).used().values())
    printed = list(astuple(entry.printed))
    if entry.table <= 2:
        function, given, value = {
            1: ("SRGM_OPT_RELEASE", "given_nW", paper.TABLE_1_MAINTENANCE),
            2: ("SRGM_OPT_MAINTENANCE", "given_n0", paper.TABLE_2_RELEASE),
        }[entry.table]
        page.formula(4, f"={given}", value, "body:whole")
        call, (results,) = f"{function}({inputs},D{row})", getattr(formulas, function)(model, costs, value)
        computed = [value, *results]
        printed[:2] = printed[1::-1] if entry.table == 1 else printed[:2]
    else:
        call, (results,) = f"SRGM_OPT_POLICY({inputs})", formulas.SRGM_OPT_POLICY(model, costs)
        computed = results
    for position, result in enumerate(results, 1):
        style = "strong:amount" if position == len(results) else "strong:whole"
        page.formula(6 - len(results) + position, f"=INDEX({call},1,{position})", result, style)
    for column, number in enumerate(printed, 7):
        page.put(column, number, "body:whole")
    agrees = list(map(round, computed)) == printed
    check = f'=IFERROR(IF(AND(D{row}=G{row},E{row}=H{row},ROUND(F{row},0)=I{row}),"yes","NO"),"NO")'
    page.formula(10, check, "yes" if agrees else "NO", "body:plain")
    page.row += 1
    return agrees


def _figures(page: Page, numbers: Page, arrays: Arrays) -> None:
    page.text("Figures 1 and 2", "title")
    weeks, counts, found = add_data(numbers)
    numbers.name("fault_counts", f"B{counts.min_row}:B{counts.max_row}")

    def beside(values: list[int]) -> tuple[str, list[Reference]]:
        top = numbers.row
        for value in values:
            numbers.put(1, value, "body:whole")
            numbers.row += 1
        numbers.row, bottom = top, top + len(values) - 1
        return f"'Chart data'!A{top}:A{bottom}", [Reference(numbers.sheet, at, top, at, bottom) for at in range(1, 7)]

    numbers.heading("Figure 1")
    numbers.headings("Week", *paper.ESTIMATES, texts=0)
    times = list(range(paper_text.FIGURE_1_WEEKS + 1))
    cells, columns = beside(times)
    for column, name in enumerate(paper.ESTIMATES, 2):
        means = formulas.SRGM_MEAN(_MODELS[name], times)
        arrays.show(
            numbers, column, f"=SRGM_MEAN({_model_formula(name)},{cells})", means, [["body:amount"]] * len(times)
        )
    numbers.row += len(times)
    lines = [(name, columns[0], column) for name, column in zip(paper.ESTIMATES, columns[1:], strict=False)]
    page.chart(
        charts.line_chart(
            paper_text.FIGURE_TITLES[0], "Week", "Faults so far", lines, ("Found", weeks, found), live=True
        ),
        22,
    )

    numbers.heading("Figure 2: releases down, maintenance limits across")
    limits, releases = list(paper_text.FIGURE_2_LIMITS), list(paper_text.FIGURE_2_RELEASES)
    across = f"'Chart data'!B{numbers.row}:F{numbers.row}"
    numbers.headings("Release", *limits, texts=0)
    cells, columns = beside(releases)
    table = formulas.SRGM_COST(_MODELS["geometric"], _COSTS, releases, [limits])
    formula = f"=SRGM_COST({_model_formula('geometric')},cost_inputs,{cells},{across})"
    arrays.show(numbers, 2, formula, table, [["body:amount"] * len(limits)] * len(releases))
    numbers.row += len(releases)
    lines = [(f"nW = {limit}", columns[0], column) for limit, column in zip(limits, columns[1:], strict=True)]
    page.chart(
        charts.line_chart(paper_text.FIGURE_TITLES[1], "Release n0 (weeks)", "Expected cost", lines, live=True), 22
    )
    page.sheet.page_setup.fitToHeight = 1
