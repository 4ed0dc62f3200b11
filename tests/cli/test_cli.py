import json
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import xlsrgm
from xlsrgm.cli import main
from xlsrgm.core.policy import paper

INPUTS = Path(__file__).parents[1] / "readers/inputs"
COSTS = paper.COSTS.used()
PAPER_POLICY = {"release": 90, "maintenance": 34, "cost": pytest.approx(2324.25, abs=0.005)}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("j3.csv").write_text("Faults\n" + "\n".join(map(str, paper.DATA.counts)))
    Path("costs.toml").write_text("\n".join(f"{name} = {value}" for name, value in COSTS.items()))

    def run_command(command, *more, code=0):
        assert main([*command.split(), *map(str, more)]) == code
        out, err = capsys.readouterr()
        return err if code == 2 else json.loads(out) if "--json" in command else out

    return run_command


@pytest.mark.slow
def test_plan_prints_the_answer_and_writes_the_report(run):
    text = run("plan j3.csv --costs costs.toml --model geometric --verbose")
    assert "Test 49 more periods" in text and "351 faults in 41 periods" in text and "Theorem 1, case 1" in text
    assert str(Path("j3-plan.xlsx").resolve()) in text and Path("j3-plan.xlsx").exists()


@pytest.mark.slow
def test_costs_come_from_toml_a_sheet_or_flags(run):
    book = openpyxl.Workbook()
    book.active.append(["Faults"])
    for count in paper.DATA.counts.tolist():
        book.active.append([count])
    sheet = book.create_sheet("Money")
    for row in [("Cost", "Value"), *zip(("K0", "kW", "c0", "cW", "cL", "Life (nL)", "a"), COSTS.values(), strict=True)]:
        sheet.append(row)
    book.save("both.xlsx")
    Path("across.csv").write_text(",".join(COSTS) + "\n" + ",".join(map(str, COSTS.values())))
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in COSTS.items())
    for source in (
        "j3.csv --costs costs.toml",
        "both.xlsx --costs both.xlsx",
        "j3.csv --costs across.csv",
        f"j3.csv {flags}",
    ):
        assert run(f"plan {source} --model geometric --json")["policy"] == PAPER_POLICY
    assert run("plan j3.csv --costs costs.toml --a 1 --model geometric --json")["policy"]["release"] == 99


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan j3.csv", "No costs were given"),
        ("plan j3.csv --testing 2", "missing: team (kW)"),
        ("plan j3.csv --costs costs.toml --team -1", "team (kW) must be 0 or more"),
        ("plan j3.csv --costs costs.toml --life nan", "life is 'nan', which is not clearly a number"),
        ("plan j3.csv --costs typo.toml", "Did you mean 'environment'"),
        ("plan j3.csv --costs typo.csv", "row 4: 'severity' is not a cost"),
        ("plan j3.csv --costs broken.toml", "not valid TOML"),
        ("plan j3.csv --costs costs.toml --model gamm", "Did you mean 'gamma'"),
        ("plan j3.csv --costs costs.toml -o j3.csv", "never overwritten"),
        ("plan j3.csv --costs costs.toml -o plan.doc", "must end in .xlsx"),
        ("plan j3.csv --costs costs.toml --reliability 90", "reliability must lie between"),
        ("fit j3.csv --model negative_binomial --h 0", "h must be above 0"),
        ("fill j3.csv j3.csv --costs costs.toml", "must be an .xlsx or .xlsm"),
        ("new j3.csv", "must end in .xlsm or .xlsx"),
    ],
)
def test_bad_input_exits_2_with_a_message(run, arguments, message):
    Path("typo.toml").write_text("enviroment = 2")
    Path("typo.csv").write_text("k0,2\nkW,1\nc0,5\nseverity,2")
    Path("broken.toml").write_text("testing = 2,5")
    assert message in run(arguments, code=2)
    assert not list(Path().glob("*.xlsx"))


@pytest.mark.slow
def test_the_planner_serves_as_data_and_costs_without_excel(run):
    run("new planner.xlsx")
    assert run("plan planner.xlsx --sheet Data --costs planner.xlsx --model geometric --json")["policy"] == PAPER_POLICY


def test_data_with_no_plan_is_a_result(run):
    result = run("plan --costs costs.toml --json", INPUTS / "no_growth_counts.csv")
    assert result["policy"] is None and "not clearly slowing" in result["reason"]
    assert run("plan --costs costs.toml --json", INPUTS / "no_growth_times.csv")["policy"] is None


