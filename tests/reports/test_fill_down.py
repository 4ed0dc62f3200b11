"""Formulas beside a table, ranges over it, and tables in merged cells. LibreOffice calculates the results."""

import io
import random
import re
import zipfile
from itertools import accumulate

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils import get_column_letter

import xlsrgm
from tests.libreoffice import convert
from tests.reports import company_template
from xlsrgm import InputError
from xlsrgm.core.policy import paper
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.reports.filling.cells import Workbook
from xlsrgm.reports.filling.filler import fill_workbook
from xlsrgm.reports.filling.package import Package
from xlsrgm.reports.filling.placeholders import Fields

FAULTS = [9, 14, 11, 8, 0, 7]  # in rows 5 to 10
TABLE = {"C5": "{{data.period}}", "D5": "{{data.faults}}"}


def template(cells, merged=(), more=None):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        for cells_of_one in merged:
            sheet.merge_range(cells_of_one, "", book.add_format({"border": 1}))
        if more:
            more(book, sheet)
        for cell, value in cells.items():
            sheet.write(cell, value, *([book.add_format({"border": 1})] if merged else []))
    return content.getvalue()


def fill(content, faults=FAULTS):
    columns = [Column("period", "Period", "count"), Column("faults", "Faults", "count")]
    rows = list(enumerate(faults, 1))
    tables = {"data": lambda: Table(columns, rows), "short": lambda: Table(columns, rows[:3])}
    warnings = fill_workbook(Workbook(package := Package(content, "t")), Fields({"release": 90}, tables))
    return package.content(), warnings


def filled(cells, merged=(), more=None, faults=FAULTS):
    content, warnings = fill(template(cells, merged, more), faults)
    return openpyxl.load_workbook(io.BytesIO(content))["S"], warnings


def column(sheet, letter, rows=range(5, 12)):
    return [sheet[f"{letter}{row}"].value for row in rows]


def xml(content, part="xl/worksheets/sheet1.xml"):
    return zipfile.ZipFile(io.BytesIO(content)).read(part).decode()


def edited(content, *replacements):
    package = Package(content, "t")
    for old, new in replacements:
        assert old.encode() in package.parts["xl/worksheets/sheet1.xml"]
        package.parts["xl/worksheets/sheet1.xml"] = package.parts["xl/worksheets/sheet1.xml"].replace(
            old.encode(), new.encode()
        )
    return package.content()


@pytest.mark.parametrize(
    "pattern",
    [
        "=D{0}*$A$1+A$1+$D{0}",
        "=SUM(D$5:D{0})",
        "=SUM(C{0}:D{0})",
        "=S!D{0}/SUM(D:D)",
        '=IF(COUNT(D{0}),"D5","")',
        "=SUM(D{0})*C{0}",
        "=N(E{1})+D{0}",
        "=D{0}-N(OFFSET(D{0},-1,0))",
        "=ROW()-4",
    ],
)
def test_a_formula_of_the_first_row_is_filled_down(pattern):
    sheet, warnings = filled({**TABLE, "A1": 2, "E4": "Heading", "E5": pattern.format(5, 4)})
    assert column(sheet, "E") == [*(pattern.format(row, row - 1) for row in range(5, 11)), None]
    assert not warnings


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("=SUM(D5:D5)", "=SUM(D5:D10)"),
        ("=SUM(D5)*2", "=SUM(D5:D10)*2"),
        ("=SUBTOTAL(9,S!$E$5)", "=SUBTOTAL(9,S!$E$5:$E$10)"),
        ("=MAX(E4:E5)", "=MAX(E4:E10)"),
        ("=SUMPRODUCT(D5:D5,E5:E5)", "=SUMPRODUCT(D5:D10,E5:E10)"),
        ("=VLOOKUP(3,C5:E5,3)", "=VLOOKUP(3,C5:E10,3)"),
        ("=INDEX($C$5:$E$5,MATCH(3,C5:C5),2)", "=INDEX($C$5:$E$10,MATCH(3,C5:C10),2)"),
        *(
            (same, same)
            for same in ("=SUM(E5:E99)", "=SUM(E:E)", "=$D$5", "=A1*2", '="D5:D5"', "=SUM(D7:D8)", "=ROW()")
        ),
    ],
)
@pytest.mark.parametrize("place", ["H1", "H5", "H6", "E20"])
def test_a_total_grows_and_is_not_filled_down(before, after, place):
    sheet, warnings = filled({**TABLE, "E5": "=D5*2", place: before})
    assert sheet[place].value == after and not warnings
    assert column(sheet, "H", range(7, 12)) == [None] * 5


