"""Rectangles of cells and their references; and reading and writing single cells in a workbook's XML."""

import copy
import itertools
import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from openpyxl.utils import coordinate_to_tuple, get_column_letter, quote_sheetname, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

from xlsrgm.reports.filling.area_index import AreaIndex
from xlsrgm.reports.filling.package import RELATIONSHIPS, Element, Package, child, local_name
from xlsrgm.reports.filling.references import LAST_COLUMN, LAST_ROW, Reference, parse_formula
from xlsrgm.reports.sheets.xml_text import storable

_CELLS = re.compile(r"[A-Z]{1,3}[1-9]\d*(:[A-Z]{1,3}[1-9]\d*)?|[A-Z]{1,3}:[A-Z]{1,3}|[1-9]\d*:[1-9]\d*")
_SHORT_DATE = "14"
_EMPTY_SHEET = (
    b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    b'<cols><col min="1" max="2" width="50" customWidth="1"/></cols><sheetData/></worksheet>'
)


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def cell(cls, sheet: str, row: int, column: int) -> "Area":
        return cls(sheet, row, column, row, column)

    def overlaps(self, other: "Area") -> bool:
        rows = self.top <= other.bottom and other.top <= self.bottom
        columns = self.left <= other.right and other.left <= self.right
        return rows and columns and self.sheet.lower() == other.sheet.lower()

    def holds(self, other: "Area") -> bool:
        rows = self.top <= other.top and other.bottom <= self.bottom
        return rows and self.left <= other.left and other.right <= self.right

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    def positions(self) -> Iterator[tuple[int, int]]:
        """The row and column of each cell, row by row."""
        return product(range(self.top, self.bottom + 1), range(self.left, self.right + 1))

    @property
    def corner(self) -> str:
        return f"{get_column_letter(self.left)}{self.top}"

    @property
    def place(self) -> str:
        return f"{self.sheet}!{self.corner}"

    @property
    def cells(self) -> str:
        return f"{self.corner}:{get_column_letter(self.right)}{self.bottom}"

    @property
    def reference(self) -> str:
        return f"{quote_sheetname(self.sheet)}!" + re.sub(r"([A-Z]+)(\d+)", r"$\1$\2", self.cells)


def parse_area(reference: str, sheet: str = "") -> Area | None:
    """The area of a plain reference such as 'My sheet'!$A$1:$B$9; None for anything else."""
    named, mark, cells = reference.strip().rpartition("!")
    cells = cells.replace("$", "").upper()
    if not _CELLS.fullmatch(cells) or mark and not re.fullmatch(r"'(?:[^':\[]|'')+'|[^\s'!:,()\[+*/&-]+", named):
        return None
    if mark:
        sheet = named[1:-1].replace("''", "'") if named.startswith("'") else named
    left, top, right, bottom = range_boundaries(cells)
    if (right or 0) > LAST_COLUMN:
        return None
    return Area(sheet, top or 1, left or 1, bottom or LAST_ROW, right or LAST_COLUMN)


def area_of(reference: Reference, sheet: str) -> Area:
    """`sheet` is that of the formula."""
    first, last = reference.ends[0], reference.ends[-1]
    (top, bottom), (left, right) = sorted((first.row, last.row)), sorted((first.column, last.column))
    return Area(reference.sheet or sheet, top or 1, left or 1, bottom or LAST_ROW, right or LAST_COLUMN)


def set_text(element: Element, text: str) -> None:
    element.text = storable(text)[:32767]
    # Drawings keep spaces anyway, and do not allow the attribute.
    if "spreadsheetml" in element.tag and local_name(element) == "t":
        element.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")


def text_runs(string: Element) -> list[Element]:
    """The pieces of a string or paragraph, without its phonetic guides."""
    return [run for run in string.iter("{*}t") if local_name(run.getparent()) != "rPh"]


