"""A period with no fault never makes things worse."""

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import xlsrgm

HORIZONS = [1, 4, 13, 26, 100, 1000]
FEW = settings(max_examples=15, phases=[Phase.explicit, Phase.generate])  # a seed cannot be shrunk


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
@settings(FEW, max_examples=40)
def test_the_forecast_never_rises_and_an_end_stays_shown(counts):
    forecasts = [xlsrgm.forecast(data, HORIZONS) for data in with_empty_periods(counts)]
    assert_never_rises([each.expected for each in forecasts])
    assert_never_rises([int(any(warning.code == "no_end" for warning in each.warnings)) for each in forecasts])


@pytest.mark.slow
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


RANK = {"keep_testing": 0, "keep_team": 0, "close_call": 1, "release": 2, "let_team_go": 2}


@pytest.mark.slow
@given(series(), st.sampled_from([0.3, 1, 4]), st.booleans())
@example([round(155 * 0.94**week) for week in range(38)], 0.3, True)
@FEW
def test_the_verdict_only_improves(counts, scale, is_out):
    period = scale * np.mean(counts)
    costs, released = xlsrgm.Costs(period, period / 2, 5, 10, 50, 104), max(len(counts) - 3, 3) if is_out else None
    plans = [xlsrgm.plan(data, costs, released=released).summary for data in with_empty_periods(counts, 6)]
    assert_never_rises([-RANK[plan.verdict] for plan in plans])
    assert_never_rises([int(plan.cost is None) for plan in plans])
    if is_out:
        assert_never_rises([plan.field_faults for plan in plans])


@pytest.mark.slow
@given(series(), st.sampled_from([0.1, 0.3, 1]))
@FEW
def test_two_empty_periods_after_busy_ones_give_no_release(counts, scale):
    busy = [count + 8 for count in counts]
    costs = xlsrgm.Costs(scale * min(busy), 1, 5, 10, 50, 104)
    assert xlsrgm.plan(with_empty_periods(busy, 2)[-1], costs).summary.verdict != "release"


@pytest.mark.slow
def test_a_real_export_gets_better_in_its_empty_weeks(shared):
    rejected = ["Duplicate", "Invalid", "Cannot Reproduce", "Works for Me", "Not A Bug"]
    options = {"keep": "Affects Version/s=3.3.1", "drop": [f"Resolution={name}" for name in rejected]}
    costs = xlsrgm.Costs(6500, 1200, 480, 4000, 9000, "3y", 1.5)
    before, after = (
        xlsrgm.plan(xlsrgm.read(shared / "data/jira_hadoop.csv", end=end, **options), costs).summary
        for end in ("2022-04-24", "2022-05-01")
    )
    assert after.faults == before.faults and after.field_faults < before.field_faults and after.budget < before.budget
