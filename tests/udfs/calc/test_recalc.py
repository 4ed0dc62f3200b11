import json
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import xlsrgm
from tests.calc_host import require_soffice
from tests.libreoffice import named
from xlsrgm.cli import main
from xlsrgm.core.policy import paper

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
        assert any(b"Release: week 22" in new.read(part) for part in changed if "charts" in part)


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
    assert named(stored("out.xlsx"), "plan_decision").value.startswith("No ")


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
