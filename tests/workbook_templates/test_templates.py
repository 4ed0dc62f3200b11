import io
import re
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from importlib.resources import files

import openpyxl
import pytest
from lxml import etree

import xlsrgm
from tests import open_bugs
from tests.calc_host import error_cells, named
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.cost_fields import FIELDS
from xlsrgm.planning.words.summary import RESULTS
from xlsrgm.readers.cost_files import read_costs
from xlsrgm.reports.filling.cells import Workbook
from xlsrgm.reports.filling.package import Package
from xlsrgm.udfs.calc.inputs import set_value
from xlsrgm.workbook_templates.__main__ import BUILDERS
from xlsrgm.workbook_templates.front import TITLES_WITH_UNIT

pytestmark = pytest.mark.slow


def shipped(name):
    return files("xlsrgm.workbook_templates") / f"{name}.xlsx"


def cell_values(source, stored):
    book = openpyxl.load_workbook(source, data_only=stored)
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value not in (None, ""))
    return {(cell.parent.title, cell.coordinate): getattr(cell.value, "text", cell.value) for cell in cells}


def assert_same_values(actual, expected):
    assert actual.keys() == expected.keys()
    for place, value in expected.items():
        assert actual[place] == (value if isinstance(value, str) else pytest.approx(value, rel=1e-5, abs=1e-6)), place


@pytest.mark.parametrize("name", BUILDERS)
def test_the_committed_template_is_not_stale(name):
    """To renew them: python -m xlsrgm.workbook_templates"""
    built, committed = io.BytesIO(BUILDERS[name]()), io.BytesIO(shipped(name).read_bytes())
    for stored in (False, True):
        assert_same_values(cell_values(committed, stored), cell_values(built, stored))

    assert not any(str(value).startswith("==") for value in cell_values(built, False).values())

    def layout(content):
        """All but the cells' values, whose last digits differ between machines, and the time of writing."""
        with zipfile.ZipFile(content) as package:
            parts = {part: package.read(part) for part in package.namelist() if not part.startswith("docProps")}
        parts = {part: re.sub(rb"(?s)<(c:)?numCache>.*?numCache>", b"", xml) for part, xml in parts.items()}
        return {
            part: xml.split(b"<v>")[:1] + [x.partition(b"</v>")[2] for x in xml.split(b"<v>")[1:]]
            for part, xml in parts.items()
        }

    assert layout(committed) == layout(built)


def test_templates_show_their_numbers_without_calculation():
    assert openpyxl.load_workbook(shipped("paper_tables"), data_only=True)["Summary"]["A3"].value == "84 of 84"
    decision = openpyxl.load_workbook(shipped("planner"), data_only=True)["Results"]["A3"].value
    assert f"release after week {xlsrgm.plan(paper.DATA, paper.COSTS).policy.release}." in decision


@pytest.fixture
def planner(calc):
    document = calc.open(shipped("planner"))
    yield document
    document.close(True)


def cost_of_testing(document):
    return document.NamedRanges.getByName("cost_inputs").ReferredCells.getCellByPosition(1, 0)


def shown_policy(document):
    return tuple(named(document, f"plan_{name}").Value for name in ("release", "maintenance", "cost"))


def core_policy(*arguments, **options):
    policy = xlsrgm.plan(*arguments, **options).policy
    return policy.release, policy.maintenance, pytest.approx(policy.cost, rel=1e-9)


def paste(document, rows):
    sheet = document.Sheets.getByName("Data")
    sheet.getCellRangeByName("A1:Z2000").clearContents(31)
    sheet.getCellRangeByPosition(0, 0, len(rows[0]) - 1, len(rows) - 1).setDataArray(tuple(map(tuple, rows)))


@pytest.mark.parametrize("name", ["paper_tables", "planner"])
def test_recalculation_gives_the_stored_values(calc, name, tmp_path):
    before = calc.calls()
    document = calc.open(shipped(name))
    assert (calc.calls() - before).total() >= (84 if name == "paper_tables" else 10)
    assert error_cells(document) == []
    calc.export(document, tmp_path / "calculated.xlsx")
    document.close(True)
    assert_same_values(cell_values(tmp_path / "calculated.xlsx", True), cell_values(shipped(name), True))


def test_the_self_test_counts_live_results(calc):
    document = calc.open(shipped("paper_tables"))
    assert named(document, "self_test").String == "84 of 84"
    named(document, "given_nW").Value = 25  # this spoils Table 1's 21 rows alone
    assert named(document, "self_test").String == "63 of 84"
    best = xlsrgm.optimal_policy(
        paper.printed_model("geometric"), replace(paper.COSTS, environment=0.5), maintenance=25
    )
    assert document.Sheets.getByName("Tables").getCellRangeByName("E5").Value == best.release
    document.close(True)


