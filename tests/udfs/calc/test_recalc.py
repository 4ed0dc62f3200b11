import json
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

import xlsrgm
from tests.calc_host import require_soffice
from tests.libreoffice import named
from xlsrgm.cli import main
from xlsrgm.core.messages import warning_codes
from xlsrgm.core.policy import paper

pytestmark = pytest.mark.slow
RELEASED = Path(__file__).parents[2] / "released"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    require_soffice()
    monkeypatch.chdir(tmp_path)


def stored(path):
    return openpyxl.load_workbook(path, data_only=True)


def save(path, *formulas):
    book = openpyxl.Workbook()
    for formula in formulas:
        book.active.append([formula])
    book.save(path)


def test_a_planner_with_macros_is_refreshed_and_keeps_its_other_parts():
    main(["demo", "--samples"])
    main(["new", "planner.xlsm"])
    before = Path("planner.xlsm").read_bytes()
    settings = [
        "--set",
        "testing=3",
        "--set",
        "reading_options=keep=Issue Type=Bug",
        "--set",
        "latest_release=2026-06-07",
    ]
    assert main(["recalc", "planner.xlsm", "--data", "jira.csv", *settings, "-o", "out.xlsm"]) == 0
    data = xlsrgm.read("jira.csv", keep="Issue Type=Bug")
    plan, book = xlsrgm.plan(data, replace(paper.COSTS, testing=3), latest=22), stored("out.xlsm")
    assert named(book, "plan_cost").value == pytest.approx(plan.policy.cost, rel=1e-9)
    assert named(book, "plan_release_date").value.date() == plan.summary.release_date
    assert Path("planner.xlsm").read_bytes() == before
    with zipfile.ZipFile("planner.xlsm") as old, zipfile.ZipFile("out.xlsm") as new:
        changed = [part for part in old.namelist() if old.read(part) != new.read(part)]
        assert all(part.startswith(("xl/worksheets/sheet", "xl/charts/chart", "xl/styles")) for part in changed)
        assert any(b">2026-05-10<" in new.read(part) for part in changed if "charts" in part)


def test_errors_are_listed_links_are_not_followed_and_the_rest_finish(capsys):
    Path("secret.csv").write_text("42")
    link = f"='{Path('secret.csv').resolve().as_uri()}'#$Sheet1.A1"
    save(
        "a.xlsx",
        '=SRGM_MEAN(SRGM_MODEL("exp",9,1),-1)',
        "=[1]Sheet1!A1",
        "=A2+1",
        "=MyMacro(1)",
        "=1<2",
        '="=x|y"',
        link,
    )
    save("b.xlsx", '=[1]!SRGM_MEAN([1]!SRGM_MODEL("exp",9,1),1000)')
    Path("broken.xlsx").write_text("no workbook")
    assert main(["recalc", "a.xlsx", "broken.xlsx", "b.xlsx", "-o", "out", "--json"]) == 1
    first, broken, last = json.loads(capsys.readouterr().out)["workbooks"]
    assert list(first["errors"]) == [f"Sheet!A{row}" for row in (1, 2, 3, 4, 7)]
    assert "not -1" in first["errors"]["Sheet!A1"] and "never followed" in first["errors"]["Sheet!A2"]
    assert [cell.value for cell in stored("out/a.xlsx").active["A"]][:6] == [
        "#VALUE!",
        "#N/A",
        "#N/A",
        "#NAME?",
        True,
        "=x|y",
    ]
    assert broken["failure"] and not Path("out/broken.xlsx").exists()
    assert (last["errors"], stored("out/b.xlsx").active["A1"].value) == ({}, 9)


@pytest.mark.parametrize("version", ["new", "v1", "v2"])
def test_bad_input_in_the_planner_is_an_error_and_leaves_no_old_answer(version):
    main(["new", "planner.xlsx"])
    planner = "planner.xlsx" if version == "new" else RELEASED / version / "files/planner.xlsx"
    (result,) = xlsrgm.recalc(planner, "out.xlsx", values={"testing": -1})
    assert result.errors == {"Plan!A3": "testing (k0) must be 0 or more, not -1."}
    assert named(stored("out.xlsx"), "plan_release").value is None


def test_the_portable_planner_exits_1_for_bad_input_but_not_for_data_that_support_no_plan(capsys):
    main(["new", "portable.xlsx"])
    released = str(RELEASED / "v2/files/portable.xlsx")
    for planner in ("portable.xlsx", released):
        assert main(["recalc", planner, "--set", "testing=-1", "-o", "out.xlsx"]) == 1
        assert "Give each cost as a number" in capsys.readouterr().out
    Path("rising.csv").write_text("Faults\n3\n1\n9\n27\n81\n")
    assert main(["recalc", "portable.xlsx", "--data", "rising.csv", "-o", "out.xlsx"]) == 0
    assert named(stored("out.xlsx"), "plan_decision").value.startswith("Keep testing: ")


def test_true_and_false_are_told_from_1_and_0_in_hidden_and_filtered_cells_too():
    book, formulas = openpyxl.Workbook(), ["=1=1", "=1=2", "=1", "=0", '="TRUE"']
    sheet = book.active
    for formula in formulas * 2:
        sheet.append([formula, formula])
    sheet.auto_filter.ref = "A5:A10"
    sheet.auto_filter.add_filter_column(0, ["nothing"])
    for hidden in (sheet.column_dimensions["B"], *(sheet.row_dimensions[row] for row in range(6, 11))):
        hidden.hidden = True
    book.save("in.xlsx")
    xlsrgm.recalc("in.xlsx", "out.xlsx")
    for cells in stored("out.xlsx").active.columns:
        assert [repr(cell.value) for cell in cells] == ["True", "False", "1.0", "0.0", "'TRUE'"] * 2


