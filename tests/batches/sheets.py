"""Reading a portfolio back."""

from itertools import dropwhile, takewhile

import openpyxl


def sheet(output, title="Portfolio"):
    return openpyxl.load_workbook(output / "portfolio.xlsx")[title]


def _table(page):
    _, *rows = dropwhile(lambda row: row[0].value not in ("Project", "Part"), page.iter_rows())
    return {row[0].value: row for row in takewhile(lambda row: row[0].value, rows)}


def portfolio(output):
    return _table(sheet(output))


def figures(output):
    return _table(sheet(output, "Reasons"))


def reasons(output):
    return {row[0]: row[1] for row in takewhile(lambda row: row[0] != "Figures", sheet(output, "Reasons").values)}