def test_the_planner_follows_its_inputs(planner):
    assert shown_policy(planner) == core_policy(paper.DATA, paper.COSTS)
    named(planner, "model_choice").String = "geometric"
    assert shown_policy(planner) == (90, 34, pytest.approx(2324.25, abs=0.005))
    cost_of_testing(planner).Value = 6
    assert shown_policy(planner) == core_policy(paper.DATA, replace(paper.COSTS, testing=6), "geometric")
    named(planner, "reliability_target").Value = 0.9
    assert shown_policy(planner) == core_policy(
        paper.DATA, replace(paper.COSTS, testing=6), "geometric", reliability=0.9
    )
    assert error_cells(planner) == []


def test_the_planners_data_can_grow_and_change_shape(planner):
    counts = [*paper.DATA.counts.tolist(), *[1, 0, 0, 0] * 60]
    paste(planner, [["Week", "Faults"], *enumerate(counts, 1)])
    assert shown_policy(planner) == core_policy(xlsrgm.FaultData.from_counts(counts), paper.COSTS)

    weekly = [9, 14, 11, 8, 0, 7, 5, 3, 4, 2, 1, 1]
    days = [date(2025, 1, 12) + timedelta(7 * week) for week, count in enumerate(weekly) for _ in range(count)]
    paste(planner, [["Key", "Summary", "Status", "Created"], *(["A", "x", "Open", str(day)] for day in days)])
    assert shown_policy(planner) == core_policy(xlsrgm.FaultData.from_counts(weekly), paper.COSTS)
    assert named(planner, "plan_release_date").String == str(date(2025, 1, 5) + timedelta(7 * shown_policy(planner)[0]))
    assert error_cells(planner) == []


def test_the_planner_estimates_the_environment_factor(planner):
    sheet = planner.Sheets.getByName("Environment")
    sheet.getCellRangeByName("A4:A23").setDataArray(tuple((round(450 * 0.95**n),) for n in range(20)))
    sheet.getCellRangeByName("B4:B13").setDataArray(
        tuple((round(9000 * 0.95 ** (20 + 2 * n) * (1 - 0.95**2)),) for n in range(10))
    )
    assert named(planner, "environment_estimate").Value == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    ("counts", "headline", "cause"),
    [([2, 4, 5, 9, 11, 15], "Keep testing", "not clearly slowing"), ([9, 14, "", 8, 3], "No plan yet", "row 4")],
)
def test_the_planner_says_why_it_has_no_plan(planner, counts, headline, cause):
    paste(planner, [["Week", "Faults"], *enumerate(counts, 1)])
    assert headline in named(planner, "plan_decision").String
    assert cause in named(planner, "plan_confidence").String
    assert named(planner, "plan_release").String in ("", "n/a")
    assert error_cells(planner) == []


def test_the_planner_sends_its_data_once_and_not_for_a_cost(calc, planner):
    before = calc.calls()
    planner.Sheets.getByName("Data").getCellRangeByName("B2").Value = 9
    shown_policy(planner)
    assert (calc.calls() - before)["SRGM_READ"] == 1
    before = calc.calls()
    cost_of_testing(planner).Value = 6
    shown_policy(planner)
    assert set(calc.calls() - before) == {"SRGM_PLAN"}
    formulas = [str(text) for text in cell_values(shipped("planner"), False).values() if "fault_data" in str(text)]
    assert [text[:12] for text in formulas] == ["=IFERROR(IF(", "=IFERROR(SRG"] and 'IF(read_data=""' in formulas[0]


def test_the_planner_survives_deleting_the_data_sheets_columns_and_rows(planner):
    sheet = planner.Sheets.getByName("Data")
    sheet.Columns.removeByIndex(0, 120)
    sheet.Rows.removeByIndex(0, 60)
    paste(planner, [["Week", "Faults"], *enumerate([30, 21, 12, 9, 4, 3, 1, 1], 1)])
    assert shown_policy(planner) == core_policy(xlsrgm.FaultData.from_counts([30, 21, 12, 9, 4, 3, 1, 1]), paper.COSTS)


@pytest.mark.parametrize("name", ["planner", "portable", "paper_tables", "plan"])
def test_charts_carry_their_own_values(name, tmp_path):
    path = xlsrgm.report(xlsrgm.plan(paper.DATA, paper.COSTS), tmp_path / "p.xlsx") if name == "plan" else shipped(name)
    book = openpyxl.load_workbook(path, data_only=True)
    with zipfile.ZipFile(path) as package:
        charts = [etree.fromstring(package.read(part)) for part in package.namelist() if "charts/chart" in part]
    sources = [source for chart in charts for source in chart.iter("{*}numRef")]
    assert len(sources) > 4
    for source in sources:
        title, cells = source.findtext("{*}f").replace("'", "").replace("$", "").split("!")
        found = book[title][cells if ":" in cells else f"{cells}:{cells}"]
        shown = [cell.value for (cell,) in found if isinstance(cell.value, int | float)]
        assert [float(point.text) for point in source.iter("{*}v")] == pytest.approx(shown) and shown


