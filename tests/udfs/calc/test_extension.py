"""The real extension in LibreOffice."""

import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest

import xlsrgm
from tests.calc_host import Calc, require_soffice
from xlsrgm.cli import main
from xlsrgm.core.policy import paper
from xlsrgm.udfs.calc import extension
from xlsrgm.udfs.calc import office as launcher

pytestmark = pytest.mark.slow
MODEL = 'SRGM_MODEL("exp";100;0.1)'
MEAN = f"=SRGM_MEAN({MODEL};5)"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes and the profile as Linux has them")


@pytest.fixture
def sheet(calc):
    document = calc.open()
    yield document.Sheets.getByIndex(0)
    document.close(True)


def enter(sheet, place, formula):
    cell = sheet.getCellRangeByName(place)
    cell.Formula = formula
    cell.getError()  # which calculates it
    return cell


def why(sheet, place):
    return enter(sheet, "Z1", f"=SRGM_WHY({place})").String


def test_a_skipped_argument_is_not_0(sheet):
    plan = '=SRGM_PLAN({%s};SRGM_COSTS(2;1;5;10;50;200;2);"geometric";"maintenance";;;;;;;;%s;120)'
    counts = ";".join(map(str, paper.DATA.counts))
    assert enter(sheet, "A1", plan % (counts, "")).Value == 34
    assert enter(sheet, "A1", plan % (counts, "0")).String == "0"
    # With both in use, Calc cannot say which this is.
    assert enter(sheet, "A2", plan % (counts, "")).getError() and "may be 0 or left out" in why(sheet, "A2")
    assert enter(sheet, "A2", plan % (counts, '""')).Value == 34
    sheet.getCellRangeByName("B1:B1").ArrayFormula = f"=SRGM_RELIABILITY({MODEL};50;;2)"
    assert sheet.getCellRangeByName("B1").Value == pytest.approx(math.exp(-100 * (math.exp(-5) - math.exp(-5.2))))


def test_date_cells_are_not_counts(sheet):
    weekly = [9, 6, 4, 2, 1]
    days = [46033.0 + 7 * week for week, count in enumerate(weekly) for _ in range(count)]  # Sundays
    cells = sheet.getCellRangeByName(f"A1:A{len(days)}")
    cells.DataArray, cells.NumberFormat = tuple((day,) for day in days), 36
    expected = xlsrgm.trend(xlsrgm.FaultData.from_counts(weekly)).statistic
    assert enter(sheet, "C1", "=SRGM_TREND(A1:A1048576)").Value == pytest.approx(expected)


def test_dates_that_arrive_as_numbers_are_not_counts(sheet):
    weekly = [9, 6, 4, 2, 1]
    days = [46033.0 + 7 * week for week, count in enumerate(weekly) for _ in range(count)]
    sheet.getCellRangeByName("A1:A22").DataArray = tuple((day,) for day in days)
    expected = pytest.approx(xlsrgm.trend(xlsrgm.FaultData.from_counts(weekly)).statistic)
    assert enter(sheet, "C1", "=SRGM_TREND(A1:A22)").Value == expected
    sheet.getCellRangeByName("A1:A22").NumberFormat = 36  # a calculated array has no format
    assert enter(sheet, "C2", "=SRGM_TREND(TRANSPOSE(A1:A22))").Value == expected
    assert enter(sheet, "C3", "=SRGM_TREND({46033;46035;46050})").getError() and "could be dates" in why(sheet, "C3")


def test_each_failure_is_an_error_with_its_own_cause(sheet):
    enter(sheet, "A1", f"=SRGM_MEAN({MODEL};-1)")
    enter(sheet, "A2", '=SRGM_MEAN(SRGM_MODEL("expo";100;0.1);1)')
    enter(sheet, "A3", "=A1+1")
    assert enter(sheet, "A4", '=IFERROR(A1;"caught")').String == "caught"
    assert "not -1" in why(sheet, "A1") and "'expo'" in why(sheet, "A2") and "not -1" in why(sheet, "A3")
    assert why(sheet, "A4") == ""


def test_a_saved_workbook_keeps_its_formulas(calc, tmp_path):
    document = calc.open()
    enter(document.Sheets.getByIndex(0), "A1", MEAN)
    calc.export(document, tmp_path / "saved.xlsx")
    document.close(True)
    assert openpyxl.load_workbook(tmp_path / "saved.xlsx").active["A1"].value == MEAN.replace(";", ",")


def test_uno_stays_out_of_this_python(calc):
    """It would crash one of another version, and its import hook breaks the optional imports of other libraries."""
    assert not {"uno", "pyuno"} & sys.modules.keys()
    with pytest.raises(ModuleNotFoundError):
        from no_such_library import anything  # noqa: F401


