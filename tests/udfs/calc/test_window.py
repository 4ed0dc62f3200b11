"""The planners in a real window, where Calc calculates only what it believes to have changed."""

import os
import shutil
import sys
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest
from PIL import ImageChops

import xlsrgm
from tests import libreoffice
from tests.calc_host import named, require_soffice
from tests.calc_window import Window, quiet_profile, screen, wait_for
from xlsrgm.core.policy import paper
from xlsrgm.planning.words.summary import RESULTS
from xlsrgm.udfs.calc import office

pytestmark = pytest.mark.screen
SHIPPED, RELEASED = files("xlsrgm.workbook_templates"), Path(__file__).parents[2] / "released"
FOLDERS = {"new": SHIPPED, "v1": RELEASED / "v1/files", "v2": RELEASED / "v2/files"}
PAPERS = paper.DATA.counts.tolist()
OTHERS = [round(40 * 0.93**week * (0.3, 1.7, 1)[week % 3]) for week in range(45)]
CELLS = (0, 165, 1280, 700)  # the screen without toolbars and the status bar


@pytest.fixture(scope="module")
def display():
    with screen() as name:
        yield name


@pytest.fixture(scope="module")
def with_extension(tmp_path_factory):
    require_soffice()
    office.install(profile := quiet_profile(tmp_path_factory.mktemp("extended")))
    return profile


@pytest.fixture
def start(display, tmp_path):
    windows = []

    def start(profile, workbook, **options):
        own = shutil.copytree(profile, tmp_path / f"profile{len(windows)}")
        windows.append(Window(own, display, workbook, **options))
        return windows[-1]

    yield start
    for window in windows:
        window.close()


def weekly(counts):
    return replace(xlsrgm.FaultData.from_counts(counts), unit="week")


def live_results(counts, costs):
    return {f"plan_{name}": value for name, value in xlsrgm.plan(weekly(counts), costs).summary.values().items()}


def portable_results(counts, costs):
    """On these data the models have no share in the recommended forecast."""
    results = live_results(counts, costs)
    results["plan_exit_rule"] = results["plan_exit_rule"].partition(" Even odds")[0]  # the sheet gives no chances
    wanted = ("decision", "exit_rule", "release", "maintenance", "cost", "field_faults_low", "field_faults_high")
    return {f"{kind}_{name}": results[f"plan_{name}"] for name in wanted for kind in ("plan", "best")}


def lowest_aic_results(counts, costs):
    best = xlsrgm.compare(weekly(counts), ["geometric", "negative_binomial", "discrete_weibull"])[0]
    policy = xlsrgm.optimal_policy(best, costs, earliest=len(counts))
    return {f"best_{name}": value for name, value in vars(policy).items()}


def differences(shown, expected):
    def agrees(name, value):
        if isinstance(value, str):
            return value in (shown[name] or "")
        return shown[name] in ("n/a", "", None) if value is None else shown[name] == pytest.approx(value, rel=1e-6)

    assert len(shown) >= 3
    return {name: (shown[name], value) for name, value in expected.items() if name in shown and not agrees(name, value)}


def on_the_sheet(window):
    names = [name for name in window.document.NamedRanges.ElementNames if name.startswith(("plan_", "best_"))]
    wanted = [name for name in names if name[5:] in RESULTS]
    return {name: named(window.document, name).DataArray[0][0] for name in wanted}


def cost_cell(window, row):
    costs = window.document.NamedRanges.getByName("cost_inputs").ReferredCells.RangeAddress
    return f"$Plan.{chr(ord('A') + costs.EndColumn)}{costs.StartRow + row}"


def work_through(window, results, paste):
    """Each step is followed by a look at every result. Returns the results that were saved."""

    def check(counts, **costs):
        expected = results(counts, replace(paper.COSTS, **costs))
        assert differences(on_the_sheet(window), expected) == {}
        return expected

    check(PAPERS)
    window.enter(cost_cell(window, 1), "6")
    drawn = window.picture().crop(CELLS)
    check(PAPERS, testing=6)
    # What was drawn, the charts too, is what a full calculation draws.
    window.press("ctrl+shift+F9")
    window.settle()
    assert ImageChops.difference(drawn, window.picture().crop(CELLS)).getbbox() is None
    window.paste(*paste)
    check(OTHERS, testing=6)
    window.press("ctrl+z")
    window.settle()
    check(PAPERS, testing=6)
    # Each Enter starts a calculation, and the keys that follow it do not wait.
    window.go_to(cost_cell(window, 1))
    window.type("3\r2\r4\r12\r")
    inputs = window.document.NamedRanges.getByName("cost_inputs").ReferredCells
    wait_for(lambda: inputs.DataArray[3][1] == 12, "the keys to arrive")
    window.settle()
    saved = check(PAPERS, testing=3, team=2, fix_testing=4, fix_maintained=12)
    window.save()
    book = openpyxl.load_workbook(window.workbook, data_only=True)
    assert differences({name: libreoffice.named(book, name).value for name in on_the_sheet(window)}, saved) == {}
    return saved


