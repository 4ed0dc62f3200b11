"""`plan`: from fault data and costs to a recommendation, with how far it can be trusted."""

import math
from dataclasses import replace
from datetime import date

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData, require_enough, shortage
from xlsrgm.core.data.moments import date_among, length_of, period_of, undated
from xlsrgm.core.data.periods import in_periods
from xlsrgm.core.errors import InputError
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.policy.costs import Costs, check_maintenance, require_costs
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.searches.base import NoOptimum
from xlsrgm.planning.answers.after_release import review
from xlsrgm.planning.answers.before_release import Assessment, assess
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.plan import Opinion, Plan
from xlsrgm.planning.words.cautions import ENDS_BEFORE_RELEASE, cost_cautions, field_cautions, plan_cautions
from xlsrgm.planning.words.sentences import no_end
from xlsrgm.planning.words.summary import summarise
from xlsrgm.planning.words.wording import Timeline

PLAN_OPTIONS = (
    "model",
    "h",
    "period",
    "earliest",
    "reliability",
    "mission",
    "planned_effort",
    "release",
    "maintenance",
    "latest",
    "released",
    "currency",
    "continuous",
)
Moment = float | date | str


def plan(
    data: FaultData,
    costs: Costs,
    model: str | None = None,
    *,
    h: float | str | None = DEFAULT_SHAPE,
    period: float | None = None,
    earliest: Moment = 0,
    reliability: float | None = None,
    mission: float | str = 1.0,
    planned_effort: float | None = None,
    release: Moment | None = None,
    maintenance: Moment | None = None,
    latest: Moment | None = None,
    released: Moment | None = None,
    currency: str = "",
    continuous: bool = False,
) -> Plan:
    """The best policy from today onward: by the tested forecast, or by the one model named.

    `period` is the length of a planning period in the data's unit of time; failure times need it.
    `earliest`, `reliability` and `mission` constrain the release as in `optimal_policy`.
    For data with effort, `planned_effort` is that of each period to come; by default, the usual one so far.
    `release` and `maintenance` fix one decision, and `latest` is a deadline. With `released`, later rows are field
    faults. For dated data, a period may be given as a date. If `continuous`, the policy and its cost are those of
    continuous time, and all else is about the best policy in whole periods.
    """
    basis = basis_of(data, model, h, period, planned_effort)
    require_costs(costs, placed=False)
    return plan_on(
        basis,
        costs,
        earliest=earliest,
        reliability=reliability,
        mission=mission,
        release=release,
        maintenance=maintenance,
        latest=latest,
        released=released,
        currency=currency,
        continuous=continuous,
    )


def basis_of(
    data: FaultData, model: str | None, h: float | str | None, period: float | None, planned_effort: float | None
) -> Basis:
    require_enough(data)
    if model is None and h != DEFAULT_SHAPE:
        raise InputError("h belongs to negative_binomial and discrete_weibull. Name one of them, or leave h out.")
    if period is None and data.kind == "times" and Basis(data, model, h, compared=CONTINUOUS).outlook.curve.no_estimate:
        # No choice of period would change that answer, so do not ask for one.
        period = data.typical_period
        note = f"No period was given, so periods here are the mean time between failures, {period:.6g}."
        data = replace(data, notes=(*data.notes, note))
    data, warnings = in_periods(data, period)
    return Basis(replace(data, warnings=tuple(warnings)), model, h, planned_effort)