def test_the_planner_takes_a_fixed_date_lateness_and_a_past_release(planner):
    named(planner, "model_choice").String = "geometric"
    named(planner, "fixed_release").Value = 50
    assert shown_policy(planner) == core_policy(paper.DATA, paper.COSTS, "geometric", release=50)
    named(planner, "fixed_release").String = ""
    named(planner, "cost_due").Value, named(planner, "cost_late").Value = 45, 6
    assert shown_policy(planner) == core_policy(paper.DATA, replace(paper.COSTS, due=45, late=6), "geometric")
    named(planner, "released_after").Value = 35
    assert "The field has found" in named(planner, "plan_confidence").String
    assert error_cells(planner) == []


def first_sheet(document):
    """The costs, and the figures of the Results sheet."""
    costs = document.NamedRanges.getByName("cost_inputs").ReferredCells.DataArray
    return dict([*costs, *document.Sheets.getByName("Results").getCellRangeByName("A1:B45").DataArray])


def test_the_first_sheet_shows_what_applies_in_the_datas_own_words(planner):
    assert "n/a" not in str(first_sheet(planner)) and "Expected last day of testing" not in first_sheet(planner)
    paste(planner, [["Month", "Faults"], *enumerate(paper.DATA.counts.tolist(), 1)])
    named(planner, "currency_sign").String, named(planner, "cost_risk").Value = "EUR", 500
    named(planner, "cost_discount").Value, named(planner, "latest_release").Value = 0.002, 60
    plan = xlsrgm.plan(paper.DATA, replace(paper.COSTS, risk=500, discount=0.002), latest=60)
    shown = first_sheet(planner)
    assert (shown["Cost of one month of testing, in EUR (k0)"], shown["Release after month"]) == (2, "60")
    assert shown["Expected total cost, in EUR"] == f"{plan.policy.cost:,.0f}"
    notes = planner.Sheets.getByName("Notes").getCellRangeByName("B2:B81").DataArray
    assert " EUR more than" in " ".join(line for (line,) in notes)
    assert "Options sheet: latest release, risk, discount." in named(planner, "options_in_force").String
    assert "discount" in str(planner.Sheets.getByName("Details").getCellRangeByName("A1:A99").DataArray)


def test_a_planner_serves_as_a_cost_file_with_its_further_costs(calc, planner, tmp_path):
    named(planner, "currency_sign").String, named(planner, "cost_risk").Value = "$", 500
    calc.export(planner, tmp_path / "saved.xlsx")
    assert read_costs(tmp_path / "saved.xlsx") == paper.COSTS.used() | {"risk": 500, "currency": "$"}


def test_the_planner_takes_an_agreed_rule_and_the_period_of_its_costs(calc, planner, tmp_path):
    paste(planner, [["Week", "Faults"], *enumerate([30, 21, 12, 9, 4, 3, 1, 1], 1)])
    named(planner, "exit_rule").String, named(planner, "costs_per").String = "6 faults in 4 weeks", "2 weeks"
    assert named(planner, "plan_decision").String.startswith(
        "Keep testing: the last 4 weeks found 9 faults, and the rule allows 6."
    )
    weekly = replace(paper.COSTS, testing=1, team=0.5, life=400)
    data = xlsrgm.FaultData.from_counts([30, 21, 12, 9, 4, 3, 1, 1])
    assert shown_policy(planner) == core_policy(data, weekly, exit_rule="6 in 4")
    assert first_sheet(planner)["Cost of one 2-week period of testing (k0)"] == 2
    named(planner, "costs_per").String = "Month"
    assert first_sheet(planner)["Months of life in the field (nL)"] == 200
    assert error_cells(planner) == []
    calc.export(planner, tmp_path / "saved.xlsx")
    assert read_costs(tmp_path / "saved.xlsx") == paper.COSTS.used() | {"per": "Month"}


@pytest.mark.parametrize("name", ["per", "costs_per"])
def test_recalc_sets_the_rule_and_the_period_of_the_costs(name):
    book = Workbook(Package(shipped("planner").read_bytes(), "planner.xlsx"))
    set_value(book, name, "month")
    set_value(book, "exit_rule", "6 faults in 4 weeks")
    options = {row[0]: row[1] for row in openpyxl.load_workbook(io.BytesIO(book.package.content()))["Options"].values}
    assert (options["Costs are per"], options["Agreed exit rule"]) == ("month", "6 faults in 4 weeks")