class Workbook:
    def __init__(self, package: Package) -> None:
        self.package = package
        (self.part,) = package.links("", "officeDocument").values()
        self.root = package.tree(self.part)
        links = package.links(self.part)
        tabs = list(self.root.iter("{*}sheet"))
        self.tab_parts = {tab.get("name"): links[next(v for k, v in tab.items() if k.endswith("}id"))] for tab in tabs}
        grids = set(package.links(self.part, "worksheet").values())
        self.sheets = {
            name.lower(): Worksheet(self, name, part) for name, part in self.tab_parts.items() if part in grids
        }
        self.names = list(self.root.iter("{*}definedName"))
        self._date_styles: dict[int, int] = {}

    @cached_property
    def strings(self) -> list[Element]:
        parts = self.package.links(self.part, "sharedStrings").values()
        return [string for part in parts for string in self.package.tree(part).iterchildren("{*}si")]

    def add_hidden_sheet(self, name: str) -> "Worksheet":
        package, tabs = self.package, self.root.find("{*}sheets")
        part = next(
            p for n in itertools.count(len(tabs) + 1) if (p := f"xl/worksheets/sheet{n}.xml") not in package.parts
        )
        package.parts[part] = _EMPTY_SHEET
        package.declare(part, "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml")
        number = 1 + max(int(tab.get("sheetId")) for tab in tabs)
        tab = child(tabs, "sheet", name=name, sheetId=str(number), state="hidden")
        tab.set(f"{{{RELATIONSHIPS}}}id", package.link(self.part, part, "worksheet"))
        package.changed(self.part)
        self.sheets[name.lower()] = Worksheet(self, name, part)
        return self.sheets[name.lower()]

    def serial(self, day: date) -> int:
        settings = self.root.find("{*}workbookPr")
        mac = settings is not None and settings.get("date1904") in ("1", "true")
        return int(to_excel(day, MAC_EPOCH if mac else WINDOWS_EPOCH))

    def date_style(self, style: int) -> int:
        """The same style; or, if it has no number format, a copy that shows a date and not its serial number."""
        for part in self.package.links(self.part, "styles").values() if style not in self._date_styles else ():
            formats = self.package.tree(part).find("{*}cellXfs")
            if formats[style].get("numFmtId", "0") == "0":
                formats.append(copy.deepcopy(formats[style]))
                formats[-1].attrib.update({"numFmtId": _SHORT_DATE, "applyNumberFormat": "1"})
                formats.set("count", str(len(formats)))
                self.package.changed(part)
                self._date_styles[style] = len(formats) - 1
        return self._date_styles.setdefault(style, style)


