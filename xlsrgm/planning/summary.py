"""A plan's single values, under the names that JSON, templates and SRGM_PLAN give them."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, NamedTuple

from xlsrgm.planning import sentences
from xlsrgm.planning.assessment import Assessment
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.wording import Timeline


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

    def values(self) -> dict[str, Any]:
        return dict(vars(self))


RESULTS: dict[str, Result] = {each.name: each.metadata["result"] for each in fields(Summary)}


def summarise(basis: Basis, found: Assessment | None, reason: str, warnings: list[str]) -> Summary:
    timeline = Timeline(basis.data)
    summary = Summary(
        decision=sentences.NO_DECISION,
        confidence=reason,
        model=basis.named.label if basis.named else "blended forecast",
        faults=basis.data.total,
        today=timeline.today,
        period=timeline.unit,
        trend=basis.evidence.trend.verdict,
        warnings=" ".join(warnings),
        jump=basis.jump.period if basis.jump else None,
        planned_effort=basis.pace.planned if basis.pace else None,
    )
    if not found:
        return summary
    policy, (low, high) = found.policy, found.release_range
    return replace(
        summary,
        decision=sentences.decision(timeline, policy),
        confidence=sentences.confidence(timeline, found.release_range, basis.named),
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
        remaining_faults=found.remaining,
        field_reliability=found.field_reliability,
    )
