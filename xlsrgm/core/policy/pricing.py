"""The expected cost of a policy: the paper's equation (5)."""

from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.models.curve import Curve, require_estimate
from xlsrgm.core.policy.costs import Costs, check_maintenance, require_costs


class Faults(NamedTuple):
    """Expected faults by where they are found."""

    testing: Any
    maintained: Any
    unmaintained: Any


class CostParts(NamedTuple):
    """The five terms of equation (5), named after the cost that each multiplies. Lateness is in `testing`."""

    testing: Any
    fix_testing: Any
    team: Any
    fix_maintained: Any
    fix_unmaintained: Any


class AllParts(NamedTuple):
    """For costs with `fixed` or `risk`."""

    testing: Any
    fix_testing: Any
    team: Any
    fix_maintained: Any
    fix_unmaintained: Any
    fixed: Any
    risk: Any


def cost_parts(
    model: Curve, costs: Costs, release: Any, maintenance: Any, *, mission: float = 1.0
) -> CostParts | AllParts:
    """The five parts of the expected cost, and then `fixed` and `risk` if either is set.

    `release` and `maintenance` may be arrays that broadcast.
    """
    require_estimate(model)
    require_costs(costs)
    releases, limits = checks.wholes("release", release), checks.wholes("maintenance", maintenance)
    check_maintenance(costs, int(limits.max(initial=0)))
    shape = checks.broadcast(release=releases, maintenance=limits)[0].shape
    parts = priced(model, costs, releases, limits, checks.positive("mission", mission))
    values = [checks.plain(np.broadcast_to(part, shape).astype(float)) for part in parts]
    return AllParts(*values) if costs.fixed or costs.risk else CostParts(*values[:5])


def expected_cost(model: Curve, costs: Costs, release: Any, maintenance: Any, *, mission: float = 1.0) -> Any:
    """The expected total cost of testing for `release` periods and keeping the team for `maintenance`."""
    return sum(cost_parts(model, costs, release, maintenance, mission=mission))


def priced(curve: Curve, costs: Costs, release: Any, maintenance: Any, mission: float) -> AllParts:
    """With no checks. Each part has the shape of the decisions that it depends on."""
    faults = expected_faults(curve, costs, release, maintenance)
    return AllParts(
        costs.testing * release + costs.lateness(release),
        costs.fix_testing * faults.testing,
        costs.team * maintenance,
        costs.fix_maintained * faults.maintained,
        costs.fix_unmaintained * faults.unmaintained,
        costs.fixed,
        expected_loss(curve, costs, release, mission),
    )


def expected_loss(curve: Curve, costs: Costs, release: Any, mission: float) -> Any:
    if not costs.risk:
        return 0.0
    return costs.risk * -np.expm1(-curve.faults_in_use(np.asarray(release, dtype=float), costs.environment * mission))


def expected_faults(curve: Curve, costs: Costs, release: Any, maintenance: Any) -> Faults:
    start = curve.exposure_at(np.asarray(release, dtype=float))
    handover, end = start + costs.exposure(maintenance), start + costs.exposure(costs.life)
    return Faults(*curve.by_exposure.faults_along(start, handover, end))
