"""`plan`: from fault data and costs to a recommendation, with how far it can be trusted."""

import math
from dataclasses import replace

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData, require_enough, shortage
from xlsrgm.core.data.periods import in_periods
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.fitting.fit import compare, fit
from xlsrgm.core.forecasting.outlook import blended_outlook, single_outlook
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.policy.costs import Costs, require_costs
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import NoOptimum, Policy
from xlsrgm.planning.assessment import Assessment, Basis, assess
from xlsrgm.planning.cautions import cautions
from xlsrgm.planning.plan import Opinion, Plan
from xlsrgm.planning.sentences import NO_END
from xlsrgm.planning.summary import summarise

HISTORY_STEPS = 4
PLAN_OPTIONS = ("model", "h", "period", "earliest", "reliability", "mission")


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
    problem = Problem(costs, max(math.ceil(data.duration), earliest), target, checks.positive("mission", mission))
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

    basis = Basis(data, evidence, outlook, named)
    reason, assessment = named.no_total if named else NO_END[evidence.ending], None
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
            assessment = assess(basis, problem, policy, history)
    warnings += cautions(evidence, named, assessment)
    return Plan(
        policy=assessment.policy if assessment else None,
        reason=reason,
        warnings=warnings,
        data=data,
        problem=problem,
        trend=evidence.trend,
        named=named,
        opinions=_opinions(basis, assessment),
        outlook=outlook,
        assessment=assessment,
        summary=summarise(basis, assessment, reason, warnings),
    )


def _has_no_plan(data: FaultData, model: str | None, h: float | str | None) -> bool:
    return bool(fit(data, model, h).no_total) if model else not Evidence(data, compare(data, CONTINUOUS)).shows_an_end


def _opinions(basis: Basis, assessment: Assessment | None) -> list[Opinion]:
    own = {other.fit: (other.policy, other.regret) for other in assessment.alternatives} if assessment else {}
    return [
        Opinion(each, basis.evidence.credible(each), basis.outlook.shares.get(each, 0.0), *own.get(each, (None, None)))
        for each in basis.evidence.fits
    ]
