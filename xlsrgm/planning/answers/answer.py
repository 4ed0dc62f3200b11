"""A question, with what its stage has worked out."""

import math
from dataclasses import dataclass
from functools import cached_property

from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.forecasting.stopping import Chances
from xlsrgm.core.policy.search import WholePolicy
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.backlog import OpenFaults, gate_checks, open_faults
from xlsrgm.planning.answers.before_release import Assessment, NoBestPolicy
from xlsrgm.planning.answers.chances import EVEN, LISTED, exit_chances
from xlsrgm.planning.answers.choice import COSTS, FIELD_FIXES, Choice, Range, Side
from xlsrgm.planning.answers.no_end import NoEnd
from xlsrgm.planning.answers.sensitivity import Sensitivity, cached
from xlsrgm.planning.answers.verdict import Judgement, gated, judge
from xlsrgm.planning.question import Question

REVIEW = 4  # periods until the next look

Outcome = Assessment | NoBestPolicy | NoEnd | FieldReview


@dataclass(frozen=True)
class Answer:
    question: Question
    outcome: Outcome

    @property
    def assessment(self) -> Assessment | None:
        return self.outcome if isinstance(self.outcome, Assessment) else None

    @property
    def review(self) -> FieldReview | None:
        return self.outcome if isinstance(self.outcome, FieldReview) else None

    @property
    def sensitivity(self) -> Sensitivity | None:
        return self.review.sensitivity if self.review else self.assessment

    @property
    def tested(self) -> Analysis:
        """The analysis as it stood at the release, or else today's."""
        return self.review.tested if self.review else self.question.analysis

    @property
    def predictive(self) -> PredictiveDistribution:
        return self.review.predictive if self.review else self.tested.predictive

    @property
    def whole_policy(self) -> WholePolicy | None:
        return self.outcome.policy if isinstance(self.outcome, Assessment | FieldReview) else None

    @property
    def expected_release(self) -> int | None:
        """The plan's; or under an agreed rule, the day by which that is as likely as not to be met."""
        question = self.question
        first, last = question.problem.releases
        if question.problem.release is not None:
            return first
        if not question.agreed:
            return self.until if first < last else first
        day = min(max(self.chances.reaches(EVEN) or last, first), last)
        return int(day) if day < math.inf else None

    @cached_property
    def open_faults(self) -> OpenFaults | None:
        data, is_out = self.question.analysis.data, self.review and self.review.seen
        curve = self.review.predictive.curve if self.review else self._trusted.curve
        # An agreed rule's date is only odds, until it is met.
        is_odds = self.question.agreed and self.question.problem.release is None and not self.outcome.rule.is_met
        release = self.until if is_odds else self.expected_release
        return open_faults(data, self.question.gate, curve, None if is_out else release)

    @property
    def until(self) -> int | None:
        """The plan's last period of testing, or from the release on the team's."""
        return self.review.team_leaves if self.review else self.assessment.policy.release if self.assessment else None

    @property
    def start(self) -> int:
        """The period after which today's choice takes effect."""
        return max(self.question.today, self.review.released if self.review else 0)

    @cached_property
    def judgement(self) -> Judgement:
        checks = gate_checks(self.question.gate, self.question.analysis.data)
        return gated(judge(self.question, self.tested, self.outcome.rule, self.until), checks)

    @property
    def next_review(self) -> int | None:
        """None for a date that is fixed, or has come."""
        has_come = not self.review and self.expected_release == self.start
        if self.question.is_fixed or not self.until or self.until <= self.start or has_come:
            return None
        return min(self.start + REVIEW, self.until)

    @property
    def key_dates(self) -> dict[str, int]:
        """The dates still to come for which the rule's chance is given."""
        problem = self.question.problem
        dates = {"release": problem.release, "latest": problem.latest, "due": problem.costs.due}
        ahead = {name: day for name, day in dates.items() if isinstance(day, int) and day > self.question.today}
        return {} if self.review else ahead

    @cached_property
    def chances(self) -> Chances:
        data, until = self.question.analysis.data, max([self.start + LISTED, *self.key_dates.values()])
        if self.review:
            return exit_chances(self.predictive, data, self.review.rule, until, since=self.review.released)
        return exit_chances(self._trusted, data, self.outcome.rule, until, due=self.key_dates.get("due", 0))

    @cached_property
    def _trusted(self) -> PredictiveDistribution:
        """Before the release: a forecast for any length of time, even if the faults show no end."""
        return self.tested.trusted.predictive.to_its_end()

    @cached_property
    def choice(self) -> Choice:
        question, review = self.question, self.review
        since = question.analysis.data.duration
        if review:
            costs = review.rest.costs
            reach = self.start + int(costs.exposure(costs.life)) + 1
            return Choice(cached(review.price.curve, costs, question.today, reach), review.rest, self.start, since)
        curve = self.assessment.curve if self.assessment else self._trusted.curve
        return Choice(curve, question.problem, question.today, since)

    @cached_property
    def holds(self) -> dict[str, Range] | None:
        if self.until is None:
            return None
        if self.question.is_fixed or self.question.life_is_over:
            return dict.fromkeys(COSTS, (None, None))
        ranges, weight = self.choice.holds(self.until > self.start), self.question.mix.mean if self.question.mix else 1
        for name in FIELD_FIXES:  # as they were typed
            low, high = ranges[name]
            ranges[name] = (low and low / weight, high and high / weight)
        return ranges

    @property
    def tightest_cost(self) -> tuple[str, float] | None:
        """The end of a range in `holds` that is nearest to the cost that was given, as a ratio."""
        ends = [(name, end) for name, both in (self.holds or {}).items() for end in both if end]
        costs = self.question.costs
        return min(ends, key=lambda end: abs(math.log(end[1] / getattr(costs, end[0]))), default=None)

    @cached_property
    def by_the_agreed_rule(self) -> Side | None:
        question = self.question
        if not question.agreed or question.problem.release is not None or not self.assessment:
            return None
        return None if self.expected_release is None else self.choice.releasing(self.expected_release)

    @property
    def cost_of_the_rule(self) -> float | None:
        """Below 0 where the rule misses a reliability target."""
        following = self.by_the_agreed_rule
        return following.to_come - self.assessment.to_come if following and self.assessment else None
