"""A question, with what its stage has worked out."""

from dataclasses import dataclass

from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.policy.search import WholePolicy
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.backlog import Backlog, backlog_of
from xlsrgm.planning.answers.before_release import Assessment, NoBestPolicy
from xlsrgm.planning.answers.no_end import NoEnd
from xlsrgm.planning.answers.sensitivity import Sensitivity
from xlsrgm.planning.question import Question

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
    def backlog(self) -> Backlog | None:
        return backlog_of(self.question.analysis.data)