@pytest.mark.slow
def test_fit_forecast_and_environment(run):
    fits = {fit["model"]: fit for fit in run("fit j3.csv --json")["fits"]}
    assert next(iter(fits)) == "txvmin" and fits["geometric"]["params"]["b"] == pytest.approx(0.0451012)
    assert "-160.749" in run("fit j3.csv --model geometric")
    assert run("fit --json", INPUTS / "no_growth_counts.csv")["fits"][-1]["status"] == "unbounded"
    assert run("forecast j3.csv --horizon 5 --json")["expected"] == xlsrgm.forecast(paper.DATA, 5).expected
    Path("field.csv").write_text("Faults\n5\n4\n2\n2\n0\n1")
    found = run("environment j3.csv field.csv --model geometric --json")
    assert found["estimate"] == xlsrgm.estimate_environment(paper.DATA, [5, 4, 2, 2, 0, 1], "geometric").estimate


@pytest.mark.slow
def test_batch_exits_1_when_a_project_fails(run):
    Path("data").mkdir()
    Path("j3.csv").rename("data/j3.csv")
    assert "1 project: 1 keep testing." in run("batch data --costs costs.toml")
    Path("data/bad.csv").write_text("Faults\n3\nx\n1")
    assert [
        project["status"] for project in run("batch data --costs costs.toml --workers 1 --json", code=1)["projects"]
    ] == ["failed", "planned"]


def test_help_loads_no_numerical_library():
    code = (
        "import sys\nfrom xlsrgm.cli import main\ntry: main(['--help'])\nfinally: "
        "print(sorted({'scipy', 'numpy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.endswith(
        "[]\n"
    )


@pytest.mark.slow
def test_the_core_imports_nothing_of_the_rest():
    code = (
        "import sys, xlsrgm\nxlsrgm.plan, xlsrgm.forecast, xlsrgm.estimate_environment\n"
        "print([m for m in sys.modules if m.startswith(('openpyxl', 'xlwings', 'xlsrgm.re', 'xlsrgm.udfs', "
        "'scipy.stats'))])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_every_public_name_loads():
    assert all(callable(getattr(xlsrgm, name)) for name in xlsrgm.__all__)


def test_read_shows_its_reasons_the_filters_and_a_chart(run):
    text = run("read", INPUTS / "hard/types_after_keep.csv", "--keep", "Version=2.0", "-o", "clean.csv")
    assert "Why: its heading means the day that a bug was found" in text
    assert re.search(r"Issue Type: Bug \(\d+\), Story \(\d+\)", text) and re.search(r"2025-03-10 +(\d)  #+\n", text)
    original, clean = xlsrgm.read(INPUTS / "hard/types_after_keep.csv", keep="Version=2.0"), xlsrgm.read("clean.csv")
    assert (clean.counts.tolist(), clean.ends, clean.calendar.start) == (
        original.counts.tolist(),
        pytest.approx(original.ends),
        original.calendar.start,
    )
    assert run("read j3.csv --json")["counts"] == paper.DATA.counts.tolist()
    assert "never overwritten" in run("read j3.csv -o j3.csv", code=2)
    assert "changed or resolved" in run("read", INPUTS / "hard/updated_only_ru.csv", code=2)


@pytest.mark.parametrize("by", ["day", "workday", "week", "month"])
def test_the_clean_csv_keeps_the_calendar(run, by):
    run(f"read --by {by} --end 2025-04-16 -o clean.csv", INPUTS / "jira.csv")
    original, clean = xlsrgm.read(INPUTS / "jira.csv", by=by, end="2025-04-16"), xlsrgm.read("clean.csv")
    assert (clean.counts.tolist(), clean.ends) == (original.counts.tolist(), pytest.approx(original.ends))
    assert clean.calendar.last_day(20) == original.calendar.last_day(20)


def test_a_new_cost_file_cannot_be_used_until_it_is_filled_in(run):
    run("new mine.toml")
    assert 'testing is still "?"' in run("plan j3.csv --costs mine.toml", code=2)
    assert "exists" in run("new mine.toml", code=2)
    text = Path("mine.toml").read_text()
    for name, value in COSTS.items():
        text = text.replace(f'\n{name} = "?"', f"\n{name} = {value}")
    Path("mine.toml").write_text(text)
    assert run("plan j3.csv --costs mine.toml --model geometric --json")["policy"] == PAPER_POLICY


def test_a_bad_flag_gets_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["plan", "data.csv", "--relase", "4"])
    (line,) = capsys.readouterr().err.splitlines()
    assert "Did you mean '--release'?" in line


