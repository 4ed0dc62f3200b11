"""The paper's tables and figures, computed, beside what it prints."""

import numpy as np
from openpyxl.chart import Reference
from openpyxl.worksheet.pagebreak import Break

from xlsrgm.core.fitting.fit import fit
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.pricing import expected_cost
from xlsrgm.core.policy.search import Policy, optimal_policy
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports.builtin import paper_text
from xlsrgm.reports.sheets import charts
from xlsrgm.reports.sheets.page import Book, Page

_WEEK = Column("week", "Week", "whole")
_COLUMNS = (
    Column("model", "Model", "text"),
    Column("b", "b", "precise"),
    Column("a", "a", "amount"),
    Column("release", "n0", "whole"),
    Column("maintenance", "nW", "whole"),
    Column("cost", "Cost", "amount"),
    Column("printed_release", "Printed n0", "whole"),
    Column("printed_maintenance", "Printed nW", "whole"),
    Column("printed_cost", "Printed cost", "whole"),
    Column("match", "Match", "text"),
)


def agrees(computed: Policy, printed: Policy) -> bool:
    return Policy(computed.release, computed.maintenance, round(computed.cost)) == printed


def paper_content() -> tuple[bytes, int, int]:
    """The workbook, how many policies match the printed ones, and how many there are."""
    results = [(entry, entry.compute()) for entry in paper.entries()]
    matching = sum(agrees(policy, entry.printed) for entry, policy in results)
    book = Book()
    page = book.page("Summary", (22, 16, 16, 16, 16, 16))
    page.text("The paper, reproduced", "title")
    page.text(paper_text.CITATION, "note")
    page.text(f"{matching} of {len(results)} policies match the printed tables.", "lead")
    page.text(
        "A match is the same release and maintenance limit, and a cost that rounds to the printed one.", "sublead"
    )
    page.heading("Maximum likelihood estimates (h = 2)")
    page.table(_estimates())
    add_misprints(page)

    page = book.page("Tables", (21, 12, 8, 8, 8, 11, 12, 12, 12, 9))
    page.text("Tables 1-6", "title")
    for number in paper_text.TITLES:
        start_table(page, number)
        page.table(Table(_COLUMNS, [_row(entry, policy) for entry, policy in results if entry.table == number]))
    _figures(book.page("Figures", (45, 45)), book.chart_data((18,) * 6, title=""))
    return book.content(), matching, len(results)


def _row(entry: paper.Entry, policy: Policy) -> tuple[object, ...]:
    both = (*tables.policy_cells(policy), *tables.policy_cells(entry.printed))
    return entry.model, entry.b, entry.environment, *both, "yes" if agrees(policy, entry.printed) else "NO"


def _estimates() -> Table:
    titles = ("omega", "b", "Log-likelihood", "Printed omega", "Printed b")
    fits = {name: fit(paper.DATA, name) for name in paper.ESTIMATES}
    rows = [(name, f.params["omega"], f.params["b"], f.loglik, *paper.ESTIMATES[name]) for name, f in fits.items()]
    return Table([_COLUMNS[0], *(Column(title, title, "precise") for title in titles)], rows)


def add_misprints(page: Page) -> None:
    page.heading("Misprints and omissions")
    page.texts(paper_text.MISPRINTS)


def start_table(page: Page, number: int) -> None:
    if number in (3, 5):
        page.sheet.row_breaks.append(Break(page.row))
    page.heading(paper_text.TITLES[number])


def add_data(page: Page) -> list[Reference]:
    page.text("The numbers behind the figures", "title")
    page.heading("The data")
    columns = [_WEEK, Column("faults", "Faults", "whole"), Column("cumulative", "Faults so far", "whole")]
    data = paper.DATA
    return page.table(Table(columns, np.column_stack([data.ends, data.counts, data.counts.cumsum()]).tolist()))


def _figures(page: Page, numbers: Page) -> None:
    page.text("Figures 1 and 2", "title")
    first, second = paper_text.FIGURE_TITLES
    weeks, _, found = add_data(numbers)
    times = np.arange(paper_text.FIGURE_1_WEEKS + 1)
    curves = {name: paper.printed_model(name).mean(times) for name in paper.ESTIMATES}
    lines = charts.add_lines(numbers, "Figure 1", _WEEK, times, curves)
    page.chart(charts.line_chart(first, "Week", "Faults so far", lines, ("Found", weeks, found)), 22)

    model, releases = paper.printed_model("geometric"), np.array(paper_text.FIGURE_2_RELEASES)
    curves = {
        f"nW = {limit}": expected_cost(model, paper.COSTS, releases, limit) for limit in paper_text.FIGURE_2_LIMITS
    }
    lines = charts.add_lines(numbers, "Figure 2", tables.POLICY[0], releases, curves)
    numbers.heading("The optimum")
    release, _, cost = numbers.table(Table(tables.POLICY, [tables.policy_cells(optimal_policy(model, paper.COSTS))]))
    page.chart(charts.line_chart(second, "Release n0 (weeks)", "Expected cost", lines, ("Optimum", release, cost)), 22)
    page.sheet.page_setup.fitToHeight = 1