def plan_on(
    basis: Basis,
    costs: Costs,
    *,
    earliest: Moment = 0,
    reliability: float | None = None,
    mission: float | str = 1.0,
    release: Moment | None = None,
    maintenance: Moment | None = None,
    latest: Moment | None = None,
    released: Moment | None = None,
    currency: str = "",
    continuous: bool = False,
) -> Plan:
    """The rest of a plan. Asked again with other costs, it fits nothing."""
    data, today = basis.data, math.ceil(basis.data.duration)
    earliest = period_of("earliest", earliest, data, at_least=True)
    if checks.flag("continuous", continuous) and released is not None:
        raise InputError("continuous does not apply once the product is released. Leave it out.")
    if released is not None:
        if release is not None or latest is not None:
            raise InputError(
                "released says that the release is past, so release and latest do not apply. Leave them out."
            )
        release = released = _released(released, data)
    problem = Problem(
        costs.placed(data),
        max(today, earliest),
        None if reliability is None else checks.probability("reliability", reliability),
        checks.positive("mission", length_of("mission", mission, data)),
        None if release is None else period_of("release", release, data),
        latest=None if latest is None else period_of("latest", latest, data),
    )
    problem = replace(problem, maintenance=None if maintenance is None else _maintenance(maintenance, problem, data))
    fitted, reason, assessment, field = basis, "", None, None
    if isinstance(released, int) and released < data.duration:
        fitted = basis.until(released)
        field = review(fitted, data, problem.costs, problem.maintenance)
        reason, warnings = "" if field.policy else no_end(fitted), [*data.warnings, *field_cautions(field)]
    else:
        _check_dates(problem, today)
        if not (reason := no_end(basis)):
            try:
                assessment = assess(basis, problem, earliest, continuous)
            except NoOptimum as error:
                reason = str(error)
        warnings = list(plan_cautions(basis, assessment))
        if isinstance(released, int) and released > today:
            warnings.insert(0, ENDS_BEFORE_RELEASE)
    found = field or assessment
    warnings += cost_cautions(costs, Timeline(data))
    return Plan(
        policy=assessment and assessment.unrounded or (found.policy if found else None),
        reason=reason,
        warnings=warnings,
        data=data,
        problem=problem,
        trend=fitted.evidence.trend,
        named=fitted.named,
        opinions=_opinions(fitted, assessment),
        outlook=field.outlook if field else basis.outlook,
        assessment=assessment,
        summary=summarise(basis, fitted, problem, found, reason, warnings, str(currency or "")[:10]),
        review=field,
        pace=fitted.pace,
    )


def _released(given: Moment, data: FaultData) -> int:
    released = period_of("released", given, data)
    if released < data.duration:
        if data.kind == "counts" and released not in data.ends:
            raise InputError(f"released is period {released}, and no row of the data ends with it. Name one that does.")
        before = data.until(released)
        if lack := shortage(before) if before.effort is None or before.effort.any() else "There is no effort.":
            raise InputError(f"released is period {released}, which leaves too little testing before it. {lack}")
    return released


def _maintenance(given: Moment, problem: Problem, data: FaultData) -> int:
    given = undated("maintenance", given)
    if date_among(given, data) is None:
        periods = checks.whole("maintenance", length_of("maintenance", given, data))
    elif problem.release is None:
        raise InputError("maintenance is a date, which needs a fixed release. Give a length, such as 20 or 6 months.")
    else:
        periods = checks.whole(
            "maintenance, counted from the release,", period_of("maintenance", given, data) - problem.release
        )
    check_maintenance(problem.costs, periods)
    return periods


def _check_dates(problem: Problem, today: int) -> None:
    for name, period in (("release", problem.release), ("latest", problem.latest)):
        if period is not None and period < today:
            raise InputError(
                f"{name} is period {period}, but the data run to period {today}. Give a later one; if the product is "
                "out, say when it was released with released (--released)."
            )
        if period is not None and period < problem.earliest:
            raise InputError(
                f"{name} is period {period}, before earliest, which is {problem.earliest}. Change one of them."
            )


def _opinions(basis: Basis, assessment: Assessment | None) -> list[Opinion]:
    own = {other.fit: (other.policy, other.regret) for other in assessment.alternatives} if assessment else {}
    return [
        Opinion(each, basis.evidence.credible(each), basis.outlook.shares.get(each, 0.0), *own.get(each, (None, None)))
        for each in basis.evidence.fits
    ]
