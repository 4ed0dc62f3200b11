"""Every warning has a code, and every option that is advised is spelt for the host that shows it."""

import ast
import json
import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import pytest

import xlsrgm
from tests.messages import refusal
from xlsrgm.cli import main
from xlsrgm.core.data.faults import LEFT_OUT
from xlsrgm.core.messages import option, spelt
from xlsrgm.readers.cost_files import read_costs
from xlsrgm.readers.options import OPTION_NAMES
from xlsrgm.udfs.blocks import in_cell

INPUTS = Path(__file__).with_name("inputs")
FILES = sorted(path for path in INPUTS.rglob("*.*") if path.name != "expected.json")
NAMES = "|".join(OPTION_NAMES)
RAW, FLAG, KEYWORD = (
    r"[\ufdd0\ufdd1]|\\ufdd[01]",
    rf"--({NAMES.replace('_', '-')})\b",
    rf'(?<!drop )(?<!drop=")\b({NAMES})=',
)
# Most of these suit few of the files, and so bring out further refusals.
OPTIONS = [{}, {"by": "day"}, {"start": "2090-01-01"}, {"effort": "A"}, {"drop": "A=nothing"}, {"sheet": "Sheet1"}]


def messages(path, options):
    try:
        data = xlsrgm.read(path, **options)
    except xlsrgm.InputError as error:
        assert str(error) == error.message
        return [error.message]
    assert all(re.fullmatch("[a-z_]+", warning.code) for warning in data.warnings)
    assert all((note.code == LEFT_OUT) == note.startswith("Left out") for note in data.notes)
    return [*data.notes, *data.warnings, data.versions]


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_no_host_shows_the_spelling_of_another(path, capsys):
    for options in OPTIONS:
        for message in messages(path, options):
            assert not re.search(f"{RAW}|{FLAG}", message)
            outside_options = re.sub(r'"[^"]*" in options', "", spelt(message, in_cell))
            assert not re.search(f"{RAW}|{FLAG}|{KEYWORD}", outside_options)
        for form in ([], ["--json"]):
            main(["read", str(path), *(f"--{name}={value}" for name, value in options.items()), *form])
            assert not re.search(f"{RAW}|{KEYWORD}", "".join(capsys.readouterr()))


def test_the_advice_on_rejected_reports_can_be_pasted(tmp_path, capsys):
    outcomes = ["Fixed"] * 12 + ["Duplicate", "Duplicate", "Not A Problem", "Cannot Reproduce", "Works for Me"]
    rows = (f"APP-{at},{date(2025, 1, 6) + timedelta(2 * at)},{outcome}" for at, outcome in enumerate(outcomes))
    (path := tmp_path / "bugs.csv").write_text("\n".join(["Key,Created,Resolution", *rows]))

    def advice(warning):
        return warning.partition("To leave them out, say ")[2].removesuffix(".")

    def on_command_line(*flags):
        assert main(["read", str(path), "--json", *flags]) == 0
        said = json.loads(capsys.readouterr().out)
        return said["faults"], "".join(map(advice, said["warnings"]))

    (warning,) = xlsrgm.read(path).warnings
    assert warning.code == "rejected_reports"
    keywords = ast.parse(f"read({advice(warning)})", mode="eval").body.keywords
    data = xlsrgm.read(path, **{each.arg: ast.literal_eval(each.value) for each in keywords})
    assert (data.total, data.warnings) == (12, ())
    assert on_command_line(*shlex.split(on_command_line()[1])) == (12, "")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"drop": ["Found=1", "Found=2"]}, "Check --keep and --drop"),
        ({"start": "2025-02-01", "end": "2025-01-01"}, "--end 2025-01-01 is before --start 2025-02-01"),
        ({"start": "2026-01-01"}, "between --start and --end"),
        ({"by": "month"}, "Leave out --by"),
        ({"sheet": "Bugs"}, "Leave out --sheet"),
        ({"header_row": 9}, "--header-row is 9"),
        ({"by": "year"}, "--by must be one of 'day'"),
        ({"start": "soon"}, "--start must be a date"),
        ({"keep": "Found"}, "--keep must be written as COLUMN=VALUE"),
        ({"separator": "ab"}, "--separator must be one character"),
        ({"encoding": "utf-9"}, "--encoding utf-9 is unknown"),
        ({"language": "xx"}, "--language xx is unknown"),
        ({"time_column": "none", "by": "day"}, "--start, --end and --by do not apply"),
    ],
)
def test_an_option_to_check_or_leave_out_is_spelt_too(tmp_path, options, advice):
    (path := tmp_path / "data.csv").write_text("Week starting,Found\n2025-01-06,2\n2025-01-13,1\n2025-01-20,1\n")
    with refusal(advice):
        xlsrgm.read(path, **options)


def test_a_cost_file_keeps_the_options_of_an_error_inside_it(tmp_path, monkeypatch):
    def refuse(_):
        raise xlsrgm.InputError(f"Say {option('life', 5)}.")

    monkeypatch.setattr("xlsrgm.readers.cost_files.typed_costs", refuse)
    (path := tmp_path / "costs.toml").write_text("testing = 2")
    with refusal("costs.toml: Say --life 5"):
        read_costs(path)


def test_pull_requests_are_noted_as_left_out(tmp_path):
    records = [
        {"number": at, "created_at": f"2025-01-1{at}", "pull_request": at > 1 and {"url": "u"}} for at in range(6)
    ]
    (path := tmp_path / "issues.json").write_text(json.dumps(records))
    with refusal("Check what was left out in reading"):
        xlsrgm.fit(xlsrgm.read(path))
