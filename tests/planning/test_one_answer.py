"""Pairs and triples of all options: none is ignored, units do not matter, and the words agree with the numbers."""

import re
from dataclasses import replace
from functools import cache

import pytest

import xlsrgm
from tests.planning.questions import DATA, drawn, merged, planned, sunday
from xlsrgm.planning import planner

pytestmark = pytest.mark.slow
CASES = list(drawn(triples=70))
RELEASE_OPTIONS = {"earliest", "latest", "reliability", "mission", "risk", "continuous", "exit_rule"}
TITLES = {
    "keep_testing": "Keep testing: ",
    "release": "Release now: ",
    "close_call": "Close call: ",
    "keep_team": "Keep the team: ",
    "let_team_go": "Let the team go: ",
}
SETS_THE_DATE = {
    "deadline": ["latest"],
    "earliest date": ["earliest"],
    "reliability target": ["reliability"],
    "cost of being late": ["late", "late_step"],
}


@pytest.fixture(scope="module", autouse=True)
def _fit_each_data_set_once():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planner, "analyse", cache(planner.analyse))
        yield


@cache
def _answer(name, options):
    try:
        return planned(name, dict(options)).to_dict()
    except xlsrgm.InputError as error:
        return str(error)


def answer(name, options, without=()):
    return _answer(name, tuple(sorted((key, value) for key, value in options.items() if key not in without)))


def number(text):
    return 0.0 if text == "nearly 0" else float(text.replace(",", ""))


def all_the_words(said):
    return " ".join(filter(None, (said[key] for key in ("decision", "why", "confidence", "details", "reason"))))


def check_nothing_is_ignored(name, options, settings, said):
    warned = " ".join(said["warnings"])
    is_infeasible = re.search("target|No best release", said["reason"] or "")
    for setting in settings:
        # The seven costs are always given, so with no policy they need no warning.
        if said["policy"] or not (is_infeasible or setting.keys() <= {"life", "environment", "fix_maintained", "team"}):
            other = answer(name, options, without=setting)
            assert isinstance(other, str) or {**other, "costs": 0} != {**said, "costs": 0}, setting
    for option in options:
        if f"{option}= does not apply" in warned and option not in ("due", "late", "late_step"):
            other = answer(name, options, without=[option])
            assert (other["policy"], other["budget"]) == (said["policy"], said["budget"]), option
    if "released" in options:
        assert all(f"{option}= does not apply" in warned for option in RELEASE_OPTIONS & options.keys())


def check_other_units(name, options, said):
    if "per" in options:  # the life and the due date then count in that
        return
    spelt = {key: sunday(options[key]) for key in options.keys() & {"release", "earliest", "latest", "released", "due"}}
    spelt |= {key: f"{7 * options[key]:g} days" for key in options.keys() & {"mission", "maintenance", "life"}}
    assert answer(name, options | spelt) == said


def check_the_constraints_hold(options, said):
    release, maintenance = said["release"], said["maintenance"]
    assert maintenance == options.get("maintenance", maintenance) or said["release"] is None
    if "released" in options:
        assert release == options["released"] and said["policy"]
    elif said["policy"]:
        assert options.get("earliest", 0) <= options.get("release", release) == release <= options.get("latest", 1e9)
        assert said["field_reliability"] >= options.get("reliability", 0)
    if said["policy"]:
        assert said["budget"] >= said["cost_to_come"] - 1e-6 or "continuous" in options
        assert said["cost"] == pytest.approx(said["spent"] + said["cost_to_come"])


def check_the_reason(name, options, said):
    why, more = said["why"], said["more"]
    if margin := re.search(
        r"Testing pays while it finds more than (.+) faults a week, and it now finds about (.+)\.$", why
    ):
        assert (number(margin[2]) > number(margin[1])) == (more > 0)
    if "would not pay" in why:
        assert more == 0
    if " the release: without" in why:
        lifted = [key for words, keys in SETS_THE_DATE.items() if words in why for key in keys]
        free = answer(name, options, without=lifted)["release"]
        named = re.search(r"(go on until|stop after) week ([\d,]+)", why)
        assert free != said["release"] and (not named or number(named[2]) == free)
        assert not named or (named[1] == "go on until") == (free > said["release"])
    elif "release" not in options:
        free = answer(name, options, without=["earliest", "latest", "reliability"])
        assert free["release"] == said["release"]
    if held := options.keys() & {"release", "maintenance", "earliest", "latest", "reliability"}:
        free = answer(name, options, without=held)
        if free["policy"]:
            assert said["constraint_cost"] == pytest.approx(said["cost"] - free["cost"], abs=1e-6)
            assert ("best plan anyway" in said["details"]) == (free["policy"] == said["policy"])


