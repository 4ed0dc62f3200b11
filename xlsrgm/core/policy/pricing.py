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


def cost_parts(model: Curve, costs: Costs, release: Any, maintenance: Any) -> CostParts:
    """The five parts of the expected cost. `release` and `maintenance` may be arrays that broadcast."""
    require_estimate(model)
    require_costs(costs)
    releases, limits = checks.wholes("release", release), checks.wholes("maintenance", maintenance)
    check_maintenance(costs, int(limits.max(initial=0)))
    shape = checks.broadcast(release=releases, maintenance=limits)[0].shape
    faults = expected_faults(model, costs, releases, limits)
    parts = (
        costs.testing * releases + costs.lateness(releases),
        costs.fix_testing * faults.testing,
        costs.team * limits,
        costs.fix_maintained * faults.maintained,
        costs.fix_unmaintained * faults.unmaintained,
    )
    return CostParts(*(checks.plain(np.broadcast_to(part, shape).copy()) for part in parts))


def expected_cost(model: Curve, costs: Costs, release: Any, maintenance: Any) -> Any:
    """The expected total cost of testing for `release` periods and keeping the team for `maintenance`."""
    return sum(cost_parts(model, costs, release, maintenance))


def expected_faults(curve: Curve, costs: Costs, release: Any, maintenance: Any) -> Faults:
    start = curve.exposure_at(np.asarray(release, dtype=float))
    handover, end = start + costs.exposure(maintenance), start + costs.exposure(costs.life)
    return Faults(*curve.by_exposure.faults_along(start, handover, end))
