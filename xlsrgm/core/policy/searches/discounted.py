"""The exact search in whole periods, with discounting."""

import math
from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.discounting import CachedIntegrals, discounted_in_steps, with_cached_integrals
from xlsrgm.core.policy.searches.base import CELLS, FAR_AHEAD, PROBES, NoOptimum
from xlsrgm.core.policy.searches.priced import TIE, Horizon, PricedSearch

_TRIALS = 24
_PIECES = 4
_FAINT = 5.0  # costs that count less than exp(-5) may be taken for ties
_CELLS = 8 * CELLS
_MOST_RELEASES = 400_000
_MOST_POLICIES = 200_000_000


class DiscountedSearch(PricedSearch):
    def __init__(
        self, curve: Curve, costs: Costs, maintenance: Any = None, reliability: Any = None, mission: Any = 1.0
    ) -> None:
        super().__init__(curve, costs, reliability, mission)
        self._life = int(costs.exposure(costs.life))
        self._limits = self._useful_limits(maintenance)
        places = np.round(np.geomspace(1, self._limits.size, _TRIALS)).astype(np.int64) - 1
        self._trials = self._limits[np.unique(places)]

    def _trial_limits(self, releases: Floats) -> Ints:
        return self._trials

    def best_maintenance(self, release: int) -> int:
        limit = int(self._best_limit(release, self._limits))
        is_faint = self._costs.discount * limit > _FAINT and self._limits.size > 1
        return limit + self._further_periods(release, limit) if is_faint else limit

    def _further_periods(self, release: int, kept: int) -> int:
        """How much longer the team pays, where the periods from `kept` on count too little to change the total.

        Working back from the end of the life, each period's gain is in that period's own money.
        """
        costs, periods = self._costs, np.arange(kept, self._costs.life + 1)
        exposures, rate = costs.exposure(periods), costs.discount / costs.environment
        edges = self._curve.exposure_at(np.array(float(release))) + exposures
        faults = discounted_in_steps(self._curve.by_exposure, rate, edges)
        faults = faults * np.exp(costs.discount * periods - rate * exposures)[:-1]
        gain, further, worth = 0.0, 0, float(costs.worth(1))
        for own in reversed((self._saving * faults - costs.team * costs.paid_for(0, 1)).tolist()):
            gain = max(own + worth * gain, 0.0)
            further = further + 1 if gain else 0
        return further

    def best_release(self, earliest: int, latest: int | None = None) -> int:
        horizon = self._near_horizon(earliest, latest) or self._horizon(earliest, latest, PROBES.astype(float))
        if horizon.release - earliest > _MOST_RELEASES:
            raise NoOptimum(f"With a discount, the search covers {_MOST_RELEASES:,} releases, and {FAR_AHEAD}.")
        if self._life < (horizon.release - earliest) * self._trials.size:  # more policies to price than periods
            self._curve = with_cached_integrals(self._curve, earliest, int(horizon.release), self._life)
        totals = self._totals(np.arange(earliest, horizon.release + 1.0), earliest)
        self._require_optimum(totals, horizon, latest)
        waited, tie = int(np.argmax(totals <= totals.min() * (1 + TIE))), totals.min() * (1 + TIE)
        # Free testing gains something up to the deadline, even once that is too little to show in the total.
        is_free = waited and self._costs.testing == 0 and not self._costs.counts_lateness
        if is_free and latest is not None and self._totals(np.array([float(latest)]), earliest)[0] <= tie:
            return latest
        return earliest + waited

    def _near_horizon(self, earliest: int, latest: int | None) -> Horizon | None:
        """From integrals that are already kept, if a bound ends the search within them."""
        if isinstance(kept := self._curve.by_exposure, CachedIntegrals) and latest is None:
            waits = PROBES.astype(float)
            waits = waits[self._curve.exposure_at(earliest + waits) + self._life <= kept.last]
            if waits.size and (horizon := self._horizon(earliest, None, waits)).for_ever == math.inf:
                return horizon
        return None

    def _totals(self, releases: Floats, earliest: int) -> Floats:
        """Each release's lowest cost, exact wherever that could win. Only the gaps that could are searched further."""
        totals, rows = np.full(releases.size, math.inf), np.arange(releases.size)
        places = np.searchsorted(self._limits, self._trials)
        unsearched, priced = np.diff(places) > 1, 0
        while True:
            if (priced := priced + rows.size * places.size) > _MOST_POLICIES:
                raise NoOptimum(f"The search would price over {_MOST_POLICIES:,} policies. Count in longer periods.")
            promising_rows, promising_gaps = [], np.zeros(places.size - 1, bool)
            for block in np.array_split(rows, min(math.ceil(rows.size * places.size / _CELLS), rows.size)):
                best, floors = self._bracket(releases[block], self._limits[places], earliest)
                best = totals[block] = np.minimum(totals[block], best)
                promising = (floors <= totals.min() * (1 + TIE)) & (floors < best[:, None] * (1 - TIE)) & unsearched
                promising_rows.append(block[promising.any(axis=1)])
                promising_gaps |= promising.any(axis=0)
            if not promising_gaps.any():
                return totals
            rows, lows, highs = np.concatenate(promising_rows), places[:-1][promising_gaps], places[1:][promising_gaps]
            places = np.unique(np.linspace(lows, highs, _PIECES + 1).round().astype(np.int64))
            unsearched = (np.diff(places) > 1) & ~np.isin(places[:-1], np.setdiff1d(highs, lows))

    def _bracket(self, releases: Floats, limits: Ints, earliest: int) -> tuple[Floats, Floats]:
        """Each release's best of these limits, and a floor under each gap between two of them.

        In a gap, the team costs at least what it does at the shorter limit, and the fixes at the longer.
        """
        parts = self._parts(releases[:, None], limits, earliest)
        totals = np.where(self.allows(releases)[:, None], sum(parts), math.inf)
        return totals.min(axis=1), totals[:, 1:] - np.diff(parts.team, axis=1)
