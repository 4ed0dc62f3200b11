"""What changed since last week, and what the first page says."""

import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import xlsrgm
from tests.planning.questions import DATA
from xlsrgm.core.messages import Message
from xlsrgm.core.policy import paper
from xlsrgm.planning.weekly.review import review_of
from xlsrgm.planning.weekly.warnings import SHORT_FORMS, gravest

SAMPLES = files("xlsrgm.examples")
COSTS = xlsrgm.Costs(6500, 1200, 480, 4000, 9000, "3y", 1.5, per="week")


def jira(end, **options):
    return xlsrgm.read(SAMPLES / "jira-later.csv", keep="Issue Type=Bug", end=end, **options)


@pytest.mark.slow
@pytest.mark.parametrize("by", ["week", "workday"])
def test_the_change_is_against_last_weeks_own_plan(by):
    then, now = jira("2026-05-10", by=by), jira("2026-05-17", by=by)
    before, after = xlsrgm.plan(then, COSTS).to_dict(), xlsrgm.plan(now, COSTS).to_dict()
    expected, moved = xlsrgm.forecast(then, "1 week"), after["release"] - before["release"]
    assert moved and after["changed"].startswith(f"Since last week: {now.total - then.total} fault")
    assert f"where {expected.low:.0f} to {expected.high:.0f} were expected" in after["changed"]
    assert re.search(rf"The release moved {abs(moved)} .* {'later' if moved > 0 else 'earlier'}\.$", after["changed"])


def test_a_new_verdict_is_named_beside_the_old():
    counts = [9, 9, 9, 9, 9, 9, 2, 1, 1, 1]
    said = xlsrgm.forecast(xlsrgm.FaultData.from_counts(counts), exit_rule="5 in 4").results()
    assert said["verdict"] == "release" and said["changed"].endswith('The verdict was "Keep testing".')


def test_the_track_has_every_periods_counts():
    data = jira("2026-05-17")
    for result in (xlsrgm.plan(data, COSTS, exit_rule="6 in 4"), xlsrgm.forecast(data, exit_rule="6 in 4")):
        track, rolling = xlsrgm.table(result, "track"), np.convolve(data.counts, np.ones(4))[:19].tolist()
        assert list(track) == ["period", "date", "found", "fixed", "open", "exit_found", "verdict", "release"]
        assert track["found"] == data.counts.tolist() and track["exit_found"] == rolling
        assert track["open"] == np.cumsum(data.counts - data.fixed).tolist()
        assert track["verdict"] == [None] * 7 + ["release" if count <= 6 else "keep_testing" for count in rolling[7:]]


@pytest.mark.parametrize("options", [{"released": 41}, {"released": 44}, {"released": 40}, {"released": 33}])
def test_weeks_before_the_release_get_no_verdict_on_the_team(options):
    verdicts = xlsrgm.table(xlsrgm.plan(DATA["paper"], paper.COSTS, **options), "track")["verdict"]
    first = min(options["released"], 41)
    assert verdicts == [None] * (first - 1) + ["keep_team"] * (42 - first)


def test_the_checklist_has_the_rule_the_gate_and_the_target():
    data = jira("2026-05-10")
    plan = xlsrgm.plan(data, COSTS, exit_rule="6 faults in 4 weeks", max_open=50, reliability=0.5)
    rule, gate, target = review_of(plan).checklist
    assert rule == ("Faults in 4 weeks", "at most 6", str(data.counts[-4:].sum()), False)
    assert gate == ("Open bugs", "at most 50", str(data.total - data.fixed.sum()), True)
    assert float(target.value[:-1]) / 100 == pytest.approx(np.exp(-xlsrgm.forecast(data, 1.5).expected), rel=0.01)


def test_two_warnings_are_shown_and_none_is_lost():
    warnings = tuple(Message(code, code) for code in ("old_data", "mine", "hidden_rows", "partial_export"))
    plan = xlsrgm.plan(replace(DATA["paper"], warnings=warnings), paper.COSTS)
    review = review_of(plan)
    assert review.warnings == ["partial_export", "hidden_rows"]
    assert all(any(warning in note for note in review.notes) for warning in plan.warnings)
    assert gravest(warnings[:2], is_dated_by_choice=True) == []


@pytest.mark.slow
def test_each_short_warning_stands_for_a_real_one():
    package = Path(xlsrgm.__file__).parent
    source = " ".join(path.read_text("utf-8") for path in package.rglob("*.py") if path.parent.name != "weekly")
    assert [code for code in SHORT_FORMS if not re.search(rf'"{code}"|\b{code}=', source)] == []
