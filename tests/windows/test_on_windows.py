import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlsxwriter

import xlsrgm
from tests.reports import company_template
from tests.udfs.excel import stand_ins
from tests.windows import wine
from xlsrgm.cli import main
from xlsrgm.core.policy import paper
from xlsrgm.udfs import formulas
from xlsrgm.udfs.declaration import FORMULAS

pytestmark = pytest.mark.windows
RELEASED = Path(__file__).parents[1] / "released"
POLICY = [90, 34, pytest.approx(2324.25, abs=0.005)]


def command(line, folder, code=0, **options):
    found, out, err = wine.run("-m", "xlsrgm", *line.split(), "--json", folder=folder, **options)
    assert found == code, err
    return json.loads(out)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("windows")
    command("demo --samples", made)
    command("new planner.xlsm", made)
    return made


def started_by(workbook):
    """The DLL that a workbook's own VBA loads, and the command that it gives it, by what xlsrgm has recorded."""
    (home,) = (wine.HOME / "prefix/drive_c/users").glob("*/.xlsrgm")
    files = list(map(wine.windows_path, [*wine.PYTHON.parent.iterdir(), *home.iterdir()]))
    user = "|".join((home / "python.txt").read_text("utf-16").splitlines())
    setting = {"user": user, "profile": wine.windows_path(home.parent)}
    return stand_ins.run(workbook, 'x = SRGM_FIT(1)\nResult = Loaded & "|" & Started', files, **setting).split("|")


@pytest.fixture(scope="module")
def link(folder):
    return started_by(folder / "planner.xlsm")


def test_the_main_commands(folder):
    assert (
        list(command("plan faults.csv --costs costs.toml --model geometric -o p.xlsx", folder)["policy"].values())
        == POLICY
    )
    assert command("read bugs.csv -o clean.csv", folder)["faults"] == xlsrgm.read(folder / "bugs.csv").total
    assert command("forecast faults.csv", folder)["expected"] == pytest.approx(xlsrgm.forecast(paper.DATA).expected)
    assert command("paper", folder)["matching"] == 84
    projects = command("batch projects.toml --workers 2", folder)["projects"]
    assert [project["status"] for project in projects] == ["planned"] * 2 and projects[0]["results"]["release"] == 90


def test_date_formats(folder):
    with xlsxwriter.Workbook(folder / "dates.xlsx") as book:
        book.add_worksheet().write("A1", "{{release_date:%Y年%m月%d日}} {{release_date:%-d.%-m.}}")
    day = np.datetime64(command("fill dates.xlsx bugs.csv --costs costs.toml -o d.xlsx", folder)["release_date"]).item()
    shown = openpyxl.load_workbook(folder / "d.xlsx").active["A1"].value
    assert shown == f"{day.year}年{day.month:02}月{day.day:02}日 {day.day}.{day.month}."


def test_a_closed_pipe_is_no_error(folder):
    reader = (
        "import subprocess as s, sys; p = s.Popen([sys.executable, '-m', 'xlsrgm', 'fields'], stdout=s.PIPE); "
        "p.stdout.close(); sys.exit(p.wait())"
    )
    assert wine.run("-c", reader, folder=folder) == (0, "", "")


