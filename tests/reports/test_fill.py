import json
import re
import zipfile
from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import xlsrgm
from tests.libreoffice import convert
from tests.reports import company_template
from xlsrgm import InputError
from xlsrgm.core.policy import paper
from xlsrgm.reports.template import field_list

PROJECT = "=A&B <x>"


@pytest.fixture(scope="module")
def plan():
    return xlsrgm.plan(xlsrgm.read(Path(__file__).parents[1] / "readers/inputs/jira.csv"), paper.COSTS, "geometric")


@pytest.fixture(scope="module")
def pair(plan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fill")
    template = company_template.build(folder / "template.xlsm")
    return template, xlsrgm.fill(template, plan, folder / "filled.xlsm", PROJECT)


def parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


def test_only_parts_with_a_reason_change(pair):
    before, after = map(parts, pair)
    assert list(before) == list(after)
    assert {name.removeprefix("xl/") for name in before if before[name] != after[name]} == {
        *(f"worksheets/sheet{number}.xml" for number in (1, 2, 3)),
        "drawings/drawing1.xml",  # text boxes
        "charts/chart1.xml",
        "tables/table1.xml",  # grown
        "styles.xml",  # a date format for cells that had none
        "workbook.xml",  # the name of the forecast table
    }
    # On the changed sheet, all that follows the cells is as it was, but for the page header.
    old, new = (
        re.sub(rb"<oddHeader>.*</oddHeader>", b"", each["xl/worksheets/sheet1.xml"].partition(b"</sheetData>")[2])
        for each in (before, after)
    )
    assert old == new and all(tag in new for tag in (b"sparkline", b"dataBar", b"dataValidation"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_values_arrive_in_their_own_type_and_format(pair, plan):
    book, policy = openpyxl.load_workbook(pair[1], rich_text=True), plan.policy
    sheet, release_day = book["Our report"], datetime(2025, 1, 5) + timedelta(weeks=policy.release)
    assert (sheet["A1"].value, sheet["A1"].data_type) == (PROJECT, "s")
    assert list(map(str, sheet["A2"].value)) == [f"Ship after {policy.release}", " weeks", f" at {policy.cost:.2f}."]
    assert [sheet[f"B{row}"].value for row in (3, 4, 5, 7)] == [
        policy.release,
        policy.cost,
        release_day,
        policy.maintenance,
    ]
    assert (sheet["B4"].number_format, sheet["B5"].number_format) == ("#,##0 €", "d mmm yyyy")
    assert sheet["B6"].value == release_day + timedelta(weeks=policy.maintenance)
    assert [cell.value for cell in book["Numbers"]["B"][:13]] == ["Faults", 9, 14, 11, 8, 0, 7, 5, 3, 4, 2, 1, 1]
    assert book["Numbers"].tables["Ranking"].ref == "G1:G15"
    assert re.fullmatch(r"'Numbers'!\$J\$1:\$N\$\d+", book.defined_names["forecast"].value)


def test_text_boxes_and_charts_follow(pair, plan):
    after = parts(pair[1])
    drawing, chart = after["xl/drawings/drawing1.xml"].decode(), after["xl/charts/chart1.xml"].decode()
    assert (
        f"Keep the team {plan.policy.maintenance} weeks" in drawing and f"<a:t>{plan.policy.release}</a:t>" in drawing
    )
    assert "Faults of =A&amp;B &lt;x&gt;" in chart
    assert "$C$2:$C$13" in chart and '<c:pt idx="11"><c:v>65</c:v>' in chart
    assert b"=A&amp;&amp;B" in after["xl/worksheets/sheet1.xml"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_stale_value_remains_and_libreoffice_calculates_and_renders(pair, plan, tmp_path):
    stored = openpyxl.load_workbook(pair[1], data_only=True)["Derived"]
    assert {cell for row in stored.values for cell in row} == {None, 6}
    calculated = openpyxl.load_workbook(convert(pair[1], "xlsx", tmp_path), data_only=True)
    cost = plan.policy.cost
    assert [row[0] for row in calculated["Derived"].values] == pytest.approx(
        [3 * cost, 3 * cost + 1, 65, 14, plan.policy.release]
    )
    assert len(calculated["Staff"]._pivots) == 1
    assert b"/Image" in convert(pair[1], "pdf", tmp_path).read_bytes()


def test_a_pivot_over_filled_cells_refreshes_on_opening(plan, tmp_path):
    template = company_template.build(tmp_path / "template.xlsm", pivot_source=("Numbers", "A1:B13"))
    filled = parts(xlsrgm.fill(template, plan, tmp_path / "filled.xlsm"))
    assert b'refreshOnLoad="1"' in filled["xl/pivotCache/pivotCacheDefinition1.xml"]


def small_template(path, cells, names=(), merged=None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("S")
        if merged:
            sheet.merge_range(merged, "")
        for cell, value in cells.items():
            sheet.write(cell, value)
        for name, reference in names:
            book.define_name(name, reference)
    return path


def test_shared_formulas_are_followed_cell_by_cell(plan, tmp_path):
    path = small_template(tmp_path / "t.xlsx", {"A1": 5, "A2": "{{release}}", "B1": "=A1*2", "B2": "=A2*2"})
    content = parts(path)
    sheet = content["xl/worksheets/sheet1.xml"].replace(
        b"<f>A1*2</f><v>0", b'<f t="shared" ref="B1:B2" si="0">A1*2</f><v>10'
    )
    content["xl/worksheets/sheet1.xml"] = sheet.replace(b"<f>A2*2</f>", b'<f t="shared" si="0"/>')
    with zipfile.ZipFile(path, "w") as package:
        for name, part in content.items():
            package.writestr(name, part)
    stored = openpyxl.load_workbook(xlsrgm.fill(path, plan, tmp_path / "o.xlsx"), data_only=True)["S"]
    assert (stored["B1"].value, stored["B2"].value) == (10, None)


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ({"cells": {"C7": "By {{relase}}"}}, "S!C7: 'relase' is not a field. The nearest is 'release'"),
        ({"cells": {"A1": "{{data.fault}}"}}, "nearest is 'data.faults'"),
        ({"cells": {}, "names": [("maintenence", "=S!$B$2")]}, "S!B2.*nearest is 'maintenance'"),
        ({"cells": {"A1": "{{data}}", "B9": "Signed"}}, "needs A1:D13, but B9 holds 'Signed'"),
        ({"cells": {"A1": "{{data}}", "B9": "{{cost}}"}}, "B9 is filled by another field"),
        ({"cells": {"A1": "{{data}}"}, "merged": "A5:C5"}, "A5 starts merged cells"),
        ({"cells": {"A1": "mine"}, "names": [("data", "=S!$A$1:$D$20")]}, "A1 holds 'mine'"),
        ({"cells": {"A1": "=1+1"}, "names": [("cost", "=S!$A$1")]}, "A1 holds a formula"),
        ({"cells": {"A1": "See {{data}}"}}, "is a table"),
        ({"cells": {"A1": "{{cost:zz}}"}}, "not a format"),
        ({"cells": {"A1": "Nothing"}}, "asks for nothing"),
    ],
)
def test_a_flawed_template_is_named_and_nothing_is_written(plan, tmp_path, template, message):
    with pytest.raises(InputError, match=message):
        xlsrgm.fill(small_template(tmp_path / "t.xlsx", **template), plan, tmp_path / "out.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["t.xlsx"]


def test_the_template_is_never_the_output(plan, tmp_path):
    path = small_template(tmp_path / "t.xlsx", {"A1": "{{cost}}"})
    with pytest.raises(InputError, match="never overwritten"):
        xlsrgm.fill(path, plan, path)


@pytest.mark.slow
@pytest.mark.parametrize("counts", [paper.DATA.counts, [2, 4, 5, 9, 11, 15]])
def test_every_listed_field_and_the_shipped_template_fill(tmp_path, counts):
    plan = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), paper.COSTS)
    cells = {
        f"{openpyxl.utils.get_column_letter(25 * at + 1)}1": f"{{{{{row[0]}}}}}" for at, row in enumerate(field_list())
    }
    for template in (small_template(tmp_path / "t.xlsx", cells), files("xlsrgm.workbook_templates") / "report.xlsx"):
        book = openpyxl.load_workbook(xlsrgm.fill(template, plan, tmp_path / "out.xlsx", "Atlas"))
        values = [cell for sheet in book for row in sheet.values for cell in row]
        assert not any("{{" in str(cell) for cell in values)
        assert (plan.policy.maintenance if plan.policy else plan.reason) in values


HARD = Path(__file__).parents[1] / "readers/inputs/hard"


@pytest.mark.parametrize("name", ["calculated_column", "conditional_format", "placeholder_in_note"])
def test_the_hard_templates(tmp_path, name):
    wanted = json.loads((HARD / "expected.json").read_text())[f"fill_{name}.xlsx"]
    plan = xlsrgm.plan(xlsrgm.read(HARD / "fill_data.csv"), paper.COSTS, "geometric")
    filled = parts(xlsrgm.fill(HARD / f"fill_{name}.xlsx", plan, tmp_path / "out.xlsx"))
    if "leaves_no" in wanted:
        assert not any(wanted["leaves_no"].encode() in part for part in filled.values())
    else:
        assert re.search(wanted["sheet_matches"], filled["xl/worksheets/sheet1.xml"].decode())


def test_formulas_and_rules_grow_with_a_table(plan, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet("S")
        columns = [
            {"header": "Faults"},
            {"header": "Twice", "formula": "=Table1[[#This Row],[Faults]]*2"},
            {"header": "Next", "formula": "=A2+1"},
        ]
        sheet.add_table("A1:C2", {"columns": columns})
        sheet.write("A2", "{{data.faults}}")
        sheet.data_validation("A2", {"validate": "integer", "criteria": ">=", "value": 0})
        sheet.conditional_format("B2", {"type": "data_bar", "data_bar_2010": True})
        sheet.write_formula("E1", '="Ship after "&"{{release}}, says ""{{project}}"""', None, "old")
        sheet.write_formula("E2", "=SUM(B:B)", None, 0)
        book.set_properties({"title": "Plan of {{project}}"})
    path = xlsrgm.fill(tmp_path / "t.xlsx", plan, tmp_path / "out.xlsx", 'A"B')
    xml = parts(path)["xl/worksheets/sheet1.xml"].decode()
    assert all(part in xml for part in ('sqref="A2:A13"', 'sqref="B2:B13"', "sqref>B2:B13<")) and "old" not in xml
    assert b'Plan of A"B' in parts(path)["docProps/core.xml"]
    calculated = openpyxl.load_workbook(convert(path, "xlsx", tmp_path / "out"), data_only=True)["S"]
    assert [row[:3] for row in calculated.values][2:] == [
        (n, 2 * n, n + 1) for n in (14, 11, 8, 0, 7, 5, 3, 4, 2, 1, 1)
    ]
    assert calculated["E1"].value == f'Ship after {plan.policy.release}, says "A"B"'


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda book, sheet: book.add_worksheet("{{project}}"), "a sheet's name"),
        (lambda book, sheet: sheet.write_url("C1", "https://example.org/{{project}}", string="x"), "a link's address"),
        (
            lambda book, sheet: sheet.data_validation("C1", {"validate": "any", "input_message": "{{cost}}"}),
            "validation",
        ),
        (lambda book, sheet: sheet.write_formula("C1", "=2*{{cost}}"), "S!C1: the formula has"),
        (lambda book, sheet: sheet.write_comment("C1", "{{relase}}"), "the note on C1: 'relase' is not a field"),
        (lambda book, sheet: sheet.add_table("A1:B3", {"total_row": True}), "its total row is in the way"),
        (lambda book, sheet: (sheet.add_table("A1:B2"), sheet.write("B5", "mine")), "B5 is in the way"),
    ],
)
def test_what_cannot_be_filled_or_grown_is_refused_by_name(plan, tmp_path, add, message):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        add(book, sheet := book.add_worksheet("S"))
        sheet.write("A2", "{{data.faults}}")
    with pytest.raises(InputError, match=message):
        xlsrgm.fill(tmp_path / "t.xlsx", plan, tmp_path / "out.xlsx")


def with_footer(path, footer):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("S").set_footer(footer)
    return path


def test_a_footers_font_size_keeps_its_digits_and_its_length_is_checked(plan, tmp_path):
    filled = xlsrgm.fill(
        with_footer(tmp_path / "t.xlsx", "&L&9{{release}}&R&&9{{release}}"), plan, tmp_path / "out.xlsx"
    )
    release = plan.policy.release
    assert f"&amp;L&amp;9 {release}&amp;R&amp;&amp;9{release}<" in parts(filled)["xl/worksheets/sheet1.xml"].decode()
    with pytest.raises(InputError, match="footer.*Excel allows 255"):
        xlsrgm.fill(with_footer(tmp_path / "t.xlsx", "{{project}}"), plan, tmp_path / "out.xlsx", "x" * 256)
