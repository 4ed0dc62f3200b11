"""The likelihood with omega profiled out, and the search for its maximum.

Here u and v are the two coordinates of a family's search: its steepness and its progress.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.differences import Differences
from xlsrgm.core.fitting.optimiser import Problem, Quadratic, Search, Vector, every_pair, maximise, maximise_from_grids
from xlsrgm.core.models.distribution import Distribution
from xlsrgm.core.models.families import FAMILIES
from xlsrgm.core.models.family import Limit, SearchedFamily, Spread

_GRID_U = np.array([-4.5, -3.0, -2.0, -1.2, -0.5, 0.1, 0.8, 1.6])
_GRID_V = np.array([-5.0, -3.0, -1.6, -0.7, 0.0, 0.7, 1.6, 3.0, 5.0])
_A_GRID = _GRID_U.size * _GRID_V.size
_COARSE_ROWS = 12
_MEDIUM_ROWS = 100
_BLOCK = 4096  # rows at a time, so that long series stay in the processor's cache
SMALLEST_LOG = -660.0  # below this, a number is about to lose its digits


class Peak(NamedTuple):
    """The maximum of one family's likelihood. `loglik` is the full log-likelihood, with the factorial term."""

    family: SearchedFamily
    loglik: float
    distribution: Distribution
    quadratic: Quadratic  # of the log-likelihood per fault, in the search coordinates
    in_full: Callable[[], Peak] | None  # finishes a search that stopped early because a rival does better


Rival = Callable[["Likelihood"], float]  # a log-likelihood that is known to be reached in a limit


def held_for(limit: Limit, u: float | None) -> tuple[SearchedFamily, float | None, float | None]:
    """The family to search for a limit, and the coordinates to hold."""
    family = FAMILIES[limit.family]
    assert isinstance(family, SearchedFamily)
    return family, u if limit.steepness is None else limit.steepness, limit.progress