def test_the_portable_planner_takes_counts():
    main(["new", "portable.xlsx"])
    Path("log.csv").write_text("Week,Cumulative faults\n1,30\n2,51\n3,63\n4,72\n5,76\n")
    xlsrgm.recalc("portable.xlsx", "out.xlsx", data="log.csv", values={"model_choice": "geometric", "kW": 2})
    best = xlsrgm.plan(xlsrgm.read("log.csv"), replace(paper.COSTS, team=2), "geometric").policy
    assert named(stored("out.xlsx"), "best_cost").value == pytest.approx(best.cost, rel=1e-7)


WEEKLY = [30, 21, 12, 9, 4]


def export(last_day):
    """Bugs from Monday 5 January 2026, with a duplicate in the first week, and the last one on the given day."""
    days = [date(2026, 1, 5) + timedelta(7 * week + at % 7) for week, bugs in enumerate(WEEKLY) for at in range(bugs)]
    rows = [f"A-{at},{day},{'Fixed' if at else 'Duplicate'}" for at, day in enumerate([*days, last_day])]
    Path("bugs.csv").write_text("\n".join(["Issue key,Created,Resolution", *rows]))


def pasted(path):
    return [cell.value for cell in stored(path)["Data"]["B"][1:] if cell.value is not None]


@pytest.mark.parametrize("planner", ["portable.xlsx", RELEASED / "v2/files/portable.xlsx"])
def test_a_warning_about_the_data_is_printed_and_does_not_stop_the_job(planner, capsys):
    main(["new", "portable.xlsx"])
    export(date(2026, 2, 8))
    assert main(["recalc", str(planner), "--data", "bugs.csv", "-o", "out.xlsx"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "Warning:" in said and "--drop rejected" in said and "go to `xlsrgm read`" in said
    assert pasted("out.xlsx") == [30, 21, 12, 9, 5]


def test_the_warnings_advice_works_when_the_last_week_is_unfinished():
    main(["new", "portable.xlsx"])
    export(date(2026, 2, 11))
    main(["read", "bugs.csv", "--drop", "rejected", "-o", "clean.csv"])
    (result,) = xlsrgm.recalc("portable.xlsx", "out.xlsx", data="clean.csv", values={"model_choice": "geometric"})
    assert warning_codes(result.warnings) == ["unfinished_period"] and not result.errors
    assert "1 of the 76 faults" in result.warnings[0] and "2026-02-08" in result.warnings[0]
    assert pasted("out.xlsx") == [29, 21, 12, 9, 4]
    best = xlsrgm.plan(xlsrgm.FaultData.from_counts([29, 21, 12, 9, 4]), paper.COSTS, "geometric").policy
    assert named(stored("out.xlsx"), "best_cost").value == pytest.approx(best.cost, rel=1e-7)


@pytest.mark.parametrize(
    ("table", "held"),
    [
        ("Failure time\n1\n2\n4\n7\n11\n19\n40\n", "failure times"),
        ("T,Faults\n1,30\n3,31\n4,9\n7,11\n9,2\n", "different lengths"),
        ("T,Faults\n1,30\n2,21\n3,9\n4,5\n6.5,2\n", "different lengths"),
    ],
)
def test_data_that_the_portable_planner_refuses_go_into_the_planner_that_it_names(table, held):
    main(["new", "portable.xlsx"])
    Path("log.csv").write_text(table)
    with pytest.raises(xlsrgm.InputError, match=f"^portable.xlsx: .*{held}.*new planner.xlsx.*period_length"):
        xlsrgm.recalc("portable.xlsx", "out.xlsx", data="log.csv")
    main(["new", "planner.xlsx"])
    assert main(["recalc", "planner.xlsx", "--data", "log.csv", "--set", "period_length=1", "-o", "out.xlsx"]) == 0


def test_a_failure_names_its_workbook_once_and_spells_options_as_flags(capsys):
    main(["new", "portable.xlsx"])
    Path("broken.xlsx").write_text("no workbook")
    Path("portable.xlsx.csv").write_text("Created\n1026-01-05\n2026-01-06\n2026-01-07\n2026-01-20\n")
    capsys.readouterr()
    assert main(["recalc", "broken.xlsx", "portable.xlsx", "--data", "portable.xlsx.csv", "-o", "out"]) == 1
    broken, portable = capsys.readouterr().out.split("\n\n")
    assert broken.count("broken.xlsx") == 1
    assert portable.startswith("FAILED: portable.xlsx: ") and "--start" in portable and "xlsrgm read" in portable


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_data_that_support_no_plan_are_no_error_in_a_stored_planner(version):
    Path("rising.csv").write_text("Faults\n3\n1\n9\n27\n81\n")
    (result,) = xlsrgm.recalc(RELEASED / version / "files/planner.xlsx", "out.xlsx", data="rising.csv")
    assert result.errors == {} and named(stored("out.xlsx"), "plan_release").value == "n/a"


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("planner.xlsx", {}, "never overwritten"),
        ("out.xlsm", {}, "must end in .xlsx"),
        ("out.xlsx", {"values": {"model_chioce": "exp"}}, "Did you mean 'model_choice'"),
        ("out.xlsx", {"values": {"plan_cost": 1}}, "holds a formula"),
        ("out.xlsx", {"timeout": 0.01}, "did not finish"),
    ],
)
def test_what_cannot_be_done_writes_nothing(output, options, message):
    main(["new", "planner.xlsx"])
    with pytest.raises(xlsrgm.InputError, match=message):
        xlsrgm.recalc("planner.xlsx", output, **options)
    assert [path.name for path in Path().iterdir()] == ["planner.xlsx"]
