"""Faults, each counted by how soon it comes: the integral of exp(-rate (t - start)) dm(t), for any curve."""

import math
from functools import cached_property

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.curve import Curve, Derived
from xlsrgm.core.models.pace import Paced, paced
from xlsrgm.core.policy.interpolation import Interpolator

# Lobatto's four points, and Kronrod's extension to seven. They include both ends, so no burst of faults is missed.
_NODES = (1 + np.array([-1, -math.sqrt(2 / 3), -math.sqrt(0.2), 0, math.sqrt(0.2), math.sqrt(2 / 3), 1])) / 2
_FINE = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_ROUGH = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_FORGOTTEN = 45.0  # exp(-45) is far below the last digit
_PIECES = 8
_MOST_CACHED = 400_000
_BLOCK = 1000  # periods at a time, which keeps a curve's workings in the processor's cache


class CachedIntegrals(Derived):
    """A curve whose integrals are kept for each period from `first` to `last`, for pricing many policies."""

    def __init__(self, curve: Curve, first: float, last: float) -> None:
        self.curve, self._edges = curve, first + np.arange(max(math.ceil(last - first), 1) + 1.0)
        self.first, self.last = self._edges[[0, -1]]
        self._ahead: dict[float, Interpolator] = {}

    def ahead(self, rate: float, times: list[Floats]) -> list[Floats] | None:
        """The faults to `last`, discounted to each time, if what is kept gives them all in full precision."""
        if not all(t.size and self.first <= t.min() and t.max() <= self.last for t in times):
            return None
        if rate not in self._ahead:
            values = _from_each_edge(self.curve, rate, self._edges, self._at_nodes if rate < _FORGOTTEN else None)
            self._ahead[rate] = Interpolator(values, 1e-12 * values + 1e-14 * self._at_nodes[-1, -1])
        return self._ahead[rate].at([t - self.first for t in times])

    @cached_property
    def _at_nodes(self) -> Floats:
        blocks = np.array_split(self._edges[:-1], 1 + self._edges.size // _BLOCK)
        return np.concatenate([self.curve.faults_by(periods[:, None] + _NODES) for periods in blocks])


def with_cached_integrals(curve: Curve, first: int, last: int, life: int) -> Curve:
    """For the releases from `first` to `last`, each with an exposure of `life` after it."""
    start, stop = curve.exposure_at(np.array([first, last], dtype=float)).tolist()
    exposed = curve.by_exposure
    if isinstance(exposed, CachedIntegrals) and exposed.first <= start and stop + life <= exposed.last:
        return curve
    if stop + life - start > _MOST_CACHED:
        return curve
    return paced(CachedIntegrals(exposed, start, stop + life), curve.pace if isinstance(curve, Paced) else None)


def discounted_between(curve: Curve, rate: float, start: Floats, *stops: Floats) -> list[Floats]:
    """From `start` to the first stop, and from each stop to the next, all discounted to `start`."""
    times = [np.asarray(t, dtype=float) for t in (start, *stops)]
    if not (ahead := curve.ahead(rate, times) if isinstance(curve, CachedIntegrals) else None):
        edges, kinks = np.unique(np.concatenate(times, axis=None)), curve.kinks
        if edges.size and (kinks := kinks[(kinks > edges[0]) & (kinks < edges[-1])]).size:
            edges = np.union1d(edges, kinks)
        at_edges = _from_each_edge(curve, rate, edges)
        ahead = [at_edges[np.searchsorted(edges, t)] for t in times]
    later = [np.exp(-rate * (t - start)) * faults for t, faults in zip(times, ahead, strict=True)]
    return [np.maximum(later[at] - later[at + 1], 0.0) for at in range(len(stops))]


def discounted_in_steps(curve: Curve, rate: float, edges: Floats) -> Floats:
    """The faults between each two edges, discounted to the first of the two."""
    return _in_cells(curve, rate, edges[:-1], np.minimum(np.diff(edges), _FORGOTTEN / rate), None)


def _from_each_edge(curve: Curve, rate: float, edges: Floats, means: Floats | None = None) -> Floats:
    """The faults up to the last edge, discounted to each edge: a prefix scan, in place of a loop over edges."""
    widths = np.diff(edges)
    ahead = np.append(_in_cells(curve, rate, edges[:-1], np.minimum(widths, _FORGOTTEN / rate), means), 0.0)
    factors, reach = np.append(np.exp(-rate * widths), 0.0), 1
    while reach < edges.size:
        ahead[:-reach] += factors[:-reach] * ahead[reach:]
        factors[:-reach] *= factors[reach:]
        reach *= 2
    return ahead


def _in_cells(curve: Curve, rate: float, starts: Floats, widths: Floats, known: Floats | None) -> Floats:
    """By parts, which leaves an integral of m. Unlike its slope, that is continuous and bounded.

    `known` may hold m at each cell's nodes.
    """
    totals, owners, weights = np.zeros(starts.size), np.arange(starts.size), np.ones(starts.size)
    tolerances, most = None, max(_PIECES * starts.size, 200_000)
    while owners.size:
        means, known = curve.faults_by(starts[:, None] + widths[:, None] * _NODES) if known is None else known, None
        spans = rate * widths
        gains = (means - means[:, :1]) * np.exp(-spans[:, None] * _NODES)
        values = weights * (gains[:, -1] + spans * (gains @ _FINE))
        if tolerances is None:
            tolerances = 1e-11 * np.abs(values) + 1e-14 * means[:, -1]
        errors = weights * np.where(spans > 4, means[:, -1] - means[:, 0], spans * np.abs(gains @ (_FINE - _ROUGH)))
        split = errors > tolerances[owners]
        # A smaller error could not be told from the curve's own rounding.
        split &= _PIECES * split.sum() <= most
        totals += np.bincount(owners[~split], values[~split], totals.size)
        offsets = widths[split, None] * np.arange(_PIECES) / _PIECES
        starts, weights = (
            (starts[split, None] + offsets).ravel(),
            (weights[split, None] * np.exp(-rate * offsets)).ravel(),
        )
        owners, widths = np.repeat(owners[split], _PIECES), np.repeat(widths[split] / _PIECES, _PIECES)
    return totals
