"""The likelihood with omega profiled out, and the search for its maximum.

Here u and v are the two coordinates of a family's search: its steepness and its progress.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.climbing import newton
from xlsrgm.core.fitting.masses import given_found, log_masses, plain_log_masses
from xlsrgm.core.models.distribution import Distribution
from xlsrgm.core.models.families import FAMILIES
from xlsrgm.core.models.family import Limit, SearchedFamily, Spread

_GRID_U = np.array([-4.5, -3.0, -2.0, -1.2, -0.5, 0.1, 0.8, 1.6])
_GRID_V = np.array([-5.0, -3.0, -1.6, -0.7, 0.0, 0.7, 1.6, 3.0, 5.0])
_A_GRID = _GRID_U.size * _GRID_V.size
_COARSE_ROWS = 12
_REHEARSAL_ROWS = 100
_BLOCK = 4096  # rows at a time, so that long series stay in the processor's cache


class Axis(NamedTuple):
    """A direction in the search coordinates, and the downward curvature of the log-likelihood along it."""

    direction: Floats
    bend: float


class Peak(NamedTuple):
    """The highest point found for one family. `loglik` is the full log-likelihood, with the factorial term."""

    family: SearchedFamily
    loglik: float
    distribution: Distribution
    point: Floats
    axes: tuple[Axis, ...]  # one for each coordinate that was searched
    in_full: Callable[[], Peak] | None = None  # where the search was given up, as a rival does better


Rival = Callable[["Likelihood"], float]  # a log-likelihood that is known to be reached in a limit


class Likelihood:
    """One data set's likelihood, for any family. Limits and fits that families share are found once.

    Its methods expect floating-point warnings to be off.
    """

    def __init__(self, data: FaultData) -> None:
        self.data = data
        self.total = data.total
        self._exact_times = data.kind == "times"
        self.peaks: dict[tuple[Any, ...], Peak] = {}
        self.alike: list[Any] = []  # those to search with, itself too: the same counts, and as many covariates
        occupied = data.counts > 0
        # A run of empty periods adds nothing but its length, so only its end is kept.
        kept = occupied if self._exact_times else occupied | np.append(occupied[1:], True)
        self._times = data.ends[kept]
        self._weights = data.counts[kept] / self.total
        self._end = data.ends[-1:]
        factorials = 0.0 if self._exact_times else float(special.gammaln(data.counts + 1.0).sum())
        self.constant = self.total * (math.log(self.total) - 1) - factorials  # the part that no curve changes

    @cached_property
    def spread(self) -> Spread:
        data = self.data
        widths = 0.0 if self._exact_times else data.widths
        middles = np.maximum(data.ends - widths / 2, 1e-12 * data.duration)
        weights = data.counts / self.total
        centre, log_centre = float(weights @ middles), float(weights @ np.log(middles))
        variance = weights @ ((middles - centre) ** 2 + widths**2 / 12)
        log_variance = weights @ ((np.log(middles) - log_centre) ** 2 + (widths / middles) ** 2 / 12)
        return Spread(centre, math.sqrt(variance), log_centre, math.sqrt(log_variance))

    @cached_property
    def saturated(self) -> float:
        """The log-likelihood of a curve through every count."""
        if self._exact_times:
            return math.inf
        return self.total * float(special.xlogy(self._weights, self._weights).sum()) + self.constant

    def _summarised(self, rows: int) -> Likelihood:
        """The same faults in fewer periods: some equal in time, and some equal in faults."""
        data, shares = self.data, np.arange(rows) / rows
        by_time = np.searchsorted(data.ends, shares * data.duration)
        by_faults = np.searchsorted(np.cumsum(data.counts), shares * self.total)
        return Likelihood(data.grouped(np.append(by_time, by_faults)))

    @cached_property
    def coarse(self) -> Likelihood:
        """Enough to choose a starting point."""
        small = self.data.ends.size <= 2 * _COARSE_ROWS and not self._exact_times
        return self if small else self._summarised(_COARSE_ROWS)

    @cached_property
    def _rehearsal(self) -> Likelihood | None:
        """Enough to climb nearly to the top, so that a long series needs only the last few steps."""
        return self._summarised(_REHEARSAL_ROWS) if self._times.size > 8 * _REHEARSAL_ROWS else None

    def arguments(self, family: SearchedFamily, u: Any, v: Any) -> tuple[Any, ...]:
        spread = self.spread
        if family.discrete:
            spread = spread._replace(centre=spread.centre / self._discrete_step)
        return family.parameters_at(u, v, spread)

    def displaced(self, peak: Peak, offset: Floats) -> Distribution:
        """The distribution at an offset from a peak, in the search coordinates."""
        return peak.distribution._replace(arguments=self.arguments(peak.family, *(peak.point + offset)[:2]))

    def step(self, family: SearchedFamily) -> float:
        return self._discrete_step if family.discrete else 1.0

    @cached_property
    def _discrete_step(self) -> float:
        return self.data.typical_period

    def per_fault(self, family: SearchedFamily, arguments: tuple[Any, ...], step: float) -> Floats:
        """The mean log-probability of a fault's time, given that it was found by the end of observation."""
        times = self._times / step if step != 1 else self._times
        if self._exact_times:
            value: Any = -math.log(step)
            for first in range(0, times.size, _BLOCK):
                rows = slice(first, first + _BLOCK)
                value = value + family.log_density(times[rows], *arguments).dot(self._weights[rows])
            return given_found(family, value, family.log_cumulative_hazard(self._end / step, *arguments)[:, 0])
        log_cumulative = family.log_cumulative_hazard(times[:_BLOCK], *arguments)
        # A whole grid of points always has some that are extreme.
        masses = plain_log_masses if len(log_cumulative) < _A_GRID else log_masses
        value = masses(log_cumulative).dot(self._weights[:_BLOCK])
        for first in range(_BLOCK, times.size, _BLOCK):
            log_cumulative = family.log_cumulative_hazard(times[first - 1 : first + _BLOCK], *arguments)
            value = value + masses(log_cumulative)[:, 1:].dot(self._weights[first : first + _BLOCK])
        return given_found(family, value, log_cumulative[:, -1])

    def objective(self, family: SearchedFamily, u: Floats, v: Floats, on: Likelihood | None = None) -> Floats:
        return (on or self).per_fault(family, self.arguments(family, u[:, None], v[:, None]), self.step(family))

    def peak(
        self, family: SearchedFamily, u: float | None = None, v: float | None = None, rival: Rival | None = None
    ) -> Peak:
        """The maximum over whichever search coordinates are not given."""
        key = (family.name, u, 0.0 if len(family.parameters) == 1 else v)
        if key not in self.peaks:
            alike = self.alike or [self]
            rivals = np.array([rival(each) if rival else -math.inf for each in alike]) - self.constant
            for each, found in zip(alike, self._search_all(alike, family, *key[1:], rivals), strict=True):
                each.peaks[key] = found
        return self.peaks[key]

    def limit(self, limit: Limit, u: float | None = None, rival: Rival | None = None) -> Peak:
        family = FAMILIES[limit.family]
        assert isinstance(family, SearchedFamily)
        return self.peak(family, u if limit.steepness is None else limit.steepness, limit.progress, rival)

    def grid(self, family: SearchedFamily, u: float | None, v: float | None) -> tuple[Floats, Floats]:
        """Where to look for starting points."""
        us = family.first_steepness(self.spread) + _GRID_U if u is None else np.array([u])
        return us, _GRID_V if v is None else np.array([v])

    def is_flat(self, peak: Peak) -> bool:
        """Whether the data leave a coefficient undetermined."""
        return False

    def _search_all(
        self, alike: list[Any], family: SearchedFamily, u: float | None, v: float | None, rivals: Floats
    ) -> list[Peak]:
        """`rivals` leave out the constant."""
        return [self._search(family, u, v, float(rivals[0]) / self.total)]

    def _search(
        self, family: SearchedFamily, u: float | None, v: float | None, rival: float, may_give_up: bool = True
    ) -> Peak:
        free = "u" * (u is None) + "v" * (v is None)
        us, vs = self.grid(family, u, v)
        objective = partial(self.objective, family)
        if free:
            local = self._best_climb(objective, us, vs, free, rival, [] if may_give_up else None)
        else:
            local = newton.expand(objective, float(us[0]), float(vs[0]), 0.0, True, None)
        arguments = tuple(map(float, self.arguments(family, local.point.u, local.point.v)))
        distribution = Distribution(family, arguments, self.step(family))
        axes = tuple(
            Axis(np.array(local.turned(*along)), self.total * bend)
            for along, bend in zip(((1, 0), (0, 1))[: len(free)], local.bends, strict=False)
        )
        loglik = self.total * local.point.value + self.constant
        in_full = partial(self._search, family, u, v, rival, False) if local.was_given_up else None
        return Peak(family, loglik, distribution, np.array(local.point[1:]), axes, in_full)

    def _best_climb(
        self, objective: Any, us: Floats, vs: Floats, free: str, rival: float, trail: list[newton.Point] | None
    ) -> newton.Quadratic:
        tolerance = 1e-10 / self.total

        def climb(row: int, column: int) -> newton.Quadratic:
            u, v = float(us[row]), float(vs[column])
            if self._rehearsal:
                _, u, v = newton.climb(partial(objective, on=self._rehearsal), u, v, free, tolerance).point
                # Far out the likelihood is too flat to show the way back, should the full data call for it.
                u, v = float(np.clip(u, us[0] - 3, us[-1] + 3)), float(np.clip(v, vs[0] - 3, vs[-1] + 3))
            return newton.climb(objective, u, v, free, tolerance, rival, trail)

        grid = objective(*every_pair(us, vs), self.coarse).reshape(us.size, vs.size)
        starts = summits(grid)
        climbs = [climb(*start) for start in starts]
        # Before settling for a limit, look for a low summit in the middle that the grid was too coarse to show.
        middle = (us.size // 2, vs.size // 2)
        if free == "uv" and middle not in starts and max(found.point.value for found in climbs) <= rival:
            climbs.append(climb(*middle))
        return max(climbs, key=lambda found: found.point.value)


def every_pair(us: Floats, vs: Floats) -> tuple[Floats, Floats]:
    return us.repeat(vs.size), vs[None].repeat(us.size, axis=0).ravel()


def summits(grid: Floats) -> list[tuple[int, int]]:
    """The grid points that top their neighbours, best first: faults that come in waves give several."""
    heights, around = grid.ravel().tolist(), _neighbourhoods(*grid.shape)
    found: list[int] = []
    for top in (-grid).argsort(axis=None, kind="stable").tolist():
        height = heights[top]
        if found and (len(found) == 3 or not height > heights[found[0]] - 0.25):
            break
        if not max(around[top](heights)) > height:
            found.append(top)
    return [divmod(top, grid.shape[1]) for top in found]


@cache
def _neighbourhoods(rows: int, columns: int) -> list[Callable[[list[float]], tuple[float, ...]]]:
    """For each point of a flattened grid, what picks out the values at it and around it."""
    places = np.pad(np.arange(rows * columns).reshape(rows, columns), 1, "edge")
    return [itemgetter(*places[r : r + 3, c : c + 3].ravel().tolist()) for r, c in np.ndindex(rows, columns)]
