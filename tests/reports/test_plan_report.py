import math
import re
import zipfile
from dataclasses import astuple, replace

import numpy as np
import openpyxl
import pytest

import xlsrgm
from tests import calc_host
from tests.libreoffice import convert, named
from tests.reference import TYPICAL, share
from xlsrgm import FaultData, InputError
from xlsrgm.core.models.families import STANDARD
from xlsrgm.core.policy import paper
from xlsrgm.reports.builtin.paper_report import paper_content
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.worksheet_curves import SURVIVAL


def labelled(sheet):
    return {row[0]: row[1] for row in sheet.values}


@pytest.mark.slow
def test_the_first_sheet_gives_the_decision(tmp_path):
    path = xlsrgm.report(xlsrgm.plan(paper.DATA, paper.COSTS, "geometric"), tmp_path / "plan.xlsx", "=1+1\x07")
    book = openpyxl.load_workbook(path, data_only=True)
    assert book.sheetnames == [
        *("Decision", "Notes", "Track", "Data", "Fits", "Cost", "Sensitivity", "What-if", "Chart data")
    ]
    assert [book["Decision"][cell].value for cell in ("A1", "A3", "A4")] == [
        "=1+1 ",
        "Keep testing",
        "The last 8 periods found 14 faults, and the rule allows 2.",
    ]
    assert (book["Decision"]["A1"].data_type, book["Decision"]["A1"].quotePrefix) == ("s", True)
    figures = labelled(book["Notes"])
    assert (figures["Release after period"], figures["Periods to keep the team"]) == (90, 34)
    assert figures["Saving against releasing today"] == pytest.approx(2530 - 2324.25, abs=0.5)
    assert figures["Faults expected to reach the field"] == pytest.approx(413.3048 * (1 - 0.0451012) ** 90, rel=1e-5)
    assert [labelled(book["Cost"])["Total"], named(book, "what_if_cost").value] == pytest.approx(
        [2324.25] * 2, abs=0.005
    )
    assert [len(book[name]._charts) for name in ("Decision", "Fits", "Cost")] == [3, 1, 2]
    shown = [sheet for sheet in book if sheet.sheet_state == "visible"]
    assert len(shown) == 8 and all(sheet.print_area and sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in shown)


@pytest.mark.slow
def test_users_text_stays_text(tmp_path):
    data = replace(paper.DATA, notes=('=HYPERLINK("x")',))
    path = xlsrgm.report(xlsrgm.plan(data, paper.COSTS), tmp_path / "plan.xlsx")
    cell = openpyxl.load_workbook(path)["Data"]["A2"]
    assert (cell.value, cell.data_type, cell.quotePrefix) == ('=HYPERLINK("x")', "s", True)


