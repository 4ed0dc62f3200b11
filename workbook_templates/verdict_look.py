"""Colours that follow a template's verdict and checklist."""

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Font, PatternFill

from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.tabular.checklist import MET, NOT_MET
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Page


def banner(page: Page, row: int, verdict: str) -> None:
    """Makes a row large, in the colour of the verdict that a cell of this sheet holds."""
    cell = page.sheet.cell(row, 1)
    cell.font, cell.fill = Font("Calibri", size=22, bold=True, color="FFFFFF"), PatternFill("solid", fgColor=look.GREY)
    cell.alignment, page.sheet.row_dimensions[row].height = Alignment("left", "center", indent=1), 33
    for each in Verdict:
        fill = PatternFill("solid", fgColor=look.VERDICTS[each.value], bgColor=look.VERDICTS[each.value])
        page.sheet.conditional_formatting.add(cell.coordinate, FormulaRule([f'{verdict}="{each.value}"'], fill=fill))


def met_or_not(page: Page, cells: str) -> None:
    for word, colour in ((MET, look.GREEN), (NOT_MET, look.RED)):
        rule = FormulaRule([f'{cells.partition(":")[0]}="{word}"'], font=Font(bold=True, color=colour))
        page.sheet.conditional_formatting.add(cells, rule)
