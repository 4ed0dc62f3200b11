"""The cheapest policy."""

from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Number
from xlsrgm.core.errors import InputError
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import Costs, require_costs
from xlsrgm.core.policy.pricing import priced
from xlsrgm.core.policy.searches.base import NoOptimum, Search
from xlsrgm.core.policy.searches.continuous import ContinuousSearch
from xlsrgm.core.policy.searches.discounted import DiscountedSearch
from xlsrgm.core.policy.searches.plain import PlainSearch


def search_for(
    curve: Curve, costs: Costs, maintenance: Any, reliability: Any, mission: Any, continuous: bool = False
) -> Search:
    require_costs(costs)
    kind = ContinuousSearch if continuous else DiscountedSearch if costs.discount else PlainSearch
    return kind(curve, costs, maintenance, reliability, mission)


@dataclass(frozen=True)
class Policy(Generic[Number]):
    """Release after `release` periods of testing in all, and keep the team for `maintenance` periods.

    Both are ints, unless they come from a search in continuous time.
    """

    release: Number
    maintenance: Number
    cost: float


WholePolicy = Policy[int]


class Decision(NamedTuple):
    """A policy without its cost, which takes a third of a search's time."""

    release: Any
    maintenance: Any


def optimal_policy(
    model: Curve,
    costs: Costs,
    release: float | None = None,
    maintenance: float | None = None,
    earliest: float = 0,
    *,
    reliability: float | None = None,
    mission: float = 1.0,
    latest: float | None = None,
    continuous: bool = False,
) -> Policy:
    """The cheapest policy. Ties go to the earliest release, then the shortest maintenance.

    Parameters
    ----------
    model, costs
        A model, a fit or a plan's curve; and what things cost.
    release, maintenance
        Hold this decision fixed.
    earliest, latest
        Bounds on the release.
    reliability, mission
        The least chance of no failure in so many field periods after the release.
    continuous
        Round nothing to whole periods.

    Returns
    -------
    Policy
        If there is no optimum, InputError says why.

    Examples
    --------
    >>> fit = xlsrgm.fit(xlsrgm.read("faults.csv"), "geometric")
    >>> costs = xlsrgm.Costs(2, 1, 5, 10, 50, life=200, environment=2)
    >>> policy = xlsrgm.optimal_policy(fit, costs)
    >>> policy.release, policy.maintenance
    (90, 34)
    """
    continuous = checks.flag("continuous", continuous)
    best = best_decision(model, costs, release, maintenance, earliest, reliability, mission, latest, continuous)
    return with_cost(model, costs, best, mission, continuous)


def with_cost(model: Curve, costs: Costs, decision: Decision, mission: float, continuous: bool = False) -> Policy[Any]:
    return Policy(*decision, float(sum(priced(model, costs, *decision, mission, continuous=continuous))))


def best_decision(
    model: Curve,
    costs: Costs,
    release: float | None,
    maintenance: float | None,
    earliest: float,
    reliability: float | None,
    mission: float,
    latest: float | None,
    continuous: bool = False,
) -> Decision:
    search = search_for(model, costs, maintenance, reliability, mission, continuous)
    moment = checks.at_least_zero if continuous else checks.whole
    earliest = moment("earliest", earliest)
    latest = None if latest is None else moment("latest", latest)
    if latest is not None and latest < max(earliest, moment("release", release or 0)):
        raise InputError(
            f"latest is {latest}, before the earliest possible release, {max(earliest, release or 0)}. Change it."
        )
    if release is None:
        release = search.best_release(earliest, latest)
    else:
        release = moment("release", release)
        if release < earliest:
            raise InputError(f"release is {release}, before earliest, which is {earliest}. Change one of them.")
        if not search.allows(np.array([release]))[0]:
            raise NoOptimum(f"release {release} misses the reliability target. Release later, or lower the target.")
    return Decision(release, search.best_maintenance(release))