@pytest.mark.slow
def test_a_report_with_no_plan_says_why(tmp_path):
    path = xlsrgm.report(xlsrgm.plan(FaultData.from_counts([2, 4, 5, 9, 11, 15]), paper.COSTS), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert "What-if" not in book.sheetnames
    assert "not clearly slowing" in str(list(book["Notes"].values))


@pytest.mark.slow
@pytest.mark.parametrize("model", [None, "geometric", "pareto"])
def test_libreoffice_recalculates_the_what_if_sheet_to_the_cores_values(tmp_path, model):
    plan = xlsrgm.plan(paper.DATA, paper.COSTS, model)
    path = xlsrgm.report(plan, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    # 0.7 x 90 is the floor that floating point gets wrong.
    for name, value in {"release": 45, "maintenance": 90, "environment": 0.7, "fix_unmaintained": 80}.items():
        named(book, f"what_if_{name}").value = value
    book.save(path)
    calculated = openpyxl.load_workbook(convert(path, "xlsx", tmp_path / "out"), data_only=True)
    expected = xlsrgm.expected_cost(plan.curve, replace(paper.COSTS, environment=0.7, fix_unmaintained=80), 45, 90)
    assert named(calculated, "what_if_cost").value == pytest.approx(expected, rel=1e-10)


@pytest.mark.slow
def test_the_what_if_sheet_refuses_an_impossible_policy(tmp_path):
    path = xlsrgm.report(xlsrgm.plan(paper.DATA, paper.COSTS), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    named(book, "what_if_maintenance").value = 201
    book.save(path)
    assert (
        named(openpyxl.load_workbook(convert(path, "xlsx", tmp_path / "out"), data_only=True), "what_if_cost").value
        == "check inputs"
    )


def test_every_models_worksheet_formula_matches_scipy(tmp_path):
    book, expected = openpyxl.Workbook(), []
    extremes = [("tnorm", {"mu": -9000.0, "sig": 300.0}), ("txvmax", {"loc": -300.0, "scale": 10.0})]
    for name, params in [*((name, TYPICAL[name]) for name in STANDARD), *extremes]:
        for t in (1, 17, 60, 100_000):
            row = len(expected) + 1
            book.active.append(
                ["=" + SURVIVAL[name].format(t=f"B{row}", p=f"C{row}", q=f"D{row}"), t, *params.values()]
            )
            expected.append(1 - share(name, params, t))
    book.save(tmp_path / "formulas.xlsx")
    calculated = openpyxl.load_workbook(convert(tmp_path / "formulas.xlsx", "xlsx", tmp_path / "out"), data_only=True)
    assert [row[0] for row in calculated.active.values] == pytest.approx(np.array(expected), abs=1e-9)


def test_a_report_never_replaces_its_data(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Faults"], [9], [5], [2], [1]):
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(InputError, match="never overwritten"):
        xlsrgm.report(xlsrgm.plan(xlsrgm.read(tmp_path / "data.xlsx"), paper.COSTS), tmp_path / "." / "data.xlsx")


def test_the_paper_workbook(tmp_path):
    content, matching, total = paper_content()
    (tmp_path / "paper.xlsx").write_bytes(content)
    book = openpyxl.load_workbook(tmp_path / "paper.xlsx")
    rows = [row for row in book["Tables"].values if row[0] in paper.ESTIMATES]
    assert matching == total == len(rows) == 84
    assert all(row[3:5] == row[6:8] and math.isclose(row[5], row[8], abs_tol=0.5) and row[9] == "yes" for row in rows)
    assert sum(name.startswith("xl/charts/") for name in zipfile.ZipFile(tmp_path / "paper.xlsx").namelist()) == 2


@pytest.mark.slow
def test_the_what_if_sheet_prices_lateness(tmp_path):
    plan = xlsrgm.plan(paper.DATA, replace(paper.COSTS, due=50, late=3, late_step=2), "geometric")
    book = openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "plan.xlsx"))
    named(book, "what_if_release").value, named(book, "what_if_maintenance").value = 90, 34
    book.save(tmp_path / "plan.xlsx")
    calculated = openpyxl.load_workbook(convert(tmp_path / "plan.xlsx", "xlsx", tmp_path / "out"), data_only=True)
    assert named(calculated, "what_if_cost").value == pytest.approx(2324.25 + sum(range(3, 83, 2)), abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("model", [None, "geometric", "lnorm"])
def test_the_what_if_sheet_finds_the_best_policy_for_other_costs(calc, tmp_path, model):
    costs = replace(paper.COSTS, due=70, late=0.5)
    plan = xlsrgm.plan(paper.DATA, costs, model)
    path, parts = xlsrgm.report(plan, tmp_path / "plan.xlsx"), ("release", "maintenance", "cost")
    book, document = openpyxl.load_workbook(path, data_only=True), calc.open(path)
    assert [named(book, f"what_if_best_{part}").value for part in parts] == pytest.approx(astuple(plan.policy))
    changes = {"testing": 3.5, "environment": 0.7, "late_step": 0.1, "life": 300}
    for name, value in changes.items():
        calc_host.named(document, f"what_if_{name}").Value = value
    best = xlsrgm.optimal_policy(plan.curve, replace(costs, **changes), earliest=41)
    assert [calc_host.named(document, f"what_if_best_{part}").Value for part in parts] == pytest.approx(astuple(best))
    calc_host.named(document, "what_if_testing").Value = 0
    assert calc_host.named(document, "what_if_best_release").String == "n/a" and not calc_host.error_cells(document)
    document.close(True)


@pytest.mark.slow
def test_a_report_prints_one_page_a_sheet_and_no_chart_data(tmp_path):
    printed = convert(xlsrgm.report(xlsrgm.plan(paper.DATA, paper.COSTS), tmp_path / "plan.xlsx"), "pdf", tmp_path)
    assert len(re.findall(rb"/Type ?/Page\b", printed.read_bytes())) == 8


@pytest.mark.parametrize("length", [1, 30, 31, 300])
@pytest.mark.parametrize("character", ["x", "\U0001f4b0"])
def test_no_currency_makes_a_number_format_too_long_for_excel(character, length):
    for number_format in look.FORMATS.values():
        assert len(look.in_currency(number_format, character * length).encode("utf-16-le")) <= 2 * 255


@pytest.mark.slow
@pytest.mark.parametrize(("currency", "widths"), [("EUR", (16, 16)), ("person-hours", (21, 25)), ("x" * 99, (16, 16))])
def test_the_column_of_money_has_room_for_its_currency(tmp_path, currency, widths):
    plan = xlsrgm.plan(paper.DATA, paper.COSTS, "geometric", currency=currency)
    sheet = openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "plan.xlsx"))["Notes"]
    assert widths[0] <= sheet.column_dimensions["B"].width <= widths[1]
