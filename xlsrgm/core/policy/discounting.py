"""Faults, each counted by how soon it comes: the integral of exp(-rate (t - start)) dm(t), for any curve."""

import math
from functools import cached_property

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.curve import Curve, Derived

# Lobatto's four points, and Kronrod's extension to seven. They include both ends, so no burst of faults is missed.
_NODES = (1 + np.array([-1, -math.sqrt(2 / 3), -math.sqrt(0.2), 0, math.sqrt(0.2), math.sqrt(2 / 3), 1])) / 2
_FINE = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_ROUGH = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_FORGOTTEN = 45.0  # exp(-45) is far below the last digit
_PIECES = 8
_BLOCK = 1000  # periods at a time, which keeps a curve's workings in the processor's cache


class Sampled(Derived):
    """A curve whose integrals are kept for each whole period from `first` to `last`, for pricing many policies."""

    def __init__(self, curve: Curve, first: int, last: int) -> None:
        self.curve, self.first, self.last = curve, first, last
        self._ahead: dict[float, Floats] = {}

    def faults_by(self, t: Floats) -> Floats:
        return self.curve.faults_by(t)

    def faults_after(self, t: Floats) -> Floats:
        return self.curve.faults_after(t)

    def rate_at(self, t: Floats) -> Floats:
        return self.curve.rate_at(t)

    def holds(self, times: Floats) -> bool:
        return bool(times.min() >= self.first and times.max() <= self.last and (times == np.floor(times)).all())

    def ahead(self, rate: float) -> Floats:
        if rate not in self._ahead:
            edges = np.arange(self.first, self.last + 1.0)
            self._ahead[rate] = _from_each_edge(self.curve, rate, edges, self._at_nodes if rate < _FORGOTTEN else None)
        return self._ahead[rate]

    @cached_property
    def _at_nodes(self) -> Floats:
        blocks = np.array_split(np.arange(self.first, self.last), 1 + (self.last - self.first) // _BLOCK)
        return np.concatenate([self.curve.faults_by(periods[:, None] + _NODES) for periods in blocks])


def discounted_between(curve: Curve, rate: float, start: Floats, *stops: Floats) -> list[Floats]:
    """From `start` to the first stop, and from each stop to the next, all discounted to `start`."""
    times = [np.asarray(t, dtype=float) for t in (start, *stops)]
    if isinstance(curve, Sampled) and all(t.size and curve.holds(t) for t in times):
        ahead, places = curve.ahead(rate), [t.astype(np.int64) - curve.first for t in times]
    else:
        edges, kinks = np.unique(np.concatenate(times, axis=None)), curve.kinks
        if edges.size and (kinks := kinks[(kinks > edges[0]) & (kinks < edges[-1])]).size:
            edges = np.union1d(edges, kinks)
        ahead, places = _from_each_edge(curve, rate, edges), [np.searchsorted(edges, t) for t in times]
    later = [np.exp(-rate * (t - start)) * ahead[at] for t, at in zip(times, places, strict=True)]
    return [np.maximum(later[at] - later[at + 1], 0.0) for at in range(len(stops))]


def _from_each_edge(curve: Curve, rate: float, edges: Floats, means: Floats | None = None) -> Floats:
    """The faults up to the last edge, discounted to each. Doubling the reach does the recursion in whole arrays."""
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
        # Past this, what is being chased is the curve's own rounding.
        split &= _PIECES * split.sum() <= most
        totals += np.bincount(owners[~split], values[~split], totals.size)
        offsets = widths[split, None] * np.arange(_PIECES) / _PIECES
        starts, weights = (
            (starts[split, None] + offsets).ravel(),
            (weights[split, None] * np.exp(-rate * offsets)).ravel(),
        )
        owners, widths = np.repeat(owners[split], _PIECES), np.repeat(widths[split] / _PIECES, _PIECES)
    return totals
