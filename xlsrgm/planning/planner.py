"""`plan`: from fault data and costs to a recommendation, with how far it can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData, require_enough, shortage
from xlsrgm.core.data.periods import in_periods
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.fitting.fit import Fit, compare, fit
from xlsrgm.core.forecasting.outlook import Outlook, blended_outlook, single_outlook
from xlsrgm.core.models.curve import Curve, Tabulated
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.policy import theorems
from xlsrgm.core.policy.costs import CostParts, Costs, Faults, cost_parts, expected_faults, require_costs
from xlsrgm.core.policy.search import NoOptimum, Policy, optimal_policy
from xlsrgm.planning import risk
from xlsrgm.planning.cautions import cautions
from xlsrgm.planning.summary import describe

HISTORY_STEPS = 4
PLAN_OPTIONS = ("model", "h", "period", "earliest", "reliability", "mission")


@dataclass(frozen=True)
class Assessment:
    """What stands behind a policy."""

    policy: Policy
    parts: CostParts
    faults: Faults
    release_now: Policy
    spent: float
    budget: float
    release_range: tuple[int, int | None]
    window: tuple[int, int]
    alternatives: list[risk.Alternative]
    drivers: list[risk.Driver]
    by_environment: list[tuple[float, Policy]]
    history: list[tuple[int, Policy | None]]
    explanation: list[str]


@dataclass(frozen=True, eq=False)
class Plan:
    """The whole answer. Where the data support none, `policy` is None and `reason` says why."""

    policy: Policy | None
    reason: str
    warnings: list[str]
    _evidence: Evidence = field(repr=False)
    _outlook: Outlook = field(repr=False)
    _problem: risk.Problem = field(repr=False)
    _named: Fit | None = field(repr=False)
    _assessment: Assessment | None = field(repr=False)

    @property
    def curve(self) -> Curve:
        """The mean value curve behind the policy, with time in planning periods."""
        return self._outlook.curve

    @property
    def fits(self) -> list[Fit]:
        return list(self._evidence.fits)

    def to_dict(self) -> dict[str, Any]:
        """Every result, as `xlsrgm plan --json` prints it."""
        return describe(self)


def plan(
    data: FaultData,
    costs: Costs,
    model: str | None = None,
    *,
    h: float | str | None = DEFAULT_SHAPE,
    period: float | None = None,
    earliest: int = 0,
    reliability: float | None = None,
    mission: float = 1.0,
) -> Plan:
    """The best policy from today onward: by the tested forecast, or by the one model named.

    `period` is the length of a planning period in the data's unit of time; failure times need it.
    `earliest`, `reliability` and `mission` constrain the release as in `optimal_policy`.
    """
    require_enough(data)
    require_costs(costs)
    if period is None and data.kind == "times" and _has_no_plan(data, model, h):
        # No choice of period would change that answer, so do not ask for one.
        period = data.typical_period
        note = f"No period was given, so periods here are the mean time between failures, {period:.6g}."
        data = replace(data, notes=(*data.notes, note))
    data, warnings = in_periods(data, period)
    earliest = checks.whole("earliest", earliest)
    target = None if reliability is None else checks.probability("reliability", reliability)
    problem = risk.Problem(costs, max(math.ceil(data.duration), earliest), target, checks.positive("mission", mission))
    if model is None and h != DEFAULT_SHAPE:
        raise InputError("h belongs to negative_binomial and discrete_weibull. Name one of them, or leave h out.")

    named = None if model is None else fit(data, model, h)
    fits = compare(data)
    if named:
        fits = sorted([named, *(other for other in fits if other.label != named.label)], key=lambda each: each.aic)
    evidence = Evidence(data, fits)
    outlook = single_outlook(named) if named else blended_outlook(evidence)

    def policy_at(today: int) -> Policy | None:
        past = data.until(today)
        if not past.ends.size or shortage(past):
            return None
        curve = fit(past, model, h) if model else blended_outlook(Evidence(past, compare(past, CONTINUOUS))).curve
        return replace(problem, earliest=max(today, earliest)).attempt(curve)

    reason, assessment = outlook.curve.no_total, None
    if not reason:
        try:
            policy = problem.solve(outlook.curve)
        except NoOptimum as error:
            reason = str(error)
        else:
            today = math.ceil(data.duration)
            stride = max(1, today // 40)
            earlier = range(today - HISTORY_STEPS * stride, today, stride)
            history = [*((period, policy_at(period)) for period in earlier if period > 0), (today, policy)]
            assessment = _assess(evidence, outlook, problem, policy, named, history)
    warnings += cautions(evidence, named, assessment)
    return Plan(
        assessment.policy if assessment else None, reason, warnings, evidence, outlook, problem, named, assessment
    )


def _has_no_plan(data: FaultData, model: str | None, h: float | str | None) -> bool:
    return bool(fit(data, model, h).no_total if model else Evidence(data, compare(data, CONTINUOUS)).no_total)


def _assess(
    evidence: Evidence,
    outlook: Outlook,
    problem: risk.Problem,
    policy: Policy,
    named: Fit | None,
    history: list[tuple[int, Policy | None]],
) -> Assessment:
    data, costs, curve = evidence.data, problem.costs, outlook.curve
    spent = costs.testing * data.duration + costs.fix_testing * data.total
    quick = Tabulated(
        curve, problem.earliest, min(2000 + 4 * policy.release + 3 * int(costs.exposure(costs.life)), 300_000)
    )
    faults = expected_faults(curve, costs, policy.release, policy.maintenance)
    return Assessment(
        policy=policy,
        parts=cost_parts(curve, costs, policy.release, policy.maintenance),
        faults=Faults(*map(float, faults)),
        release_now=optimal_policy(curve, costs, release=math.ceil(data.duration)),
        spent=spent,
        budget=risk.budget(outlook, costs, policy),
        release_range=risk.release_range(outlook, problem, policy),
        window=risk.release_window(quick, problem, policy, spent),
        alternatives=risk.alternatives(evidence.fits, problem, policy),
        drivers=risk.drivers(quick, problem, policy),
        by_environment=risk.by_environment(quick, problem),
        history=history,
        explanation=theorems.explain(named, costs, policy, problem.earliest)
        if named and problem.reliability is None
        else [],
    )
