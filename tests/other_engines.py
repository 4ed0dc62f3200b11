"""Formula engines other than LibreOffice's, on a copy of a workbook that has no stored results."""

import io
import os
import re
import shutil
import subprocess
import warnings
import zipfile
from functools import cache

import formulon
import ironcalc
import openpyxl
import pytest
from openpyxl.utils import coordinate_to_tuple
from pyopenvba.apps.excel import ExcelApplication


@cache
def _with_inputs(content, inputs):
    book = openpyxl.load_workbook(io.BytesIO(content))
    for name, value in inputs:
        sheet, cell = name.split("!") if "!" in name else next(book.defined_names[name].destinations)
        book[sheet][cell] = value
    book.save(draft := io.BytesIO())
    return draft


def without_results(workbook, copy, inputs=(), rewrite=(b"", b""), typed_blanks=False):
    """`inputs` maps defined names, or places such as Plan!B7, to new values. `rewrite` changes the formulas' text."""
    draft = _with_inputs(workbook.read_bytes(), tuple(dict(inputs).items()))
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(copy, "w") as target:
        for part in source.namelist():
            xml = re.sub(rb"</f><v ?(/>|></v>)", b"</f>", source.read(part))
            xml = xml if typed_blanks else re.sub(rb' t="n"( ?/>|></c>)', b"/>", xml)
            target.writestr(part, xml.replace(*rewrite))
    return copy


def by_pyopenvba(workbook, names):
    """Its author measured this engine against Excel."""
    excel = ExcelApplication.open(workbook)
    return tuple(excel.sheet(sheet).value(cell) for sheet, cell in _places(workbook, names))


def by_formulon(workbook, names):
    """Its author checks this engine against Excel 365."""
    return tuple(cells_by_formulon(workbook, _places(workbook, names)))


def cells_by_formulon(workbook, places):
    """`places` are pairs such as ("Plan", "B7")."""
    sheets = openpyxl.load_workbook(workbook, read_only=True).sheetnames
    with formulon.Workbook.load(workbook.read_bytes()) as book:
        book.recalc()
        cells = ((sheets.index(sheet), *coordinate_to_tuple(cell)) for sheet, cell in places)
        return [book.get_value(sheet, row - 1, column - 1).to_python() for sheet, row, column in cells]


def by_gnumeric(workbook, names):
    if not shutil.which("ssconvert"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Gnumeric is not installed")
    calculated = workbook.with_name("gnumeric.xlsx")
    subprocess.run(["ssconvert", "--recalc", workbook, calculated], check=True, capture_output=True, timeout=300)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its styles
        book = openpyxl.load_workbook(io.BytesIO(calculated.read_bytes()), read_only=True, data_only=True)
        return tuple(book[sheet][cell].value for sheet, cell in _places(workbook, names))


def by_ironcalc(workbook, names):
    model = ironcalc.load_from_xlsx(str(workbook), "en", "UTC", "en")
    model.evaluate()
    sheets = openpyxl.load_workbook(workbook, read_only=True).sheetnames
    places = _places(workbook, names)
    return tuple(model.get_cell_value(sheets.index(sheet), *coordinate_to_tuple(cell)) for sheet, cell in places)


def _places(workbook, names):
    defined = openpyxl.load_workbook(workbook, read_only=True).defined_names
    return [(sheet, cell.replace("$", "")) for name in names for sheet, cell in defined[name].destinations]
