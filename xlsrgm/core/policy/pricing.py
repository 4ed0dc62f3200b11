"""The expected cost of a policy: the paper's equation (5)."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.memory import remembered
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
    model: Curve, costs: Costs, release: Any, maintenance: Any, *, mission: float = 1.0, continuous: bool = False
) -> CostParts | AllParts:
    """The parts of a policy's expected cost.

    Parameters
    ----------
    model, costs, release, maintenance, mission, continuous
        As for `expected_cost`.

    Returns
    -------
    named tuple
        The five terms, each named after its cost; then `fixed` and `risk`, if either is set.

    Examples
    --------
    >>> fit = xlsrgm.fit(xlsrgm.read("faults.csv"), "geometric")
    >>> costs = xlsrgm.Costs(2, 1, 5, 10, 50, life=200, environment=2)
    >>> parts = xlsrgm.cost_parts(fit, costs, 90, 34)
    >>> parts.testing, parts.team
    (180.0, 34.0)
    """
    require_estimate(model)
    require_costs(costs)
    checked = checks.amounts if checks.flag("continuous", continuous) else checks.wholes
    releases, limits = checked("release", release), checked("maintenance", maintenance)
    check_maintenance(costs, limits.max(initial=0))
    shape = checks.broadcast(release=releases, maintenance=limits)[0].shape
    parts = priced(model, costs, releases, limits, checks.positive("mission", mission), continuous=continuous)
    values = [np.full(shape, part, float) if shape else float(part) for part in parts]
    return AllParts(*values) if costs.fixed or costs.risk else CostParts(*values[:5])


def expected_cost(
    model: Curve, costs: Costs, release: Any, maintenance: Any, *, mission: float = 1.0, continuous: bool = False
) -> Any:
    """The expected total cost of a policy.

    Parameters
    ----------
    model, costs
        A model, a fit or a plan's curve; and what things cost.
    release, maintenance
        Periods of testing in all, and of keeping the team. They may be arrays that broadcast.
    mission
        The field periods in which a failure costs `risk`.
    continuous
        Round nothing to whole periods.

    Returns
    -------
    float or array

    Examples
    --------
    >>> fit = xlsrgm.fit(xlsrgm.read("faults.csv"), "geometric")
    >>> costs = xlsrgm.Costs(2, 1, 5, 10, 50, life=200, environment=2)
    >>> xlsrgm.expected_cost(fit, costs, 90, 34) < xlsrgm.expected_cost(fit, costs, 41, 34)
    True
    """
    return sum(cost_parts(model, costs, release, maintenance, mission=mission, continuous=continuous))


def priced(
    curve: Curve,
    costs: Costs,
    release: Any,
    maintenance: Any,
    mission: float,
    since: float = 0,
    continuous: bool = False,
) -> AllParts:
    """With no checks, and without the testing and its fixes up to `since`. Each part has only the axes it needs."""
    count = partial(discounted_faults, curve, costs, release, maintenance, since, continuous)
    if isinstance(release, int) and isinstance(maintenance, int):  # a plan prices the same few policies many times
        key = ("faults", release, maintenance, since, continuous, costs.life, costs.environment, costs.discount)
        faults = remembered(curve, key, count)
    else:
        faults = count()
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
    return discounted_faults(curve, replace(costs, discount=0), release, maintenance)


def discounted_faults(
    curve: Curve, costs: Costs, release: Any, maintenance: Any, since: float = 0, continuous: bool = False
) -> Faults:
    """The faults after `since`, each counted as a cost at its time would be."""
    start = curve.exposure_at(np.asarray(release, dtype=float))
    stops = [start + (costs.environment * x if continuous else costs.exposure(x)) for x in (maintenance, costs.life)]
    if not costs.discount:
        found, *in_field = curve.by_exposure.faults_along(start, *stops)
        if since:
            found = np.maximum(found - remembered(curve, ("mean", since), lambda: curve.mean(since)), 0.0)
        return Faults(found, *in_field)
    (found,) = discounted_between(curve, costs.discount, np.array(since), release)
    in_field = discounted_between(curve.by_exposure, costs.discount / costs.environment, start, *stops)
    return Faults(costs.worth(since) * found, *(costs.worth(release) * faults for faults in in_field))


def spent_testing(curve: Curve, costs: Costs, until: float) -> float:
    """The cost so far, with the curve's faults in place of those found, so that total less spent is still to come."""
    found = round(float(discounted_faults(curve, costs, until, 0).testing), 9)
    return float(costs.fixed + costs.testing * costs.paid_for(0, until) + costs.fix_testing * found)
