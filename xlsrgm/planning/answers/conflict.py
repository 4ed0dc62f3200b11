"""Why the exit rule and the plan differ, and when to look again."""

from enum import Enum, auto

from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.options import Stage

REVIEW = 4  # periods until the next look


class Conflict(Enum):
    # The rule is not met, and yet:
    DEADLINE = auto()
    LIFE_IS_OVER = auto()
    RULE_LAGS = auto()
    # It is met, and yet:
    TOO_EARLY = auto()
    NO_END = auto()
    NO_BEST_RELEASE = auto()
    PAUSE = auto()
    MORE_EXPECTED = auto()


def conflict_in(answer: Answer) -> Conflict | None:
    question, is_met = answer.question, answer.outcome.rule.is_met
    problem, today = question.problem, question.today
    if _is_fixed(answer):
        return None
    if review := answer.review:
        if review.keeps_the_team(today) != is_met:
            return None
        is_over = review.released + problem.costs.life <= today
        return Conflict.MORE_EXPECTED if is_met else Conflict.LIFE_IS_OVER if is_over else Conflict.RULE_LAGS
    if problem.latest == today:
        return None if is_met else Conflict.DEADLINE
    if answer.assessment and answer.assessment.policy.release == today:
        return None if is_met else Conflict.RULE_LAGS
    if not is_met:
        return None
    if problem.earliest > today:
        return Conflict.TOO_EARLY
    if answer.assessment is None:
        return Conflict.NO_END if question.stage is Stage.NO_END else Conflict.NO_BEST_RELEASE
    return Conflict.PAUSE if question.analysis.lull and not question.analysis.named else Conflict.MORE_EXPECTED


def next_review(answer: Answer) -> int | None:
    """None for a date that is fixed, or has come."""
    policy, review, today = answer.whole_policy, answer.review, answer.question.today
    if policy is None or _is_fixed(answer):
        return None
    start, due = (max(today, review.released), review.team_leaves) if review else (today, policy.release)
    return min(start + REVIEW, due) if due > start else None


def _is_fixed(answer: Answer) -> bool:
    problem = answer.question.problem
    return (problem.maintenance if answer.review else problem.release) is not None
