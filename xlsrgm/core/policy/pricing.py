"""The expected cost of a policy: the paper's equation (5)."""

from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.models.curve import Curve, require_estimate
from xlsrgm.core.policy.costs import Costs, check_maintenance, require_costs
from xlsrgm.core.policy.discounting import discounted_between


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


def priced(curve: Curve, costs: Costs, release: Any, maintenance: Any, mission: float, since: float = 0) -> AllParts:
    """With no checks, and without the testing and its fixes up to `since`. Each part has only the axes it needs."""
    faults = discounted_faults(curve, costs, release, maintenance, since)
    return AllParts(
        costs.testing * costs.paid_for(since, release - since) + costs.lateness(release),
        costs.fix_testing * faults.testing,
        costs.team * costs.paid_for(release, maintenance),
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
    return Faults(*curve.by_exposure.faults_along(*_stages(curve, costs, release, maintenance)))


def discounted_faults(curve: Curve, costs: Costs, release: Any, maintenance: Any, since: float = 0) -> Faults:
    """The faults after `since`, each counted as a cost at its time would be."""
    if not costs.discount:
        faults = expected_faults(curve, costs, release, maintenance)
        return faults._replace(testing=faults.testing - curve.mean(since)) if since else faults
    in_test = discounted_between(curve, costs.discount, np.array(since), release)[0]
    rate = costs.discount / costs.environment  # for each unit of exposure
    in_field = discounted_between(curve.by_exposure, rate, *_stages(curve, costs, release, maintenance))
    return Faults(costs.worth(since) * in_test, *(costs.worth(release) * faults for faults in in_field))


def _stages(curve: Curve, costs: Costs, release: Any, maintenance: Any) -> tuple[Any, Any, Any]:
    """The exposure at the release, when the team leaves, and at the end of life."""
    start = curve.exposure_at(np.asarray(release, dtype=float))
    return start, start + costs.exposure(maintenance), start + costs.exposure(costs.life)


def spent_testing(curve: Curve, costs: Costs, until: float) -> float:
    """By the curve, which for a model of gaps need not pass through the faults found: the rest is the cost to come."""
    found = round(float(discounted_faults(curve, costs, until, 0).testing), 9)
    return float(costs.fixed + costs.testing * costs.paid_for(0, until) + costs.fix_testing * found)
