"""Laying out a workbook with openpyxl, from the top of each sheet down."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.chart import Reference
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Protection, Side
from openpyxl.styles.cell_style import StyleArray
from openpyxl.utils import absolute_coordinate, get_column_letter, quote_sheetname
from openpyxl.utils.indexed_list import IndexedList
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.datavalidation import DataValidation

from xlsrgm.core.data.moments import SERIAL_ZERO
from xlsrgm.core.messages import joined
from xlsrgm.core.policy.cost_fields import ALL_FIELDS
from xlsrgm.core.policy.costs import Costs
from xlsrgm.planning.tabular.table import Table
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.saving import Additions, Workings, saved, store_texts
from xlsrgm.reports.sheets.xml_text import storable

_ROW_POINTS = 15
_EQUAL_PARTS: dict[Any, Any] = {}  # equal fonts, fills and so on share one object, which openpyxl compares quickly


@cache
def _look(name: str) -> dict[str, Any]:
    """Styles are named "role" or "role:kind"."""
    role, _, kind = name.partition(":")
    size, bold, colour, fill = {
        "title": (18, True, look.INK, None),
        "lead": (14, True, look.INK, look.PANEL),
        "sublead": (11, False, look.INK, look.PANEL),
        "heading": (12, True, look.ACCENT, None),
        "note": (10, False, look.MUTED, None),
        "warning": (11, False, look.WARNING, None),
        "head": (11, True, "FFFFFF", look.INK),
        "strong": (11, True, "000000", None),
        "figure": (11, True, "000000", None),
        "input": (11, False, "000000", look.INPUT),
        "link": (11, False, look.ACCENT, None),
    }.get(role, (11, False, "000000", None))
    right = kind not in ("", "text") or role == "figure"
    parts = {
        "font": Font("Calibri", size=size, bold=bold, color=colour, underline="single" if role == "link" else None),
        "alignment": Alignment("right" if right else "left", "center", wrap_text=True, indent=int(kind == "text")),
        "number_format": look.FORMATS.get(kind, "General"),
        "fill": PatternFill("solid", fgColor=fill) if fill else PatternFill(),
        "border": Border(bottom=Side("thin", color=look.RULE)) if kind else Border(),
        "protection": Protection(),
    }
    return {key: _EQUAL_PARTS.setdefault(part, part) for key, part in parts.items()}


def widened(text: str) -> str:
    """With two letters for each East Asian character, as those are twice as wide."""
    return re.sub("[\u2e80-\uffdc]", "ww", text)


def _are_numbers(values: Sequence[Any]) -> bool:
    """Some may be blank, but not all: an empty column may be filled in later."""
    return set(map(type, values)) - {type(None)} in ({int}, {float}, {int, float})


def with_serials(table: Table) -> Table:
    """Its dates as a spreadsheet's numbers for them, which are quicker to write."""
    rows = [[(value - SERIAL_ZERO).days if isinstance(value, date) else value for value in row] for row in table.rows]
    return Table(table.columns, rows)


class Cells(Reference):
    """A column of a table, for a chart."""

    values: Sequence[Any]


class _QuickParts(IndexedList):
    """A workbook's fonts, fills or the like. Hashing one is slow, and the same few objects are added many times."""

    def __init__(self, parts: Iterable[Any]) -> None:
        super().__init__(parts)
        self._places: dict[int, tuple[int, Any]] = {}  # by id, with the object so that its id is not used again

    def add(self, part: Any) -> int:
        if id(part) not in self._places:
            self._places[id(part)] = super().add(part), part
        return self._places[id(part)][0]


class Book:
    def __init__(self) -> None:
        self.workbook = Workbook()
        self.workbook.remove(self.workbook.active)
        self.workbook.properties.creator = "xlsrgm"
        for kind in ("_fonts", "_fills", "_borders", "_alignments", "_protections"):
            setattr(self.workbook, kind, _QuickParts(getattr(self.workbook, kind)))
        self.pages: list[Page] = []
        self._styles: dict[str, StyleArray] = {}
        self._style_numbers: dict[str, int] = {}

    def chart_data(self, widths: Sequence[float], title: str = "The numbers behind the charts") -> "Page":
        """A sheet of the numbers behind the charts. Hidden, and with no print area, it is not printed."""
        page = self.page("Chart data", widths)
        page.sheet.sheet_state, page.grows = "hidden", True
        page.texts([title], "title")
        return page

    def page(self, title: str, widths: Sequence[float], landscape: bool = False) -> "Page":
        self.pages.append(Page(self, title, widths, landscape))
        return self.pages[-1]

    def apply(self, name: str, cell: Any) -> None:
        if name not in self._styles:
            self.workbook.add_named_style(style := NamedStyle(f"xlsrgm {name}", **_look(name)))
            self._styles[name] = style.as_tuple()
        # What `cell.style = name` does, without its search through every style for every cell.
        cell._style = StyleArray(self._styles[name])

    def style_number(self, name: str) -> int:
        if name not in self._style_numbers:
            self.apply(name, cell := Cell(self.workbook.worksheets[0]))
            self._style_numbers[name] = cell.style_id
        return self._style_numbers[name]

    def content(self) -> bytes:
        for page in self.pages:
            page.finish()
        return saved(self.workbook, {page.sheet.title: page.additions for page in self.pages})


