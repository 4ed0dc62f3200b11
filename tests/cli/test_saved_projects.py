"""--save, and a saved project in place of the data. The typed command is the oracle for the saved one."""

import json
import os
import random
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
import pytest

from xlsrgm.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
QUICK = "faults.csv --costs costs.toml --model geometric"
BY_HAND = """\
# Agreed with finance
costs = "costs.toml"  # shared

[[project]]
name = 'Flight'  # its old name
file = "faults.csv"
model = "geometric"
k0 = 3  # with overtime

[project.costs]
team = 2  # two people
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for sample in EXAMPLES.glob("*.[ct]*"):
        shutil.copy(sample, sample.name)
    kinds = [(kind, version, state) for kind in ("Bug", "Story") for version in "123" for state in ("Done", "Open")]
    draw = random.Random(1)
    rows = [(f"2026-01-{draw.randint(1, 28):02}", *draw.choice(kinds)) for _ in range(200)]
    Path("mixed.csv").write_text("\n".join(["Created,Issue Type,Version,Status", *map(",".join, rows)]))

    def run(command, *more, code=0):
        assert main([*shlex.split(command), *map(str, more)]) == code, capsys.readouterr().err
        out, run.err = capsys.readouterr()
        return run.err if code == 2 else json.loads(out) if "--json" in command else out

    return run


def project(path="p.toml"):
    (table,) = tomllib.loads(Path(path).read_text(encoding="utf-8"))["project"]
    return table


BOTH = [
    ["--keep", "Issue Type=Bug"],
    ["--drop", "rejected"],
    ["--drop", "Issue key=PAY-1", "--drop", "issue key=PAY-2"],
    ["--start", "2026-01-05", "--date-order", "dmy"],
    ["--header-row", "1", "--separator", ","],
    ["--column", "4"],
    ["--exit-rule", "6 faults in 4 weeks"],
    ["--max-open", "3"],
]
OWN = {
    "plan": [
        ["--testing", "$6,500"],
        ["--kw", "1100.5", "--life", "2y"],
        ["--costs-per", "month"],
        ["--currency", "USD"],
        ["--due", "2026-07-03", "--late", "2000"],
        ["--latest", "2026-12-31", "--earliest", "25"],
        ["--maintenance", "6 months"],
        ["--reliability", "0.5", "--mission", "1d"],
        ["--continuous"],
        ["--h", "estimate"],
        ["--discount", "1e-05"],
    ],
    "forecast": [["--horizon", "3m"], ["--horizon", "12"], ["--horizon", "2026-09-01"], ["--level", "0.8"]],
}
ODD = ["a b", "é 日本 😀", "it's #1", "[x]=y", "%s {0}", " lead"]
ODD += [] if os.name == "nt" else ['q"uote', "back\\slash", "esc\x1b\x7f", "line\nbreak", "trail "]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_saved_run_is_the_typed_run(run, monkeypatch, seed):
    draw, command = random.Random(seed), ("plan", "forecast")[seed % 2]
    home = Path.cwd()
    data, costs, saved = (Path(draw.choice(ODD), draw.choice(ODD) + end) for end in (".csv", "-c.toml", ".toml"))
    for path in (data, costs):
        path.parent.mkdir(exist_ok=True)
    shutil.copy("jira.csv", data)
    shutil.copy("jira-costs.toml", costs)
    groups = [group for group in (*BOTH, *OWN[command]) if draw.random() < 0.4]
    base = ["--costs", costs, "--model", "exp"] if command == "plan" else []
    cut = draw.randint(0, len(groups))
    first, later = sum(groups[:cut], base), sum(groups[cut:], [])
    name, dated = draw.choice(ODD) + '"\\', f"{command} --json --end 2026-05-03"
    typed = run(dated, data, *first, *later)
    run(dated, data, *first, "--project", name, "--save", saved)
    Path("far/away").mkdir(parents=True)
    monkeypatch.chdir("far/away")
    copy = draw.choice([home / saved, Path("../b/copy.toml")])
    assert run(dated, Path("../..", saved), *later, "--save", copy) == typed
    table, copy = project(copy), copy.resolve()
    assert table["name"] == name and "end" not in table and not os.path.isabs(table["file"])
    monkeypatch.chdir(home)
    assert run(dated, copy) == typed


def test_the_file_is_short_commented_and_holds_only_what_was_typed(run):
    text = run(f"plan {QUICK} --testing 3 --project Flight --verbose -o x.xlsx --save sub/p.toml")
    assert text.endswith(f"Next time, run: xlsrgm plan {Path('sub/p.toml')}\n") or os.name == "nt"
    expected = {"name": "Flight", "file": "../faults.csv", "costs": "../costs.toml", "testing": 3, "model": "geometric"}
    lines = Path("sub/p.toml").read_text().splitlines()
    assert project("sub/p.toml") == expected and lines[0].startswith("#") and len(lines) < 16


@pytest.mark.slow
def test_every_command_reads_it(run):
    reading = "jira.csv --keep 'Issue Type=Bug'"
    planning = f"{reading} --costs jira-costs.toml --model exp --max-open 3 --team 900"
    run(f"forecast {reading} --horizon 5 --level 0.8 --save p.toml")
    assert run("plan p.toml", code=2) == run("plan jira.csv", code=2)
    assert run(f"plan {planning} --project Pay --save p.toml").startswith("Pay, ")
    assert "horizon, level" in run.err
    assert run("read p.toml --json") == run(f"read {reading} --json")
    assert run("fit p.toml --json") == run(f"fit {reading} --json")
    assert run("forecast p.toml --json") == run(f"forecast {reading} --horizon 5 --level 0.8 --max-open 3 --json")
    typed = run(f"plan {planning} --json")
    assert run("plan p.toml --json") == typed
    (batched,) = run("batch p.toml --workers 1 --json")["projects"]
    assert (batched["name"], batched["results"]["cost"]) == ("Pay", typed["cost"])
    assert "Pay" in str(list(openpyxl.load_workbook("p-plan.xlsx").active.values))
    book = openpyxl.Workbook()
    book.active.append(["{{project}}", "{{cost}}"])
    book.save("form.xlsx")
    run("fill form.xlsx p.toml")
    assert next(openpyxl.load_workbook("p-report.xlsx").active.values) == ("Pay", pytest.approx(typed["cost"]))
    Path("jira-costs.toml").unlink()
    run("read p.toml")
    run("forecast p.toml --save p.toml")


@pytest.mark.slow
def test_a_forecast_from_covariates_is_saved(run):
    data = "activities.csv --covariates Manual"
    typed = run(f"forecast {data} --planned-effort Manual=30 --model negative_binomial --json --save p.toml")
    assert run("forecast p.toml --json") == typed
    assert run("allocate p.toml --budget 9 --json") == run(f"allocate {data} --budget 9 --json")
    planning = "--costs costs.toml --model geometric --json"
    assert run(f"plan p.toml {planning}") == run(f"plan {data} {planning}")


@pytest.mark.parametrize(
    ("flags", "meant"),
    [
        ("--keep version=3", "--keep 'Issue Type=Bug' --keep Version=3 --drop Status=Open"),
        ("--drop Version=2", "--keep 'Issue Type=Bug' --keep Version=1 --drop Status=Open"),
        ("--keep Status=open", "--keep 'Issue Type=Bug' --drop Version=3 --keep Status=Open"),
        ("--drop Status=Done", "--keep 'Issue Type=Bug' --drop Version=3 --keep Status=Open"),
        ("--keep issue_type=Story", "--keep 'Issue Type=Story' --drop Version=3 --drop Status=Open"),
    ],
)
def test_a_filter_replaces_its_like_on_the_same_column(run, flags, meant):
    filters = 'keep = { "Issue Type" = "Bug", Version = [1, 2] }\ndrop = "Status=Open"'
    Path("p.toml").write_text(f'{filters}\n[[project]]\nfile = "mixed.csv"\nby = "day"')
    expected = run(f"read mixed.csv --by day {meant} --json")["counts"]
    assert run(f"read p.toml {flags} --json")["counts"] == expected
    run(f"forecast p.toml {flags} --json --save p.toml")
    assert run("read p.toml --json")["counts"] == expected


def test_a_newer_export_wins(run, monkeypatch):
    Path("p.toml").write_text('[[project]]\nfile = "gone.csv"\nby = "month"')
    assert "gone.csv, which does not exist" in run("read p.toml", code=2)
    expected = run("read jira.csv --by month --json")
    assert run("read p.toml jira.csv --json") == run("read p.toml --json jira.csv") == expected
    with open("jira.csv") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert run("read p.toml --json -")["counts"] == expected["counts"]
    run("forecast p.toml jira.csv --json --save p.toml")
    assert project() == {"file": "jira.csv", "by": "month"}
    with pytest.raises(SystemExit, match="2"):
        main(["read", "jira.csv", "faults.csv"])


def test_piped_data_leave_no_file(run, monkeypatch):
    with open("faults.csv") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert "xlsrgm forecast p.toml -" in run("forecast - --horizon 3 --save p.toml")
    assert project() == {"horizon": 3}
    assert "xlsrgm forecast p.toml export.csv" in run("forecast p.toml", code=2)
    assert run("forecast p.toml faults.csv --json")["horizon"] == 3


@pytest.mark.slow
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_saving_again_changes_only_what_was_typed(run, newline):
    Path("p.toml").write_text(BY_HAND, newline=newline)
    typed = run(f"plan {QUICK} --testing 4 --team 5 --latest 80 --json")
    assert run("plan p.toml --testing 4 --team 5 --latest 80 --json --save p.toml") == typed
    changed = (
        BY_HAND.replace("k0 = 3", "k0 = 4").replace("team = 2", "team = 5").replace("time\n", "time\nlatest = 80\n")
    )
    assert Path("p.toml").read_bytes() == changed.replace("\n", newline).encode()
    run("plan p.toml --json --save new/q.toml")
    assert Path("new/q.toml").read_text() == changed.replace('"costs.', '"../costs.').replace('"faults', '"../faults')
    Path("other.toml").write_text('project = [{ file = "x.csv", life = 7 }]  # mine')
    run("plan p.toml --json --save other.toml")
    assert run("plan other.toml --json") == typed and "# mine" in Path("other.toml").read_text()


@pytest.mark.slow
def test_saving_in_two_steps_gives_the_same_file(run):
    run("forecast jira.csv --horizon 4 --json --save p.toml")
    run("forecast p.toml --max-open 3 --project Pay --json --save p.toml")
    run("forecast jira.csv --horizon 4 --max-open 3 --project Pay --json --save q.toml")
    assert Path("p.toml").read_text() == Path("q.toml").read_text()


def test_a_typed_default_wins_and_an_untyped_one_does_not(run):
    Path("p.toml").write_text('[[project]]\nfile = "faults.csv"\nhorizon = 3\nlevel = 0.5')
    for flags, expected in (("", (3, 0.5)), ("--horizon 12 --level 0.9", (12, 0.9))):
        status = run(f"forecast p.toml {flags} --json")
        assert (status["horizon"], status["level"]) == expected


@pytest.mark.slow
def test_a_cost_file_wins_over_the_saved_costs_that_it_gives(run):
    Path("p.toml").write_text(BY_HAND + "fixed = 100\n")
    typed = run(f"plan {QUICK} --fixed 100 --json")
    assert run("plan p.toml --costs costs.toml --json --save p.toml") == typed == run("plan p.toml --json")


@pytest.mark.slow
def test_one_of_several_projects_is_chosen_by_name(run):
    assert "2 projects: Flight software, Web shop. Choose one with --project" in run("plan projects.toml", code=2)
    assert "--project" not in run("read projects.toml", code=2)
    assert "Did you mean 'Web shop'" in run("plan projects.toml --project 'Web shp'", code=2)
    assert "projects-Flight software-plan.xlsx" in run("plan projects.toml --project 'flight software'")
    typed = run(
        "plan bugs.csv --keep 'Issue Type=Bug' --costs costs.toml --costs-per week --k0 4 --life 100 --model exp --json"
    )
    assert run("plan projects.toml --project 'Web shop' --model exp --json --save p.toml") == typed
    assert run("plan p.toml --json") == typed


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("plan costs.toml", "is a cost file"),
        ("read tool.toml", "has no [[project]]"),
        ("read broken.toml", "not valid TOML"),
        ("read absent.toml", "Cannot read absent.toml"),
        ("read typo.toml", "Did you mean 'max_open'"),
        ("plan faults.csv costs.toml", "a cost file after --costs"),
        ("environment faults.csv costs.toml", "holds settings"),
        ("read p.toml jira.csv -o faults.csv", "never overwritten"),
        (f"plan {QUICK} --save costs.toml", "never overwritten"),
        ("plan p.toml --save costs.toml", "never overwritten"),
        (f"plan {QUICK} --save faults.csv", "must end in .toml"),
        (f"plan {QUICK} --save jira-costs.toml", "is not a saved project"),
        (f"plan {QUICK} --save projects.toml", "has 2 projects"),
        (f"plan {QUICK} --save broken.toml", "left as it is"),
        (f"plan {QUICK} --save typo.toml", "left as it is"),
        (f"plan {QUICK} --team -1 --save new.toml", "must be 0 or more"),
        ("plan p.toml --life nan --save p.toml", "not clearly a number"),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(run, command, message):
    texts = {"tool": "[tool]\nx = 1", "broken": "[[project", "typo": "[[project]]\nmax_opn = 3", "p": BY_HAND}
    for name, text in texts.items():
        Path(f"{name}.toml").write_text(text)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(command, code=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_links_are_kept_and_do_not_mislead(run):
    Path("deep/down").mkdir(parents=True)
    Path("short").symlink_to("deep/down")
    Path("newest.csv").symlink_to("faults.csv")
    typed = run("forecast newest.csv --json --save short/p.toml")
    assert project("short/p.toml") == {"file": "../../newest.csv"} and run("forecast short/p.toml --json") == typed


@pytest.mark.slow
def test_reading_a_project_loads_no_heavy_library(run):
    Path("p.toml").write_text(BY_HAND)
    code = (
        "import sys\nfrom xlsrgm.cli import main\nmain(['read', 'p.toml'])\n"
        "print(sorted({'tomlkit', 'openpyxl', 'scipy.stats'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("[]\n")
