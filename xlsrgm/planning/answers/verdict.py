"""The one verdict: from the dates, the exit rule and the plan."""

from collections.abc import Sequence
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers.backlog import Check
from xlsrgm.planning.answers.close_call import Overturn, goes_on_until, overturn
from xlsrgm.planning.answers.exit_rule import ExitRule, rule_in_force
from xlsrgm.planning.options import Stage
from xlsrgm.planning.question import Question


class Verdict(StrEnum):
    KEEP_TESTING = auto()
    RELEASE = auto()
    CLOSE_CALL = auto()
    FIX_FIRST = auto()
    KEEP_TEAM = auto()
    LET_TEAM_GO = auto()


class Ground(Enum):
    RULE = auto()  # it was agreed, or the plan says the same
    FIXED_DATE = auto()
    TOO_EARLY = auto()
    DEADLINE = auto()
    CONTRACT = auto()
    LIFE_IS_OVER = auto()
    GATE = auto()
    # For a close call:
    RULE_LAGS = auto()  # the plan stops, and the rule is not met
    MORE_EXPECTED = auto()  # the rule is met, and the plan goes on
    NO_DATE = auto()  # so it is, and the plan has no date
    PAUSE = auto()
    OVERTURN = auto()


class Judgement(NamedTuple):
    verdict: Verdict
    ground: Ground = Ground.RULE
    overturn: Overturn | None = None


def by_the_rule_alone(rule: ExitRule) -> Judgement:
    return Judgement(Verdict.RELEASE if rule.is_met else Verdict.KEEP_TESTING)


def gated(judgement: Judgement, checks: Sequence[Check]) -> Judgement:
    would_stop = judgement.verdict in (Verdict.RELEASE, Verdict.CLOSE_CALL)
    is_held = would_stop and not all(check.is_met for check in checks)
    return Judgement(Verdict.FIX_FIRST, Ground.GATE) if is_held else judgement


def without_costs(rule: ExitRule | None, checks: Sequence[Check]) -> Judgement | None:
    """A gate alone can hold a release, but cannot say that testing is done."""
    judgement = gated(by_the_rule_alone(rule) if rule else Judgement(Verdict.RELEASE), checks)
    return judgement if rule or judgement.verdict is Verdict.FIX_FIRST else None


def judge(question: Question, tested: Analysis, rule: ExitRule, until: int | None) -> Judgement:
    """Before any gate. `until` is the plan's last period of testing, or of the team; `tested` is as of any release."""
    if judgement := _by_the_dates(question):
        return judgement
    if question.agreed:
        return by_the_rule_alone(rule)
    is_out = question.stage is Stage.AFTER
    goes_on, stops = (Verdict.KEEP_TEAM, Verdict.LET_TEAM_GO) if is_out else (Verdict.KEEP_TESTING, Verdict.RELEASE)
    if until is None or until > max(question.today, question.problem.release or 0):
        ground = Ground.NO_DATE if until is None else Ground.MORE_EXPECTED
        return Judgement(Verdict.CLOSE_CALL, ground) if rule.is_met else Judgement(goes_on)
    if not rule.is_met:
        return Judgement(Verdict.CLOSE_CALL, Ground.RULE_LAGS)
    doubt = _doubt(question, tested) if rule.criterion else None
    # An empty period is no reason to doubt what was clear before it.
    return doubt if doubt and _before_empty_period(question, tested) is not stops else Judgement(stops)


def _by_the_dates(question: Question) -> Judgement | None:
    problem, today = question.problem, question.today
    if problem.release is None:
        if problem.earliest > today:
            return Judgement(Verdict.KEEP_TESTING, Ground.TOO_EARLY)
        return Judgement(Verdict.RELEASE, Ground.DEADLINE) if problem.releases[1] <= today else None
    if question.stage is not Stage.AFTER:
        return Judgement(Verdict.KEEP_TESTING if problem.release > today else Verdict.RELEASE, Ground.FIXED_DATE)
    if problem.maintenance is not None:
        runs = problem.maintenance and problem.release + problem.maintenance > today
        return Judgement(Verdict.KEEP_TEAM if runs else Verdict.LET_TEAM_GO, Ground.CONTRACT)
    return Judgement(Verdict.LET_TEAM_GO, Ground.LIFE_IS_OVER) if question.life_is_over else None


def _doubt(question: Question, tested: Analysis) -> Judgement | None:
    if question.analysis.lull:
        return Judgement(Verdict.CLOSE_CALL, Ground.PAUSE)
    other = overturn(question, tested)
    return Judgement(Verdict.CLOSE_CALL, Ground.OVERTURN, other) if other else None


def _before_empty_period(question: Question, tested: Analysis) -> Verdict | None:
    """None unless the rule was met then."""
    if (then := question.before_empty_period) is None:
        return None
    rule = rule_in_force(then)
    return judge(then, tested, rule, goes_on_until(then, tested)).verdict if rule.is_met else None
