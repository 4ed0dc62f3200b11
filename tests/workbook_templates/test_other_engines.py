"""The plain-formula sheets, where other programs calculate them."""

import shutil
from dataclasses import astuple, replace
from importlib.resources import files

import openpyxl
import pytest

import xlsrgm
from tests import open_bugs
from tests.libreoffice import convert
from tests.other_engines import by_formulon, by_gnumeric, by_ironcalc, by_pyopenvba, cells_by_formulon, without_results
from xlsrgm.cli import main
from xlsrgm.core.policy import paper
from xlsrgm.reports.builtin.live_search import UNSOUND

pytestmark = pytest.mark.slow
PORTABLE = files("xlsrgm.workbook_templates") / "portable.xlsx"
ENGINES = [by_formulon, by_gnumeric, by_ironcalc]
PARTS = ("release", "maintenance", "cost")
BEST = [f"best_{part}" for part in PARTS]


@pytest.mark.parametrize("engine", [*ENGINES, pytest.param(by_pyopenvba, marks=pytest.mark.marathon)])
def test_the_portable_planner(tmp_path, engine):
    said = xlsrgm.plan(replace(paper.DATA, unit="week"), replace(paper.COSTS, testing=6)).summary
    copy = without_results(PORTABLE, tmp_path / "copy.xlsx", {"Plan!B7": 6})
    *numbers, decision, rule = engine(copy, [*BEST, "plan_field_faults_high", "plan_decision", "plan_exit_rule"])
    assert numbers == pytest.approx([46, 66, said.cost, said.field_faults_high])
    assert decision == said.decision and rule and f"Exit rule: {said.exit_rule}".startswith(rule)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_portable_planner_after_empty_periods(tmp_path, engine):
    data = xlsrgm.FaultData.from_counts([*paper.DATA.counts, 0, 0, 0])
    said = xlsrgm.plan(replace(data, unit="week"), replace(paper.COSTS, testing=3), currency="$").summary
    inputs = {"Plan!B7": 3, "currency_sign": "$"} | {f"Data!B{row}": 0 for row in (43, 44, 45)}
    copy = without_results(PORTABLE, tmp_path / "copy.xlsx", inputs)
    assert engine(copy, ["verdict", "plan_decision"]) == (said.verdict, said.decision)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_papers_model_and_bug_dates(tmp_path, engine):
    days = [46027 + 7 * week + 6 for week, count in enumerate(paper.DATA.counts) for _ in range(count)]
    inputs = {"model_choice": "geometric"} | {f"Data!B{row}": day for row, day in enumerate(days, 2)}
    *policy, decision = engine(without_results(PORTABLE, tmp_path / "copy.xlsx", inputs), [*BEST, "plan_decision"])
    assert policy == [90, 34, pytest.approx(2324.25, abs=0.005)] and "week 90 (2027-09-26)" in decision


@pytest.mark.parametrize("engine", [*ENGINES, by_pyopenvba])
@pytest.mark.parametrize("model", [None, "lnorm"])
def test_the_what_if_sheet(tmp_path, model, engine):
    plan, costs = xlsrgm.plan(paper.DATA, paper.COSTS, model), replace(paper.COSTS, testing=3.5, environment=0.7)
    inputs = {"what_if_testing": 3.5, "what_if_environment": 0.7, "what_if_release": 45, "what_if_maintenance": 90}
    copy = without_results(xlsrgm.report(plan, tmp_path / "plan.xlsx"), tmp_path / "copy.xlsx", inputs)
    best = xlsrgm.optimal_policy(plan.curve, costs, earliest=41)
    found = engine(copy, [*(f"what_if_{name}" for name in BEST), "what_if_cost"])
    assert found == pytest.approx((*astuple(best), xlsrgm.expected_cost(plan.curve, costs, 45, 90)))


@pytest.mark.parametrize(
    "line",
    [
        "plan jira.csv --costs jira-costs.toml",
        "plan effort.csv --costs costs.toml",
        "plan rated.csv --costs costs.toml --weights Critical=4",
        "plan faults.csv --costs costs.toml --model MO --fixed 9 --due 60 --late 3",
        "plan faults.csv --costs costs.toml --model discrete_weibull",
        "fill report.xlsx jira.csv --costs jira-costs.toml",
    ],
)
def test_every_formula_of_a_report_is_the_same_in_formulon_and_libreoffice(tmp_path, monkeypatch, line):
    shutil.copytree(files("xlsrgm.examples"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    open_bugs.write(tmp_path / "rated.csv", open_bugs.rows())
    assert main(["new", "report.xlsx"]) == main([*line.split(), "-o", "out.xlsx"]) == 0
    copy = without_results(tmp_path / "out.xlsx", tmp_path / "copy.xlsx")
    cells = (cell for sheet in openpyxl.load_workbook(copy) for row in sheet for cell in row)
    places = [(cell.parent.title, cell.coordinate) for cell in cells if cell.data_type == "f"]
    (tmp_path / "calc").mkdir()
    by_calc = openpyxl.load_workbook(convert(copy, "xlsx", tmp_path / "calc"), data_only=True)
    assert len(places) > 15
    for (sheet, cell), found in zip(places, cells_by_formulon(copy, places), strict=True):
        value = by_calc[sheet][cell].value
        expected = pytest.approx(value, rel=1e-9, abs=1e-6) if isinstance(value, int | float) else value or ""
        assert found == expected, f"{sheet}!{cell}"


@pytest.mark.parametrize("rewrite", [(b"SUMPRODUCT(SMALL(", b"SUMPRODUCT(LARGE("), (b"EXP(1)^(", b"EXP(")])
def test_an_engine_that_calculates_otherwise_shows_a_reason_and_no_policy(tmp_path, rewrite):
    """The second is how Gnumeric really differs: it takes EXP of only one cell of a range."""
    copy = without_results(PORTABLE, tmp_path / "copy.xlsx", rewrite=rewrite)
    assert by_gnumeric(copy, [*BEST, "plan_decision"]) == ("n/a", "n/a", "n/a", f"No plan. {UNSOUND}")
    report = xlsrgm.report(xlsrgm.plan(paper.DATA, paper.COSTS), tmp_path / "plan.xlsx")
    copy = without_results(report, tmp_path / "copy.xlsx", rewrite=rewrite)
    assert by_gnumeric(copy, [f"what_if_{name}" for name in BEST]) == ("n/a",) * 3


def test_an_engine_that_takes_empty_cells_for_0_shows_no_policy(tmp_path):
    """IronCalc does, in a file that openpyxl has saved."""
    copy = without_results(PORTABLE, tmp_path / "copy.xlsx", typed_blanks=True)
    release, decision = by_ironcalc(copy, ["best_release", "plan_decision"])
    assert release == "n/a" and decision.startswith("No plan.")
