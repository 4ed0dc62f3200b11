"""A plan: the plain result that reports, formulas and the terminal read."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.trend import Trend
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.messages import Spelling, in_python, in_words, joined, spelt, warning_codes
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.pace import Pace, paced
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy, WholePolicy
from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.backlog import open_by_severity
from xlsrgm.planning.answers.before_release import Assessment
from xlsrgm.planning.answers.chances import listed
from xlsrgm.planning.answers.risk import Driver
from xlsrgm.planning.answers.track import Track, track_of_plan
from xlsrgm.planning.json_values import json_ready
from xlsrgm.planning.words.before_release import window
from xlsrgm.planning.words.cautions import age_cautions
from xlsrgm.planning.words.change import what_changed
from xlsrgm.planning.words.description import timeline_of
from xlsrgm.planning.words.display import columns, html_table, paragraphs, warned
from xlsrgm.planning.words.explanation import explanation
from xlsrgm.planning.words.open_faults import severity_text
from xlsrgm.planning.words.sentences import costs_used
from xlsrgm.planning.words.summary import RESULTS, Summary
from xlsrgm.planning.words.verdict import html_verdict
from xlsrgm.planning.words.wording import Timeline, money


class Candidate(NamedTuple):
    """One model beside the plan. `regret` is what the plan costs on top of the model's own policy, if it is right."""

    fit: Fit
    credible: bool
    share: float
    policy: WholePolicy | None
    regret: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The whole answer, with time in planning periods. Where the data support none, `reason` says why."""

    answer: Answer
    policy: Policy | None = field(init=False)
    reason: str
    warnings: list[str]
    summary: Summary

    def __post_init__(self) -> None:
        object.__setattr__(self, "policy", self.assessment and self.assessment.unrounded or self.whole_policy)

    @property
    def data(self) -> FaultData:
        return self.answer.question.analysis.data

    @property
    def problem(self) -> Problem:
        return self.answer.question.problem

    @property
    def costs(self) -> Costs:
        return self.problem.costs

    @property
    def timeline(self) -> Timeline:
        return timeline_of(self.answer.question)

    @property
    def assessment(self) -> Assessment | None:
        return self.answer.assessment

    @property
    def review(self) -> FieldReview | None:
        """From the day of release on, in place of the assessment."""
        return self.answer.review

    @property
    def whole_policy(self) -> WholePolicy | None:
        """The policy in whole periods, which tables and charts show."""
        return self.answer.whole_policy

    @property
    def predictive(self) -> PredictiveDistribution:
        return self.answer.predictive

    @property
    def curve(self) -> Curve:
        """The mean value curve behind the policy."""
        return self.predictive.curve

    @property
    def trend(self) -> Trend:
        return self.answer.tested.evidence.trend

    @property
    def pace(self) -> Pace | None:
        return self.answer.tested.pace

    @property
    def named(self) -> Fit | None:
        """The one model that was asked for."""
        return self.answer.tested.named

    @property
    def fits(self) -> list[Fit]:
        """Lowest AIC first."""
        return self.answer.tested.evidence.fits

    @property
    def candidates(self) -> list[Candidate]:
        tested, others = self.answer.tested, self.answer.sensitivity.alternatives if self.answer.sensitivity else []
        own = {other.fit: (other.policy, other.regret) for other in others}
        return [
            Candidate(
                fit, tested.evidence.credible(fit), tested.predictive.shares.get(fit, 0.0), *own.get(fit, (None, None))
            )
            for fit in self.fits
        ]

    outlook, opinions = predictive, candidates  # their names in earlier releases

    @cached_property
    def track(self) -> Track:
        return track_of_plan(self.answer)

    @property
    def remarks(self) -> list[str]:
        """The releases that are nearly as good, and the theorems' account."""
        return [*window(self.timeline, self.assessment), *self._explanation] if self.assessment else []

    @property
    def _explanation(self) -> list[str]:
        return explanation(self.answer.question, self.assessment.policy) if self.assessment else []

    def price(self, release: Any, maintenance: Any) -> Any:
        """The expected cost of other policies."""
        if self.review:
            return self.review.price(release, maintenance)
        return self.problem.price(self.curve, release, maintenance)

    def in_periods(self, fit: Fit) -> Curve:
        """One of `fits` against calendar periods. With effort, its own time is in usual periods of testing."""
        return paced(fit, self.pace)

    def as_of(self, today: date) -> "Plan":
        """The plan with what the day of the run adds to its warnings."""
        warnings = list(dict.fromkeys([*age_cautions(self.data, today), *self.warnings]))
        if warnings == self.warnings:  # so that its track is worked out only once
            return self
        return replace(
            self, warnings=warnings, summary=replace(self.summary, warnings=spelt(joined(*warnings), in_words))
        )

    @property
    def _figures(self) -> list[tuple[str, str]]:
        return [
            (RESULTS[name].title, money(value, self.summary.currency))
            for name in ("cost", "cost_to_come", "budget", "saving", "late_cost")
            if (value := getattr(self.summary, name)) is not None
        ]

    @property
    def how_sure(self) -> str:
        """The reason may name a flag, which the summary's own words leave out."""
        return self.reason if self.summary.release is None else self.summary.confidence

    def _repr_html_(self) -> str:
        results = self.summary
        said = {"Decision": results.decision, "Why": results.why, "Exit rule": results.exit_rule}
        rows = [*said.items(), ("How sure", self.how_sure), *self._figures]
        table = html_table(((title, text) for title, text in rows if text), warnings=self.warnings)
        return html_verdict(self.answer.judgement.verdict, self.timeline) + table

    def __repr__(self) -> str:
        return self.text(in_python)

    def text(self, spelling: Spelling) -> str:
        results, how_sure = self.summary, self.how_sure
        return paragraphs(
            filter(None, (results.decision, results.why or how_sure)),
            [f"Exit rule: {results.exit_rule}"],
            filter(None, (results.why and how_sure, results.details)),
            columns([(f"  {title}", value) for title, value in self._figures]),
            severity_text(self.data),
            warned(self.warnings),
            filter(None, (results.driver, *self.remarks)),
            [costs_used(self.answer.question.costs, self.timeline, results.mean_weight)],
            self.data.notes,
            spelling=spelling,
        )

    def to_dict(self) -> dict[str, Any]:
        """Every result, as `xlsrgm plan --json` prints it."""
        return json_ready(self.results())

    def results(self) -> dict[str, Any]:
        sensitivity = self.answer.sensitivity
        return {
            "policy": _policy(self.policy),
            "reason": self.reason or None,
            **self.summary.values(),
            "warnings": self.warnings,
            "warning_codes": warning_codes(self.warnings),
            "exit_chances": listed(self.answer.chances, self.answer.question.today),
            "holds": self.answer.holds,
            "open_by_severity": open_by_severity(self.data),
            "changed": what_changed(self.track) or None,
            "read": self.data.notes,
            "costs": self.answer.question.costs.stated(),
            "dispersion": self.predictive.dispersion,
            "models": list(map(_candidate, self.candidates)),
            "cost_parts": sensitivity and sensitivity.parts._asdict(),
            "drivers": sensitivity and list(map(_driver, sensitivity.drivers)),
            "by_environment": sensitivity and _policies("environment", sensitivity.by_environment),
            "history": sensitivity and _policies("period", sensitivity.history),
            "explanation": sensitivity and self._explanation,
        }


def _driver(driver: Driver) -> dict[str, Any]:
    return {"input": driver.name, "lower": _policy(driver.lower), "higher": _policy(driver.higher)}


def _policies(key: str, policies: Iterable[tuple[float, Policy | None]]) -> list[dict[str, Any]]:
    return [{key: value, "policy": _policy(policy)} for value, policy in policies]


def _policy(policy: Policy | None) -> dict[str, Any] | None:
    return asdict(policy) if policy else None


def _candidate(candidate: Candidate) -> dict[str, Any]:
    fit = candidate.fit
    return {
        "model": fit.name,
        "status": fit.status,
        "params": fit.params,
        "aic": fit.aic,
        "credible": candidate.credible,
        "share": candidate.share,
        "policy": _policy(candidate.policy),
        "regret": candidate.regret,
    }
