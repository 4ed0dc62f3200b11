"""Saving a workbook with openpyxl, and adding to its XML what openpyxl leaves out or is slow to write."""

import io
import math
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from xml.sax.saxutils import escape, unescape

from lxml import etree
from openpyxl import Workbook
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries, range_to_tuple
from openpyxl.writer.excel import ExcelWriter

_FONT_ORDER = ("b", "i", "strike", "u", "sz", "color", "name", "family", "charset", "scheme")
_Working = tuple[float | str, str, int]  # a value, its formula if it has one, and its style's number


@dataclass
class Additions:
    """For one sheet. `stored` has the values of its formulas, which a preview would otherwise leave blank.

    `workings` are numbers and formulas, by row and column, to the right of any other cells in their rows. A report
    has thousands, and openpyxl takes several times as long over each.
    """

    stored: dict[str, float | str] = field(default_factory=dict)
    workings: defaultdict[int, dict[int, _Working]] = field(default_factory=lambda: defaultdict(dict))


def saved(workbook: Workbook, additions: dict[str, Additions]) -> bytes:
    """`additions` are by the sheets' titles."""
    plain, patched = io.BytesIO(), io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(plain, "w")).save()  # not compressed, as it is packed again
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
    """All but its end tag."""
    if isinstance(value, str):
        return f'<c {attributes} t="str">{formula}<v>{escape(value)}</v>'
    return f"<c {attributes}>{formula}<v>{float(value)!r}</v>"


def _with_values(xml: str, values: dict[str, float | str]) -> str:
    def cell(match: re.Match[str]) -> str:
        return _formula_cell(match[1], match[3], values[match[2]]) if match[2] in values else match[0]

    if not values:
        return xml
    xml = re.sub(r' t="n"( ?/>|></c>)', "/>", xml)  # some programs would take such an empty cell for 0
    return re.sub(r'<c (r="(\w+)"[^>]*)>(<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)', cell, xml)


def _with_workings(xml: str, workings: dict[int, dict[int, _Working]]) -> str:
    if not workings:
        return xml
    head, cells, tail = re.split("</?sheetData>", xml)
    rows = {int(row.split('"', 2)[1]): row for row in cells.split("</row>")[:-1]}
    letters = {column: get_column_letter(column) for column in set().union(*workings.values())}
    for row, added in workings.items():
        if row in rows:
            last = re.findall('<c r="([A-Z]+)', rows[row])[-1:]
            assert all(column_index_from_string(letter) < min(added) for letter in last)
        parts, number = [rows.get(row, f'<row r="{row}">')], str(row)
        for column, (value, formula, style) in sorted(added.items()):
            place = f'r="{letters[column]}{number}" s="{style}"' if style else f'r="{letters[column]}{number}"'
            if formula:
                parts.append(_formula_cell(place, f"<f>{escape(formula)}</f>", value) + "</c>")
            else:  # with the digits that openpyxl gives a number
                parts.append(f"<c {place}><v>{value:.16g}</v></c>" if math.isfinite(float(value)) else f"<c {place}/>")
        rows[row] = "".join(parts)

    def widened(used: re.Match[str]) -> str:
        left, top, right, bottom = range_boundaries(used[1])
        left, right = min(left, *letters), max(right, *letters)
        corners = get_column_letter(left), min(top, *workings), get_column_letter(right), max(bottom, *workings)
        return '<dimension ref="{}{}:{}{}"'.format(*corners)

    head = re.sub('<dimension ref="([^"]*)"', widened, head)
    return f"{head}<sheetData>{'</row>'.join(rows[row] for row in sorted(rows))}</row></sheetData>{tail}"


def _with_cache(workbook: Workbook, additions: dict[str, Additions], reference: re.Match[str]) -> str:
    """A chart's own copy of its cells is all that Protected View and previews draw from."""
    title, (left, top, right, bottom) = range_to_tuple(unescape(reference[2]))
    places = [(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]
    values = list(map(partial(_shown, workbook[title], additions[title]), places))
    if (kind := reference[1]) == "num":
        texts = {at: f"{value:.15g}" for at, value in enumerate(values) if isinstance(value, int | float)}
    else:
        texts = {at: escape(str(value)) for at, value in enumerate(values) if value is not None}
    points = "".join(f'<pt idx="{at}"><v>{text}</v></pt>' for at, text in texts.items())
    head = "<formatCode>General</formatCode>" * (kind == "num") + f'<ptCount val="{len(values)}"/>'
    return f"{reference[0]}<{kind}Cache>{head}{points}</{kind}Cache>"


def _shown(sheet: Any, added: Additions, place: tuple[int, int]) -> Any:
    row, column = place
    if column in added.workings.get(row, ()):
        return added.workings[row][column][0]
    cell = sheet.cell(row, column)
    return added.stored.get(cell.coordinate, cell.value) if added.stored else cell.value
