import math

import numpy as np
import pytest
from scipy import integrate, stats

from xlsrgm.core.data.bugs import Bugs
from xlsrgm.core.forecasting.open_bugs import still_open
from xlsrgm.core.forecasting.severity_mix import coming_mix

TODAY = 738_000


def tracker(size, seed=0, mean_life=60.0, span=700):
    rng = np.random.default_rng(seed)
    found = TODAY - rng.integers(0, span, size)
    return Bugs(TODAY + 10**6, found, found + np.floor(rng.exponential(mean_life, size))).until(TODAY)


def test_no_forecast_without_a_day_of_closing():
    assert still_open(Bugs(TODAY, np.array([TODAY - 9, TODAY]), np.array([np.nan, np.inf])), 91) is None


def test_none_open():
    assert still_open(Bugs(TODAY, np.array([TODAY - 900]), np.array([TODAY - 800.0])), 91) == (0, 0, 0)


def test_a_constant_hazard_gives_the_exponential_law():
    bugs = tracker(200_000)
    count, result = bugs.is_open.sum(), still_open(bugs, 30)
    share = integrate.quad(lambda z: stats.norm.pdf(z) * math.exp(-0.5 * math.exp(0.6 * z)), -8, 8)[0]
    ends = np.exp(-0.5 * np.exp(0.6 * stats.norm.ppf([0.95, 0.05])))
    assert np.array(result) / count == pytest.approx([share, *ends], abs=0.015)


def test_a_small_table_by_hand():
    # One bug closed after half a day at risk, and 40 open after a whole day.
    bugs = Bugs(TODAY, np.full(41, TODAY), np.array([TODAY, *[np.inf] * 40]))
    first = 2 / (40.5 + 40.5 / 1.5)
    risk = 2.5 * 0.6 * first + 3.5 * 0.36 * first + 7 * 0.216 * first
    stays = np.exp(-risk * np.exp(0.6 * stats.norm.ppf(np.linspace(0, 1, 5001)[1:-1])))
    cumulative = stats.binom.cdf(np.arange(41)[:, None], 40, stays).mean(axis=1)
    assert still_open(bugs, 13) == pytest.approx([40 * stays.mean(), *cumulative.searchsorted([0.05, 0.95])], abs=0.02)


def test_old_closures_and_those_on_an_unknown_day_play_no_part():
    bugs = tracker(300)
    more = Bugs(TODAY, np.r_[bugs.found, TODAY - 20, TODAY - 300], np.r_[bugs.closed, np.nan, TODAY - 182])
    assert still_open(more, 40) == still_open(bugs, 40)


@pytest.mark.parametrize("seed", range(12))
def test_the_range_is_ordered_and_falls(seed):
    bugs = tracker([8, 60, 400, 9000][seed % 4], seed, mean_life=[20, 100, 400][seed % 3])
    count = bugs.is_open.sum()
    results = np.array([still_open(bugs, days) for days in (0, 0.01, 1, 7, 30, 91, 1000, 1e6, math.inf)])
    expected, low, high = results.T
    assert (results[0] == count).all()
    assert ((low >= 0) & (low <= expected) & (expected <= high) & (high <= count)).all()
    assert (np.diff(results, axis=0) <= 0).all()


def test_the_mix_ignores_empty_periods_and_unseen_levels():
    mix = coming_mix(np.array([[1, 0, 4], [2, 0, 5]]))
    assert mix / mix.sum() == pytest.approx([0.25, 0, 0.75])
    assert (coming_mix(np.array([[1, 0, 4], [0, 0, 0], [2, 0, 5], [0, 0, 0]])) == mix).all()
