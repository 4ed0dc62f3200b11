"""An earlier period of the track says what a plan said then, and a plan owes nothing to those that came before it."""

import random
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import xlsrgm
from tests.planning.questions import DATA
from xlsrgm.core.policy import paper
from xlsrgm.planning.planner import plan_on

pytestmark = pytest.mark.slow
JIRA = files("xlsrgm.examples") / "jira-later.csv"
HADOOP = Path(__file__).resolve().parents[3] / "shared/data/jira_hadoop.csv"
COSTS = xlsrgm.Costs(6500, 1200, 480, 4000, 9000, "3y", 1.5, per="week")
GATED = {"max_open": "Blocker=0, Critical=2", "weights": "Blocker=10, Critical=4"}


def simulated(seed):
    chance, weeks = np.random.default_rng(seed), np.arange(1, 36)
    rate = weeks ** chance.uniform(0, 1.5) * np.exp(-chance.uniform(4, 9) * weeks / weeks.size)
    return xlsrgm.FaultData.from_counts(chance.poisson(chance.uniform(60, 500) * rate / rate.sum()))


def check_the_track(data, cut, costs, **options):
    track = xlsrgm.plan(data, costs, **options).track
    assert len(track.standings) > 1
    for period, standing in track.standings.items():
        then = xlsrgm.plan(cut(period), costs, **options)
        assert (standing.verdict, standing.release) == (then.summary.verdict, then.policy and then.policy.release), (
            period
        )


@pytest.mark.parametrize(
    ("data", "options"),
    [
        *((data, {}) for data in DATA.values()),
        (DATA["paper"], {"model": "geometric"}),
        (DATA["over"], {"released": 14}),
        (DATA["over"], {"exit_rule": "2 in 4"}),
        *((simulated(seed), {}) for seed in range(3)),
    ],
)
def test_the_track_is_each_periods_own_plan(data, options):
    check_the_track(data, data.until, paper.COSTS, **options)


@pytest.mark.parametrize("options", [{}, {"max_open": 3}, {"exit_rule": "6 faults in 4 weeks"}])
def test_the_track_is_the_plan_of_each_weeks_export(options):
    data = xlsrgm.read(JIRA, keep="Issue Type=Bug")

    def cut(week):
        return xlsrgm.read(JIRA, keep="Issue Type=Bug", end=data.calendar.last_day(week))

    check_the_track(cut(int(data.duration)), cut, COSTS, **options)


@pytest.mark.skipif(not HADOOP.exists(), reason="the Hadoop export is not at ../shared")
@pytest.mark.parametrize(
    ("end", "options"),
    [
        ("2022-03-06", {}),
        ("2022-04-03", GATED),
        ("2022-03-06", GATED | {"exit_rule": "6 faults in 4 weeks"}),
        ("2022-04-03", {"released": "2022-03-06", "weights": GATED["weights"]}),
    ],
)
def test_the_track_of_a_real_export(end, options):
    def until(day):
        return xlsrgm.read(HADOOP, keep="Affects Version/s=3.3.1", drop="rejected", end=day)

    data = until(end)
    check_the_track(data, lambda week: until(data.calendar.last_day(week)), COSTS, **options)


def test_a_supposed_period_stays_out_of_the_history():
    data = xlsrgm.read(JIRA, keep="Issue Type=Bug")
    analysis = xlsrgm.plan(data.until(15), COSTS).answer.question.analysis
    supposed = analysis.then(xlsrgm.FaultData.from_counts([*analysis.data.counts, 9]))
    assert supposed.earlier(3).data.bugs and analysis.earlier(3).data.bugs


@pytest.mark.parametrize(("name", "options"), [("paper", {}), ("over", {}), ("level", {}), ("over", {"released": 14})])
def test_an_edit_gives_what_a_fresh_plan_does(name, options):
    chance, costs = random.Random(5), paper.COSTS
    analysis = xlsrgm.plan(DATA[name], costs, **options).answer.question.analysis
    edits = [{"testing": 9}, {"team": 3}, {"life": 90}, {"environment": 0.7}, {"fix_testing": 1}, {"discount": 0.003}]
    for edit in chance.sample(edits, len(edits)):
        costs = replace(costs, **edit)
        edited, fresh = plan_on(analysis, costs, **options), xlsrgm.plan(DATA[name], costs, **options)
        assert edited.to_dict() == fresh.to_dict() and edited.track.standings == fresh.track.standings