def test_the_portable_planners_stored_values_are_what_it_calculates(calc, tmp_path):
    calc.export(document := calc.open(shipped("portable")), tmp_path / "c.xlsx")
    document.close(True)
    stored, calculated = cell_values(shipped("portable"), True), cell_values(tmp_path / "c.xlsx", True)
    lines = {place: value for place, value in stored.items() if place[0] == "Lines" and not isinstance(value, str)}
    assert_same_values(
        {place: calculated[place] for place in stored.keys() - lines},
        {place: stored[place] for place in stored.keys() - lines},
    )
    # The chart's band is an approximation.
    assert {place: calculated[place] for place in lines} == pytest.approx(lines, rel=0.02, abs=1e-6)


def test_a_planners_title_is_the_reports_with_the_datas_own_unit():
    for name, title in TITLES_WITH_UNIT.items():
        declared = [each[name].title for each in (FIELDS, RESULTS) if name in each]
        assert title.format(unit="period", Unit="Period") in declared


def test_the_planner_takes_a_gate_weights_and_a_severity_column(planner):
    paste(planner, open_bugs.rows("Harm"))
    named(planner, "reading_options").String = f"end={open_bugs.END}"
    named(planner, "severity_column").String = "Harm"
    named(planner, "severity_weights").String = "Critical=2, Major=2, Minor=2"
    assert named(planner, "plan_mean_weight").Value == pytest.approx(2)
    assert not named(planner, "plan_decision").String.startswith("Fix")
    named(planner, "max_open").Value = 0
    assert named(planner, "plan_decision").String.startswith("Fix")
    assert named(planner, "plan_still_open").Value == len(open_bugs.OPEN) and error_cells(planner) == []


def first_screen(document):
    rows = document.Sheets.getByName("Plan").getCellRangeByName("A1:L40").DataArray
    return [[cell for cell in row if cell != ""] for row in rows]


def test_the_first_screen_is_the_review_of_the_filtered_export(planner):
    header, *bugs = open_bugs.rows()
    others = [[f"X-{at}", "Critical", str(open_bugs.END), ""] for at in range(9)]
    rows = [[*bug, "2.0", bug[3] and "Fixed"] for bug in bugs] + [[*bug, "1.0", ""] for bug in others]
    paste(planner, [[*header, "Affects Version/s", "Resolution"], *rows, [*others[0], "2.0", "Duplicate"]])
    named(planner, "keep_2").String, named(planner, "drop_5").String = "Affects Version/s=2.0", "rejected"
    named(planner, "reading_options").String, named(planner, "max_open").String = f"end={open_bugs.END}", "Critical=0"
    shown = first_screen(planner)
    assert shown[0][1].startswith("Version 2.0, ") and shown[1] == ["Fix first", "fix_first"]
    assert shown[5][:4] == ["Open Critical", "at most 0", str(len(open_bugs.CRITICAL)), "not met"]
    assert named(planner, "review_changed").String.startswith(f"Since last week: {open_bugs.COUNTS[-1]} fault")
    assert "Open bugs" in str(shown) and error_cells(planner) == []
    named(planner, "keep_1").String = "Nothing=1"
    shown = first_screen(planner)
    assert shown[1] == ["No plan yet"] and "no column 'Nothing'" in shown[2][0]
    assert not any(shown[12:]) and error_cells(planner) == []


def test_a_chart_that_the_data_cannot_fill_has_no_title(planner):
    assert "Faults in each week" in str(first_screen(planner)) and "Open bugs" not in str(first_screen(planner))


@pytest.mark.parametrize("project", ["A", "Team"])
def test_a_project_may_be_named_like_a_cost(project, tmp_path):
    book = Workbook(Package(shipped("planner").read_bytes(), "planner.xlsx"))
    for name, value in {"project_name": project, "team": 3, "environment": 4}.items():
        set_value(book, name, value)
    (tmp_path / "p.xlsx").write_bytes(book.package.content())
    assert read_costs(tmp_path / "p.xlsx") == paper.COSTS.used() | {"team": 3, "environment": 4}


def test_the_sample_report_shows_the_verdict_the_checklist_and_what_changed(tmp_path):
    data = xlsrgm.read(open_bugs.write(tmp_path / "bugs.csv", open_bugs.rows()), end=open_bugs.END)
    filled = xlsrgm.fill(shipped("report"), xlsrgm.plan(data, paper.COSTS, max_open="Critical=0"), tmp_path / "r.xlsx")
    sheet = openpyxl.load_workbook(filled)["Report"]
    shown = [[cell for cell in row if cell is not None] for row in sheet.values]
    assert shown[2] == ["Fix first", "fix_first"] and shown[4][0].startswith("Since last week")
    assert shown[7][:4] == ["Open Critical", "at most 0", str(len(open_bugs.CRITICAL)), "not met"]
    colours = {rule.formula[0]: rule.dxf.fill.bgColor.rgb for rule in sheet.conditional_formatting["A3"]}
    assert colours['$L$3="fix_first"'].endswith("C62828")