@pytest.mark.parametrize("seed", range(15))
def test_exactly_the_formulas_that_lead_to_the_table_are_filled_down(seed):
    draw = random.Random(seed)
    reads = {letter: draw.choice("ABCDEFGHIJ".replace(letter, "")) for letter in "ABEFGHIJ"}
    sheet, _ = filled(TABLE | {f"{letter}5": f"={other}5+1" for letter, other in reads.items()})
    for letter, other in reads.items():
        source = letter
        for _ in reads:
            source = reads.get(source, source)
        assert sheet[f"{letter}10"].value == (f"={other}10+1" if source in "CD" else None)


def test_a_share_of_a_total_and_the_rest_to_come():
    sheet, warnings = filled({**TABLE, "E5": "=D5/SUM($D$5:$D$5)", "F5": "=SUM(D5:D$5)"})
    assert column(sheet, "E")[:6] == [f"=D{row}/SUM($D$5:$D$10)" for row in range(5, 11)]
    assert column(sheet, "F")[:6] == [f"=SUM(D{row}:D$10)" for row in range(5, 11)] and not warnings


def test_the_last_of_the_templates_own_formulas_goes_on():
    cells = {"E5": "=D5", "E6": "=E5+D6", "F6": "=D6-D5", "A1": "=SUM(G5:G7)", "I6": "=MAX(F6:F6)"}
    sheet, warnings = filled({**TABLE, **cells, **{f"G{row}": f"=SUM(D$5:D{row})" for row in (5, 6, 7)}})
    assert column(sheet, "E") == ["=D5", *(f"=E{row - 1}+D{row}" for row in range(6, 11)), None]
    assert column(sheet, "F") == [None, *(f"=D{row}-D{row - 1}" for row in range(6, 11)), None]
    assert column(sheet, "G") == [*(f"=SUM(D$5:D{row})" for row in range(5, 11)), None]
    assert [sheet[cell].value for cell in ("A1", "I6", "I7")] == ["=SUM(G5:G10)", "=MAX(F6:F10)", None]
    assert not warnings


def test_a_range_over_all_of_a_name_that_asks_for_a_column_grows():
    sheet, warnings = filled(
        {"A1": "=SUM(D5:D8)"}, more=lambda book, _: book.define_name("data.faults", "=S!$D$5:$D$8")
    )
    assert sheet["A1"].value == "=SUM(D5:D10)" and not warnings


def test_running_sums_and_windows_elsewhere_keep_their_ends():
    cells = {f"A{row + 20}": f"=SUM(D$5:D{row})+SUM(D{row}:D{row + 1})" for row in range(5, 9)}
    sheet, warnings = filled({**TABLE, **cells})
    assert {cell: sheet[cell].value for cell in cells} == cells and not warnings


