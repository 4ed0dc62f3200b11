"""The exit rule in words, with the reason wherever it and the decision differ."""

from typing import Any

from xlsrgm.core.messages import joined
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.conflict import Conflict, conflict_in, next_review
from xlsrgm.planning.answers.exit_rule import Criterion, ExitRule
from xlsrgm.planning.words.wording import Timeline, amount, counted, listed

_CONFLICTS = {
    Conflict.DEADLINE: "That is not met, but the deadline has come.",
    Conflict.LIFE_IS_OVER: "That is not met, but the life is over.",
    Conflict.RULE_LAGS: (
        "That is not met yet, but the rule lags behind the forecast, which expects about {rate} in the next {unit}. "
        "{stops}"
    ),
    Conflict.TOO_EARLY: "That is met, but the earliest date has not come.",
    Conflict.NO_END: "That is met, but faults show no end, so it may not last.",
    Conflict.NO_BEST_RELEASE: "That is met, but no release is best.",
    Conflict.PAUSE: "That is met, but the last quiet is most likely a pause. {goes_on}",
    Conflict.MORE_EXPECTED: (
        "That is met, but the forecast weighs the earlier {unit}s too, and expects about {rate} in the next. {goes_on}"
    ),
}


def results(answer: Answer, timeline: Timeline) -> dict[str, Any]:
    rule = answer.outcome.rule
    periods, faults = rule.criterion or (None, None)
    stated = _for_the_team(answer, timeline) if answer.review else _for_the_release(answer, timeline)
    said = joined(*stated, _so_far(rule, timeline), _conflict(answer, timeline))
    return {"exit_periods": periods, "exit_faults": faults, "exit_rule": said}


def look_again(answer: Answer, timeline: Timeline) -> str:
    period = next_review(answer)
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
    effort = f", at an effort of {amount(pace.planned)} each," if pace else ""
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


def _conflict(answer: Answer, timeline: Timeline) -> str:
    conflict, planned = conflict_in(answer), answer.review or answer.assessment
    if conflict is None:
        return ""
    return _CONFLICTS[conflict].format(
        rate=amount(planned.rate) if planned else "",
        unit=timeline.unit,
        stops="So the team goes." if answer.review else "So the plan releases.",
        goes_on="So the plan keeps it." if answer.review else "So the plan tests on.",
    )
