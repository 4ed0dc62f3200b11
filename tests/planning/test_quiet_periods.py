"""A period with no fault never makes things worse."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import xlsrgm

HORIZONS = [1, 4, 13, 26, 100, 1000]


@st.composite
def series(draw):
    """From a handful of faults to thousands; rising, level or falling; regular or in bursts."""
    random = np.random.RandomState(draw(st.integers(0, 10**6)))
    size, rate = random.randint(4, 50), 10 ** random.uniform(-0.2, 2.3)
    means = rate * np.exp(-random.uniform(-1, 5) * np.arange(size) / size)
    counts = random.poisson(means * (random.gamma(1, 1, size) if random.rand() < 0.5 else 1))
    return [int(counts[0]) + 3, *counts[1:].tolist()]


def with_empty_periods(counts, most=4):
    return [xlsrgm.FaultData.from_counts([*counts, *[0] * empty]) for empty in range(most + 1)]


def assert_never_rises(values):
    assert (np.diff(values, axis=0) <= 1e-8).all(), values


@pytest.mark.slow
@given(series())
@example([round(200 * 0.93**week) for week in range(25)])  # so regular that one empty week discredits the models
@example([50, 48, 49, 45, 44, 45, 41, 40, 38, 39, 36, 35])
@settings(max_examples=40)
def test_the_forecast_never_rises_and_an_end_stays_shown(counts):
    forecasts = [xlsrgm.forecast(data, HORIZONS) for data in with_empty_periods(counts)]
    assert_never_rises([each.expected for each in forecasts])
    assert_never_rises([int(any(warning.code == "no_end" for warning in each.warnings)) for each in forecasts])


def test_nor_with_effort_or_failure_times():
    counts = [round(200 * 0.93**week) for week in range(25)]
    worked = [xlsrgm.FaultData.from_counts([*counts, *[0] * z], effort=[10] * 25 + [30] * z) for z in range(3)]
    assert_never_rises([xlsrgm.forecast(data, HORIZONS).expected for data in worked])
    times = -10 * np.log(1 - np.arange(1, 400) / 450)
    timed = [xlsrgm.FaultData.from_times(times, end) for end in range(22, 26)]
    assert_never_rises([xlsrgm.forecast(data, HORIZONS, period=1).expected for data in timed])


def test_two_empty_periods_show_no_end_by_themselves():
    level = [20, 22, 19, 21, 20, 23, 18, 20, 21, 19, 22, 20]
    plans = [xlsrgm.plan(data, xlsrgm.Costs(2, 1, 5, 10, 50, 200)) for data in with_empty_periods(level, 2)]
    assert [plan.policy for plan in plans] == [None] * 3
