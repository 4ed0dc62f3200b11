"""Filling large templates, beside openpyxl loading and saving the filled file. It counts processor time.

Arguments choose the shapes and the numbers of rows, as in: python -m benchmarks.templates chain 1000 10000
"""

import io
import sys
import time
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import openpyxl

from benchmarks.common import verdict
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports.filling.cells import Workbook
from xlsrgm.reports.filling.filler import fill_workbook
from xlsrgm.reports.filling.package import Package
from xlsrgm.reports.filling.placeholders import Fields

FIELD = "{{release}}"
SHAPES = ("rows", "chain", "running", "shared", "sheets", "merged", "names", "tables", "long", "beside", "form")


def template(shape: str, size: int) -> bytes:
    book = openpyxl.Workbook()
    sheet, other = book.active, book.create_sheet("Other")
    if shape in ("long", "beside", "form"):  # one table of that many rows
        sheet["A1"], sheet["C1"], other["A1"] = "{{data.period}}", "{{data.faults}}", "=SUM(Sheet!C1:C1)"
        if shape != "long":
            sheet["E1"] = "=SUM(C$1:C1)"
        for cells in ("A1:B1", "C1:D1", "E1:F1") if shape == "form" else ():
            sheet.merge_cells(cells)
    else:
        for row in range(1, size + 1):
            _add_row(book, shape, row)
        other["C1"] = "=SUM(Sheet!A:A)"
    book.save(content := io.BytesIO())
    return _edited(content, shape, size)


def _add_row(book: Any, shape: str, row: int) -> None:
    sheet, cell, formula = book.active, FIELD, f"=A{row}*2"
    if shape == "chain" and row > 1:
        cell, formula = "", f"=B{row - 1}+1"
    elif shape == "running":
        formula = f"=SUM(A$1:A{row})"
    elif shape == "sheets":
        book["Other"].cell(row, 1, f"=Sheet!A{row}*2")
        formula = f"=Other!A{row}+1"
    elif shape == "names":
        book.defined_names.add(openpyxl.workbook.defined_name.DefinedName(f"own_{row}", attr_text=f"Sheet!$A${row}"))
        formula = f"=own_{row}*2"
    elif shape == "tables":  # of two rows each
        cell, formula = ("{{short.faults}}", formula) if row % 2 else ("", "")
    for column, value in enumerate((cell, formula), 1):
        if value:
            sheet.cell(row, column, value)


def _edited(content: io.BytesIO, shape: str, size: int) -> bytes:
    """What openpyxl cannot write, or only in quadratic time."""
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(edited := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            if name.endswith("sheet1.xml") and shape == "merged":
                merges = "".join(f'<mergeCell ref="B{row}:C{row}"/>' for row in range(1, size + 1))
                text = text.replace("</sheetData>", f"</sheetData><mergeCells>{merges}</mergeCells>")
            elif name.endswith("sheet1.xml") and shape == "shared":
                first, *rest = text.replace("<f>A1*2", f'<f t="shared" ref="B1:B{size}" si="0">A1*2').split("<f>")
                text = '<f t="shared" si="0">'.join([first, *(piece[piece.index("</f>") :] for piece in rest)])
            new.writestr(name, text)
    return edited.getvalue()


def filled(content: bytes, size: int) -> bytes:
    """As `fill`, with a table that needs no plan."""
    columns = [Column("period", "Period", "count"), Column("faults", "Faults", "count")]
    rows = [(row, row % 7) for row in range(size)]
    fields = Fields({"release": 90}, {"data": lambda: Table(columns, rows), "short": lambda: Table(columns, rows[:2])})
    fill_workbook(Workbook(package := Package(content, "template")), fields)
    return package.content()


def load_and_save(content: bytes) -> None:
    openpyxl.load_workbook(io.BytesIO(content)).save(io.BytesIO())


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start, result = time.process_time(), work()
        times.append(time.process_time() - start)
    return min(times), result


def main(shapes: Iterable[str], sizes: list[int]) -> None:
    for shape in shapes:
        times = []
        for size in sizes:
            repeats = 3 if size <= 1000 else 1
            ours, result = timed(partial(filled, template(shape, size), size), repeats)
            theirs, _ = timed(partial(load_and_save, result), repeats)
            times.append(ours)
            print(f"{shape}, {size:,} rows: {ours:.2f} s, {ours / theirs:.2f} of openpyxl's {theirs:.2f} s", flush=True)
        if len(sizes) > 1:
            growth = times[-1] / times[-2] / (sizes[-1] / sizes[-2])
            verdict(f"{shape}: linear (a row takes {growth:.2f} times as long in the largest)", growth <= 1.5)


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word.isdigit()]
    main([word for word in sys.argv[1:] if word in SHAPES] or SHAPES, numbers or [1_000, 10_000, 100_000])