class Likelihood:
    """One data set's likelihood, for any family. Limits and fits that families share are searched once.

    Its methods, and the functions below, expect floating-point warnings to be off.
    """

    def __init__(self, data: FaultData) -> None:
        self.data = data
        self.total = data.total
        self._exact_times = data.kind == "times"
        self.peaks: dict[tuple[Any, ...], Peak] = {}
        self.alike: list[Any] = []  # searched together with this one, which is among them; see `search_together`
        occupied = data.counts > 0
        # A run of empty periods adds nothing but its length, so only its end is kept.
        kept = occupied if self._exact_times else occupied | np.append(occupied[1:], True)
        self.times = data.ends[kept]
        self.weights = data.counts[kept] / self.total
        self._end = data.ends[-1:]
        factorials = 0.0 if self._exact_times else float(special.gammaln(data.counts + 1.0).sum())
        self.constant = self.total * (math.log(self.total) - 1) - factorials  # the part that no curve changes
        self.margin = 1e-7 + 2e-13 * self.total  # log-likelihoods that differ by less than this are tied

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
        return self.total * float(special.xlogy(self.weights, self.weights).sum()) + self.constant

    def _summarised(self, rows: int) -> Likelihood:
        """The same faults in fewer periods: some equal in time, and some equal in faults."""
        data, shares = self.data, np.arange(rows) / rows
        by_time = np.searchsorted(data.ends, shares * data.duration)
        by_faults = np.searchsorted(np.cumsum(data.counts), shares * self.total)
        return Likelihood(data.grouped(np.append(by_time, by_faults)))

    @cached_property
    def coarse(self) -> Likelihood:
        """The data in few periods, on which the grid of starts is evaluated."""
        small = self.data.ends.size <= 2 * _COARSE_ROWS and not self._exact_times
        return self if small else self._summarised(_COARSE_ROWS)

    @cached_property
    def _medium(self) -> Likelihood | None:
        """A long series in fewer periods, to search first. The full data then need only the last few steps."""
        return self._summarised(_MEDIUM_ROWS) if self.times.size > 8 * _MEDIUM_ROWS else None

    def arguments(self, family: SearchedFamily, u: Any, v: Any) -> tuple[Any, ...]:
        spread = self.spread
        if family.discrete:
            spread = spread._replace(centre=spread.centre / self._discrete_step)
        return family.parameters_at(u, v, spread)

    def displaced(self, peak: Peak, offset: Floats) -> Distribution:
        """The distribution at an offset from a peak, in the search coordinates."""
        return peak.distribution._replace(arguments=self.arguments(peak.family, *(peak.quadratic.point + offset)[:2]))

    def step(self, family: SearchedFamily) -> float:
        return self._discrete_step if family.discrete else 1.0

    @cached_property
    def _discrete_step(self) -> float:
        return self.data.typical_period

    def per_fault(self, family: SearchedFamily, on: Likelihood, _: list[int], us: Floats, vs: Floats) -> Floats:
        """The mean log-probability of a fault's time, given that it was found, in these data or a summary of them."""
        arguments, step = self.arguments(family, us, vs), self.step(family)
        times = on.times / step if step != 1 else on.times
        if on._exact_times:
            value: Any = -math.log(step)
            for first in range(0, times.size, _BLOCK):
                rows = slice(first, first + _BLOCK)
                value = value + family.log_density(times[rows], *arguments).dot(on.weights[rows])
            return given_found(family, value, family.log_cumulative_hazard(on._end / step, *arguments)[:, 0])
        log_cumulative = family.log_cumulative_hazard(times[:_BLOCK], *arguments)
        # A grid of starts always has extreme points, on which the quick formula would fail and be done again.
        masses = plain_log_masses if len(log_cumulative) < _A_GRID else log_masses
        if masses is plain_log_masses and times.size <= _MEDIUM_ROWS:
            cumulative, (falls, weights, later) = np.exp(log_cumulative), on._as_matrices
            if _least(logs := np.log(-np.expm1(cumulative.dot(falls)))) > SMALLEST_LOG:
                return np.subtract(logs.dot(weights), cumulative.dot(later))
        value = masses(log_cumulative).dot(on.weights[:_BLOCK])
        for first in range(_BLOCK, times.size, _BLOCK):
            log_cumulative = family.log_cumulative_hazard(times[first - 1 : first + _BLOCK], *arguments)
            value = value + masses(log_cumulative)[:, 1:].dot(on.weights[first : first + _BLOCK])
        return given_found(family, value, log_cumulative[:, -1])

    @cached_property
    def _as_matrices(self) -> tuple[Floats, Floats, Floats]:
        """For a short series, these give `plain_log_masses` and `given_found` in half as many numpy calls.

        Each column of the first takes minus the rise in the cumulative hazard: over a period, and last over them all.
        """
        falls = np.diff(np.eye(self.weights.size), prepend=0, append=0)
        falls[:, -1] = np.abs(falls[:, -1])
        return -falls, np.append(self.weights, -1.0), np.append(self.weights[1:], 0.0)

    def peak(
        self, family: SearchedFamily, u: float | None = None, v: float | None = None, rival: Rival | None = None
    ) -> Peak:
        """The maximum over whichever search coordinates are not given."""
        v = 0.0 if len(family.parameters) == 1 else v
        if (family.name, u, v) not in self.peaks:
            alike = self.alike or [self]
            problems = [
                Problem(index, each.total, (rival(each) - each.constant) / each.total if rival else -math.inf)
                for index, each in enumerate(alike)
            ]
            self._search(alike, problems, family, u, v)
            for each, problem in zip(alike, problems, strict=True):
                each.peaks[family.name, u, v] = each.peak_of(problem, family, u, v)
        return self.peaks[family.name, u, v]

    def peak_of(self, problem: Problem, family: SearchedFamily, u: float | None, v: float | None) -> Peak:
        in_full = partial(self._in_full, problem.rival, family, u, v) if problem.stopped_early else None
        distribution = self._distribution(family, problem.best.point, u, v)
        return Peak(family, self.total * problem.value + self.constant, distribution, problem.best, in_full)

    def _in_full(self, rival: float, family: SearchedFamily, u: float | None, v: float | None) -> Peak:
        problem = Problem(0, self.total, rival, may_stop_early=False)
        self._search([self], [problem], family, u, v)
        return self.peak_of(problem, family, u, v)

    def _distribution(self, family: SearchedFamily, point: Vector, u: float | None, v: float | None) -> Distribution:
        return Distribution(family, tuple(map(float, self.arguments(family, *point[:2]))), self.step(family))

    def limit(self, limit: Limit, u: float | None = None, rival: Rival | None = None) -> Peak:
        return self.peak(*held_for(limit, u), rival)

    def grid(self, family: SearchedFamily, u: float | None, v: float | None) -> tuple[Floats, Floats]:
        """Where to look for starting points."""
        us = family.first_steepness(self.spread) + _GRID_U if u is None else np.array([u])
        return us, _GRID_V if v is None else np.array([v])

    def is_flat(self, peak: Peak) -> bool:
        """Whether the data leave a coefficient undetermined."""
        return False

    def _search(
        self, alike: list[Any], problems: list[Problem], family: SearchedFamily, u: float | None, v: float | None
    ) -> None:
        us, vs = self.grid(family, u, v)

        def refined(_: Problem, start: Vector) -> Vector:
            if not self._medium:
                return start
            rough = Problem(0, self.total)
            maximise(Differences(partial(self.per_fault, family, self._medium), u, v), [Search(rough, start)])
            # Stay near the grid: further out the likelihood is so flat that the full search could not return.
            return list(np.clip(rough.best.point, (us[0] - 3, vs[0] - 3), (us[-1] + 3, vs[-1] + 3)).tolist())

        objective = Differences(partial(self.per_fault, family, self), u, v)
        if u is not None and v is not None:
            maximise(objective, [Search(problems[0], (u, v))])
        else:
            grid = self.per_fault(family, self.coarse, [0], *every_pair(us, vs))
            maximise_from_grids(objective, problems, grid[None], us, vs, refined)