def reopen_and_edit(window, workbook, results, saved):
    """In the LibreOffice that is running. The first edit is now to the data."""
    window.open(shutil.copy(workbook, workbook.with_name("saved.xlsx")))
    assert differences(on_the_sheet(window), saved) == {}
    window.enter("$Data.B42", "9")
    costs = replace(paper.COSTS, testing=3, team=2, fix_testing=4, fix_maintained=12)
    assert differences(on_the_sheet(window), results([*PAPERS[:-1], 9], costs)) == {}


@pytest.mark.parametrize("version", FOLDERS)
def test_the_live_planner_follows_each_edit(version, start, with_extension, tmp_path):
    workbook = Path(shutil.copy(FOLDERS[version] / "planner.xlsx", tmp_path))
    window = start(with_extension, workbook)
    saved = work_through(window, live_results, ("$Data.A1", [("Week", "Faults"), *enumerate(OTHERS, 1)]))
    reopen_and_edit(window, workbook, live_results, saved)


def test_a_warm_start_from_a_virtual_environment(start, with_extension, tmp_path):
    openpyxl.Workbook().save(tmp_path / "other.xlsx")
    path = os.pathsep.join([str(Path(sys.executable).parent), "/usr/bin", "/bin"])
    window = start(with_extension, tmp_path / "other.xlsx", path=path)
    window.open(shutil.copy(SHIPPED / "planner.xlsx", tmp_path))
    window.enter(cost_cell(window, 1), "6")
    assert differences(on_the_sheet(window), live_results(PAPERS, replace(paper.COSTS, testing=6))) == {}


@pytest.mark.parametrize("version", ["new", "v2"])
def test_the_portable_planner_follows_each_edit_with_no_extension(version, start, tmp_path):
    results = portable_results if version == "new" else lowest_aic_results
    workbook = Path(shutil.copy(FOLDERS[version] / "portable.xlsx", tmp_path))
    window = start(quiet_profile(tmp_path / "plain"), workbook)
    saved = work_through(window, results, ("$Data.B2", [(count,) for count in OTHERS]))
    reopen_and_edit(window, workbook, results, saved)
    # The file as it was shipped holds formulas with no stored value.
    window.open(shutil.copy(FOLDERS[version] / "portable.xlsx", tmp_path / "fresh.xlsx"))
    window.enter("$Data.B42", "9")
    assert differences(on_the_sheet(window), results([*PAPERS[:-1], 9], paper.COSTS)) == {}


def test_with_no_extension_an_edit_leaves_no_old_answer(start, tmp_path):
    window = start(quiet_profile(tmp_path / "plain"), Path(shutil.copy(SHIPPED / "planner.xlsx", tmp_path)))
    window.enter(cost_cell(window, 1), "6")
    shown = on_the_sheet(window)
    assert shown.pop("plan_decision") == "No plan yet." and "not running" in shown.pop("plan_confidence")
    assert "not running" in shown.pop("plan_exit_rule")
    assert set(shown.values()) == {""}
    assert named(window.document, "review_title").String == "No plan yet"
    assert "not running" in named(window.document, "review_reason").String


@pytest.mark.parametrize("name", ["planner", "portable"])
def test_the_first_screen_holds_the_costs_the_decision_and_the_forecast(name, start, with_extension, tmp_path):
    document = start(with_extension, Path(shutil.copy(SHIPPED / f"{name}.xlsx", tmp_path))).document
    seen, sheet = document.CurrentController.VisibleRange, document.Sheets.getByName("Plan")
    corner = sheet.getCellByPosition(seen.EndColumn + 1, seen.EndRow + 1).Position
    chart = min(sheet.DrawPage, key=lambda shape: shape.Position.Y)
    assert chart.Position.X + chart.Size.Width <= corner.X and chart.Position.Y + chart.Size.Height <= corner.Y + 20
    said = ("review_title", "review_warnings") if name == "planner" else ("plan_decision", "plan_exit_rule")
    for each in ("cost_inputs", "options_in_force", *said):
        cells = document.NamedRanges.getByName(each).ReferredCells.RangeAddress
        assert cells.Sheet == 0 and cells.EndRow < seen.EndRow and cells.EndColumn <= seen.EndColumn
