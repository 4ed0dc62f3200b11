"""The files that each release wrote or read still work. Never renew the files of a release."""

import shutil
import sys
import zipfile
from dataclasses import astuple
from pathlib import Path

import openpyxl
import pytest
from pyopenvba import ExcelFile

import xlsrgm
from tests.calc_host import error_cells, named
from tests.libreoffice import named as cell
from tests.released.interface import COSTS, COUNTS
from xlsrgm.cli import main

PAPER_POLICY = (90, 34, pytest.approx(2324.25, abs=0.005))


@pytest.fixture(params=["v1", "v2", "v3"])
def stored(request, tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / request.param / "files", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return request.param


since_version_2 = pytest.mark.parametrize("stored", ["v2", "v3"], indirect=True)


def run(command):
    assert main(command.split()) == 0


@pytest.mark.slow
def test_the_planner_calculates(stored, calc):
    document = calc.open("planner.xlsx")

    def policy():
        return tuple(named(document, f"plan_{name}").Value for name in ("release", "maintenance", "cost"))

    expected = xlsrgm.plan(xlsrgm.FaultData.from_counts(COUNTS), xlsrgm.Costs(*COSTS)).policy
    assert policy() == pytest.approx(astuple(expected))
    named(document, "model_choice").String = "geometric"
    assert policy() == PAPER_POLICY
    # The planner hides a block that no longer fits its cells, so look for each table's heading.
    shown = {row[0] for name in ("Details", "Workings") for row in _top_left(document, name)}
    chart = "Time" if stored == "v3" else "Period"
    assert {"Model", "Environment factor a", "Cost input", "With data up to period", chart, "Release after"} <= shown
    assert sum(row[0] == "Model" for row in _top_left(document, "Details")) == 2
    assert error_cells(document) == []
    document.close(True)


def _top_left(document, sheet):
    return document.Sheets.getByName(sheet).getCellRangeByName("A1:A200").DataArray


@pytest.mark.slow
def test_the_paper_workbook_calculates(stored, calc):
    document = calc.open("paper_tables.xlsx")
    assert (named(document, "self_test").String, error_cells(document)) == ("84 of 84", [])
    named(document, "given_nW").Value = 25
    assert named(document, "self_test").String == "63 of 84"
    document.close(True)


@pytest.mark.parametrize("costs", ["costs.toml", "costs.csv", "planner.xlsx"])
def test_cost_files_and_the_report_template(stored, costs):
    run(f"fill report.xlsx faults.csv --costs {costs} --model geometric -o out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    fixed = 100 if stored != "v1" and costs == "costs.csv" else 0
    places = {"v1": ("B8", "B10", "E7"), "v2": ("B9", "B11", "E8"), "v3": ("B10", "B12", "E9")}[stored]
    release, maintenance, cost = (book["Report"][place].value for place in places)
    assert (release, maintenance, cost - fixed) == PAPER_POLICY
    assert book["Chart data"].max_row == (123 if stored == "v3" else 62)
    assert not any("{{" in str(cell) for sheet in book for row in sheet.values for cell in row)


def test_a_templates_own_names_stay_its_own(stored):
    """A name that was no field in that release marks a cell that must be left as it is."""
    run("fill own_names.xlsx faults.csv --costs costs.toml --model geometric -o out.xlsx")
    before, after = (dict(openpyxl.load_workbook(name).active.values) for name in ("own_names.xlsx", "out.xlsx"))
    assert stored == "v1" or after.pop("srgm_field_faults_low") >= 0 and not before.pop("srgm_field_faults_low")
    assert after == {**before, "release": 90}


@pytest.mark.slow
@pytest.mark.parametrize("manifest", ["projects.toml", "projects.csv"])
def test_manifests(stored, manifest):
    flight, shop, *_ = xlsrgm.batch(manifest, "out", workers=1)
    assert tuple(flight.results[name] for name in ("release", "maintenance", "cost")) == PAPER_POLICY
    costs = xlsrgm.Costs(4, 1, 5, 10, 50, 100, 2)
    assert shop.results["cost"] == xlsrgm.plan(xlsrgm.read("bugs.csv", keep="Issue Type=Bug"), costs).policy.cost


@pytest.mark.slow
@since_version_2
def test_a_manifest_with_dates_and_further_costs(stored):
    *_, deadline, unrounded = xlsrgm.batch("projects.csv", "out", workers=1)
    assert (deadline.results["release_date"], deadline.results["currency"]) == ("2026-06-07", "$")
    assert unrounded.results["release"] == pytest.approx(89.974, abs=1e-3)


@pytest.mark.slow
@since_version_2
def test_the_portable_planner_recalculates(stored):
    run("recalc portable.xlsx --set model_choice=geometric -o out.xlsx")
    book = openpyxl.load_workbook("out.xlsx", data_only=True)
    assert tuple(cell(book, f"best_{name}").value for name in ("release", "maintenance", "cost")) == PAPER_POLICY


@pytest.mark.slow
def test_the_ledger_is_understood(stored):
    Path("reports").mkdir()
    Path("ledger.jsonl").rename("reports/.xlsrgm-batch.jsonl")
    Path("reports/Web shop.xlsx").write_text("an earlier report")
    Path("bugs.csv").unlink()
    flight, shop = xlsrgm.batch("projects.toml", "reports", workers=1)
    assert (flight.status, flight.skipped) == ("planned", False)
    assert "Web shop.xlsx is from an earlier run" in shop.reason
    assert xlsrgm.batch("projects.toml", "reports", workers=1)[0].skipped


@pytest.mark.slow
def test_the_macro_workbook_refreshes(stored, capsys):
    def sheets():
        with zipfile.ZipFile("planner.xlsm") as package:
            parts = [package.read(name) for name in package.namelist() if "worksheets/" in name or "charts/" in name]
        return [part for part in parts if b"Interpreter_Win" not in part]

    before = sheets()
    run("new planner.xlsm --refresh")
    assert sheets() == before
    settings = dict(openpyxl.load_workbook("planner.xlsm")["xlwings.conf"].values)
    assert (settings["Interpreter_Win"], settings["UDF Modules"]) == (sys.executable, "xlsrgm.udfs.formulas")
    with ExcelFile("planner.xlsm") as workbook:
        assert "".join(workbook.vba_modules().values()).count("Function SRGM_PLAN(") == 1
    main(["doctor", "planner.xlsm"])
    assert "its macros are current" in capsys.readouterr().out
