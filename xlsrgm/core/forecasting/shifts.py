"""Sudden changes in the fault rate, which no smooth curve explains: a jump, and a lull at the end."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.forecasting.overdispersion import overdispersion, steps
from xlsrgm.core.models.curve import Curve

_LEAST_JUMP, DEEPEST_LULL = 2.0, 0.25  # as ratios of rates
_JUMP_CHANCE = 0.001  # at each place tried; docs/forecast.md gives the false alarms over a whole series
LULL_SCORE = 2.3
LEAST_HISTORY = 6


class Jump(NamedTuple):
    time: float
    before: float  # faults in one unit of time
    after: float

    @property
    def period(self) -> int:
        """The first period at the new rate."""
        return math.floor(round(self.time, 9)) + 1


class Lull(NamedTuple):
    rows: int
    found: int
    expected: float


def find_jump(data: FaultData, best: Curve) -> Jump | None:
    """The clearest place where the rate at least doubles, by more than noise or the best smooth curve explains."""
    counts, rows = data.counts.astype(float), data.counts.size
    if rows < LEAST_HISTORY:
        return None
    at = np.arange(3, rows)
    times = np.append(0, data.ends)
    totals = np.array([np.append(0, np.cumsum(counts)), times, best.faults_by(times)])
    squares, variances = steps(counts, data.widths)
    # The jump itself must not pass for noise.
    phi = np.maximum((squares.sum() - squares[at - 1]) / np.maximum(variances.sum() - variances[at - 1], 1e-300), 1)
    score, jump = -float(special.stdtrit(2 * rows, _JUMP_CHANCE)), None
    for window in {max(3, rows // 8), max(4, rows // 4)}:
        before = totals[:, at] - totals[:, np.maximum(at - window, 0)]
        after = totals[:, np.minimum(at + window, rows)] - totals[:, at]
        both = np.maximum(before + after, 1e-300)
        share = np.clip((after / both)[1:].max(axis=0), 1e-9, 1 - 1e-9)
        surprise = _surprise(after[0], both[0] * share) + _surprise(before[0], both[0] * (1 - share))
        clear = (after[0] > both[0] * share) & (after[0] / after[1] >= _LEAST_JUMP * before[0] / before[1])
        scores = np.sqrt(surprise / phi) * clear * (totals[0, at] > 0)
        if scores[top := int(scores.argmax())] > score:
            rates = (float(side[0, top] / side[1, top]) for side in (before, after))
            score, jump = float(scores[top]), Jump(float(times[at[top]]), *rates)
    return jump


def find_lull(data: FaultData, longest: int) -> Lull | None:
    """The last rows, `longest` at most, if they found far fewer faults than the trend before them promised."""
    counts, widths, size = data.counts.astype(float), data.widths, data.counts.size
    score, lull = LULL_SCORE, None
    for rows in np.unique(np.geomspace(1, longest, 16).round().astype(int)).tolist():
        start = size - rows
        if start < LEAST_HISTORY:
            break
        window = min(max(4, 2 * rows), start // 2)
        last, earlier = slice(start - window, start), slice(start - 2 * window, start - window)
        faults, span, length = counts[last].sum(), widths[last].sum(), widths[start:].sum()
        if faults < LEAST_HISTORY:
            continue
        fall = min(faults / span / max(counts[earlier].sum() / widths[earlier].sum(), 1e-300), 1.0)
        expected = faults / span * length * fall ** ((span + length) / (span + widths[earlier].sum()))
        found = counts[start:].sum()
        if found < DEEPEST_LULL * expected:
            variance = overdispersion(counts[:start], widths[:start]) * (1 + expected / faults)
            if (clarity := math.sqrt(_surprise(found, expected) / variance)) > score:
                score, lull = clarity, Lull(rows, int(found), float(expected))
    return lull


def _surprise(found: Floats, expected: Floats) -> Floats:
    """The Poisson deviance."""
    return np.maximum(2 * special.kl_div(found, expected), 0.0)
