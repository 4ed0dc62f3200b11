"""Every warning has a code, and names options as its host does."""

import json
import re
from importlib.resources import files

import openpyxl
import pytest

import xlsrgm
from xlsrgm.cli import main
from xlsrgm.core.policy import paper

SAMPLES = files("xlsrgm.examples")
COSTS = str(SAMPLES / "costs.toml")


@pytest.mark.slow
def test_an_option_is_spelt_for_python_the_command_line_and_a_report(tmp_path, capsys):
    sentence = "Once the product is out, {} does not apply, so it is left out."
    said = xlsrgm.plan(paper.DATA, paper.COSTS, released=35, latest=50).to_dict()
    assert (said["warnings"], said["warning_codes"]) == ([sentence.format("latest=")], ["option_unused"])
    assert type(said["warnings"][0]) is str

    report = tmp_path / "plan.xlsx"
    main(["plan", str(SAMPLES / "faults.csv"), "--costs", COSTS, "--released=35", "--latest=50", f"-o{report}"])
    assert sentence.format("--latest") in capsys.readouterr().out
    cells = [cell for row in openpyxl.load_workbook(report)["Notes"].values for cell in row]
    assert "Warning: " + sentence.format("the option latest") in cells


@pytest.mark.parametrize(
    ("command", "codes"),
    [
        ("plan faults.csv --due 50 --discount 0.01", {"due_without_cost", "discounted"}),
        ("plan faults.csv --released 44", {"release_after_data"}),
        ("plan faults.csv --model geometric", {"model_fits_worse"}),
        ("plan effort.csv --effort=B", {"usual_effort"}),
        ("forecast faults.csv --horizon 50", {"far_ahead"}),
        ("forecast bugs.csv", {"old_data"}),
        ("read bugs.csv", {"old_data"}),
    ],
)
def test_json_has_a_code_for_each_warning(command, codes, capsys):
    name, data, *flags = command.split()
    main([name, str(SAMPLES / data), *flags, "--json", *(["--costs", COSTS] if name == "plan" else [])])
    printed = capsys.readouterr().out
    said = json.loads(printed)
    assert len(said["warning_codes"]) == len(said["warnings"]) and codes <= set(said["warning_codes"])
    assert "other" not in said["warning_codes"] and not re.search(r"in Python|\\ufdd0|\w= ", printed)


@pytest.mark.slow
def test_a_batch_spells_a_reason_alike_when_its_report_is_up_to_date(tmp_path, capsys):
    rows = [f"B-{n},{n % 12}.0,2024-{1 + n % 12:02}-{1 + n % 28:02}" for n in range(240)] + ["B-x,2.0,2025-02-01"] * 9
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "bugs.csv").write_text("\n".join(["Issue key,Affects version,Created", *rows]))
    reasons = []
    for _ in range(2):
        main(["batch", str(tmp_path / "in"), "--costs", COSTS, "-o", str(tmp_path / "out"), "--workers=1", "--json"])
        (project,) = json.loads(capsys.readouterr().out)["projects"]
        reasons.append(project["reason"])
    assert project["skipped"] and reasons[0] == reasons[1] and '--keep "Affects version=' in reasons[0]
