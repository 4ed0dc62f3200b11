"""Saving a workbook with openpyxl, and adding to its XML what openpyxl leaves out or is slow to write."""

import io
import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, pairwise
from operator import attrgetter
from typing import Any, NamedTuple
from xml.sax.saxutils import unescape

from lxml import etree
from openpyxl import Workbook
from openpyxl.descriptors.serialisable import Serialisable
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries, range_to_tuple
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter

from xlsrgm.reports.sheets.xml_text import escaped, storable

_FONT_ORDER = ("b", "i", "strike", "u", "sz", "color", "name", "family", "charset", "scheme")


class Workings(NamedTuple):
    """Numbers or formulas down a column, to the right of any other cells in their rows.

    A report has thousands, and openpyxl takes many times as long over each.
    """

    top: int
    column: int
    values: Sequence[Any]  # numbers; or text, as the value of a formula
    formulas: Sequence[str] = ()  # with no "="
    styles: Sequence[int] = ()

    @property
    def rows(self) -> range:
        return range(self.top, self.top + len(self.values))


@dataclass
class Additions:
    """For one sheet. `stored` has the values of its formulas, which a preview would otherwise leave blank."""

    stored: dict[str, float | str] = field(default_factory=dict)
    workings: list[Workings] = field(default_factory=list)


class _MemoryWriter(ExcelWriter):
    """openpyxl passes each sheet through a temporary file, so a full disk would fail there, and leave that behind."""

    def write_worksheet(self, sheet: Any) -> None:
        sheet._drawing = SpreadsheetDrawing()
        sheet._drawing.charts, sheet._drawing.images = sheet._charts, sheet._images
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._rels = writer._rels
        self._archive.writestr(sheet.path[1:], writer.read())
        self.manifest.append(sheet)


def store_texts(part: Any) -> None:
    """Make every text in one of openpyxl's objects storable, such as the titles and series' names in a chart."""
    if isinstance(part, list | tuple):
        for each in part:
            store_texts(each)
    elif isinstance(part, Serialisable):
        for name, value in vars(part).items():
            if isinstance(value, str):
                vars(part)[name] = storable(value)
            elif value is not None and name != "_charts":  # a chart lists itself
                store_texts(value)


def saved(workbook: Workbook, additions: dict[str, Additions]) -> bytes:
    """`additions` are by the sheets' titles."""
    plain, patched = io.BytesIO(), io.BytesIO()
    _MemoryWriter(workbook, zipfile.ZipFile(plain, "w")).save()  # not compressed, as it is packed again
    sheets = {sheet.path[1:]: additions[sheet.title] for sheet in workbook.worksheets}
    packed = zipfile.ZipFile(patched, "w", zipfile.ZIP_DEFLATED, compresslevel=2)  # thrice as quick, an eighth larger
    with zipfile.ZipFile(plain) as source, packed as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            if name in sheets:
                xml = _with_workings(_with_values(xml, sheets[name].stored), sheets[name].workings)
            elif name.startswith("xl/charts/"):
                xml = re.sub("<(num|str)Ref><f>([^<]*)</f>", partial(_with_cache, workbook, additions), xml)
            elif name == "xl/styles.xml":
                xml = _with_fonts_in_order(xml)
            target.writestr(name, xml)
    return patched.getvalue()


def _with_fonts_in_order(xml: str) -> str:
    """openpyxl writes a font's properties in an order that Microsoft's validator rejects."""
    root = etree.fromstring(xml)
    for font in root.iter("{*}font"):
        font[:] = sorted(font, key=lambda each: _FONT_ORDER.index(etree.QName(each).localname))
    return str(etree.tostring(root, encoding="unicode"))


def _formula_cell(attributes: str, formula: str, value: float | str) -> str:
    """A formula's cell and its stored value, without the closing </c>."""
    if isinstance(value, str):
        return f'<c {attributes} t="str">{formula}<v>{escaped(value)}</v>'
    return f"<c {attributes}>{formula}<v>{float(value)!r}</v>"


