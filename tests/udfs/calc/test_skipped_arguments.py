"""Calc passes a skipped argument as 0. The real extension must tell which was meant, or refuse."""

import math
import time
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import xlsrgm
from tests.calc_host import error_cells, named
from tests.udfs.calc.test_extension import MODEL, enter, why
from xlsrgm.udfs import formulas
from xlsrgm.udfs.calc import extension

RELEASES = {
    **{release: Path(__file__).parents[2] / "released" / release / "files" for release in ("v1", "v2", "v3")},
    "today": files("xlsrgm.workbook_templates"),
}
COUNTS = [31, 27, 25, 20, 19, 14, 13, 12, 9, 8, 6, 6, 4, 4, 3, 2, 2, 1, 1]
COSTS = (6500, 1200, 480, 4000, 9000, 157, 1.5)
PLAN = f"=SRGM_PLAN(A1:A19;SRGM_COSTS({';'.join(map(str, COSTS))});%s)"
# With a mission of 0 nothing can fail. The default is 1.
RELIABILITY = f"=SRGM_RELIABILITY({MODEL};50;%s;1)"
BY_DEFAULT = pytest.approx(math.exp(-100 * (math.exp(-5) - math.exp(-5.1))))


@pytest.fixture
def opened(calc):
    documents = []
    yield lambda path=None: documents.append(calc.open(path)) or documents[-1]
    for document in documents:
        document.close(True)


@pytest.fixture
def sheet(opened):
    return opened().Sheets.getByIndex(0)


def is_refused(sheet, place):
    return sheet.getCellRangeByName(place).getError() and "may be 0 or left out" in why(sheet, place)


@pytest.mark.parametrize("release", RELEASES)
def test_beside_a_planner(opened, sheet, release):
    planner = opened(RELEASES[release] / "planner.xlsx")
    sheet.getCellRangeByName("A1:A19").DataArray = tuple((count,) for count in COUNTS)
    data, costs = xlsrgm.FaultData.from_counts(COUNTS), xlsrgm.Costs(*COSTS)
    assert enter(sheet, "C1", PLAN % ';"decision"').String == xlsrgm.plan(data, costs).summary.decision
    # Every optional argument but the last is skipped.
    rule = "6 faults in 4 periods"
    said = xlsrgm.plan(data, costs, exit_rule=rule).summary
    assert enter(sheet, "C2", PLAN % f';"decision"{";" * 12}"{rule}"').String == said.decision
    assert (
        enter(sheet, "C3", PLAN % f';"maintenance"{";" * 14}""').Value
        == xlsrgm.plan(data, costs).policy.maintenance
        > 0
    )
    assert enter(sheet, "C4", PLAN % f';"maintenance"{";" * 8}0').String == "0"
    # Nor do those formulas disturb the planner.
    named(planner, "model_choice").String = "geometric"
    assert named(planner, "plan_release").Value == 90 and error_cells(planner) == []


@pytest.mark.parametrize("release", RELEASES)
def test_beside_the_paper_tables(opened, sheet, release):
    tables = opened(RELEASES[release] / "paper_tables.xlsx")
    model, costs = 'SRGM_MODEL("geometric";413.305;0.0451012)', "SRGM_COSTS(2;1;5;10;50;200;2)"
    # Two of the paper's formulas give a reference for what is skipped here: a, and h.
    assert enter(sheet, "A1", "=INDEX(SRGM_COSTS(2;1;5;10;50;200;;;;;7);7;2)").Value == 1
    assert enter(sheet, "A2", '=VLOOKUP("h";SRGM_MODEL("discrete_weibull";400;0.9;);2;0)').Value == 2
    assert enter(sheet, "A3", f"=INDEX(SRGM_OPT_POLICY({model};{costs};;;;);1;1)").Value == 90
    assert enter(sheet, "A4", f"=SRGM_COST({model};{costs};90;34;;;)").Value == pytest.approx(2324.25, abs=0.005)
    assert enter(sheet, "A5", "=INDEX(SRGM_COSTS(0;0;0;10;50;200;2);2;2)").String == "0"
    named(tables, "given_nW").Value = 25
    assert named(tables, "self_test").String == "63 of 84" and error_cells(tables) == []


