"""The short review, and --verbose."""

import json
from pathlib import Path

import pytest

from xlsrgm.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "plan faults.csv --costs costs.toml",
        "plan jira.csv --costs jira-costs.toml --max-open 2 --project Payments",
        "plan jira-later.csv --costs jira-costs.toml --released 2026-07-31",
        "forecast jira.csv --max-open 2",
        "forecast faults.csv",
    ],
)
def test_the_default_is_short_and_verbose_drops_nothing(command, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(EXAMPLES)
    printed = []
    for flags in ([], ["--verbose"], ["--json"]):
        assert main([*command.split(), "-o", str(tmp_path / "r.xlsx"), *flags]) == 0
        printed.append(capsys.readouterr().out)
    short, verbose = (" ".join(text.split()) for text in printed[:2])
    values = json.loads(printed[2])
    assert len(printed[0].splitlines()) <= 18 and "--verbose" in short
    assert values["read"][0] in short and "Report written to" in short
    said = [values.get(key) for key in ("decision", "why", "exit_rule", "details", "driver")]
    for text in filter(None, [*values["read"], *values["warnings"], *said]):
        assert " ".join(text.split()) in verbose
    for line in printed[0].splitlines():
        assert " ".join(line.split()) in verbose or "--verbose" in line
