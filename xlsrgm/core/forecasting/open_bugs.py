"""How many of today's open bugs will still be open later.

Teams fix new bugs and old ones stay, so the chance of a fix is taken from a life table on a bug's age.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.bugs import Bugs

_EDGES = np.array([0, 1, 3.5, *(7 * 2**doubling for doubling in range(8)), np.inf])  # of the bands of age, in days
_WINDOW = 182  # the days of history that set the hazards
_SLOWING = 0.6  # a band's hazard over the younger band's, where the data say nothing
_SPREAD = 0.6  # of the log of a factor on all hazards, as the team's pace will change
_FACTORS = np.exp(_SPREAD * ndtri((np.arange(200) + 0.5) / 200))  # equally likely
_MOST_EXACT = 300  # open bugs; with more, the count at a given pace is taken as normal


class StillOpen(NamedTuple):
    expected: float
    low: int
    high: int


def still_open(bugs: Bugs, days: float, level: float = 0.9) -> StillOpen | None:
    """Of the bugs open today, those still open `days` later. None if no bug has a day on which it was closed."""
    if not np.isfinite(bugs.closed).any():
        return None
    ages, sizes = np.unique(np.maximum(bugs.today + 1 - bugs.found[bugs.is_open], 1), return_counts=True)
    count = int(sizes.sum())
    if count == 0 or days <= 0:
        return StillOpen(float(count), count, count)
    risks = _days_in_bands(ages, ages + days) @ _hazards(bugs)
    stays = np.exp(-np.outer(_FACTORS, risks))
    expected = min(float((stays @ sizes).mean()), float(count))
    at_most = _distribution(stays, sizes)
    low, high = (bisect_left(range(count), share, key=at_most) for share in ((1 - level) / 2, (1 + level) / 2))
    return StillOpen(expected, min(low, math.floor(expected)), max(high, math.ceil(expected)))


def _days_in_bands(start: Floats | Ints, end: Floats) -> Floats:
    return np.maximum(np.minimum(end[:, None], _EDGES[1:]) - np.maximum(start[:, None], _EDGES[:-1]), 0.0)


def _hazards(bugs: Bugs) -> Floats:
    """Closures a day at risk, in each band of age. A bug is found as its day starts, and closed at noon."""
    now = bugs.today + 1
    seen = bugs.closed >= now - _WINDOW  # false where the day is not known
    found, closed = np.minimum(bugs.found[seen], bugs.today), bugs.closed[seen]
    entered = np.maximum(now - _WINDOW - found, 0)
    left = np.maximum(np.minimum(closed + 0.5, now) - found, 0.5)
    closures = np.bincount(np.searchsorted(_EDGES, left[closed < now]) - 1, minlength=_EDGES.size - 1)
    at_risk = np.diff([(np.minimum(left, edge) - np.minimum(entered, edge)).sum() for edge in _EDGES])
    hazards = np.empty(closures.size)
    guess = (closures.sum() + 0.5) / at_risk.sum()  # the youngest band leans on all ages together
    for band in range(hazards.size):
        hazards[band] = (closures[band] + 1) / (at_risk[band] + 1 / guess)
        guess = _SLOWING * hazards[band]
    return hazards


def _distribution(stays: Floats, sizes: Ints) -> Callable[[int], float]:
    """The chance that at most so many stay, if at pace i each of `sizes[j]` bugs does with chance `stays[i, j]`."""
    if sizes.sum() > _MOST_EXACT:
        mean, deviation = stays @ sizes, np.sqrt((stays * (1 - stays)) @ sizes) + 1e-9
        return lambda count: float(ndtr((count + 0.5 - mean) / deviation).mean())
    chances = np.zeros((sizes.sum() + 1, len(stays)))
    chances[0] = 1
    for taken, stay in enumerate(np.repeat(stays.T, sizes, axis=0), 1):
        stayed = chances[:taken] * stay
        chances[:taken] -= stayed
        chances[1 : taken + 1] += stayed
    cumulative = chances.mean(axis=1).cumsum()
    return lambda count: float(cumulative[count])
