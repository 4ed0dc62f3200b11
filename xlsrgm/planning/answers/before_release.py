"""The numbers that stand behind a policy."""

import math
from dataclasses import dataclass, replace

from xlsrgm.core.models.curve import Tabulated
from xlsrgm.core.policy.pricing import AllParts, CostParts, Faults, expected_faults, spent_testing
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy, optimal_policy
from xlsrgm.planning.answers import risk
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.words.explanation import explain


@dataclass(frozen=True)
class Assessment:
    policy: Policy
    parts: CostParts | AllParts
    faults: Faults
    remaining: float
    field_reliability: float
    release_now: Policy
    spent: float
    budget: float
    release_range: tuple[int, int | None]
    window: tuple[int, int | None]
    alternatives: list[risk.Alternative]
    drivers: list[risk.Driver]
    by_environment: list[tuple[float, Policy]]
    history: list[tuple[int, Policy | None]]
    explanation: list[str]
    field_range: tuple[float, float]
    free: Policy | None  # the best policy with no fixed date, contract or deadline, where there is one of those
    break_even: float | None
    unrounded: Policy | None  # the best policy in continuous time, if that was asked for


def assess(basis: Basis, problem: Problem, earliest: int, continuous: bool = False) -> Assessment:
    """`earliest` is the user's own bound on the release, where the problem's is never before today."""
    data, outlook, named = basis.data, basis.outlook, basis.named
    costs, curve = problem.costs, outlook.curve
    policy = problem.solve(curve)
    spent = spent_testing(curve, costs, data.duration)
    reach = min(2000 + 4 * policy.release + 3 * int(costs.exposure(costs.life)), 300_000)
    quick = curve if basis.pace or curve.is_endless else Tabulated(curve, problem.earliest, reach)
    history = [
        (period, replace(problem, earliest=max(period, earliest)).attempt(then) if then else None)
        for period, then in basis.earlier_curves
    ]
    beyond_the_paper = basis.pace or problem.is_held or costs.counts_lateness or costs.risk or costs.discount
    explained = problem.reliability is None and not beyond_the_paper
    free = problem.freed().attempt(quick) if problem.is_held else None
    return Assessment(
        policy=policy,
        parts=problem.parts(curve, policy.release, policy.maintenance),
        faults=Faults(*map(float, expected_faults(curve, costs, policy.release, policy.maintenance))),
        remaining=curve.remaining(data.duration),
        field_reliability=curve.reliability(policy.release, problem.mission, costs.environment),
        release_now=optimal_policy(
            curve, costs, math.ceil(data.duration), problem.maintenance, mission=problem.mission
        ),
        spent=spent,
        # A rare dear outcome can lift the mean above the quantile, and nobody budgets below what they expect.
        budget=max(risk.budget(outlook, costs, policy, problem.mission), policy.cost - spent),
        release_range=risk.release_range(outlook, problem, policy),
        window=risk.release_window(quick, problem, policy, spent),
        alternatives=risk.alternatives({fit: basis.in_periods(fit) for fit in basis.evidence.fits}, problem, policy),
        drivers=risk.drivers(quick, problem, policy),
        by_environment=risk.by_environment(quick, problem),
        history=[*history, (math.ceil(data.duration), policy)],
        explanation=explain(named, costs, policy, problem.earliest) if named and explained else [],
        field_range=outlook.in_field(policy.release, float(costs.exposure(costs.life)), risk.LEVEL)[1:],
        free=free,
        break_even=risk.break_even(curve, problem, free or policy),
        unrounded=replace(problem, earliest=max(data.duration, earliest)).solve(curve, True) if continuous else None,
    )
