"""Cells that are written straight into a sheet's XML."""

import io
import re
import zipfile

import openpyxl
import pytest

from xlsrgm.reports.saving import Additions, saved


def with_workings(*cells):
    book, added = openpyxl.Workbook(), Additions()
    book.active["B2"], book.active["A10"] = "own", 7
    for row, column, value, formula in cells:
        added.workings[row][column] = value, formula, 0
    return io.BytesIO(saved(book, {"Sheet": added}))


def test_workings_lie_in_order_among_the_other_cells():
    content = with_workings((11, 1, 1e-300, ""), (2, 30, "a<b", '"a<"&"b"'), (2, 3, 14.0, "2*A10"), (1, 4, 5, ""))
    xml = zipfile.ZipFile(content).read("xl/worksheets/sheet1.xml").decode()
    assert re.findall(r'<c r="(\w+)"', xml) == ["D1", "B2", "C2", "AD2", "A10", "A11"]
    assert '<dimension ref="A1:AD11"' in xml
    formulas, values = (openpyxl.load_workbook(content, data_only=stored).active for stored in (False, True))
    assert [formulas[at].value for at in ("C2", "AD2")] == ["=2*A10", '="a<"&"b"']
    assert [values[at].value for at in ("D1", "B2", "C2", "AD2", "A11")] == [5, "own", 14, "a<b", 1e-300]


def test_a_working_that_would_be_out_of_order_is_not_written():
    with pytest.raises(AssertionError):
        with_workings((2, 1, 5, ""))
