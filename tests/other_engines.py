"""Formula engines other than LibreOffice's, on a copy of a workbook that has no stored results."""

import re
import zipfile

import openpyxl
from pyopenvba.apps.excel import ExcelApplication


def without_results(workbook, copy, inputs=()):
    """`inputs` maps defined names, or places such as Plan!B7, to new values."""
    book = openpyxl.load_workbook(workbook)
    for name, value in dict(inputs).items():
        sheet, cell = name.split("!") if "!" in name else next(book.defined_names[name].destinations)
        book[sheet][cell] = value
    book.save(draft := copy.with_suffix(".draft"))
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(copy, "w") as target:
        for part in source.namelist():
            target.writestr(part, re.sub(rb"</f><v ?(/>|></v>)", b"</f>", source.read(part)))
    return copy


def by_pyopenvba(workbook, names):
    """Its author measured this engine against Excel."""
    excel, defined = ExcelApplication.open(workbook), openpyxl.load_workbook(workbook).defined_names
    places = (next(defined[name].destinations) for name in names)
    return tuple(excel.sheet(sheet).value(cell.replace("$", "")) for sheet, cell in places)
