"""Array results that keep their stored values wherever the workbook is opened."""

from collections.abc import Sequence
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.formula import ArrayFormula

from xlsrgm.reports.sheets.page import Book, Page


class Arrays:
    """A hidden sheet of fixed-size array formulas, which work in every version of Excel.

    LibreOffice discards the stored values of an array formula but keeps those of a plain one. So the visible
    sheets show each array through plain references.
    """

    def __init__(self, book: Book) -> None:
        self.page = book.page("Arrays", (24,) * 9)
        self.page.sheet.sheet_state = "hidden"

    def add(self, formula: str, values: Sequence[Sequence[Any]]) -> str:
        """Store an array formula with its values, and return its cells."""
        page, top = self.page, self.page.row
        for row in values:
            for column, value in enumerate(row, 1):
                page.sheet.cell(page.row, column, value)
            page.row += 1
        cells = f"A{top}:{get_column_letter(len(values[0]))}{page.row - 1}"
        page.sheet[f"A{top}"], page.stored[f"A{top}"] = ArrayFormula(cells, formula), values[0][0]
        page.row += 1
        return cells

    def show(
        self, page: Page, column: int, formula: str, values: Sequence[Sequence[Any]], styles: Sequence[Sequence[str]]
    ) -> None:
        """Show an array formula's result from a page's current row down, and leave that row current.

        A cell with no style is left out.
        """
        source, top = self.page.row, page.row
        self.add(formula, values)
        for offset, (row, row_styles) in enumerate(zip(values, styles, strict=True)):
            page.row = top + offset
            for at, (value, style) in enumerate(zip(row, row_styles, strict=True)):
                if style:
                    page.formula(column + at, f"=Arrays!{get_column_letter(at + 1)}{source + offset}", value, style)
        page.row = top
