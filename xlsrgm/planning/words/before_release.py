"""The answer before the release, in words and single values."""

import math
from typing import Any

from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy, WholePolicy
from xlsrgm.planning.answers.before_release import Assessment, Binding
from xlsrgm.planning.json_values import finite
from xlsrgm.planning.question import Question
from xlsrgm.planning.words import sentences
from xlsrgm.planning.words.wording import Timeline, counted, money, spanned, told_apart


def results(question: Question, assessment: Assessment, timeline: Timeline) -> dict[str, Any]:
    problem, policy = question.problem, assessment.policy
    field_faults, is_fixed = assessment.faults.maintained + assessment.faults.unmaintained, problem.release is not None
    in_field = sentences.field_faults(field_faults, *assessment.field_range)
    values = {
        **sentences.policy_values(
            timeline, problem.costs, policy, assessment.spent, assessment.to_come, assessment.budget
        ),
        "constraint_cost": assessment.constraint_cost,
        **sentences.sensitivity_values(timeline, assessment),
        "plan": _plan(timeline, policy, problem),
        "why": _why(question, assessment, timeline),
        "confidence": in_field if is_fixed else _confidence(question, assessment, timeline),
        "field_faults": field_faults,
        "field_faults_low": assessment.field_range[0],
        "field_faults_high": assessment.field_range[1],
        "field_reliability": assessment.field_reliability,
        "remaining_faults": finite(assessment.remaining),
        "details": [
            "" if is_fixed else in_field,
            _mission(timeline, problem, assessment) if question.given & {"mission", "reliability", "risk"} else "",
            _constraints(question, assessment, timeline),
        ],
    }
    return values | _unrounded(question, timeline, assessment.unrounded, values) if assessment.unrounded else values


def _plan(timeline: Timeline, policy: WholePolicy, problem: Problem) -> tuple[str, str]:
    """The testing that is left, and the team."""
    unit, more = timeline.unit, policy.release - timeline.today
    team = sentences.team_for(timeline, policy.release, policy.maintenance, problem.maintenance is not None)
    if not more:
        return "", team
    length = counted(more, f"more {unit}")
    length = f"{length} after {unit} {timeline.today:,}" if timeline.data.duration < timeline.today else length
    test = f"Test {length}, and release after {timeline.when(policy.release)}"
    return f"{test}." if problem.release is None else f"{test}, as fixed.", team


def in_continuous_time(policy: Policy, timeline: Timeline) -> str:
    return (
        f"In continuous time, release after {policy.release:,.2f} {timeline.unit}s of testing in all, and keep the "
        f"maintenance team for {policy.maintenance:,.2f}."
    )


def _unrounded(question: Question, timeline: Timeline, policy: WholePolicy, whole: dict[str, Any]) -> dict[str, Any]:
    unit = timeline.unit
    rest = f"The verdict, reason, dates, ranges, budget and charts are for whole {unit}s, in which the plan is:"
    return {
        "plan": ("", in_continuous_time(policy, timeline)),
        "release": policy.release,
        "more": policy.release - timeline.data.duration,
        "maintenance": policy.maintenance,
        "cost": policy.cost,
        "cost_to_come": question.problem.cost_since(timeline.data.duration, question.analysis.curve, policy, True),
        "details": [*whole["details"], rest, whole["plan"][0] or "Release today.", whole["plan"][1]],
    }


def _why(question: Question, assessment: Assessment, timeline: Timeline) -> str:
    problem, unit = question.problem, timeline.unit
    if problem.release is not None:
        if problem.maintenance is not None:
            return "Both the release and the team's time are fixed."
        return f"The release is fixed, so the team is the one choice. {sentences.team_pays(timeline, problem.costs)}"
    if assessment.binding:
        return _binding(timeline, assessment.binding, assessment.policy.release)
    tests_on = assessment.policy.release > timeline.today
    if assessment.break_even < math.inf and tests_on == (assessment.rate > assessment.break_even):
        least, now = told_apart(assessment.break_even, assessment.rate)
        return f"Testing pays while it finds more than {least} faults a {unit}, and it now finds about {now}."
    if tests_on:
        saving = money(assessment.saving, question.currency)
        return f"Taken together, the {unit}s of testing until then save {saving} against releasing today."
    if assessment.rate < 1e-4:
        return "More testing would not pay: it is expected to find next to nothing."
    return "More testing would not pay: what it finds would cost no more to fix after the release."


def _binding(timeline: Timeline, binding: Binding, release: int) -> str:
    if not binding.names:
        return "Later releases cost the same to the last digit, so this is the earliest of the cheapest."
    cause = sentences.constraints_named(binding.names)
    if binding.release is None:
        otherwise = "no release would be best, as more testing would always be cheaper"
    elif binding.release == timeline.data.duration:
        otherwise = "the best would be to release now"
    else:
        verb = "go on until" if binding.release > release else "stop after"
        otherwise = f"testing would {verb} {timeline.when(binding.release)}"
    if len(binding.names) > 1:
        return f"The {cause} set the release: without them, {otherwise}."
    return f"The {cause} sets the release: without it, {otherwise}."


def _constraints(question: Question, assessment: Assessment, timeline: Timeline) -> str:
    if not assessment.constraints or assessment.free is None:
        return ""
    extra = money(assessment.constraint_cost or 0.0, question.currency)
    return sentences.constraint_cost(timeline, assessment.constraints, assessment.policy, assessment.free, extra)


def _mission(timeline: Timeline, problem: Problem, assessment: Assessment) -> str:
    span = timeline.unit if problem.mission == 1 else spanned(problem.mission, timeline.unit)
    return f"The chance of no failure in the first {span} in the field is {assessment.field_reliability:.1%}."


def _confidence(question: Question, assessment: Assessment, timeline: Timeline) -> str:
    early, late = assessment.release_range
    if late is None:
        where = f"is at the end of {timeline.when(early)} or later, and may be far later"
    elif early == late:
        where = f"is at the end of {timeline.when(early)}"
    else:
        where = f"lies between {timeline.when(early)} and {timeline.when(late)}"
    premise = (
        "If the chosen model is right, then with 90% confidence" if question.analysis.named else "With 90% confidence,"
    )
    return f"{premise} the best {_allowed(assessment)} {where}."


def _allowed(assessment: Assessment) -> str:
    return "allowed release" if set(assessment.constraints) - {"maintenance"} else "release"


def window(timeline: Timeline, assessment: Assessment) -> list[str]:
    """Nothing where the release is fixed."""
    (low, high), release = assessment.window, _allowed(assessment)
    if high is None:
        releases = f"Any {release} from {timeline.when(low)} on"
    else:
        releases = (
            f"Any {release} from {timeline.when(low)} to {timeline.when(high)}" if low < high else f"No other {release}"
        )
    return [] if "release" in assessment.constraints else [f"{releases} is within 1% of the lowest cost still to come."]
