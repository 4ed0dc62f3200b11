"""The exit rule in words, with the chance of meeting it."""

from typing import Any

from xlsrgm.core.forecasting.stopping import Chances, Criterion
from xlsrgm.core.messages import joined
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.chances import EVEN, LIKELY
from xlsrgm.planning.answers.exit_rule import ExitRule
from xlsrgm.planning.words.wording import Timeline, amount, counted, listed

_DATES = {"release": "the fixed date", "latest": "the deadline", "due": "the due date"}


def results(answer: Answer, timeline: Timeline) -> dict[str, Any]:
    rule = answer.outcome.rule
    periods, faults = rule.criterion or (None, None)
    stated = _for_the_team(answer, timeline) if answer.review else _for_the_release(answer, timeline)
    return {
        "exit_periods": periods,
        "exit_faults": faults,
        "exit_rule": joined(*stated, _so_far(rule, timeline), *outlook(answer, timeline)),
        "exit_met": rule.is_met,
        "exit_found": rule.found if rule.criterion else None,
    }


def outlook(answer: Answer, timeline: Timeline) -> list[str]:
    if answer.outcome.rule.is_met:
        return []
    by_dates = (
        f"The chance by {_DATES[name]}, {timeline.spoken(day)}, is {_percent(answer.chances.by(day))}."
        for name, day in answer.key_dates.items()
    )
    return [odds(answer.chances, timeline), *by_dates]


def odds(chances: Chances, timeline: Timeline) -> str:
    even, likely = chances.reaches(EVEN), chances.reaches(LIKELY)
    if even is None:
        chance = _percent(chances.by(chances.last))
        return f"The chance that the rule is met by {timeline.spoken(chances.last)} is {chance}."
    if even == likely:
        return f"The chance that the rule is met by {timeline.spoken(even)} is {_percent(chances.by(even))}."
    said = f"Even odds that the rule is met by {timeline.spoken(even)}"
    return f"{said}; 8 in 10 by {timeline.spoken(likely)}." if likely else f"{said}."


def _percent(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def look_again(answer: Answer, timeline: Timeline) -> str:
    period = answer.next_review
    return "" if period is None else f"The date is only what is expected: plan again after {timeline.when(period)}."


def _once(criterion: Criterion, timeline: Timeline, where: str = "") -> str:
    periods, faults = criterion
    few = f"{counted(faults, 'fault')} or fewer in all" if faults else "no fault"
    return f"once {counted(periods, timeline.unit)} in a row{where} {'finds' if periods == 1 else 'find'} {few}"


def _so_far(rule: ExitRule, timeline: Timeline) -> str:
    if not rule.criterion or not rule.periods:
        return ""
    if rule.periods < rule.criterion.periods:
        return f"So far there {'is' if rule.periods == 1 else 'are'} only {rule.periods:,}, with {rule.found:,}."
    if timeline.data.duration < timeline.today:
        return f"The last {rule.periods:,} whole {timeline.unit}s found {rule.found:,}."
    return f"The last {rule.periods:,} found {rule.found:,}."


def _for_the_release(answer: Answer, timeline: Timeline) -> list[str]:
    rule, problem, pace = answer.outcome.rule, answer.question.problem, answer.question.analysis.pace
    effort = f", at an effort of {amount(pace.planned)} each," if pace and not answer.question.agreed else ""
    when = "whatever is found, as by these costs more testing does not pay"
    when = _once(rule.criterion, timeline, effort) if rule.criterion else when
    if problem.release is not None:
        return [f"The fixed date decides. Without it: release {when}."]
    deadline = "" if problem.latest is None else f"after {timeline.when(problem.latest)} at the latest"
    if problem.earliest > timeline.today:
        bounds = listed(list(filter(None, (f"not before the end of {timeline.when(problem.earliest)}", deadline))))
        said = [f"Release {when}, but {bounds}."]
    else:
        said = [f"Release {when}, and {deadline}." if deadline else f"Release {when}."]
    if rule.when_late and isinstance(due := problem.costs.due, int):
        late = _once(rule.when_late, timeline)
        said.append(f"From the end of {timeline.when(due)} lateness counts, so then release {late}.")
    return said


def _for_the_team(answer: Answer, timeline: Timeline) -> list[str]:
    criterion = answer.outcome.rule.criterion
    when = _once(criterion, timeline, " in the field") if criterion else "whatever is found, as it saves nothing"
    if answer.question.problem.maintenance is not None:
        return [f"The contract decides. Without it: let the team go {when}."]
    return [f"Let the team go {when}."]
