"""A plan: the plain result that reports, formulas and the terminal read."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.trend import Trend
from xlsrgm.core.forecasting.outlook import Outlook
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.pace import Pace, paced
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.answers.after_release import FieldReview, in_calendar_time
from xlsrgm.planning.answers.before_release import Assessment
from xlsrgm.planning.json_values import json_ready
from xlsrgm.planning.words.cautions import age_cautions
from xlsrgm.planning.words.summary import Summary
from xlsrgm.planning.words.wording import Timeline, without_flags


class Opinion(NamedTuple):
    """One model beside the plan. `regret` is what the plan costs on top of the model's own policy, if it is right."""

    fit: Fit
    credible: bool
    share: float
    policy: Policy | None
    regret: float | None


@dataclass(frozen=True, eq=False)
class Plan:
    """The whole answer, with time in planning periods. Where the data support none, `reason` says why."""

    policy: Policy | None
    reason: str
    warnings: list[str]
    data: FaultData = field(repr=False)
    problem: Problem = field(repr=False)
    trend: Trend = field(repr=False)
    named: Fit | None = field(repr=False)  # the one model that was asked for
    opinions: list[Opinion] = field(repr=False)  # lowest AIC first
    outlook: Outlook = field(repr=False)
    assessment: Assessment | None = field(repr=False)
    summary: Summary = field(repr=False)
    review: FieldReview | None = field(repr=False)  # after the release, in place of the assessment
    pace: Pace | None = field(repr=False)

    @property
    def curve(self) -> Curve:
        """The mean value curve behind the policy."""
        return self.outlook.curve

    @property
    def fits(self) -> list[Fit]:
        return [opinion.fit for opinion in self.opinions]

    @property
    def costs(self) -> Costs:
        return self.problem.costs

    @property
    def whole_policy(self) -> Policy | None:
        """The policy in whole periods, which tables and charts show."""
        return self.assessment.policy if self.assessment else self.policy

    def price(self, release: Any, maintenance: Any) -> Any:
        """The expected cost of other policies."""
        problem = replace(self.problem, costs=in_calendar_time(self.costs)) if self.review else self.problem
        return problem.price(self.curve, release, maintenance)

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.data)

    def in_periods(self, fit: Fit) -> Curve:
        """One of `fits` against calendar periods. With effort, its own time is in usual periods of testing."""
        return paced(fit, self.pace)

    def as_of(self, today: date) -> "Plan":
        """The plan with what the day of the run adds to its warnings."""
        warnings = list(dict.fromkeys([*age_cautions(self.data, today), *self.warnings]))
        return replace(
            self, warnings=warnings, summary=replace(self.summary, warnings=without_flags(" ".join(warnings)))
        )

    def to_dict(self) -> dict[str, Any]:
        """Every result, as `xlsrgm plan --json` prints it."""
        found = self.assessment
        described = {
            "policy": _policy(self.policy),
            "reason": self.reason or None,
            **self.summary.values(),
            "warnings": self.warnings,
            "read": self.data.notes,
            "costs": self.costs.used(),
            "dispersion": self.outlook.dispersion,
            "models": list(map(_opinion, self.opinions)),
            "cost_parts": found and found.parts._asdict(),
            "drivers": found
            and [
                {"input": each.name, "lower": _policy(each.lower), "higher": _policy(each.higher)}
                for each in found.drivers
            ],
            "by_environment": found
            and [{"environment": a, "policy": _policy(best)} for a, best in found.by_environment],
            "history": found and [{"period": period, "policy": _policy(best)} for period, best in found.history],
            "explanation": found and found.explanation,
        }
        return json_ready(described)


def _policy(policy: Policy | None) -> dict[str, Any] | None:
    return asdict(policy) if policy else None


def _opinion(opinion: Opinion) -> dict[str, Any]:
    fit = opinion.fit
    return {
        "model": fit.name,
        "status": fit.status,
        "params": fit.params,
        "aic": fit.aic,
        "credible": opinion.credible,
        "share": opinion.share,
        "policy": _policy(opinion.policy),
        "regret": opinion.regret,
    }
