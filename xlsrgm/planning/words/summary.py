"""A plan's single values, under the names that JSON, templates and SRGM_PLAN give them."""

from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, NamedTuple


class Result(NamedTuple):
    kind: str  # text, whole, amount, percent or date
    title: str


def _result(kind: str, title: str) -> Any:
    return field(default=None, metadata={"result": Result(kind, title)})


@dataclass(frozen=True)
class Summary:
    """What a plan lacks is None. Workbooks count on this order, so a new value belongs at the end."""

    decision: str = _result("text", "The verdict in words, and then the plan")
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
    release_date: date | None = _result("date", "Expected last day of testing")
    maintenance_end: date | None = _result("date", "Expected last day of maintenance")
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
    constraint_cost: float | None = _result("amount", "Extra cost of the dates, contract or target")
    late_cost: float | None = _result("amount", "Cost of being late")
    backlog: int | None = _result("whole", "Known faults still open")
    backlog_clears: int | None = _result("whole", "Period by which the recent pace would fix them; no forecast")
    field_found: int | None = _result("whole", "Faults found in the field so far")
    field_verdict: str | None = _result("text", "Whether those are above, within or below the range given at release")
    environment_estimate: float | None = _result("amount", "The environment factor, as the field shows it")
    details: str = _result("text", "What a constraint costs, the open faults, and what the field shows, as one text")
    currency: str = _result("text", "The currency of the costs")
    exit_periods: int | None = _result("whole", "Exit rule: stop once this many periods in a row")
    exit_faults: int | None = _result("whole", "Exit rule: find at most this many faults in all")
    exit_rule: str = _result("text", "The exit rule in words: for the release, or after it for the team")
    verdict: str = _result("text", "keep_testing, release, close_call, fix_first, keep_team or let_team_go")
    exit_met: bool = _result("text", "Whether the exit rule is met")
    exit_found: int | None = _result("whole", "Faults in the exit rule's window")
    still_open: float | None = _result(
        "amount", "Of today's open bugs, those still open at the release, or else in 13 weeks"
    )
    still_open_low: int | None = _result("whole", "Still open, 90% range: from")
    still_open_high: int | None = _result("whole", "Still open, 90% range: to")
    mean_weight: float | None = _result("amount", "Mean weight of the faults to come")

    def values(self) -> dict[str, Any]:
        return dict(vars(self))


RESULTS: dict[str, Result] = {each.name: each.metadata["result"] for each in fields(Summary)}
