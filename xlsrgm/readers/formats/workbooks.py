"""xlsx, xlsm, xls and ods. Error cells and uncalculated formulas are kept as such, never as blanks."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import takewhile
from typing import Any, NamedTuple

from xlsrgm.core.errors import InputError, suggest
from xlsrgm.readers import limits
from xlsrgm.readers.sheet import UNCALCULATED, Sheet, error_cell, parts_named

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_Merge = tuple[int, int, int]  # its first and last row, and its first column


class _Tab(NamedTuple):
    """Its rows and merged cells are read only if they are iterated."""

    name: str
    visible: bool
    rows: Iterable[list[Any]]
    merges: Iterable[_Merge]
    hidden_rows: Iterable[int]


def workbook_sheets(content: bytes, source: str, wanted: Any = None) -> list[Sheet]:
    """The sheets named, or all the visible ones."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that openpyxl would drop if it saved
            if content.startswith(XLS_MARK):
                tabs = list(_xls(content))
            else:
                package = open_package(content, source)
                tabs = list(_ods(package) if "content.xml" in package.namelist() else _xlsx(content, package))
            if wanted is None:
                chosen = [tab for tab in tabs if tab.visible]
            else:
                names = [tab.name for tab in tabs]
                chosen = [tabs[names.index(name)] for name in parts_named(str(wanted), names)]
                if not chosen:
                    raise InputError(
                        f"{source} has no sheet {wanted!r}.{suggest(str(wanted), names)} Its sheets: "
                        f"{', '.join(names)}."
                    )
            return [_sheet(tab, source) for tab in chosen]
    except InputError:
        raise
    except Exception as error:  # the libraries raise anything at all on a damaged file
        raise unreadable(source, error) from None


def unreadable(source: str, error: Exception) -> InputError:
    return InputError(
        f"{source} cannot be read as a workbook: it is damaged, has a password, or is of another kind "
        f"({type(error).__name__}: {str(error)[:80]}). Open it and save it as .xlsx, with no password."
    )


def open_package(content: bytes, source: str) -> zipfile.ZipFile:
    package = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in package.infolist()) > limits.UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to more than {limits.UNPACKED_BYTES >> 20} MB. Save the data alone, as CSV."
        )
    return package


def _sheet(tab: _Tab, source: str) -> Sheet:
    """A cell that is merged downwards has its value in each of its rows."""
    rows = _bounded(tab.rows, source)
    merged: set[tuple[int, int]] = set()
    for top, bottom, column in tab.merges:
        if top < len(rows) and column < len(rows[top]) and rows[top][column] is not None:
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if len(merged) > limits.WORKBOOK_CELLS // 10:
                    raise InputError(f"{source} has too many merged cells. Save the data alone, as CSV.")
                # Do not copy a merged title into rows that are otherwise empty.
                if any(cell not in (None, "") for cell in rows[row]):
                    cells = [*rows[row], *[None] * (column + 1 - len(rows[row]))]
                    rows[row] = [*cells[:column], rows[top][column], *cells[column + 1 :]]
                    merged.add((row, column))
    hidden = takewhile(lambda row: row < len(rows), tab.hidden_rows)
    return Sheet(f"{source}, sheet {tab.name!r}", rows, tab.name, merged=frozenset(merged), hidden=frozenset(hidden))


def _bounded(rows: Iterable[list[Any]], source: str) -> list[list[Any]]:
    kept, cells = [], 0
    for row in rows:
        cells += len(row) + 1
        if cells > limits.WORKBOOK_CELLS:
            raise InputError(f"{source} has more than {limits.WORKBOOK_CELLS:,} cells. Save the data alone, as CSV.")
        while row and row[-1] is None:
            row.pop()
        kept.append(row)
    return kept


