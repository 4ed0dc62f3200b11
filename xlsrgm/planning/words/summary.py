"""A plan's single values, under the names that JSON, templates and SRGM_PLAN give them."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.backlog import backlog_of
from xlsrgm.planning.answers.before_release import Assessment
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.json_values import finite
from xlsrgm.planning.words import sentences
from xlsrgm.planning.words.wording import Timeline, without_flags


class Result(NamedTuple):
    kind: str  # text, whole, amount, percent or date
    title: str


def _result(kind: str, title: str) -> Any:
    return field(default=None, metadata={"result": Result(kind, title)})


@dataclass(frozen=True)
class Summary:
    """What a plan lacks is None. Workbooks count on this order, so a new value belongs at the end."""

    decision: str = _result("text", "The decision in words")
    confidence: str = _result("text", "How sure it is, or why there is no decision")
    release: int | None = _result("whole", "Release after period")
    more: int | None = _result("whole", "More periods to test")
    maintenance: int | None = _result("whole", "Periods to keep the team")
    cost: float | None = _result("amount", "Expected total cost")
    spent: float | None = _result("amount", "Spent so far")
    cost_to_come: float | None = _result("amount", "Expected cost still to come")
    budget: float | None = _result("amount", "Budget to come that holds 90% of the time")
    saving: float | None = _result("amount", "Saving against releasing today")
    field_faults: float | None = _result("amount", "Faults expected to reach the field")
    release_low: int | None = _result("whole", "Best release, 90% range: from")
    release_high: int | None = _result("whole", "Best release, 90% range: to")
    window_low: int | None = _result("whole", "Within 1% of the best cost to come: from")
    window_high: int | None = _result("whole", "Within 1% of the best cost to come: to")
    release_date: date | None = _result("date", "Last day of testing")
    maintenance_end: date | None = _result("date", "Last day of maintenance")
    release_date_low: date | None = _result("date", "Last day of testing, 90% range: from")
    release_date_high: date | None = _result("date", "Last day of testing, 90% range: to")
    driver: str | None = _result("text", "The cost input that moves the decision most")
    model: str = _result("text", "The curve behind the plan")
    faults: int = _result("whole", "Faults found so far")
    today: int = _result("whole", "Periods tested so far")
    period: str = _result("text", "What a period is")
    trend: str = _result("text", "What the Laplace trend test finds")
    warnings: str = _result("text", "All warnings, as one text")
    remaining_faults: float | None = _result("amount", "Faults expected to remain today")
    field_reliability: float | None = _result("percent", "Chance of no failure in the first mission")
    jump: int | None = _result("whole", "Period in which the fault rate jumps")
    planned_effort: float | None = _result("amount", "Effort in each period to come")
    why: str | None = _result("text", "Why, in one sentence")
    field_faults_low: float | None = _result("whole", "Faults to reach the field, 90% range: from")
    field_faults_high: float | None = _result("whole", "Faults to reach the field, 90% range: to")
    constraint_cost: float | None = _result("amount", "Extra cost of the fixed date, contract or deadline")
    late_cost: float | None = _result("amount", "Cost of being late")
    backlog: int | None = _result("whole", "Known faults still open")
    backlog_clears: int | None = _result("whole", "Period by which they are fixed, at the recent pace")
    field_found: int | None = _result("whole", "Faults found in the field so far")
    field_verdict: str | None = _result("text", "Whether those are above, within or below the range given at release")
    environment_estimate: float | None = _result("amount", "The environment factor, as the field shows it")
    details: str = _result("text", "What a constraint costs, the open faults, and what the field shows, as one text")
    currency: str = _result("text", "The currency of the costs")

    def values(self) -> dict[str, Any]:
        return dict(vars(self))


RESULTS: dict[str, Result] = {each.name: each.metadata["result"] for each in fields(Summary)}


def summarise(
    basis: Basis,
    fitted: Basis,
    problem: Problem,
    found: Assessment | FieldReview | None,
    reason: str,
    warnings: list[str],
    currency: str,
) -> Summary:
    """`fitted` is the basis as it stood at the release, or else today's."""
    timeline, backlog = Timeline(basis.data), backlog_of(basis.data)
    summary = Summary(
        decision=sentences.NO_DECISION,
        confidence=without_flags(reason),
        model=fitted.named.label if fitted.named else "blended forecast",
        faults=basis.data.total,
        today=timeline.today,
        period=timeline.unit,
        trend=fitted.evidence.trend.verdict,
        warnings=without_flags(" ".join(warnings)),
        jump=fitted.jump.period if fitted.jump else None,
        planned_effort=basis.pace.planned if fitted is basis and basis.pace else None,
        backlog=backlog.size if backlog else None,
        backlog_clears=backlog.clears if backlog else None,
        details=backlog.sentence(timeline) if backlog else "",
        currency=currency,
    )
    if isinstance(found, FieldReview):
        return _after_release(summary, timeline, problem, found)
    if found is None and problem.release is not None and not basis.supports_a_plan:
        # A model with no finite estimate has no ranges worth giving, so the forecast speaks.
        outlook = replace(basis, model=None).outlook if basis.named else basis.outlook
        decision, near = sentences.fixed_without_end(timeline, outlook, problem.costs, problem.release)
        return replace(
            summary,
            decision=decision,
            confidence=near,
            why=sentences.team_pays(timeline, problem.costs),
            release=problem.release,
            more=problem.release - timeline.today,
            release_date=timeline.day(problem.release),
        )
    if not found:
        return summary
    policy, (low, high) = found.policy, found.release_range
    in_field = sentences.field_faults(found.faults.maintained + found.faults.unmaintained, *found.field_range)
    fixed = problem.release is not None
    details = (
        "" if fixed else in_field,
        sentences.constraint(timeline, problem, policy, found.free, currency),
        summary.details,
    )
    rate = float(np.diff(basis.outlook.curve.faults_by(basis.data.duration + np.arange(2.0)))[0])
    summary = replace(
        summary,
        decision=sentences.decision(timeline, policy, problem),
        confidence=in_field if fixed else sentences.confidence(timeline, found.release_range, basis.named),
        release=policy.release,
        more=policy.release - timeline.today,
        maintenance=policy.maintenance,
        cost=policy.cost,
        spent=found.spent,
        cost_to_come=max(policy.cost - found.spent, 0.0),
        budget=found.budget,
        saving=found.release_now.cost - policy.cost,
        field_faults=found.faults.maintained + found.faults.unmaintained,
        release_low=low,
        release_high=high,
        window_low=found.window[0],
        window_high=found.window[1],
        release_date=timeline.day(policy.release),
        maintenance_end=timeline.day(policy.release + policy.maintenance),
        release_date_low=timeline.day(low),
        release_date_high=timeline.day(high),
        driver=sentences.driver(timeline, found.drivers[0]),
        remaining_faults=finite(found.remaining),
        field_reliability=found.field_reliability,
        why=sentences.why(timeline, found.break_even, rate),
        field_faults_low=found.field_range[0],
        field_faults_high=found.field_range[1],
        constraint_cost=max(policy.cost - found.free.cost, 0.0) if found.free else None,
        late_cost=float(problem.costs.lateness(policy.release)) if problem.costs.counts_lateness else None,
        details=" ".join(filter(None, details)),
    )
    return _unrounded(summary, timeline, found.unrounded) if found.unrounded else summary


