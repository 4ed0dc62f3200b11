"""The verdict leads a report, and costs come with their period."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import xlsrgm
from xlsrgm.core.data.calendar import Calendar

COUNTS = [30, 21, 12, 9, 4, 3, 1, 1]
DATA = replace(xlsrgm.FaultData.from_counts(COUNTS), calendar=Calendar(date(2025, 1, 6), "week"))
COSTS = xlsrgm.Costs(4, 2, 5, 10, 50, 100, per="2 weeks")
RULE = "6 faults in 4 weeks"
HEADLINE = "Keep testing: the last 4 weeks found 9 faults, and the rule allows 6."


@pytest.fixture(scope="module")
def plan():
    return xlsrgm.plan(DATA, COSTS, "geometric", exit_rule=RULE, currency="EUR")


def headline(sheet):
    return f"{sheet['A3'].value}: {sheet['A4'].value.lower()}"


def labelled(sheet):
    return {row[0]: row[1:] for row in reversed(list(sheet.values))}


@pytest.mark.slow
def test_a_plans_report(plan, tmp_path):
    book = openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "plan.xlsx"), data_only=True)
    assert headline(book["Decision"]) == HEADLINE
    assert "Inputs, in EUR, by the week" in labelled(book["Cost"])
    assert "Policy and costs, in EUR, by the week" in labelled(book["What-if"])
    given, low, high = labelled(book["Sensitivity"])["testing"][:3]
    assert (given, low) == (2, "-") and high > 2


def test_the_tables(plan):
    chances = xlsrgm.table(plan, "exit_chances")
    assert chances["date"] == [date(2025, 1, 5) + timedelta(weeks=week) for week in range(9, 35)]
    assert chances["chance"] == plan.to_dict()["exit_chances"]
    assert list(xlsrgm.table(plan, "holds")) == ["cost", "low", "high"]
    assert xlsrgm.table(xlsrgm.forecast(DATA, 3, exit_rule=RULE), "exit_chances")["period"] == [9, 10, 11]


@pytest.mark.slow
@pytest.mark.parametrize("covariates", [{}, {"E": np.array([5.0, 4, 3, 4, 2, 3, 1, 2])}])
def test_a_status_report_leads_with_its_verdict(covariates, tmp_path):
    effort = {"E": 2} if covariates else None
    status = xlsrgm.forecast(replace(DATA, covariates=covariates), 4, planned_effort=effort, exit_rule=RULE)
    book = openpyxl.load_workbook(xlsrgm.report(status, tmp_path / "status.xlsx"))
    assert headline(book["Status"]) == HEADLINE
    assert [row[2] for row in book["Exit rule"].values][-4:] == pytest.approx(status.exit_chances)


def test_a_template_asks_for_the_verdict_and_keeps_its_own_names(plan, tmp_path):
    book = openpyxl.Workbook()
    own = ("verdict", "exit_met", "exit_found", "holds", "exit_chances", "holds.low", "costs.per", "per", "verdicts")
    for row, name in enumerate((*own, "srgm_verdict", "srgm_exit_met"), 1):
        book.active.cell(row, 1, "mine" if row % 2 else None)
        book.defined_names[name] = DefinedName(name, attr_text=f"Sheet!$A${row}")
    book.active["C1"], book.active["C2"] = "Met: {{exit_met}}. {{costs.testing}} a {{costs.per}}.", "{{holds}}"
    book.save(tmp_path / "form.xlsx")
    sheet = openpyxl.load_workbook(xlsrgm.fill(tmp_path / "form.xlsx", plan, tmp_path / "out.xlsx")).active
    assert [cell.value for cell in sheet["A"]][:10] == [*["mine", None] * 4, "mine", "keep_testing"]
    assert sheet["A11"].value is False
    assert sheet["C1"].value.startswith("Met: no. 2") and sheet["C1"].value.endswith(" a week.")
    assert (sheet["C2"].value, sheet["C3"].value) == ("Cost, by the week", "testing")


@pytest.mark.slow
@pytest.mark.parametrize("key", ["per", "costs_per"])
def test_a_manifest_and_its_portfolio(key, plan, tmp_path):
    (tmp_path / "a.csv").write_text("Week,Faults\n" + "".join(f"{at},{n}\n" for at, n in enumerate(COUNTS, 1)))
    (tmp_path / "m.csv").write_text(f"file,model,exit_rule,{key}\na.csv,geometric,{RULE},2 weeks\n")
    (result,) = xlsrgm.batch(tmp_path / "m.csv", tmp_path / "out", replace(COSTS, per=None), workers=1)
    assert (result.results["verdict"], result.results["cost"]) == ("keep_testing", pytest.approx(plan.policy.cost))
    assert openpyxl.load_workbook(tmp_path / "out/portfolio.xlsx")["Reasons"]["B2"].value.startswith(HEADLINE)
