"""The live planner's first screen: the weekly review, with the seven costs beside it."""

from collections.abc import Sequence
from typing import Any

from openpyxl.styles import Alignment, Font
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.hyperlink import Hyperlink

from xlsrgm.planning.tabular.checklist import checklist_table
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Book
from xlsrgm.udfs.first_screen import CRITERIA, FIGURES

from . import verdict_look
from .front import Cell, cost_entries
from .live import Arrays
from .stored_charts import WIDTHS

_HEADINGS, _FIGURES, _COSTS = 4, 8, 10  # a row, and two columns
_CHECKLIST = ((1, 3), (4, 1), (5, 1), (6, 1))  # the column and span of each of a criterion's cells
_ADVICE = "Clear the Data sheet, paste your faults there with their headings, and replace the yellow cells."


class Screen:
    """Call its methods in their order."""

    def __init__(self, book: Book) -> None:
        self.page = page = book.page("Plan", WIDTHS, landscape=True)
        page.sheet.page_setup.fitToHeight = 1
        page.sheet.sheet_view.zoomScale = 85  # so that a laptop shows the costs and the first two charts
        name = page.put(1, "Your project", "input", 4)
        name.font, name.alignment = Font("Calibri", size=18, bold=True, color=look.INK), _one_line(indent=0)
        page.name("project_name", name.coordinate)
        page.put(_COSTS, f"{_ADVICE} The examples are the paper's.", "note", 2).font = _small()

    def costs(self) -> dict[str, str]:
        self.page.row = _HEADINGS
        cells = cost_entries(self.page, takes_lengths=True, unit="cost_unit", column=_COSTS)
        for row in range(_HEADINGS, self.page.row):
            self.page.sheet.cell(row, _COSTS).alignment = _one_line(indent=2)
        return cells

    def review(self, arrays: Arrays, formula: str, block: Sequence[Sequence[Any]], in_force: Cell) -> None:
        page, sheet = self.page, self.page.sheet
        self._rows = {row[0]: (at, row[1:]) for at, row in enumerate(block, arrays.page.row)}
        arrays.add(formula, block)
        self._show(1, 5, 5, self._said("day"), "body").alignment = _one_line(indent=1)
        self._show(2, 1, len(WIDTHS), self._said("title", otherwise='"No plan yet"'), "lead", "review_title")
        reason = self._show(3, 1, len(WIDTHS), self._said("reason", "input_problem"), "sublead", "review_reason")
        reason.alignment = Alignment("left", "center", wrap_text=True, indent=1)
        # A plain conditional format can read only its own sheet.
        code = self._show(2, len(WIDTHS) + 1, 1, self._said("verdict"), "note")
        sheet.column_dimensions[code.column_letter].hidden = True
        verdict_look.banner(page, 2, f"${code.column_letter}$2")
        self._checklist()
        page.row = _HEADINGS
        page.put(_FIGURES, "What to expect", "heading", 2)
        for at in range(1, FIGURES + 1):
            self._show(_HEADINGS + at, _FIGURES, 1, self._said(f"figure_{at}", piece=0), "body")
            figure = self._show(_HEADINGS + at, _FIGURES + 1, 1, self._said(f"figure_{at}", piece=1), "figure")
            figure.alignment = _one_line("right")
        row, across = _HEADINGS + CRITERIA + 1, _COSTS - 1
        self._show(row, 1, across, self._said("outlook"), "body", rows=2).font = Font("Calibri", size=10.5)
        self._show(row + 2, 1, across, self._said("changed"), "strong", "review_changed").alignment = _one_line()
        self._show(row + 3, 1, across, self._said("warnings"), "warning", "review_warnings").alignment = _one_line()
        options = self._show(row + 2, _COSTS, 2, in_force, "note", "options_in_force")
        options.font, options.alignment = _small(), _one_line(indent=2)
        notes, end = self._said("notes"), " on the Notes sheet"
        notes = Cell(f'IF(input_problem="",{notes.formula}&"{end}","")', notes.value + end)
        link = self._show(row + 3, _COSTS, 2, notes, "link")
        link.alignment, link.hyperlink = _one_line(indent=2), Hyperlink(link.coordinate, location="Notes!A1")
        for at, height in {1: 26, 3: 34, _HEADINGS: 20, **dict.fromkeys(range(_HEADINGS + 1, row + 4), 15)}.items():
            sheet.row_dimensions[at].height = height
        page.row = row + 4

    def _checklist(self) -> None:
        page = self.page
        page.row = _HEADINGS
        for title, (column, span) in zip(checklist_table([]).titles, _CHECKLIST, strict=True):
            page.put(column, title, "heading", span).alignment = _one_line("right" if column > 1 else "left")
        for at in range(1, CRITERIA + 1):
            for piece, (column, span) in enumerate(_CHECKLIST):
                cell = self._show(_HEADINGS + at, column, span, self._said(f"criterion_{at}", piece=piece), "body")
                cell.alignment = _one_line("right" if piece else "left")
        verdict_look.met_or_not(page, f"F{_HEADINGS + 1}:F{_HEADINGS + CRITERIA}")

    def _said(self, label: str, otherwise: str = '""', piece: int | None = None) -> Cell:
        """A row of the block as one text, or one of its cells."""
        row, values = self._rows[label]
        pieces = range(len(values)) if piece is None else [piece]
        cells = "&".join(f"Arrays!{'BCDE'[at]}{row}" for at in pieces)
        return Cell(f'IF(input_problem="",{cells},{otherwise})', "".join(values[at] for at in pieces))

    def _show(self, row: int, column: int, span: int, said: Cell, style: str, name: str = "", rows: int = 1) -> Any:
        page = self.page
        page.row = row
        cell = page.formula(column, f"={said.formula}", said.value, style, span if rows == 1 else 1)
        if rows > 1:
            page.sheet.merged_cells.ranges.add(CellRange(None, column, row, column + span - 1, row + rows - 1))
        if name:
            page.name(name, cell)
        return page.sheet[cell]


def _one_line(side: str = "left", indent: int = 0) -> Alignment:
    return Alignment(side, "center", shrink_to_fit=True, indent=indent)


def _small() -> Font:
    return Font("Calibri", size=9, color=look.MUTED)
