"""The sheet of bugs by severity, and of those that hold a gate."""

from xlsrgm.planning.answers.backlog import OpenFaults
from xlsrgm.planning.tabular.severity import gate_table
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports.sheets.page import Book, Page

MOST_LISTED = 1000


def add_bugs(book: Book, levels: Table, faults: OpenFaults | None) -> None:
    """Data with no severities and no gate get no sheet."""
    if not levels.rows and not (faults and faults.checks):
        return
    page = book.page("Bugs", (30, 18, 14, 14, 24))
    page.text("Bugs", "title")
    if levels.rows:
        page.heading("By severity")
        page.table(_known(Table(levels.columns, [*levels.rows, ("All", *_totals(levels))])))
    if faults and faults.checks:
        _gate(page, faults)


def _totals(levels: Table) -> list[float | None]:
    _, *columns = zip(*levels.rows, strict=True)
    return [None if None in column else sum(column) for column in columns]


def _known(table: Table) -> Table:
    """Without the columns that are empty."""
    kept = [at for at in range(len(table.columns)) if any(row[at] is not None for row in table.rows)]
    return Table([table.columns[at] for at in kept], [[row[at] for at in kept] for row in table.rows])


def _gate(page: Page, faults: OpenFaults) -> None:
    page.heading("The gate")
    heads = [Column("severity", "Severity", "text"), Column("met", "Met", "text")]
    heads += [Column("open", "Open", "whole"), Column("most", "Allowed", "whole")]
    rows = [(each.level or "All", "yes" if each.is_met else "no", each.open, each.most) for each in faults.checks]
    page.table(Table(heads, rows))
    columns, bugs = gate_table(faults)
    if not bugs:
        return
    page.heading("The bugs that hold it")
    if len(bugs) > MOST_LISTED:
        page.text(
            f"These are the first {MOST_LISTED:,} of {len(bugs):,}: the worst level first, then the oldest.", "note"
        )
    page.long_table(_known(Table(columns, bugs[:MOST_LISTED])))
