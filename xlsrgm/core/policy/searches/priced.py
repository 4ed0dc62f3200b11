"""Searches that price whole policies, where the cost does not fall apart into terms of one decision."""

import math
from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.policy.costs import PER_PERIOD
from xlsrgm.core.policy.pricing import AllParts, priced
from xlsrgm.core.policy.searches.base import FREE_TESTING, NoOptimum, Search, misses_the_target

TIE = 1e-11  # relative, and above the error of the integrals
_SETTLED = 1e-10
_FOR_EVER = (
    "No best release exists: with this discount, testing for ever costs no more than any release. "
    "Give a deadline or a cost of lateness, or fix the release."
)


class Horizon(NamedTuple):
    """The last release to try. If no bound ended the search there, `for_ever` is the cost of never releasing."""

    release: float
    for_ever: float = math.inf


class PricedSearch(Search):
    continuous = False

    def _parts(self, releases: Any, limits: Any, since: float) -> AllParts:
        if self._costs.discount * since > 500:
            raise NoOptimum(f"discount leaves nothing of a cost in period {since:,.0f}.{PER_PERIOD}")
        return priced(self._curve, self._costs, releases, limits, self._mission, since, self.continuous)._replace(
            fixed=0.0
        )

    @abstractmethod
    def _trial_limits(self, releases: Floats) -> Any:
        """Some limits for each release, along a second axis."""

    def _best_of_trials(self, releases: Floats, since: float) -> tuple[Floats, AllParts]:
        parts = self._parts(releases[:, None], self._trial_limits(releases), since)
        return np.where(self.allows(releases), np.min(sum(parts), axis=1), math.inf), parts

    def _best_limit(self, release: float, limits: Any) -> Any:
        parts = self._parts(release, limits, release)
        in_field = parts.team + parts.fix_maintained + parts.fix_unmaintained
        return limits[np.argmax(in_field <= in_field.min() * (1 + TIE))]

    def _horizon(self, earliest: float, latest: float | None, waits: Floats) -> Horizon:
        """No policy costs less than its testing, and that never falls as the release moves on."""
        if self._costs.discount and latest is None and not self._costs.counts_lateness:
            # Beyond this nothing counts any more, and an endless curve's differences are mostly rounding.
            waits = waits[: np.searchsorted(waits, 60 / self._costs.discount) + 1]
        releases = np.unique(np.minimum(earliest + waits, math.inf if latest is None else latest))
        known, parts = self._best_of_trials(releases, earliest)
        floors = (parts.testing + parts.fix_testing)[:, 0]
        if not self._curve.fades or np.ptp(self._curve.exposure_at(releases)) == 0:
            floors = floors + np.ravel(parts.risk)  # testing does not lower it
        passed = floors >= known.min()
        passed[: int(np.argmax(known <= known.min() * (1 + TIE)))] = False  # the known policy itself must be inside
        if latest is not None:
            return Horizon(releases[passed.argmax() if passed.any() else -1])
        settled = floors[-1] - floors <= _SETTLED * floors[-1]
        last = int((passed | settled).argmax())
        return Horizon(releases[last], floors[-1] if settled[last] else math.inf)

    def _require_optimum(self, totals: Floats, horizon: Horizon, latest: float | None) -> None:
        """`totals` start at the earliest release. Far out, each ties with never releasing, and is no answer."""
        if latest is not None and totals.min() == math.inf:
            raise misses_the_target(latest)
        margin = 10 * _SETTLED
        beats = totals.min() < (1 - margin) * horizon.for_ever
        if not beats and not totals[0] <= (1 + margin) * horizon.for_ever < math.inf:
            raise NoOptimum(_FOR_EVER if self._costs.discount else FREE_TESTING)