@pytest.mark.parametrize(
    ("cells", "merged", "kept", "code", "words"),
    [
        ({"E5": "=D5*2", "E7": "mine"}, (), {"E7": "mine", "E8": "=D8*2"}, "not_filled_down", "E5 .* into E7:"),
        ({"E5": "=D5*2", "E7": 0}, (), {"E7": 0}, "not_filled_down", "into E7:"),
        ({"E5": "=D5*2", "E7": "{{release}}"}, (), {"E7": 90}, "not_filled_down", "into E7:"),
        ({"E5": "=D5*2"}, ["E7:F7"], {"E7": None}, "not_filled_down", "into E7:"),
        ({"E5": "=D5*2", "E6": "=SUM(E5:E5)"}, (), {"E6": "=SUM(E5:E5)"}, "range_not_grown", "E6 reads E5:E5"),
        ({"E5": "=D5*2"}, ["E5:E6"], {"E7": None}, "not_filled_down", "merged cells reach beyond"),
        ({"E5": "=D5/SUM(D5:D5)"}, (), {"E6": None}, "not_filled_down", "rows with \\$"),
        ({"E5": "=D5/SUM(D5:D99)", "F5": "=D5+E5"}, (), {"F6": None}, "not_filled_down", "F5 .* reads a formula"),
        ({"E5": "=SUM(OFFSET(D5,0,0,6))"}, (), {"E6": None}, "not_filled_down", "may sum up"),
        ({"E5": "{{short.faults}}", "F5": "=D5+E5"}, (), {"F7": "=D7+E7", "F8": None}, "not_filled_down", "to row 7"),
        ({"E5": "=D5*D1", "D1": 2, "D2": 3}, (), {"E6": "=D6*D2"}, "reference_moves", "reference to D1"),
        ({"E5": "=D5/G5", "G5": "=SUM(D5:D5)"}, (), {"G6": None}, "reference_moves", "reference to G5"),
        ({"A1": "=SUM(D5:D8)"}, (), {"A1": "=SUM(D5:D8)"}, "range_not_grown", "ends at row 10"),
        ({"A1": "=SUM(C5:D5)"}, (), {"A1": "=SUM(C5:D5)"}, "range_not_grown", "reads C5:D5"),
        ({"A1": "=SUMIF(H5:H5,1,D5:D5)"}, (), {"A1": "=SUMIF(H5:H5,1,D5:D5)"}, "range_not_grown", "reads D5:D5"),
        ({"A1": "=SUM(D5:D6)"}, (), {"A1": "=SUM(D5:D10)"}, "range_grown", "now reads D5:D10"),
    ],
)
def test_what_cannot_follow_the_table_is_said(cells, merged, kept, code, words):
    sheet, warnings = filled({**TABLE, **cells}, merged)
    assert {cell: sheet[cell].value for cell in kept} == kept
    assert any(warning.code == code and re.search(words, warning) for warning in warnings), warnings


def test_fill_gives_a_few_warnings_of_a_kind(tmp_path):
    plan = xlsrgm.plan(paper.DATA, paper.COSTS, "geometric")
    (path := tmp_path / "t.xlsx").write_bytes(template(TABLE | {f"A{n}": "=SUM($D$5:$D$8)" for n in range(1, 9)}))
    with pytest.warns(UserWarning, match=r"t.xlsx: S!A\d reads") as caught:
        xlsrgm.fill(path, plan, tmp_path / "out.xlsx")
    assert len(caught) == 5 and str(caught[-1].message).endswith("not listed: 3.")


def test_shared_and_array_formulas():
    cells = {"E5": "=C5*2", "F5": "=D5*2", "E1": "=SUM(E5:E5)", "F1": "=SUM(F5:F5)", "G1": "=SUM(G5:G5)"}

    def arrays(book, sheet):
        sheet.write_dynamic_array_formula("H5", "=SUM(C5:D5*2)")
        sheet.write_array_formula("I5:J5", "{=C5:D5*2}")

    content, warnings = fill(
        edited(
            template(TABLE | cells, more=arrays),
            ("<f>C5*2", '<f t="shared" ref="E5:F5" si="0">C5*2'),
            ("<f>D5*2</f>", '<f t="shared" si="0"/>'),
            ("<f>SUM(E5", '<f t="shared" ref="E1:G1" si="1">SUM(E5'),
            *((f"<f>SUM({each}5:{each}5)</f>", '<f t="shared" si="1"/>') for each in "FG"),
        )
    )
    sheet = openpyxl.load_workbook(io.BytesIO(content))["S"]
    assert [sheet[cell].value for cell in ("F10", "E1", "F1", "G1")] == [
        *("=D10*2", "=SUM(E5:E10)", "=SUM(F5:F10)", "=SUM(G5:G5)")
    ]
    assert '<c r="H10" cm="1"><f t="array" ref="H10">SUM(C10:D10*2)' in xml(content)
    assert [warning[:4] for warning in warnings] == ["S!I5"]


