"""The answer from the day of release on, in words and single values."""

import math
from typing import Any

from xlsrgm.planning.answers.after_release import FieldReview, Seen
from xlsrgm.planning.json_values import finite
from xlsrgm.planning.question import Question
from xlsrgm.planning.words import sentences
from xlsrgm.planning.words.wording import Timeline, counted, money


def results(question: Question, review: FieldReview, timeline: Timeline) -> dict[str, Any]:
    policy, seen, costs = review.policy, review.seen, question.problem.costs
    expected, low, high = ((seen.found if seen else 0) + faults for faults in review.to_come)
    extra = money(review.constraint_cost or 0.0, question.currency)
    contract = review.free and sentences.constraint_cost(timeline, ["maintenance"], policy, review.free, extra, False)
    return {
        **sentences.policy_values(timeline, costs, policy, review.spent, review.cost_to_come, review.budget),
        "constraint_cost": review.constraint_cost,
        **(sentences.sensitivity_values(timeline, review.sensitivity) if review.sensitivity else {}),
        "plan": (_team(question, review, timeline), ""),
        "why": _why(question, review, timeline),
        "confidence": _so_far(timeline, review.released, seen) if seen else sentences.field_faults(expected, low, high),
        "field_faults": expected,
        "field_faults_low": low,
        "field_faults_high": high,
        "remaining_faults": finite(review.predictive.curve.remaining(timeline.data.duration)),
        "field_reliability": None if seen else math.exp(-review.rate),
        "field_found": seen.found if seen else 0,
        "field_verdict": seen and seen.verdict,
        "environment_estimate": seen and seen.factor[0],
        "details": [seen and _factor(timeline, seen), contract],
    }


def _team(question: Question, review: FieldReview, timeline: Timeline) -> str:
    end, is_agreed = review.team_leaves, question.problem.maintenance is not None
    if not review.seen or not review.policy.maintenance:
        return sentences.team_for(timeline, review.released, review.policy.maintenance, is_agreed)
    if end > timeline.today:
        more = counted(end - timeline.today, f"more {timeline.unit}")
        order = f"Keep the maintenance team for {more}, until {timeline.when(end)}"
        return f"{order}, as agreed." if is_agreed else f"{order}."
    if is_agreed:
        verb = "ended" if end <= timeline.data.duration else "ends"
        return f"The maintenance contract {verb} with {timeline.when(end)}."
    return ""


def _why(question: Question, review: FieldReview, timeline: Timeline) -> str:
    costs, unit = question.problem.costs, timeline.unit
    if question.life_is_over:
        life = counted(costs.life, unit)
        return f"The life of {life} ends with {timeline.when(timeline.today)}, so no later fault counts."
    margin = sentences.team_pays(timeline, costs, review.rate)
    if question.problem.maintenance is not None:
        return f"The contract sets the team's time. {margin}"
    keeps = review.team_leaves > max(timeline.today, review.released)
    if keeps == (review.rate > costs.team_break_even):
        return margin
    if keeps:
        return f"{margin} The later {unit}s make up for that."
    return f"{margin} That will not last long enough to pay."


def _so_far(timeline: Timeline, released: int, seen: Seen) -> str:
    periods, (low, high) = counted(timeline.today - released, timeline.unit), seen.foreseen
    return (
        f"The field has found {counted(seen.found, 'fault')} in {periods}, {seen.verdict} the range of {low:,.0f} to "
        f"{high:,.0f} that was given at release."
    )


def _factor(timeline: Timeline, seen: Seen) -> str:
    middle, low, high = seen.factor
    return (
        f"One {timeline.unit} in the field now seems to equal {middle:.2g} of testing; with 90% confidence, {low:.2g} "
        f"to {high:.2g}."
    )
