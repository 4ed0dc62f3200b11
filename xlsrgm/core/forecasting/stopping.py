"""When a rule of the form "so few faults in so many periods" will first be met, from seeded draws of the future."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.forecasting.draws import drawn_levels, poisson
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.memory import LARGE, remembered

_PATHS, _FEWEST_PATHS = 4000, 25
_FIRST_BLOCK, _LONGEST_BLOCK = 26, 4000
_CELLS = _PATHS * _FIRST_BLOCK  # periods drawn at a time, over all paths


class Criterion(NamedTuple):
    periods: int
    faults: int


@dataclass(frozen=True)
class Chances:
    """That the rule has been met by the end of each period from `first` on. The last value holds from there."""

    first: int
    values: Floats

    def by(self, period: int) -> float:
        return float(self.values[min(max(period - self.first, 0), self.values.size - 1)])

    def reaches(self, chance: float) -> int | None:
        at = bisect_left(self.values, chance)
        return self.first + at if at < self.values.size else None

    @property
    def last(self) -> int:
        return self.first + self.values.size - 1


def chances_of_meeting(
    predictive: PredictiveDistribution,
    totals: Floats,
    found: int,
    criteria: Sequence[tuple[int, Criterion]],
    until: int,
    wanted: tuple[float, int] = (0.0, 0),
) -> Chances:
    """For a rule that is not met today, up to period `until`, and on to a `wanted` chance or period.

    `totals` are the running totals at the ends of the last whole periods, enough for the longest window, and `found`
    is today's. Each criterion holds from its own period on.
    """
    random, drawn, levels = drawn_levels(predictive, _PATHS)
    recent = np.tile(totals, (_PATHS, 1))
    first = period = math.floor(predictive.today)
    so_far, unmet, values, size = np.full(_PATHS, float(found)), 1.0, [np.zeros(1)], _FIRST_BLOCK
    while drawn.size and (period < until or 1 - unmet < wanted[0] and period < wanted[1]):
        # Far ahead, fewer paths stand for those that have not met the rule.
        kept = np.linspace(0, drawn.size - 1, min(max(_CELLS // size, _FEWEST_PATHS), drawn.size)).round().astype(int)
        drawn, levels, recent, so_far = drawn[kept], levels[kept], recent[kept], so_far[kept]
        periods = np.arange(period + 1, period + size + 1)
        draw = partial(_running_totals, predictive, random, drawn, levels, periods)
        # The first block is the same whatever the rule.
        added, state = remembered(predictive, "first paths", draw, LARGE) if period == first else draw()
        random.set_state(state)
        paths = np.hstack([recent, so_far[:, None] + added])
        is_met = np.zeros(added.shape, bool)
        for start, (window, faults) in criteria:
            is_met = np.where(periods >= start, paths[:, -size:] - paths[:, -size - window : -window] <= faults, is_met)
        has_been = np.logical_or.accumulate(is_met, axis=1)
        values.append(1 - unmet * (1 - has_been.mean(axis=0)))
        going, unmet = ~has_been[:, -1], 1 - values[-1][-1]
        drawn, levels, recent, so_far = drawn[going], levels[going], paths[going, -totals.size :], paths[going, -1]
        period += size
        size = min(period - first, _LONGEST_BLOCK)
    return Chances(first, np.concatenate(values))


def _running_totals(
    predictive: PredictiveDistribution, random: np.random.RandomState, drawn: Ints, levels: Floats, periods: Ints
) -> tuple[Ints, Any]:
    """Of each path's faults in these periods; and the generator's state afterwards."""
    means = np.diff(predictive.futures(np.append(periods[0] - 1, periods)))[drawn] * levels[:, None]
    means = np.clip(means, 0.0, 1e12)
    if (excess := predictive.dispersion - 1) > 1e-9:
        means = random.gamma(means / excess, excess)
    return poisson(random, means).cumsum(axis=1), random.get_state()
