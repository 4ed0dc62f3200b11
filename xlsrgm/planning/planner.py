"""`plan`: from fault data and costs to a recommendation, with how far it can be trusted."""

import math
from dataclasses import replace

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData, require_enough
from xlsrgm.core.data.periods import in_periods
from xlsrgm.core.errors import InputError
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.policy.costs import Costs, require_costs
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import NoOptimum
from xlsrgm.planning.assessment import Assessment, assess
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.cautions import plan_cautions
from xlsrgm.planning.plan import Opinion, Plan
from xlsrgm.planning.sentences import no_end
from xlsrgm.planning.summary import summarise

PLAN_OPTIONS = ("model", "h", "period", "earliest", "reliability", "mission", "planned_effort")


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
    planned_effort: float | None = None,
) -> Plan:
    """The best policy from today onward: by the tested forecast, or by the one model named.

    `period` is the length of a planning period in the data's unit of time; failure times need it.
    `earliest`, `reliability` and `mission` constrain the release as in `optimal_policy`.
    For data with effort, `planned_effort` is that of each period to come; by default, the usual one so far.
    """
    basis = basis_of(data, model, h, period, planned_effort)
    require_costs(costs)
    return plan_on(basis, costs, earliest=earliest, reliability=reliability, mission=mission)


def basis_of(
    data: FaultData, model: str | None, h: float | str | None, period: float | None, planned_effort: float | None
) -> Basis:
    require_enough(data)
    if model is None and h != DEFAULT_SHAPE:
        raise InputError("h belongs to negative_binomial and discrete_weibull. Name one of them, or leave h out.")
    if period is None and data.kind == "times" and Basis(data, model, h, compared=CONTINUOUS).outlook.curve.no_total:
        # No choice of period would change that answer, so do not ask for one.
        period = data.typical_period
        note = f"No period was given, so periods here are the mean time between failures, {period:.6g}."
        data = replace(data, notes=(*data.notes, note))
    data, warnings = in_periods(data, period)
    return Basis(replace(data, warnings=tuple(warnings)), model, h, planned_effort)


def plan_on(
    basis: Basis, costs: Costs, *, earliest: int = 0, reliability: float | None = None, mission: float = 1.0
) -> Plan:
    """The rest of a plan. Asked again with other costs, it fits nothing."""
    data, earliest = basis.data, checks.whole("earliest", earliest)
    target = None if reliability is None else checks.probability("reliability", reliability)
    problem = Problem(costs, max(math.ceil(data.duration), earliest), target, checks.positive("mission", mission))
    reason, assessment = no_end(basis), None
    if not reason:
        try:
            policy = problem.solve(basis.outlook.curve)
        except NoOptimum as error:
            reason = str(error)
        else:
            assessment = assess(basis, problem, policy, earliest)
    warnings = list(plan_cautions(basis, assessment))
    return Plan(
        policy=assessment.policy if assessment else None,
        reason=reason,
        warnings=warnings,
        data=data,
        problem=problem,
        trend=basis.evidence.trend,
        named=basis.named,
        opinions=_opinions(basis, assessment),
        outlook=basis.outlook,
        assessment=assessment,
        summary=summarise(basis, assessment, reason, warnings),
    )


def _opinions(basis: Basis, assessment: Assessment | None) -> list[Opinion]:
    own = {other.fit: (other.policy, other.regret) for other in assessment.alternatives} if assessment else {}
    return [
        Opinion(each, basis.evidence.credible(each), basis.outlook.shares.get(each, 0.0), *own.get(each, (None, None)))
        for each in basis.evidence.fits
    ]