class Worksheet:
    def __init__(self, book: Workbook, name: str, part: str) -> None:
        self.book, self.name, self.part = book, name, part
        self.root = book.package.tree(part)
        self.whole = Area(name, 1, 1, LAST_ROW, LAST_COLUMN)
        self._data = self.root.find("{*}sheetData")
        self._rows: dict[int, Element] = {}
        self.cells: dict[tuple[int, int], Element] = {}
        number = 0
        for row in self._data.iterchildren("{*}row"):
            # Positions are optional in the file, and must be explicit before anything is inserted.
            number, column = int(row.get("r", number + 1)), 0
            row.set("r", str(number))
            self._rows[number] = row
            for cell in row.iterchildren("{*}c"):
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                cell.set("r", f"{get_column_letter(column)}{number}")
                self.cells[number, column] = cell
        self._row_numbers = sorted(self._rows)
        self._size: Element = self.root.find("{*}dimension")
        self._used = None if self._size is None else parse_area(self._size.get("ref", ""))

    @cached_property
    def _column_styles(self) -> dict[int, str]:
        spans = (span for span in self.root.iterfind("{*}cols/{*}col") if span.get("style"))
        return {
            column: span.get("style")
            for span in spans
            for column in range(int(span.get("min")), min(int(span.get("max")), LAST_COLUMN) + 1)
        }

    @cached_property
    def _merges(self) -> AreaIndex[Area]:
        return AreaIndex((area, area) for area in self.areas("mergeCell"))

    def merges_in(self, area: Area) -> list[Area]:
        """Those of the template; `carry_look` adds none to them."""
        return self._merges.find(area)

    def merge(self, at: Area) -> Area | None:
        """The template's merged cells that start at that corner."""
        return next((merged for merged in self.merges_in(at) if merged[1:3] == at[1:3]), None)

    def areas(self, tag: str) -> list[Area]:
        return self.areas_of(self.root.iter(f"{{*}}{tag}"))

    def areas_of(self, elements: Iterable[Element]) -> list[Area]:
        return [area for element in elements if (area := parse_area(element.get("ref", ""), self.name))]

    def string(self, cell: Element) -> Element | None:
        if cell.get("t") == "s" and cell.findtext("{*}v"):
            return self.book.strings[int(cell.findtext("{*}v"))]
        return cell.find("{*}is")

    def value(self, row: int, column: int) -> str | float | None:
        """What a cell stores, as text or a number."""
        cell = self.cells.get((row, column))
        if cell is None:
            return None
        if (string := self.string(cell)) is not None:
            return "".join(run.text or "" for run in text_runs(string)) or None
        stored = cell.findtext("{*}v") or None
        return float(stored) if stored and cell.get("t", "n") == "n" else stored

    def formulas(self) -> Iterator[tuple[Area, Element, Area]]:
        """Each formula's cell, its element, and the cells that hold its results."""
        for (row, column), cell in list(self.cells.items()):
            if (formula := cell.find("{*}f")) is not None:
                at = Area.cell(self.name, row, column)
                block = formula.get("t") in ("array", "dataTable") and parse_area(formula.get("ref", ""), self.name)
                yield at, formula, block or at

    def formula_texts(self) -> Iterator[tuple[Area, Element, Area, str | None]]:
        """As `formulas`, with each one's text. Of those that share one, the file has only the first's."""
        shared: dict[str, tuple[Area, str]] = {}
        for at, formula, results in self.formulas():
            text = formula.text
            if formula.get("t") == "shared" and text:
                shared[formula.get("si")] = at, text
            elif formula.get("t") == "shared" and formula.get("si") in shared:
                first, text = shared[formula.get("si")]
                text = parse_formula(text).moved(at.top - first.top, at.left - first.left)
            yield at, formula, results, text

    def is_one_cell(self, area: Area) -> bool:
        return area[1:3] == area[3:] or area[1:] in [merged[1:] for merged in self.merges_in(area)]

    def has_formula(self, row: int, column: int) -> bool:
        return (row, column) in self.cells and self.cells[row, column].find("{*}f") is not None

    def is_empty(self, row: int, column: int) -> bool:
        return self.value(row, column) is None and not self.has_formula(row, column)

    def carry_look(self, model: Area, field: Area, over_own: bool = False) -> None:
        """Give a field the format and the merging of one above it. Unless `over_own`, a format of its own stays."""
        down, is_new = field.top - model.top, field[1:3] != field[3:] and not self.merge(field)
        for row, column in model.positions():
            style = self.cells[row, column].get("s", "0") if (row, column) in self.cells else "0"
            if down and style != "0":
                cell = self._cell(row + down, column)
                if over_own or is_new or cell.get("s", "0") in ("0", self._column_styles.get(column)):
                    cell.set("s", style)
        if not is_new:
            return
        child(self._merge_list, "mergeCell", ref=field.cells)
        if count := self._merge_list.get("count"):
            self._merge_list.set("count", str(int(count) + 1))
        for row in range(model.top, model.bottom + 1):  # no program fits a row's height to merged cells
            if row in self._rows and self._rows[row].get("customHeight") in ("1", "true"):
                line = self._cell(row + down, field.left).getparent()
                if line.get("customHeight") not in ("1", "true"):
                    line.attrib.update({"ht": self._rows[row].get("ht", "15"), "customHeight": "1"})

    @cached_property
    def _merge_list(self) -> Element:
        return self.root.find("{*}mergeCells")

    def write(self, row: int, column: int, value: Any) -> None:
        """Store a value in the cell's own format."""
        cell = self._emptied(row, column)
        if isinstance(value, str):
            cell.set("t", "inlineStr")
            set_text(child(child(cell, "is"), "t"), value)
        elif isinstance(value, date):
            cell.set("s", str(self.book.date_style(int(cell.get("s", 0)))))
            child(cell, "v").text = str(self.book.serial(value))
        elif isinstance(value, bool):
            cell.set("t", "b")
            child(cell, "v").text = str(int(value))
        elif value is not None:
            child(cell, "v").text = repr(value if isinstance(value, int) else float(value))

    def store_result(self, row: int, column: int, value: float | str | None, is_error: bool = False) -> None:
        """Replace what a formula last gave, and keep the formula."""
        cell = self._emptied(row, column, keep_formula=True)
        if isinstance(value, str):
            cell.set("t", "e" if is_error else "str")
            set_text(child(cell, "v"), value)
        elif isinstance(value, bool):
            cell.set("t", "b")
            child(cell, "v").text = str(int(value))
        elif value is not None:
            child(cell, "v").text = repr(value)

    def set_formula(self, row: int, column: int, formula: str, array: bool = False) -> None:
        cell = self._emptied(row, column)
        child(cell, "f", **({"t": "array", "ref": cell.get("r")} if array else {})).text = formula

    def own_string(self, row: int, column: int) -> Element:
        """The cell's string, with its rich text, as a copy that no other cell shares."""
        original = self.string(self.cells[row, column])
        assert original is not None
        pieces = [copy.deepcopy(piece) for piece in original if local_name(piece) != "rPh"]
        cell = self._emptied(row, column)
        cell.set("t", "inlineStr")
        string = child(cell, "is")
        string.extend(pieces)
        return string

    def _cell(self, row: int, column: int) -> Element:
        """A cell that is about to change."""
        self.book.package.changed(self.part)
        if (row, column) not in self.cells:
            self.cells[row, column] = self._new_cell(row, column)
        return self.cells[row, column]

    def _emptied(self, row: int, column: int, keep_formula: bool = False) -> Element:
        cell = self._cell(row, column)
        cell[:] = cell.findall("{*}f") if keep_formula else []
        for attribute in ("t", "vm") if keep_formula else ("t", "vm", "cm"):  # cm marks a formula that spills
            cell.attrib.pop(attribute, None)
        return cell

    def _new_cell(self, row: int, column: int) -> Element:
        if row not in self._rows:
            self._rows[row] = child(self._data, "row", r=str(row))
            position = bisect(self._row_numbers, row)
            if position < len(self._row_numbers):
                self._rows[self._row_numbers[position]].addprevious(self._rows[row])
            self._row_numbers.insert(position, row)
        line = self._rows[row]
        line.attrib.pop("spans", None)
        before = line.iterchildren("{*}c", reversed=True)
        previous = next((other for other in before if coordinate_to_tuple(other.get("r"))[1] < column), None)
        cell = child(line, "c", r=f"{get_column_letter(column)}{row}")
        if previous is None:
            line.insert(0, cell)
        else:
            previous.addnext(cell)
        if style := line.get("s") if line.get("customFormat") in ("1", "true") else self._column_styles.get(column):
            cell.set("s", style)
        if (used := self._used) and not (used.top <= row <= used.bottom and used.left <= column <= used.right):
            self._used = Area(
                "", min(used.top, row), min(used.left, column), max(used.bottom, row), max(used.right, column)
            )
            self._size.set("ref", self._used.cells)
        return cell