def test_every_formula_through_the_dll_with_a_stray_numpy_in_the_folder(link, tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    ranges = {
        "A2:A42": [[week] for week in range(1, 42)],
        "B2:B42": [[count] for count in paper.DATA.counts.tolist()],
        "D2:E4": formulas.SRGM_MODEL("geometric", 413.305, 0.0451012),
        "G2:H8": formulas.SRGM_COSTS(2, 1, 5, 10, 50, 200, 2),
        "J2:J66": [[day] for day in range(45663, 45728)],
        "L2:L9": [[3], [2], [2], [1], [2], [0], [1], [0]],
    }
    calls = []
    for name, formula in FORMULAS.items():
        texts = formula.example.removeprefix(f"{name}(").removesuffix(")").split(", ")
        calls.append((name, [ranges.get(text, text.strip('"')) for text in texts], len(formula.arguments)))
    answers = dict(zip(FORMULAS, wine.call_formulas(*link, calls, tmp_path), strict=True))
    assert answers["SRGM_OPT_POLICY"][0] == POLICY
    for name, arguments, _ in calls:
        here, there = (
            np.array(x, object).ravel().tolist() for x in (getattr(formulas, name)(*arguments), answers[name][0])
        )
        for ours, theirs in zip(here, there, strict=True):
            ours = f"{ours:%Y-%m-%d}" if hasattr(ours, "year") else ours
            assert theirs == (ours if isinstance(ours, str) else pytest.approx(ours, rel=1e-4, abs=1e-6)), name


def test_libreoffices_child_answers_through_its_pipes(tmp_path):
    code = (
        "import sys; from xlsrgm.udfs.calc.inside.srgm_child import Child; child = Child(sys.executable); "
        "print(child.call('SRGM_MEAN', [child.call('SRGM_MODEL', ['geometric', 100, 0.5]), 2])); child.stop()"
    )
    exit_code, out, err = wine.run("-c", code, folder=tmp_path)
    assert exit_code == 0 and float(out) == pytest.approx(75), err


def test_a_python_that_exits_is_known_without_the_long_wait(link, tmp_path):
    ((answer, _),) = wine.call_formulas(link[0], link[1].replace("xlsrgm.udfs", "absent"), [], tmp_path)
    assert "process exited" in answer  # waiting it out gives another message


def test_doctor_calls_a_formula_and_then_a_colleagues_workbook_works(folder, tmp_path, monkeypatch):
    checks = {each["check"]: each for each in command("doctor planner.xlsm", folder, code=1)["checks"]}
    assert [name for name, each in checks.items() if each["status"] == "fail"] == ["Excel"] and "Link" in checks
    monkeypatch.chdir(tmp_path)
    main(["new", "theirs.xlsm"])
    dll, line = started_by("theirs.xlsm")
    calls = [("SRGM_MEAN", [formulas.SRGM_MODEL("geometric", 100, 0.5), 2], 2)]
    assert "xlsrgm-link64" in dll and wine.call_formulas(dll, line, calls, tmp_path)[0][0] == pytest.approx(75)


def test_each_python_is_recorded_and_the_last_comes_first(tmp_path):
    (tmp_path / "second").symlink_to(wine.PYTHON.parent)
    first, second = map(wine.windows_path, (wine.PYTHON, tmp_path / "second/python.exe"))
    command("addin", tmp_path, python=second)
    command("addin", tmp_path, python=first)
    (record,) = (wine.HOME / "prefix/drive_c/users").glob("*/.xlsrgm/python.txt")
    assert record.read_text("utf-16").splitlines()[:2] == [first, second]


def as_user(profile, *arguments, python=wine.PYTHON):
    """Wine sets USERPROFILE itself, so a first Python changes it for a second."""
    code = (
        "import os, subprocess, sys; os.environ['USERPROFILE'] = sys.argv[1]; sys.exit(subprocess.call(sys.argv[2:]))"
    )
    _, out, err = wine.run(
        "-c", code, wine.windows_path(profile), wine.windows_path(python), *arguments, folder=profile
    )
    assert out, err
    return json.loads(out)


def by_the_macros(profile, workbook):
    return as_user(profile, "-P", wine.windows_path(Path(__file__).with_name("macros.py")), wine.windows_path(workbook))


def test_a_users_name_outside_the_code_page(tmp_path):
    (profile := tmp_path / "山田 太郎").mkdir()
    assert as_user(profile, "-m", "xlsrgm", "new", "計画.xlsm", "--json")["warnings"] == []
    assert by_the_macros(profile, profile / "計画.xlsm") == {"code page": 1252, "answer": "75"}
    # Released macros ask Environ. Once renewed they name this Python, and a colleague's falls back on the copied DLL.
    shutil.copy(RELEASED / "v3/files/planner.xlsm", profile)
    assert "has recorded no Python" in by_the_macros(profile, profile / "planner.xlsm")["answer"]
    assert main(["new", str(profile / "planner.xlsm"), "--refresh"]) == 0
    assert by_the_macros(profile, profile / "planner.xlsm")["answer"] == "75"


def test_a_python_outside_the_code_page_runs_by_its_short_name(tmp_path):
    (tmp_path / "試験").symlink_to(wine.PYTHON.parent)
    python = tmp_path / "試験/python.exe"
    assert as_user(tmp_path, "-m", "xlsrgm", "new", "p.xlsm", "--json", python=python)["warnings"] == []
    checks = as_user(tmp_path, "-m", "xlsrgm", "doctor", "p.xlsm", "--json", python=python)["checks"]
    assert [each["check"] for each in checks if each["status"] == "fail"] == ["Excel"]
    for release in ("v2", "v3"):
        assert by_the_macros(tmp_path, RELEASED / release / "files/planner.xlsm")["answer"] == "75", release
    (tmp_path / ".xlsrgm/xlsrgm-link64.dll").unlink()  # with no fallback, the workbook must know its own Python
    assert by_the_macros(tmp_path, tmp_path / "p.xlsm")["answer"] == "75"


def test_a_path_outside_the_code_page_is_named_where_the_drive_has_no_short_names(tmp_path):
    (tmp_path / "試験").symlink_to(wine.PYTHON.parent)
    code = (
        "import ctypes, sys; from xlsrgm.cli import main; "
        "ctypes.windll.kernel32.GetShortPathNameW = lambda path, short, size: setattr(short, 'value', path) or 1; "
        "main([*sys.argv[1:], '--json'])"
    )
    python = tmp_path / "試験/python.exe"
    assert "code page" in as_user(tmp_path, "-c", code, "new", "p.xlsm", python=python)["warnings"][0]
    checks = as_user(tmp_path, "-c", code, "doctor", python=python)["checks"]
    assert any(each["status"] == "fail" and "code page" in each["detail"] for each in checks)


def test_doctor_gives_up_on_a_link_that_does_not_answer(tmp_path):
    code = "from xlsrgm.udfs import doctor; doctor.LINK_SECONDS = 0.05; print(doctor.examine())"
    assert "no answer came" in wine.run("-c", code, folder=tmp_path)[1]


def test_microsofts_validator_passes_every_kind_of_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(__file__).parents[1] / "readers/inputs/hard", "hard")
    company_template.build(Path("hard/company.xlsm"))
    Path("hard/jump.csv").write_text(
        "Faults\n" + "\n".join(["30", "21", "14", "9", "6", "4", "3", "28", "19", "12", "7", "4", "2", "1"])
    )
    lines = [
        "demo --samples",
        "plan hard/jump.csv --costs costs.toml",
        "plan hard/effort_fell.csv --effort B --costs costs.toml",
        "forecast jira.csv -o status.xlsx",
        "plan jira-later.csv --costs jira-costs.toml --released 30",
        "fit faults.csv --model exp --model Duane --ks -o fits.xlsx",
        "plan faults.csv --costs costs.toml --model MO --fixed 9 --continuous",
        "paper",
        "addin",
        *(
            f"new {name}"
            for name in (
                "planner.xlsx",
                "paper-live.xlsx",
                "report.xlsx",
                "portable.xlsx",
                "planner.xlsm",
                "paper.xlsm",
            )
        ),
        "new planner.xlsm --refresh",
        "recalc planner.xlsm --data jira.csv -o recalculated.xlsm",
        "batch projects.toml --workers 1",
        "fill report.xlsx bugs.csv --costs costs.toml",
        "fill hard/company.xlsm bugs.csv --costs costs.toml",
        *(f"fill {path} faults.csv --costs costs.toml -o {path.name}" for path in Path("hard").glob("fill_*.xlsx")),
    ]
    assert [main(line.split()) for line in lines] == [0] * len(lines)
    written = [path for path in Path().rglob("*.xl??") if path.parts[0] != "hard"]
    validator = wine.HOME / "validator/node_modules/.bin/ooxml-validator"
    assert len(written) > 18
    for path in written:
        report = json.loads(subprocess.run([validator, path], capture_output=True, text=True).stdout)
        assert report["errors"] == [], path
