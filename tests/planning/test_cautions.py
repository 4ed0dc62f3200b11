"""When the counts mislead."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

import xlsrgm
from xlsrgm import FaultData
from xlsrgm.cli import main
from xlsrgm.core.data.calendar import Calendar
from xlsrgm.core.policy import paper
from xlsrgm.udfs import formulas

FALLING = [30, 26, 21, 18, 14, 12, 9, 8, 6, 5, 4, 4]
FLAGS = "--k0 2 --kw 1 --c0 5 --cw 10 --cl 50 --life 200"


def plan(counts, costs=paper.COSTS, **options):
    return xlsrgm.plan(FaultData.from_counts(counts), costs, **options)


@pytest.mark.parametrize(
    ("counts", "period"),
    [
        ([*FALLING, 28, 22, 17, 12, 9, 6, 4, 3, 2, 1], 13),
        ([*FALLING, 25], 13),
        ([5, 6, 4, 5, 7, 5, 4, 6, 5, 5, 21, 19, 22, 18], 11),
        (FALLING, None),
        ([1, 3, 8, 17, 30, 41, 44, 39, 28, 18, 9, 5, 2], None),
        ([0, 0, 0, 0, *FALLING], None),
    ],
)
def test_a_jump_is_named_and_a_smooth_rise_is_not(counts, period):
    found = plan(counts)
    assert found.to_dict()["jump"] == period
    assert any(f"jumps in period {period}," in warning for warning in found.warnings) == bool(period)


@pytest.mark.slow
def test_a_jump_is_marked_on_the_chart(tmp_path):
    path = xlsrgm.report(plan([*FALLING, 28, 22, 17, 12, 9, 6, 4, 3, 2, 1]), tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(path)["Chart data"].values)
    ((top, column),) = ((at, row.index("Jump")) for at, row in enumerate(rows) if "Jump" in row)
    assert [(row[0], row[column]) for row in rows[top + 1 :] if row[column] is not None] == [(12, sum(FALLING))]


def test_more_testing_is_no_jump_once_its_effort_is_given():
    counts, effort = [*FALLING, 28, 22, 17], [1] * 12 + [8] * 3
    assert xlsrgm.plan(FaultData.from_counts(counts, effort=effort), paper.COSTS).to_dict()["jump"] is None


@pytest.mark.slow
def test_a_quiet_fortnight_moves_the_release_by_a_fortnight():
    counts, dear = [40, 37, 33, 30, 28, 24, 22, 20, 17, 16, 14, 13], replace(paper.COSTS, testing=20)
    before, after = plan(counts, dear), plan([*counts, 0, 0], dear)
    assert after.to_dict()["more"] == pytest.approx(before.to_dict()["more"], rel=0.5) and after.policy.release > 18
    assert any("From period 13 there is a lull" in warning for warning in after.warnings)


@pytest.mark.parametrize(("rate", "unit", "length", "quiet"), [(12, "week", 12, 2), (4, "day", 40, 14)])
def test_a_quiet_fortnight_is_no_sign_of_an_end(rate, unit, length, quiet):
    data = replace(FaultData.from_counts([rate] * length + [0] * quiet), calendar=Calendar(date(2025, 1, 6), unit))
    assert xlsrgm.plan(data, paper.COSTS).policy is None
    # The forecast falls until the quiet is clearly a lull, and no further while it may be a pause.
    assert xlsrgm.forecast(data, 1).expected > 0.5 * rate


def test_a_quiet_that_lasts_is_believed():
    assert plan([12] * 12 + [0] * 12).to_dict()["more"] < 12


def export(path, weekly, version, start=date(2021, 1, 4)):
    days = [start + timedelta(7 * week + 4) for week, count in enumerate(weekly) for _ in range(count)]
    path.write_text("\n".join(["Created,Affects version", *(f"{day},{version(at)}" for at, day in enumerate(days))]))
    return path


def test_a_stream_of_versions_gets_no_date_and_the_advice_works(tmp_path):
    path = export(tmp_path / "all.csv", np.linspace(12, 7, 150).astype(int), lambda at: f"2.{at // 230}")
    found = xlsrgm.plan(xlsrgm.read(path), paper.COSTS)
    assert found.policy is None and "2.0 (230)" in found.reason and 'keep="Affects version=2.0"' in found.reason
    assert xlsrgm.read(path, keep="Affects version=2.0").versions == ""


def test_builds_of_one_test_phase_get_a_date_and_a_warning(tmp_path):
    found = xlsrgm.plan(xlsrgm.read(export(tmp_path / "rc.csv", FALLING, lambda at: f"RC{at // 30}")), paper.COSTS)
    assert found.policy and any("several versions" in warning for warning in found.warnings)


@pytest.mark.slow
def test_hadoop(shared):
    path = shared / "data/jira_hadoop.csv"
    whole = xlsrgm.plan(xlsrgm.read(path), paper.COSTS)
    assert whole.policy is None and "'Affects Version/s'" in whole.reason and "3.4.0 (546)" in whole.reason
    assert "rising" not in " ".join(
        xlsrgm.plan(xlsrgm.read(path, keep="Affects Version/s=3.4.0"), paper.COSTS).warnings
    )


def test_a_late_peak_is_not_called_rising():
    found = plan([1, 1, 2, 2, 3, 4, 6, 9, 14, 20, 26, 30, 24, 14, 6, 2, 1, 0])
    assert found.trend.verdict == "rising" and found.policy
    assert not any("rising" in warning or "not slowing" in warning for warning in found.warnings)


def test_a_certain_release_is_not_said_to_be_later():
    assert (
        plan([90, 40, 12, 3, 0, 0, 0, 0, 0, 0], model="exp")
        .to_dict()["confidence"]
        .endswith("at the end of period 10.")
    )


@pytest.mark.slow
@pytest.mark.parametrize(("weeks_ago", "stale"), [(1, False), (9, True)])
def test_commands_and_reports_know_old_data_and_formulas_do_not(tmp_path, capsys, weeks_ago, stale):
    monday = date.today() - timedelta(date.today().weekday() + 7 * (11 + weeks_ago))
    path = export(tmp_path / "bugs.csv", FALLING, lambda at: "1.0", monday)
    for command in (f"plan {FLAGS}", "forecast", "fit"):
        main([*command.split(), str(path), "--json"])
        assert ("well before today" in str(json.loads(capsys.readouterr().out)["warnings"])) == stale
    found = xlsrgm.plan(xlsrgm.read(path), paper.COSTS)
    shown = str(list(openpyxl.load_workbook(xlsrgm.report(found, tmp_path / "plan.xlsx"))["Notes"].values))
    assert shown.count("well before today") == stale
    rows = [line.split(",") for line in path.read_text().splitlines()]
    assert "today" not in formulas.SRGM_PLAN(rows, formulas.SRGM_COSTS(2, 1, 5, 10, 50, 200), result="warnings")


@pytest.mark.parametrize("testing", [2, 900])
def test_an_unfinished_week_is_named_by_its_number(testing):
    data = FaultData.from_counts(FALLING, [*range(1, 12), 11.6])
    found = xlsrgm.plan(replace(data, calendar=Calendar(date(2025, 1, 6))), replace(paper.COSTS, testing=testing))
    assert "week 12" in found.to_dict()["decision"] and "this" not in found.to_dict()["decision"]


@pytest.mark.parametrize("rise", [[1], [0, 0, 1], [2, 4, 6], [1, 2, 3, 4, 5, 6, 7], [2] * 6])
@pytest.mark.parametrize("scale", [1, 30])
def test_a_rise_that_has_stopped_is_not_a_fall(rise, scale):
    counts = [scale * count for count in [*rise, *[8] * 19]]
    plan = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), paper.COSTS)
    assert plan.policy is None and "last part of the test shows" not in plan.summary.warnings


@pytest.mark.slow
def test_few_level_series_with_a_ramp_get_a_date():
    random, dates = np.random.default_rng(3), 0
    for _ in range(40):
        means = 12 * np.minimum((np.arange(30) + 0.5) / random.uniform(2, 15), 1)
        dates += xlsrgm.plan(xlsrgm.FaultData.from_counts(random.poisson(means)), paper.COSTS).policy is not None
    assert dates <= 5
