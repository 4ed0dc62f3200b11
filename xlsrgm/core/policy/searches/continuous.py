"""The search in continuous time."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import Costs, check_maintenance
from xlsrgm.core.policy.searches.base import FAR_AHEAD, NoOptimum
from xlsrgm.core.policy.searches.priced import TIE, PricedSearch

_WAITS = np.append(0.0, 1.25 ** np.arange(-90, 125))
_STEPS = 800
_BASINS = 8


class ContinuousSearch(PricedSearch):
    continuous = True

    def __init__(
        self, curve: Curve, costs: Costs, maintenance: Any = None, reliability: Any = None, mission: Any = 1.0
    ) -> None:
        super().__init__(curve, costs, reliability, mission)
        self._held = None if maintenance is None else checks.at_least_zero("maintenance", maintenance)
        check_maintenance(costs, self._held or 0)

    @cached_property
    def _handovers(self) -> Floats:
        """The exposures at which the team stops paying for itself. They depend on neither release nor discount."""
        curve, costs = self._curve.by_exposure, self._costs

        def pays(t: Floats) -> Any:
            return curve.rate_at(t) > costs.team / (costs.environment * self._saving)

        grid = _refined(curve, np.geomspace(1e-9, 1e16, 4 * _STEPS))
        paying = pays(grid)
        stops = np.flatnonzero(paying[:-1] & ~paying[1:])
        low, high = grid[stops], grid[stops + 1]
        for _ in range(50 if stops.size else 0):
            middle = (low + high) / 2
            still = pays(middle)
            low, high = np.where(still, middle, low), np.where(still, high, middle)
        return high

    def _trial_limits(self, releases: Floats) -> Floats:
        """The best limit is always one of these, shortest first."""
        if self._held is not None or self._saving <= 0:
            return np.full((releases.size, 1), self._held or 0.0)
        ends = np.concatenate([[0.0], self._handovers, [math.inf]])
        return np.clip(
            (ends - self._curve.exposure_at(releases)[:, None]) / self._costs.environment, 0, self._costs.life
        )

    def best_maintenance(self, release: float) -> float:
        return float(self._best_limit(release, self._trial_limits(np.array([release]))[0]))

    def best_release(self, earliest: float, latest: float | None = None) -> float:
        horizon = self._horizon(earliest, latest, _WAITS)
        if latest is None and horizon.release >= earliest + _WAITS[-1]:
            raise NoOptimum(f"The search would pass {_WAITS[-1]:.0e} periods: {FAR_AHEAD}.")
        shares = np.append(np.linspace(0, 1, _STEPS), np.geomspace(1e-12, 1, _STEPS))
        grid = np.minimum(earliest + (horizon.release - earliest) * shares, horizon.release)
        grid = _refined(self._curve, np.unique(grid))
        totals = np.pad(self._best_of_trials(grid, earliest)[0], 1, constant_values=math.inf)
        dips = np.flatnonzero((totals[1:-1] < totals[:-2]) & (totals[1:-1] <= totals[2:]))
        dips = np.sort(dips[np.argsort(totals[dips + 1], kind="stable")[:_BASINS]])
        lowest = self._narrowed(grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, grid.size - 1)], earliest)
        # Where the optimum is a bound or the due date, give that number, and not one a rounding error away.
        exact = np.clip([earliest, self._costs.due, latest or 0], earliest, horizon.release)
        releases = np.append(exact, lowest)
        totals = self._best_of_trials(releases, earliest)[0]
        self._require_optimum(totals, horizon, latest)
        return float(releases[np.argmax(totals <= totals.min() * (1 + TIE))])

    def _narrowed(self, low: Floats, high: Floats, earliest: float) -> Floats:
        """The cheapest release in each stretch. Grids that narrow need no smooth cost, as a slope would."""
        rows, best = np.arange(low.size), low
        for _ in range(9 if low.size else 0):
            grids = np.linspace(low, high, 33, axis=1)
            at = self._best_of_trials(grids.ravel(), earliest)[0].reshape(grids.shape).argmin(axis=1)
            low, best, high = (grids[rows, np.clip(at + step, 0, 32)] for step in (-1, 0, 1))
        return best


def _refined(curve: Curve, grid: Floats) -> Floats:
    """With more points wherever many faults fall between two."""
    for _ in range(12):
        means = curve.faults_by(grid)
        crowded = np.flatnonzero(np.diff(means) > max(means[-1] - means[0], 1e-9 * means[-1]) / _STEPS)
        if not crowded.size:
            break
        grid = np.union1d(grid, np.linspace(grid[crowded], grid[crowded + 1], 5))
    return grid
