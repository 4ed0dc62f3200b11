"""Costs know the period that they are for."""

import json
from dataclasses import replace
from importlib.resources import files

import pytest

import xlsrgm
from tests.planning.questions import DATA
from xlsrgm.cli import main

SAMPLES = files("xlsrgm.examples")
WEEKLY = xlsrgm.Costs(7000, 1400, 480, 4000, 9000, 100, 1.5, per="week")


def jira(by):
    return xlsrgm.read(SAMPLES / "jira.csv", keep="Issue Type=Bug", by=by)


@pytest.mark.slow
@pytest.mark.parametrize(("by", "weeks"), [("day", 1 / 7), ("workday", 1 / 5), ("week", 1), ("month", 365.25 / 84)])
def test_each_cost_and_length_is_converted(by, weeks):
    costs = replace(WEEKLY, discount=0.002, due=30, late=700, risk=5)
    plan = xlsrgm.plan(jira(by), costs)
    used = plan.to_dict()["costs"]
    assert [used[name] / weeks for name in ("testing", "team", "late", "discount")] == pytest.approx(
        [7000, 1400, 700, 0.002]
    )
    assert (used["life"], used["due"], used["fix_testing"]) == (round(100 / weeks), round(30 / weeks), 480)
    assert plan.problem.mission == pytest.approx(1 / weeks) and "costs_unit" not in plan.to_dict()["warning_codes"]
    assert xlsrgm.plan(jira(by), xlsrgm.Costs(**used)).policy == plan.policy or by != "week"


def test_a_whole_week_late_costs_the_same_by_the_day():
    daily = replace(WEEKLY, due=30, late=700, late_step=49).placed(jira("day"))
    assert [daily.lateness(7 * (30 + k)) for k in (1, 3)] == pytest.approx([700, 3 * 700 + 3 * 49])


@pytest.mark.slow
def test_the_tutorials_answer_does_not_turn_on_the_period(capsys):
    costs = []
    for by in ("day", "workday", "week", "month"):
        main(["plan", str(SAMPLES / "jira.csv"), "--costs", str(SAMPLES / "jira-costs.toml"), "--by", by, "--json"])
        costs.append(json.loads(capsys.readouterr().out))
    assert max(said["cost"] for said in costs) < 1.5 * min(said["cost"] for said in costs)


@pytest.mark.slow
def test_without_it_other_periods_than_weeks_get_a_warning(capsys):
    flags = ["--k0", "7000", "--kw", "1400", "--c0", "480", "--cw", "4000", "--cl", "9000", "--life", "3y", "--json"]
    for more, is_warned in ([], False), (["--by=month"], True), (["--by=month", "--costs-per=month"], False):
        main(["plan", str(SAMPLES / "jira.csv"), *flags, *more])
        said = json.loads(capsys.readouterr().out)
        assert ("--costs-per week" in " ".join(said["warnings"])) == is_warned and said["costs"]["testing"] == 7000


def test_periods_of_no_known_length_are_taken_to_be_the_costs_own():
    said = xlsrgm.plan(replace(DATA["paper"], calendar=None), WEEKLY).to_dict()
    assert "period_assumed" in said["warning_codes"] and said["costs"]["testing"] == 7000


@pytest.mark.parametrize("per", ["sprint", "", 7, "0 weeks", "period"])
def test_a_bad_period_gets_an_example(per):
    with pytest.raises(xlsrgm.InputError, match='such as "week"'):
        replace(WEEKLY, per=per)
