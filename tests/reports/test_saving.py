"""Cells that are written straight into a sheet's XML."""

import io
import math
import re
import zipfile

import openpyxl
import pytest

from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports.sheets.look import FORMATS
from xlsrgm.reports.sheets.page import Book
from xlsrgm.reports.sheets.saving import Additions, Workings, saved


def with_workings(*cells):
    book, added = openpyxl.Workbook(), Additions()
    book.active["B2"], book.active["A10"] = "own", 7
    for row, column, value, formula in cells:
        added.workings.append(Workings(row, column, [value], [formula] if formula else []))
    return io.BytesIO(saved(book, {"Sheet": added}))


def test_workings_lie_in_order_among_the_other_cells():
    content = with_workings((11, 1, 1e-300, ""), (2, 30, "a<b", '"a<"&"b"'), (2, 3, 14.0, "2*A10"), (1, 4, 5, ""))
    xml = zipfile.ZipFile(content).read("xl/worksheets/sheet1.xml").decode()
    assert re.findall(r'<c r="(\w+)"', xml) == ["D1", "B2", "C2", "AD2", "A10", "A11"]
    assert '<dimension ref="A1:AD11"' in xml
    formulas, values = (openpyxl.load_workbook(content, data_only=stored).active for stored in (False, True))
    assert [formulas[at].value for at in ("C2", "AD2")] == ["=2*A10", '="a<"&"b"']
    assert [values[at].value for at in ("D1", "B2", "C2", "AD2", "A11")] == [5, "own", 14, "a<b", 1e-300]


@pytest.mark.parametrize("column", [1, 2])
def test_a_working_that_would_be_out_of_order_is_not_written(column):
    with pytest.raises(AssertionError):
        with_workings((2, column, 5, ""))


def test_a_table_keeps_its_numbers_blanks_and_formats_on_both_sides_of_its_text():
    page = (book := Book()).page("Sheet", (12,) * 4)
    kinds = ("whole", "text", "amount", "percent")
    rows = [(1, "=a", 2.5, None), (2, "b", 3e12, 0.25), (3, None, math.nan, 1)]
    page.table(Table([Column(kind, kind, kind) for kind in kinds], rows))
    sheet = openpyxl.load_workbook(io.BytesIO(book.content())).active
    assert list(sheet.values) == [kinds, *rows[:2], (3, None, None, 1)]
    formats = [sheet[at].number_format for at in ("A2", "C2", "C3", "D2")]
    assert formats == [FORMATS[kind] for kind in ("whole", "amount", "scientific", "percent")]
