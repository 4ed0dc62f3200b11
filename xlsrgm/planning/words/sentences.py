"""Sentences and values that several stages, or several commands, share."""

import math
from collections.abc import Sequence
from typing import Any

from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.trend import Trend
from xlsrgm.core.messages import joined, option
from xlsrgm.core.policy.cost_fields import ALL_FIELDS
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.search import WholePolicy
from xlsrgm.planning.answers.risk import Driver
from xlsrgm.planning.answers.sensitivity import Sensitivity
from xlsrgm.planning.options import CONSTRAINTS
from xlsrgm.planning.words.wording import Timeline, amount, counted, listed, told_apart

ASSUMPTIONS = "The plan assumes a stable code base, steady or stated test effort, and that faults are fixed when found."
FORECAST_ASSUMES = "The forecast assumes a stable code base, and steady or stated test effort."
KS_NOTE = (
    "A Kolmogorov-Smirnov (KS) p-value below 0.05 rejects the model. Where the counts vary much more than a Poisson "
    "process's do, it usually rejects even the right curve."
)
CONDITION = "if there is no new code and no new kind of testing"


def policy_values(
    timeline: Timeline, costs: Costs, policy: WholePolicy, spent: float, to_come: float, budget: float
) -> dict[str, Any]:
    return {
        "release": policy.release,
        "more": max(policy.release - timeline.today, 0),
        "maintenance": policy.maintenance,
        "release_date": timeline.day(policy.release),
        "maintenance_end": timeline.day(policy.release + policy.maintenance),
        "cost": policy.cost,
        "spent": spent,
        "cost_to_come": to_come,
        "budget": budget,
        "late_cost": float(costs.lateness(policy.release)) if costs.counts_lateness else None,
    }


def sensitivity_values(timeline: Timeline, sensitivity: Sensitivity) -> dict[str, Any]:
    low, high = sensitivity.release_range
    return {
        "saving": sensitivity.saving,
        "release_low": low,
        "release_high": high,
        "release_date_low": timeline.day(low),
        "release_date_high": timeline.day(high),
        "window_low": sensitivity.window[0],
        "window_high": sensitivity.window[1],
        "driver": _driver(timeline, sensitivity.drivers[0]),
    }


def _driver(timeline: Timeline, top: Driver) -> str:
    if not top.release_swing and not top.maintenance_swing:
        return "No cost input changes the decision when it is a fifth lower or a quarter higher."
    what, swing = ("release", top.release_swing) if top.release_swing else ("end of maintenance", top.maintenance_swing)
    return (
        f"The input that matters most is the {ALL_FIELDS[top.name].title.lower()}: from a fifth lower to a quarter "
        f"higher, it moves the {what} by {counted(swing, timeline.unit)}."
    )


def team_for(timeline: Timeline, release: int, periods: int, is_agreed: bool) -> str:
    until = timeline.day(release + periods)
    length = f"{counted(periods, timeline.unit)}, until {until}" if until else counted(periods, timeline.unit)
    order = f"Keep the maintenance team for {length}" if periods else "Do not keep a maintenance team"
    return f"{order}, as agreed." if is_agreed else f"{order}."


def team_pays(timeline: Timeline, costs: Costs, rate: float | None = None) -> str:
    if costs.team_break_even == math.inf:
        return "The team saves nothing on a fix."
    least, now = told_apart(costs.team_break_even, rate or 0.0)
    today = "" if rate is None else f", and the next should find about {now}"
    return f"The team pays while the field finds more than {least} faults a {timeline.unit}{today}."


def field_faults(expected: float, low: float, high: float) -> str:
    about = f"{expected:,.0f}" if expected >= 10 else amount(expected)
    about = "Next to no" if expected < 1e-4 else f"About {about}"
    return f"{about} faults will reach the field; with 90% confidence, {low:,.0f} to {high:,.0f}, {CONDITION}."


def constraints_named(names: Sequence[str]) -> str:
    """For a sentence to put after "the"."""
    first, *rest = ((CONSTRAINTS | {"late": "cost of being late"})[name] for name in names)
    return listed([first, *(f"the {title}" for title in rest)])


def constraint_cost(
    timeline: Timeline,
    names: Sequence[str],
    policy: WholePolicy,
    free: WholePolicy,
    extra: str,
    is_open: bool = True,
) -> str:
    """`is_open` is whether the release is still to come."""
    what = f"the {constraints_named(names)}"
    if (free.release, free.maintenance) == (policy.release, policy.maintenance):
        return f"Nothing is lost by {what}: this is the best plan anyway."
    team = f"the team for {counted(free.maintenance, timeline.unit)}"
    other = f"a release after {timeline.when(free.release)}, with {team}" if is_open else f"{team} from the release"
    return f"Keeping to {what} costs {extra} more than the best free choice: {other}."


def costs_used(costs: Costs, timeline: Timeline, mean_weight: float | None) -> str:
    used = ", ".join(f"{name} {value:,.{6 if costs.per else 10}g}" for name, value in costs.used().items())
    weighted = "" if mean_weight is None else f" The weights make a field fix cost {mean_weight:.3g} times as much."
    return f"Costs, by the {timeline.unit}: {used}.{weighted}"


def laplace(trend: Trend) -> str:
    return f"Laplace trend test: {trend.statistic:+.2f}, {trend.verdict}."


def fit_notes(fits: Sequence[Fit]) -> list[str]:
    """The fits' notes, each said once."""
    names: dict[str, dict[str, None]] = {}
    for fit in fits:
        if fit.note:
            always = all(other.note == fit.note for other in fits if other.name == fit.name)
            names.setdefault(fit.note, {})[fit.name if always else fit.label] = None
    return [f"{', '.join(models)}: {note}." for note, models in names.items()]


def about_intervals(fits: Sequence[Fit], dispersion: float | str) -> str:
    if isinstance(dispersion, str):
        return "The 95% confidence intervals allow for each model's own dispersion."
    said = f"The 95% confidence intervals assume a dispersion of {dispersion:g}."
    if dispersion == 1 and 2 < (shown := fits[0].dispersion) < 1e6:
        return joined(
            said, f"These data show {shown:.1f}, so they are too narrow. Widen them with {option('dispersion')}."
        )
    return said