class Page:
    """A sheet that fits one page across. `row` is the next free row."""

    def __init__(self, book: Book, title: str, widths: Sequence[float], landscape: bool) -> None:
        self.book, self.widths, self.row = book, widths, 1
        self.grows = False  # whether users add to it, so that a print area would cut their rows off
        self.last_printed = 0  # the last row to print, if not the last that is used
        self.additions = Additions()
        self.stored = self.additions.stored
        self._amounts: list[Cell] = []  # the cells that may be given a currency
        self.sheet = sheet = book.workbook.create_sheet(title)
        for index, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(index)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation = "landscape" if landscape else "portrait"
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
        sheet.page_margins.left = sheet.page_margins.right = 0.6
        sheet.page_margins.top = sheet.page_margins.bottom = 0.75
        sheet.oddFooter.center.text = "&A, page &P of &N"

    @property
    def reference(self) -> str:
        return f"{quote_sheetname(self.sheet.title)}!"

    def put(self, column: int, value: Any, style: str, span: int = 1) -> Any:
        """Write in the current row. Text stays text, whatever it starts with, and the row grows to hold it."""
        role, _, kind = style.partition(":")
        if kind and role != "input":
            style = f"{role}:{look.fitting_kind(kind, value)}"
        cell = self.sheet.cell(self.row, column)
        self.book.apply(style, cell)
        if span > 1:  # not by merge_cells, which is slow to copy borders that are set here anyway
            self.sheet.merged_cells.ranges.add(CellRange(None, column, self.row, column + span - 1, self.row))
            for covered in range(column + 1, column + span) if kind else ():
                self.book.apply(style, self.sheet.cell(self.row, covered))
        if not isinstance(value, str):
            cell.value = value
            if kind == "money" and value is not None:
                self._amounts.append(cell)
            return cell
        cell.value = value = storable(value)
        cell.data_type = "s"
        if value[:1] in ("=", "+", "-", "@"):
            cell.quotePrefix = True
        self._make_room(value, column, span, style)
        return cell

    def _make_room(self, text: str, column: int, span: int, style: str) -> None:
        scale = {"title": 18 / 11, "lead": 14 / 11, "heading": 12 / 11}.get(style, 1.0)
        # Widths are counted in digits, and ordinary text is a little narrower than those.
        scale_across = scale if style.startswith(("title", "lead", "head", "strong")) else 0.93
        room = max(int((sum(self.widths[column - 1 : column - 1 + span]) - 2) / scale_across), 1)
        text = widened(text)
        lines = 1 if len(text) <= room else len(textwrap.wrap(text, room))
        if lines > 1 or scale > 1:
            dimension = self.sheet.row_dimensions[self.row]
            dimension.height = min(
                409, max(dimension.height or 0, lines * _ROW_POINTS * scale + (12 if style == "lead" else 3))
            )

    def formula(self, column: int, formula: str, value: float | str, style: str, span: int = 1) -> str:
        cell = self.put(column, value, style, span)
        cell.value, cell.quotePrefix = storable(formula), False
        self.stored[cell.coordinate] = value
        return str(cell.coordinate)

    def workings(
        self, top: int, column: int, values: Sequence[Any], formulas: Sequence[str] = (), styles: Sequence[int] = ()
    ) -> None:
        """Numbers down a column, or formulas with no "=". Only other such cells may lie to their right."""
        self.additions.workings.append(Workings(top, column, values, formulas, styles))

    def named_formula(self, name: str, formula: str, value: float | str | None) -> str:
        """A row of workings: the name, and beside it the cell. With no value, it is calculated on opening."""
        self.put(1, name, "body:text")
        cell = f"B{self.row}"
        self.sheet[cell] = storable(formula)
        if value is not None:
            self.stored[cell] = value
        self.name(name, cell)
        self.row += 1
        return cell

    def name(self, name: str, cells: str) -> None:
        reference = self.reference + absolute_coordinate(cells)
        self.book.workbook.defined_names[name] = DefinedName(name, attr_text=reference)

    def entry(self, column: int, value: Any, advice: str, **rule: Any) -> str:
        """An input cell, marked and validated. The rule takes the arguments of openpyxl's DataValidation."""
        cell = self.put(column, value, "input:plain")
        if rule:
            validation = DataValidation(showErrorMessage=True, allow_blank=True, error=storable(advice), **rule)
            validation.add(cell)
            self.sheet.add_data_validation(validation)
        return str(cell.coordinate)

    def number_entry(self, column: int, value: float | None, least: float = 0, whole: bool = False) -> str:
        advice = f"Type a whole number, {least:g} or more." if whole else f"Type a number, {least:g} or more."
        kind = "whole" if whole else "decimal"
        return self.entry(column, value, advice, type=kind, operator="greaterThanOrEqual", formula1=f"{least:g}")

    def cost_entries(self, costs: Costs, further: Iterable[str] = ()) -> dict[str, str]:
        """A label and an input for each cost, down the first two columns: a costs block. Returns the inputs' cells."""
        cells = {}
        for name in dict.fromkeys([*costs.used(), *further]):
            self.put(1, ALL_FIELDS[name].label, "body:text")
            least = {"life": 1, "environment": 0.0001}.get(name, 0)
            cells[name] = self.number_entry(2, costs.used().get(name), least, whole=name in ("life", "due"))
            self.row += 1
        return cells

    def text(self, text: str, style: str = "body") -> None:
        self.put(1, text, style, len(self.widths))
        self.row += 1

    def texts(self, texts: Iterable[str | None], style: str = "body") -> None:
        for text in filter(None, texts):
            self.text(text, style)

    def warnings(self, warnings: Iterable[str]) -> None:
        self.texts((joined("Warning:", warning) for warning in warnings), "warning")

    def heading(self, text: str) -> None:
        self.row += 1
        self.text(text, "heading")

    def headings(self, *titles: Any, texts: int = 1) -> None:
        """A row of headings: the first `texts` over text, and the rest over numbers."""
        for column, title in enumerate(titles, 1):
            self.put(column, title, "head:text" if column <= texts else "head:amount")
        self.row += 1

    def table(self, table: Table) -> list[Cells]:
        """Write a table, and return each column's values for charts."""
        for column, spec in enumerate(table.columns, 1):
            self.put(column, spec.title, "head:text" if spec.kind == "text" else "head:amount")
        first = self.row = self.row + 1
        kinds = [spec.kind for spec in table.columns]
        down = [[values[at] for values in table.rows] for at in range(len(kinds))]
        # The columns of numbers at the right are written as workings, which is quicker.
        mixed = max((at for at, values in enumerate(down, 1) if not _are_numbers(values)), default=0)
        for values in table.rows:
            for at in range(mixed):
                self.put(at + 1, values[at], f"body:{kinds[at]}")
            self.row += 1
        for at in range(mixed, len(kinds)):
            styles = [self.book.style_number(f"body:{look.fitting_kind(kinds[at], value)}") for value in down[at]]
            self.workings(first, at + 1, down[at], styles=styles)
        columns = [Cells(self.sheet, at, first, at, max(first, self.row - 1)) for at in range(1, len(kinds) + 1)]
        for cells, values in zip(columns, down, strict=True):
            cells.values = values
        return columns

    def long_table(self, table: Table) -> list[Cells]:
        """A table whose headings repeat on every printed page."""
        self.sheet.print_title_rows = f"{self.row}:{self.row}"
        return self.table(table)

    def chart(self, chart: Any, rows: int = 19, first: int = 1, last: int | None = None) -> None:
        """A chart under the current row, tied to its cells at both corners so that it can overlap nothing."""
        corners = AnchorMarker(first - 1, 0, self.row, 0), AnchorMarker(last or len(self.widths), 0, self.row + rows, 0)
        store_texts(getattr(chart, "_charts", ()))  # itself and any drawn over it; one written by hand has none
        self.sheet.add_chart(chart, TwoCellAnchor("twoCell", *corners))
        self.row += rows + 1

    def _fit_currencies(self) -> None:
        """Widen a column where a currency would turn its number into ####. Letters can be wider than digits."""
        for cell in self._amounts:
            if cell.data_type == "n" and cell.number_format not in look.FORMATS.values():
                sign = widened("".join(re.findall('"(.*?)"', cell.number_format)[-1:]))
                digits = min(len(f"{cell.value:,.0f}"), 12)
                column = self.sheet.column_dimensions[cell.column_letter]
                column.width = max(column.width, digits + 1.25 * len(sign) + 2)

    def finish(self) -> None:
        self._fit_currencies()
        bottoms = [each.rows.stop - 1 for each in self.additions.workings]
        last_row = self.last_printed or max(self.row, self.sheet.max_row, *bottoms)
        if not self.grows:
            self.sheet.print_area = f"A1:{get_column_letter(len(self.widths))}{last_row}"
