"""What a best policy is made of, and how it would move with other costs, models and data."""

from dataclasses import dataclass, replace

from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.memory import LARGE, remembered
from xlsrgm.core.models.curve import CachedCurve, Curve
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.discounting import with_cached_integrals
from xlsrgm.core.policy.pricing import AllParts, CostParts
from xlsrgm.core.policy.search import WholePolicy
from xlsrgm.core.progress import with_progress
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers import risk
from xlsrgm.planning.question import Question


@dataclass(frozen=True)
class Sensitivity:
    policy: WholePolicy
    parts: CostParts | AllParts
    to_come: float
    release_now: WholePolicy
    saving: float  # against releasing today
    release_range: tuple[int, int | None]
    window: tuple[int, int | None]
    alternatives: list[risk.Alternative]
    drivers: list[risk.Driver]
    by_environment: list[tuple[float, WholePolicy]]
    history: list[tuple[int, WholePolicy | None]]
    curve: Curve  # the forecast's mean, made quick for many searches


def sensitivity_of(question: Question, analysis: Analysis, predictive: PredictiveDistribution) -> Sensitivity:
    problem, today, curve = question.problem, question.today, predictive.curve
    policy = problem.solve(curve)
    quick = for_many_searches(curve, problem.costs, problem.earliest, policy.release)
    history = [
        (period, replace(problem, earliest=max(period, question.earliest)).attempt(then) if then else None)
        for period, then in with_progress(analysis.earlier_curves, "Looking back")
    ]
    models = {fit: analysis.in_periods(fit) for fit in analysis.evidence.fits}
    to_come = problem.cost_since(analysis.data.duration, curve, policy)
    release_now = problem.releasing(today).solve(curve)
    return Sensitivity(
        policy=policy,
        parts=problem.parts(curve, policy.release, policy.maintenance),
        to_come=to_come,
        release_now=release_now,
        saving=problem.cost_since(analysis.data.duration, curve, release_now) - to_come,
        release_range=risk.release_range(predictive, problem, policy),
        window=risk.release_window(quick, problem, policy, analysis.data.duration),
        alternatives=risk.alternatives(models, problem, policy),
        drivers=risk.drivers(quick, problem, policy),
        by_environment=risk.by_environment(quick, problem),
        history=[*history, (today, policy)],
        curve=quick,
    )


def for_many_searches(curve: Curve, costs: Costs, first: int, release: int) -> Curve:
    """With its values kept, for releases from `first` to well past the best one."""
    reach = min(2000 + 4 * release + 3 * int(costs.exposure(costs.life)), 300_000)
    return cached(curve, costs, first, reach)


def cached(curve: Curve, costs: Costs, first: int, reach: int) -> Curve:
    is_paced = curve.by_exposure is not curve
    if costs.discount:  # the past has kinks between whole periods, so only the future can be interpolated
        return with_cached_integrals(curve, first if is_paced else 0, reach, 0)
    if is_paced or curve.is_endless:
        return curve
    count = -(-reach // 1024) * 1024  # so that it still serves when an edit has moved the release
    return remembered(curve, ("cached", first, count), lambda: CachedCurve(curve, first, count), max(count, LARGE))
