"""Open bugs, gates and weights, in reports and templates."""

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import xlsrgm
from tests.open_bugs import DAYS, END, HOLDING, OPEN, rows, write
from xlsrgm.core.policy import paper
from xlsrgm.reports.builtin import bugs_page


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return xlsrgm.read(write(tmp_path_factory.mktemp("bugs") / "bugs.csv", rows()), end=END)


@pytest.fixture(scope="module")
def plan(data):
    return xlsrgm.plan(data, paper.COSTS, "geometric", max_open="Critical=0", weights="Critical=3, Major=3, Minor=3")


def lines(sheet):
    return [[cell for cell in row if cell is not None] for row in sheet.values]


@pytest.mark.slow
def test_a_plan_lists_the_bugs_and_keeps_the_costs_as_typed(plan, tmp_path):
    book = openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "plan.xlsx"), data_only=True)
    shown = lines(book["Bugs"])
    assert ["All", len(DAYS), len(DAYS) - len(OPEN), len(OPEN), pytest.approx(plan.summary.field_faults)] in shown
    assert shown[-len(HOLDING) :] == HOLDING
    for name in ("Cost", "Sensitivity", "What-if"):
        values = [row[1] for row in lines(book[name]) if len(row) > 1 and not str(row[0]).startswith("Weighted")]
        assert 50 in values and pytest.approx(150) not in values


def test_a_status_report_cuts_a_long_list_and_says_so(data, tmp_path, monkeypatch):
    monkeypatch.setattr(bugs_page, "MOST_LISTED", 2)
    status = xlsrgm.forecast(data, 5, max_open="Critical=0")
    sheet = openpyxl.load_workbook(xlsrgm.report(status, tmp_path / "status.xlsx"))["Bugs"]
    assert lines(sheet)[-2:] == HOLDING[:2] and sheet.cell(sheet.max_row, 1).data_type == "s"
    assert f"first 2 of {len(HOLDING)}" in str(lines(sheet)) and "Expected in 5 weeks" in str(lines(sheet))
    assert xlsrgm.table(status, "gate")["id"] == [bug[0] for bug in HOLDING]
    assert sum(xlsrgm.table(status, "severity")["expected"]) == pytest.approx(status.expected)


def test_a_template_keeps_its_own_names(plan, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "{{costs.fix_unmaintained}}", "{{gate}}"
    for row, name in enumerate(("severity", "gate", "still_open", "mean_weight", "gates", "srgm_mean_weight"), 1):
        book.defined_names[name] = DefinedName(name, attr_text=f"Sheet!$H${row}")
    book.save(tmp_path / "template.xlsx")
    sheet = openpyxl.load_workbook(xlsrgm.fill(tmp_path / "template.xlsx", plan, tmp_path / "filled.xlsx")).active
    assert [sheet[f"H{row}"].value for row in range(1, 7)] == [None] * 5 + [pytest.approx(3)]
    assert (sheet["A1"].value, sheet["A3"].value, sheet["A3"].data_type) == (50, HOLDING[0][0], "s")
