"""A plan as words and plain values. Commands, formulas and reports all say it from here."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.policy.cost_fields import FIELDS as COST_FIELDS
from xlsrgm.core.policy.search import Policy

if TYPE_CHECKING:
    from xlsrgm.planning.planner import Assessment, Plan


ASSUMPTIONS = "The plan assumes a stable code base, steady test effort, and that faults are fixed when found."


def amount(value: float) -> str:
    """A cost or a number of faults, with the digits that matter."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 0.1:
        return f"{value:.2g}" if size > 1e-4 else "nearly 0"
    return f"{value:,.0f}" if size >= 99.95 or size == 0 else f"{value:.1f}"


def period_name(plan: Plan) -> str:
    calendar = plan._evidence.data.calendar
    return calendar.period_name if calendar else "period"


def today(plan: Plan) -> int:
    return math.ceil(plan._evidence.data.duration)


def day(plan: Plan, period: int | None) -> date | None:
    calendar = plan._evidence.data.calendar
    return calendar.last_day(period) if calendar and period is not None else None


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _when(plan: Plan, period: int) -> str:
    dated = day(plan, period)
    return f"{period_name(plan)} {period:,}" + (f" ({dated})" if dated else "")


def _decision(plan: Plan) -> str:
    policy, unit = plan.policy, period_name(plan)
    if policy is None:
        return "No release date can be given."
    more = policy.release - today(plan)
    unfinished = plan._evidence.data.duration < today(plan)
    if more:
        test = f"Test {_count(more, 'more ' + unit)}{' after this one' if unfinished else ''}"
        test += f", and release after {_when(plan, policy.release)}."
    else:
        test = f"Release at the end of this {unit}." if unfinished else "Release now."
    if not policy.maintenance:
        return f"{test} Do not keep a maintenance team."
    until = day(plan, policy.release + policy.maintenance)
    return (
        f"{test} Keep the maintenance team for {_count(policy.maintenance, unit)}{f', until {until}' if until else ''}."
    )


def _confidence(plan: Plan) -> str:
    if not plan._assessment:
        return plan.reason
    early, late = plan._assessment.release_range
    if late is None:
        where = f"lies after {_when(plan, early)}, and may be far later"
    elif early == late:
        where = f"is after {_when(plan, early)}"
    else:
        where = f"lies between {_when(plan, early)} and {_when(plan, late)}"
    premise = f"If the {plan._named.name} model is right, then with" if plan._named else "With"
    return f"{premise} 90% confidence{'' if plan._named else ','} the best release {where}."


def window_sentence(plan: Plan) -> str:
    assert plan._assessment
    low, high = plan._assessment.window
    releases = f"Any release from {_when(plan, low)} to {_when(plan, high)}" if low < high else "No other release"
    return f"{releases} is within 1% of the lowest cost still to come."


def _driver(plan: Plan, found: Assessment) -> str:
    top = found.drivers[0]
    if not top.release_swing and not top.maintenance_swing:
        return "No cost input changes the decision when it is a fifth lower or a quarter higher."
    what, swing = ("release", top.release_swing) if top.release_swing else ("maintenance limit", top.maintenance_swing)
    return (
        f"The input that matters most is {top.name} ({COST_FIELDS[top.name].symbol}): from a fifth lower to a quarter "
        f"higher, it moves the {what} by {_count(swing, period_name(plan))}."
    )


class Result(NamedTuple):
    kind: str  # text, whole, amount, percent or date
    title: str
    value: Callable[[Plan], Any]


def _with_policy(kind: str, title: str, value: Callable[[Plan, Assessment], Any]) -> Result:
    return Result(kind, title, lambda plan: value(plan, plan._assessment) if plan._assessment else None)