@pytest.mark.parametrize("zero", ["0", "0.0", "FALSE()", "B1*0", "B1:B1-B1", "IF(1;0;B1)", "SUM(B2)", "TRUE()*0"])
def test_a_0_is_never_taken_for_a_skip_nor_a_skip_for_0(sheet, zero):
    assert enter(sheet, "A1", RELIABILITY % zero).Value == 1
    enter(sheet, "A2", RELIABILITY % "")
    enter(sheet, "A3", RELIABILITY % zero)
    assert is_refused(sheet, "A2") and is_refused(sheet, "A3")


@pytest.mark.parametrize(
    ("everywhere", "on_the_sheet", "may_be_zero"),
    [
        ("Sheet!$B$1", None, False),
        ("other", None, False),
        ("0", None, True),
        ("Sheet!$B$1*2", None, True),
        ("Sheet!$B$1", "0", True),
        ("0", "Sheet!$B$1", True),
    ],
)
def test_a_name_may_be_0_unless_it_marks_cells(opened, sheet, tmp_path, everywhere, on_the_sheet, may_be_zero):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["B1"] = (RELIABILITY % "mission").replace(";", ","), 0
    book.defined_names.add(DefinedName("Mission", attr_text=everywhere))
    book.defined_names.add(DefinedName("other", attr_text="Sheet!$B$1"))
    if on_the_sheet:
        book.active.defined_names.add(DefinedName("mission", attr_text=on_the_sheet))
    book.save(tmp_path / "named.xlsx")
    assert opened(tmp_path / "named.xlsx").Sheets.getByIndex(0).getCellRangeByName("A1").Value == 1
    skipping = enter(sheet, "A1", RELIABILITY % "")
    assert is_refused(sheet, "A1") if may_be_zero else skipping.Value == BY_DEFAULT


def test_a_formula_in_a_row_that_a_filter_hides_counts_too(opened, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"], book.active["A3"] = "Case", "hidden", "shown"
    book.active["B2"], book.active["B3"] = ((RELIABILITY % mission).replace(";", ",") for mission in ("", "0"))
    book.active.auto_filter.ref, book.active.row_dimensions[2].hidden = "A1:B3", True
    book.active.auto_filter.add_filter_column(0, ["shown"])
    book.save(tmp_path / "filtered.xlsx")
    assert is_refused(opened(tmp_path / "filtered.xlsx").Sheets.getByIndex(0), "B2")


def test_a_switch_is_off_unless_it_is_given():
    """So the extension need not tell FALSE from a skip there. A switch that is on by default would break that."""
    model, costs = formulas.SRGM_MODEL("exp", 100, 0.05), formulas.SRGM_COSTS(2, 1, 5, 10, 50, 200, 1.5)
    given = {
        "SRGM_COMPARE": [COUNTS, "exp"],
        "SRGM_PLAN": [COUNTS, costs, "exp", "release"],
        "SRGM_COST": [model, costs, 20, 11],
        "SRGM_OPT_RELEASE": [model, costs, 11],
        "SRGM_OPT_MAINTENANCE": [model, costs, 20],
        "SRGM_OPT_POLICY": [model, costs],
    }
    for name, positions in extension.switches().items():
        for position in positions:
            before = [*given[name], *[None] * (position - len(given[name]))]
            skipped, off, on = (getattr(formulas, name)(*before, value) for value in (None, 0.0, 1.0))
            assert skipped == off != on, name


def test_an_edit_is_seen_though_a_slow_scan_is_kept(sheet):
    sheet.getCellRangeByName("D1:D3000").FormulaArray = tuple((f'="SRGM_RELIABILITY({row})"',) for row in range(3000))
    assert enter(sheet, "A1", RELIABILITY % "0").Value == 1
    time.sleep(0.25)
    assert enter(sheet, "A1", RELIABILITY % "").Value == BY_DEFAULT
