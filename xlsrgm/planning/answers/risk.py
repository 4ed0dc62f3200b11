"""How sure a recommendation is: ranges, a budget, and what would change it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.forecasting.draws import binomial, drawn_levels, poisson
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.memory import remembered, remembered_at
from xlsrgm.core.models.curve import Curve, Multiple
from xlsrgm.core.models.pace import paced
from xlsrgm.core.policy.cost_fields import FIELDS, OPTIONAL_PRICES
from xlsrgm.core.policy.costs import LONGEST_LIFE, Costs
from xlsrgm.core.policy.pricing import discounted_faults, priced
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Decision, WholePolicy, search_for
from xlsrgm.core.progress import with_progress
from xlsrgm.planning.levels import Mix

LEVEL = 0.9
WINDOW = 0.01
NUDGE = 1.25
ENVIRONMENTS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)
_DRAWS = 20_000


class Alternative(NamedTuple):
    """A model's own best policy, and what the recommended one would cost on top if that model were right."""

    fit: Fit
    policy: WholePolicy
    regret: float


class Driver(NamedTuple):
    """The best policies with one cost input a fifth lower and a quarter higher."""

    name: str
    lower: WholePolicy | None
    higher: WholePolicy | None
    release_swing: int
    maintenance_swing: int


def alternatives(curves: dict[Fit, Curve], problem: Problem, policy: WholePolicy) -> list[Alternative]:
    others = []
    for fit, curve in with_progress(curves.items(), "Trying each model"):
        if own := problem.attempt(curve):
            since = problem.earliest
            regret = problem.cost_since(since, curve, policy) - problem.cost_since(since, curve, own)
            # Under a reliability target the recommended policy may be cheaper by missing it.
            others.append(Alternative(fit, own, max(regret, 0.0)))
    return others


def drivers(curve: Curve, problem: Problem, policy: WholePolicy) -> list[Driver]:
    """The cost inputs, the one that moves the release most first."""
    varied = []
    further = (name for name in OPTIONAL_PRICES if getattr(problem.costs, name))
    for name in with_progress([*FIELDS, *further], "Varying the costs"):
        values = [getattr(problem.costs, name) / NUDGE, getattr(problem.costs, name) * NUDGE]
        if name == "life":
            values = [min(max(round(value), 1), LONGEST_LIFE) for value in values]
        lower, higher = (problem.attempt(curve, **{name: value}) for value in values)
        policies = [other for other in (lower, policy, higher) if other]
        releases, limits = [other.release for other in policies], [other.maintenance for other in policies]
        varied.append(Driver(name, lower, higher, max(releases) - min(releases), max(limits) - min(limits)))
    return sorted(varied, key=lambda driver: (-driver.release_swing, -driver.maintenance_swing))


def by_environment(curve: Curve, problem: Problem) -> list[tuple[float, WholePolicy]]:
    factors = with_progress(sorted({*ENVIRONMENTS, problem.costs.environment}), "Varying the environment")
    return [(a, policy) for a in factors if (policy := problem.attempt(curve, environment=a))]


def release_window(curve: Curve, problem: Problem, policy: WholePolicy, today: float) -> tuple[int, int | None]:
    """The run of releases about the best whose cost to come, each at its best maintenance, is within 1% of it.

    With a discount, it may have no end.
    """
    search = search_for(curve, problem.costs, problem.maintenance, problem.reliability, problem.mission)
    best, to_come = (problem.cost_since(since, curve, policy) for since in (problem.earliest, today))

    def within(release: int) -> bool:
        if not problem.releases[0] <= release <= problem.releases[1] or not search.allows(np.array([release]))[0]:
            return False
        other = Decision(release, search.best_maintenance(release))
        return problem.cost_since(problem.earliest, curve, other) <= best + WINDOW * to_come

    before = _reach(lambda distance: within(policy.release - distance))
    farthest = math.ceil(40 / problem.costs.discount) if problem.costs.discount else math.inf  # then nothing changes
    after = _reach(lambda distance: distance <= farthest and within(policy.release + distance))
    return policy.release - before, None if after == farthest else policy.release + after


