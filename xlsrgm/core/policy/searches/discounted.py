"""The exact search in whole periods, with discounting."""

import math
from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.searches.base import CELLS, FAR_AHEAD, PROBES, NoOptimum
from xlsrgm.core.policy.searches.priced import TIE, PricedSearch

_TRIALS = 24
_MOST_RELEASES = 400_000
_MOST_POLICIES = 200_000_000


class DiscountedSearch(PricedSearch):
    def __init__(
        self, curve: Curve, costs: Costs, maintenance: Any = None, reliability: Any = None, mission: Any = 1.0
    ) -> None:
        super().__init__(curve, costs, reliability, mission)
        self._limits = self._useful_limits(maintenance)
        places = np.round(np.geomspace(1, self._limits.size, _TRIALS)).astype(np.int64) - 1
        self._trials = self._limits[np.unique(places)]

    def _trial_limits(self, releases: Floats) -> Ints:
        return self._trials

    def best_maintenance(self, release: int) -> int:
        return int(self._best_limit(release, self._limits))

    def best_release(self, earliest: int, latest: int | None = None) -> int:
        horizon = self._horizon(earliest, latest, PROBES.astype(float))
        if horizon.release - earliest > _MOST_RELEASES:
            raise NoOptimum(f"With a discount, the search covers {_MOST_RELEASES:,} releases, and {FAR_AHEAD}.")
        releases = np.arange(earliest, horizon.release + 1.0)
        blocks = np.array_split(releases, math.ceil(releases.size * _TRIALS / CELLS))
        totals, floors = np.concatenate([self._bracket(block, earliest) for block in blocks], axis=1)
        waiting = np.flatnonzero((floors <= totals.min() * (1 + TIE)) & (floors < totals * (1 - TIE)))
        if waiting.size * self._limits.size > _MOST_POLICIES:
            raise NoOptimum(f"The search would price over {_MOST_POLICIES:,} policies. Count in longer periods.")
        together = max(1, 8 * CELLS // self._limits.size)
        for rows in (waiting[at : at + together] for at in range(0, waiting.size, together)):
            totals[rows] = np.min(sum(self._parts(releases[rows, None], self._limits, earliest)), axis=1)
        self._require_optimum(totals, horizon, latest)
        return earliest + int(np.argmax(totals <= totals.min() * (1 + TIE)))

    def _bracket(self, releases: Floats, earliest: int) -> tuple[Floats, Floats]:
        """Each release's best trial, and a floor under all its limits.

        Between two trials, the team costs at least what it does at the shorter, and the fixes at the longer.
        """
        totals, parts = self._best_of_trials(releases, earliest)
        between = (sum(parts) - parts.team)[:, 1:] + parts.team[:, :-1]
        between[:, np.diff(np.searchsorted(self._limits, self._trials)) == 1] = math.inf
        return totals, np.where(totals < math.inf, np.minimum(between.min(axis=1, initial=math.inf), totals), totals)