def rewrite_code(monkeypatch, old, new):
    code = extension._code  # noqa: SLF001
    monkeypatch.setattr(extension, "_code", lambda name: code(name).replace(old, new))


def children(office):
    listed = subprocess.run(["pgrep", "-s", str(office.process.pid), "-f", "calc.server"], capture_output=True)
    return list(map(int, listed.stdout.split()))


@on_linux
def test_a_child_that_dies_or_hangs_is_replaced_and_none_outlives_libreoffice(tmp_path, monkeypatch):
    rewrite_code(monkeypatch, "REST_SECONDS = 8, 120, 10", "REST_SECONDS = 8, 120, 1")
    office = Calc(tmp_path)
    try:
        sheet = office.open().Sheets.getByIndex(0)
        enter(sheet, "A1", MEAN)
        # On Windows, numpy hangs as it loads if descriptor 0 is a pipe that a thread is reading.
        assert os.readlink(f"/proc/{children(office)[0]}/fd/0") == os.devnull
        os.kill(*children(office), signal.SIGKILL)
        time.sleep(0.3)
        assert enter(sheet, "A2", MEAN).Value == pytest.approx(100 * (1 - math.exp(-0.5)))
        os.kill(*children(office), signal.SIGSTOP)
        assert enter(sheet, "A3", MEAN).getError() and "silent" in why(sheet, "A3") and not children(office)
        time.sleep(1)
        assert not enter(sheet, "A4", MEAN).getError() and children(office)
    finally:
        subprocess.run(["pkill", "-KILL", "-s", str(office.process.pid), "soffice|oosplash"], check=True)
        office.process.wait()
        office.connection.close()
    time.sleep(1)
    assert not children(office)


def test_a_missing_python_is_named(tmp_path):
    office = Calc(tmp_path, str(tmp_path / "gone/python"))
    try:
        sheet = office.open().Sheets.getByIndex(0)
        assert enter(sheet, "A1", MEAN).getError() and "gone" in why(sheet, "A1")
    finally:
        office.close()


@on_linux
def test_installing_checking_and_removing(tmp_path, monkeypatch, capsys):
    require_soffice()
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))

    def status():
        capsys.readouterr()
        main(["doctor", "--json"])
        return json.loads(capsys.readouterr().out)["checks"][-1]["status"]

    launcher.install(python="/an/older/python")
    assert status() == "fail"
    assert (main(["addin", "--install"]), status()) == (0, "ok")
    assert list(tmp_path.rglob("srgm_job.py"))
    assert main(["addin", "--remove"]) == 0
    left = [path for path in Path(tmp_path).rglob("*") if path.is_file() and b"srgm" in path.read_bytes().lower()]
    assert left == [] and status() == "note"


@on_linux
def test_it_works_when_libreoffice_is_started_from_a_virtual_environment(tmp_path, monkeypatch):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    launcher.install(tmp_path)
    monkeypatch.setattr(launcher, "_environment", lambda soffice: {**os.environ, "PATH": path})
    office = Calc(tmp_path, python=None)
    try:
        sheet = office.open().Sheets.getByIndex(0)
        enter(sheet, "B1", "5")
        assert enter(sheet, "A1", f"=SRGM_MEAN({MODEL};B1)").Value == pytest.approx(100 * (1 - math.exp(-0.5)))
        assert enter(sheet, "A2", f"=SRGM_MEAN({MODEL};-1)").getError() and "not -1" in why(sheet, "A2")
    finally:
        office.close()
    time.sleep(1.5)
    assert not children(office)
    assert not list(tmp_path.glob("user/basic/Standard/xlsrgm*"))


def test_a_component_that_cannot_start_gives_an_error_value(tmp_path, monkeypatch):
    rewrite_code(monkeypatch, '= "org.xlsrgm.Job"', '= "absent"')
    office = Calc(tmp_path)
    try:
        assert enter(office.open().Sheets.getByIndex(0), "A1", MEAN).getError()
    finally:
        office.close()


def test_further_costs_continuous_time_and_covariates(sheet):
    policy = 'SRGM_OPT_POLICY(SRGM_MODEL("exp";100;0.05);SRGM_COSTS(50;0;10;500;500;100000;;;;;7);;;;{})'
    assert enter(sheet, "A1", f"=INDEX({policy.format('TRUE()')};1;1)").Value == pytest.approx(77.8364, abs=1e-4)
    assert enter(sheet, "A2", f"=INDEX({policy.format('')};1;1)").Value == 78
    rows = [("Faults", "Hours"), *zip((30.0, 9, 21, 5, 9, 2, 4), (8.0, 1, 9, 2, 7, 1, 8), strict=True)]
    sheet.getCellRangeByName("D1:E8").DataArray = tuple(rows)
    assert enter(sheet, "A3", '=INDEX(SRGM_ALLOCATE(D1:E8;"covariates=Hours";12;;"Hours=2");4;2)').Value == 6