def _reach(holds: Callable[[int], bool]) -> int:
    """The last distance at which something holds, by doubling and then halving."""
    good, bad = 0, 1
    while bad < 10**7 and holds(bad):
        good, bad = bad, 2 * bad
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def release_range(predictive: PredictiveDistribution, problem: Problem, policy: WholePolicy) -> tuple[int, int | None]:
    """Where the best release lies in 90% of the scenarios; None where the late end is past the search limit.

    A coarse grid ranks the scenarios, and the exact search then solves the two at the ends.
    """
    costs, (first, last) = problem.costs, problem.releases
    if first == last:
        return first, first
    farthest = 50 * max(predictive.today, policy.release)
    waits = np.unique(np.append(0, np.round(np.geomspace(1, min(farthest, last - first), 70))))
    limits = np.unique(np.append(0, np.round(np.geomspace(1, costs.life, 9)))).astype(np.int64)
    limits = limits if problem.maintenance is None else np.array([problem.maintenance])
    offsets = np.append(costs.exposure([0, *limits, costs.life]), problem.mission * costs.environment)
    futures = predictive.futures(problem.earliest + waits[:, None], offsets)
    releases = first + waits
    in_test = _discounted(futures[..., 0], np.append(predictive.today, releases), costs)[..., None]
    stages = np.concatenate([[0], limits, [costs.life]])
    in_field = _discounted(futures[..., 1:-1] - futures[..., :1], stages, costs) * costs.worth(releases)[:, None]
    fixes = (
        costs.fix_testing * in_test
        + costs.fix_maintained * in_field[..., :-1]
        + costs.fix_unmaintained * (in_field[..., -1:] - in_field[..., :-1])
    )
    # Each scenario at nine equally likely levels of its gamma-distributed factor.
    variances = predictive.level_variances
    ninths = (np.arange(9)[:, None] + 0.5) / 9
    levels = remembered(predictive, "ninths", lambda: special.gammaincinv(1 / variances, ninths) * variances)
    teams = np.broadcast_to(costs.team * costs.paid_for(releases[:, None], limits), fixes.shape[1:])
    totals = reduce(np.minimum, (levels[..., None] * fixes[..., k] + teams[:, k] for k in range(limits.size)))
    totals += costs.testing * costs.paid_for(first, waits) + costs.lateness(releases)
    in_mission = levels[..., None] * (futures[..., -1] - futures[..., 0])
    totals -= costs.risk * np.expm1(-in_mission)
    if problem.reliability is not None:
        totals[..., :-1][in_mission[..., :-1] > -math.log(problem.reliability)] = math.inf
    order = np.lexsort(((levels * futures[:, 0, -2]).ravel(), totals.argmin(axis=-1).ravel()))
    cumulative = np.cumsum(np.tile(predictive.weights / 9, 9)[order])

    def best_release(probability: float) -> int | None:
        row, index = divmod(int(order[np.searchsorted(cumulative, probability)]), variances.size)
        scenario = Multiple(predictive.scenarios[index].curve, float(levels[row, index]))
        best = problem.decide(paced(scenario, predictive.pace))
        return best.release if best else None

    early, late = best_release((1 - LEVEL) / 2), best_release((1 + LEVEL) / 2)
    early = policy.release if early is None else min(early, policy.release)
    return early, problem.latest if late is None else max(late, policy.release)


def _discounted(totals: Floats, edges: Floats, costs: Costs) -> Floats:
    """Running totals at all but the first edge, with each step's faults spread evenly over it."""
    if not costs.discount:
        return totals
    widths = np.maximum(np.diff(edges), 1e-9)
    return np.cumsum(np.diff(totals, prepend=0.0) * costs.paid_for(edges[:-1], widths) / widths, axis=-1)


