"""Manifests in a sheet or CSV, as people type them."""

import json
import random
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from xlsrgm import InputError
from xlsrgm.batches.manifests import MANIFEST_KEYS, nearly_spelt, setting_named
from xlsrgm.batches.projects import find_projects
from xlsrgm.cli import main
from xlsrgm.core.messages import warning_codes
from xlsrgm.core.policy import paper
from xlsrgm.readers.options import Options

HEAD, BODY = "name,file,testing,life\n", "A,a.csv,2.5,200\nB,a.csv,4,100\n"
EXPECTED = {"A": {"testing": 2.5, "life": 200}, "B": {"testing": 4, "life": 100}}


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("Faults\n" + "\n".join(map(str, paper.DATA.counts)))
    Path("weeks.csv").write_text("Week,Faults\n1,9\n2,5\n3,6\n4,1\n")


def projects(text, name="m.csv"):
    if name == "m.csv":
        Path(name).write_text(text)
    else:
        book = openpyxl.Workbook()
        book.active.append(["Read me first"])
        sheet = book.create_sheet()
        for line in text.splitlines():
            sheet.append([float(x) if x[:1].isdigit() else x or None for x in line.split(",")])
        book.save(name)
    return find_projects(Path(name), None, Options(), ())


def read(text, name="m.csv"):
    found = projects(text, name)
    codes = {code for each in found for code in warning_codes([*each.warnings, *each.load().warnings])}
    return {each.name: each.load().costs for each in found}, codes


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx"])
@pytest.mark.parametrize(
    "text",
    [
        f"Our projects\n\n{HEAD}{BODY}",
        f"File,projects.xlsx\nExported,2026\n{HEAD}{BODY}",
        f"Project,,Costs,\n{HEAD}{BODY}",
        f"Project,File,Costs,\n,,testing,life\n{BODY}",
        f"Project,File,Costs,\nProject,File,testing,life\n{BODY}",
        f",Data,Costs,Life\nname,file,testing,\n{BODY}",
        f"{HEAD},,-,-\n{BODY}Total,,6.5,300\n",
        "".join(f",,{line}\n" for line in ["", *(HEAD + BODY).split()]),
    ],
)
def test_layouts(text, name):
    assert read(text, name) == (EXPECTED, set())


def test_a_sep_line_and_a_lone_project():
    assert read("sep=;\n" + (HEAD + BODY).replace(",", ";")) == (EXPECTED, set())
    assert read("Title\nname,file\nA,a.csv\n") == ({"A": {}}, set())


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{HEAD},,$/month,(weeks)\n{BODY}", "unit_unused"),
        (f"currency,EUR\n{HEAD}{BODY}", "setting_above"),
        (f"name,file,testing,Life (years)\n{BODY}", "life_unit"),
        (HEAD + BODY.replace("200", "200,late"), "unknown_column"),
        ("name,file,testing,life,life\nA,a.csv,2.5,9,200\nB,a.csv,4,100,\n", "repeated_column"),
        (HEAD.replace("\n", ",Remarks,Owner,Date,Status,ID\n") + BODY.replace("\n", ",x,x,x,x,x\n"), "unknown_column"),
    ],
)
def test_what_is_left_out_is_named(text, code):
    assert read(text) == (EXPECTED, {code})


def test_a_unit_makes_a_length_where_the_periods_are_known():
    assert read("name,file,life\n,,years\nA,weeks.csv,3\n") == ({"A": {"life": "3 years"}}, set())


@pytest.mark.parametrize(
    ("heading", "meant"),
    [("Tean", "team"), ("mdoel", "model"), ("Release date", "release"), ("Testing cost", "testing"), ("Cost", "costs")],
)
def test_a_near_miss_is_refused(heading, meant):
    with pytest.raises(InputError, match=f"is not a setting. Did you mean '{meant}'"):
        read(f"name,file,{heading}\nA,a.csv,3\n")


def test_no_slip_in_a_setting_passes_for_a_column_of_ones_own():
    draw = random.Random(1)
    for key in (key for key in MANIFEST_KEYS if len(key) > 3):
        for at in draw.sample(range(len(key) - 1), 3):
            before, here, after = key[:at], key[at], key[at + 1 :]
            for slip in (
                before + after,
                f"{before}q{after}",
                before + 2 * here + after,
                before + after[0] + here + after[1:],
            ):
                assert setting_named(slip) or nearly_spelt(slip), slip
    own = "Remarks,Notes,Comment,Owner,Status,Version,Module,Priority,Team lead,Release notes,Customer,No,Updated,#"
    assert not any(map(nearly_spelt, own.split(",")))


def test_the_other_cells_settle_numbers_and_dates():
    first, second = projects("name;file;team;latest\nA;a.csv;1.200;03.04.2026\nB;a.csv;2,5;25.04.2026\n")
    assert (first.load().costs, first.load().options) == ({"team": 1200}, {"latest": date(2026, 4, 3)})
    assert read("name;file;team\nA;a.csv;1.200\n")[1] == {"unclear_number"}
    assert projects("name,file,latest\nA,a.csv,03/04/2026\n")[0].load().options == {"latest": "03/04/2026"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [(HEAD, "lists no projects"), ("Name,File name,testing\nA,a.csv,2\n", "column B .* Head that column: file")],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        projects(text)


def test_a_table_of_projects_is_no_saved_project(capsys):
    Path("m.csv").write_text(f"Our projects\n{HEAD}{BODY}")
    assert main(["forecast", "m.csv", "--project", "A"]) == 2
    assert "m.csv is a manifest, not fault data" in capsys.readouterr().err


def test_a_list_of_bugs_with_their_files_is_no_manifest():
    rows = "".join(f"{day},pom.xml,2026-03-{day},Open\n" for day in range(10, 28))
    (project,) = projects(f"Our bugs\nID,File,Created,Status\n{rows}")
    assert project.load().data.total == 18


@pytest.mark.slow
def test_the_warnings_reach_the_terminal_and_json(capsys):
    Path("costs.csv").write_text("".join(f"7,{name},{value}\n" for name, value in paper.COSTS.used().items()))
    Path("m.csv").write_text("Our projects\nname,file,costs,remarks\nA,a.csv,costs.csv,x\nB,a.csv,costs.csv,y\n")
    command = ["batch", "m.csv", "-o", "out", "--workers", "1", "--model", "geometric"]
    assert main(command) == 0
    assert capsys.readouterr().out.count("Warning: m.csv, column D ('remarks') is not a setting") == 1
    assert main([*command, "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    first = said["projects"][0]
    assert (first["skipped"], first["results"]["release"]) == (True, 90) and "remarks" in first["results"]["warnings"]
    assert said["warning_codes"] == ["unknown_column", "other_costs"]
    assert main(["plan", "a.csv", "--costs", "costs.csv", "--model", "geometric", "--json"]) == 0
    assert "other_costs" in json.loads(capsys.readouterr().out)["warning_codes"]
