"""The rule's numbers come from closed forms, and its words are checked against the counts."""

import json
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlsrgm
from xlsrgm.cli import main
from xlsrgm.core.policy import paper
from xlsrgm.planning.answers.exit_rule import criterion_for

WEEKLY = replace(paper.DATA, unit="week")
LEVEL = xlsrgm.FaultData.from_counts([10, 11, 9, 10, 12, 10, 9, 11, 10, 11, 12, 9, 10, 11])
QUIET = [6, 1, 1, 0, 1, 3, 0, 5, 6, 1, 0, 3, 9, 3, 2, 3, 0, 2, 3, 0, 0, 0, 0, 0]


def rule(data=WEEKLY, options=(), **costs):
    said = xlsrgm.plan(data, replace(paper.COSTS, **costs), **dict(options)).to_dict()
    return said["exit_periods"], said["exit_faults"], said["exit_rule"]


@pytest.mark.parametrize(
    ("costs", "options", "expected"),
    [
        ({}, {}, (8, 2)),  # (k0 - kW / a) / (cW - c0) = 0.3 a week
        ({"testing": 8.75}, {}, (4, 6)),  # 1.65
        ({"testing": 60}, {"maintenance": 0}, (4, 5)),  # k0 / (cL - c0) = 1.33
        ({}, {"reliability": 0.9}, (19, 1)),  # -ln 0.9 / a = 0.053
        ({"team": 50}, {"released": 12}, (4, 5)),  # kW / (cL - cW) = 1.25
    ],
)
@pytest.mark.parametrize("data", [paper.DATA, LEVEL], ids=["with a date", "with none"])
def test_the_rule_is_the_break_even_rate_over_a_window(data, costs, options, expected):
    periods, faults, words = rule(data, options, **costs)
    assert (periods, faults) == expected and f"once {periods} " in words and f" {faults} fault" in words


@pytest.mark.slow
def test_it_is_said_with_the_last_counts():
    assert rule()[2].startswith("Release once 8 weeks in a row find 2 faults or fewer in all. The last 8 found 14.")
    assert rule(options={"released": 35}, team=50)[2].startswith(
        "Let the team go once 4 weeks in a row in the field find 5 faults or fewer in all. The last 4 found 2."
    )
    assert "So far there are only 2, with 2." in rule(options={"released": 39}, team=50)[2]


@pytest.mark.slow
def test_dates_and_lateness_are_part_of_it():
    assert (
        "but not before the end of week 50 and after week 90 at the latest."
        in rule(options={"earliest": 50, "latest": 90})[2]
    )
    assert rule(due=60, late=10)[:2] == (8, 2) and "From the end of week 60 lateness counts" in rule(due=60, late=10)[2]
    periods, faults, _ = rule(due=30, late=10)
    assert faults / periods == pytest.approx((2 + 10 - 0.5) / 5, rel=0.2)


def test_less_effort_needs_a_longer_quiet_for_a_target():
    data = xlsrgm.FaultData.from_counts(paper.DATA.counts, effort=[100] * 41)
    usual, half = (rule(data, {"reliability": 0.7, "planned_effort": effort}) for effort in (100, 50))
    assert half[:2] == (math.ceil(4 / -math.log(0.7)), 1) and usual[:2] == (8, 1) and "effort of 50" in half[2]


def test_where_going_on_never_pays_no_count_matters():
    assert rule(fix_testing=60)[:2] == (None, None)
    assert rule(options={"released": 35}, fix_maintained=50)[:2] == (None, None)


@given(st.floats(1e-3, 1e3), st.floats(1, 3))
def test_a_criterion_allows_no_more_than_the_break_even_and_eases_with_it(rate, times):
    (periods, faults), higher = criterion_for(rate), criterion_for(rate * times)
    assert faults <= periods * rate * (1 + 1e-6) < faults + 1.01 and higher.periods <= periods


@pytest.mark.slow
@given(
    st.lists(st.integers(0, 9), min_size=12, max_size=30),
    st.floats(0.6, 1),
    st.sampled_from([0.5, 2, 10, 40]),
    st.booleans(),
)
@settings(max_examples=40)
def test_the_rule_and_the_decision_differ_only_with_a_reason(noise, decay, cost, is_out):
    counts = np.round((4 + np.array(noise)) * decay ** np.arange(len(noise))).astype(int)
    costs, released = replace(paper.COSTS, testing=cost, team=cost), 8 if is_out else None
    said = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), costs, released=released).to_dict()
    if said["exit_periods"] is None:
        return
    recent = counts[released:][-said["exit_periods"] :]
    is_met = recent.size == said["exit_periods"] and recent.sum() <= said["exit_faults"]
    stops = bool(said["policy"]) and said["release"] + (said["maintenance"] if is_out else 0) == counts.size
    assert said["exit_met"] == is_met
    assert said["decision"].startswith("Close call: the rule is not met") == (stops and not is_met)
    assert said["verdict"].startswith("keep") == (not stops and not is_met)


def test_a_date_comes_with_when_to_look_again():
    assert xlsrgm.plan(WEEKLY, paper.COSTS).summary.confidence.endswith("plan again after week 45.")
    assert "plan again after" not in xlsrgm.plan(paper.DATA, paper.COSTS, release=60).summary.confidence


def test_release_now_says_so_if_one_ordinary_period_would_overturn_it():
    costs = xlsrgm.Costs(6500, 1200, 480, 4000, 9000, 157, 1.5)
    plan = xlsrgm.plan(xlsrgm.FaultData.from_counts(QUIET), costs)
    faults = plan.answer.judgement.overturn.faults
    assert (plan.summary.more, plan.summary.exit_met, plan.summary.verdict) == (0, True, "close_call")
    assert f"if the next found {faults} faults" in plan.summary.warnings
    assert xlsrgm.plan(xlsrgm.FaultData.from_counts([*QUIET, faults]), costs).summary.more != 0
    settled = xlsrgm.plan(xlsrgm.FaultData.from_counts([60, 41, 30, 17, 12, 8, 6, 3, 2, 2, 1, 0, 1, 0, 0, 0]), costs)
    assert settled.summary.more == 0 and settled.summary.verdict == "release"


@pytest.mark.slow
def test_one_verdict_leads_everywhere(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["demo", "--samples", "--json"])
    assert json.loads(capsys.readouterr().out)["verdict"] == "keep_testing"
    plan, reason = "faults.csv --costs costs.toml", "last 8 weeks found 14 faults, and the rule allows 2."
    for command in (f"plan {plan}", "new report.xlsx", f"fill report.xlsx {plan}", f"batch {plan} --workers 1"):
        assert main(command.split()) == 0
    assert capsys.readouterr().out.startswith(f"Keep testing: the {reason}")
    main(["new", "planner.xlsx"])
    for path in ("faults-plan.xlsx", "faults-report.xlsx", "planner.xlsx", "reports/portfolio.xlsx"):
        top = str(list(openpyxl.load_workbook(path, data_only=True).active.values)[:8])
        assert "Keep testing" in top and (reason in top or "portfolio" in path), path
