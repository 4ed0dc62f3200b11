"""An answer in words: what every stage shares. Each stage's own sentences are in a module of its name."""

from typing import Any, NamedTuple

from xlsrgm.core.messages import in_words, joined, spelt
from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.before_release import Assessment, NoBestPolicy
from xlsrgm.planning.answers.no_end import NoEnd
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.question import Question, Rounding
from xlsrgm.planning.words import after_release, before_release, cautions, exit_rule, no_end, open_faults, verdict
from xlsrgm.planning.words.summary import Summary
from xlsrgm.planning.words.wording import Timeline, counted


class Description(NamedTuple):
    reason: str  # why there is no policy
    warnings: list[str]
    summary: Summary


def timeline_of(question: Question) -> Timeline:
    return Timeline(question.analysis.data, question.last_days)


def describe(answer: Answer) -> Description:
    question, tested, faults = answer.question, answer.tested, answer.open_faults
    timeline, pace, reason = timeline_of(question), question.analysis.pace, ""
    own: dict[str, Any]
    match outcome := answer.outcome:
        case Assessment():
            own = before_release.results(question, outcome, timeline)
        case FieldReview():
            own = after_release.results(question, outcome, timeline)
        case NoEnd():
            reason, own = no_end.reason(question), no_end.results(question, outcome, timeline)
        case NoBestPolicy():
            reason, own = outcome.reason, {}
    plan = own.pop("plan", ("", ""))
    warnings = list(cautions.plan_cautions(answer, timeline))
    details = [*own.pop("details", ()), *_about_open_faults(answer, timeline)]
    details.append(open_faults.serious_to_come(timeline.data, own.get("field_faults"), "in the field"))
    details += (_rounded(each, timeline) for each in question.roundings)
    shared: dict[str, Any] = {
        "verdict": answer.judgement.verdict.value,
        "confidence": spelt(reason, in_words),
        "model": tested.named.label if tested.named else "blended forecast",
        "faults": timeline.data.total,
        "today": timeline.today,
        "period": timeline.unit,
        "trend": tested.evidence.trend.verdict,
        "warnings": spelt(joined(*warnings), in_words),
        "jump": tested.jump.period if tested.jump else None,
        "planned_effort": pace.planned if pace else None,
        "backlog": faults.backlog.size if faults else None,
        "backlog_clears": faults.backlog.clears if faults else None,
        **open_faults.values(faults),
        "mean_weight": question.mix.mean if question.mix else None,
        "details": " ".join(filter(None, details)),
        "currency": question.currency,
    }
    values = shared | own | exit_rule.results(answer, timeline)
    values["decision"] = joined(verdict.headline(answer, timeline), *_advice(answer, timeline, *plan))
    values["driver"] = joined(verdict.what_holds(answer, timeline), values.get("driver")) or None
    if values.get("constraint_cost") is None and answer.cost_of_the_rule is not None:
        values["constraint_cost"] = max(answer.cost_of_the_rule, 0.0)
    values["confidence"] = f"{values['confidence']} {exit_rule.look_again(answer, timeline)}".strip()
    return Description(reason, warnings, Summary(**values))


def _advice(answer: Answer, timeline: Timeline, step: str, team: str) -> list[str]:
    """What follows the verdict. The plan's own `step` and `team` are given only where that leaves them standing."""
    judged, remarks, following = answer.judgement.verdict, verdict.remarks(answer, timeline), answer.by_the_agreed_rule
    if judged is Verdict.FIX_FIRST:
        return remarks
    if answer.question.agreed and answer.assessment and answer.question.problem.release is None:
        return [*remarks, team] if following and following.policy.release == answer.until else remarks
    return [*remarks, team] if judged is Verdict.CLOSE_CALL else [*remarks, step, team]


def _about_open_faults(answer: Answer, timeline: Timeline) -> list[str]:
    if not (faults := answer.open_faults):
        return []
    then, is_said = open_faults.when(faults, timeline), answer.judgement.verdict is Verdict.FIX_FIRST
    takes = "" if is_said else open_faults.what_it_takes(faults, timeline, then)
    return [open_faults.still_open(faults, then), open_faults.holding_the_gate(faults), takes]


def _rounded(rounding: Rounding, timeline: Timeline) -> str:
    name, typed, periods = rounding
    if isinstance(typed, str):
        return f"The {name} of {typed} is rounded to {counted(periods, timeline.unit)}."
    return f"The plan counts whole {timeline.unit}s, so for {name}, {typed} is taken as {timeline.when(periods)}."
