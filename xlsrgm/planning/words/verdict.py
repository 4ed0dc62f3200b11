"""The verdict in words: the one sentence that leads every answer, and what the choice costs."""

import html

from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.exit_rule import ExitRule
from xlsrgm.planning.answers.verdict import Ground, Verdict
from xlsrgm.planning.options import Stage
from xlsrgm.planning.words.colours import VERDICTS
from xlsrgm.planning.words.open_faults import against_the_gate, serious_open, what_it_takes, when
from xlsrgm.planning.words.wording import Timeline, counted, money, money_told_apart

TITLES = {
    Verdict.KEEP_TESTING: "Keep testing",
    Verdict.RELEASE: "Release now",
    Verdict.CLOSE_CALL: "Close call",
    Verdict.FIX_FIRST: "Fix first",
    Verdict.KEEP_TEAM: "Keep the team",
    Verdict.LET_TEAM_GO: "Let the team go",
}
_GROUNDS = {
    Ground.DEADLINE: "the deadline has come",
    Ground.LIFE_IS_OVER: "the product's life is over",
    Ground.RULE_LAGS: "the rule is not met, but the costs say to stop",
    Ground.MORE_EXPECTED: "the rule is met, but the costs say to go on",
    Ground.NO_DATE: "the rule is met, but no end is in sight",
    Ground.PAUSE: "the rule is met, but the quiet may be only a pause",
}
_COSTS = {
    "testing": "a {unit} of testing",
    "team": "a {unit} of the team",
    "fix_testing": "a fix in testing",
    "fix_maintained": "a field fix with the team",
    "fix_unmaintained": "a field fix without the team",
}


def headline(answer: Answer, timeline: Timeline) -> str:
    return led_by(answer.judgement.verdict, ground(answer, timeline), timeline)


def led_by(verdict: Verdict, reason: str, timeline: Timeline) -> str:
    return f"{title(verdict, timeline)}: {reason}."


def title(verdict: Verdict, timeline: Timeline) -> str:
    is_running = verdict is Verdict.RELEASE and timeline.data.duration < timeline.today
    return f"Release at the end of {timeline.when(timeline.today)}" if is_running else TITLES[verdict]


def html_verdict(verdict: Verdict, timeline: Timeline) -> str:
    style = f"background:#{VERDICTS[verdict]};color:#fff;font-size:1.6em;font-weight:bold;padding:0.4em 0.6em"
    return f'<div style="{style}">{html.escape(title(verdict, timeline))}</div>'


def remarks(answer: Answer, timeline: Timeline) -> list[str]:
    """What must be said with the verdict."""
    faults, judged = answer.open_faults, answer.judgement.verdict
    if faults and judged is Verdict.FIX_FIRST:
        return [what_it_takes(faults, timeline, when(faults, timeline))]
    said = []
    if faults and faults.serious and not answer.review and judged is not Verdict.KEEP_TESTING:
        said.append(serious_open(faults))
    if judged is Verdict.CLOSE_CALL:
        said.append(each_choice(answer, timeline))
    elif answer.question.agreed:
        said.append(following_the_rule(answer, timeline))
    return list(filter(None, said))


def against_the_rule(rule: ExitRule, timeline: Timeline) -> str:
    assert rule.criterion
    unit, (periods, faults) = timeline.unit, rule.criterion
    if rule.periods < periods and rule.found > faults:
        so_far = f"{counted(rule.periods, unit)} found {counted(rule.found, 'fault')}"
        return f"{so_far}, and the rule allows {faults:,} in {periods:,}"
    if rule.periods < periods:
        return f"the rule needs {counted(periods, unit)}, and has {rule.periods or 'none'} so far"
    unit = f"whole {unit}" if timeline.data.duration < timeline.today else unit
    last = unit if periods == 1 else counted(periods, unit)
    return f"the last {last} found {counted(rule.found, 'fault')}, and the rule allows {faults:,}"


def ground(answer: Answer, timeline: Timeline) -> str:
    problem, rule = answer.question.problem, answer.outcome.rule
    match answer.judgement.ground:
        case Ground.RULE if rule.criterion:
            return against_the_rule(rule, timeline)
        case Ground.RULE:
            return "it saves nothing on a fix" if answer.review else "by these costs, more testing never pays"
        case Ground.FIXED_DATE if problem.release == timeline.today:
            return "the fixed date has come"
        case Ground.FIXED_DATE:
            return "the fixed date has not come"
        case Ground.GATE if answer.open_faults:
            return against_the_gate(answer.open_faults.unmet[0])
        case Ground.TOO_EARLY:
            return "the earliest date has not come"
        case Ground.CONTRACT:
            return "the contract still runs" if (answer.until or 0) > answer.start else "no contract runs any more"
        case Ground.NO_DATE if answer.question.stage is Stage.BEFORE:
            return "the rule is met, but the costs give no best date"
        case Ground.OVERTURN:
            return f"the rule is met, but one ordinary {timeline.unit} could overturn the plan"
    return _GROUNDS[answer.judgement.ground]


def each_choice(answer: Answer, timeline: Timeline) -> str:
    """What a close call's two sides are expected to cost, from today."""
    choice, unit = answer.choice, timeline.unit
    stop, go = choice.stopping(), choice.going_on()
    if not answer.review:
        go = go or choice.releasing(answer.start + 1)
    if not stop or not go:
        return ""
    stopping, going = money_told_apart(stop.to_come, go.to_come, answer.question.currency)
    if answer.review:
        more = counted(go.policy.maintenance, f"more {unit}")
        return f"Letting the team go is expected to cost {stopping}, and keeping it {more} {going}."
    more = counted(go.policy.release - answer.start, f"more {unit}")
    return f"Releasing today is expected to cost {stopping}, and testing {more} {going}."


def following_the_rule(answer: Answer, timeline: Timeline) -> str:
    following, extra, best = answer.by_the_agreed_rule, answer.cost_of_the_rule, answer.until
    if best is None or answer.question.problem.release is not None:
        return ""
    cheapest = "today" if best == timeline.today else f"after {timeline.when(best)}"
    if following is None or extra is None:
        return f"By the costs alone, the cheapest release is {cheapest}."
    if following.policy.release == best:
        return f"Following the rule costs nothing extra: the cheapest release is {cheapest} too."
    if extra < 0:
        return f"Following the rule is likely to miss the reliability target, which needs a release {cheapest}."
    more = money(extra, answer.question.currency)
    return f"Following the rule is expected to cost {more} more than the cheapest release, which is {cheapest}."


def what_holds(answer: Answer, timeline: Timeline) -> str:
    if answer.holds is None or answer.until is None:
        return ""
    sides = ("Letting the team go", "Keeping the team") if answer.review else ("Releasing today", "Testing on")
    side = sides[answer.until > answer.start]
    if (tightest := answer.tightest_cost) is None:
        return ""
    name, limit = tightest
    bound = "more" if answer.holds[name][0] == limit else "less"
    cost, amount = _COSTS[name].format(unit=timeline.unit), money(limit, answer.question.currency)
    is_the_verdict = answer.judgement.ground is Ground.RULE and not answer.question.agreed
    return f"{side} is {'right' if is_the_verdict else 'the cheaper'} as long as {cost} costs {bound} than {amount}."
