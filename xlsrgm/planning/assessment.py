"""The numbers that stand behind a policy."""

import math
from dataclasses import dataclass

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.forecasting.outlook import Outlook
from xlsrgm.core.models.curve import Tabulated
from xlsrgm.core.policy.costs import CostParts, Faults, cost_parts, expected_faults
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy, optimal_policy
from xlsrgm.planning import risk
from xlsrgm.planning.explanation import explain

History = list[tuple[int, Policy | None]]


@dataclass(frozen=True)
class Basis:
    """All that a plan takes from the data, whatever the costs. Time is in planning periods."""

    data: FaultData
    evidence: Evidence
    outlook: Outlook
    named: Fit | None


@dataclass(frozen=True)
class Assessment:
    policy: Policy
    parts: CostParts
    faults: Faults
    remaining: float
    field_reliability: float
    release_now: Policy
    spent: float
    budget: float
    release_range: tuple[int, int | None]
    window: tuple[int, int]
    alternatives: list[risk.Alternative]
    drivers: list[risk.Driver]
    by_environment: list[tuple[float, Policy]]
    history: History
    explanation: list[str]


def assess(basis: Basis, problem: Problem, policy: Policy, history: History) -> Assessment:
    data, outlook, named = basis.data, basis.outlook, basis.named
    costs, curve = problem.costs, outlook.curve
    spent = costs.testing * data.duration + costs.fix_testing * data.total
    reach = min(2000 + 4 * policy.release + 3 * int(costs.exposure(costs.life)), 300_000)
    quick = Tabulated(curve, problem.earliest, reach)
    return Assessment(
        policy=policy,
        parts=cost_parts(curve, costs, policy.release, policy.maintenance),
        faults=Faults(*map(float, expected_faults(curve, costs, policy.release, policy.maintenance))),
        remaining=curve.remaining(data.duration),
        field_reliability=curve.reliability(policy.release, problem.mission, costs.environment),
        release_now=optimal_policy(curve, costs, release=math.ceil(data.duration)),
        spent=spent,
        budget=risk.budget(outlook, costs, policy),
        release_range=risk.release_range(outlook, problem, policy),
        window=risk.release_window(quick, problem, policy, spent),
        alternatives=risk.alternatives(basis.evidence.fits, problem, policy),
        drivers=risk.drivers(quick, problem, policy),
        by_environment=risk.by_environment(quick, problem),
        history=history,
        explanation=explain(named, costs, policy, problem.earliest) if named and problem.reliability is None else [],
    )