def keeps_the_team(said):
    return said["release"] + said["maintenance"] > max(said["today"], said["release"])


def allowed_verdicts(options, said):
    today, is_met = said["today"], said["exit_met"]
    if "released" in options:
        stop, go, stops = "let_team_go", "keep_team", not keeps_the_team(said)
        if "maintenance" in options or options["released"] + said["costs"]["life"] == today:
            return {stop if stops else go}
    else:
        stop, go, stops = "release", "keep_testing", bool(said["policy"]) and said["more"] == 0
        if "release" in options or "earliest" in options:
            return {stop if options.get("release") == today else go}
        if "exit_rule" in options:
            return {stop if is_met else go}
    return {stop, "close_call"} if stops and is_met else {"close_call"} if stops or is_met else {go}


def check_the_verdict(name, options, said):
    verdict, chances, window = said["verdict"], said["exit_chances"], said["exit_periods"]
    assert verdict in allowed_verdicts(options, said) and said["decision"].startswith(TITLES[verdict])
    assert (verdict == "close_call") == bool(re.search(r"is expected to cost .*, and (testing|keep)", said["decision"]))
    assert verdict == "keep_testing" or not re.search(r"Test \d", said["decision"])
    if window:
        counts = DATA[name].counts[options.get("released", 0) :][-window:]
        assert said["exit_found"] == counts.sum()
        assert said["exit_met"] == (counts.size == window and counts.sum() <= said["exit_faults"])
    assert len(chances) == 26 and chances == sorted(chances) and 0 <= chances[0] <= chances[-1] <= 1
    assert chances[0] == 1 or not said["exit_met"]
    assert (said["holds"] is None) == (said["policy"] is None)
    for cost, (low, high) in (said["holds"] or {}).items():
        assert (low or 0) <= said["costs"][cost] <= (high or 1e99)


def check_the_decision(options, said):
    decision, words = said["decision"], all_the_words(said)
    if tested := re.search(r"Test ([\d,]+) more weeks?, and release after week ([\d,]+)", decision):
        assert (number(tested[1]), number(tested[2])) == (said["more"], said["release"])
    if kept := re.search(r"team for ([\d,]+) (more )?week", decision):
        since = said["today"] - said["release"] if kept[2] else 0
        assert number(kept[1]) + since == said["maintenance"]
    if "maintenance" in options:
        assert re.search("agreed|contract", words) and "no last day" not in words or "target" in words
    if "released" in options:
        assert not re.search(r"Release later|Keep testing|Test \d|Release now", words + " ".join(said["warnings"]))
        margin = re.search(r"more than (.+) faults a week, and the next .* about (\S+|nearly 0)\.$", said["why"])
        if margin and "maintenance" not in options:
            assert (number(margin[2]) > number(margin[1])) == keeps_the_team(said)
        if options["released"] + said["costs"]["life"] == said["today"]:
            assert said["budget"] == said["cost_to_come"] == 0


@pytest.mark.parametrize(("name", "settings"), CASES, ids=[f"{name}-{'-'.join(merged(s))}" for name, s in CASES])
def test_options_together(name, settings):
    options = merged(settings)
    if isinstance(said := answer(name, options), str):
        # Only a contradiction is refused, and the message names it.
        assert re.search("Change one of them|leave one of them out|longer than the life", said)
        return
    check_nothing_is_ignored(name, options, settings, said)
    check_other_units(name, options, said)
    check_the_constraints_hold(options, said)
    check_the_decision(options, said)
    check_the_verdict(name, options, said)
    if said["policy"] and not options.keys() & {"released", "continuous"}:
        check_the_reason(name, options, said)


@pytest.mark.parametrize("options", [{}, {"reliability": 0.9, "mission": 2}, {"released": 35}, {"maintenance": 9}])
def test_the_datas_unit_of_time_does_not_matter(options):
    weeks = replace(DATA["paper"], calendar=None, notes=())
    hours = xlsrgm.FaultData.from_counts(weeks.counts, 40 * weeks.ends)
    costs = xlsrgm.Costs(2, 1, 5, 10, 50, 200, 2)
    one, other = xlsrgm.plan(weeks, costs, **options), xlsrgm.plan(hours, costs, period=40, **options)
    assert one.to_dict() == other.to_dict()
