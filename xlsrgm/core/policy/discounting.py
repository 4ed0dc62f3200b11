"""Faults, each counted by how soon it comes: the integral of exp(-rate (t - start)) dm(t), for any curve."""

import math
from functools import lru_cache

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.curve import Curve, Tabulated

# Lobatto's four points, and Kronrod's extension to seven. They include both ends, so no burst of faults is missed.
_NODES = (1 + np.array([-1, -math.sqrt(2 / 3), -math.sqrt(0.2), 0, math.sqrt(0.2), math.sqrt(2 / 3), 1])) / 2
_FINE = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_ROUGH = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_FORGOTTEN = 45.0  # exp(-45) is far below the last digit
_PIECES = 8


def discounted_between(curve: Curve, rate: float, start: Floats, *stops: Floats) -> list[Floats]:
    """From `start` to the first stop, and from each stop to the next, all discounted to `start`."""
    times = [np.asarray(t, dtype=float) for t in (start, *stops)]
    if isinstance(curve, Tabulated) and all(_are_whole(t, curve.last) for t in times):
        ahead, places = _from_each_period(curve, rate), [t.astype(np.int64) for t in times]
    else:
        edges = np.unique(np.concatenate([t.ravel() for t in times]))
        ahead, places = _from_each_edge(curve, rate, edges), [np.searchsorted(edges, t) for t in times]
    later = [np.exp(-rate * (t - start)) * ahead[at] for t, at in zip(times, places, strict=True)]
    return [np.maximum(later[at] - later[at + 1], 0.0) for at in range(len(stops))]


def _are_whole(times: Floats, last: int) -> bool:
    return bool(((times >= 0) & (times <= last) & (times == np.floor(times))).all())


@lru_cache(maxsize=1)
def _at_nodes(curve: Tabulated) -> Floats:
    return curve.faults_by(np.arange(curve.last)[:, None] + _NODES)


@lru_cache(maxsize=4)  # a search has one rate for the test, and one for the field
def _from_each_period(curve: Tabulated, rate: float) -> Floats:
    """For a curve that many searches are made on."""
    return _from_each_edge(curve, rate, np.arange(curve.last + 1.0), _at_nodes(curve) if rate < _FORGOTTEN else None)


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
