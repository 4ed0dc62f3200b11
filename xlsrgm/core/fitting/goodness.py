"""Goodness of fit: a Kolmogorov-Smirnov test, with its p-value from a parametric bootstrap."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.faults import FaultData, shortage
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.estimation import Estimate, estimate, likelihood_of
from xlsrgm.core.fitting.refits import Refits, can_share_a_search
from xlsrgm.core.models.families.gaps import GapFamily
from xlsrgm.core.progress import with_progress

DRAWS = 499
_TOGETHER = 500
_Random = np.random.RandomState  # this generator's stream is the same in every numpy version


@dataclass(frozen=True)
class KsTest:
    """`statistic` is the largest gap between the shares of the faults found and fitted. A small `p_value` rejects."""

    statistic: float
    p_value: float
    draws: int


def ks_test(fit: Estimate, draws: int = DRAWS, seed: int = 0) -> KsTest:
    """Test a fit against its own data: Kolmogorov-Smirnov, with a parametric bootstrap.

    Parameters
    ----------
    fit
        From `fit` or `compare`.
    draws
        How many data sets to draw from the fit and fit again, from 19 to 100,000.
    seed
        The same seed gives the same answer.

    Returns
    -------
    KsTest
        With `statistic`, `p_value` and `draws`. A small `p_value` rejects the model.

    Examples
    --------
    >>> fit = xlsrgm.fit(xlsrgm.read("faults.csv"), "exp")
    >>> xlsrgm.ks_test(fit, draws=99).p_value
    0.01
    """
    if not isinstance(fit, Estimate):
        raise InputError(f"fit must come from xlsrgm.fit or xlsrgm.compare, and is {type(fit).__name__}.")
    draws, seed = checks.whole("draws", draws, minimum=19), checks.whole("seed", seed)
    if draws > 100_000 or seed >= 2**32:
        raise InputError("draws must be at most 100,000, and seed below 2^32. Give smaller numbers.")
    if fit.loglik == -math.inf:
        return KsTest(math.nan, math.nan, 0)
    observed, random = _distance(fit), _Random(seed)
    together = min(_TOGETHER, 1 + _TOGETHER * 1000 // fit.data.ends.size)
    batches = [min(together, draws - done) for done in range(0, draws, together)]
    steps = with_progress(batches, "Drawing")
    distances = list(chain.from_iterable(_drawn_distances(fit, random, size) for size in steps))
    # Counts can tie exactly, and the search's last digits must not break a tie.
    return KsTest(observed, (1 + sum(each >= observed - 1e-7 for each in distances)) / (draws + 1), draws)


def _drawn_distances(fit: Estimate, random: _Random, size: int) -> Iterable[float]:
    """The statistic of each of so many draws, against its own fit."""
    data = fit.data
    if isinstance(fit.family, GapFamily) and fit.status != "unbounded":
        rates = fit.family.gap_rates(fit.params, np.arange(3.0 * data.total + 50))
        draws = [_from_gaps(data, rates, random) for _ in range(size)]
    else:
        ends, counts = _from_the_curve(fit, random, size)
        if can_share_a_search(fit):
            return map(float, _largest_gaps(data.kind, counts, Refits(fit, ends, counts).shares()))
        if data.kind == "times":
            draws = [FaultData.from_times(times[: data.total], data.duration) for times in ends]
        else:
            draws = [replace(data, counts=row) for row in counts]
    steps = with_progress(draws, "Fitting the draws")
    return [_distance(estimate(likelihood_of(draw), fit.family, fit.held_shape)) for draw in steps]


def _distance(fit: Estimate) -> float:
    means = fit.faults_by(fit.data.ends)
    return float(_largest_gaps(fit.data.kind, fit.data.counts, means / means[-1]))


def _largest_gaps(kind: str, counts: Ints, fitted_shares: Floats) -> Floats:
    totals = counts.sum(axis=-1, keepdims=True)
    gaps = counts.cumsum(axis=-1) / totals - fitted_shares
    just_before = gaps - counts / totals if kind == "times" else gaps
    return np.asarray(np.maximum(gaps, -just_before).max(axis=-1))


def _from_the_curve(fit: Estimate, random: _Random, size: int) -> tuple[Floats, Ints]:
    """A row of ends and of counts for each draw. The total is held, as it says nothing of the curve's shape."""
    data = fit.data
    if data.kind == "counts":
        expected = fit.expected_by_row
        return np.tile(data.ends, (size, 1)), random.multinomial(data.total, expected / expected.sum(), size)
    shares = np.concatenate([np.geomspace(1e-15, 1, 3000), np.linspace(0, 1, 3000)])
    grid = np.union1d(shares * data.duration, data.ends)
    means, at_the_end = fit.faults_by(grid), int(data.counts[-1] > 0)
    times = np.interp(np.sort(random.random_sample((size, data.total - at_the_end))) * means[-1], means, grid)
    counts = np.append(np.ones(times.shape[1], np.int64), at_the_end)
    return np.column_stack([times, np.full(size, data.duration)]), np.tile(counts, (size, 1))


def _from_gaps(data: FaultData, rates: Floats, random: _Random) -> FaultData:
    """Draw failure times, censored as the data were: after as many failures, or at the same time."""
    rates = rates[rates > 1e-250]
    while True:
        times = np.cumsum(random.standard_exponential(rates.size) / rates)
        if data.counts[-1]:
            return FaultData.from_times(times[: data.total])
        if times[0] < data.duration and not shortage(
            drawn := FaultData.from_times(times[times < data.duration], data.duration)
        ):
            return drawn
