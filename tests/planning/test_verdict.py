"""One verdict, an agreed rule, the chance of meeting it, and how far the costs can be out."""

import json
import math
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from scipy import stats

import xlsrgm
from tests.planning.questions import DATA, sunday
from xlsrgm.cli import main
from xlsrgm.core.forecasting.predictive import PredictiveDistribution, Scenario
from xlsrgm.core.forecasting.recent import Decay
from xlsrgm.core.forecasting.stopping import Criterion, chances_of_meeting
from xlsrgm.core.policy import paper

SAMPLES = files("xlsrgm.examples")
JIRA_COSTS = xlsrgm.Costs(6500, 1200, 480, 4000, 9000, "3y", 1.5, per="week")


def said(name="paper", costs=(), **options):
    return xlsrgm.plan(DATA[name], replace(paper.COSTS, **dict(costs)), **options).to_dict()


@pytest.mark.parametrize(
    ("name", "costs", "options", "verdict", "words"),
    [
        ("level", {}, {}, "keep_testing", "Keep testing: the last 8 weeks found 83 faults, and the rule allows 2."),
        ("paper", {"testing": 4}, {}, "close_call", "Close call: the rule is met, but the costs say to go on."),
        ("over", {}, {}, "release", "Release now: the last "),
        ("over", {}, {"earliest": 30}, "keep_testing", "Keep testing: the earliest date has not come."),
        ("over", {}, {"release": 30}, "keep_testing", "Keep testing: the fixed date has not come."),
        ("level", {}, {"release": 14}, "release", "Release now: the fixed date has come."),
        ("level", {}, {"latest": 14}, "release", "Release now: the deadline has come."),
        ("paper", {}, {"exit_rule": "2 in 4"}, "release", "Release now: the last 4 weeks found 2 faults, and the rule"),
        ("over", {}, {"exit_rule": "no bugs in 9 weeks"}, "keep_testing", "Keep testing: the last 9 weeks found 1 "),
        ("paper", {}, {"released": 35}, "keep_team", "Keep the team: 6 weeks found 3 faults, and the rule allows 0"),
        ("paper", {"team": 60}, {"released": 30}, "let_team_go", "Let the team go: the last 4 weeks found 2 faults"),
        ("paper", {}, {"released": 35, "maintenance": 6}, "let_team_go", "Let the team go: no contract runs"),
    ],
)
def test_the_verdict_leads_the_decision(name, costs, options, verdict, words):
    answer = said(name, costs, **options)
    assert answer["verdict"] == verdict and answer["decision"].startswith(words)


@pytest.mark.slow
def test_a_close_call_prices_both_choices():
    now, later = (said(costs={"testing": 4}, **options)["cost_to_come"] for options in ({"release": 41}, {}))
    expected = f"Releasing today is expected to cost {now:.0f}, and testing 13 more weeks {later:.0f}."
    assert expected in said(costs={"testing": 4})["decision"]


@pytest.mark.slow
def test_following_an_agreed_rule_costs_what_its_date_would():
    agreed, fixed = said(exit_rule="6 faults in 4 weeks"), said(release=41)
    assert agreed["policy"] == said()["policy"] and agreed["constraint_cost"] == pytest.approx(fixed["constraint_cost"])
    assert "rule_differs" in agreed["warning_codes"]
    assert "rule_differs" not in said(exit_rule="3 faults in 8 weeks")["warning_codes"]


@pytest.mark.parametrize(
    ("typed", "by", "expected"),
    [
        ("6 faults in 4 weeks", "workday", (20, 6)),
        ("at most 1 bug per week", "day", (7, 1)),
        ("0 defects in a month", "week", (4, 0)),
        ("6 Faults in 10 working days", "week", (2, 6)),
        ("6 faults in 4 weeks", "month", (1, 6)),
    ],
)
def test_a_rule_counts_in_the_datas_periods(typed, by, expected):
    data = xlsrgm.read(SAMPLES / "jira.csv", by=by)
    results = xlsrgm.forecast(data, 3, exit_rule=typed).results()
    assert (results["exit_periods"], results["exit_faults"]) == expected and len(results["exit_chances"]) == 3


@pytest.mark.parametrize(
    "typed", ["", "6", 6, "-1 faults in 4 weeks", "2.5 in 4", "6 in 0 weeks", "6 in 2 days", "x in y"]
)
def test_a_bad_rule_gets_a_good_example(typed):
    with pytest.raises(xlsrgm.InputError, match='exit_rule="6 faults in'):
        said(exit_rule=typed)


