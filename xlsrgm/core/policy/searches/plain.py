"""The exact search in whole periods, without discounting.

With R(n) the faults remaining after n periods, s = [a nW] and L = [a nL], equation (5) is a constant plus

    k0 n0 + (cW - c0) R(n0) - cL R(n0 + L)  +  kW nW + (cL - cW) R(n0 + s)

The first group, like lateness and the risk, depends on the release alone.
The second is minimised over nW for each release.
Where testing is uneven, n0 inside R stands for the exposure by then. For a curve with no total, R is -m.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter1d

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.memory import remembered_at
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.pricing import expected_loss
from xlsrgm.core.policy.searches.base import (
    CELLS,
    FAR_AHEAD,
    FREE_TESTING,
    PROBES,
    NoOptimum,
    Search,
    misses_the_target,
)

LONGEST_SEARCH = 4_000_000  # periods, from the earliest release to the end of life of the last one considered
_ROUNDING = 4e-15
_NEAR = 32  # the probes up to about 1,500 periods ahead, which settle most searches


class PlainSearch(Search):
    def __init__(
        self, curve: Curve, costs: Costs, maintenance: Any = None, reliability: Any = None, mission: Any = 1.0
    ) -> None:
        super().__init__(curve, costs, reliability, mission)
        self._life = int(costs.exposure(costs.life))
        self._limits = self._useful_limits(maintenance)
        self._covers = costs.exposure(self._limits)
        self._team = costs.team * (self._limits - self._limits[0])

    def _start(self, releases: Any) -> Floats:
        return self._curve.exposure_at(np.asarray(releases, dtype=float))

    def _remaining(self, releases: Any, exposure: Any = 0) -> Floats:
        left: Floats = remembered_at(self._curve.by_exposure, "faults_left", self._start(releases) + exposure)
        return left

    def _worthwhile(self, in_field: float) -> int:
        """How many limits to try: a team that costs more than it could save on every field fault loses."""
        return max(1, int(np.searchsorted(self._team, self._saving * in_field, side="right")))

    def _waiting(self, earliest: int, waited: Any) -> Any:
        """What testing on, and being late, adds. It never falls as the release moves on."""
        if not self._costs.counts_lateness:
            return self._costs.testing * waited
        return self._costs.testing * waited + (self._costs.lateness(earliest + waited) - self._costs.lateness(earliest))

    def _release_part(self, earliest: int, waited: Ints, at_release: Floats, at_end: Floats) -> Floats:
        costs = self._costs
        deferred = (costs.fix_maintained - costs.fix_testing) * at_release
        loss = expected_loss(self._curve, costs, earliest + waited, self._mission)
        return self._waiting(earliest, waited) + (deferred - costs.fix_unmaintained * at_end + loss)

    def best_maintenance(self, release: int) -> int:
        if self._limits.size == 1:
            return int(self._limits[0])
        at_release, at_end = self._remaining(release, np.array([0, self._life])).tolist()
        count = self._worthwhile(at_release - at_end)
        parts = self._team[:count] + self._saving * self._remaining(release, self._covers[:count])
        return int(self._limits[np.argmax(parts <= parts.min() + _ROUNDING * abs(parts.min()))])

    def best_release(self, earliest: int, latest: int | None = None) -> int:
        # Where waiting is free and has no deadline, there may be no best release.
        free = self._costs.testing == 0 and not self._costs.counts_lateness and latest is None
        waited = np.arange(self._horizon(earliest, free, math.inf if latest is None else latest - earliest) + 1)
        steady = self._curve.by_exposure is self._curve
        # Each release's place in a table of whole steps of exposure, or the next place if it falls between two.
        places = waited if steady else np.ceil(self._start(earliest + waited) - self._start(earliest)).astype(np.int64)
        table = _in_blocks(partial(self._remaining, earliest), np.arange(places[-1] + self._life + 1))

        def left(rows: Ints, exposure: Any) -> Floats:
            if steady:
                return table[rows + exposure]
            return _in_blocks(lambda some: self._remaining(earliest + some, exposure), rows)

        at_release, at_end = left(waited, 0), left(waited, self._life)
        base = self._release_part(earliest, waited, at_release, at_end)
        if self._allowed is not None:
            base[~self.allows(earliest + waited)] = math.inf
        if self._limits.size == 1:
            totals = base + self._saving * left(waited, self._covers[0])
        else:
            totals = self._totals(base, self._floors(base, table, places), at_release - at_end, left)
        best = int(totals.argmin())
        costs = self._costs
        sizes = max(costs.fix_testing, costs.fix_maintained) * abs(at_release[best])
        noise = _ROUNDING * (self._waiting(earliest, best) + sizes + costs.fix_unmaintained * max(-at_end[best], 0))
        if latest is not None and not math.isfinite(totals[best]):
            raise misses_the_target(latest)
        if not math.isfinite(totals[best]) or free and not self._curve.is_endless and totals[best] > noise:
            raise NoOptimum(FREE_TESTING)
        return earliest + int(np.argmax(totals <= totals[best] + noise))

    def _horizon(self, earliest: int, free: bool, most: float, probes: Ints = PROBES[:_NEAR]) -> int:
        """How many periods past `earliest` the best release can lie.

        No policy costs less than its testing and its fixes in testing, and those never fall as the release moves on.
        So the search ends where they alone exceed the cost of some known policy.
        """
        costs, releases = self._costs, earliest + probes
        sample = [*PROBES[: PROBES.searchsorted(self._limits.size) : 4].tolist(), -1]
        table = self._remaining(releases[:, None], np.concatenate([[0, self._life], self._covers[sample]]))
        known = self._release_part(earliest, probes, table[:, 0], table[:, 1])
        known += (self._team[sample] + self._saving * table[:, 2:]).min(axis=1)
        known[~self.allows(releases) | (probes > most)] = math.inf
        # With free testing, stop where what remains is too little to change the cost's last digit.
        spent = table[:, 0] <= (1e-15 * self._remaining(0) if free and not self._curve.is_endless else -math.inf)
        known[1:][spent[1:]] = math.inf
        best = int(known.argmin())
        passed = spent | (self._waiting(earliest, probes) - costs.fix_testing * table[:, 0] >= known[best])
        passed |= probes >= most
        if not passed.any() and probes.size < PROBES.size:
            return self._horizon(earliest, free, most, PROBES)
        horizon = int(min(probes[max(int(passed.argmax()), best) if passed.any() else -1], most))
        exposure = float(self._start(earliest + horizon) - self._start(earliest))
        if max(horizon, exposure) + self._life > LONGEST_SEARCH:
            if self._life > LONGEST_SEARCH / 2:
                cause = "life x environment is too large. Count in longer periods"
            elif free:
                cause = "testing (k0) costs nothing, so there may be no best release. Give it a cost above 0"
            else:
                cause = FAR_AHEAD
            raise NoOptimum(f"The search would pass its limit of {LONGEST_SEARCH:,} periods: {cause}.")
        return horizon

    def _floors(self, base: Floats, table: Floats, places: Ints) -> Floats:
        """A lower bound, by a sliding minimum over every maintained exposure s, since nW >= s / a."""
        ramp = self._costs.team / self._costs.environment * np.arange(table.size)
        window = self._life + 1
        relaxed = minimum_filter1d(ramp + self._saving * table, window, origin=-(window // 2))[places]
        return (
            base
            + (relaxed - ramp[places])
            - 8 * _ROUNDING * (np.abs(relaxed) + ramp[places] + np.where(np.isfinite(base), np.abs(base), 0.0))
        )

    def _totals(self, base: Floats, floors: Floats, in_field: Floats, left: Callable[[Ints, Ints], Floats]) -> Floats:
        """Each release's cost at its best limit; infinite where its floor shows that it cannot be the best."""
        totals = np.full(base.size, math.inf)
        best = math.inf
        waiting = np.array([floors.argmin()])
        while waiting.size:
            columns = self._worthwhile(in_field[waiting].max())
            rows = waiting[: max(1, CELLS // columns)]
            parts = self._team[:columns] + self._saving * left(rows[:, None], self._covers[:columns])
            totals[rows] = base[rows] + parts.min(axis=1)
            if best == math.inf:
                waiting = np.flatnonzero(np.isfinite(base) & (floors <= totals[rows[0]]))
                waiting = waiting[np.argsort(floors[waiting], kind="stable")]
            else:
                waiting = waiting[rows.size :]
            best = min(best, totals[rows].min())
            waiting = waiting[: np.searchsorted(floors[waiting], best, side="right")]
        return totals


def _in_blocks(evaluate: Callable[[Ints], Floats], values: Ints) -> Floats:
    if len(values) <= CELLS:
        return evaluate(values)
    return np.concatenate([evaluate(values[at : at + CELLS]) for at in range(0, len(values), CELLS)])