def test_names_rules_sparklines_and_charts_follow_a_filled_down_column():
    def more(book, sheet):
        book.define_name("doubled", "=S!$E$5:$E$5")
        sheet.write_formula("A1", "=SUM(doubled)", None, 77)
        rule = {"type": "formula", "criteria": "=E5=MAX($E$5:$E$5)", "format": book.add_format({"bold": True})}
        sheet.conditional_format("D5:E5", rule)
        sheet.add_sparkline("A2", {"range": "S!E5:E5"})
        (chart := book.add_chart({"type": "line"})).add_series({"values": "=S!$E$5:$E$5"})
        sheet.insert_chart("H1", chart)

    content, warnings = fill(template({**TABLE, "E5": "=D5*2"}, more=more))
    assert all(text in xml(content) for text in ("E5=MAX($E$5:$E$10)", "D5:E5 D6:D10 E6:E10", ">S!E5:E10<"))
    assert "S!$E$5:$E$10" in xml(content, "xl/workbook.xml") and "$E$5:$E$10" in xml(content, "xl/charts/chart1.xml")
    assert ">77<" not in xml(content) and not warnings


def test_a_pivots_source_grows(tmp_path):
    plan = xlsrgm.plan(paper.DATA, paper.COSTS, "geometric")
    path = company_template.build(tmp_path / "t.xlsm", pivot_source=("Numbers", "A1:B2"))
    with pytest.warns(UserWarning, match="A sparkline on Our report reads B2:B13"):
        content = xlsrgm.fill(path, plan, tmp_path / "out.xlsm").read_bytes()
    assert f'ref="A1:B{len(paper.DATA.counts) + 1}"' in xml(content, "xl/pivotCache/pivotCacheDefinition1.xml")


def test_formulas_in_and_beside_an_excel_table():
    def more(book, sheet):
        columns = [
            {"header": "Faults"},
            {"header": "Twice", "formula": "=T[[#This Row],[Faults]]*2"},
            {"header": "Own"},
        ]
        sheet.add_table("D4:F7", {"name": "T", "columns": columns})

    sheet, warnings = filled({"D5": "{{data.faults}}", "F5": "=D5+1", "H5": "=E5+1", "A1": "=SUM(E5:E7)"}, more=more)
    assert [sheet[cell].value for cell in ("F10", "H10", "A1")] == ["=D10+1", "=E10+1", "=SUM(E5:E10)"] and not warnings


@pytest.mark.parametrize("faults", [[], [4]])
@pytest.mark.parametrize("cells", [TABLE, {"C4": "{{data}}"}])
def test_a_table_of_no_or_one_row(cells, faults):
    sheet, warnings = filled({**cells, "F5": "=D5*2", "A1": "=SUM(F5:F5)"}, ["D5:E5"], faults=faults)
    assert [sheet[cell].value for cell in ("D5", "F6", "A1")] == [sum(faults) or None, None, "=SUM(F5:F5)"]
    assert not warnings


