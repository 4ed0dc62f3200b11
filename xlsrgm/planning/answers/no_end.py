"""With no end to the faults in sight there is no best date. There is a rule, and for a fixed date the near future."""

from dataclasses import dataclass
from typing import NamedTuple

from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.exit_rule import ExitRule, break_even, release_rule
from xlsrgm.planning.question import Question


class NearFuture(NamedTuple):
    """The faults of the first periods in the field."""

    periods: int
    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class NoEnd:
    near: NearFuture | None
    rule: ExitRule


def no_end(question: Question) -> NoEnd:
    costs, release = question.problem.costs, question.problem.release
    rule = release_rule(question, break_even(question))
    if release is None:
        return NoEnd(None, rule)
    periods = min(costs.life, max(1, question.today // 2))
    # A model with no finite estimate has no ranges worth giving, so the forecast speaks.
    faults = question.analysis.unnamed.predictive.in_field(release, costs.environment * periods, risk.LEVEL)
    return NoEnd(NearFuture(periods, *faults), rule)