def _xlsx(content: bytes, package: zipfile.ZipFile) -> Iterator[_Tab]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    def merges(sheet: Any) -> Iterator[_Merge]:
        for cells in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', package.read(sheet._worksheet_path)):
            left, top, _, bottom = range_boundaries(cells.decode())
            yield top - 1, bottom - 1, left - 1

    def rows(sheet: Any) -> Iterator[list[Any]]:
        sheet.reset_dimensions()  # some programs declare a wrong size
        uncalculated = _uncalculated(package.read(sheet._worksheet_path))
        for row in sheet.iter_rows():
            values = [error_cell(cell.value) if cell.data_type == "e" else cell.value for cell in row]
            for index, cell in enumerate(row if uncalculated else ()):
                if getattr(cell, "coordinate", None) in uncalculated:
                    values[index] = UNCALCULATED
            yield values

    def hidden_rows(sheet: Any) -> Iterator[int]:
        xml = package.read(sheet._worksheet_path)
        for tag in re.findall(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"[^>]*', xml) if b'hidden="' in xml else ():
            yield from (int(number) - 1 for number in re.findall(rb' r="(\d+)"', tag))

    settings = {"read_only": True, "data_only": True, "keep_links": False}
    try:
        book = load_workbook(io.BytesIO(content), **settings)
    except (TypeError, ValueError, IndexError):
        book = load_workbook(_with_plain_styles(package), **settings)
    for sheet in book.worksheets:
        yield _Tab(sheet.title, sheet.sheet_state == "visible", rows(sheet), merges(sheet), hidden_rows(sheet))


def _with_plain_styles(package: zipfile.ZipFile) -> io.BytesIO:
    """openpyxl rejects much that other programs write in their styles. Only the number formats matter here."""
    from lxml import etree

    root = etree.fromstring(package.read("xl/styles.xml"), etree.XMLParser(resolve_entities=False))
    for part in root.findall("*"):
        name = etree.QName(part).localname
        if name not in ("numFmts", "cellXfs"):
            root.remove(part)
        for style in part.findall("{*}xf") if name == "cellXfs" else ():
            number_format = style.get("numFmtId", "0")
            style.clear()
            style.set("numFmtId", number_format)
    plain = io.BytesIO()
    with zipfile.ZipFile(plain, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in package.namelist():
            copy.writestr(name, etree.tostring(root) if name == "xl/styles.xml" else package.read(name))
    return plain


def _uncalculated(xml: bytes) -> set[str]:
    """The formula cells with no stored value. A formula that gave "" has the type "str", and counts as blank."""
    if not re.search(rb"<(\w+:)?f[ >/]", xml):
        return set()
    from lxml import etree

    addresses = set()
    for _, row in etree.iterparse(io.BytesIO(xml), tag="{*}row", resolve_entities=False):
        for formula in row.iter("{*}f"):
            cell = formula.getparent()
            value = cell.findtext("{*}v")
            if cell.get("t") != "inlineStr" and (value is None or not value and cell.get("t") != "str"):
                addresses.add(cell.get("r"))
        row.clear()
    return addresses - {None}


def _xls(content: bytes) -> Iterator[_Tab]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "value"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        merges = [(top, past - 1, left) for top, past, left, _ in sheet.merged_cells]
        hidden = sorted(row for row, described in sheet.rowinfo_map.items() if described.hidden)
        yield _Tab(
            sheet.name, not sheet.visibility, (list(map(value, row)) for row in sheet.get_rows()), merges, hidden
        )


_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def _ods(package: zipfile.ZipFile) -> Iterator[_Tab]:
    """Read directly, since the ods libraries turn error cells into blanks and expand a million empty rows."""
    from lxml import etree

    root = etree.parse(package.open("content.xml"), etree.XMLParser(resolve_entities=False))
    hidden = {
        name
        for style in root.iterfind(f".//{{*}}table-properties[@{_TABLE}display='false']")
        for name in style.getparent().attrib.values()
    }

    def cells(row: Any) -> list[Any]:
        return list(_expanded(_runs(row, "columns"), _ods_value, 1 << 14, None))

    def merges(table: Any) -> Iterator[_Merge]:
        for rows, row in _runs(table, "rows"):
            for columns, cell in _runs(row, "columns"):
                if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    yield rows.start, rows.start + height - 1, columns.start

    def hidden_rows(table: Any) -> Iterator[int]:
        for rows, row in _runs(table, "rows"):
            yield from rows if row.get(f"{_TABLE}visibility", "visible") != "visible" else ()

    for table in root.iter(f"{_TABLE}table"):
        visible = table.get(f"{_TABLE}style-name") not in hidden
        rows = _expanded(_runs(table, "rows"), cells, 1 << 20, [])
        yield _Tab(table.get(f"{_TABLE}name", ""), visible, rows, merges(table), hidden_rows(table))


def _runs(parent: Any, direction: str) -> Iterator[tuple[range, Any]]:
    """The rows of a table, or the cells of a row, each with the positions over which it is repeated."""
    cell_tags = f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"
    run = range(0)
    for element in parent.iter(f"{_TABLE}table-row") if direction == "rows" else parent.iterchildren(*cell_tags):
        run = range(run.stop, run.stop + int(element.get(f"{_TABLE}number-{direction}-repeated", 1)))
        yield run, element


def _expanded(runs: Iterable[tuple[range, Any]], read: Callable[[Any], Any], most: int, empty: Any) -> Iterator[Any]:
    """Expand repeats, except for the empty ones at the end."""
    waiting = 0
    for run, element in runs:
        value, repeats = read(element), min(run.stop - run.start, most)
        if value == empty:
            waiting = min(waiting + repeats, most)
        else:
            yield from [empty] * waiting + [value] * repeats
            waiting = 0


def _ods_value(cell: Any) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join("".join(line.itertext()) for line in cell.iterchildren("{*}p"))
    if cell.get(f"{_CALC}value-type") == "error":
        return error_cell(text)
    if kind in ("float", "percentage", "currency"):
        return float(cell.get(f"{_OFFICE}value"))
    if kind == "date":
        return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
    if kind is None and cell.get(f"{_TABLE}formula") and not len(cell):
        return UNCALCULATED
    return text or None