def given_found(family: SearchedFamily, value: Floats, final_log_cumulative: Floats) -> Floats:
    """A log-probability, given that the fault was found by the end."""
    plain = value - np.log(-np.expm1(-np.exp(final_log_cumulative)))
    if np.vdot(plain, plain) < np.inf and _least(final_log_cumulative) > SMALLEST_LOG:
        return plain
    last = np.minimum(final_log_cumulative, 700.0)
    value = value - last - np.log(special.exprel(-np.exp(last)))
    # Below -1e4, cancellation leaves only rounding error. That region is searched as the family's limits instead.
    return np.where(np.isfinite(value) & (family.discrete | (last > -1e4)), value, -np.inf)


def log_masses(log_cumulative: Floats) -> Floats:
    """log(P(t[i]) - P(t[i-1])) along the last axis, with P = 0 before the first time."""
    cumulative = np.exp(np.minimum(log_cumulative, 700.0))
    growth = -np.expm1(shifted(log_cumulative, -np.inf) - log_cumulative)
    gained = np.maximum(cumulative * growth, 1e-290)
    masses = log_cumulative + np.log(growth * -np.expm1(-gained) / gained) - shifted(cumulative, 0.0)
    # An empty period may have no mass at all, and 0 x -inf must not spoil the sum.
    return np.fmax(masses, -1e300)


def plain_log_masses(log_cumulative: Floats) -> Floats:
    """`log_masses` by a quicker formula, which falls back on it near underflow or overflow."""
    cumulative = np.exp(log_cumulative)
    earlier = shifted(cumulative, 0.0)
    masses: Floats = np.log(-np.expm1(earlier - cumulative)) - earlier
    return masses if _least(masses) > SMALLEST_LOG else log_masses(log_cumulative)


def shifted(rows: Floats, first: float) -> Floats:
    """Each row shifted one place right, with `first` in front. Arithmetic on a copy is quicker than on a slice."""
    moved = np.empty(rows.shape)
    moved[:, 0], moved[:, 1:] = first, rows[:, :-1]
    return moved


def _least(values: Floats) -> float:
    """NaN if any is. On a small array this takes a third of the time of `min`."""
    return float(values.item(values.argmin()))