@pytest.mark.parametrize(("by", "least"), [("day", 28), ("workday", 20), ("week", 4), ("month", 1)])
def test_a_derived_window_spans_four_weeks(by, least):
    summary = xlsrgm.plan(xlsrgm.read(SAMPLES / "jira.csv", by=by), JIRA_COSTS).summary
    assert summary.exit_periods >= least and (by == "month" or summary.verdict == "keep_testing")


@pytest.mark.slow
def test_a_team_with_no_costs_gets_a_verdict(capsys):
    main(["forecast", str(SAMPLES / "jira.csv"), "--exit-rule", "6 faults in 4 weeks", "--horizon", "26", "--json"])
    status = json.loads(capsys.readouterr().out)
    planned = xlsrgm.plan(xlsrgm.read(SAMPLES / "jira.csv"), JIRA_COSTS, exit_rule="6 faults in 4 weeks").to_dict()
    assert status["verdict"] == "keep_testing" and status["exit_chances"] == planned["exit_chances"]
    assert xlsrgm.forecast(paper.DATA).verdict is None


@pytest.mark.parametrize(("rate", "until"), [(2.0, 26), (7.0, 3000)])
def test_the_chances_of_a_steady_poisson_rate_are_geometric(rate, until):
    steady = Decay(10.0, np.array([rate * 1e12]), np.array([1e-12]))
    predictive = PredictiveDistribution(10.0, None, steady, [Scenario(steady, 1.0, 1e-9)], 1.0, {})
    chances = chances_of_meeting(predictive, np.array([40.0, 50.0]), 50, [(0, Criterion(1, 0))], 10 + until)
    for ahead in (1, until // 3, until):
        assert chances.by(10 + ahead) == pytest.approx(1 - (1 - math.exp(-rate)) ** ahead, abs=0.06)


def test_the_window_slides_over_the_past_too():
    steady = Decay(10.0, np.array([2e12]), np.array([1e-12]))
    predictive = PredictiveDistribution(10.0, None, steady, [Scenario(steady, 1.0, 1e-9)], 1.0, {})
    chances = chances_of_meeting(predictive, np.array([30.0, 48.0, 50.0]), 50, [(0, Criterion(2, 3))], 11)
    assert chances.by(11) == pytest.approx(stats.poisson.cdf(1, 2), abs=0.02)


@pytest.mark.slow
def test_the_chance_is_given_for_a_date_however_far():
    assert "The chance by the deadline, 19 July 2048, is over 99%." in said(latest=1176)["exit_rule"]
    assert sunday(1176).isoformat() == "2048-07-19"
    answer = said(release=50)
    assert f"the fixed date, 20 December, is {answer['exit_chances'][8]:.0%}." in answer["exit_rule"]
    assert said("over")["exit_chances"] == [1] * 26


@pytest.mark.slow
def test_less_effort_meets_the_rule_sooner():
    slow, fast = (said("effort", exit_rule="2 in 4", planned_effort=effort)["exit_chances"] for effort in (10, 300))
    assert slow[5] > fast[5] + 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("costs", "options"),
    [
        ({}, {}),
        ({"testing": 12}, {}),
        ({"discount": 0.002}, {"maintenance": 9}),
        ({}, {"released": 35}),
        ({"team": 60}, {"released": 30}),
        ({"team": 20}, {"released": 41}),
    ],
)
def test_the_policy_changes_side_at_the_ends_of_what_holds(costs, options):
    def goes_on(**changed):
        answer = said(costs=costs | changed, **options)
        return answer["release"] + (answer["maintenance"] if "released" in options else 0) > 41

    answer, side = said(costs=costs, **options), goes_on()
    assert len(answer["holds"]) == 5 and any(map(any, answer["holds"].values()))
    for name, ends in answer["holds"].items():
        for end, outward in zip(ends, (-1, 1), strict=True):
            if end is None:
                assert goes_on(**{name: answer["costs"][name] * 10.0**outward}) == side
            else:
                assert goes_on(**{name: end * 0.999**outward}) == side != goes_on(**{name: end * 1.001**outward})


def test_old_data_ask_for_no_end_that_was_given(capsys):
    for end, asks in ([], True), (["--end", "2026-05-10"], False):
        main(["read", str(SAMPLES / "jira.csv"), *end, "--json"])
        (old,) = (warning for warning in json.loads(capsys.readouterr().out)["warnings"] if "before today" in warning)
        assert ("end of observation" in old) == asks