@pytest.mark.slow
def test_the_decision_comes_first_and_the_first_page_is_in_plain_words(run):
    run("demo --samples")
    text = run("plan jira.csv --costs costs.toml --testing $6,500 --fix-unmaintained 9000 --life 3y -o plan.xlsx")
    assert text.startswith(("Keep testing: ", "Release")) and text.index("$") < text.index("Read jira.csv")
    book = openpyxl.load_workbook("plan.xlsx")
    page, notes = (" ".join(str(cell) for row in book[name].values for cell in row) for name in ("Decision", "Notes"))
    assert not any(jargon in page for jargon in ("--", "_", "(cW)", "in Python"))
    assert "Issue Type=Bug" in notes and not any(jargon in notes for jargon in ("--", "in Python"))


@pytest.mark.slow
def test_a_status_report_needs_no_costs(run):
    run("demo --samples")
    still_open = Path("jira.csv").read_text().count(",Open,")
    assert run("forecast jira.csv --horizon 3m --json -o status.xlsx")["horizon"] == pytest.approx(365.25 / 4 / 7)
    book = openpyxl.load_workbook("status.xlsx")
    assert {row[0]: row[1] for row in book["Notes"].values}["Still open"] == still_open
    assert len(book["Status"]._charts) == 3


@pytest.mark.slow
def test_a_manifest_takes_dates_money_and_lateness(run):
    run("demo --samples")
    Path("list.csv").write_text("file,release,due,late,life\njira.csv,2026-07-31,2026-07-03,$2000,3y\n")
    (project,) = run("batch list.csv --costs costs.toml --json")["projects"]
    assert [project["results"][name] for name in ("release", "late_cost", "currency")] == [30, 8000, "$"]


def test_fit_says_when_its_intervals_are_too_narrow(run):
    assert "These data show 3.8" in run("fit j3.csv --model tlogis")
    plain, wide = (run(f"fit j3.csv --model exp --json {x}")["fits"][0] for x in ("", "--dispersion"))
    assert wide["intervals"]["rate"][1] > 1.2 * plain["intervals"]["rate"][1]


@pytest.mark.slow
def test_continuous_time_by_flag_and_by_manifest(run):
    found = run("plan j3.csv --costs costs.toml --model geometric --continuous --json -o plan.xlsx")
    assert list(found["policy"].values()) == pytest.approx([89.974, 34.432, 2324.242], abs=1e-3)
    assert "89.97 periods" in found["decision"] and "release after period 90" in found["details"]
    Path("list.csv").write_text("name,file,model,continuous,fixed\nA,j3.csv,geometric,yes,100\nB,j3.csv,geometric,no,")
    first, second = run("batch list.csv --costs costs.toml --workers 1 --json")["projects"]
    assert (first["results"]["cost"], second["results"]["release"]) == (pytest.approx(2424.242, abs=1e-3), 90)
    assert "continuous does not apply" in run("plan j3.csv --costs costs.toml --continuous --released 35")


def test_covariates_reach_the_commands(run, shared):
    data = (shared / "data/effort/ds2.csv", "--covariates", "E,F", "--covariates", "C")
    fits = run("fit --model geometric --subsets --json", *data)["fits"]
    assert (len(fits), fits[0]["label"]) == (8, "geometric + F")
    assert "E 0, F 0, C 10. That costs 10, and should find 0.8962" in run("allocate --budget 10", *data)
    assert run("allocate --budget 10 --most C=4 --json", *data)["amounts"] == {"E": 0, "F": 6, "C": 4}
    ahead = run("forecast --horizon 1 --planned-effort E=0,F=0,C=10 --json", *data)
    assert ahead["expected"] == pytest.approx(0.8962, abs=5e-5)
    assert "each covariate once" in run("forecast --planned-effort E=1,5", *data, code=2)
    assert "no status report" in run("forecast --planned-effort E=0,F=0,C=1 -o s.xlsx", *data, code=2)


def test_fit_tests_the_models_only_on_request(run):
    assert "ks" not in run("fit j3.csv --model exp --json")["fits"][0]
    assert run("fit j3.csv --model exp --ks --draws 49 --json")["fits"][0]["ks"]["p_value"] == 0.02
    assert "ks_p" in run("fit j3.csv --model exp --draws 19")


@pytest.mark.slow
def test_fit_writes_a_workbook_only_on_request(run):
    assert run("fit j3.csv --json")["report"] is None and not list(Path().glob("*.xlsx"))
    assert "fits.xlsx" in run("fit j3.csv -o fits.xlsx")
    assert openpyxl.load_workbook("fits.xlsx").sheetnames == ["Charts", "Fits", "Data", "Chart data"]
