import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import xlsrgm
from tests.reference import simulated_counts
from xlsrgm import FaultData
from xlsrgm.core.forecasting.overdispersion import overdispersion
from xlsrgm.core.forecasting.recent import Constants, recent_futures
from xlsrgm.core.policy import paper
from xlsrgm.planning.analysis import Analysis


def test_with_much_clean_data_the_forecast_is_the_true_curve():
    data = FaultData.from_counts(simulated_counts("exp", 2e5, 30, seed=4))
    assert xlsrgm.forecast(data, 20).expected == pytest.approx(2e5 * (math.exp(-2.1) - math.exp(-3.5)), rel=0.03)


@pytest.mark.parametrize("spread", [0.1, 1, 2, 5])
@pytest.mark.parametrize("weeks", [30, 3000])
def test_a_steady_rate_is_forecast_to_go_on_under_any_prior(spread, weeks):
    """A wide prior tries decays so steep that the first week's exposure overflows."""
    futures = recent_futures(np.full(weeks, 10.0), np.arange(1.0, weeks + 1), Constants(decay=2, decay_spread=spread))
    assert 6 < futures.weights @ (futures.left * futures.decays) / weeks < 16


def test_the_decays_posterior_matches_quadrature():
    counts, c = np.array([9.0, 12, 8, 7, 7, 4, 5, 2, 3, 1, 1, 1]), Constants()
    ages = (12 - np.arange(13)) / 12
    weights = 0.5 ** ((ages[:-1] + ages[1:]) / 2 / c.memory)

    def density(log_decay):
        exposure = -np.diff(np.exp(math.exp(log_decay) * ages))
        prior = stats.norm.pdf(log_decay, math.log(c.decay), c.decay_spread)
        return prior * np.prod((exposure / (weights @ exposure)) ** (weights * counts))

    mean = integrate.quad(lambda x: x * density(x), -4, 5)[0] / integrate.quad(density, -4, 5, epsabs=0)[0]
    futures = recent_futures(counts, np.arange(1.0, 13), c)
    assert futures.overdispersion == 1
    assert np.average(np.log(futures.decays[:11]), weights=futures.weights[:11]) == pytest.approx(mean, abs=0.05)


@pytest.mark.parametrize("dispersion", [1.0001, 4])
def test_overdispersion_is_the_dispersion_whatever_the_trend_and_the_widths(dispersion):
    random = np.random.default_rng(0)
    widths = random.uniform(0.5, 2, 4000)
    means = 500 * widths * np.exp(-np.cumsum(widths) / 2000)
    counts = random.poisson(random.gamma(means / (dispersion - 1), dispersion - 1)).astype(float)
    assert overdispersion(counts, widths) == pytest.approx(dispersion, rel=0.12)


@given(st.lists(st.integers(0, 50), min_size=4, max_size=20).filter(lambda counts: sum(counts) > 2))
@settings(max_examples=25)
def test_many_series_at_once_are_each_series_alone(counts):
    both, ends = np.array([counts, counts[::-1]], float), np.arange(1.0, len(counts) + 1)
    together, alone = recent_futures(both, ends, Constants()), recent_futures(both[1], ends, Constants())
    assert together.weights[1].sum() == pytest.approx(1)
    assert together.weights[1] * together.left[1] == pytest.approx(alone.weights * alone.left, rel=1e-6)


def test_the_interval_is_that_of_the_scenarios():
    predictive = Analysis(FaultData.from_counts([19, 31, 12, 22, 9, 17, 6, 11, 3, 8, 2, 5])).predictive
    random = np.random.default_rng(1)
    drawn = random.choice(len(predictive.scenarios), 200_000, p=predictive.weights / predictive.weights.sum())
    means, excess = predictive.futures(18)[drawn], predictive.dispersion - 1
    excess = excess + means * predictive.level_variances[drawn]
    faults = random.poisson(random.gamma(means / excess, excess))
    low, high = predictive.quantile(np.array([18.0]), np.array([0.05, 0.95]))[:, 0]
    assert (low, high) == pytest.approx(np.quantile(faults, [0.05, 0.95]).tolist(), abs=1, rel=0.02)
    assert predictive.curve.mean(18) - 145 == pytest.approx(faults.mean(), rel=0.02)


@pytest.mark.slow
def test_the_backtest_on_test_series_gets_no_worse(shared):
    from benchmarks import backtest

    series = [each for each in backtest.all_series(shared) if each.kind == "test"]
    rows = [row for each in series for row in backtest.forecasts(each)]
    short, long = (backtest.score(rows, "test", horizon) for horizon in backtest.HORIZONS)
    assert (short.cases, long.cases) == (80, 42)
    assert short.coverage >= 0.85 and short.score <= 4.45 and long.coverage >= 0.8 and long.score <= 7.5


@pytest.mark.parametrize(
    "counts", [simulated_counts("exp", 900, 30, seed=1), [3, 1, 9, 27, 81], [9, 7, 8] * 9 + [0] * 6]
)
def test_both_tails_at_once_are_each_tail_alone(counts):
    analysis = Analysis(FaultData.from_counts(counts))
    times = np.array([0, 2.5, len(counts), len(counts) + 0.5, 70, 1e6])
    for curve in (analysis.predictive.curve, *analysis.evidence.fits):
        by, after = curve.tails(times)
        assert by == pytest.approx(curve.mean(times), rel=1e-13)
        assert after == pytest.approx(curve.remaining(times), rel=1e-13, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("model", [None, "gamma"])
def test_the_curves_of_the_last_periods_are_the_forecasts_of_the_data_by_then(model):
    data = FaultData.from_counts(simulated_counts("exp", 900, 30, seed=2), effort=1 + np.arange(30) % 3)
    earlier = Analysis(data, model).earlier_curves
    assert [period for period, _ in earlier] == [26, 27, 28, 29]
    for period, curve in earlier:
        then = xlsrgm.plan(data.until(period), paper.COSTS, model).curve
        assert curve.mean([5, period + 10, 200]) == pytest.approx(then.mean([5, period + 10, 200]), rel=1e-12)