def _with_values(xml: str, values: dict[str, float | str]) -> str:
    def cell(match: re.Match[str]) -> str:
        return _formula_cell(match[1], match[3], values[match[2]]) if match[2] in values else match[0]

    if not values:
        return xml
    xml = re.sub(r' t="n"( ?/>|></c>)', "/>", xml)  # some programs would take such an empty cell for 0
    return re.sub(r'<c (r="(\w+)"[^>]*)>(<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)', cell, xml)


def _cells(workings: Workings) -> list[str]:
    letter = get_column_letter(workings.column)
    places = [f'r="{letter}{row}"' for row in workings.rows]
    if workings.styles:
        places = [f'{place} s="{style}"' for place, style in zip(places, workings.styles, strict=True)]
    if workings.formulas:
        formulas = escaped("\t".join(workings.formulas)).split("\t")  # at once, as there are thousands
        cells = zip(places, formulas, workings.values, strict=True)
        return [f"{_formula_cell(place, f'<f>{formula}</f>', value)}</c>" for place, formula, value in cells]
    return [  # with the digits that openpyxl gives a number
        f"<c {place}><v>{value:.16g}</v></c>" if value is not None and math.isfinite(value) else f"<c {place}/>"
        for place, value in zip(places, workings.values, strict=True)
    ]


def _with_workings(xml: str, workings: list[Workings]) -> str:
    added: defaultdict[int, list[str]] = defaultdict(list)
    for each in sorted(workings, key=attrgetter("column")):
        for row, cell in zip(each.rows, _cells(each), strict=True):
            added[row].append(cell)
    if not added:
        return xml
    head, cells, tail = re.split("</?sheetData>", xml)
    rows = {int(row.split('"', 2)[1]): row for row in cells.split("</row>")[:-1]}
    for row, new in added.items():
        if row in rows:
            meeting = re.findall('<c r="([A-Z]+)', rows[row] + new[0])[-2:]
            assert all(left < right for left, right in pairwise(map(column_index_from_string, meeting)))
        rows[row] = rows.get(row, f'<row r="{row}">') + "".join(new)
    columns = [each.column for each in workings]

    def widened(used: re.Match[str]) -> str:
        left, top, right, bottom = range_boundaries(used[1])
        left, right = min(left, *columns), max(right, *columns)
        corners = get_column_letter(left), min(top, *added), get_column_letter(right), max(bottom, *added)
        return '<dimension ref="{}{}:{}{}"'.format(*corners)

    head = re.sub('<dimension ref="([^"]*)"', widened, head)
    return f"{head}<sheetData>{'</row>'.join(rows[row] for row in sorted(rows))}</row></sheetData>{tail}"


def _with_cache(workbook: Workbook, additions: dict[str, Additions], reference: re.Match[str]) -> str:
    """A chart's own copy of its cells is all that Protected View and previews draw from."""
    title, (left, top, right, bottom) = range_to_tuple(unescape(reference[2]))
    rows = range(top, bottom + 1)
    columns = [_shown(workbook[title], additions[title], rows, column) for column in range(left, right + 1)]
    values = list(chain.from_iterable(zip(*columns, strict=True)))
    if (kind := reference[1]) == "num":
        texts = {at: f"{value:.15g}" for at, value in enumerate(values) if isinstance(value, int | float)}
    else:
        texts = {at: escaped(str(value)) for at, value in enumerate(values) if value is not None}
    points = "".join(f'<pt idx="{at}"><v>{text}</v></pt>' for at, text in texts.items())
    pattern = "<formatCode>General</formatCode>" if kind == "num" else ""
    return f'{reference[0]}<{kind}Cache>{pattern}<ptCount val="{len(values)}"/>{points}</{kind}Cache>'


def _shown(sheet: Any, added: Additions, rows: range, column: int) -> list[Any]:
    values: dict[int, Any] = {}
    for each in added.workings:
        if each.column == column:
            values.update(zip(each.rows, each.values, strict=True))
    for row in rows:
        if row not in values:
            cell = sheet.cell(row, column)
            values[row] = added.stored.get(cell.coordinate, cell.value) if added.stored else cell.value
    return [values[row] for row in rows]