@pytest.mark.parametrize("seed", range(30))
def test_any_form_takes_one_value_a_field(seed):
    draw = random.Random(seed)
    height, ready, is_headed = draw.randint(1, 3), draw.choice([1, 1, 3, 9]), draw.random() < 0.5
    *lefts, end = accumulate([2, *(draw.randint(1 + (height == 1), 4) for _ in range(3))])
    spans = [(get_column_letter(a), get_column_letter(b - 1)) for a, b in zip(lefts, [*lefts[1:], end], strict=True)]
    (period, _), (faults, _), (twice, _) = spans

    def merges(rows):
        return [f"{a}{5 + row * height}:{b}{4 + (row + 1) * height}" for row in rows for a, b in spans]

    cells = {f"{period}5": "{{data.period}}", f"{faults}5": "{{data.faults}}"}
    if is_headed:
        cells = {f"{period}{5 - height}": "{{data}}"}
    cells |= {f"{twice}5": f"={faults}5*2", "A1": f"=SUM({twice}5:{spans[2][1]}{4 + ready * height})"}
    sheet, warnings = filled(cells, merges(range(-is_headed, ready)), lambda _, sheet: sheet.set_row(4, 30))
    rows = range(5, 5 + 6 * height, height)
    assert (column(sheet, period, rows), column(sheet, faults, rows)) == ([1, 2, 3, 4, 5, 6], FAULTS)
    assert column(sheet, twice, rows) == [f"={faults}{row}*2" for row in rows] and not warnings
    assert sorted(map(str, sheet.merged_cells.ranges)) == sorted(merges(range(-is_headed, max(ready, 6))))
    assert sheet["A1"].value == f"=SUM({twice}5:{spans[2][1]}{4 + max(ready, 6) * height})"
    assert all(sheet[f"{faults}{row}"].border.left.style == "thin" for row in rows)
    assert ready > 5 or sheet.row_dimensions[rows[-1]].height == 30


def test_merged_headings_shape_the_rows_under_them():
    sheet, _ = filled({"A3": "{{data}}"}, ["A3:B4", "C3:E4"])
    assert column(sheet, "C", range(3, 17, 2)) == ["Faults", *FAULTS]
    assert {"A5:B6", "C15:E16"} < set(map(str, sheet.merged_cells.ranges))


def test_single_cells_keep_in_step_with_a_tall_field():
    sheet, warnings = filled({**TABLE, "D6": "{{data.period}}", "E6": "=D5+D6"}, ["C5:C6"])
    assert column(sheet, "D", range(5, 17)) == [
        value for pair in zip(FAULTS, range(1, 7), strict=True) for value in pair
    ]
    assert column(sheet, "E", range(14, 18)) == ["=D13+D14", None, "=D15+D16", None] and not warnings


def test_a_reference_that_would_fall_inside_merged_cells_is_warned_of():
    _, warnings = filled({**TABLE, "E4": 0, "E5": "=E4+D5"}, ["C5:C6", "D5:D6", "E5:E6"])
    assert [warning.code for warning in warnings] == ["reference_moves"]


@pytest.mark.parametrize(
    ("cells", "merged", "message"),
    [
        ({"A5": "{{data.faults}}"}, ["A5:B5", "A7:C7"], "needs A5:B10, but A7 starts merged cells of another shape"),
        ({"A5": "{{data.faults}}", "B8": "mine"}, ["A5:B5"], "B8 holds 'mine'"),
        ({"A4": "{{data}}"}, ["A4:C4", "A5:B5"], "A4 starts merged cells"),
    ],
)
def test_a_form_that_does_not_fit_is_refused(cells, merged, message):
    with pytest.raises(InputError, match=message):
        filled(cells, merged)


@pytest.mark.slow
@pytest.mark.parametrize(("height", "ready"), [(1, 1), (2, 1), (2, 4)])
def test_libreoffice_calculates_a_form(height, ready, tmp_path):
    counts = [9, 14, 11, 8, 0, 7, 5, 3, 4, 2, 1, 1]
    plan = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), paper.COSTS, "geometric")
    path = xlsrgm.fill(company_template.form(tmp_path / "t.xlsx", height, ready), plan, tmp_path / "form.xlsx")
    sheet = openpyxl.load_workbook(convert(path, "xlsx", tmp_path / "out"), data_only=True).active
    rows, so_far = range(7, 7 + 12 * height, height), list(accumulate(counts))
    assert column(sheet, "A", rows) == [65 - each for each in so_far]
    assert column(sheet, "G", rows) == [250 * count for count in counts]
    assert column(sheet, "J", rows) == so_far
    assert column(sheet, "L", rows) == pytest.approx([each / 65 for each in so_far])
    assert [sheet[cell].value for cell in ("E4", "G4", "O7", "O9")] == [65, 250 * 65, 250 * 14, None]
    assert sheet[f"L{rows[-1]}"].number_format == "0%"