def _unrounded(summary: Summary, timeline: Timeline, policy: Policy) -> Summary:
    whole = (
        f"The dates, ranges, budget and charts are for whole {timeline.unit}s, in which the plan is: {summary.decision}"
    )
    assert summary.spent is not None
    return replace(
        summary,
        decision=sentences.unrounded_decision(timeline, policy),
        release=policy.release,
        more=policy.release - timeline.data.duration,
        maintenance=policy.maintenance,
        cost=policy.cost,
        cost_to_come=max(policy.cost - summary.spent, 0.0),
        details=f"{summary.details} {whole}".strip(),
    )


def _after_release(summary: Summary, timeline: Timeline, problem: Problem, found: FieldReview) -> Summary:
    summary = replace(
        summary,
        decision=sentences.field_decision(timeline, found.policy),
        confidence=sentences.field_confidence(timeline, found),
        release=found.released,
        more=0,
        release_date=timeline.day(found.released),
        spent=found.spent,
        why=sentences.team_pays(timeline, problem.costs),
        field_found=found.found,
        field_verdict=found.verdict,
        environment_estimate=found.factor[0],
        details=f"{sentences.field_factor(timeline, found)} {summary.details}".strip(),
    )
    if (policy := found.policy) is None:
        return summary
    expected, low, high = (found.found + faults for faults in found.to_come)
    return replace(
        summary,
        maintenance=policy.maintenance,
        maintenance_end=timeline.day(policy.release + policy.maintenance),
        cost=policy.cost,
        cost_to_come=max(policy.cost - found.spent, 0.0),
        budget=found.budget,
        field_faults=expected,
        field_faults_low=low,
        field_faults_high=high,
        remaining_faults=finite(found.outlook.curve.remaining(timeline.data.duration)),
    )