def break_even(curve: Curve, problem: Problem, policy: WholePolicy | Decision) -> float | None:
    """The faults that one more period of testing must find to pay for itself.

    Infinite if finding them saves nothing, and None if there are too few to tell.
    """
    releases = policy.release + np.arange(2)
    before, after = remembered_at(curve, "faults_by", releases.astype(float)).tolist()
    found = after - before
    # From the release on: after a heavy discount, one period's costs would be lost in the rounding of the past's.
    costs = replace(problem.costs, fixed=0) if problem.costs.fixed else problem.costs
    parts = priced(curve, costs, releases, policy.maintenance, problem.mission, policy.release)
    price = float(np.diff(parts.testing)[0])
    saved = price - float(np.diff(sum(parts))[0])
    return None if found < 1e-6 else price * found / saved if saved > 0 else math.inf


def budget(
    predictive: PredictiveDistribution, costs: Costs, policy: WholePolicy, mix: Mix | None, mission: float = 1.0
) -> float:
    """The cost still to come that is not exceeded 90% of the time, from seeded draws of the faults."""
    stages = costs.exposure([0, policy.maintenance, costs.life])
    means = np.clip(np.diff(predictive.futures(policy.release, stages), prepend=0.0), 0.0, 1e14)
    random, drawn, levels = drawn_levels(predictive, _DRAWS)
    rates = means[drawn] * levels[:, None]
    if (excess := predictive.dispersion - 1) > 1e-9:
        rates = random.gamma(rates / excess, excess)
    faults = poisson(random, rates)
    prices = np.array([costs.fix_testing, costs.fix_maintained, costs.fix_unmaintained])
    if costs.discount:  # a stage's faults are taken to come when they do on average
        counted, whole = (
            np.array(discounted_faults(predictive.curve, each, policy.release, policy.maintenance, predictive.today))
            for each in (costs, replace(costs, discount=0))
        )
        prices = prices * np.minimum(counted / np.maximum(whole, 1e-300), costs.worth(predictive.today))
    # With few faults, rare heavy ones leave the quantile below that of equal weights: no reason to budget less.
    fixes = np.array([faults, _weighed(faults, mix)] if mix else [faults]) @ prices
    if costs.risk:
        # Each field fault falls in the mission or not. A mission that outlasts the life has further faults.
        in_life = means[:, 1:].sum(axis=1)[drawn]
        in_mission = np.diff(predictive.futures(policy.release, np.array([0, mission * costs.environment])))[drawn, 0]
        spared = (1 - np.minimum(in_mission / np.maximum(in_life, 1e-300), 1)) ** faults[:, 1:].sum(axis=1)
        fixes = fixes + costs.risk * (
            random.random_sample(_DRAWS) > spared * np.exp(np.minimum(in_life - in_mission, 0))
        )
    certain = costs.testing * costs.paid_for(predictive.today, policy.release - predictive.today)
    certain += costs.team * costs.paid_for(policy.release, policy.maintenance) + costs.lateness(policy.release)
    return float(certain + np.quantile(fixes, LEVEL, axis=1, method="higher").max())


def _weighed(faults: Ints, mix: Mix) -> Floats:
    """Each draw's field faults, each counted by its own weight over the mean. The mix itself is uncertain too."""
    weights, places = np.unique(mix.weights, return_inverse=True)
    if weights.size == 1:
        return faults.astype(float)
    random, counts = np.random.RandomState(1), np.bincount(places, mix.counts)
    left, total = faults[:, 1:], np.zeros(faults[:, 1:].shape)
    for at, weight in enumerate(weights[:-1]):
        drawn = binomial(random, left, random.beta(counts[at], counts[at + 1 :].sum(), (len(faults), 1)))
        left, total = left - drawn, total + weight * drawn
    return np.column_stack([faults[:, 0], (total + weights[-1] * left) / mix.mean])
