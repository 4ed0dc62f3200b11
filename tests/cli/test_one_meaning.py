"""Inputs whose answer once said something other than its numbers."""

import inspect
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import xlsrgm
from xlsrgm.cli import main
from xlsrgm.core.policy import paper
from xlsrgm.planning.options import OPTIONS

P = "plan faults.csv --costs costs.toml"
JIRA = "plan jira.csv --keep Issue_Type=Bug --costs jira-costs.toml"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for sample in (Path(__file__).parents[2] / "examples").glob("*.[ct]*"):
        Path(sample.name).write_bytes(sample.read_bytes())

    def run(command, code=0):
        assert main([*(word.replace("_", " ") for word in command.split()), "--json"]) == code
        out, err = capsys.readouterr()
        return json.loads(out) if out else err

    return run


def test_plan_takes_just_the_options_that_are_declared():
    _, _, *parameters = inspect.signature(xlsrgm.plan).parameters.values()
    assert {each.name: each.default for each in parameters} == {name: each.default for name, each in OPTIONS.items()}


@pytest.mark.parametrize(
    ("options", "key", "said"),
    [
        (
            "--due 60 --late 100",
            "why",
            "The cost of being late sets the release: without it, testing would go on until",
        ),
        ("--fix-maintained 4 --team 0.1 --maintenance 0", "why", "Testing pays while"),
        (
            "--earliest 150 --latest 200",
            "why",
            "The earliest date sets the release: without it, testing would stop after",
        ),
        ("--earliest 150 --latest 200", "details", "Keeping to the earliest date and the deadline costs 74"),
        ("--released 41 --reliability 0.9", "decision", "Keep the maintenance team for 69 weeks."),
        ("--released 35 --maintenance 2", "decision", "The maintenance contract ended with week 37."),
        ("--life 3y", "details", "The life of 3y is rounded to 157 weeks."),
    ],
)
def test_what_is_said(run, options, key, said):
    assert said in run(f"{P} {options}")[key]


def test_a_contract_that_has_ended_leaves_later_fixes_to_others(run):
    counts = paper.DATA.counts
    spent = 2 * 35 + 5 * counts[:35].sum() + 2 + 10 * counts[35:37].sum() + 50 * counts[37:].sum()
    assert run(f"{P} --released 35 --maintenance 2")["spent"] == pytest.approx(spent)


@pytest.mark.slow
def test_a_length_is_not_rounded(run):
    assert run(f"{P} --reliability 0.9 --mission 1d")["release"] == 73
    by_days, by_weeks = (run(f"forecast jira.csv --horizon {length}") for length in ("10d", 10 / 7))
    assert by_days == by_weeks
    today = xlsrgm.read("jira.csv").duration
    assert run("forecast jira.csv --horizon 2026-05-20")["horizon"] == pytest.approx(19 + 3 / 7 - today)


@pytest.mark.slow
def test_no_last_day_of_testing_is_after_the_day_that_was_given(run):
    assert run(f"{JIRA} --release 2026-07-31")["release_date"] == "2026-07-31"
    by_friday = run(f"{JIRA} --latest 2026-05-29")
    assert by_friday["release_date"] == by_friday["release_date_high"] == "2026-05-29"
    assert "2026-07-29 is taken as week 29 (2026-07-26)" in run(f"{JIRA} --release 2026-07-29")["details"]


def test_the_environment_factor_has_no_unit(run):
    found = [run(f"environment faults.csv field.csv --model exp {period}") for period in ("", "--period 2")]
    assert found[0]["estimate"] == pytest.approx(found[1]["estimate"], rel=1e-4)
    field = xlsrgm.read("field.csv")
    in_days = replace(field, ends=7 * field.ends, unit="day")
    daily = xlsrgm.estimate_environment(xlsrgm.read("faults.csv"), in_days, "exp")
    assert daily.estimate == pytest.approx(found[0]["estimate"], rel=1e-4)


@pytest.mark.parametrize(("weekly", "fortnightly"), [("30", "60"), ("30_30_10_10", "60_20")])
def test_planned_activities_are_amounts_for_a_period(run, weekly, fortnightly):
    start = "forecast activities.csv --covariates Manual --planned-effort Manual="
    one, other = run(f"{start}{weekly} --horizon 4"), run(f"{start}{fortnightly} --horizon 2 --period 2")
    assert [one[key] for key in ("expected", "low", "high")] == pytest.approx(
        [other[key] for key in ("expected", "low", "high")], rel=1e-5
    )


@pytest.mark.slow
def test_currencies_are_not_mixed(run):
    assert "team is in €, but testing is in $" in run(f"{JIRA} --team €1200", code=2)
    assert "USD and €" in run(f"{P} --team €1 --currency USD", code=2)
    assert run(f"{JIRA} --team USD1200")["policy"] == run(JIRA)["policy"]
    amounts = "--testing €2 --team 1 --fix-testing 5 --fix-maintained 10 --fix-unmaintained 50"
    assert run(f"{JIRA} {amounts}")["currency"] == "€"


@pytest.mark.slow
def test_the_portfolio_shows_each_projects_currency(run):
    Path("m.csv").write_text("Name,File,Costs,Currency\nA,faults.csv,costs.toml,EUR\nB,jira.csv,jira-costs.toml,\n")
    run("batch m.csv --workers 1")
    rows = openpyxl.load_workbook("reports/portfolio.xlsx").active.iter_rows(min_row=4)
    formats = {row[0].value: "".join(cell.number_format for cell in row) for row in rows}
    assert "EUR" in formats["A"] and '"$"' in formats["B"] and "$" not in formats["A"]


def test_a_forecast_of_failure_times_looks_as_far_ahead_in_any_unit():
    hours = np.cumsum(np.linspace(1, 7, 100))  # 400 in all
    by_hour, by_second = (xlsrgm.forecast(xlsrgm.FaultData.from_times(hours * unit)) for unit in (1, 3600))
    assert (by_hour.horizon, by_second.horizon) == (100, 360_000) and math.isclose(by_hour.expected, by_second.expected)
    assert "own unit of time" in xlsrgm.forecast(xlsrgm.FaultData.from_times(hours * 3600), 12).warnings[0]
