"""The exit rule in words, with the reason wherever it and the decision differ."""

from typing import Any

from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.exit_rule import Criterion, ExitRule
from xlsrgm.planning.options import Stage
from xlsrgm.planning.words.wording import Timeline, amount, counted

REVIEW = 4  # periods until the next look


def results(answer: Answer, timeline: Timeline) -> dict[str, Any]:
    rule = answer.outcome.rule
    periods, faults = rule.criterion or (None, None)
    said = _for_the_team(answer, answer.review, timeline) if answer.review else _for_the_release(answer, timeline)
    return {"exit_periods": periods, "exit_faults": faults, "exit_rule": " ".join(filter(None, said))}


def look_again(answer: Answer, timeline: Timeline) -> str:
    """For a date that is not fixed, and has not come."""
    policy, problem = answer.whole_policy, answer.question.problem
    if policy is None or answer.review and problem.maintenance is not None:
        return ""
    if not answer.review and problem.release is not None:
        return ""
    due = policy.release + policy.maintenance * bool(answer.review)
    start = max(timeline.today, policy.release * bool(answer.review))
    if due <= start:
        return ""
    return f"The date is only what is expected: plan again after {timeline.when(min(start + REVIEW, due))}."


def _once(criterion: Criterion, timeline: Timeline, where: str = "") -> str:
    periods, faults = criterion
    few = f"{counted(faults, 'fault')} or fewer in all" if faults else "no fault"
    return f"once {counted(periods, timeline.unit)} in a row{where} find{'s' * (periods == 1)} {few}"


def _so_far(rule: ExitRule, timeline: Timeline) -> str:
    if not rule.criterion or not rule.periods:
        return ""
    whole = f" whole {timeline.unit}s" * (timeline.data.duration < timeline.today)
    if rule.periods < rule.criterion.periods:
        return f"So far there {'is' if rule.periods == 1 else 'are'} only {rule.periods:,}, with {rule.found:,}."
    return f"The last {rule.periods:,}{whole} found {rule.found:,}."


def _for_the_release(answer: Answer, timeline: Timeline) -> list[str]:
    question, rule = answer.question, answer.outcome.rule
    problem, pace = question.problem, question.analysis.pace
    if rule.criterion:
        effort = f", at an effort of {amount(pace.planned)} each," if pace else ""
        release = f"elease {_once(rule.criterion, timeline, effort)}"
    else:
        release = "elease whatever is found, as by these costs more testing does not pay"
    if problem.release is not None:
        return [f"The fixed date decides. Without it: r{release}.", _so_far(rule, timeline)]
    bounds = [f"not before the end of {timeline.when(problem.earliest)}"] * (problem.earliest > timeline.today)
    bounds += [] if problem.latest is None else [f"after {timeline.when(problem.latest)} at the latest"]
    late = ""
    if rule.when_late and isinstance(due := problem.costs.due, int):
        late = (
            f"From the end of {timeline.when(due)} lateness counts, so then release {_once(rule.when_late, timeline)}."
        )
    limits = f", {'but' if problem.earliest > timeline.today else 'and'} {' and '.join(bounds)}" * bool(bounds)
    return [f"R{release}{limits}.", late, _so_far(rule, timeline), _against_the_release(answer, timeline)]


def _against_the_release(answer: Answer, timeline: Timeline) -> str:
    question, found, unit = answer.question, answer.assessment, timeline.unit
    is_met, problem = answer.outcome.rule.is_met, question.problem
    if problem.latest == timeline.today:
        return "" if is_met else "That is not met, but the deadline has come."
    if problem.earliest > timeline.today:
        return "That is met, but the earliest date has not come." * is_met
    if found is None:
        cause = "faults show no end, so it may not last" if question.stage is Stage.NO_END else "no release is best"
        return f"That is met, but {cause}." * is_met
    if is_met == (found.policy.release == timeline.today):
        return ""
    expects = f"expects about {amount(found.rate)} in the next"
    if not is_met:
        return (
            f"That is not met yet, but the rule lags behind the forecast, which {expects} {unit}. So the plan releases."
        )
    if question.analysis.lull and not question.analysis.named:
        return "That is met, but the last quiet is most likely a pause. So the plan tests on."
    return f"That is met, but the forecast weighs the earlier {unit}s too, and {expects}. So the plan tests on."


def _for_the_team(answer: Answer, found: FieldReview, timeline: Timeline) -> list[str]:
    rule, problem, unit = found.rule, answer.question.problem, timeline.unit
    let_go = "et the team go " + (
        _once(rule.criterion, timeline, " in the field") if rule.criterion else "whatever is found, as it saves nothing"
    )
    if problem.maintenance is not None:
        return [f"The contract decides. Without it: l{let_go}.", _so_far(rule, timeline)]
    keeps = found.released + found.policy.maintenance > max(timeline.today, found.released)
    expects = f"expects about {amount(found.rate)} in the next"
    if keeps != rule.is_met:
        reason = ""
    elif keeps:
        reason = f"That is met, but the forecast weighs the earlier {unit}s too, and {expects}. So the plan keeps it."
    elif found.released + problem.costs.life <= timeline.today:
        reason = "That is not met, but the life is over."
    else:
        reason = (
            f"That is not met yet, but the rule lags behind the forecast, which {expects} {unit}. So the team goes."
        )
    return [f"L{let_go}.", _so_far(rule, timeline), reason]
