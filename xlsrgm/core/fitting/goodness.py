"""Is the model any good? A Kolmogorov-Smirnov test, with its p-value from data drawn from the fit and fitted again."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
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
    """Test a fit against its own data. The same seed gives the same answer."""
    if not isinstance(fit, Estimate):
        raise InputError(f"fit must come from xlsrgm.fit or xlsrgm.compare, and is {type(fit).__name__}.")
    draws, seed = checks.whole("draws", draws, minimum=19), checks.whole("seed", seed)
    if draws > 100_000 or seed >= 2**32:
        raise InputError("draws must be at most 100,000, and seed below 2^32. Give smaller numbers.")
    if fit.loglik == -math.inf:
        return KsTest(math.nan, math.nan, 0)
    observed, draw = _distance(fit), partial(_sampler(fit), _Random(seed))
    together = min(_TOGETHER, 1 + _TOGETHER * 1000 // fit.data.ends.size)
    batches = [min(together, draws - done) for done in range(0, draws, together)]
    distances = chain.from_iterable(
        _refitted_distances(fit, [draw() for _ in range(size)]) for size in with_progress(batches, "Drawing")
    )
    # Counts can tie exactly, and the search's last digits must not break a tie.
    return KsTest(observed, (1 + sum(each >= observed - 1e-7 for each in distances)) / (draws + 1), draws)


def _refitted_distances(fit: Estimate, draws: list[FaultData]) -> list[float]:
    if can_share_a_search(fit, draws):
        return list(map(_gap, draws, Refits(fit, draws).shares()))
    steps = with_progress(draws, "Fitting the draws")
    return [_distance(estimate(likelihood_of(draw), fit.family, fit.held_shape)) for draw in steps]


def _distance(fit: Estimate) -> float:
    means = fit.faults_by(fit.data.ends)
    return _gap(fit.data, means / means[-1])


def _gap(data: FaultData, shares: Floats) -> float:
    gaps = np.cumsum(data.counts) / data.total - shares
    just_before = gaps - data.counts / data.total if data.kind == "times" else gaps
    return float(max(gaps.max(), -just_before.min()))


def _sampler(fit: Estimate) -> Callable[[_Random], FaultData]:
    """Poisson models are drawn with the total held, since only the faults' places say anything of the curve's shape."""
    data = fit.data
    if data.kind == "counts":
        expected = fit.expected_by_row
        return lambda random: replace(data, counts=random.multinomial(data.total, expected / expected.sum()))
    if isinstance(fit.family, GapFamily) and fit.status != "unbounded":
        return partial(_from_gaps, data, fit.family.gap_rates(fit.params, np.arange(3.0 * data.total + 50)))
    shares = np.concatenate([np.geomspace(1e-15, 1, 3000), np.linspace(0, 1, 3000)])
    grid = np.union1d(shares * data.duration, data.ends)
    means, stops_at_a_failure = fit.faults_by(grid), int(data.counts[-1] > 0)

    def from_the_curve(random: _Random) -> FaultData:
        times = np.interp(np.sort(random.random_sample(data.total - stops_at_a_failure)) * means[-1], means, grid)
        return FaultData.from_times(np.append(times, [data.duration] * stops_at_a_failure), data.duration)

    return from_the_curve


def _from_gaps(data: FaultData, rates: Floats, random: _Random) -> FaultData:
    """Observation stops as it did: at the same failure, or at the same time."""
    rates = rates[rates > 1e-250]
    while True:
        times = np.cumsum(random.standard_exponential(rates.size) / rates)
        if data.counts[-1]:
            return FaultData.from_times(times[: data.total])
        if times[0] < data.duration and not shortage(
            drawn := FaultData.from_times(times[times < data.duration], data.duration)
        ):
            return drawn