RESULTS = {
    "decision": Result("text", "The decision in words", _decision),
    "confidence": Result("text", "How sure it is, or why there is no decision", _confidence),
    "release": _with_policy("whole", "Release after period", lambda p, a: a.policy.release),
    "more": _with_policy("whole", "More periods to test", lambda p, a: a.policy.release - today(p)),
    "maintenance": _with_policy("whole", "Periods to keep the team", lambda p, a: a.policy.maintenance),
    "cost": _with_policy("amount", "Expected total cost", lambda p, a: a.policy.cost),
    "spent": _with_policy("amount", "Spent so far", lambda p, a: a.spent),
    "cost_to_come": _with_policy(
        "amount", "Expected cost still to come", lambda p, a: max(a.policy.cost - a.spent, 0.0)
    ),
    "budget": _with_policy("amount", "Budget to come that holds 90% of the time", lambda p, a: a.budget),
    "saving": _with_policy("amount", "Saving against releasing today", lambda p, a: a.release_now.cost - a.policy.cost),
    "field_faults": _with_policy(
        "amount", "Faults expected to reach the field", lambda p, a: a.faults.maintained + a.faults.unmaintained
    ),
    "release_low": _with_policy("whole", "Best release, 90% range: from", lambda p, a: a.release_range[0]),
    "release_high": _with_policy("whole", "Best release, 90% range: to", lambda p, a: a.release_range[1]),
    "window_low": _with_policy("whole", "Within 1% of the best cost to come: from", lambda p, a: a.window[0]),
    "window_high": _with_policy("whole", "Within 1% of the best cost to come: to", lambda p, a: a.window[1]),
    "release_date": _with_policy("date", "Last day of testing", lambda p, a: day(p, a.policy.release)),
    "maintenance_end": _with_policy(
        "date", "Last day of maintenance", lambda p, a: day(p, a.policy.release + a.policy.maintenance)
    ),
    "release_date_low": _with_policy(
        "date", "Last day of testing, 90% range: from", lambda p, a: day(p, a.release_range[0])
    ),
    "release_date_high": _with_policy(
        "date", "Last day of testing, 90% range: to", lambda p, a: day(p, a.release_range[1])
    ),
    "driver": _with_policy("text", "The cost input that moves the decision most", _driver),
    "model": Result("text", "The curve behind the plan", lambda p: p._named.label if p._named else "blended forecast"),
    "faults": Result("whole", "Faults found so far", lambda p: p._evidence.data.total),
    "today": Result("whole", "Periods tested so far", today),
    "period": Result("text", "What a period is", period_name),
    "trend": Result("text", "What the Laplace trend test finds", lambda p: p._evidence.trend.verdict),
    "warnings": Result("text", "All warnings, as one text", lambda p: " ".join(p.warnings)),
    "remaining_faults": _with_policy(
        "amount", "Faults expected to remain today", lambda p, a: p.curve.remaining(p._outlook.today)
    ),
    "field_reliability": _with_policy(
        "percent",
        "Chance of no failure in the first mission",
        lambda p, a: p.curve.reliability(a.policy.release, p._problem.mission, p._problem.costs.environment),
    ),
}


def results(plan: Plan) -> dict[str, Any]:
    return {name: result.value(plan) for name, result in RESULTS.items()}


def fit_notes(fits: list[Fit]) -> list[str]:
    """The fits' notes, each said once."""
    names: dict[str, list[str]] = {}
    for fit in fits:
        if fit.note:
            names.setdefault(fit.note, []).append(fit.name)
    return [f"{', '.join(models)}: {note}." for note, models in names.items()]


def describe_fit(fit: Fit) -> dict[str, Any]:
    statistics = ("status", "note", "loglik", "aic", "bic", "mse", "holdout_error", "dispersion")
    described = {name: getattr(fit, name) for name in statistics}
    return {"model": fit.name, "label": fit.label, "params": fit.params, "intervals": fit.intervals(), **described}


def describe(plan: Plan) -> dict[str, Any]:
    evidence, found = plan._evidence, plan._assessment

    def policy(value: Policy | None) -> dict[str, Any] | None:
        return asdict(value) if value else None

    own = {other.fit: other for other in found.alternatives} if found else {}
    described = {
        "policy": policy(plan.policy),
        "reason": plan.reason or None,
        **results(plan),
        "warnings": plan.warnings,
        "read": evidence.data.notes,
        "costs": asdict(plan._problem.costs),
        "dispersion": plan._outlook.dispersion,
        "models": [
            {
                "model": fit.name,
                "status": fit.status,
                "params": fit.params,
                "aic": fit.aic,
                "credible": evidence.credible(fit),
                "share": plan._outlook.shares.get(fit, 0.0),
                "policy": policy(own[fit].policy) if fit in own else None,
                "regret": own[fit].regret if fit in own else None,
            }
            for fit in evidence.fits
        ],
        "cost_parts": found and found.parts._asdict(),
        "drivers": found
        and [
            {"input": each.name, "lower": policy(each.lower), "higher": policy(each.higher)} for each in found.drivers
        ],
        "by_environment": found and [{"environment": a, "policy": policy(best)} for a, best in found.by_environment],
        "history": found and [{"period": period, "policy": policy(best)} for period, best in found.history],
        "explanation": found and found.explanation,
    }
    return json_ready(described)


def json_ready(value: Any) -> Any:
    """Only what JSON has: dates become text, and infinite or undefined numbers null."""
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
